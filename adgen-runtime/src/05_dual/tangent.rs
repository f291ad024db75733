//! Tangents: the derivatives of one number along one direction, several, or a sparse set of them.

use core::fmt::Debug;

use super::{Forward, Mode};
use crate::scalar::Linear;

/// The derivative of one number: `f64` along one direction, `[f64; P]` along P, or a `SparseVector`.
///
/// It is made of `f64` even where the number is an `f32`. The trait is sealed. `D::zero()` gives a zero.
///
/// ```
/// #[adgen::differentiate(forward_vector)]
/// fn area(width: f64, height: f64) -> f64 {
///     width * height
/// }
///
/// fn by_width<D: adgen::Tangent>(seed: D) -> D {
///     g_area(2.0, seed, 3.0, D::zero()).1
/// }
///
/// assert_eq!(by_width(1.0), 3.0);
/// assert_eq!(by_width([1.0, 10.0]), [3.0, 30.0]);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a tangent",
    note = "a shadow holds `f64`, `[f64; P]` or `adgen::SparseVector` in place of each number, also of an `f32`"
)]
pub trait Tangent: Linear + PartialEq + Debug + Send + Sync + sealed::Sealed {
    /// The mode in which a twin runs to give this tangent: the tangent itself, or a tape for a sparse vector.
    #[doc(hidden)]
    type Carrier: Mode;
    /// The state of one such run.
    #[doc(hidden)]
    type ForwardRun: Forward<Self>;
}

pub(crate) mod sealed {
    pub trait Sealed: Sized + crate::memory::LifetimeFree {
        /// Zero, for use in constants.
        #[doc(hidden)]
        const ORIGIN: Self;
        /// The same with negative zeros.
        #[doc(hidden)]
        const NEGATIVE_ORIGIN: Self = Self::ORIGIN;

        /// Each direction that it stores, with its entry.
        #[doc(hidden)]
        fn entries(&self) -> impl Iterator<Item = (usize, f64)>;

        #[doc(hidden)]
        fn set_entry(&mut self, direction: usize, value: f64) {
            self.lanes()[direction] = value;
        }

        /// Its entries, if it is dense.
        #[doc(hidden)]
        fn lanes(&mut self) -> &mut [f64] {
            &mut []
        }
    }
}

impl sealed::Sealed for f64 {
    const ORIGIN: Self = 0.0;
    const NEGATIVE_ORIGIN: Self = -0.0;

    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        core::iter::once((0, *self))
    }

    fn lanes(&mut self) -> &mut [f64] {
        core::slice::from_mut(self)
    }
}

impl Tangent for f64 {
    type Carrier = Self;
    type ForwardRun = ();
}

impl<const P: usize> sealed::Sealed for [f64; P] {
    const ORIGIN: Self = [0.0; P];
    const NEGATIVE_ORIGIN: Self = [-0.0; P];

    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.iter().copied().enumerate()
    }

    fn lanes(&mut self) -> &mut [f64] {
        self
    }
}

impl<const P: usize> Tangent for [f64; P] {
    type Carrier = Self;
    type ForwardRun = ();
}
