//! First derivatives from an operation tape, by way of a Jacobian tape.

use nalgebra::DMatrix;

use super::ties::Ties;
use crate::base::limits::require_matrix_room;
use crate::dual::Mode;
use crate::memory::Pooled;
use crate::scalar::Products;
use crate::tape::{JacobianHandle, JacobianRecorder, JacobianRun, OperationRun, OperationTape, Rows};

/// Calls `visit` with the position of each active argument of a step, and the partial by it.
/// At a tie, such as `max(x, x)`, `ties` gives the partials.
#[inline]
pub(super) fn for_each_partial(tape: &OperationTape, ties: &Ties, position: usize, mut visit: impl FnMut(usize, f64)) {
    match ties.partials(position) {
        Some(partials) => tape.active_arguments(&tape.steps[position]).for_each(|(at, from)| visit(from, partials[at])),
        None => tape.for_each_partial(position, visit),
    }
}

impl OperationRun {
    /// The same run with a Jacobian tape.
    pub(super) fn linearized(&self, ties: &Ties) -> JacobianRun {
        let mut recorder = JacobianRecorder::default();
        let mut handles: Pooled<JacobianHandle> = recorder.inputs(self.tape.inputs).collect();
        for position in self.tape.inputs..self.tape.steps.len() {
            let handle = match ties.partials(position) {
                Some(partials) => (self.tape.active_arguments(&self.tape.steps[position]))
                    .fold(JacobianHandle::ZERO, |sum, (at, from)| sum.plus_scaled(partials[at], handles[from])),
                None => self.tape.chain(position, &handles),
            };
            handles.push(handle);
        }
        let handle = |&row| self.tape.locate(row).map_or(JacobianHandle::ZERO, |position| handles[position]);
        let derivatives = self.rows.derivatives.iter().map(handle).collect();
        JacobianRun {
            rows: Rows { derivatives, values: self.rows.values.iter().copied().collect() },
            tape: recorder.finish(),
        }
    }

    pub(super) fn jacobian(&self, driver: &str, ties: &Ties) -> DMatrix<f64> {
        let (m, n) = (self.rows.values.len(), self.tape.inputs);
        require_matrix_room(driver, m, n, "`sparse_jacobian` and a sparse solver");
        let mut jacobian = DMatrix::zeros(m, n);
        self.linearized(ties).jacobian(jacobian.as_mut_slice());
        jacobian
    }
}

impl JacobianRun {
    /// J v, where v has the entries `v(j)`.
    pub(crate) fn jac_vec(&self, v: impl Fn(usize) -> f64) -> Pooled<f64> {
        let mut tangents: Pooled<[f64; 1]> = (0..self.tape.inputs).map(|j| [v(j)]).collect();
        self.tape.forward(Products::StrongZero, &mut tangents);
        self.rows.derivatives.iter().map(|&row| self.tape.tangent(&tangents, row)[0]).collect()
    }
}
