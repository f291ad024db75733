//! `Real`: what a dual needs of its value, which is an `f64` or an `f32`.

use core::fmt::{Debug, Display, LowerExp, UpperExp};
use core::num::ParseFloatError;
use core::str::FromStr;

use num_traits::float::TotalOrder;
use num_traits::{Euclid, Float, FloatConst, FromPrimitive, NumAssign};

mod sealed {
    pub trait SealedReal: crate::memory::LifetimeFree {}
}

macro_rules! real {
    (constants: $($CONSTANT:ident: $Type:ty),*; methods: $($method:ident($($x:ident),*)),*) => {
        /// `f64` or `f32`.
        // rustc asks this of any type without an impl of `Differentiable`, and reports it first.
        #[diagnostic::on_unimplemented(
            message = "adgen cannot see the real numbers in `{Self}`",
            label = "this is neither a float nor `Differentiable`",
            note = "add `#[derive(adgen::Differentiable)]` to the type. If it is a constant, give a field \
                    `#[differentiable(skip)]`, or leave a parameter out with `skip(..)`",
            note = "a type of nalgebra must be from version 0.35, or from 0.34 with the feature `nalgebra-0-34`"
        )]
        pub trait Real:
            Float + FloatConst + FromPrimitive + NumAssign + num_traits::ConstZero + num_traits::ConstOne
            + Euclid + TotalOrder + Default + Send + Sync + 'static
            + Debug + Display + LowerExp + UpperExp + FromStr<Err = ParseFloatError> + sealed::SealedReal
        {
            $(#[doc = concat!("The float's `", stringify!($CONSTANT), "`.")] const $CONSTANT: $Type;)*

            /// The unsigned integer of the same width.
            type Bits;
            /// The array of bytes of the same width.
            type Bytes;

            /// The float's `from_bits`.
            fn from_bits(bits: Self::Bits) -> Self;

            /// `self as f64`
            fn wide(self) -> f64;

            /// `value as Self`
            fn narrow(value: f64) -> Self;

            /// The float's `round_ties_even`.
            #[inline]
            fn round_ties_even(self) -> Self {
                Self::narrow(libm::roundeven(self.wide()))
            }

            $(#[doc = concat!("The float's `", stringify!($method), "`.")] fn $method(self $(, $x: Self)*) -> Self;)*
        }

        real!(@for f64 u64; $($CONSTANT: $Type),*; $($method($($x),*)),*);
        real!(@for f32 u32; $($CONSTANT: $Type),*; $($method($($x),*)),*);
    };
    (@for $F:ident $Bits:ident; $($CONSTANT:ident: $Type:ty),*; $($method:ident($($x:ident),*)),*) => {
        impl sealed::SealedReal for $F {}

        impl Real for $F {
            $(const $CONSTANT: $Type = $F::$CONSTANT;)*

            type Bits = $Bits;
            type Bytes = [u8; size_of::<$F>()];

            #[inline(always)]
            fn from_bits(bits: $Bits) -> Self {
                $F::from_bits(bits)
            }

            #[inline(always)]
            fn wide(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as $F
            }

            $(#[inline(always)] fn $method(self $(, $x: Self)*) -> Self { $F::$method(self $(, $x)*) })*
        }
    };
}

real! {
    constants: EPSILON: Self, MIN: Self, MIN_POSITIVE: Self, MAX: Self, NAN: Self, INFINITY: Self, NEG_INFINITY: Self,
        RADIX: u32, MANTISSA_DIGITS: u32, DIGITS: u32, MIN_EXP: i32, MAX_EXP: i32, MIN_10_EXP: i32, MAX_10_EXP: i32;
    methods: next_up(), next_down(), midpoint(other)
}
