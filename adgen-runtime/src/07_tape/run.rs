//! One run of a twin: the rows that it gave, and the tape that it wrote.

use super::{JacobianHandle, JacobianTape, OperationHandle, OperationTape};
use crate::memory::Pooled;

/// The value and the derivative of each row of one run.
pub(crate) struct Rows<D> {
    pub derivatives: Pooled<D>,
    pub values: Pooled<f64>,
}

/// A run with its Jacobian tape. Input `j` of the tape is column `j`.
pub(crate) struct JacobianRun {
    pub rows: Rows<JacobianHandle>,
    pub tape: JacobianTape,
}

/// A run with its operation tape. Input `j` of the tape is column `j`.
pub(crate) struct OperationRun {
    pub rows: Rows<OperationHandle>,
    pub tape: OperationTape,
}
