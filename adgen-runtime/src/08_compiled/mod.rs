//! What compiled tangent and adjoint code calls.
//!
//! The macro writes that code from guesses about types. `probe`, `layout` and `pure` check the guesses at compile time, and
//! `observe` and `matrix` read the user's values. Derivatives live in shadows (`shadow`, `flatten`). The forward sweep
//! keeps its *residuals*, the values that the backward sweep needs, on a `stack`, or recomputes them from a
//! `checkpoint`. Functions reach each other by one convention, [`call`], and a [`twin`] stands in for one that has no
//! compiled code.
//!
//! What generated code calls is forced inline only without debug assertions. An unoptimized function has a stack slot
//! for each temporary of each call that was inlined, which would come to kilobytes for one statement.

mod attempt;
mod avx2;
pub mod call;
pub mod carried;
#[cfg(feature = "std")]
mod checkpoint;
mod events;
#[cfg(feature = "std")]
mod flatten;
mod laid_out;
pub mod layout;
mod matrix;
mod observe;
mod probe;
mod pure;
mod shadow;
#[cfg(feature = "std")]
mod stack;
#[cfg(feature = "std")]
pub mod twin;

#[cfg(feature = "std")]
pub use std::vec::Vec;

pub use attempt::{Attempt, FromFailure};
pub use avx2::{Avx2, MayWiden};
#[cfg(feature = "std")]
pub use checkpoint::{LoopRuns, OwnedCopy, Reversible, Snapshot, not_repeated};
pub use events::Report;
#[cfg(feature = "std")]
pub use flatten::{Reader, ShadowList, check_length};
pub use laid_out::{LayoutTest, LaysOutField, NotLaidOut, Primitive, layout_test};
pub use matrix::{NotViewed, Size, Sizeless, Viewed};
pub use observe::{
    Lengthless, Measure, NoIterator, Sortable, Watched, first, number, observe, observe_at, observe_pair,
};
pub(crate) use probe::PassesTest;
pub use probe::{
    FailedProbe, ProbeAnswer, TypeProbe, Verdict, alike, is, returned_by, unknown, unknown_after, verdict_of,
};
pub use pure::{NoDeref, PureOperators};
pub use shadow::{SequenceShadow, empty_sum, read, write, zero};
#[cfg(feature = "std")]
pub use stack::{InlineResiduals, Residuals, Stack, Word, integer_of};

/// Importing all of this is ambiguous, and so an error, wherever `vec!` is not std's.
#[cfg(feature = "std")]
pub mod std_vec {
    pub use std::vec;
}

pub use crate::if_std;
#[cfg(feature = "std")]
pub use crate::memory::Pooled;
pub use crate::scalar::events::note_rule;

pub use crate::scalar::{Chain, Ieee, Linear, Number, StrongZero, Weight, WeightTangent, Wide, partials};
#[cfg(feature = "std")]
pub use crate::scalar::{Jet, SecondOrder, TaggedTangent};
