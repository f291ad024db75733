//! Appends to the Jacobian tape that this thread is recording.

use std::cell::Cell;
use std::ops::Range;
use std::{mem, ptr};

use super::{JacobianHandle, MeantNan, WeightedSum};
use crate::memory;
use crate::tape::index::{MOST_ENTRIES, TapeIndex, refuse_foreign_handle, refuse_length};

/// The tape that is being written: a `Vec<WeightedSum>` taken apart, so that the thread-local needs no destructor.
///
/// With no recording, `next` is [`TapeIndex::CONSTANT`], so every handle is refused as foreign.
struct WriteHead {
    entries: Cell<*mut WeightedSum>,
    /// The index of the next entry. Its position is the vector's length.
    next: Cell<TapeIndex>,
    capacity: Cell<usize>,
    /// The position at which the vector is full, or the indices run out.
    end: Cell<u32>,
    meant_nan: Cell<MeantNan>,
}

thread_local! {
    static HEAD: WriteHead = const {
        WriteHead {
            entries: Cell::new(ptr::dangling_mut()),
            next: Cell::new(TapeIndex::CONSTANT),
            capacity: Cell::new(0),
            end: Cell::new(0),
            meant_nan: Cell::new(MeantNan::NONE),
        }
    };
}

impl WriteHead {
    #[inline(always)]
    fn push_sum(&self, a: JacobianHandle, b: JacobianHandle) -> TapeIndex {
        let next = self.next.get();
        if !(a.index.is_on_same_tape(next) & b.index.is_on_same_tape(next)) {
            refuse_foreign_handle();
        }
        let position = next.position();
        if position == self.end.get() {
            self.grow();
        }
        let entry = WeightedSum { operands: [a.index.position(), b.index.position()], weights: [a.weight, b.weight] };
        // SAFETY: `entries` is the buffer of a vector, and `position` is below its capacity.
        unsafe { self.entries.get().add(position as usize).write(entry) };
        self.next.set(TapeIndex(next.0 + 1));
        next
    }

    cold! {
        fn grow(&self) {
            if self.next.get().position() as usize == MOST_ENTRIES {
                refuse_length();
            }
            self.edit(|entries| memory::reserve(entries, 1024));
        }
    }

    fn edit<T>(&self, change: impl FnOnce(&mut Vec<WeightedSum>) -> T) -> T {
        let (origin, mut entries) = self.replace(TapeIndex::CONSTANT, Vec::new());
        let outcome = change(&mut entries);
        self.replace(origin, entries);
        outcome
    }

    /// Goes on with another tape, and returns the origin and the entries of the previous one.
    fn replace(&self, origin: TapeIndex, entries: Vec<WeightedSum>) -> (TapeIndex, Vec<WeightedSum>) {
        let mut entries = mem::ManuallyDrop::new(entries);
        let next = self.next.replace(origin.at(entries.len() as u32));
        let capacity = self.capacity.replace(entries.capacity());
        self.end.set(entries.capacity().min(MOST_ENTRIES) as u32);
        let start = self.entries.replace(entries.as_mut_ptr());
        // SAFETY: these are the parts of the vector that was put here last, and `push_sum` wrote each entry it counted.
        let previous = unsafe { Vec::from_raw_parts(start, next.position() as usize, capacity) };
        (TapeIndex(next.0 - u64::from(next.position())), previous)
    }
}

/// Appends the entry `a + b`.
#[inline(always)]
pub(super) fn push_sum(a: JacobianHandle, b: JacobianHandle) -> TapeIndex {
    HEAD.with(|head| head.push_sum(a, b))
}

/// The index that the next entry will get.
pub(super) fn next_index() -> TapeIndex {
    HEAD.with(|head| head.next.get())
}

/// Why the tape that is being written has passages, if it has.
#[inline]
pub(super) fn meant_nan() -> MeantNan {
    HEAD.with(|head| head.meant_nan.get())
}

/// Sets [`meant_nan`], and returns what it was.
#[inline]
pub(super) fn replace_meant_nan(meant: MeantNan) -> MeantNan {
    HEAD.with(|head| head.meant_nan.replace(meant))
}

/// Goes on with the tape of this `origin` and these `entries`. The previous tape's entries take their place, and its
/// origin is returned.
pub(super) fn swap(origin: TapeIndex, entries: &mut Vec<WeightedSum>) -> TapeIndex {
    let (previous, theirs) = HEAD.with(|head| head.replace(origin, mem::take(entries)));
    *entries = theirs;
    previous
}

/// Appends `count` placeholders, for inputs or for the entries of a matrix product.
pub(super) fn reserve(count: usize) -> Range<usize> {
    HEAD.with(|head| {
        let first = head.next.get().position() as usize;
        if count > MOST_ENTRIES - first {
            refuse_length();
        }
        head.edit(|entries| {
            memory::reserve(entries, count);
            entries.resize(first + count, WeightedSum::PLACEHOLDER);
        });
        first..first + count
    })
}
