//! Sorts the comparisons of a run into events, and keeps those for its entry point.

use std::cell::Cell;
use std::panic::Location;

use super::{Cause, budget};

/// A bound up to this size may be a tolerance.
const TOLERANCE: f64 = 1e-5;
/// A neighbour steps out of a tolerance up to this size, if the number is all but zero. A wider one may be a dead band.
const WIDEST_TOLERANCE: f64 = 1e-4;
/// Two sides within this share of each other are a near miss.
const NEAR: f64 = 1e-3;
/// An iteration that converges shrinks its residual by less than this in one step.
const SUDDEN: f64 = 1e-12;

type Line = &'static Location<'static>;

/// The events of one run.
#[derive(Clone, Copy, Debug)]
pub struct Events {
    /// The first event after which the derivative may be that of a shortcut.
    pub(crate) first: Option<(Cause, Line)>,
    /// A bit for each cause of such an event.
    causes: u8,
    /// The last test against a tolerance that was passed.
    pub(crate) converged: Option<Line>,
    /// Whether such a test had failed before, as that of a loop does.
    has_stepped: bool,
    /// Among the events of [`Cause::Tolerance`], the largest tolerance, and the largest share of its own that a number had.
    pub(crate) tolerance: f64,
    pub(crate) reach: f64,
    misses: NearMisses,
    /// The lowest address of the stack at an event.
    pub(crate) stack: usize,
    /// How many branches the run took.
    pub(crate) branches: u64,
    /// The size of the largest number in an event of [`Cause::Rounding`].
    pub(crate) largest_rounded: f64,
    /// Whether the run used `adgen::constant` or a custom rule.
    pub(crate) has_rule: bool,
}

/// The comparisons that nearly tied. By chance, the least of n gaps is an n-th of the largest. In a search it is far less.
#[derive(Clone, Copy, Debug)]
struct NearMisses {
    count: u32,
    least: f64,
    most: f64,
    line: Option<Line>,
}

/// The last test against a tolerance that failed on some line.
#[derive(Clone, Copy)]
struct Failure {
    residual: f64,
    /// The count of branches then.
    when: u64,
}

thread_local! {
    static EVENTS: Cell<Events> = const { Cell::new(Events::NONE) };
    /// Whether `EVENTS` may have any.
    static HAS_EVENTS: Cell<bool> = const { Cell::new(false) };
    static IS_WATCHED: Cell<bool> = const { Cell::new(false) };
    static HAS_RULE: Cell<bool> = const { Cell::new(false) };
    /// The count of branches when the latest run began.
    static START: Cell<u64> = const { Cell::new(0) };
    static FAILURES: [Cell<Failure>; 32] = const { [const { Cell::new(Failure { residual: 0.0, when: 0 }) }; 32] };
}

impl Events {
    const NONE: Self = Self {
        first: None,
        causes: 0,
        converged: None,
        has_stepped: false,
        tolerance: 0.0,
        reach: 0.0,
        misses: NearMisses { count: 0, least: f64::INFINITY, most: 0.0, line: None },
        stack: usize::MAX,
        branches: 0,
        largest_rounded: 0.0,
        has_rule: false,
    };

    pub(crate) fn has(&self, cause: Cause) -> bool {
        self.causes >> cause as u8 & 1 == 1
    }

    /// Whether every event is a [`Cause::Tie`], as in a sort.
    pub(crate) fn has_only_ties(&self) -> bool {
        self.causes == 1 << Cause::Tie as u8
    }

    /// A comparison that closed in on a tie, as that of a bisection does.
    pub(crate) fn search(&self) -> Option<Line> {
        let NearMisses { count, least, most, line } = self.misses;
        line.filter(|_| count >= 4 && least * f64::from(count) < 0.02 * most)
    }

    /// Whether the run has come within a tolerance by steps, or has searched.
    pub(crate) fn has_iterated(&self) -> bool {
        self.has_stepped || self.search().is_some()
    }

    pub(crate) fn add(&mut self, cause: Cause, line: Line) {
        self.first.get_or_insert((cause, line));
        self.causes |= 1 << cause as u8;
    }

    /// Whether the run that is being watched has met anything so far.
    #[inline]
    pub(crate) fn are_pending() -> bool {
        HAS_EVENTS.get()
    }
}

fn update(change: impl FnOnce(&mut Events)) {
    let mut events = EVENTS.get();
    change(&mut events);
    events.stack = events.stack.min(budget::stack_address());
    EVENTS.set(events);
    HAS_EVENTS.set(true);
}

#[cold]
#[inline(never)]
#[track_caller]
pub(super) fn note(cause: Cause) {
    let line = Location::caller();
    update(|events| events.add(cause, line));
}

