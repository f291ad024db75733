//! Copies into a twin an argument whose type is invariant in a lifetime.
//!
//! A twin borrows copies that end with the run, so its lifetimes are shorter than the argument's. rustc shortens those
//! of a covariant type by itself. But `struct Data<'a> { x: ArrayView1<'a, f64> }` is invariant, so it is first rebuilt
//! with the shorter lifetime, field by field.

use crate::dual::{Dual, Mode, Real};
use crate::memory::Arena;
use crate::shape::{ConvertInto, Seeded, Seeds, Source, Up};

/// A derived type whose fields can each be reborrowed for `'s`, although the whole cannot.
pub trait Reborrows<'s> {
    /// The type with `'s` for its lifetimes.
    type Short;

    fn reborrow(&self) -> Self::Short;
}

/// [`Seeded`] under another type, which shows that the value has been reborrowed.
pub struct Shortened<'a, D>(Seeded<'a, D>);

impl<D: Mode> Source for Shortened<'_, D> {
    type Mode = D;

    #[inline(always)]
    fn raise<F: Real>(&mut self, value: F) -> Dual<D, F> {
        self.0.raise(value)
    }
}

/// An argument that can be copied into a twin, once it is reborrowed.
pub trait ReborrowToTwin<'s, D> {
    type Twin;

    fn to_twin(&self, seeds: &mut dyn Seeds<D>, arena: &'s Arena) -> Self::Twin;
}

impl<'s, D: Mode, T: Reborrows<'s>, Twin> ReborrowToTwin<'s, D> for T
where
    T::Short: for<'f> ConvertInto<Up<'s, Shortened<'f, D>>, Output = Twin>,
{
    type Twin = Twin;

    fn to_twin(&self, seeds: &mut dyn Seeds<D>, arena: &'s Arena) -> Twin {
        self.reborrow().convert_into(&mut Up::new(Shortened(Seeded(seeds)), arena))
    }
}

choices! {
    /// The argument is reborrowed, and then copied into its twin type.
    Reborrowing<D>
}

impl<D> Reborrowing<D> {
    pub fn to_twin<'s, T: ReborrowToTwin<'s, D>>(
        self,
        plain: &T,
        mut seeds: impl Seeds<D>,
        arena: &'s Arena,
    ) -> Reborrowed<T::Twin> {
        Reborrowed(plain.to_twin(&mut seeds, arena))
    }
}

/// The twin of an argument that was reborrowed.
pub struct Reborrowed<T>(T);

impl<T> Reborrowed<T> {
    pub fn shared(&self) -> &T {
        &self.0
    }

    pub fn take(self) -> T {
        self.0
    }
}
