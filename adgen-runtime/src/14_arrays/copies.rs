//! Owned copies of arrays that cannot be cloned as they are: a mutable view, an `ArrayRef`, an array of generic
//! storage.

use ndarray::{Array, ArrayRef, Dimension};

use super::layout::same_layout;
use crate::shape::Convert;

pub(super) const RESHAPED: &str = "adgen: a differentiated function has changed the shape of its `&mut ArrayRef`. \
    Let it change that of a view from `view_mut()`, or take a `&mut Array`";

/// The contents that a `&mut R` argument had before a driver's first run, so that each run starts from them.
pub struct Saved<R: ToOwned + ?Sized>(Option<R::Owned>);

impl<R: ToOwned + ?Sized> Saved<R> {
    /// Nothing has run yet.
    pub const NOTHING: Self = Self(None);
}

impl<T: Clone, N: Dimension> Saved<ArrayRef<T, N>> {
    /// The contents before the first run. If nothing has run yet, those are the current ones, `now`.
    pub fn first<'a>(&'a self, now: &'a ArrayRef<T, N>) -> &'a ArrayRef<T, N> {
        self.0.as_deref().unwrap_or(now)
    }

    /// The first call saves the argument's contents. Each later one puts them back.
    pub fn restore(&mut self, argument: &mut ArrayRef<T, N>) {
        match &self.0 {
            Some(first) => argument.assign(first),
            None => self.0 = Some(argument.to_owned()),
        }
    }
}

/// A clone of the items, in the same layout.
pub fn owned<T: Clone, N: Dimension>(array: &ArrayRef<T, N>) -> Array<T, N> {
    same_layout(array, T::clone)
}

/// A copy whose items are converted by `with`: `Up` makes twins, and `Down` plain values.
pub fn converted<C, T: Convert<C, Output: Clone>, N: Dimension>(
    array: &ArrayRef<T, N>,
    with: &mut C,
) -> Array<T::Output, N> {
    same_layout(array, |item| item.convert(with))
}

/// Overwrites `array` with `copy`, converted by `with`.
pub fn write_back<C, T: Convert<C>, N: Dimension>(
    copy: &ArrayRef<T, N>,
    array: &mut ArrayRef<T::Output, N>,
    with: &mut C,
) {
    assert!(array.shape() == copy.shape(), "{RESHAPED}");
    array.iter_mut().zip(copy).for_each(|(item, copy)| *item = copy.convert(with));
}
