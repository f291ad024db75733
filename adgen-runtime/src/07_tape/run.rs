//! One run of a twin: the rows that it gave, and the tape that it wrote.

use super::{JacobianHandle, JacobianTape, OperationHandle, OperationTape};
use crate::memory::Pooled;

/// The rows of one run.
pub(crate) struct Rows<D> {
    pub derivatives: Pooled<D>,
    pub values: Pooled<f64>,
}

/// A run on the tape of partials. Input `j` of the trace is column `j`.
pub(crate) struct JacobianRun {
    pub rows: Rows<JacobianHandle>,
    pub tape: JacobianTape,
}

/// A run in the log of operations. Input `j` of the log is column `j`.
pub(crate) struct OperationRun {
    pub rows: Rows<OperationHandle>,
    pub tape: OperationTape,
}
