//! The table of intrinsics. Every mode and every order follows from it.
//!
//! A row reads `Type function(arguments) = value, Form, |result| [partials];`. Partials are written with the table's
//! own functions, so they can be differentiated in turn. They hold wherever the derivative is representable.

use core::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10, LOG2_E, LOG10_E, PI};

use num_traits::{Euclid, Float};

use super::{Form, Number, Rule, special};

/// The most arguments that an intrinsic has.
pub const MOST_ARGUMENTS: usize = 3;

/// Work that is generic over the row, for when the intrinsic is known only at run time.
pub trait WithRule {
    /// What the work gives.
    type Output;

    /// Does the work.
    fn with<R: Rule<N>, const N: usize>(self) -> Self::Output;
}

macro_rules! count {
    ($($argument:ident)+) => { [$(stringify!($argument)),+].len() };
}

macro_rules! table {
    (over $T:ident; $($Row:ident $name:ident($($x:ident),+) = $value:expr, $form:ident, |$z:pat_param| $partials:expr;)*) => {
        /// A row of the table.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Intrinsic {
            $(#[doc = concat!("`", stringify!($name), "`")] $Row,)*
        }

        impl Intrinsic {
            /// The name of its function.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$Row => stringify!($name),)* }
            }

            /// How many arguments it takes.
            #[inline]
            pub const fn arity(self) -> usize {
                match self { $(Self::$Row => const { count!($($x)+) },)* }
            }

            /// Which of its derivatives vanish.
            #[inline]
            pub const fn form(self) -> Form {
                match self { $(Self::$Row => Form::$form,)* }
            }

            /// Does `work` with this row.
            #[inline]
            pub fn dispatch<W: WithRule>(self, work: W) -> W::Output {
                match self { $(Self::$Row => work.with::<$Row, { count!($($x)+) }>(),)* }
            }
        }

        $(
            #[doc = concat!("The rule of `", stringify!($name), "`.")]
            pub struct $Row;

            impl Rule<{ count!($($x)+) }> for $Row {
                const INTRINSIC: Intrinsic = Intrinsic::$Row;
                const FORM: Form = Form::$form;

                #[inline(always)]
                fn value([$($x),+]: [f64; count!($($x)+)]) -> f64 {
                    $value
                }

                #[inline(always)]
                #[allow(unused_variables)]
                fn partials<$T: Number>([$($x),+]: [$T; count!($($x)+)], $z: $T) -> [$T; count!($($x)+)] {
                    $partials
                }
            }

            #[doc = concat!("`", stringify!($name), "` on any [`Number`].")]
            #[inline(always)]
            pub fn $name<$T: Number>($($x: $T),+) -> $T {
                $T::apply::<$Row, { count!($($x)+) }>([$($x),+])
            }
        )*
    };
}

