//! Starts and stops the recording of an operation tape.

use std::marker::PhantomData;
use std::mem;

use super::writer::{OperationWriter, write};
use super::{OperationHandle, OperationTape, StepKind};
use crate::scalar::table::MOST_ARGUMENTS;
use crate::tape::index::TapeIndex;

/// Records an operation tape on this thread. Recorders nest: the inner one must finish before the outer one goes on.
pub(crate) struct OperationRecorder {
    origin: TapeIndex,
    /// The writer that this one interrupted, until this one finishes.
    outer: Option<OperationWriter>,
    on_this_thread: PhantomData<*const ()>,
}

impl OperationRecorder {
    /// Begins a tape for derivatives up to `order` at one point.
    pub fn new(order: usize) -> Self {
        let writer = OperationWriter::new(order.max(1));
        let origin = writer.tape.origin;
        Self { origin, outer: Some(write(|current| mem::replace(current, writer))), on_this_thread: PhantomData }
    }

    /// Begins a tape that will be replayed at other points.
    pub(crate) fn replayable() -> Self {
        let recorder = Self::new(1);
        write(|writer| writer.replayable = true);
        recorder
    }

    /// Begins a run that evaluates the twin at the values given to [`input`](Self::input), in place of its arguments'.
    /// Every number is then a constant, so no operation is recorded.
    pub(crate) fn substituting() -> Self {
        let recorder = Self::new(1);
        write(|writer| writer.substituting = true);
        recorder
    }

    /// As [`replayable`](Self::replayable), for a check. It has room for `most_steps`. If `substituting`, each argument
    /// takes the value of its input.
    pub(crate) fn for_check(most_steps: usize, substituting: bool) -> Self {
        let recorder = Self::replayable();
        write(|writer| (writer.most_steps, writer.substituting) = (most_steps, substituting));
        recorder
    }

    /// The next input. All inputs come before the first operation.
    #[inline]
    pub fn input(&mut self, value: f64) -> OperationHandle {
        write(|writer| {
            let first = writer.tape.origin == self.origin && writer.tape.steps.len() == writer.tape.inputs;
            assert!(first, "adgen: an input came after a recording's first step");
            writer.tape.inputs += 1;
            let position = writer.push(StepKind::Input, [0; MOST_ARGUMENTS], value);
            writer.handle(position)
        })
    }

    /// Stops recording, and gives the tape.
    pub fn finish(mut self) -> OperationTape {
        let tape = self.resume_outer();
        assert!(tape.origin == self.origin, "adgen: a recording stopped before the one inside it");
        tape
    }

    fn resume_outer(&mut self) -> OperationTape {
        self.outer.take().map_or_else(OperationTape::empty, |outer| write(|current| mem::replace(current, outer)).tape)
    }
}

impl Drop for OperationRecorder {
    fn drop(&mut self) {
        self.resume_outer();
    }
}
