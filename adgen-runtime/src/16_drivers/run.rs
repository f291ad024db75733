//! The ways to run a call. All drivers are built on these, and see only the columns and rows that are kept.

use super::{At, Exchange, Part, Point, narrowed};
use crate::dual::Mode;
use crate::memory::Pooled;
use crate::scalar::{Linear, TaggedTangent};
use crate::tape::{
    JacobianHandle, JacobianRecorder, JacobianRun, OperationHandle, OperationRecorder, OperationRun, Rows,
};

pub(super) type Run<P, D> = fn(&mut P, &mut Exchange<D>) -> Result<(), <P as Point>::Failure>;

impl<P: Point> At<P> {
    /// The value of each column.
    pub(crate) fn inputs(&self) -> Pooled<f64> {
        let parts = self.column_parts();
        let mut values = Pooled::with_capacity(Part::total(&parts));
        self.point.inputs(&mut values);
        self.columns.narrow(&parts, &mut values);
        values
    }

    /// The value of each row, from the function as it was written.
    pub(crate) fn run_plain(&mut self) -> Result<Pooled<f64>, P::Failure> {
        Ok(narrowed::exchange(&self.rows, &[], |exchange| self.point.plain(exchange))?.values)
    }

    /// Forward mode, with one seed for each column.
    pub(crate) fn run_one_direction(&mut self, seeds: &[f64]) -> Result<Rows<f64>, P::Failure> {
        self.run_directions(seeds, P::one_direction)
    }

    /// Forward mode, with four seeds for each column.
    pub(crate) fn run_four_directions(&mut self, seeds: &[[f64; 4]]) -> Result<Rows<[f64; 4]>, P::Failure> {
        self.run_directions(seeds, P::four_directions)
    }

    /// Forward mode by compiled code, with one seed for each column.
    pub(crate) fn run_marked(&mut self, seeds: &[TaggedTangent]) -> Result<Rows<TaggedTangent>, P::Failure> {
        self.run_widened(seeds, TaggedTangent::zero(), P::marked)
    }

    /// Whether first derivatives come from compiled code. Testing `P::COMPILED` first leaves the twin uninstantiated.
    pub(crate) fn is_compiled(&self) -> bool {
        self.point.is_compiled()
    }

    /// Tapes the call.
    pub(crate) fn run_taped(&mut self) -> Result<JacobianRun, P::Failure> {
        self.run_onto(JacobianRecorder::new())
    }

    /// Tapes the call, for reverse sweeps alone.
    pub(crate) fn run_taped_for_reverse(&mut self) -> Result<JacobianRun, P::Failure> {
        self.run_onto(JacobianRecorder::for_reverse())
    }

    fn run_onto(&mut self, mut recording: JacobianRecorder) -> Result<JacobianRun, P::Failure> {
        let seeds: Pooled<JacobianHandle> = recording.inputs(self.ncols()).collect();
        let rows = self.run_twin(&seeds, P::taped)?;
        Ok(JacobianRun { rows, trace: recording.finish() })
    }

    /// Logs the call, for derivatives up to `order`.
    pub(crate) fn run_logged(&mut self, order: usize) -> Result<OperationRun, P::Failure> {
        self.run_into(OperationRecorder::new(order))
    }

    pub(super) fn run_into(&mut self, mut logging: OperationRecorder) -> Result<OperationRun, P::Failure> {
        let seeds: Pooled<OperationHandle> = self.inputs().iter().map(|&value| logging.input(value)).collect();
        let rows = self.run_twin(&seeds, P::logged)?;
        Ok(OperationRun { rows, log: logging.finish() })
    }

    /// The value of each row where the columns are `x`. No derivative is taken, so no custom rule has a say.
    pub(super) fn run_displaced(&mut self, x: &[f64]) -> Result<Pooled<f64>, P::Failure> {
        let mut logging = OperationRecorder::displacing();
        let seeds: Pooled<OperationHandle> = x.iter().map(|&value| logging.input(value)).collect();
        Ok(self.run_widened(&seeds, OperationHandle::ZERO, P::logged)?.values)
    }

    /// Compiled code runs the function's own body, so there is nothing to compare it with.
    fn run_directions<D: Mode>(&mut self, seeds: &[D], run: Run<P, D>) -> Result<Rows<D>, P::Failure> {
        if P::COMPILED || self.is_compiled() {
            self.run_widened(seeds, D::ZERO, run)
        } else {
            self.run_twin(seeds, run)
        }
    }

    fn run_twin<D: Mode>(&mut self, seeds: &[D], run: Run<P, D>) -> Result<Rows<D>, P::Failure> {
        let rows = self.run_widened(seeds, D::ZERO, run)?;
        self.compare_with_function(&rows.values);
        Ok(rows)
    }

    fn run_widened<D: Copy>(&mut self, seeds: &[D], zero: D, run: Run<P, D>) -> Result<Rows<D>, P::Failure> {
        let columns = self.columns.among(|| self.column_parts());
        narrowed::forward((&columns, &self.rows), seeds, zero, |exchange| run(&mut self.point, exchange))
    }
}