table! {
    over T;

    Add add(x, y) = x + y, Linear, |_| [T::of(1.0), T::of(1.0)];
    Sub sub(x, y) = x - y, Linear, |_| [T::of(1.0), T::of(-1.0)];
    Identity identity(x) = x, Linear, |_| [T::of(1.0)];
    Neg neg(x) = -x, Linear, |_| [T::of(-1.0)];
    Mul mul(x, y) = x * y, Product, |_| [y, x];
    MulAdd mul_add(x, y, w) = Float::mul_add(x, y, w), Product, |_| [y, x, T::of(1.0)];
    Div div(x, y) = x / y, Quotient, |z| [recip(y), -z / y];
    Recip recip(x) = 1.0 / x, Curved, |z| [-z * z];
    Midpoint midpoint(x, y) = x.midpoint(y), Linear, |_| [T::of(0.5), T::of(0.5)];
    ToDegrees to_degrees(x) = x.to_degrees(), Linear, |_| [T::of(180.0 / PI)];
    ToRadians to_radians(x) = x.to_radians(), Linear, |_| [T::of(PI / 180.0)];

    // Adding zero makes the slope at a negative zero positive.
    Sqrt sqrt(x) = Float::sqrt(x), Curved, |z| [T::of(0.5) / (z + T::of(0.0))];
    Cbrt cbrt(x) = Float::cbrt(x), Curved, |z| [recip(T::of(3.0) * z * z)];
    Powi powi(x, n) = Float::powi(x, n as i32), Curved, |z| [powi_by_base(x, n, z), T::of(0.0)];
    Powf powf(x, y) = Float::powf(x, y), Curved, |z| [powf_by_base(x, y, z), powf_by_exponent(x, z)];
    Hypot hypot(x, y) = Float::hypot(x, y), Curved, |z| direction(x, y, z);

    Exp exp(x) = Float::exp(x), Curved, |z| [z];
    Exp2 exp2(x) = Float::exp2(x), Curved, |z| [z * T::of(LN_2)];
    Exp10 exp10(x) = libm::exp10(x), Curved, |z| [z * T::of(LN_10)];
    ExpM1 exp_m1(x) = Float::exp_m1(x), Curved, |z| [if z.value() > -0.5 { z + T::of(1.0) } else { exp(x) }];
    Ln ln(x) = Float::ln(x), Curved, |_| [recip(x)];
    Ln1p ln_1p(x) = Float::ln_1p(x), Curved, |_| [recip(T::of(1.0) + x)];
    Log2 log2(x) = Float::log2(x), Curved, |_| [T::of(LOG2_E) / x];
    Log10 log10(x) = Float::log10(x), Curved, |_| [T::of(LOG10_E) / x];
    Log log(x, base) = Float::log(x, base), Curved, |z| [recip(ln(base)) / x, -z / ln(base) / base];

    Sin sin(x) = Float::sin(x), Curved, |_| [cos(x)];
    Cos cos(x) = Float::cos(x), Curved, |_| [-sin(x)];
    Tan tan(x) = Float::tan(x), Curved, |z| [T::of(1.0) + z * z];
    Asin asin(x) = Float::asin(x), Curved, |_| [recip(sqrt(one_less_square(x)))];
    Acos acos(x) = Float::acos(x), Curved, |_| [-recip(sqrt(one_less_square(x)))];
    Atan atan(x) = Float::atan(x), Curved, |_| [if x.value().abs() < SAFE_TO_SQUARE { recip(T::of(1.0) + x * x) } else { recip(x) / x }];
    Atan2 atan2(y, x) = Float::atan2(y, x), Curved, |_| over_squared_length(x, -y);
    Sinh sinh(x) = Float::sinh(x), Curved, |_| [cosh(x)];
    Cosh cosh(x) = Float::cosh(x), Curved, |_| [sinh(x)];
    Tanh tanh(x) = Float::tanh(x), Curved, |z| [squared_sech(x, z)];
    Asinh asinh(x) = Float::asinh(x), Curved, |_| [recip(length_with_one(x))];
    Acosh acosh(x) = Float::acosh(x), Curved, |_| [recip(sqrt(x - T::of(1.0)) * sqrt(x + T::of(1.0)))];
    Atanh atanh(x) = Float::atanh(x), Curved, |_| [recip(one_less_square(x))];

    Abs abs(x) = x.abs(), Linear, |_| [T::of(sign(x.value()))];
    Copysign copysign(x, y) = x.copysign(y), LinearInFirst,
        |_| [T::of(sign(x.value()) * 1.0_f64.copysign(y.value())), T::of(0.0)];
    Max max(x, y) = x.max(y), Linear, |_| shares(share_of_greater(x.value(), y.value()));
    Min min(x, y) = x.min(y), Linear, |_| shares(share_of_greater(-x.value(), -y.value()));
    Clamp clamp(x, low, high) = if x < low { low } else if x > high { high } else { x }, Linear,
        |_| shares_of_clamp(x.value(), low.value(), high.value());
    AbsSub abs_sub(x, y) = libm::fdim(x, y), Linear,
        |_| { let share = share_of_greater(x.value(), y.value()); [T::of(share), T::of(-share)] };

    Rem rem(x, y) = x % y, Linear, |z| remainder_partials(x, y, z);
    RemEuclid rem_euclid(x, y) = Euclid::rem_euclid(&x, &y), Linear, |z| remainder_partials(x, y, z);
    Remainder remainder(x, y) = libm::remainder(x, y), Linear, |z| remainder_partials(x, y, z);
    Fract fract(x) = Float::fract(x), Linear, |_| [T::of(1.0)];
    NextUp next_up(x) = x.next_up(), Linear, |_| [T::of(1.0)];
    NextDown next_down(x) = x.next_down(), Linear, |_| [T::of(1.0)];
    NextAfter next_after(x, y) = libm::nextafter(x, y), LinearInFirst, |_| [T::of(1.0), T::of(0.0)];
    Narrow narrow(x) = f64::from(x as f32), Linear, |_| [T::of(1.0)];
    Ldexp ldexp(x, n) = libm::ldexp(x, n as i32), LinearInFirst, |_| [T::of(ldexp(1.0, n.value())), T::of(0.0)];

    Floor floor(x) = Float::floor(x), Flat, |_| [T::of(0.0)];
    Ceil ceil(x) = Float::ceil(x), Flat, |_| [T::of(0.0)];
    Round round(x) = Float::round(x), Flat, |_| [T::of(0.0)];
    RoundTiesEven round_ties_even(x) = libm::roundeven(x), Flat, |_| [T::of(0.0)];
    Trunc trunc(x) = Float::trunc(x), Flat, |_| [T::of(0.0)];
    Signum signum(x) = x.signum(), Flat, |_| [T::of(0.0)];
    DivEuclid div_euclid(x, y) = Euclid::div_euclid(&x, &y), Flat, |_| [T::of(0.0), T::of(0.0)];
    Stop stop(x) = x, Flat, |_| [T::of(0.0)];

    Erf erf(x) = libm::erf(x), Curved, |_| [T::of(FRAC_2_SQRT_PI) * exp(-x * x)];
    Erfc erfc(x) = libm::erfc(x), Curved, |_| [T::of(-FRAC_2_SQRT_PI) * exp(-x * x)];
    Gamma gamma(x) = libm::tgamma(x), Curved, |z| [z * polygamma(x, T::of(0.0))];
    LnGamma ln_gamma(x) = libm::lgamma(x), Curved, |_| [polygamma(x, T::of(0.0))];
    Polygamma polygamma(x, n) = special::polygamma(n as u32, x), Curved, |_| [polygamma(x, shift(n, 1.0)), T::of(0.0)];
    BesselJ bessel_j(x, n) = libm::jn(n as i32, x), Curved,
        |_| [(bessel_j(x, shift(n, -1.0)) - bessel_j(x, shift(n, 1.0))) * T::of(0.5), T::of(0.0)];
    BesselY bessel_y(x, n) = libm::yn(n as i32, x), Curved,
        |_| [(bessel_y(x, shift(n, -1.0)) - bessel_y(x, shift(n, 1.0))) * T::of(0.5), T::of(0.0)];
    // The n-th derivatives of sin(x) / x and sinh(x) / x, which are smooth at zero although the quotient is not.
    Sinc sinc(x, n) = special::sinc(n as u32, x), Curved, |_| [sinc(x, shift(n, 1.0)), T::of(0.0)];
    Sinhc sinhc(x, n) = special::sinhc(n as u32, x), Curved, |_| [sinhc(x, shift(n, 1.0)), T::of(0.0)];
}

