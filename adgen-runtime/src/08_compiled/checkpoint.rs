//! Reverses a loop from a few snapshots of its state, by the binomial schedule of Griewank and Walther.

use std::borrow::BorrowMut;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;

use super::Stack;
use super::stack::Height;

const UNREPEATABLE: &str = "It reads something that no snapshot holds, such as a `Cell` or a global. Keep that in a plain \
    `mut` variable, or drop the attribute";

/// One run of a loop with `#[checkpoint]`. Only one iteration at a time has its residuals on the stack.
pub struct Checkpoints<S, F> {
    /// Runs one iteration from a state. If it is given the iteration's number and the stack, it pushes the residuals.
    step: F,
    /// Each is the state before the iteration with that number.
    snapshots: Vec<(usize, S)>,
    /// The greatest number of snapshots.
    most: usize,
    /// How many iterations there will be, if that is known.
    expected: Option<usize>,
    /// The iteration before which the first run takes its next snapshot.
    next: Option<usize>,
    /// How many iterations have begun, and have not been reversed.
    count: usize,
    /// Whether the stack still has the residuals of the first run's last iteration.
    is_last_kept: bool,
    /// The height of the stack before the loop.
    floor: Height,
    /// The sum of the hashes of the first run's residuals, minus those of the iterations that have run again. It ends
    /// at zero if the loop is repeatable.
    unmatched: u64,
}

