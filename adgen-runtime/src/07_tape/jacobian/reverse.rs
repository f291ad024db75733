//! Reverse mode through a twin, for adjoints of any [`Linear`] type. The generated `_b` functions use it.

use super::{JacobianHandle, JacobianRecorder};
use crate::memory::Pooled;
use crate::scalar::{Linear, Products};

/// One run of a twin in reverse mode: take the inputs, run the twin, seed the outputs, sweep, and read the adjoints.
pub struct Reverse<D> {
    recorder: JacobianRecorder,
    adjoints: Pooled<D>,
}

impl<D: Linear> Reverse<D> {
    /// Begins to record, for seeds of which some are NaN.
    pub fn for_probe() -> Self {
        Self { recorder: JacobianRecorder::for_probe(), adjoints: Pooled::empty() }
    }

    /// The derivative to put in the next input. Inputs are numbered from zero.
    #[inline]
    pub fn input(&mut self) -> JacobianHandle {
        self.recorder.input()
    }

    /// Adds `adjoint` to that of the output whose derivative is `output`.
    #[inline]
    pub fn seed(&mut self, output: JacobianHandle, adjoint: &D) {
        self.stop_recording();
        self.recorder.stop().seed(&mut self.adjoints, output, adjoint);
    }

    /// Carries the seeds back to the inputs.
    pub fn sweep(&mut self) {
        self.stop_recording();
        self.recorder.stop().reverse(Products::StrongZero, &mut self.adjoints);
    }

    /// The adjoint of input number `input`, after the sweep.
    #[inline]
    pub fn adjoint(&self, input: usize) -> D {
        self.adjoints[input].clone()
    }

    /// Ends the forward run and makes room for the adjoints, if that has not happened yet.
    #[inline]
    fn stop_recording(&mut self) {
        let len = self.recorder.stop().len();
        if self.adjoints.len() != len {
            self.adjoints = Pooled::filled(D::zero(), len);
        }
    }
}

impl<D> Default for Reverse<D> {
    /// Begins to record.
    fn default() -> Self {
        Self { recorder: JacobianRecorder::for_reverse(), adjoints: Pooled::empty() }
    }
}
