//! Tapes: recordings of a twin's run. A Jacobian tape holds its partials, and an operation tape its operations.

pub(crate) mod columns;
mod index;
mod jacobian;
mod operation;
mod run;

pub use jacobian::{JacobianHandle, Reverse, SparseVector};
pub(crate) use jacobian::{JacobianRecorder, JacobianTape};
pub(crate) use operation::{
    Branch, OperationRecorder, OperationTape, StatementLocations, Step, StepKind, nudge, scattered_nudge, side_taken,
};
pub use operation::{Bridge, OperationHandle, Var};
pub(crate) use run::{JacobianRun, OperationRun, Rows};

crate::memory::lifetime_free!(JacobianHandle, OperationHandle, SparseVector, Var);
