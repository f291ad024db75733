//! What `SparseJacobian` and `SparseHessian` share: the pattern, its check against a tape, and the last answer.

use nalgebra::DVector;
use nalgebra_sparse::CsrMatrix;

use super::settled::Corrections;
use crate::base::Error;
use crate::memory::Pooled;
use crate::sparse::Pattern;
use crate::sparse::detect::{Dependencies, Detector};

/// What to do if a run has another shape than the pattern, or an entry outside it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IfStale {
    Widen,
    Refuse,
}

/// A pattern that covers every run since the shape last changed, and the answer of the last update.
#[derive(Clone, Debug, Default)]
pub(super) struct SparseState {
    pub pattern: Option<Pattern>,
    /// How many times the pattern has been set.
    pub version: u64,
    /// Whether every entry brings its mirror image.
    symmetric: bool,
    /// The [`Dependencies::structure`] of the last tape that was checked.
    structure: Option<Pooled<[u32; 2]>>,
    /// How many times that structure has changed.
    pub structure_version: u64,
    detector: Detector,
    /// It has the entries of `pattern`.
    pub matrix: CsrMatrix<f64>,
    /// The value of each row.
    pub value: DVector<f64>,
}

impl SparseState {
    /// The state of a symmetric matrix, before it has a pattern.
    pub fn symmetric() -> Self {
        Self { symmetric: true, ..Self::default() }
    }

    /// Replaces the pattern, and `matrix` by zeros.
    pub fn set_pattern(&mut self, pattern: Pattern) -> &Pattern {
        let pattern = self.pattern.insert(if self.symmetric { pattern.symmetrized() } else { pattern });
        self.version += 1;
        self.matrix = pattern.zeros();
        pattern
    }

    /// Allocates only if the number of rows has changed.
    pub fn set_value(&mut self, values: &[f64]) {
        if self.value.len() == values.len() {
            self.value.copy_from_slice(values);
        } else {
            self.value = DVector::from_column_slice(values);
        }
    }

    /// Makes the pattern cover `run`, and returns it if that changed it. `matrix` is then all zeros. An error changes
    /// nothing.
    pub fn cover(&mut self, run: &impl Dependencies, if_stale: IfStale) -> Result<Option<&Pattern>, Error> {
        let widened = match &self.pattern {
            Some(pattern) if pattern.shape() == run.shape() => {
                if self.structure.as_ref().is_some_and(|structure| has_structure(run, structure)) {
                    return Ok(None);
                }
                let missing = self.detector.missing(run, pattern);
                match missing.first() {
                    Some(&entry) if if_stale == IfStale::Refuse => return Err(Error::OutsidePattern { entry }),
                    Some(_) => Some(pattern.widened(missing.iter().copied())),
                    None => None,
                }
            }
            Some(pattern) if if_stale == IfStale::Refuse => {
                return Err(Error::PatternShape { pattern: pattern.shape(), derivative: run.shape() });
            }
            _ => Some(self.detector.pattern(run)),
        };
        self.structure_version += 1;
        let structure = self.structure.get_or_insert_with(Pooled::empty);
        structure.reset(run.structure().size_hint().0);
        run.structure().for_each(|item| structure.push(item));
        Ok(widened.map(|pattern| self.set_pattern(pattern)))
    }

    /// The entries and the rows to go back to after an error, if the pattern may not be widened.
    pub fn last_answer(&self, if_stale: IfStale) -> Option<[Pooled<f64>; 2]> {
        let copy = |numbers: &[f64]| numbers.iter().copied().collect();
        (if_stale == IfStale::Refuse && self.pattern.is_some())
            .then(|| [self.matrix.values(), self.value.as_slice()].map(copy))
    }

    /// Applies `corrections`, and gives the pattern if they have widened it. With a `last` answer, that is an error.
    pub fn correct(
        &mut self,
        corrections: &Corrections,
        last: Option<[Pooled<f64>; 2]>,
    ) -> Result<Option<&Pattern>, Error> {
        let Some(pattern) = &mut self.pattern else { return Ok(None) };
        let missing = corrections.missing(pattern).next();
        if let Some((entry, [entries, rows])) = missing.zip(last) {
            self.matrix.values_mut().copy_from_slice(&entries);
            self.set_value(&rows);
            return Err(Error::OutsidePattern { entry });
        }
        if let Some(widened) = corrections.widen(pattern) {
            (*pattern, self.version) = (widened, self.version + 1);
        }
        corrections.apply(pattern, &mut self.matrix);
        Ok(missing.and(self.pattern.as_ref()))
    }
}

fn has_structure(run: &impl Dependencies, structure: &[[u32; 2]]) -> bool {
    // A fold runs through each part of a chain in a tight loop of its own.
    let bits = |[low, high]: [u32; 2]| u64::from(low) | u64::from(high) << 32;
    let compare = |(at, differences): (usize, u64), item| {
        (at + 1, differences | structure.get(at).map_or(1, |known| bits(*known) ^ bits(item)))
    };
    run.structure().fold((0, 0), compare) == (structure.len(), 0)
}

/// Unwraps the outcome of an update with [`IfStale::Widen`].
pub(super) fn never_refused<T>(outcome: Result<T, Error>) -> T {
    outcome.expect("only a pattern that may not be widened is refused")
}
