//! Lets an impl be for a twin whose name is not in scope.
//!
//! rustc refuses `impl<D> Value for <Bond as DerivedTwin>::Twin<D>`, since it cannot read `D` off a projection. So the
//! impl is for a type parameter, from which [`InMode`] reads the mode, and which [`Identity`] pins to the twin:
//!
//! ```text
//! impl<T: InMode<Mode = D>, D> Value for T where <Bond as DerivedTwin>::Twin<D>: Identity<Is = T>
//! ```
//!
//! The coherence check solves the second bound for `T`, and so sees that two such impls do not overlap.

use crate::dual::Dual;

/// A dual, or the twin of a derived type.
pub trait InMode {
    type Mode;
}

impl<D, F> InMode for Dual<D, F> {
    type Mode = D;
}

/// `A: Identity<Is = B>` says that `A` and `B` are one type. Two bounds on one `A` differ in their `Tag`.
pub trait Identity<Tag = ()> {
    type Is: ?Sized;
}

impl<T: ?Sized, Tag> Identity<Tag> for T {
    type Is = T;
}

/// Gives a type a public name. An impl whose header hides a private type in a projection counts as public, and so may
/// not spell that type in its associated types.
pub trait PublicName {
    type Of: ?Sized;
}
