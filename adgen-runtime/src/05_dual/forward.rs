//! Forward mode through a twin, for any tangent.

use super::Tangent;

/// The mode in which a twin runs to compute tangents of type `D`. That is `D` itself if it is `Copy`, and a tape for a
/// sparse vector.
pub trait Carries<D>: Sized {
    /// The state of one run, such as its tape.
    type Session: Default;

    fn seed(session: &mut Self::Session, tangent: &D) -> Self;

    fn read(self, session: &mut Self::Session) -> D;
}

impl<D: Tangent + Copy> Carries<D> for D {
    type Session = ();

    #[inline(always)]
    fn seed((): &mut (), tangent: &D) -> D {
        *tangent
    }

    #[inline(always)]
    fn read(self, (): &mut ()) -> D {
        self
    }
}

/// One run of a twin in forward mode: seed every input, run the twin, then read the outputs.
pub struct Forward<D: Tangent>(<D::Carrier as Carries<D>>::Session);

impl<D: Tangent> Forward<D> {
    /// Begins a run.
    #[inline(always)]
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self(Default::default())
    }

    /// The derivative to put in an input whose tangent is `tangent`.
    #[inline(always)]
    pub fn seed(&mut self, tangent: &D) -> D::Carrier {
        Carries::seed(&mut self.0, tangent)
    }

    /// The tangent of an output whose derivative is `carrier`.
    #[inline(always)]
    pub fn read(&mut self, carrier: D::Carrier) -> D {
        carrier.read(&mut self.0)
    }
}
