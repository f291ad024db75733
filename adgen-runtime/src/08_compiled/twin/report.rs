//! Lists the calls that run on twins, for a user who asks.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::Location;

use super::doubts;
use crate::compiled::call::Obstacle;

/// A call that runs on a twin, and so is slower than compiled code.
///
/// It prints as one line, such as ``src/main.rs:12: `volume` runs on its twin: ..``.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TwinCall {
    /// Where it is called.
    pub location: &'static Location<'static>,
    /// What is called.
    pub callee: &'static str,
    /// What keeps it from having compiled code.
    pub reason: &'static str,
    /// How many times one run made this call.
    pub count: usize,
}

impl fmt::Display for TwinCall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { location, callee, reason, .. } = self;
        write!(f, "{}:{}: `{callee}` runs on its twin: {reason}", location.file(), location.line())
    }
}

thread_local! {
    static IS_ASKED: Cell<bool> = const { Cell::new(false) };
    static CALLS: RefCell<Vec<TwinCall>> = const { RefCell::new(Vec::new()) };
}

impl Obstacle {
    /// Notes that the caller's line runs a twin.
    #[inline]
    #[track_caller]
    pub fn note(&self) {
        doubts::note_unchecked();
        if IS_ASKED.get() {
            self.list(Location::caller());
        }
    }

    #[cold]
    pub(crate) fn list(&self, location: &'static Location<'static>) {
        CALLS.with_borrow_mut(|calls| {
            match calls.iter_mut().find(|it| (it.location, it.callee) == (location, self.callee)) {
                Some(call) => call.count += 1,
                None => calls.push(TwinCall { location, callee: self.callee, reason: self.reason, count: 1 }),
            }
        });
    }
}

/// The calls on twins that `run` makes.
pub fn twin_calls_in(run: impl FnOnce()) -> Vec<TwinCall> {
    struct Asking;
    impl Drop for Asking {
        fn drop(&mut self) {
            IS_ASKED.set(false);
        }
    }
    CALLS.take();
    IS_ASKED.set(true);
    let _asking = Asking;
    run();
    CALLS.take()
}
