//! Operators with a dual on the left, as in `x * z`. num-complex has them only for plain floats.

use crate::dual::{Dual, Mode, Real};
use core::ops::{Add, Div, Mul, Rem, Sub};
use num_complex::Complex;

/// Implements an operator for a number and for `$Right`, by value and by reference.
macro_rules! on_the_left {
    (
        [$($generics:tt)*] $Type:ty, $Operator:ident $method:ident, $Right:ty => $Output:ty, where [$($bounds:tt)*],
        |$left:ident, $right:ident| $body:expr
    ) => {
        on_the_left!(@one [$($generics)*] $Type, $Operator $method, $Right => $Output, [$($bounds)*],
            |$left, $right| $body);
        on_the_left!(@one [$($generics)*] $Type, $Operator $method, &$Right => $Output, [$($bounds)*],
            |$left, $right| $body);
    };
    (
        @one [$($generics:tt)*] $Type:ty, $Operator:ident $method:ident, $Right:ty => $Output:ty, [$($bounds:tt)*],
        |$left:ident, $right:ident| $body:expr
    ) => {
        impl<$($generics)*> $Operator<$Right> for $Type where $($bounds)* {
            type Output = $Output;

            #[inline]
            fn $method(self, $right: $Right) -> $Output {
                let $left = self;
                $body
            }
        }
    };
}

/// The formulas are num-complex's for a float, so that the values agree to the last bit.
macro_rules! with_complex {
    ($generics:tt $Type:ty: $($Operator:ident $method:ident |$left:ident, $right:ident| $body:expr;)*) => { $(
        on_the_left!($generics $Type, $Operator $method, Complex<$Type> => Complex<$Type>, where [],
            |$left, $right| $body);
        on_the_left!($generics &$Type, $Operator $method, Complex<$Type> => Complex<$Type>, where [], |$left, $right| {
            let $left = *$left;
            $body
        });
    )* };
}

macro_rules! operators {
    ([$($generics:tt)*] $Type:ty) => {
        with_complex! {
            [$($generics)*] $Type:
            Add add |x, z| Complex::new(x + z.re, z.im);
            Sub sub |x, z| Complex::new(x - z.re, <$Type>::literal(0.0) - z.im);
            Mul mul |x, z| Complex::new(x * z.re, x * z.im);
            Div div |x, z| Complex::new(x * z.re / z.norm_sqr(), <$Type>::literal(0.0) - x * z.im / z.norm_sqr());
            Rem rem |x, z| Complex::from(x) % z;
        }
    };
}

operators!([D: Mode, F: Real] Dual<D, F>);
#[cfg(feature = "std")]
operators!([] crate::tape::Var);
