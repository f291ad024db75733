//! The arithmetic on the tangents that an adjoint's forward sweep carries for second derivatives.

use crate::scalar::Linear;

/// `weight * source`
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn scaled<T: Linear>(weight: f64, source: &T) -> T {
    source.scaled_ieee(weight)
}

/// `target += weight * source`
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn add_scaled<T: Linear>(target: &mut T, weight: f64, source: &T) {
    target.add_scaled_ieee(weight, source);
}
