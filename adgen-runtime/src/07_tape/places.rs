//! Which statement of the user's each step of a log came from. It is kept only while a driver asks for it.

use std::cell::RefCell;
use std::mem::{self, ManuallyDrop};
use std::panic::Location;

use super::OperationHandle;

/// A statement, and the number of steps that came before it.
type Mark = (usize, Option<&'static Location<'static>>);

thread_local! {
    // It owns no memory between uses. Without a destructor, it can be used while the thread ends.
    static MARKS: RefCell<ManuallyDrop<Vec<Mark>>> = const { RefCell::new(ManuallyDrop::new(Vec::new())) };
}

/// Notes that the next steps come from `place`, and gives the place that they would have come from.
#[cold]
pub(super) fn mark(steps: usize, place: Option<&'static Location<'static>>) -> Option<&'static Location<'static>> {
    MARKS.with_borrow_mut(|marks| {
        let previous = marks.last().and_then(|mark| mark.1);
        marks.pop_if(|mark| mark.0 == steps);
        marks.push((steps, place));
        previous
    })
}

/// The marks of one log of [`OperationHandle`]s. Such logs nest.
pub(crate) struct Places {
    outer: Vec<Mark>,
}

impl Places {
    /// Starts to mark the log that has just been begun.
    pub fn begin() -> Self {
        OperationHandle::keep_places();
        Self { outer: MARKS.with_borrow_mut(|marks| mem::take(&mut **marks)) }
    }

    /// The statement that logged the step at `position`.
    pub fn of(&self, position: usize) -> Option<&'static Location<'static>> {
        MARKS.with_borrow(|marks| marks[..marks.partition_point(|mark| mark.0 <= position)].last()?.1)
    }
}

impl Drop for Places {
    fn drop(&mut self) {
        MARKS.with_borrow_mut(|marks| **marks = mem::take(&mut self.outer));
    }
}
