//! Writing the tape of partials.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Range;
use std::{mem, ptr};

use super::identity::{MOST_ENTRIES, TapeIndex, refuse_length, refuse_stray};
use super::product;
use super::product::Offer;
use super::trace::{Entry, JacobianTape};
use crate::dual::product::Factor;
use crate::dual::{Dual, Mode, values};
use crate::memory::Pooled;
use crate::scalar::{Form, Intrinsic, Rule, times};

/// A multiple of an entry on the tape: the mode for first derivatives in reverse, and for patterns.
///
/// Since the handle holds the multiple, only an operation on two different entries writes a new one.
#[derive(Clone, Copy, Debug)]
pub struct JacobianHandle {
    pub(super) key: TapeIndex,
    pub(super) weight: f64,
}

impl JacobianHandle {
    /// The derivative of a constant.
    pub(crate) const CONSTANT: Self = Self { key: TapeIndex::CONSTANT, weight: 0.0 };

    #[inline(always)]
    fn scaled(self, partial: f64) -> Self {
        if self.key == TapeIndex::CONSTANT {
            return self;
        }
        // A test that never fires is cheaper than the mask in `times`.
        let bare = self.weight * partial;
        Self { key: self.key, weight: if bare.is_nan() { careful(self.weight, partial) } else { bare } }
    }

    #[inline(always)]
    fn negated(self) -> Self {
        Self { key: self.key, weight: -self.weight }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        if other.key == TapeIndex::CONSTANT {
            self
        } else if self.key == TapeIndex::CONSTANT {
            other
        } else if self.key == other.key {
            Self { key: self.key, weight: self.weight + other.weight }
        } else {
            Self { key: HEAD.with(|head| head.join(self, other)), weight: 1.0 }
        }
    }
}

#[cold]
#[inline]
fn careful(a: f64, b: f64) -> f64 {
    times(a, b)
}

impl Mode for JacobianHandle {
    const ZERO: Self = Self::CONSTANT;

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.key == TapeIndex::CONSTANT
    }

    #[inline]
    fn chain<R: Rule<N>, const N: usize>(arguments: [Dual<Self>; N], result: f64) -> Self {
        let (first, last) = (arguments[0].derivative, arguments[N - 1].derivative);
        if const { matches!(R::FORM, Form::Flat) } {
            return Self::CONSTANT;
        } else if const { matches!(R::INTRINSIC, Intrinsic::Add) } {
            return first.plus(last);
        } else if const { matches!(R::INTRINSIC, Intrinsic::Sub) } {
            return first.plus(last.negated());
        }
        let partials = R::partials(values(&arguments), result);
        let mut sum = first.scaled(partials[0]);
        if const { N > 2 } {
            sum = sum.plus_scaled(partials[1], arguments[1].derivative);
        }
        if const { R::FORM.dependencies(N) > 1 } {
            sum = sum.plus_scaled(partials[N - 1], last);
        }
        sum
    }

    #[inline(always)]
    fn plus_scaled(self, weight: f64, other: Self) -> Self {
        self.plus(other.scaled(weight))
    }

    fn product(left: Factor<'_, Self>, right: Factor<'_, Self>) -> Option<Vec<Dual<Self>>> {
        product::record(left, right)
    }
}

/// The tape that is being written: a `Vec<Entry>` taken apart, so that the thread-local needs no destructor.
///
/// With no recording, `next` is [`TapeIndex::CONSTANT`], which no handle is beside.
struct Head {
    entries: Cell<*mut Entry>,
    /// The key of the next entry. Its position is the vector's length.
    next: Cell<TapeIndex>,
    capacity: Cell<usize>,
    /// The position at which the vector or the keys run out.
    end: Cell<u32>,
}

thread_local! {
    static HEAD: Head = const {
        Head { entries: Cell::new(ptr::dangling_mut()), next: Cell::new(TapeIndex::CONSTANT), capacity: Cell::new(0), end: Cell::new(0) }
    };
}

