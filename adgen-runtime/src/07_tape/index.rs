//! Positions on a tape, together with which tape they are on, so that a handle from another one is caught.

use std::sync::atomic::{AtomicU32, Ordering};

/// A tape's number in the high half, and a position on that tape in the low half. Zero stands for a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct TapeIndex(pub u64);

impl TapeIndex {
    pub const CONSTANT: Self = Self(0);

    /// The *origin* of a new tape: its position zero. Tapes are numbered across all threads.
    pub fn fresh() -> Self {
        static RECORDINGS: AtomicU32 = AtomicU32::new(1);
        loop {
            match RECORDINGS.fetch_add(1, Ordering::Relaxed) {
                0 => {}
                identity => return Self(u64::from(identity) << 32),
            }
        }
    }

    #[inline(always)]
    pub fn position(self) -> u32 {
        self.0 as u32
    }

    /// The index of `position` on the tape whose origin is `self`.
    #[inline(always)]
    pub fn at(self, position: u32) -> Self {
        Self(self.0 | u64::from(position))
    }

    /// The position on the tape with this `origin`. A constant has none, and an index of another tape panics.
    #[inline(always)]
    pub fn position_on(self, origin: Self) -> Option<usize> {
        if self == Self::CONSTANT {
            return None;
        }
        if !self.is_on_same_tape(origin) {
            refuse_foreign_handle();
        }
        Some(self.position() as usize)
    }

    #[inline(always)]
    pub fn is_on_same_tape(self, other: Self) -> bool {
        (self.0 ^ other.0) >> 32 == 0
    }
}

/// Positions must fit the low half of a [`TapeIndex`].
pub(super) const MOST_ENTRIES: usize = u32::MAX as usize;

#[cold]
pub(super) fn refuse_foreign_handle() -> ! {
    panic!(
        "adgen: a differentiated number was used outside its recording: after that ended, on another thread, or \
         inside another recording. Keep it within the function that is being differentiated"
    )
}

#[cold]
pub(super) fn refuse_length() -> ! {
    panic!(
        "adgen: a recording cannot hold more than {MOST_ENTRIES} operations. Use `jac_vec`, which records nothing, or \
         put `#[checkpoint]` on the long loop"
    )
}
