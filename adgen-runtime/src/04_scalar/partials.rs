//! The partials of each intrinsic as a function of its name, which compiled code calls.
//!
//! Each takes the intrinsic's arguments and then its result, and gives the partial by each argument.

pub use super::curves::*;
use super::range::{is_negative, power_factors};
use super::{Number, Weight, events, rarely, table};

macro_rules! partials {
    (
        $($Row:ident $name:ident($($x:ident),+ $(; $n:ident)?) $form:ident
        $(method $_m:tt)? $(libm $_l:tt)? { $($rule:tt)* })*
    ) => {$(
        #[doc = concat!("The partials of `", stringify!($name), "`.")]
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name<T: Number>($($x: T,)+ $($n: i32,)? result: T) -> [T; table::Intrinsic::$Row.arity()] {
            if const { events::is_watched::<table::$Row, _>() } {
                events::applied::<table::$Row, _>([$($x.value(),)+ $($n.into())?]);
            }
            T::partials::<table::$Row, _>([$($x,)+ $(T::of($n.into()))?], result)
        }
    )*};
}

adgen_intrinsics::table!(partials);

/// The two factors of the partial of a quotient by its divisor `y`.
///
/// The reciprocal is the quickest first factor, but it may overflow, and its tangent may underflow. A sweep that
/// `is_retried` then gives NaN, which costs less than a test.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn factors_of_div<T: Weight>(y: T, result: T, is_retried: bool) -> [T; 2] {
    if !is_retried && y.value().abs() < f64::MIN_POSITIVE {
        return rarely(|| power_factors(y, T::of(-1.0), result));
    }
    let reciprocal = T::of(1.0) / y;
    let must_be_finite = if T::IS_SECOND_ORDER { y.value() * y.value() } else { reciprocal.value() };
    [reciprocal, if is_retried { -result + T::of(0.0 * must_be_finite) } else { -result }]
}

/// The two factors of the partial of `powi` by its base.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn factors_of_powi<T: Number>(x: T, n: i32, result: T) -> [T; 2] {
    if n < 0 { power_factors(x, T::of(n.into()), result) } else { [T::of(1.0), powi(x, n, result)[0]] }
}

/// The two factors of the partial of `powf` by its base.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn factors_of_powf<T: Number>(x: T, y: T, result: T) -> [T; 2] {
    if is_negative(y.value()) { power_factors(x, y, result) } else { [T::of(1.0), powf(x, y, result)[0]] }
}
