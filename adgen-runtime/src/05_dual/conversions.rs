//! Conversions between duals and primitive numbers.
//!
//! A primitive becomes a constant dual. A dual converts to an integer freely, but to a float only if it is a constant,
//! since its derivative would be lost.

use num_traits::AsPrimitive;

use super::{Dual, Mode, Real};

/// Lets simba convert a `$Sub` to a `$Super` and back, as `AsPrimitive` does.
macro_rules! subset {
    ([$($generics:tt)*] $Sub:ty, $Super:ty) => { for_each_nalgebra! {
        impl<$($generics)*> simba::scalar::SubsetOf<$Super> for $Sub {
            #[inline]
            #[track_caller]
            fn to_superset(&self) -> $Super {
                self.as_()
            }

            #[inline]
            #[track_caller]
            fn from_superset_unchecked(element: &$Super) -> Self {
                element.as_()
            }

            #[inline]
            fn is_in_subset(_: &$Super) -> bool {
                true
            }
        }
    } };
}

/// Casts between a primitive type and a number. `$exit` is the method that gives the number's value.
macro_rules! casts {
    ([$($generics:tt)*] $Type:ty, $exit:ident, $Primitive:ident $from:ident) => {
        impl<$($generics)*> AsPrimitive<$Primitive> for $Type {
            #[inline]
            #[track_caller]
            fn as_(self) -> $Primitive {
                Real::wide(self.$exit()) as $Primitive
            }
        }

        impl<$($generics)*> AsPrimitive<$Type> for $Primitive {
            #[inline]
            fn as_(self) -> $Type {
                <$Type>::$from(self).unwrap_or(<$Type>::NAN)
            }
        }

        subset!([$($generics)*] $Primitive, $Type);
    };
}

macro_rules! primitive_conversions {
    ($generics:tt $Type:ty, $F:ty, $($exit:ident: $($Primitive:ident $to:ident $from:ident),*);*) => {
        $($(casts!($generics $Type, $exit, $Primitive $from);)*)*
        primitive_conversions!(@traits $generics $Type, $F, $($exit: $($Primitive $to $from),*);*);
    };
    (@traits [$($generics:tt)*] $Type:ty, $F:ty, $($exit:ident: $($Primitive:ident $to:ident $from:ident),*);*) => {
        impl<$($generics)*> ToPrimitive for $Type {$($(
            #[inline]
            #[track_caller]
            fn $to(&self) -> Option<$Primitive> {
                self.$exit().$to()
            }
        )*)*}

        impl<$($generics)*> FromPrimitive for $Type {$($(
            #[inline]
            fn $from(n: $Primitive) -> Option<Self> {
                <$F>::$from(n).map(Self::fixed)
            }
        )*)*}
    };
}

macro_rules! lossless {
    ($generics:tt $Type:ty: $($Small:ty),*) => { $(lossless!(@one $generics $Type, $Small);)* };
    (@one [$($generics:tt)*] $Type:ty, $Small:ty) => {
        impl<$($generics)*> From<$Small> for $Type {
            #[inline]
            fn from(small: $Small) -> Self {
                Self::literal(small.into())
            }
        }
    };
}

macro_rules! conversions {
    ([$($generics:tt)*] $Type:ty, $D:ty, $F:ty) => { const _: () = {
        use core::str::FromStr;
        use num_traits::{AsPrimitive, FromPrimitive, NumCast, ToPrimitive};
        use $crate::dual::conversions::{casts, lossless, primitive_conversions, subset};
        use $crate::memory::downcast;
        use $crate::dual::{Dual, Real};

        lossless!([$($generics)*] $Type: bool, i8, u8, i16, u16);
        primitive_conversions!([$($generics)*] $Type, $F,
            to_plain: f32 to_f32 from_f32, f64 to_f64 from_f64;
            for_integer: i8 to_i8 from_i8, i16 to_i16 from_i16, i32 to_i32 from_i32, i64 to_i64 from_i64,
                i128 to_i128 from_i128, isize to_isize from_isize, u8 to_u8 from_u8, u16 to_u16 from_u16,
                u32 to_u32 from_u32, u64 to_u64 from_u64, u128 to_u128 from_u128, usize to_usize from_usize);

        impl<$($generics)*> From<$F> for $Type {
            #[inline(always)]
            fn from(value: $F) -> Self {
                Self::fixed(value)
            }
        }

        impl<$($generics)*> Default for $Type {
            #[inline]
            fn default() -> Self {
                Self::literal(0.0)
            }
        }

        impl<$($generics)*> FromStr for $Type {
            type Err = core::num::ParseFloatError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.parse().map(Self::fixed)
            }
        }

        impl<$($generics)*> NumCast for $Type {
            /// Generic code converts between its own float types this way, so the derivative is kept.
            #[inline]
            fn from<N: ToPrimitive>(n: N) -> Option<Self> {
                let wide = downcast::<Dual<$D, f64>, N>(&n).map(Dual::cast::<$F>);
                let narrow = downcast::<Dual<$D, f32>, N>(&n).map(Dual::cast::<$F>);
                let dual = wide.or(narrow).map(|Dual { value, derivative }| Self { value, derivative });
                dual.or(downcast(&n)).or_else(|| <$F as NumCast>::from(n).map(Self::fixed))
            }
        }

        subset!([$($generics)*] $Type, f64);
    }; };
}

pub(crate) use {casts, conversions, lossless, primitive_conversions, subset};

lossless!([D: Mode] Dual<D, f64>: i32, u32, f32);

impl<D: Mode> From<Dual<D, f32>> for Dual<D, f64> {
    #[inline]
    fn from(narrow: Dual<D, f32>) -> Self {
        narrow.cast()
    }
}

impl<D: Mode, F: Real, G: Real> AsPrimitive<Dual<D, G>> for Dual<D, F> {
    #[inline]
    fn as_(self) -> Dual<D, G> {
        self.cast()
    }
}

subset!([D: Mode, F: Real, G: Real] Dual<D, F>, Dual<D, G>);
