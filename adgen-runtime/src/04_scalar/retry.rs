//! Strong zeros at the price of IEEE products: run with those, and run again only if a NaN comes out.
//!
//! The two kinds of product differ only where IEEE gives NaN, as for `0.0 * inf`, and no later sum or product can lose
//! a NaN. So a result without one is also the strong-zero result.

/// How a sweep multiplies. Match on it outside the sweep's loops.
#[derive(Clone, Copy)]
pub(crate) enum Products {
    /// As the hardware does: [`Linear::add_scaled_ieee`](super::Linear::add_scaled_ieee).
    Ieee,
    /// A zero factor wins over an infinite or NaN one: [`Linear::add_scaled`](super::Linear::add_scaled).
    StrongZero,
}

/// The strong-zero result of `sweep`, which returns its result and whether that has a NaN.
#[inline(always)]
pub(crate) fn retry_on_nan<T>(mut sweep: impl FnMut(Products) -> (T, bool)) -> T {
    if let (result, false) = sweep(Products::Ieee) {
        return result;
    }
    sweep(Products::StrongZero).0
}

#[inline]
pub(crate) fn has_nan(numbers: &[f64]) -> bool {
    any(numbers, |number| number.is_nan())
}

/// As `Iterator::any`, but with no early exit, so that it vectorizes.
#[inline]
pub(crate) fn any<T>(numbers: &[T], test: impl Fn(&T) -> bool) -> bool {
    numbers.iter().fold(false, |any, number| any | test(number))
}
