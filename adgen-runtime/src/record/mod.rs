//! Recordings of a twin's run: the tape of partials, for the first order, and the log of operations, for all.

pub mod bridge;
mod identity;
mod log;
mod node;
mod places;
mod product;
mod reverse;
mod slot;
mod squares;
mod tape;
mod trace;
mod var;

pub use bridge::Bridge;
pub use log::{Kind, Log, Step};
pub use node::{Logging, Node};
pub(crate) use places::Places;
pub use reverse::Reverse;
pub use slot::{Recording, Slot};
pub use tape::Tape;
pub use trace::Trace;
pub use var::Var;
