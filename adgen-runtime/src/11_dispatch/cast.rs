//! Conversions between kinds of number. A derivative passes to a float, and stops at an integer.

use crate::base::Choice;
use crate::dual::{Dual, Mode, Real};
use crate::memory::{LifetimeFree, downcast, is_same, upcast};
use crate::shape::{Floating, Width};
use core::marker::PhantomData;
use num_traits::ToPrimitive;

#[inline(always)]
pub fn how_to_cast<D, T>(_: &T) -> IfDual<T, D> {
    Choice::CHOSEN
}

specialize! {
    (T, D)
    IfDual [D, F] (Dual<D, F>, D) => FromDual<D>;
    IfPlain [T, D] (T, D) => FromPlain<D>;
}

choices! {
    FromDual<D>
    FromPlain<D>
}

/// The target of `as`.
pub trait CastTarget<D>: Sized {
    type Twin;

    fn cast<F: Real>(number: Dual<D, F>, plain: impl FnOnce(F) -> Self) -> Self::Twin;
}

impl<D: Mode, G: Real> CastTarget<D> for G
where
    Width<G>: Floating,
{
    type Twin = Dual<D, G>;

    #[inline(always)]
    fn cast<F: Real>(number: Dual<D, F>, _: impl FnOnce(F) -> G) -> Dual<D, G> {
        number.cast()
    }
}

macro_rules! integers {
    ($($integer:ty)*) => { $(
        impl<D: Mode> CastTarget<D> for $integer {
            type Twin = Self;

            #[inline(always)]
            fn cast<F: Real>(number: Dual<D, F>, plain: impl FnOnce(F) -> Self) -> Self {
                plain(number.for_integer())
            }
        }

        impl<D: Mode, F: Real> CastTo<$integer> for Dual<D, F> {
            #[inline(always)]
            fn cast_to(self) -> $integer {
                self.for_integer().wide() as $integer
            }
        }
    )* };
}
integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

impl<D: Mode> FromDual<D> {
    #[inline(always)]
    pub fn cast<F: Real, T: CastTarget<D>>(self, number: Dual<D, F>, plain: impl FnOnce(F) -> T) -> T::Twin {
        T::cast(number, plain)
    }

    /// A conversion to a generic scalar, or an `Option` of one, which is a dual only in some instantiations.
    #[inline(always)]
    pub fn embed<F: Real, T>(self, number: Dual<D, F>, plain: impl FnOnce(F) -> T) -> T {
        let (double, single) = (|| number.cast::<f64>(), || number.cast::<f32>());
        made_by(double)
            .or_else(|| made_by(single))
            .or_else(|| made_by(|| Some(double())))
            .or_else(|| made_by(|| Some(single())))
            .unwrap_or_else(|| plain(number.to_plain()))
    }
}

/// What `make` gives, if that is a `T`.
#[inline(always)]
fn made_by<A: LifetimeFree, T>(make: impl FnOnce() -> A) -> Option<T> {
    if is_same::<A, T>() { upcast(make()) } else { None }
}

impl<D> FromPlain<D> {
    #[inline(always)]
    pub fn cast<A, T>(self, value: A, plain: impl FnOnce(A) -> T) -> T {
        plain(value)
    }

    #[inline(always)]
    pub fn embed<A, T>(self, value: A, plain: impl FnOnce(A) -> T) -> T {
        plain(value)
    }
}

/// Converts `$value`, which may be a dual, as the closure `$plain` converts a plain number.
#[macro_export]
macro_rules! cast {
    ($how:ident $mode:ty, $value:expr, $plain:expr) => {
        match $value {
            it => $crate::dispatch::cast::how_to_cast::<$mode, _>(&it).choose().$how(it, $plain),
        }
    };
}

/// `as _` on a dual, whose target the surroundings decide.
pub trait CastTo<T> {
    fn cast_to(self) -> T;
}

impl<D: Mode, F: Real, G: Real> CastTo<Dual<D, G>> for Dual<D, F> {
    #[inline(always)]
    fn cast_to(self) -> Dual<D, G> {
        self.cast()
    }
}

/// The number that a float pattern is matched against.
#[doc(hidden)]
pub trait Matched {
    type Float;

    fn value(&self) -> Self::Float;
}

impl<D: Mode, F: Real> Matched for Dual<D, F> {
    type Float = F;

    fn value(&self) -> F {
        self.value
    }
}

impl<F: Real> Matched for F
where
    Width<F>: Floating,
{
    type Float = F;

    fn value(&self) -> F {
        *self
    }
}

impl<T: Matched> Matched for &T {
    type Float = T::Float;

    fn value(&self) -> T::Float {
        T::value(self)
    }
}

/// `function`, which must be nalgebra's `convert`, the second argument.
#[inline(always)]
pub fn nalgebra_convert<F>(function: F, _: F) -> F {
    function
}

/// Keeps the derivative through `ToPrimitive`'s conversions to a float.
pub struct ToFloatProxy<X, D>(X, PhantomData<D>);

macro_rules! primitives {
    ($($name:ident $float:ty;)*) => { $(
        crate::register! {
            impl[T: ToPrimitive, D] Inherent $name for T, D, where [];
            ToFloatProxy<(), ()>, ByRef, Constant, T, ToFloatProxy<D>
        }

        impl<T: ToPrimitive, D: Mode> ToFloatProxy<&T, D> {
            #[inline(always)]
            pub fn $name(self) -> Option<Dual<D, $float>> {
                let double = downcast::<Dual<D, f64>, T>(self.0).map(|number| number.cast());
                let single = || downcast::<Dual<D, f32>, T>(self.0).map(|number| number.cast());
                double.or_else(single).or_else(|| self.0.$name().map(Dual::fixed))
            }
        }
    )* };
}

primitives! {
    to_f64 f64;
    to_f32 f32;
}
