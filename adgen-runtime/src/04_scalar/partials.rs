//! The first derivatives of each method of `f64`, for compiled code.
//!
//! Each function takes the method's arguments, receiver first, and then its result. It gives one partial for each
//! real argument.

use super::{Number, table};

macro_rules! partials {
    ($N:literal $arguments:tt: $($name:ident $Row:ident),*) => { $(partials!(@one $N $arguments $name $Row);)* };
    (@one $N:literal ($($x:ident),+) $name:ident $Row:ident) => {
        #[doc = concat!("The partials of `", stringify!($name), "`.")]
        #[inline(always)]
        pub fn $name<T: Number>($($x: T,)+ result: T) -> [T; $N] {
            T::partials::<table::$Row, $N>([$($x),+], result)
        }
    };
}

partials!(1 (x):
    neg Neg, recip Recip, to_degrees ToDegrees, to_radians ToRadians, sqrt Sqrt, cbrt Cbrt,
    exp Exp, exp2 Exp2, exp_m1 ExpM1, ln Ln, ln_1p Ln1p, log2 Log2, log10 Log10,
    sin Sin, cos Cos, tan Tan, asin Asin, acos Acos, atan Atan,
    sinh Sinh, cosh Cosh, tanh Tanh, asinh Asinh, acosh Acosh, atanh Atanh,
    abs Abs, fract Fract, next_up NextUp, next_down NextDown,
    floor Floor, ceil Ceil, round Round, round_ties_even RoundTiesEven, trunc Trunc, signum Signum,
    exp10 Exp10, erf Erf, erfc Erfc, tgamma Gamma, lgamma LnGamma
);
partials!(2 (x, y):
    add Add, sub Sub, mul Mul, div Div, rem Rem, midpoint Midpoint, powf Powf, hypot Hypot, log Log, atan2 Atan2,
    copysign Copysign, max Max, min Min, abs_sub AbsSub, rem_euclid RemEuclid, div_euclid DivEuclid
);
partials!(3 (x, y, w): mul_add MulAdd, clamp Clamp);

/// The partial of `powi`.
#[inline(always)]
pub fn powi<T: Number>(x: T, n: i32, result: T) -> [T; 1] {
    [T::partials::<table::Powi, 2>([x, T::of(n.into())], result)[0]]
}
