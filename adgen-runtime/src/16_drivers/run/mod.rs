//! The ways to run a call. All drivers are built on these, and see only the columns and rows that are kept.

mod adjoint;
mod agreement;
mod checked;
mod mixed;
pub(super) mod narrowed;
mod settled;
mod threads;

pub(super) use adjoint::are_finite;
pub(super) use agreement::{Agreement, arbitrary};
pub(super) use settled::is_settled;

use super::{At, Exchange, Part, Point};
use crate::dual::Mode;
use crate::memory::Pooled;
use crate::scalar::{Linear, TaggedTangent, has_nan};
use crate::tape::{
    JacobianHandle, JacobianRecorder, JacobianRun, OperationHandle, OperationRecorder, OperationRun, Rows,
};

pub(crate) type RunMethod<P, D> = fn(&mut P, &mut Exchange<D>) -> Result<(), <P as Point>::Failure>;

impl<P: Point> At<P> {
    /// The value of each column.
    pub(crate) fn inputs(&self) -> Pooled<f64> {
        let parts = self.column_parts();
        let mut values = Pooled::with_capacity(Part::total(&parts));
        match self.moved.is_empty() {
            true => self.point.inputs(&mut values),
            false => values.extend_from_slice(&self.moved),
        }
        self.columns.narrow(&parts, &mut values);
        values
    }

    /// The value of each row, from the function as it was written.
    pub(crate) fn run_plain(&mut self) -> Result<Pooled<f64>, P::Failure> {
        Ok(narrowed::exchange(&self.rows, &[], &[], |exchange| self.point.plain(exchange))?.values)
    }

    /// Forward mode, with one seed for each column.
    pub(crate) fn run_one_direction(&mut self, seeds: &[f64]) -> Result<Rows<f64>, P::Failure> {
        if has_nan(seeds) {
            let run = self.record_for_probe()?;
            return Ok(Rows { derivatives: run.jac_vec(|column| seeds[column]), values: run.rows.values });
        }
        self.run_directions(seeds, P::compiled_one, P::one_direction)
    }

    /// Forward mode, with four seeds for each column.
    pub(crate) fn run_four_directions(&mut self, seeds: &[[f64; 4]]) -> Result<Rows<[f64; 4]>, P::Failure> {
        self.run_directions(seeds, P::compiled_four, P::four_directions)
    }

    /// Forward mode by compiled code, with one tagged seed for each column. None if the twin must run instead.
    pub(crate) fn run_tagged(&mut self, seeds: &[TaggedTangent]) -> Result<Option<Rows<TaggedTangent>>, P::Failure> {
        self.trusted(
            1,
            |call| call.run_forward(true, (seeds, TaggedTangent::zero()), P::tagged_directions),
            |rows| &rows.values,
        )
    }

    /// Whether first derivatives come from compiled code. Testing `P::COMPILED` first leaves the twin uninstantiated.
    pub(crate) fn is_compiled(&self) -> bool {
        self.point.facts().is_used()
    }

    /// Runs the twin onto a new Jacobian tape.
    pub(crate) fn record_jacobian_tape(&mut self) -> Result<JacobianRun, P::Failure> {
        self.record_partials(JacobianRecorder::default())
    }

    /// Runs the twin onto a new Jacobian tape that will only be swept in reverse.
    pub(crate) fn record_for_reverse(&mut self) -> Result<JacobianRun, P::Failure> {
        self.record_partials(JacobianRecorder::for_reverse())
    }

    /// Runs the twin onto a new Jacobian tape, for seeds of which some are NaN: see [`probe`](crate::entry::probe).
    #[cold]
    pub(crate) fn record_for_probe(&mut self) -> Result<JacobianRun, P::Failure> {
        self.record_partials(JacobianRecorder::for_probe())
    }

    fn record_partials(&mut self, mut recorder: JacobianRecorder) -> Result<JacobianRun, P::Failure> {
        let seeds: Pooled<JacobianHandle> = recorder.inputs(self.ncols()).collect();
        let rows = self.run_twin(&seeds, P::record_jacobian_tape)?;
        Ok(JacobianRun { rows, tape: recorder.finish() })
    }

    /// Runs the twin onto a new operation tape, for derivatives up to `order`.
    pub(crate) fn record_operation_tape(&mut self, order: usize) -> Result<OperationRun, P::Failure> {
        self.record_operations(OperationRecorder::new(order))
    }

    pub(crate) fn record_operations(&mut self, mut recorder: OperationRecorder) -> Result<OperationRun, P::Failure> {
        let seeds: Pooled<OperationHandle> = self.inputs().iter().map(|&value| recorder.input(value)).collect();
        let rows = self.run_twin(&seeds, P::record_operation_tape)?;
        Ok(OperationRun { rows, tape: recorder.finish() })
    }

    /// The value of each row if the columns were `x`. No derivative is taken, so no custom rule is used.
    pub(crate) fn values_at(&mut self, x: &[f64]) -> Result<Pooled<f64>, P::Failure> {
        Ok(self.record_at(OperationRecorder::substituting(), x)?.rows.values)
    }

    /// Runs the twin with no check. The columns are `x` only if the `recorder` substitutes them.
    pub(crate) fn record_at(&mut self, mut recorder: OperationRecorder, x: &[f64]) -> Result<OperationRun, P::Failure> {
        let seeds: Pooled<OperationHandle> = x.iter().map(|&value| recorder.input(value)).collect();
        let rows = self.run_forward(false, (&seeds, OperationHandle::ZERO), P::record_operation_tape)?;
        Ok(OperationRun { rows, tape: recorder.finish() })
    }

    /// Forward mode. Compiled code runs the function's own body, so it needs no value check.
    #[inline]
    fn run_directions<D: Mode>(
        &mut self,
        seeds: &[D],
        compiled: impl FnOnce(&mut P, &mut Exchange<D>) -> Result<(), P::Failure>,
        twin: impl Fn(&mut P, &mut Exchange<D>) -> Result<(), P::Failure> + Copy,
    ) -> Result<Rows<D>, P::Failure> {
        if P::COMPILED {
            return self.run_forward(true, (seeds, D::ZERO), compiled);
        }
        // A twin is quick in forward mode, so a call of one is no reason to split the run.
        if self.is_compiled()
            && !self.point.facts().calls_twin
            && let Some(rows) =
                self.trusted(1, |call| call.run_forward(true, (seeds, D::ZERO), compiled), |rows| &rows.values)?
        {
            return Ok(rows);
        }
        self.run_twin(seeds, twin)
    }

    /// Forward mode, with `zero` for the columns that are not kept. Code that `is_compiled` needs no seeds for those.
    fn run_forward<D: Copy>(
        &mut self,
        is_compiled: bool,
        (seeds, zero): (&[D], D),
        run: impl FnOnce(&mut P, &mut Exchange<D>) -> Result<(), P::Failure>,
    ) -> Result<Rows<D>, P::Failure> {
        let columns = self.columns.among(|| self.column_parts());
        let run = |exchange: &mut Exchange<D>| run(&mut self.point, exchange);
        narrowed::forward((&columns, &self.rows, &self.moved), is_compiled, (seeds, zero), run)
            .inspect(|rows| self.keep_values(&rows.values))
    }
}
