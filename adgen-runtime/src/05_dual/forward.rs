//! Forward mode through a twin, for any tangent.

use super::{Mode, Tangent};

/// One run of a twin in forward mode: seed every input, run the twin, then read the outputs.
pub trait Forward<D: Tangent>: Default {
    /// The derivative to put in an input whose tangent is `tangent`.
    fn seed(&mut self, tangent: &D) -> D::Carrier;

    /// The tangent of an output whose derivative is `carrier`.
    fn read(&mut self, carrier: D::Carrier) -> D;
}

/// A twin computes directly with a tangent that is `Copy`, so its run has no state.
impl<D: Tangent<Carrier = D> + Copy> Forward<D> for () {
    #[inline(always)]
    fn seed(&mut self, tangent: &D) -> D {
        *tangent
    }

    #[inline(always)]
    fn read(&mut self, carrier: D) -> D {
        unmarked(carrier)
    }
}

/// `derivative` without the negative zeros of [`Mode::OF_ZERO`], for the user to see.
#[inline(always)]
pub(crate) fn unmarked<D: Mode>(mut derivative: D) -> D {
    derivative.directions().iter_mut().for_each(|lane| *lane += 0.0);
    derivative
}
