//! Sparse Jacobians and Hessians. An update checks that the pattern still covers the run, evaluates the compressed
//! products, and decompresses them into the matrix.
//!
//! A branch can bring new entries, so the pattern may be stale. Each back end checks that with what its run leaves:
//!
//! | Back end | File | The pattern holds if |
//! |---|---|---|
//! | either tape | `state` | the tape has the last one's structure, or a new detection finds no other entry |
//! | compiled tangent | `jacobian_compiled` | only the expected column's tag reaches each compressed entry |
//! | compiled adjoint on jets | `hessian_compiled` | the run's branches and indices hash as in a run that was covered |
//!
//! A Jacobian's tape that keeps its structure needs no colors: `jacobian_by_rows` sweeps only what leads to each row.
//!
//! Only the first can tell which entries are missing, so the other two fall back on a tape when they fail. They exist
//! because compiled code writes no tape. Tags cannot serve a Hessian: a star or acyclic coloring lets several columns
//! of one color meet in a row, and tags only prove that one column came alone. A hash cannot serve a Jacobian as well
//! as tags do: tangent code keeps no record of its path, and a new path within the pattern would cost a tape.

mod hessian;
mod hessian_compiled;
mod hessian_taped;
mod jacobian;
mod jacobian_by_rows;
mod jacobian_compiled;
mod jacobian_taped;
mod settled;
mod state;

pub use hessian::SparseHessian;
pub use jacobian::SparseJacobian;
