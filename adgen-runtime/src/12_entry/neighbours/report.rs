//! Tells the user that an answer came from neighbouring points.

use std::cell::Cell;
use std::fmt;
use std::panic::Location;

use crate::scalar::events::{Cause, Events};

/// Why a derivative was taken from the neighbours of its point. See [`last_neighbours`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Neighbours {
    /// The kind of the run's first event.
    pub cause: Cause,
    /// Its line, which may be in a library. For a root at zero, `first_non_finite` has it instead.
    pub location: Option<&'static Location<'static>>,
}

thread_local!(static LAST: Cell<Option<Neighbours>> = const { Cell::new(None) });

/// Whether the latest derivative on this thread came from neighbouring points, in whole or in part, and why.
///
/// Such entries have about seven digits, and not all sixteen. It covers the drivers, `g_f` and `f_b`.
///
/// ```
/// #[adgen::differentiate]
/// fn growth(rate: f64) -> f64 {
///     if rate == 0.0 { 1.0 } else { rate.exp_m1() / rate }
/// }
///
/// assert!((growth_at(0.0).gradient()[0] - 0.5).abs() < 1e-9);
/// assert_eq!(adgen::last_neighbours().unwrap().cause, adgen::Cause::Equality);
///
/// growth_at(0.1).gradient();
/// assert_eq!(adgen::last_neighbours(), None);
/// ```
pub fn last_neighbours() -> Option<Neighbours> {
    LAST.get()
}

#[inline]
pub(super) fn clear() {
    set(None);
}

#[inline]
pub(super) fn set(neighbours: Option<Neighbours>) {
    LAST.set(neighbours);
}

impl Neighbours {
    pub(super) fn after(events: &Events) -> Self {
        let (cause, location) = events.first.unzip();
        Self { cause: cause.unwrap_or(Cause::Singularity), location }
    }
}

impl fmt::Display for Neighbours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = self.location {
            write!(f, "{}:{}: ", location.file(), location.line())?;
        }
        let cause = match self.cause {
            Cause::Equality => "a test for equality holds",
            Cause::Tie => "a comparison is tied",
            Cause::Tolerance => "a number is within its tolerance at once",
            Cause::Rounding => "a whole number is rounded",
            Cause::Singularity => "an operation has no derivative",
            Cause::CloseEigenvalues => "two eigenvalues or singular values are close",
            Cause::Iteration => "an iteration ends early",
        };
        write!(f, "{cause}, so the derivative comes from neighbouring points")
    }
}
