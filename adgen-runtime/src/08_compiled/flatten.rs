//! Copies between the shadows that a user passes to `g_` and `_b`, and the flat lists that compiled code works on.

use crate::dual::Tangent;
use crate::memory::Pooled;
use crate::shape::Referent;

/// The derivatives in a user's shadow, as a flat list.
#[inline]
pub fn flattened<T: Referent + ?Sized, D: Tangent>(shadow: &mut T::Shadow<D>) -> Pooled<D> {
    let mut numbers = Pooled::new();
    T::write(shadow, &mut |number: &mut D| numbers.push(number.clone()));
    numbers
}

/// The reverse of [`flattened`].
#[inline]
pub fn unflatten<T: Referent + ?Sized, D: Tangent>(numbers: &mut [D], shadow: &mut T::Shadow<D>) {
    let mut numbers = numbers.iter_mut();
    T::write(shadow, &mut |number: &mut D| numbers.next().into_iter().for_each(|new| std::mem::swap(number, new)));
}

/// Panics unless the adjoint that was given for the `Vec` `name` has the length that the `Vec` ended with.
#[track_caller]
pub fn check_length(name: &str, value: usize, shadow: usize) {
    assert!(value == shadow, "adgen: `{name}` has length {value}, but its shadow has length {shadow}");
}
