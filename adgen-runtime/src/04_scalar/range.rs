//! Partials that leave the range of floats, although the function's values do not.
//!
//! If z = 1 / y and y = 1e200, the partial -z / y underflows, yet the slope of ln(z) by ln(y) is -1. So the partial
//! of a negative power is applied as two factors: first a number near 1 / y, which turns a change in y into a relative
//! one, and then the rest, which is about as large as z.

use super::table::MOST_ARGUMENTS;
use super::{Intrinsic, Number, rarely};

/// The bits of a float that hold its exponent.
const EXPONENT: u64 = f64::INFINITY.to_bits();

const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// Whether the size of `x` is between 2⁻²⁵⁰ and 2²⁵⁰, so that a product of four such numbers is in range.
#[inline(always)]
pub(crate) fn is_moderate(x: f64) -> bool {
    const LOW: u32 = (power_of_two(-250).to_bits() >> 31) as u32;
    const HIGH: u32 = (power_of_two(250).to_bits() >> 31) as u32;
    // The cast drops the sign.
    ((x.to_bits() >> 31) as u32).wrapping_sub(LOW) < HIGH - LOW
}

/// Whether a power with this `exponent` shrinks as its base grows, by more than rounding.
#[inline(always)]
pub(super) fn is_negative(exponent: f64) -> bool {
    exponent < -f64::EPSILON
}

/// A power of two that brings `x` near 1, or as near as a normal one can.
#[inline(always)]
pub(crate) fn scale(x: f64) -> f64 {
    let size = (x.to_bits() & EXPONENT).clamp(power_of_two(-1022).to_bits(), power_of_two(1022).to_bits());
    f64::from_bits(2 * 1.0_f64.to_bits() - size)
}

/// The two factors of the partial by `base`, for a `result` that is a multiple of `base` to a negative `exponent`.
#[inline(always)]
pub(super) fn power_factors<T: Number>(base: T, exponent: T, result: T) -> [T; 2] {
    let scale = T::of(scale(base.value()));
    [scale, exponent * (result / (base * scale))]
}

impl Intrinsic {
    /// The argument of which it can be a negative power, or a logarithm.
    #[inline(always)]
    pub(crate) const fn base(self) -> Option<usize> {
        match self {
            Self::Div => Some(1),
            Self::Recip | Self::Powi | Self::Powf | Self::Ln | Self::Log2 | Self::Log10 => Some(0),
            _ => None,
        }
    }

    /// The two factors of its `partial` by the [`base`](Self::base), unless that partial is moderate or needs none.
    #[inline(always)]
    pub(crate) fn factors(self, [x, y, _]: [f64; MOST_ARGUMENTS], result: f64, partial: f64) -> Option<[f64; 2]> {
        let (base, exponent) = match self {
            Self::Div => (y, -1.0),
            Self::Recip => (x, -1.0),
            // This partial is in range, but `exp` may come next, and the product of the two need not be.
            Self::Ln | Self::Log2 | Self::Log10 => return (!is_moderate(partial)).then_some([partial, 1.0]),
            _ => (x, y),
        };
        if !is_negative(exponent) || is_moderate(partial) {
            return None;
        }
        rarely(|| (result != 0.0).then(|| power_factors(base, exponent, result)))
    }
}
