//! The way into a twin from plain code, and back: what `g_`, `_b` and the drivers share.
#![allow(missing_docs)]

mod argument;
mod copy;
pub mod outcome;
pub mod reborrow;
pub mod shadows;

pub use argument::{copied_output, input, output};
pub use copy::{ResultFromTwin, ToTwin, WriteBack};
