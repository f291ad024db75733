//! First derivatives from a log.

use nalgebra::DMatrix;

use super::ties::Ties;
use crate::base::limits::require_matrix_room;
use crate::dual::Mode;
use crate::memory::Pooled;
use crate::tape::{JacobianHandle, JacobianRecorder, JacobianRun, OperationRun, OperationTape, Rows};

/// As [`OperationTape::for_each_partial`], but for the ties that are broken.
#[inline]
pub(super) fn for_each_partial(log: &OperationTape, ties: &Ties, position: usize, mut visit: impl FnMut(usize, f64)) {
    match ties.weights(position) {
        Some(weights) => log.active_arguments(&log.steps()[position]).for_each(|(at, from)| visit(from, weights[at])),
        None => log.for_each_partial(position, visit),
    }
}

impl OperationRun {
    /// The tape of the same run.
    pub(super) fn taped(&self, ties: &Ties) -> JacobianRun {
        let mut recording = JacobianRecorder::new();
        let mut slots: Pooled<JacobianHandle> = recording.inputs(self.log.inputs()).collect();
        for position in self.log.inputs()..self.log.steps().len() {
            let mut sum = JacobianHandle::ZERO;
            for_each_partial(&self.log, ties, position, |from, partial| sum = sum.plus_scaled(partial, slots[from]));
            slots.push(sum);
        }
        let slot = |&row| self.log.locate(row).map_or(JacobianHandle::ZERO, |position| slots[position]);
        let derivatives = self.rows.derivatives.iter().map(slot).collect();
        JacobianRun {
            rows: Rows { derivatives, values: self.rows.values.iter().copied().collect() },
            trace: recording.finish(),
        }
    }

    pub(super) fn jacobian(&self, driver: &str, ties: &Ties) -> DMatrix<f64> {
        let (m, n) = (self.rows.values.len(), self.log.inputs());
        require_matrix_room(driver, m, n, "`sparse_jacobian` and a sparse solver");
        let mut jacobian = DMatrix::zeros(m, n);
        self.taped(ties).jacobian(jacobian.as_mut_slice());
        jacobian
    }
}

impl JacobianRun {
    /// J v, where v has the entries `v(j)`.
    pub(super) fn jac_vec(&self, v: impl Fn(usize) -> f64) -> Pooled<f64> {
        let mut tangents: Pooled<f64> = (0..self.trace.inputs()).map(v).collect();
        self.trace.forward(&mut tangents);
        self.rows.derivatives.iter().map(|&row| self.trace.tangent(&tangents, row)).collect()
    }
}
