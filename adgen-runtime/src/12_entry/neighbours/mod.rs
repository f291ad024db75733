//! After an [event](crate::scalar::events), takes the derivative again on both sides of the point.
//!
//! If the two sides have one limit, the function is smooth, and that limit is its derivative, whatever the path at the
//! point gave. If they do not, this is a kink or a jump, and the path's derivative stands. After an iteration, the
//! derivative is also held against differences of the values.
//!
//! - `meaning`: what the entries of a derivative mean.
//! - `sampler`: picks the neighbouring points, and runs the function there.
//! - `limit`: finds the limit of each entry.
//! - `defects`: finds kinks and jumps in the values.
//! - `differences`: refuses an iteration whose derivative has not converged.
//! - `report`: tells the user where an answer came from.
//! - [`shadowed`]: how `g_` and `_b` take part. The drivers have their own way.

mod defects;
mod differences;
mod limit;
pub(crate) mod meaning;
mod report;
mod sampler;
pub mod shadowed;

pub(crate) use differences::without_refusals;
pub(crate) use meaning::{Meaning, Sample, SparseEntries, Terms};
pub use report::{Neighbours, last_neighbours};

use super::once::OnceWatch;
use crate::memory::Pooled;
use crate::scalar::events::{Cause, EventWatch, Events};
use sampler::Sampler;

/// A search that gives a constant takes at least so many branches.
const SHORTEST_SEARCH: u64 = 8;

/// Watches the runs of one driver, `g_` or `_b`.
pub struct Visit {
    events: EventWatch,
    once: OnceWatch,
}

impl Visit {
    #[inline]
    pub fn start() -> Self {
        report::clear();
        Self { events: EventWatch::start(), once: OnceWatch::start() }
    }

    /// The same for a `g_` or `_b` that needs no watch unless it `has_events`.
    #[inline]
    pub fn start_if(has_events: bool) -> Option<Self> {
        report::clear();
        has_events.then(Self::start)
    }

    /// Whether there is surely nothing to look into, for a derivative of this `size`.
    #[inline]
    pub fn is_quiet(&self, size: usize) -> bool {
        self.events.branches() < SHORTEST_SEARCH.max(2 * size as u64) && self.has_no_events()
    }

    /// Near misses by chance do not count.
    #[inline]
    fn has_no_events(&self) -> bool {
        !Events::are_pending() || self.events.has_only_near_misses()
    }

    /// Whether a run has met an event that may have hidden entries from a pattern.
    pub(crate) fn has_shortcut(&self) -> bool {
        self.events.events().first.is_some()
    }

    /// Whether it has met one other than a tie, and so may have left out a whole term.
    pub(crate) fn has_skipped(&self) -> bool {
        self.has_shortcut() && !self.events.events().has_only_ties()
    }

    /// Whether the function may run again. A neighbouring run may panic, so that must unwind.
    pub(crate) fn allows_rerun(&self) -> bool {
        !self.once.has_run() && cfg!(panic = "unwind")
    }

    /// What calls for a look at the neighbours of `x`, where the derivative has these `entries`.
    pub(crate) fn doubt(&self, x: impl FnOnce() -> Pooled<f64>, entries: &[f64], order: usize) -> Option<Doubt> {
        let mut events = self.events.events();
        let is_constant = events.branches >= SHORTEST_SEARCH && entries.iter().all(|entry| *entry == 0.0);
        // At the first order a strong zero covers a root at zero, and what it does not cover is an event.
        let is_undefined = order > 1 && entries.iter().any(|entry| !entry.is_finite());
        let may_iterate = is_constant || events.converged.or(events.search()).is_some();
        if !self.allows_rerun() || events.first.is_none() && !is_undefined && !may_iterate {
            return None;
        }
        let x = x();
        // From a symmetric start, a Krylov method ends before it has seen the directions that break the symmetry.
        let symmetric = events.converged.filter(|_| x.windows(2).any(|pair| pair[0] == pair[1]));
        symmetric.into_iter().for_each(|line| events.add(Cause::Iteration, line));
        let has_iterated = symmetric.is_some() || events.has(Cause::Tolerance) || events.search().is_some();
        let (has_shortcut, has_loop) = (events.first.is_some() || is_undefined, has_iterated || is_constant);
        let has_loop =
            has_loop && differences::may_refuse() && !events.has_rule && !events.has(Cause::CloseEigenvalues);
        (!x.is_empty() && (has_shortcut || has_loop)).then_some(Doubt { events, x, has_shortcut, has_loop })
    }
}

/// A point at which the path of a run may not be the function.
pub(crate) struct Doubt {
    events: Events,
    x: Pooled<f64>,
    has_shortcut: bool,
    has_loop: bool,
}

impl Doubt {
    pub fn without_differences(self) -> Self {
        Self { has_loop: false, ..self }
    }

    /// Corrects the entries of `base`, the derivative at the point, and tells whether any has changed. `sample` gives the
    /// derivative at another point. Panics if an iteration has a derivative that its values refute.
    pub fn settle(
        &self,
        base: &mut Sample,
        meaning: &Meaning,
        sample: &mut dyn FnMut(&[f64]) -> Option<Sample>,
    ) -> bool {
        let mut sampler = Sampler::new(&self.events, &self.x, meaning, sample);
        let found = if self.has_shortcut { limit::correct(base, &mut sampler) } else { limit::Correction::default() };
        if self.has_loop && !found.has_kink {
            differences::check(base, &mut sampler);
        }
        report::set(found.has_changed.then(|| Neighbours::after(&self.events)));
        found.has_changed
    }
}
