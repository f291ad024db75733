//! Corrects a sparse derivative from its neighbours, whose patterns may have entries that a shortcut has skipped.

use std::collections::HashSet;

use nalgebra_sparse::CsrMatrix;

use crate::drivers::run::is_settled;
use crate::drivers::{At, Point};
use crate::entry::neighbours::{Meaning, SparseEntries, Visit, meaning};
use crate::sparse::Pattern;

/// The entries of a sparse derivative that were wrong or missing, by row and column.
#[derive(Default)]
pub(super) struct Corrections(Vec<([usize; 2], f64)>);

impl Corrections {
    pub fn missing<'a>(&'a self, pattern: &'a Pattern) -> impl Iterator<Item = (usize, usize)> + Clone + 'a {
        self.0.iter().map(|&([i, j], _)| (i, j)).filter(|&(i, j)| !pattern.contains(i, j))
    }

    /// `pattern` with the entries that it lacks, if there are any.
    pub fn widen(&self, pattern: &Pattern) -> Option<Pattern> {
        self.missing(pattern).next().map(|_| pattern.widened(self.missing(pattern)))
    }

    /// Writes them into `matrix`, which first takes on `pattern` if that has more entries.
    pub fn apply(&self, pattern: &Pattern, matrix: &mut CsrMatrix<f64>) {
        if pattern.nnz() != matrix.nnz() {
            let narrow = std::mem::replace(matrix, pattern.zeros());
            narrow.triplet_iter().for_each(|(i, j, value)| matrix.values_mut()[pattern.position(i, j)] = *value);
        }
        self.0.iter().for_each(|&([i, j], value)| matrix.values_mut()[pattern.position(i, j)] = value);
    }
}

/// Takes a sparse derivative again, and shows it to a visitor. None if the function fails.
pub(super) type SparseDerivative<'a, P> = &'a mut dyn FnMut(&mut At<P>, &mut dyn FnMut(&CsrMatrix<f64>)) -> Option<()>;

impl<P: Point> At<P> {
    /// What is wrong with `matrix`, which has been taken since `visit` began. It is a Hessian if it has `weights`.
    #[inline]
    pub(super) fn corrections(
        &mut self,
        visit: Visit,
        matrix: &CsrMatrix<f64>,
        weights: Option<&[f64]>,
        again: SparseDerivative<P>,
    ) -> Corrections {
        let order = 1 + usize::from(weights.is_some());
        let doubt = (!is_settled(&visit, matrix.values(), order)).then(|| self.doubt(&visit, matrix.values(), order));
        let Some(doubt) = doubt.flatten() else { return Corrections::default() };
        let numbering = SparseEntries::default();
        let flatten =
            |matrix: &CsrMatrix<f64>| numbering.flatten(matrix.triplet_iter().map(|(i, j, it)| ([i, j], *it)));
        let (place, terms) = (|entry| numbering.place(entry), weights.map(meaning::one_output));
        let meaning = Meaning { weights: terms.as_ref().map(|it| it as _), ..Meaning::new(order, &place) };
        let settled = self.resolve(&doubt, flatten(matrix), &meaning, &mut |call| {
            let mut entries = None;
            again(call, &mut |matrix| entries = Some(flatten(matrix))).and(entries)
        });
        let is_new =
            |&(entry, value): &(usize, &f64)| matrix.values().get(entry).unwrap_or(&0.0).to_bits() != value.to_bits();
        let entries = || settled.iter().flat_map(|entries| entries.iter().enumerate());
        // A row with a shortcut also gains the entries that are zero at this point alone.
        let output = |entry: usize| if order == 1 { numbering.place(entry)[0] } else { 0 };
        let outputs: HashSet<usize> = entries().filter(is_new).map(|(entry, _)| output(entry)).collect();
        let changed = entries().filter(|it| is_new(it) || it.0 >= matrix.nnz() && outputs.contains(&output(it.0)));
        Corrections(changed.map(|(entry, value)| (numbering.place(entry), *value)).collect())
    }

    /// The matrix that `take` gives, with its pattern, both corrected. It is a Hessian if it has `weights`.
    pub(super) fn settled_matrix(
        &mut self,
        visit: Visit,
        (pattern, mut matrix): (Pattern, CsrMatrix<f64>),
        weights: Option<&[f64]>,
        take: impl Fn(&mut Self) -> Option<CsrMatrix<f64>>,
    ) -> (Pattern, CsrMatrix<f64>) {
        let corrections = self.corrections(visit, &matrix, weights, &mut |call, show| take(call).map(|it| show(&it)));
        let pattern = corrections.widen(&pattern).unwrap_or(pattern);
        corrections.apply(&pattern, &mut matrix);
        (pattern, matrix)
    }
}
