//! Ends a run at a neighbouring point that would never end by itself, as in `while n != 0.0`.
//!
//! Only a differentiated number can send such a run another way: through a branch, or as a count that it is rounded to.

use std::cell::Cell;
use std::panic::{Location, resume_unwind};

/// A bounded run looks at its limits once in so many branches.
const INTERVAL: u64 = 16;
const NEVER: u64 = 1 << 62;

#[derive(Clone, Copy)]
struct Allowance {
    branches: u64,
    /// The largest number that may be rounded.
    count: f64,
    /// The lowest address that the stack may reach.
    stack: usize,
    step: f64,
    last_branch: Option<&'static Location<'static>>,
}

thread_local! {
    /// The count of branches at the next look, and how many are left until then. Counting down is one instruction.
    static NEXT_LOOK: Cell<u64> = const { Cell::new(NEVER) };
    static LEFT: Cell<u64> = const { Cell::new(NEVER) };
    static LIMITS: Cell<Option<Allowance>> = const { Cell::new(None) };
}

/// How many branches this thread has taken.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn branches() -> u64 {
    NEXT_LOOK.get() - LEFT.get()
}

fn look_after(more: u64) {
    NEXT_LOOK.set(branches() + more);
    LEFT.set(more);
}

/// Counts a branch.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(super) fn spend() {
    let left = LEFT.get().wrapping_sub(1);
    LEFT.set(left);
    if left == 0 {
        look();
    }
}

#[cold]
#[inline(never)]
#[track_caller]
fn look() {
    look_after(INTERVAL);
    let Some(limits) = LIMITS.get() else { return };
    LIMITS.set(Some(Allowance { last_branch: Some(Location::caller()), ..limits }));
    if branches() > limits.branches || stack_address() < limits.stack {
        give_up();
    }
}

/// A number is rounded to `count`, which may become the length of a loop or of a vector.
pub(super) fn afford_count(count: f64) {
    if LIMITS.get().is_some_and(|limits| count > limits.count) {
        give_up();
    }
}

/// Ends the run, if it is at a neighbouring point.
#[inline]
pub(crate) fn give_up() {
    if LIMITS.get().is_some() && !std::thread::panicking() {
        resume_unwind(Box::new("adgen: a run at a neighbouring point was given up"));
    }
}

/// Where the stack has got to. It grows downwards.
#[inline(never)]
pub(crate) fn stack_address() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

/// The signed step that [`Budget::open`] was given. It is zero at the user's own point.
pub(crate) fn step() -> f64 {
    LIMITS.get().map_or(0.0, |limits| limits.step)
}

/// While this lives, the thread is at a neighbouring point.
pub(crate) struct Budget {
    outer: Option<Allowance>,
}

impl Budget {
    /// Allows so many more `branches`, roundings up to `count`, and a stack down to the address `stack`.
    pub fn open(branches: u64, count: f64, stack: usize, step: f64) -> Self {
        let branches = self::branches() + branches;
        look_after(INTERVAL / 2);
        Self { outer: LIMITS.replace(Some(Allowance { branches, count, stack, step, last_branch: None })) }
    }

    /// One of the last branches of the run.
    pub fn last_branch(&self) -> Option<&'static Location<'static>> {
        LIMITS.get()?.last_branch
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        LIMITS.set(self.outer);
        look_after(if self.outer.is_some() { 1 } else { NEVER });
    }
}