impl Head {
    #[inline(always)]
    fn join(&self, a: JacobianHandle, b: JacobianHandle) -> TapeIndex {
        let next = self.next.get();
        if !(a.key.is_beside(next) & b.key.is_beside(next)) {
            refuse_stray();
        }
        let position = next.position();
        if position == self.end.get() {
            self.grow();
        }
        let entry = Entry { operands: [a.key.position(), b.key.position()], weights: [a.weight, b.weight] };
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
            self.edit(|entries| entries.reserve(1024));
        }
    }

    fn edit<T>(&self, change: impl FnOnce(&mut Vec<Entry>) -> T) -> T {
        let (origin, mut entries) = self.replace(TapeIndex::CONSTANT, Vec::new());
        let outcome = change(&mut entries);
        self.replace(origin, entries);
        outcome
    }

    /// Puts another tape under the head, and gives back the one that was there.
    fn replace(&self, origin: TapeIndex, entries: Vec<Entry>) -> (TapeIndex, Vec<Entry>) {
        let mut entries = mem::ManuallyDrop::new(entries);
        let next = self.next.replace(origin.at(entries.len() as u32));
        let capacity = self.capacity.replace(entries.capacity());
        self.end.set(entries.capacity().min(MOST_ENTRIES) as u32);
        let start = self.entries.replace(entries.as_mut_ptr());
        // SAFETY: these are the parts of the vector that was put here last, and `join` wrote each entry it counted.
        let previous = unsafe { Vec::from_raw_parts(start, next.position() as usize, capacity) };
        (TapeIndex(next.0 - u64::from(next.position())), previous)
    }
}

/// Whether the recording with this origin is the one that is being written.
pub(super) fn is_running(origin: TapeIndex) -> bool {
    HEAD.with(|head| origin.is_beside(head.next.get()))
}

/// Appends positions that are no sums of two others.
pub(super) fn reserve(count: usize) -> Range<usize> {
    HEAD.with(|head| {
        let first = head.next.get().position() as usize;
        if count > MOST_ENTRIES - first {
            refuse_length();
        }
        head.edit(|entries| entries.resize(first + count, Entry::PLACE));
        first..first + count
    })
}

/// A tape from its first input on. Recordings nest: the inner one must stop before the outer one goes on.
pub(crate) struct JacobianRecorder {
    trace: JacobianTape,
    /// While this one runs, the origin of the recording that it interrupted, whose entries wait in `trace`.
    outer: Option<TapeIndex>,
    offer: Option<Offer>,
    on_this_thread: PhantomData<*const ()>,
}

impl JacobianRecorder {
    /// Begins to record on this thread.
    pub fn new() -> Self {
        let mut trace =
            JacobianTape { origin: TapeIndex::fresh(), inputs: 0, entries: Pooled::new(), products: Pooled::empty() };
        let outer = Self::swap(trace.origin, &mut trace.entries);
        Self { trace, outer: Some(outer), offer: None, on_this_thread: PhantomData }
    }

    /// Begins a tape that will only be swept in reverse, and so can hold a large product as one step.
    pub fn for_reverse() -> Self {
        let mut recording = Self::new();
        recording.offer = Offer::new(recording.trace.origin);
        recording
    }

    fn swap(origin: TapeIndex, entries: &mut Vec<Entry>) -> TapeIndex {
        let (previous, theirs) = HEAD.with(|head| head.replace(origin, mem::take(entries)));
        *entries = theirs;
        previous
    }

    /// The next input.
    pub fn input(&mut self) -> JacobianHandle {
        self.inputs(1).next().unwrap_or(JacobianHandle::CONSTANT)
    }

    /// The next `count` inputs. All inputs come before the first operation.
    pub fn inputs(&mut self, count: usize) -> impl Iterator<Item = JacobianHandle> + use<> {
        let (origin, next) = (self.trace.origin, HEAD.with(|head| head.next.get()));
        assert!(next == origin.at(self.trace.inputs as u32), "adgen: an input came after a recording's first step");
        let positions = reserve(count);
        self.trace.inputs = positions.end;
        positions.map(move |position| JacobianHandle { key: origin.at(position as u32), weight: 1.0 })
    }

    /// Stops recording, if that has not happened yet, and shows the tape.
    #[inline]
    pub fn stop(&mut self) -> &JacobianTape {
        if let Some(outer) = self.outer.take() {
            self.trace.products = self.offer.take().map_or(Pooled::empty(), Offer::end);
            let stopped = Self::swap(outer, &mut self.trace.entries);
            if stopped != self.trace.origin {
                self.trace.entries.clear();
                assert!(std::thread::panicking(), "adgen: a recording stopped before the one inside it");
            }
        }
        &self.trace
    }

    /// Stops recording, and gives the tape.
    pub fn finish(mut self) -> JacobianTape {
        self.stop();
        let entries = mem::replace(&mut self.trace.entries, Pooled::empty());
        JacobianTape { entries, products: mem::replace(&mut self.trace.products, Pooled::empty()), ..self.trace }
    }
}

impl Default for JacobianRecorder {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for JacobianRecorder {
    fn drop(&mut self) {
        self.stop();
    }
}