/// What an iteration needs in order to push its residuals: its number, the stack, and the runs of the loops within it.
pub type Recording<'r, 'a> = Option<(usize, &'r mut Stack, &'r mut LoopRuns<'a>)>;

/// The runs of a function's loops that have yet to be reversed, each with the number of its loop.
///
/// It has no destructor, so that a run may borrow any of the function's variables.
#[derive(Default)]
pub struct LoopRuns<'a>(ManuallyDrop<Vec<(usize, Box<dyn Reversible<'a> + 'a>)>>);

/// The position of a run among the [`LoopRuns`].
pub struct RunHandle<S, F>(usize, PhantomData<fn() -> (S, F)>);

/// A run of any loop.
pub trait Reversible<'a> {
    /// Puts on the stack the residuals of the last iteration that is not yet reversed, by running from a snapshot.
    fn rewind(&mut self, stack: &mut Stack, inner: &mut LoopRuns<'a>);
}

impl<'a> LoopRuns<'a> {
    /// Begins the first run of the loop `number`, from the state `first`. `length` is as from `Iterator::size_hint`.
    pub fn start<S: Clone + 'a, F: FnMut(S, Recording<'_, 'a>) -> S + 'a>(
        &mut self,
        [number, most]: [usize; 2],
        length: (usize, Option<usize>),
        stack: &Stack,
        first: S,
        step: F,
    ) -> RunHandle<S, F> {
        assert!(most > 0, "adgen: `#[checkpoint]` needs at least one snapshot");
        let (snapshots, expected, floor) =
            (vec![(0, first)], length.1.filter(|most| *most == length.0), stack.height());
        let mut run = Checkpoints {
            step,
            snapshots,
            most,
            expected,
            next: None,
            count: 0,
            is_last_kept: true,
            floor,
            unmatched: 0,
        };
        run.next = expected.and_then(|end| run.next_snapshot(end));
        self.0.push((number, Box::new(run)));
        RunHandle(self.0.len() - 1, PhantomData)
    }

    /// The run that `handle` stands for.
    ///
    /// # Safety
    /// The handle must be from this list, and its loop must not have ended.
    #[inline]
    pub unsafe fn current<S, F>(&mut self, handle: &RunHandle<S, F>) -> &mut Checkpoints<S, F> {
        // SAFETY: `start` has put a run of this type there.
        unsafe { &mut *(&raw mut *self.0[handle.0].1).cast() }
    }

    /// Drops the runs of the loops within the iteration that has ended.
    #[inline]
    pub fn drop_inner<S, F>(&mut self, handle: &RunHandle<S, F>) {
        self.0.truncate(handle.0 + 1);
    }

    /// Takes the latest run of the loop `number`.
    pub fn take(&mut self, number: usize) -> Option<Box<dyn Reversible<'a> + 'a>> {
        self.0.iter().rposition(|(own, _)| *own == number).map(|at| self.0.remove(at).1)
    }

    /// Frees the list.
    pub fn finish(&mut self) {
        *self.0 = Vec::new();
    }
}

impl<S, F> Checkpoints<S, F> {
    /// Takes a snapshot before the next iteration of the first run, if one is due. The loop may yet end before that
    /// iteration.
    #[inline]
    pub fn offer(&mut self, state: impl FnOnce() -> S) {
        if self.next == Some(self.count) {
            self.snapshots.push((self.count, state()));
            self.next = self.expected.and_then(|end| self.next_snapshot(end));
        }
    }

    /// Begins an iteration of the first run, and drops the residuals of the one before.
    #[inline]
    pub fn begin(&mut self, stack: &mut Stack) {
        if let Some(previous) = self.count.checked_sub(1) {
            self.unmatched = self.unmatched.wrapping_add(stack.digest_above(self.floor, previous));
        }
        stack.lower_to(self.floor);
        self.count += 1;
    }

    /// The position of the next snapshot, for reversing the iterations from the latest snapshot up to `end`.
    fn next_snapshot(&self, end: usize) -> Option<usize> {
        let (start, free) = (self.snapshots.last()?.0, self.most - self.snapshots.len());
        let position = start + first_stride(end.checked_sub(start).filter(|steps| *steps > 2)?, free + 1);
        (position + 1 < end).then_some(position)
    }
}

impl<'a, S: Clone, F: FnMut(S, Recording<'_, 'a>) -> S> Reversible<'a> for Checkpoints<S, F> {
    fn rewind(&mut self, stack: &mut Stack, inner: &mut LoopRuns<'a>) {
        self.count -= 1;
        let target = self.count;
        if std::mem::take(&mut self.is_last_kept) {
            return;
        }
        self.snapshots.retain(|(position, _)| *position <= target);
        let (mut position, mut state) = self.snapshots.last().expect("the first snapshot stays").clone();
        while position < target {
            let stop = self.next_snapshot(target + 1);
            for _ in position..stop.unwrap_or(target) {
                state = (self.step)(state, None);
            }
            position = stop.unwrap_or(target);
            self.snapshots.extend(stop.map(|stop| (stop, state.clone())));
        }
        let floor = stack.height();
        (self.step)(state, Some((target, stack, inner)));
        self.unmatched = self.unmatched.wrapping_sub(stack.digest_above(floor, target));
        assert!(
            target > 0 || self.unmatched == 0,
            "adgen: a loop with `#[checkpoint]` gave other numbers when it ran again. {UNREPEATABLE}"
        );
    }
}

/// How many steps to take before the next snapshot, to reverse two or more `steps`. `snapshots` counts the current one.
///
/// With s snapshots, and no step run more than r times, C(s + r, s) steps can be reversed.
fn first_stride(steps: usize, snapshots: usize) -> usize {
    let (steps, snapshots) = (steps as u128, snapshots.min(steps) as u128);
    if snapshots == 1 {
        return steps as usize - 1;
    }
    // `reach` is C(s + r, s), for the greatest r with which that is too few.
    let (mut repeats, mut reach) = (0, 1);
    while reach * (snapshots + repeats + 1) / (repeats + 1) < steps {
        repeats += 1;
        reach = reach * (snapshots + repeats) / repeats;
    }
    let with_one_less = reach * snapshots / (snapshots + repeats);
    reach.min(steps - with_one_less) as usize
}

/// `Clone`, with an error message for the variables of a loop with `#[checkpoint]`.
#[diagnostic::on_unimplemented(
    message = "a loop with `#[checkpoint]` runs again from copies, but `{Self}` is not `Clone`",
    label = "the loop needs a copy of this",
    note = "derive `Clone`, or use an index in place of a `&mut`. For a constant, bind a `&` to it before the loop"
)]
#[doc(hidden)]
pub trait Snapshot {
    /// A copy.
    fn snapshot(&self) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Clone> Snapshot for T {
    #[inline(always)]
    fn snapshot(&self) -> T {
        self.clone()
    }
}

/// An owned copy of what a reference points to, for code that runs again after the reference is gone.
pub struct OwnedCopy<T: ToOwned + ?Sized>(T::Owned);

impl<T: ToOwned<Owned: BorrowMut<T>> + ?Sized> OwnedCopy<T> {
    /// Copies `original`.
    pub fn new(original: &T) -> Self {
        Self(original.to_owned())
    }

    /// A reference to the copy, in place of the original one.
    pub fn lend(&mut self) -> &mut T {
        self.0.borrow_mut()
    }
}

impl<T: ToOwned + ?Sized> Clone for OwnedCopy<T> {
    fn clone(&self) -> Self {
        Self(std::borrow::Borrow::<T>::borrow(&self.0).to_owned())
    }
}

/// Stands where an iteration that runs again would leave its loop, which it did not do the first time.
#[cold]
pub fn not_repeated() -> ! {
    panic!("adgen: a loop with `#[checkpoint]` took another way when it ran again. {UNREPEATABLE}")
}
