//! Tells from its numbers whether a function computes in `f32`, and how much it then rounds.

/// Whether `value` may have been computed in `f32`.
#[inline]
pub(crate) fn fits_single(value: f64) -> bool {
    f64::from(value as f32) == value
}

/// The machine epsilon of `f32` or of `f64`.
#[inline]
pub(crate) fn epsilon(is_single: bool) -> f64 {
    if is_single { f32::EPSILON.into() } else { f64::EPSILON }
}
