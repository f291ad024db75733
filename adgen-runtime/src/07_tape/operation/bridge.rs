//! Calling code that exists in one mode only, such as a method behind `dyn`, from any mode.

use super::{OperationHandle, OperationRecorder, OperationTape};
use crate::dual::{Dual, Mode, Real};
use crate::memory::{Pooled, downcast};

/// One call from mode `D` into mode [`OperationHandle`]: [`enter`](Self::enter) every argument, make the call, then
/// [`leave`](Self::leave) with each result.
///
/// If `D` is `OperationHandle`, numbers pass as they are. Otherwise the call writes an operation tape of its own, and
/// the derivatives in `D` are swept forward through that.
pub struct Bridge<D> {
    recorder: Option<OperationRecorder>,
    tape: OperationTape,
    /// The derivative in `D` of each step of the tape.
    derivatives: Pooled<D>,
}

impl<D: Mode> Bridge<D> {
    /// Converts an argument of the call.
    #[inline]
    pub fn enter<F: Real>(&mut self, Dual { value, derivative }: Dual<D, F>) -> Dual<OperationHandle, F> {
        if let Some(handle) = downcast(&derivative) {
            return Dual::new(value, handle);
        }
        if derivative.is_zero() {
            return Dual::fixed(value);
        }
        let Some(recorder) = &mut self.recorder else {
            panic!("adgen: an argument entered a call after a result left")
        };
        self.derivatives.push(derivative);
        Dual::new(value, recorder.input(value.wide()))
    }

    /// Converts a result of the call.
    #[inline]
    pub fn leave<F: Real>(&mut self, Dual { value, derivative }: Dual<OperationHandle, F>) -> Dual<D, F> {
        if let Some(same) = downcast(&derivative) {
            return Dual::new(value, same);
        }
        if let Some(recorder) = self.recorder.take() {
            self.tape = recorder.finish();
            for position in self.tape.inputs..self.tape.steps.len() {
                let derivative = self.tape.chain(position, &self.derivatives);
                self.derivatives.push(derivative);
            }
        }
        Dual::new(value, self.tape.locate(derivative).map_or(D::ZERO, |position| self.derivatives[position]))
    }
}

impl<D: Mode> Default for Bridge<D> {
    /// Begins a call.
    fn default() -> Self {
        if downcast::<OperationHandle, D>(&D::ZERO).is_some() {
            return Self { recorder: None, tape: OperationTape::empty(), derivatives: Pooled::empty() };
        }
        Self { recorder: Some(OperationRecorder::new(1)), tape: OperationTape::empty(), derivatives: Pooled::new() }
    }
}
