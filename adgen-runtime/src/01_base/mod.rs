//! What every layer uses, and what has nothing to do with derivatives.

#[cfg(feature = "std")]
#[macro_use]
mod cold;
#[macro_use]
mod specialize;
#[macro_use]
pub mod versions;
#[macro_use]
mod wrapper;

#[cfg(feature = "std")]
mod error;
mod generated;
#[cfg(feature = "std")]
pub(crate) mod limits;
mod name;
#[cfg(feature = "std")]
mod quiet;
#[cfg(feature = "std")]
pub(crate) mod threads;

#[cfg(feature = "std")]
pub use error::Error;
pub use generated::once;
pub use name::{Name, hash};
#[cfg(feature = "std")]
pub(crate) use quiet::quietly;
pub use specialize::Choice;
