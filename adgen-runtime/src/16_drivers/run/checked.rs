//! Runs a twin, and then the [checks](crate::entry::check) on it.

use std::any::TypeId;

use super::narrowed;
use crate::drivers::{At, Exchange, Point};
use crate::dual::Mode;
use crate::entry::check::{Finding, Reruns, Watch};
use crate::memory::Pooled;
use crate::tape::{OperationHandle, OperationRecorder, OperationRun, Rows};

impl<P: Point> At<P> {
    pub(super) fn run_twin<D: Mode>(
        &mut self,
        seeds: &[D],
        run: impl Fn(&mut P, &mut Exchange<D>) -> Result<(), P::Failure> + Copy,
    ) -> Result<Rows<D>, P::Failure> {
        if P::COMPILED || !self.moved.is_empty() {
            return self.run_forward(false, (seeds, D::ZERO), run);
        }
        let watch = Watch::start();
        let rows = self.run_forward(false, (seeds, D::ZERO), run)?;
        if !watch.allows_rerun() {
            watch.check_single_run();
            return Ok(rows);
        }
        // Whether a number with a derivative leaks depends on the seeds, so an earlier run may not have shown it.
        if self.is_checked && !watch.has_leaked() || self.point.is_proved() {
            return Ok(rows);
        }
        let finding = watch.check(&rows.values, D::order(), self);
        self.is_checked = true;
        match finding {
            Finding::Agrees => Ok(rows),
            // The last run leaves the outputs, so it must give the derivatives too.
            Finding::Varies => self.run_forward(false, (seeds, D::ZERO), run),
        }
    }
}

impl<P: Point> Reruns for At<P> {
    fn function(&self) -> TypeId {
        self.point.function()
    }

    /// Every column is an input, even if `wrt` leaves it out: the tape must show all that is rounded.
    fn inputs(&mut self) -> Pooled<f64> {
        let mut inputs = Pooled::new();
        self.point.inputs(&mut inputs);
        inputs
    }

    fn plain(&mut self, moved: &[f64]) -> Option<Pooled<f64>> {
        narrowed::plain_at(&self.rows, moved, |exchange| self.point.plain(exchange).ok())
    }

    fn record(&mut self, mut recorder: OperationRecorder, moved: &[f64]) -> Option<OperationRun> {
        let inputs = if moved.is_empty() { Reruns::inputs(self) } else { moved.iter().copied().collect() };
        let seeds: Pooled<OperationHandle> = inputs.iter().map(|&value| recorder.input(value)).collect();
        let rows =
            narrowed::exchange(&self.rows, &seeds, &[], |exchange| self.point.record_operation_tape(exchange)).ok()?;
        Some(OperationRun { rows, tape: recorder.finish() })
    }
}
