//! How `g_` and `_b` take their derivative again: their shadows become flat lists, and come back from those.

use super::{Meaning, Sample, SparseEntries, Terms, Visit};
use crate::compiled::{Reader, ShadowList};
use crate::dual::Tangent;
use crate::memory::Pooled;
use crate::shape::{Differentiable, Referent};

/// The numbers of some values, and the derivatives in some shadows.
pub struct Flattened<D> {
    values: Pooled<f64>,
    shadows: ShadowList<D>,
}

impl<D: Tangent> Flattened<D> {
    #[inline]
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self { values: Pooled::new(), shadows: ShadowList::default() }
    }

    /// Whether these outputs call for a second look. Their shadows were `saved` before the run.
    pub fn are_in_doubt(&self, visit: &Visit, saved: &Self) -> bool {
        let mut entries = lanes(&self.shadows.0).filter(|(_, entry)| *entry != 0.0);
        let was = |[at, lane]: [usize; 2]| saved.shadows.0.get(at)?.entries().find(|it| it.0 == lane).map(|it| it.1);
        !visit.has_no_events() || entries.all(|(place, entry)| was(place) == Some(entry))
    }

    pub fn value<T: Referent + ?Sized>(&mut self, value: &T) {
        value.values(&mut |number| self.values.push(number));
    }

    pub fn unique<T: Referent + ?Sized>(&mut self, shadow: &mut T::Shadow<D>) {
        self.shadows.unique::<T>(shadow);
    }

    /// `value` has the shape of `shadow`.
    pub fn shared<T: Referent + ?Sized>(&mut self, value: &T, shadow: &T::Shadow<D>) {
        self.shadows.shared(value, shadow);
    }

    /// As [`shared`](Self::shared). Under a generic bound, rustc cannot tell that the two shadows have one type.
    pub fn result<T: Differentiable>(&mut self, value: &T, shadow: &T::Shadow<D>) {
        self.shared(value, shadow);
    }

    /// Takes over the derivatives of a shadow of `value` from a reader.
    pub fn saved<T: Referent + ?Sized>(&mut self, value: &T, from: &mut Reader<D>) {
        self.shadows.0.extend(from.0.by_ref().take(value.count()).cloned());
    }

    /// A shadow of zeros for `value`.
    pub fn zeros<T: Referent + ?Sized>(&mut self, value: &T) {
        self.shadows.0.extend((0..value.count()).map(|_| D::zero()));
    }

    pub fn reader(&self) -> Reader<'_, D> {
        self.shadows.reader()
    }
}

/// How many derivatives `shadow` holds.
#[inline]
pub fn size<D: Tangent, T: Referent + ?Sized>(shadow: &mut T::Shadow<D>) -> usize {
    let mut count = 0;
    T::write(shadow, &mut |_: &mut D| count += 1);
    count
}

/// Runs `g_` or `_b` on copies at other inputs. It gives the values of the outputs, and the shadows that it has written.
type Rerun<'a, D> = &'a dyn Fn(&[f64]) -> Option<Flattened<D>>;

/// The corrected tangents of `outputs`, if any was wrong. `inputs` has the point and its seeds.
#[cold]
pub fn forward<D: Tangent>(
    visit: &Visit,
    [inputs, _]: [Flattened<D>; 2],
    outputs: Flattened<D>,
    rerun: Rerun<D>,
) -> Option<Flattened<D>> {
    let seeds = |visit: &mut dyn FnMut(usize, usize, f64)| {
        lanes(&inputs.shadows.0).for_each(|([column, k], seed)| visit(column, k, seed))
    };
    settle(visit, inputs.values.clone(), outputs, [None, Some(&seeds)], &[], rerun)
}

/// The same for adjoints. `seeds` has the point and the adjoints of the outputs. `outputs` has their values and the
/// adjoints of the inputs, which were `before` at the start.
#[cold]
pub fn reverse<D: Tangent>(
    visit: &Visit,
    [seeds, before]: [Flattened<D>; 2],
    outputs: Flattened<D>,
    rerun: Rerun<D>,
) -> Option<Flattened<D>> {
    let weights = |visit: &mut dyn FnMut(usize, usize, f64)| {
        lanes(&seeds.shadows.0).for_each(|([row, k], seed)| visit(k, row, seed))
    };
    settle(visit, seeds.values.clone(), outputs, [Some(&weights), None], &before.shadows.0, rerun)
}

/// Each lane of each shadow, with their indices.
fn lanes<D: Tangent>(shadows: &[D]) -> impl Iterator<Item = ([usize; 2], f64)> {
    shadows.iter().enumerate().flat_map(|(at, shadow)| shadow.entries().map(move |(lane, value)| ([at, lane], value)))
}

fn settle<D: Tangent>(
    visit: &Visit,
    x: Pooled<f64>,
    mut outputs: Flattened<D>,
    [weights, seeds]: [Option<Terms>; 2],
    before: &[D],
    rerun: Rerun<D>,
) -> Option<Flattened<D>> {
    let numbering = SparseEntries::default();
    let own = |run: &Flattened<D>| {
        let mut own = run.shadows.0.clone();
        own.iter_mut().zip(before).for_each(|(sum, before)| sum.add_scaled(-1.0, before));
        own
    };
    // At the first order, all that counts is whether some entry is not zero.
    let some_entry = lanes(&own(&outputs)).map(|(_, entry)| entry).find(|entry| *entry != 0.0);
    let doubt = visit.doubt(|| x, some_entry.as_slice(), 1)?;
    let sample =
        |run: &Flattened<D>| Sample { values: run.values.to_vec(), entries: numbering.flatten(lanes(&own(run))) };
    let mut base = sample(&outputs);
    let first = base.entries.clone();
    let place = |entry: usize| match numbering.place(entry) {
        [column, lane] if weights.is_some() => [lane, column],
        place => place,
    };
    let meaning = Meaning { weights, seeds, ..Meaning::new(1, &place) };
    let at = &mut |moved: &[f64]| {
        rerun(moved).filter(|run| run.shadows.0.len() == outputs.shadows.0.len()).map(|run| sample(&run))
    };
    doubt.settle(&mut base, &meaning, at).then_some(())?;
    for (entry, &value) in base.entries.iter().enumerate() {
        if value.to_bits() != first.get(entry).copied().unwrap_or(0.0).to_bits() {
            let [at, lane] = numbering.place(entry);
            let before = before.get(at).and_then(|it| it.entries().find(|it| it.0 == lane));
            outputs.shadows.0[at].set_entry(lane, value + before.map_or(0.0, |it| it.1));
        }
    }
    Some(outputs)
}