#[cold]
#[inline(never)]
#[track_caller]
pub(super) fn rounded(size: f64) {
    budget::afford_count(size);
    note(Cause::Rounding);
    update(|events| events.largest_rounded = events.largest_rounded.max(size));
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn note_rule() {
    HAS_RULE.set(true);
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn with_failure<T>(line: Line, action: impl FnOnce(&Cell<Failure>) -> T) -> T {
    FAILURES.with(|failures| action(&failures[(line.line() + 7 * line.column()) as usize % failures.len()]))
}

/// A test against a tolerance has failed.
#[cfg_attr(not(debug_assertions), inline(always))]
fn failed(residual: f64, line: Line) {
    with_failure(line, |it| it.set(Failure { residual, when: budget::branches() }));
}

#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(super) fn ordered(number: f64, bound: f64) {
    budget::spend();
    let (gap, size) = ((number - bound).abs(), bound.abs());
    if (gap <= NEAR * size + TOLERANCE) | is_far_below(number, size) {
        close(number, bound);
    } else if size <= TOLERANCE && size != 0.0 {
        failed(gap, Location::caller());
    }
}

/// A larger bound may be a tolerance too, if the number is all but zero beside it.
#[cfg_attr(not(debug_assertions), inline(always))]
fn is_far_below(number: f64, bound: f64) -> bool {
    (bound < 0.02) & (number.abs() < 1e-6 * bound)
}

#[cold]
#[inline(never)]
#[track_caller]
fn close(number: f64, bound: f64) {
    let (gap, size, line) = ((number - bound).abs(), bound.abs(), Location::caller());
    if bound.is_infinite() {
        return;
    }
    // A cosine that should be 1 may miss it by a few roundings.
    let is_tie = gap <= 4.0 * f64::EPSILON * size;
    let is_tolerance = (size <= TOLERANCE || is_far_below(number, size)) && size != 0.0 && gap > NEAR * size;
    if is_tolerance && number.abs() > size {
        return failed(gap, line);
    }
    update(|events| {
        if is_tolerance {
            return passed(events, number.abs(), size, line);
        }
        if is_tie {
            events.add(Cause::Tie, line);
        }
        let (misses, share) = (&mut events.misses, if size == 0.0 { gap * NEAR / TOLERANCE } else { gap / size });
        // `x.signum() * x.abs()` asks one question twice.
        if share > 0.0 && share != misses.least {
            (misses.count, misses.most) = (misses.count.saturating_add(1), misses.most.max(share));
            if share < misses.least {
                (misses.least, misses.line) = (share, Some(line));
            }
        }
    });
}

/// A `residual` is within its `tolerance`. That is ordinary if it has come there by steps, which its derivative has taken too.
fn passed(events: &mut Events, residual: f64, tolerance: f64, line: Line) {
    let last = with_failure(line, |it| it.replace(Failure { residual: 0.0, when: 0 }));
    events.converged = Some(line);
    events.has_stepped |= last.when > START.get();
    // A residual that is exactly zero has only been rounded to that.
    if last.when <= START.get() || residual.max(1e-18_f64.min(tolerance)) < SUDDEN * last.residual {
        events.add(Cause::Tolerance, line);
        if tolerance <= WIDEST_TOLERANCE {
            events.tolerance = events.tolerance.max(tolerance);
        }
    }
    if last.when <= START.get() {
        events.reach = events.reach.max(residual / tolerance);
    }
}

/// Forgets the events that are noted while it lives.
pub(super) struct Forget(Option<Events>);

impl Forget {
    pub fn start() -> Self {
        Self(HAS_EVENTS.get().then(|| EVENTS.get()))
    }
}

impl Drop for Forget {
    fn drop(&mut self) {
        restore(self.0);
    }
}

/// Collects the events of one run. Watches nest, as when a differentiated function calls a driver with constants.
pub struct EventWatch {
    outer: Option<Events>,
    is_nested: bool,
    outer_has_rule: bool,
    start: u64,
}

impl EventWatch {
    /// Call it before the run.
    #[inline]
    pub fn start() -> Self {
        let start = budget::branches();
        START.set(start);
        // Events that no watch has seen come from duals that the user made.
        let (outer, is_nested) = (HAS_EVENTS.get().then(take), IS_WATCHED.replace(true));
        Self { outer: outer.filter(|_| is_nested), is_nested, outer_has_rule: HAS_RULE.replace(false), start }
    }

    /// How many branches the run has taken.
    #[inline]
    pub(crate) fn branches(&self) -> u64 {
        budget::branches() - self.start
    }

    #[cold]
    pub(crate) fn has_only_near_misses(&self) -> bool {
        let events = EVENTS.get();
        events.first.is_none() && events.converged.or(events.search()).is_none()
    }

    pub(crate) fn events(&self) -> Events {
        Events { branches: self.branches(), has_rule: HAS_RULE.get(), ..EVENTS.get() }
    }
}

#[cold]
fn take() -> Events {
    HAS_EVENTS.set(false);
    EVENTS.replace(Events::NONE)
}

#[inline]
fn restore(events: Option<Events>) {
    HAS_EVENTS.set(events.is_some());
    EVENTS.set(events.unwrap_or(Events::NONE));
}

impl Drop for EventWatch {
    #[inline]
    fn drop(&mut self) {
        HAS_RULE.set(self.outer_has_rule);
        IS_WATCHED.set(self.is_nested);
        if HAS_EVENTS.get() || self.outer.is_some() {
            restore(self.outer);
        }
    }
}
