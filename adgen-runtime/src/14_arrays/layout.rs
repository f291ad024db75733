//! Copies an array together with its memory layout.
//!
//! Code can observe a layout: `as_slice` and `into_shape_with_order` depend on it, and `sum` and `fold` go in memory
//! order. With another layout, a twin could compute another function.

use ndarray::{Array, ArrayRef, Dimension, ShapeBuilder};

/// Maps the items by `f`, in logical order, into an array with the standard layout.
pub(super) fn map_to_standard<T, U, N: Dimension>(array: &ArrayRef<T, N>, f: impl FnMut(&T) -> U) -> Array<U, N> {
    let items = match array.as_slice() {
        Some(items) => items.iter().map(f).collect(),
        None => array.iter().map(f).collect(),
    };
    Array::from_shape_vec(array.raw_dim(), items).expect("there is an item for each index")
}

/// As [`map_to_standard`], but the result has the order and the directions of the axes of `array`, and gaps where
/// that has any.
pub(super) fn same_layout<T, U: Clone, N: Dimension>(array: &ArrayRef<T, N>, f: impl FnMut(&T) -> U) -> Array<U, N> {
    let packed = map_to_standard(array, f);
    let Some(filler) = packed.first().filter(|_| !array.is_standard_layout()) else { return packed };
    let (strides, span) = narrowed_strides(array);
    let mut copy = Array::from_shape_vec(array.raw_dim().strides(strides), vec![filler.clone(); span])
        .expect("each stride passes over all the smaller ones");
    copy.assign(&packed);
    copy
}

/// The strides of `array` with each gap cut down to one item, and the number of items that they span.
fn narrowed_strides<T, N: Dimension>(array: &ArrayRef<T, N>) -> (N, usize) {
    let (lengths, given) = (array.shape(), array.strides());
    let (mut axes, mut strides) = (array.raw_dim(), array.raw_dim());
    axes.slice_mut().iter_mut().enumerate().for_each(|(at, axis)| *axis = at);
    axes.slice_mut().sort_unstable_by_key(|&axis| (given[axis].unsigned_abs(), axis));
    let (mut span, mut given_span) = (1, 1);
    for &axis in axes.slice() {
        let step = given[axis].unsigned_abs();
        let stride = span + usize::from(lengths[axis] > 1 && step != given_span);
        // ndarray takes a negative stride in two's complement.
        strides[axis] = if given[axis] < 0 { stride.wrapping_neg() } else { stride };
        if lengths[axis] > 1 {
            (span, given_span) = (stride * lengths[axis], step * lengths[axis]);
        }
    }
    (strides, span)
}
