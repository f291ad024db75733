//! Starts and stops the recording of a Jacobian tape.

use std::marker::PhantomData;
use std::mem;

use super::matrix_product::ProductScope;
use super::{JacobianHandle, JacobianTape, MeantNan, write_head};
use crate::memory::Pooled;
use crate::tape::index::TapeIndex;

/// Records a Jacobian tape on this thread. Recorders nest: the inner one must stop before the outer one goes on.
pub(crate) struct JacobianRecorder {
    tape: JacobianTape,
    /// While recording, the origin of the tape that was interrupted. That tape's state is kept in `tape` meanwhile.
    outer: Option<TapeIndex>,
    product_scope: Option<ProductScope>,
    on_this_thread: PhantomData<*const ()>,
}

impl JacobianRecorder {
    /// Begins a tape that will only be swept in reverse, and so can hold a large product as one step.
    pub fn for_reverse() -> Self {
        let mut recorder = Self::default();
        recorder.product_scope = ProductScope::new(recorder.tape.origin);
        recorder
    }

    /// Begins a tape that will be swept with a seed of NaN, to find what that can reach.
    pub fn for_probe() -> Self {
        let recorder = Self::default();
        write_head::replace_meant_nan(MeantNan { seeds: true, weights: false });
        recorder
    }

    /// The next input.
    pub fn input(&mut self) -> JacobianHandle {
        self.inputs(1).next().unwrap_or(JacobianHandle::CONSTANT)
    }

    /// The next `count` inputs. All inputs come before the first operation.
    pub fn inputs(&mut self, count: usize) -> impl Iterator<Item = JacobianHandle> + use<> {
        let (origin, next) = (self.tape.origin, write_head::next_index());
        assert!(next == origin.at(self.tape.inputs as u32), "adgen: an input came after a recording's first step");
        let positions = write_head::reserve(count);
        self.tape.inputs = positions.end;
        positions.map(move |position| JacobianHandle { index: origin.at(position as u32), weight: 1.0 })
    }

    /// Stops recording, if that has not happened yet, and returns the tape.
    #[inline]
    pub fn stop(&mut self) -> &JacobianTape {
        if let Some(outer) = self.outer.take() {
            self.tape.matrix_products = self.product_scope.take().map_or(Pooled::empty(), ProductScope::end);
            self.tape.meant_nan = write_head::replace_meant_nan(self.tape.meant_nan);
            let stopped = write_head::swap(outer, &mut self.tape.entries);
            if stopped != self.tape.origin {
                self.tape.entries.clear();
                assert!(std::thread::panicking(), "adgen: a recording stopped before the one inside it");
            }
        }
        &self.tape
    }

    /// Stops recording, and gives the tape.
    pub fn finish(mut self) -> JacobianTape {
        self.stop();
        let entries = mem::replace(&mut self.tape.entries, Pooled::empty());
        JacobianTape {
            entries,
            matrix_products: mem::replace(&mut self.tape.matrix_products, Pooled::empty()),
            ..self.tape
        }
    }
}

impl Default for JacobianRecorder {
    /// Begins to record on this thread.
    fn default() -> Self {
        let mut tape = JacobianTape {
            origin: TapeIndex::fresh(),
            inputs: 0,
            entries: Pooled::new(),
            matrix_products: Pooled::empty(),
            meant_nan: write_head::replace_meant_nan(MeantNan::NONE),
        };
        let outer = write_head::swap(tape.origin, &mut tape.entries);
        Self { tape, outer: Some(outer), product_scope: None, on_this_thread: PhantomData }
    }
}

impl Drop for JacobianRecorder {
    fn drop(&mut self) {
        self.stop();
    }
}
