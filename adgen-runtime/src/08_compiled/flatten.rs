//! Copies between the shadows that a user passes to `g_` and `_b`, and plain lists of their derivatives.

use super::call::Passed;
use super::layout::OneReal;
use crate::dual::Tangent;
use crate::memory::Pooled;
use crate::shape::{Differentiable, Referent};

/// The derivatives in some of the user's shadows, in order.
pub struct ShadowList<D>(pub(crate) Pooled<D>);

impl<D: Tangent> Default for ShadowList<D> {
    #[inline]
    fn default() -> Self {
        Self(Pooled::new())
    }
}

impl<D: Tangent> ShadowList<D> {
    /// Appends those of the `shadow` of `value`, which has its shape.
    #[inline]
    pub fn shared<T: Referent + ?Sized>(&mut self, value: &T, shadow: &T::Shadow<D>) {
        let _ = value.read(shadow, &mut |derivative: &D| self.0.push(derivative.clone()));
    }

    /// Appends those of a `shadow` of any shape.
    #[inline]
    pub fn unique<T: Referent + ?Sized>(&mut self, shadow: &mut T::Shadow<D>) {
        T::write(shadow, &mut |derivative: &mut D| self.0.push(derivative.clone()));
    }

    /// The same for the shadow of a result. Under a generic bound, rustc cannot tell that the two have one type.
    #[inline]
    pub fn result<T: Differentiable>(&mut self, shadow: &mut T::Shadow<D>) {
        self.unique::<T>(shadow);
    }

    /// The list, as the shadow of an argument.
    #[inline]
    pub fn passed(&mut self) -> Passed<'_> {
        Passed::unique::<OneReal, D>(&mut self.0)
    }

    /// The list, as the shadow of a result, whose length the callee may change.
    #[inline]
    pub fn resized(&mut self) -> Passed<'_> {
        Passed::resized(&mut self.0)
    }

    /// Reads it from its start.
    #[inline]
    pub fn reader(&self) -> Reader<'_, D> {
        Reader(self.0.iter())
    }
}

/// Hands out the derivatives of a list.
pub struct Reader<'a, D>(pub(crate) core::slice::Iter<'a, D>);

impl<D: Tangent> Reader<'_, D> {
    /// Overwrites `shadow` with the next ones.
    #[inline]
    pub fn fill<T: Referent + ?Sized>(&mut self, shadow: &mut T::Shadow<D>) {
        T::write(shadow, &mut |derivative: &mut D| {
            self.0.next().into_iter().for_each(|next| derivative.clone_from(next))
        });
    }

    /// The same for the shadow of a result.
    pub fn fill_result<T: Differentiable>(&mut self, shadow: &mut T::Shadow<D>) {
        self.fill::<T>(shadow);
    }

    /// A new shadow of `value`, with the next ones.
    pub fn shadow<T: Referent + ?Sized>(&mut self, value: &T) -> T::Blank<D> {
        let mut blank = value.blank::<D>();
        self.fill::<T>(T::lend::<D>(&mut blank));
        blank
    }

    /// The same for a result. Any that the list lacks are zero.
    #[inline]
    pub fn result<T: Differentiable>(&mut self, value: &T) -> T::Shadow<D> {
        value.__build(&mut || self.0.next().cloned().unwrap_or_else(D::zero))
    }
}

/// Panics unless the adjoint that was given for the `Vec` `name` has the length that the `Vec` ended with.
#[track_caller]
pub fn check_length(name: &str, value: usize, shadow: usize) {
    assert!(value == shadow, "adgen: `{name}` has length {value}, but its shadow has length {shadow}");
}