/// Between this size and its reciprocal, a square stays in range even when the next order squares it again.
const SAFE_TO_SQUARE: f64 = 1e50;

#[inline(always)]
fn shift<T: Number>(integer: T, by: f64) -> T {
    T::of(integer.value() + by)
}

#[inline(always)]
fn one_less_square<T: Number>(x: T) -> T {
    // The product keeps the digits of the value near ±1, and the difference those of its slope near 0.
    if x.value().abs() < 0.5 { T::of(1.0) - x * x } else { (T::of(1.0) - x) * (T::of(1.0) + x) }
}

#[inline(always)]
fn length_with_one<T: Number>(x: T) -> T {
    if x.value().abs() < SAFE_TO_SQUARE { sqrt(T::of(1.0) + x * x) } else { abs(x) }
}

#[inline(always)]
fn powi_by_base<T: Number>(x: T, n: T, z: T) -> T {
    match n.value() as i32 {
        0 => T::of(0.0),
        // `powi` gives zero for a subnormal result, which it takes as the reciprocal of one that overflows.
        ..0 if z.value().is_normal() => n * (z / x),
        i32::MIN => n * z / x,
        _ => n * powi(x, shift(n, -1.0)),
    }
}

#[inline(always)]
fn powf_by_base<T: Number>(x: T, y: T, z: T) -> T {
    let exponent = y.value();
    // Dividing by the base saves a power, but would leave rounding errors in the vanishing derivatives of a monomial.
    let monomial = (1.0..=16.0).contains(&exponent) && f64::from(exponent as i32) == exponent;
    if exponent == 0.0 && x.value() == 0.0 {
        T::of(0.0)
    } else if monomial || !z.value().is_normal() {
        y * powf(x, y - T::of(1.0))
    } else if exponent.abs() < 1.0 {
        y * z / x
    } else {
        y * (z / x)
    }
}

