//! Counts how often a marked function runs.

use std::cell::Cell;

thread_local!(static RUNS: Cell<usize> = const { Cell::new(0) });

pub fn count_run() {
    RUNS.set(RUNS.get() + 1);
}

/// How many times `work` reaches `count_run`.
pub fn runs<T>(work: impl FnOnce() -> T) -> usize {
    RUNS.set(0);
    work();
    RUNS.get()
}
