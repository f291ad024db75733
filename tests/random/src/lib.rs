//! Random programs, and the check of adgen's derivatives of them. The manual's page on guarantees has the commands.
//!
//! [`generate`] writes a program. The runner puts many into one crate, whose `main` hands them to [`check::all`].
//! That holds each against the oracle, and prints a verdict.
#![allow(missing_docs)]

pub mod check;
pub mod generate;
mod oracle;
mod sample;
pub mod subject;
mod truth;

/// A program knows this crate as `adgen`, so that it is sure to meet the same build of that.
#[doc(hidden)]
pub use adgen::*;

/// The source of what every program may use.
pub const PRELUDE: &str = include_str!("../prelude.rs");
