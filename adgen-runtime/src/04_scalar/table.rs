//! The rule of each intrinsic, made from the rows of [`adgen_intrinsics::table`], and the formulas that they call.
//!
//! Every mode and every order follows from these rules.

use core::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10, LOG2_E, LOG10_E, PI};

use num_traits::{Euclid, Float};

use super::{Form, Number, Rule, special};

/// The most arguments that an intrinsic has.
pub const MOST_ARGUMENTS: usize = 3;

macro_rules! count {
    ($($argument:ident)+) => { [$(stringify!($argument)),+].len() };
}

macro_rules! rules {
    (
        $($Row:ident $name:ident($($x:ident),+ $(; $n:ident)?) $form:ident
        $(method $_m:tt)? $(libm $_l:tt)? { $($rule:tt)* })*
    ) => {
        rules!(@all $($Row $name($($x),+ $(, $n)?) $form { $($rule)* })*);
    };
    (@all $($Row:ident $name:ident($($x:ident),+) $form:ident { $value:expr, |$z:pat_param| $partials:expr })*) => {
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

            /// The result. Arguments beyond its arity are ignored.
            #[inline]
            pub fn apply<T: Number>(self, arguments: &[T; MOST_ARGUMENTS]) -> T {
                match self { $(Self::$Row => T::apply::<$Row, _>(leading(arguments)),)* }
            }

            /// The derivative by each argument, and zero beyond its arity.
            #[inline]
            pub fn partials<T: Number>(self, arguments: &[T; MOST_ARGUMENTS], result: T) -> [T; MOST_ARGUMENTS] {
                match self { $(Self::$Row => padded_partials::<$Row, _, T>(arguments, result),)* }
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
                fn partials<T: Number>([$($x),+]: [T; count!($($x)+)], $z: T) -> [T; count!($($x)+)] {
                    $partials
                }
            }

            #[doc = concat!("`", stringify!($name), "` on any [`Number`].")]
            #[inline(always)]
            pub fn $name<T: Number>($($x: T),+) -> T {
                T::apply::<$Row, { count!($($x)+) }>([$($x),+])
            }
        )*
    };
}

adgen_intrinsics::table!(rules);

/// Gives a [`Number`] its operators, which go through [`Number::apply`].
#[cfg(feature = "std")]
macro_rules! operators_from_table {
    ($Type:ty) => {
        operators_from_table!($Type: Add add(rhs), Sub sub(rhs), Mul mul(rhs), Div div(rhs), Neg neg());
    };
    ($Type:ty: $($Operator:ident $method:ident($($rhs:ident)?)),*) => {$(
        impl core::ops::$Operator for $Type {
            type Output = Self;

            #[inline]
            fn $method(self $(, $rhs: Self)?) -> Self {
                $crate::scalar::table::$method(self $(, $rhs)?)
            }
        }
    )*};
}

#[cfg(feature = "std")]
pub(crate) use operators_from_table;

impl Intrinsic {
    /// Whether it has a kink at these arguments.
    #[inline(always)]
    pub fn is_tie(self, [x, y, z]: [f64; MOST_ARGUMENTS]) -> bool {
        match self {
            Self::Abs | Self::Copysign => x == 0.0,
            Self::Max | Self::Min | Self::AbsSub => x == y,
            Self::Clamp => x == y || x == z || y == z,
            _ => false,
        }
    }
}

fn leading<T: Copy, const N: usize>(arguments: &[T; MOST_ARGUMENTS]) -> [T; N] {
    core::array::from_fn(|at| arguments[at])
}

#[inline]
fn padded_partials<R: Rule<N>, const N: usize, T: Number>(
    arguments: &[T; MOST_ARGUMENTS],
    z: T,
) -> [T; MOST_ARGUMENTS] {
    let mut partials = [T::of(0.0); MOST_ARGUMENTS];
    partials[..N].copy_from_slice(&R::partials(leading(arguments), z));
    partials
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
