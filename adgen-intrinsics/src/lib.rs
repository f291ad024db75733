//! The table of the functions that [adgen](https://docs.rs/adgen) has a built-in derivative for.
//!
//! The runtime makes each row a rule, and the macros read the names. Neither depends on the other, so the table has a
//! crate of its own. Depend on `adgen` instead: this may change in any release.
#![no_std]

/// Calls the macro `$reader` with all the rows.
///
/// ```text
/// Ln1p ln_1p(x) Curved method(Float) libm(log1p log1pf) { Float::ln_1p(x), |z| [recip(T::of(1.0) + x)] }
/// ```
///
/// | Part | Meaning |
/// |---|---|
/// | `Ln1p`, `ln_1p` | the names of its rule, and of the function by which other rows call it |
/// | `(x)` | its real arguments. In `(x; n)`, `n` is an integer, which the rule gets as a constant number |
/// | `Curved` | the `Form`, which says which derivatives are zero everywhere. Sparsity patterns follow from it |
/// | `method(Float)` | if floats have a method of this name: the trait or module that computes it at either width |
/// | `libm(log1p log1pf)` | the functions of the `libm` crate that are this one, for `f64` and for `f32` |
/// | `Float::ln_1p(x)` | its value, on `f64` |
/// | `\|z\| [..]` | its partial derivative by each argument, given the result `z` |
///
/// Partials are computed on any `T: Number`, with the table's own functions, so they can be differentiated in turn.
/// They must be accurate wherever the derivative fits a float. Longer formulas are functions in the runtime's
/// `04_scalar/table.rs`, which is where all these names resolve.
#[macro_export]
macro_rules! table {
    ($reader:ident) => {
        $reader! {
            Add add(x, y) Linear { x + y, |_| [T::of(1.0), T::of(1.0)] }
            Sub sub(x, y) Linear { x - y, |_| [T::of(1.0), T::of(-1.0)] }
            Identity identity(x) Linear { x, |_| [T::of(1.0)] }
            Neg neg(x) Linear { -x, |_| [T::of(-1.0)] }
            Mul mul(x, y) Product { x * y, |_| [y, x] }
            MulAdd mul_add(x, y, w) Product method(Float) libm(fma fmaf)
                { Float::mul_add(x, y, w), |_| [y, x, T::of(1.0)] }
            Div div(x, y) Quotient { x / y, |z| [recip(y), -z / y] }
            Recip recip(x) Curved method(Float) { 1.0 / x, |z| [-z * z] }
            Midpoint midpoint(x, y) Linear method(Real) { x.midpoint(y), |_| [T::of(0.5), T::of(0.5)] }
            ToDegrees to_degrees(x) Linear method(Float) { x.to_degrees(), |_| [T::of(180.0 / PI)] }
            ToRadians to_radians(x) Linear method(Float) { x.to_radians(), |_| [T::of(PI / 180.0)] }

            // Adding zero makes the slope at a negative zero positive.
            Sqrt sqrt(x) Curved method(Float) libm(sqrt sqrtf) { Float::sqrt(x), |z| [T::of(0.5) / (z + T::of(0.0))] }
            Cbrt cbrt(x) Curved method(Float) libm(cbrt cbrtf) { Float::cbrt(x), |z| [recip(T::of(3.0) * z * z)] }
            Powi powi(x; n) Curved method(Float) { Float::powi(x, n as i32), |z| [powi_by_base(x, n, z), T::of(0.0)] }
            Powf powf(x, y) Curved method(Float) libm(pow powf)
                { Float::powf(x, y), |z| [powf_by_base(x, y, z), powf_by_exponent(x, z)] }
            Hypot hypot(x, y) Curved method(Float) libm(hypot hypotf) { Float::hypot(x, y), |z| direction(x, y, z) }

            Exp exp(x) Curved method(Float) libm(exp expf) { Float::exp(x), |z| [z] }
            Exp2 exp2(x) Curved method(Float) libm(exp2 exp2f) { Float::exp2(x), |z| [z * T::of(LN_2)] }
            Exp10 exp10(x) Curved libm(exp10 exp10f) { libm::exp10(x), |z| [z * T::of(LN_10)] }
            ExpM1 exp_m1(x) Curved method(Float) libm(expm1 expm1f)
                { Float::exp_m1(x), |z| [if z.value() > -0.5 { z + T::of(1.0) } else { exp(x) }] }
            Ln ln(x) Curved method(Float) libm(log logf) { Float::ln(x), |_| [recip(x)] }
            Ln1p ln_1p(x) Curved method(Float) libm(log1p log1pf) { Float::ln_1p(x), |_| [recip(T::of(1.0) + x)] }
            Log2 log2(x) Curved method(Float) libm(log2 log2f) { Float::log2(x), |_| [T::of(LOG2_E) / x] }
            Log10 log10(x) Curved method(Float) libm(log10 log10f) { Float::log10(x), |_| [T::of(LOG10_E) / x] }
            Log log(x, base) Curved method(Float)
                { Float::log(x, base), |z| [recip(ln(base)) / x, -z / ln(base) / base] }

            Sin sin(x) Curved method(Float) libm(sin sinf) { Float::sin(x), |_| [cos(x)] }
            Cos cos(x) Curved method(Float) libm(cos cosf) { Float::cos(x), |_| [-sin(x)] }
            Tan tan(x) Curved method(Float) libm(tan tanf) { Float::tan(x), |z| [T::of(1.0) + z * z] }
            Asin asin(x) Curved method(Float) libm(asin asinf) { Float::asin(x), |_| [recip(sqrt(one_less_square(x)))] }
            Acos acos(x) Curved method(Float) libm(acos acosf)
                { Float::acos(x), |_| [-recip(sqrt(one_less_square(x)))] }
            Atan atan(x) Curved method(Float) libm(atan atanf) {
                Float::atan(x),
                |_| [if x.value().abs() < SAFE_TO_SQUARE { recip(T::of(1.0) + x * x) } else { recip(x) / x }]
            }
            Atan2 atan2(y, x) Curved method(Float) libm(atan2 atan2f)
                { Float::atan2(y, x), |_| over_squared_length(x, -y) }
            Sinh sinh(x) Curved method(Float) libm(sinh sinhf) { Float::sinh(x), |_| [cosh(x)] }
            Cosh cosh(x) Curved method(Float) libm(cosh coshf) { Float::cosh(x), |_| [sinh(x)] }
            Tanh tanh(x) Curved method(Float) libm(tanh tanhf) { Float::tanh(x), |z| [squared_sech(x, z)] }
            Asinh asinh(x) Curved method(Float) libm(asinh asinhf) { Float::asinh(x), |_| [recip(length_with_one(x))] }
            Acosh acosh(x) Curved method(Float) libm(acosh acoshf)
                { Float::acosh(x), |_| [recip(sqrt(x - T::of(1.0)) * sqrt(x + T::of(1.0)))] }
            Atanh atanh(x) Curved method(Float) libm(atanh atanhf) { Float::atanh(x), |_| [recip(one_less_square(x))] }

            Abs abs(x) Linear method(Float) libm(fabs fabsf) { x.abs(), |_| [T::of(sign(x.value()))] }
            Copysign copysign(x, y) LinearInFirst method(Float) libm(copysign copysignf)
                { x.copysign(y), |_| [T::of(sign(x.value()) * 1.0_f64.copysign(y.value())), T::of(0.0)] }
            Max max(x, y) Linear method(Float) libm(fmax fmaxf, fmaximum fmaximumf, fmaximum_num fmaximum_numf)
                { x.max(y), |_| shares(share_of_greater(x.value(), y.value())) }
            Min min(x, y) Linear method(Float) libm(fmin fminf, fminimum fminimumf, fminimum_num fminimum_numf)
                { x.min(y), |_| shares(share_of_greater(-x.value(), -y.value())) }
            Clamp clamp(x, low, high) Linear method(Float) {
                if x < low { low } else if x > high { high } else { x },
                |_| shares_of_clamp(x.value(), low.value(), high.value())
            }
            AbsSub abs_sub(x, y) Linear method(Float) libm(fdim fdimf) {
                libm::fdim(x, y),
                |_| { let share = share_of_greater(x.value(), y.value()); [T::of(share), T::of(-share)] }
            }

            Rem rem(x, y) Linear libm(fmod fmodf) { x % y, |z| remainder_partials(x, y, z) }
            RemEuclid rem_euclid(x, y) Linear method(euclid)
                { Euclid::rem_euclid(&x, &y), |z| remainder_partials(x, y, z) }
            Remainder remainder(x, y) Linear libm(remainder remainderf)
                { libm::remainder(x, y), |z| remainder_partials(x, y, z) }
            Fract fract(x) Linear method(Float) { Float::fract(x), |_| [T::of(1.0)] }
            NextUp next_up(x) Linear method(Real) { x.next_up(), |_| [T::of(1.0)] }
            NextDown next_down(x) Linear method(Real) { x.next_down(), |_| [T::of(1.0)] }
            NextAfter next_after(x, y) LinearInFirst libm(nextafter nextafterf)
                { libm::nextafter(x, y), |_| [T::of(1.0), T::of(0.0)] }
            Narrow narrow(x) Linear { f64::from(x as f32), |_| [T::of(1.0)] }
            Ldexp ldexp(x; n) LinearInFirst libm(ldexp ldexpf, scalbn scalbnf)
                { libm::ldexp(x, n as i32), |_| [T::of(ldexp(1.0, n.value())), T::of(0.0)] }

            Floor floor(x) Flat method(Float) libm(floor floorf) { Float::floor(x), |_| [T::of(0.0)] }
            Ceil ceil(x) Flat method(Float) libm(ceil ceilf) { Float::ceil(x), |_| [T::of(0.0)] }
            Round round(x) Flat method(Float) libm(round roundf) { Float::round(x), |_| [T::of(0.0)] }
            RoundTiesEven round_ties_even(x) Flat method(Real) libm(rint rintf, roundeven roundevenf)
                { libm::roundeven(x), |_| [T::of(0.0)] }
            Trunc trunc(x) Flat method(Float) libm(trunc truncf) { Float::trunc(x), |_| [T::of(0.0)] }
            Signum signum(x) Flat method(Float) { x.signum(), |_| [T::of(0.0)] }
            DivEuclid div_euclid(x, y) Flat method(euclid)
                { Euclid::div_euclid(&x, &y), |_| [T::of(0.0), T::of(0.0)] }

            Erf erf(x) Curved libm(erf erff) { libm::erf(x), |_| [T::of(FRAC_2_SQRT_PI) * exp(-x * x)] }
            Erfc erfc(x) Curved libm(erfc erfcf) { libm::erfc(x), |_| [T::of(-FRAC_2_SQRT_PI) * exp(-x * x)] }
            Gamma gamma(x) Curved libm(tgamma tgammaf) { libm::tgamma(x), |z| [z * polygamma(x, T::of(0.0))] }
            LnGamma ln_gamma(x) Curved libm(lgamma lgammaf) { libm::lgamma(x), |_| [polygamma(x, T::of(0.0))] }
            Polygamma polygamma(x; n) Curved
                { special::polygamma(n as u32, x), |_| [polygamma(x, shift(n, 1.0)), T::of(0.0)] }
            BesselJ bessel_j(x; n) Curved {
                libm::jn(n as i32, x),
                |_| [(bessel_j(x, shift(n, -1.0)) - bessel_j(x, shift(n, 1.0))) * T::of(0.5), T::of(0.0)]
            }
            BesselY bessel_y(x; n) Curved {
                libm::yn(n as i32, x),
                |_| [(bessel_y(x, shift(n, -1.0)) - bessel_y(x, shift(n, 1.0))) * T::of(0.5), T::of(0.0)]
            }
            // The n-th derivatives of sin(x) / x and sinh(x) / x, which are smooth at zero, unlike the quotients.
            Sinc sinc(x; n) Curved { special::sinc(n as u32, x), |_| [sinc(x, shift(n, 1.0)), T::of(0.0)] }
            Sinhc sinhc(x; n) Curved { special::sinhc(n as u32, x), |_| [sinhc(x, shift(n, 1.0)), T::of(0.0)] }
        }
    };
}
