//! The way from plain code into a twin, and back. `g_`, `_b` and the drivers all take it.
//!
//! A call copies each argument into its twin type with seeded derivatives, runs the twin, writes the `&mut` arguments
//! back, and takes the result apart.
//!
//! - `copy`: the traits that make those copies.
//! - `argument`: chooses by an argument's type which of them applies.
//! - [`reborrow`]: the copy of a type that is invariant in a lifetime.
//! - `check`: checks that a twin has been the function, and has dropped no derivative.
//! - `neighbours`: takes the derivative again beside a point at which the path may not be the function.
//! - [`once`]: the option that forbids any further run.
//! - [`outcome`]: results in an `Option` or a `Result`.
//! - `probe`: the run for a seed of NaN.
//! - [`shadows`]: moves the derivatives between the caller's shadows and the twin.
#![allow(missing_docs)]

mod argument;
#[cfg(feature = "std")]
pub mod check;
mod copy;
#[cfg(feature = "std")]
pub mod neighbours;
pub mod once;
pub mod outcome;
#[cfg(feature = "std")]
pub mod probe;
pub mod reborrow;
pub mod shadows;

pub use argument::{copied_output, input, output};
pub use copy::{ResultFromTwin, ToTwin, WriteBack, twin_result};

/// The mode in which `check` runs a twin again. Generated bounds name it even without `std`, where nothing is checked.
pub type CheckingMode = crate::if_std!({ crate::tape::OperationHandle } else { f64 });

/// The mode in which `probe` runs a twin. Generated bounds name it even without `std`.
pub type ProbingMode = crate::if_std!({ crate::tape::JacobianHandle } else { f64 });
