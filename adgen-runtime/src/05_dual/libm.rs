//! The functions of the `libm` crate on dual numbers, under libm's names and with libm's values.

use super::{Dual, Mode, Real};
use crate::scalar::table;

/// Defines each function for `f64`, and its namesake for `f32`.
macro_rules! functions {
    ($shape:ident $arguments:tt: $($wide:ident $narrow:ident $Row:ident),*) => {$(
        functions!(@$shape $arguments $wide f64 $Row);
        functions!(@$shape $arguments $narrow f32 $Row);
    )*};
    (@real ($($x:ident),+) $name:ident $F:ident $Row:ident) => {
        functions!(@define $name($($x: Dual<D, $F>),+) -> Dual<D, $F> {
            Dual::follow::<table::$Row, _>(::libm::$name($($x.value),+), [$($x.widened()),+])
        });
    };
    (@of_order ($n:literal) $name:ident $F:ident $Row:ident) => {
        functions!(@define $name(x: Dual<D, $F>) -> Dual<D, $F> {
            x.follow_with_integer::<table::$Row>(::libm::$name(x.value), $n)
        });
    };
    (@order_first () $name:ident $F:ident $Row:ident) => {
        functions!(@define $name(n: i32, x: Dual<D, $F>) -> Dual<D, $F> {
            x.follow_with_integer::<table::$Row>(::libm::$name(n, x.value), n)
        });
    };
    (@exponent_last () $name:ident $F:ident $Row:ident) => {
        functions!(@define $name(x: Dual<D, $F>, n: i32) -> Dual<D, $F> {
            x.follow_with_integer::<table::$Row>(::libm::$name(x.value, n), n)
        });
    };
    (@with_integer ($($x:ident),+) $name:ident $F:ident $Row:ident) => {
        functions!(@define $name($($x: Dual<D, $F>),+) -> (Dual<D, $F>, i32) {
            let (value, integer) = ::libm::$name($($x.detached()),+);
            (Dual::follow::<table::$Row, _>(value, [$($x.widened()),+]), integer)
        });
    };
    (@define $name:ident $parameters:tt -> $Output:ty $body:block) => {
        #[doc = concat!("`libm::", stringify!($name), "`")]
        #[inline]
        pub fn $name<D: Mode> $parameters -> $Output $body
    };
}

functions!(real (x):
    sqrt sqrtf Sqrt, cbrt cbrtf Cbrt, exp expf Exp, exp2 exp2f Exp2, exp10 exp10f Exp10, expm1 expm1f ExpM1,
    log logf Ln, log1p log1pf Ln1p, log2 log2f Log2, log10 log10f Log10,
    sin sinf Sin, cos cosf Cos, tan tanf Tan, asin asinf Asin, acos acosf Acos, atan atanf Atan,
    sinh sinhf Sinh, cosh coshf Cosh, tanh tanhf Tanh, asinh asinhf Asinh, acosh acoshf Acosh, atanh atanhf Atanh,
    fabs fabsf Abs, floor floorf Floor, ceil ceilf Ceil, round roundf Round, trunc truncf Trunc,
    rint rintf RoundTiesEven, roundeven roundevenf RoundTiesEven,
    erf erff Erf, erfc erfcf Erfc, tgamma tgammaf Gamma, lgamma lgammaf LnGamma
);
functions!(real (x, y):
    pow powf Powf, hypot hypotf Hypot, atan2 atan2f Atan2, copysign copysignf Copysign, fdim fdimf AbsSub,
    fmax fmaxf Max, fmaximum fmaximumf Max, fmaximum_num fmaximum_numf Max,
    fmin fminf Min, fminimum fminimumf Min, fminimum_num fminimum_numf Min,
    fmod fmodf Rem, remainder remainderf Remainder, nextafter nextafterf NextAfter
);
functions!(real (x, y, z): fma fmaf MulAdd);
functions!(of_order (0): j0 j0f BesselJ, y0 y0f BesselY);
functions!(of_order (1): j1 j1f BesselJ, y1 y1f BesselY);
functions!(order_first (): jn jnf BesselJ, yn ynf BesselY);
functions!(exponent_last (): ldexp ldexpf Ldexp, scalbn scalbnf Ldexp);
functions!(with_integer (x): lgamma_r lgammaf_r LnGamma);
functions!(with_integer (x, y): remquo remquof Remainder);

macro_rules! splitting_functions {
    ($F:ident: $sincos:ident $modf:ident $frexp:ident $ilogb:ident) => {
        functions!(@define $sincos(x: Dual<D, $F>) -> (Dual<D, $F>, Dual<D, $F>) {
            x.follow_both::<table::Sin, table::Cos>(::libm::$sincos(x.value))
        });
        functions!(@define $modf(x: Dual<D, $F>) -> (Dual<D, $F>, Dual<D, $F>) {
            x.follow_both::<table::Fract, table::Trunc>(::libm::$modf(x.value))
        });
        functions!(@define $frexp(x: Dual<D, $F>) -> (Dual<D, $F>, i32) {
            let (fraction, exponent) = ::libm::$frexp(binade(x));
            (x.follow_with_integer::<table::Ldexp>(fraction, -exponent), exponent)
        });
        functions!(@define $ilogb(x: Dual<D, $F>) -> i32 { ::libm::$ilogb(binade(x)) });
    };
}

splitting_functions!(f64: sincos modf frexp ilogb);
splitting_functions!(f32: sincosf modff frexpf ilogbf);

/// The value, of which only the exponent will be used.
fn binade<D: Mode, F: Real>(x: Dual<D, F>) -> F {
    x.tested(|x, _| ::libm::ilogb(x).into())
}
