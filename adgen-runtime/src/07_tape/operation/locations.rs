//! Which statement of the user's each step of a log came from. It is kept only while a driver asks for it.

use std::cell::RefCell;
use std::mem::{self, ManuallyDrop};
use std::panic::Location;

use super::writer::write;

/// A statement, and the number of steps that came before it.
type StatementStart = (usize, Option<&'static Location<'static>>);

thread_local! {
    // It owns no memory between uses. Without a destructor, it can be used while the thread ends.
    static STARTS: RefCell<ManuallyDrop<Vec<StatementStart>>> = const { RefCell::new(ManuallyDrop::new(Vec::new())) };
}

/// Notes that the next steps come from `location`, and gives the place that they would have come from.
#[cold]
pub(super) fn enter(steps: usize, location: Option<&'static Location<'static>>) -> Option<&'static Location<'static>> {
    STARTS.with_borrow_mut(|starts| {
        let previous = starts.last().and_then(|start| start.1);
        starts.pop_if(|start| start.0 == steps);
        starts.push((steps, location));
        previous
    })
}

/// The marks of one log of [`OperationHandle`]s. Such logs nest.
pub(crate) struct StatementLocations {
    outer: Vec<StatementStart>,
}

impl StatementLocations {
    /// Starts to mark the log that has just been begun.
    pub fn begin() -> Self {
        write(|writer| writer.has_locations = true);
        Self { outer: STARTS.with_borrow_mut(|starts| mem::take(&mut **starts)) }
    }

    /// The statement that logged the step at `position`.
    pub fn of(&self, position: usize) -> Option<&'static Location<'static>> {
        STARTS.with_borrow(|starts| starts[..starts.partition_point(|start| start.0 <= position)].last()?.1)
    }
}

impl Drop for StatementLocations {
    fn drop(&mut self) {
        STARTS.with_borrow_mut(|starts| **starts = mem::take(&mut self.outer));
    }
}
