//! The way into a twin for a type that is invariant in what it borrows, as one with a view of ndarray is.
//!
//! A twin borrows copies that end with the run. rustc shortens the lifetimes of any other type to match by itself.

use crate::dual::{Dual, Mode, Real};
use crate::memory::Arena;
use crate::shape::{ConvertInto, Seeded, Source, Up};

/// A derived type whose fields can each be borrowed for less long, although the whole cannot.
pub trait Reborrows<'s> {
    /// The type with `'s` for its lifetimes.
    type Short;

    fn reborrow(&self) -> Self::Short;
}

/// Seeds a value that has been reborrowed.
pub struct Shortened<'a, D>(Seeded<'a, D>);

impl<D: Mode> Source for Shortened<'_, D> {
    type Mode = D;

    #[inline(always)]
    fn next(&mut self) -> D {
        self.0.next()
    }

    #[inline(always)]
    fn raise<F: Real>(&mut self, value: F) -> Dual<D, F> {
        self.0.raise(value)
    }
}

/// An argument that can be copied into a twin, once it is reborrowed.
pub trait ReborrowToTwin<'s, D> {
    type Twin;

    fn to_twin(&self, seeds: &mut dyn FnMut() -> D, arena: &'s Arena) -> Self::Twin;
}

impl<'s, D: Mode, T: Reborrows<'s>, Twin> ReborrowToTwin<'s, D> for T
where
    T::Short: for<'f> ConvertInto<Up<'s, Shortened<'f, D>>, Output = Twin>,
{
    type Twin = Twin;

    fn to_twin(&self, seeds: &mut dyn FnMut() -> D, arena: &'s Arena) -> Twin {
        self.reborrow().convert_into(&mut Up::new(Shortened(Seeded(seeds)), arena))
    }
}

choices! {
    Reborrowing<D>
}

impl<D> Reborrowing<D> {
    pub fn to_twin<'s, T: ReborrowToTwin<'s, D>>(
        self,
        plain: &T,
        mut seeds: impl FnMut() -> D,
        arena: &'s Arena,
    ) -> Reborrowed<T::Twin> {
        Reborrowed(plain.to_twin(&mut seeds, arena))
    }
}

/// The twin of such an argument.
pub struct Reborrowed<T>(T);

impl<T> Reborrowed<T> {
    pub fn shared(&self) -> &T {
        &self.0
    }

    pub fn take(self) -> T {
        self.0
    }
}
