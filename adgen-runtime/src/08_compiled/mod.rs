//! What compiled tangent and adjoint code calls.

#[cfg(feature = "std")]
mod checkpoint;
#[cfg(feature = "std")]
mod flatten;
mod matrix;
mod observe;
mod probe;
mod pure;
mod shadow;
#[cfg(feature = "std")]
mod stack;
mod wide;

#[cfg(feature = "std")]
pub use std::vec::Vec;

#[cfg(feature = "std")]
pub use checkpoint::{Checkpoints, Lent, Snapshot};
#[cfg(feature = "std")]
pub use flatten::{check_length, flattened, unflatten};
pub use matrix::{Size, Sizeless, entry, has_size, rechunked, rechunked_mut};
pub use observe::{Lengthless, Measure, first, observe, observe_at, observe_pair};
pub use probe::{Fails, Seen, Site, holds, is, unknown};
pub use pure::Plain;
pub use shadow::{read, write, zero};
#[cfg(feature = "std")]
pub use stack::{InlineResiduals, Residuals, Stack, Word, whole};
pub use wide::{Avx2, is_wide};

pub use crate::if_std;
#[cfg(feature = "std")]
pub use crate::memory::Pooled;

pub use crate::scalar::{Chain, Ieee, Linear, Number, StrongZero, Weight, WeightTangent, Wide, partials};
#[cfg(feature = "std")]
pub use crate::scalar::{Jet, SecondOrder, TaggedTangent};
