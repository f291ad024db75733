//! Runs a driver again at [neighbouring points](crate::entry::neighbours), if its runs have met an event.

use crate::drivers::{At, Point};
use crate::entry::neighbours::{Doubt, Meaning, Sample, Visit};
use crate::memory::Pooled;
use crate::scalar::any;
use crate::scalar::events::Events;

/// Takes a driver's derivative, as a flat list. None if the function fails.
pub(crate) type Derivative<'a, P> = &'a mut dyn FnMut(&mut At<P>) -> Option<Vec<f64>>;

/// Shows each part of the entries of a `T`.
type EntryVisitor<T> = fn(&mut T, &mut dyn FnMut(&mut [f64]));

/// Whether the runs since `visit` began, which gave these `entries`, need no second look.
#[inline]
pub(crate) fn is_settled(visit: &Visit, entries: &[f64], order: usize) -> bool {
    visit.is_quiet(entries.len()) && (order < 2 || !any(entries, |entry| !entry.is_finite()))
}

impl<P: Point> At<P> {
    /// Corrects `entries`, a dense derivative that has been taken since `visit` began. `write` takes it again.
    #[inline]
    pub(crate) fn settle(
        &mut self,
        visit: Visit,
        entries: &mut [f64],
        meaning: &Meaning,
        write: impl Fn(&mut Self, &mut [f64]) -> Option<()>,
    ) {
        if is_settled(&visit, entries, meaning.order) {
            return;
        }
        let Some(doubt) = self.doubt(&visit, entries, meaning.order) else { return };
        let len = entries.len();
        let again = &mut |call: &mut Self| {
            let mut entries = vec![0.0; len];
            write(call, &mut entries).map(|()| entries)
        };
        if let Some(settled) = self.resolve(&doubt, entries.to_vec(), meaning, again) {
            entries.copy_from_slice(&settled);
        }
    }

    /// The series or the tensors that `take` gives up to `order`, with the entries of a shortcut corrected or NaN.
    /// `entries` reaches those, and `place` gives the row and the order of each.
    pub(crate) fn settled_series<T>(
        &mut self,
        order: usize,
        take: impl Fn(&mut Self) -> Result<T, P::Failure>,
        entries: EntryVisitor<T>,
        place: impl Fn(&T, usize) -> [usize; 2],
    ) -> Result<T, P::Failure> {
        let visit = Visit::start();
        let (mut series, mut flat) = (take(self)?, Pooled::new());
        entries(&mut series, &mut |part| flat.extend_from_slice(part));
        let place = |entry| place(&series, entry);
        self.settle(visit, &mut flat, &Meaning { is_series: true, ..Meaning::new(order, &place) }, |call, out| {
            let mut again = Pooled::new();
            entries(&mut take(call).ok()?, &mut |part| again.extend_from_slice(part));
            (again.len() == out.len()).then(|| out.copy_from_slice(&again))
        });
        let mut settled = flat.iter();
        entries(&mut series, &mut |part| part.iter_mut().zip(&mut settled).for_each(|(entry, new)| *entry = *new));
        Ok(series)
    }

    #[cold]
    pub(crate) fn doubt(&self, visit: &Visit, entries: &[f64], order: usize) -> Option<Doubt> {
        visit.doubt(|| self.inputs(), entries, order)
    }

    /// Runs `again` on each side of the point.
    pub(crate) fn visit_neighbours(&mut self, visit: Visit, again: Derivative<P>) {
        if let Some(doubt) = self.doubt(&visit, &[], 1) {
            self.resolve(&doubt.without_differences(), Vec::new(), &Meaning::new(1, &|_| [0; 2]), again);
        }
    }

    /// The corrected `entries`, if any was wrong.
    #[cold]
    pub(crate) fn resolve(
        &mut self,
        doubt: &Doubt,
        entries: Vec<f64>,
        meaning: &Meaning,
        again: Derivative<P>,
    ) -> Option<Vec<f64>> {
        let values = self.values.take().or_else(|| self.run_plain().ok())?.to_vec();
        let (mut base, parts, mut all) = (Sample { values, entries }, self.column_parts(), Pooled::new());
        self.point.inputs(&mut all);
        let moving = Moving(self);
        let has_changed = doubt.settle(&mut base, meaning, &mut |kept| {
            let call = &mut *moving.0;
            (call.moved, call.values) = (all.clone(), None);
            call.columns.overwrite(&parts, kept, &mut call.moved);
            let entries = again(call)?;
            Some(Sample { values: call.values.take()?.to_vec(), entries })
        });
        drop(moving);
        // The last run was at another point, so one more leaves the right outputs.
        if self.point.writes_arguments() {
            let _ = self.run_plain();
        }
        has_changed.then_some(base.entries)
    }

    /// Keeps the `values` of a run that may be compared with those of its neighbours.
    #[inline]
    pub(super) fn keep_values(&mut self, values: &[f64]) {
        self.values = (Events::are_pending() || !self.moved.is_empty()).then(|| values.iter().copied().collect());
    }
}

/// Brings a call back to its own point, also if its derivative is refused.
struct Moving<'a, P>(&'a mut At<P>);

impl<P> Drop for Moving<'_, P> {
    fn drop(&mut self) {
        (self.0.moved, self.0.values) = (Pooled::empty(), None);
    }
}
