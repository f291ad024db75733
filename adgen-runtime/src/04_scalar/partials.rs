//! The partials of each intrinsic as a function of its name, which compiled code calls.
//!
//! Each takes the intrinsic's arguments and then its result, and gives the partial by each argument.

use super::{Number, table};

macro_rules! partials {
    (
        $($Row:ident $name:ident($($x:ident),+ $(; $n:ident)?) $form:ident
        $(method $_m:tt)? $(libm $_l:tt)? { $($rule:tt)* })*
    ) => {$(
        #[doc = concat!("The partials of `", stringify!($name), "`.")]
        #[inline(always)]
        pub fn $name<T: Number>($($x: T,)+ $($n: i32,)? result: T) -> [T; table::Intrinsic::$Row.arity()] {
            T::partials::<table::$Row, _>([$($x,)+ $(T::of($n.into()))?], result)
        }
    )*};
}

adgen_intrinsics::table!(partials);
