//! Memory that is reused between calls, owners for temporary copies, and casts between equal types.

mod arena;
mod cast;
pub mod clones;
#[cfg(feature = "std")]
mod growth;
#[cfg(feature = "std")]
mod keepers;
pub mod loans;
#[cfg(feature = "std")]
mod pool;
mod scratch;
pub mod sharing;
#[cfg(feature = "std")]
mod shelf;

pub use arena::{Arena, Store};
#[cfg(feature = "std")]
pub(crate) use cast::downcast_same;
pub use cast::{LifetimeFree, same};
pub(crate) use cast::{
    downcast, downcast_mut, downcast_ref, downcast_referent, field_mut, is_same, lifetime_free, try_same, upcast,
};
#[cfg(feature = "std")]
pub(crate) use growth::reserve;
#[cfg(feature = "std")]
pub use pool::{Pooled, release_memory};
pub(crate) use scratch::Scratch;
#[cfg(feature = "std")]
pub(crate) use shelf::kept_copy;
