//! Memory that is reused between calls, owners for temporary copies, and casts between equal types.

mod arena;
mod cast;
#[cfg(feature = "std")]
mod pool;
mod scratch;

pub use arena::{Arena, Store};
pub use cast::same;
pub(crate) use cast::{same_type, try_same};
#[cfg(feature = "std")]
pub use pool::{Pooled, release_memory};
pub(crate) use scratch::Scratch;
