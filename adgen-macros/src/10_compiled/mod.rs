//! Compiled code: tangent and adjoint sweeps on plain values, with shadows beside them.
//!
//! ```text
//! syntax → lower → IR → linearize ─┬─────────────→ emit: tangent
//!                                  └→ transpose ─→ emit: forward and backward, or both in one
//! ```
//!
//! Nothing here is an error but under the option `compiled`. A function that is declined, that fails a probe, or that
//! calls such a function has the constant `COMPILED` false, and runs on its twin.

mod conditions;
mod entry;
mod object;
mod request;
#[cfg(test)]
mod snapshots;

pub use entry::{Compiled, methods};
pub use object::refusal;
pub use request::resume;
