//! Converts between kinds of number in a twin. A derivative passes on to a float, and stops at an integer.
//!
//! `x as f32` does not compile for a dual, and the macro cannot see whether `x` is one. So the twin calls `cast!`, with
//! the user's own conversion as a closure for the case of a plain number.

use crate::dual::{Dual, Mode, Real};
use crate::memory::{LifetimeFree, downcast, is_same, upcast};
use crate::shape::{Floating, Width};
use core::marker::PhantomData;
use num_traits::ToPrimitive;

specialize! {
    /// Tests whether a `T` is a dual.
    fn how_to_cast[D, T](&T) -> (T, D);
    IfDual [D, F] (Dual<D, F>, D) => FromDual<D>;
    IfPlain [T, D] (T, D) => FromPlain<D>;
}

choices! {
    FromDual<D>
    FromPlain<D>
}

/// The `T` of `x as T`, where `x` is a dual.
pub trait CastTarget<D>: Sized {
    type Twin;

    fn cast<F: Real>(number: Dual<D, F>, plain: impl FnOnce(F) -> Self) -> Self::Twin;
}

impl<D: Mode, G: Real> CastTarget<D> for G
where
    Width<G>: Floating,
{
    type Twin = Dual<D, G>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cast<F: Real>(number: Dual<D, F>, _: impl FnOnce(F) -> G) -> Dual<D, G> {
        number.cast()
    }
}

macro_rules! integers {
    ($($integer:ty)*) => { $(
        impl<D: Mode> CastTarget<D> for $integer {
            type Twin = Self;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn cast<F: Real>(number: Dual<D, F>, plain: impl FnOnce(F) -> Self) -> Self {
                plain(number.for_integer())
            }
        }

        impl<D: Mode, F: Real> CastTo<$integer> for Dual<D, F> {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn cast_to(self) -> $integer {
                self.for_integer().wide() as $integer
            }
        }
    )* };
}
integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

impl<D: Mode> FromDual<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn cast<F: Real, T: CastTarget<D>>(self, number: Dual<D, F>, plain: impl FnOnce(F) -> T) -> T::Twin {
        T::cast(number, plain)
    }

    /// Converts to a generic scalar `T` or an `Option` of one, as `T::from(x)` does. If `T` is instantiated with a
    /// dual, the derivative passes on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn embed<F: Real, T>(self, number: Dual<D, F>, plain: impl FnOnce(F) -> T) -> T {
        let (double, single) = (|| number.cast::<f64>(), || number.cast::<f32>());
        made_by(double)
            .or_else(|| made_by(single))
            .or_else(|| made_by(|| Some(double())))
            .or_else(|| made_by(|| Some(single())))
            .unwrap_or_else(|| plain(number.to_plain()))
    }
}

/// The result of `make`, if its type is `T`. Otherwise `make` does not run.
#[cfg_attr(not(debug_assertions), inline(always))]
fn made_by<A: LifetimeFree, T>(make: impl FnOnce() -> A) -> Option<T> {
    if is_same::<A, T>() { upcast(make()) } else { None }
}

impl<D> FromPlain<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn cast<A, T>(self, value: A, plain: impl FnOnce(A) -> T) -> T {
        plain(value)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn embed<A, T>(self, value: A, plain: impl FnOnce(A) -> T) -> T {
        plain(value)
    }
}

/// Converts `$value`, which may be a dual, as the closure `$plain` converts a plain number.
#[macro_export]
macro_rules! cast {
    ($how:ident $mode:ty, $value:expr, $plain:expr) => {
        match $value {
            it_ => $crate::dispatch::cast::how_to_cast::<$mode, _>(&it_).choose().$how(it_, $plain),
        }
    };
}

/// `x as _` for a dual `x`, where rustc infers the target.
pub trait CastTo<T> {
    fn cast_to(self) -> T;
}

impl<D: Mode, F: Real, G: Real> CastTo<Dual<D, G>> for Dual<D, F> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cast_to(self) -> Dual<D, G> {
        self.cast()
    }
}

/// Gives the plain value of a float or a dual, to match it against a pattern such as `0.0..1.0`.
#[doc(hidden)]
pub trait Matched {
    type Float;

    fn value(&self) -> Self::Float;

    /// Reports whether it `has_matched` a pattern of single numbers, and returns that.
    fn equals(&self, has_matched: bool) -> bool {
        has_matched
    }
}

impl<D: Mode, F: Real> Matched for Dual<D, F> {
    type Float = F;

    fn value(&self) -> F {
        self.value
    }

    #[track_caller]
    fn equals(&self, has_matched: bool) -> bool {
        if self.derivative.may_vary() {
            crate::scalar::events::equated(has_matched);
        }
        has_matched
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

    #[track_caller]
    fn equals(&self, has_matched: bool) -> bool {
        T::equals(self, has_matched)
    }
}

/// Returns `function`. The macro passes nalgebra's `convert` second, so this compiles only if `function` is that.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn nalgebra_convert<F>(function: F, _: F) -> F {
    function
}

/// The proxy for `ToPrimitive::to_f64` and `to_f32`, which keeps the derivative.
pub struct ToFloatProxy<X, D>(X, PhantomData<D>);

macro_rules! primitives {
    ($($name:ident $float:ty;)*) => { $(
        crate::register! {
            impl[T: ToPrimitive, D] Inherent $name for T, D, where [];
            ToFloatProxy<(), ()>, ByRef, Constant, T, ToFloatProxy<D>
        }

        impl<T: ToPrimitive, D: Mode> ToFloatProxy<&T, D> {
            #[cfg_attr(not(debug_assertions), inline(always))]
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
