//! Which zeros erase which NaNs.
//!
//! A NaN that arises on the way, as from ∞ − ∞, stands for a number, and any zero factor erases it. Two kinds are meant
//! to arrive: a NaN seed, by which a solver probes for a pattern, and the derivative of a repeated eigenvalue's vector,
//! which is *undefined*. Those pass a partial that merely happens to be zero, and are stopped only by a *cut*.

use super::Intrinsic;

impl Intrinsic {
    /// Whether a partial of zero by argument `at` is a cut: it is zero at nearby points too.
    #[inline(always)]
    pub(crate) const fn cuts(self, at: usize, is_other_a_constant_zero: bool) -> bool {
        match self {
            Self::Max | Self::Min | Self::Clamp | Self::AbsSub => true,
            Self::Mul | Self::MulAdd | Self::Div | Self::Powi | Self::Powf => is_other_a_constant_zero,
            _ => at >= self.form().dependencies(self.arity()),
        }
    }
}

/// The NaN of an undefined tangent. Sums and products keep its bits on x86 and Arm. Elsewhere it may become a plain NaN.
pub(crate) const UNDEFINED: f64 = f64::from_bits(0x7ff8_0000_0000_00ad);

#[inline(always)]
pub(crate) fn is_undefined(lane: f64) -> bool {
    lane.to_bits() << 1 == UNDEFINED.to_bits() << 1
}
