//! Which of the user's statements each step of an operation tape came from. Only `first_non_finite` asks for it.

use std::cell::RefCell;
use std::mem::{self, ManuallyDrop};
use std::panic::Location;

use super::writer::write;

/// The position of a statement's first step, and its location.
type StatementStart = (usize, Option<&'static Location<'static>>);

thread_local! {
    // It owns no memory between uses. Without a destructor, it can be used while the thread ends.
    static STARTS: RefCell<ManuallyDrop<Vec<StatementStart>>> = const { RefCell::new(ManuallyDrop::new(Vec::new())) };
}

/// Notes that the steps from position `steps` on come from `location`, and returns the previous location.
#[cold]
pub(super) fn enter(steps: usize, location: Option<&'static Location<'static>>) -> Option<&'static Location<'static>> {
    STARTS.with_borrow_mut(|starts| {
        let previous = starts.last().and_then(|start| start.1);
        starts.pop_if(|start| start.0 == steps);
        crate::memory::reserve(starts, 1);
        starts.push((steps, location));
        previous
    })
}

/// The locations of the steps of one operation tape. These nest as recorders do.
pub(crate) struct StatementLocations {
    outer: Vec<StatementStart>,
}

impl StatementLocations {
    /// Starts to note locations for the tape that has just been begun.
    pub fn begin() -> Self {
        write(|writer| writer.has_locations = true);
        Self { outer: STARTS.with_borrow_mut(|starts| mem::take(&mut **starts)) }
    }

    /// The statement that recorded the step at `position`.
    pub fn of(&self, position: usize) -> Option<&'static Location<'static>> {
        STARTS.with_borrow(|starts| starts[..starts.partition_point(|start| start.0 <= position)].last()?.1)
    }
}

impl Drop for StatementLocations {
    fn drop(&mut self) {
        STARTS.with_borrow_mut(|starts| **starts = mem::take(&mut self.outer));
    }
}