#[inline(always)]
fn powf_by_exponent<T: Number>(x: T, z: T) -> T {
    if z.value() == 0.0 { T::of(0.0) } else { z * ln(x) }
}

/// The unit vector along `(x, y)`, and zero at the origin.
#[inline(always)]
fn direction<T: Number>(x: T, y: T, length: T) -> [T; 2] {
    if length.value() == 0.0 {
        [T::of(0.0); 2]
    } else if !length.value().is_normal() {
        // A subnormal length has few digits.
        let scale = T::of(if length.value().is_infinite() { 0.5 } else { 1.0 / f64::EPSILON });
        let (x, y) = (x * scale, y * scale);
        [x / hypot(x, y), y / hypot(x, y)]
    } else {
        [x / length, y / length]
    }
}

#[inline(always)]
fn over_squared_length<T: Number>(x: T, y: T) -> [T; 2] {
    if (1.0 / SAFE_TO_SQUARE..SAFE_TO_SQUARE).contains(&(x.value().abs() + y.value().abs())) {
        let square = x * x + y * y;
        [x / square, y / square]
    } else {
        let scale = T::of(if x.value().abs() + y.value().abs() > 1.0 { 0.5 } else { 1.0 });
        let (x, y) = (x * scale, y * scale);
        let length = hypot(x, y);
        [x / length / length * scale, y / length / length * scale]
    }
}

#[inline(always)]
fn squared_sech<T: Number>(x: T, tanh: T) -> T {
    if tanh.value().abs() < 0.96 {
        return T::of(1.0) - tanh * tanh;
    }
    // Further out the difference loses its digits.
    let decay = exp(x * T::of(-2.0 * sign(x.value())));
    let sum = T::of(1.0) + decay;
    T::of(4.0) * decay / (sum * sum)
}

#[inline(always)]
fn remainder_partials<T: Number>(x: T, y: T, z: T) -> [T; 2] {
    [T::of(1.0), T::of(Float::round((z.value() - x.value()) / y.value()))]
}

/// Unlike `signum`, zero at zero.
#[inline(always)]
fn sign(x: f64) -> f64 {
    (if x > 0.0 { 1.0 } else { 0.0 }) - (if x < 0.0 { 1.0 } else { 0.0 })
}

/// How much of the maximum is owed to `x`. A tie is split evenly, and a NaN is passed over as `max` does.
#[inline(always)]
fn share_of_greater(x: f64, y: f64) -> f64 {
    if x == y {
        0.5
    } else if x > y || y.is_nan() {
        1.0
    } else {
        0.0
    }
}

#[inline(always)]
fn shares<T: Number>(first: f64) -> [T; 2] {
    [T::of(first), T::of(1.0 - first)]
}

/// As for `x.max(low).min(high)`.
#[inline(always)]
fn shares_of_clamp<T: Number>(x: f64, low: f64, high: f64) -> [T; 3] {
    if x < low && low > high {
        // Only nalgebra's `clamp` allows crossed bounds, and there the lower one goes first.
        return [T::of(0.0), T::of(1.0), T::of(0.0)];
    }
    let (inner, outer) = (share_of_greater(x, low), share_of_greater(-x.max(low), -high));
    [T::of(inner * outer), T::of((1.0 - inner) * outer), T::of(1.0 - outer)]
}
