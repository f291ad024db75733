//! Tells the entry point what the twins in a run of compiled code have left open.

use std::cell::Cell;

thread_local! {
    static RAISED: Cell<u32> = const { Cell::new(0) };
    static UNCHECKED: Cell<u32> = const { Cell::new(0) };
}

/// The derivative of this run cannot be used, as when a twin has met a partial that is not finite.
#[cold]
pub fn raise() {
    RAISED.set(RAISED.get().wrapping_add(1));
}

/// A twin has stood in for its function, so the run needs the value check.
#[inline]
pub(super) fn note_unchecked() {
    UNCHECKED.set(UNCHECKED.get().wrapping_add(1));
}

/// Sees the doubts of this thread since some moment.
#[derive(Clone, Copy)]
pub struct DoubtWatch([u32; 2]);

impl DoubtWatch {
    /// Call it before the run.
    #[inline]
    pub fn start() -> Self {
        Self([RAISED.get(), UNCHECKED.get()])
    }

    /// Whether the twin of the whole function must run instead.
    #[inline]
    pub fn needs_twin(self) -> bool {
        self.0[0] != RAISED.get()
    }

    /// Whether the values must be compared with the function's own.
    #[inline]
    pub fn needs_check(self) -> bool {
        self.0[1] != UNCHECKED.get()
    }
}
