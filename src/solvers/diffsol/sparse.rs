//! diffsol's sparse matrices, whose patterns are fixed before the first step.

use std::cell::RefCell;

use diffsol::matrix::sparsity::MatrixSparsity;
use diffsol::{Matrix, Vector, VectorIndex};

use super::operator::{By, MatrixForm, Operator, block};
use crate::{Pattern, SparseJacobian};

/// One of a function's matrices: J or −Jᵀ, by the states or by the parameters.
pub struct SparseBlock<M: Matrix> {
    by: By,
    form: MatrixForm,
    /// The pattern of J, whatever the form.
    pattern: Pattern,
    pub sparsity: M::Sparsity,
    /// Where diffsol stores each entry of `pattern`.
    places: <M::V as Vector>::Index,
    in_order: <M::V as Vector>::Index,
}

impl<M: Matrix<T = f64>> SparseBlock<M> {
    /// Cuts the block out of `whole`, the pattern by all the columns of `operator`.
    pub fn new(operator: &Operator<'_, M>, whole: &Pattern, by: By, form: MatrixForm) -> Self {
        let (columns, context) = (operator.columns(by), operator.p.context());
        let pattern = Pattern::from_entries(whole.nrows(), columns.len(), block(whole, &columns)).expect(WITHIN);
        let entries: Vec<(usize, usize)> = pattern.entries().map(|entry| form.place(entry)).collect();
        let (nrows, ncols) = form.place(pattern.shape());
        let sparsity = M::Sparsity::try_from_indices(nrows, ncols, entries.clone()).expect(WITHIN);
        let places = sparsity.get_index(&entries, context.clone());
        let in_order = VectorIndex::from_vec((0..entries.len()).collect(), context.clone());
        Self { by, form, pattern, sparsity, places, in_order }
    }

    /// Fills a matrix that was made from `sparsity`. The blocks of a function share its `jacobian`.
    pub fn write(&self, operator: &Operator<'_, M>, jacobian: &RefCell<SparseJacobian>, y: &M::V, t: f64, out: &mut M) {
        let (columns, mut jacobian) = (operator.columns(self.by), jacobian.borrow_mut());
        let sign = if self.form == MatrixForm::Plain { 1.0 } else { -1.0 };
        let mut values = M::V::zeros(self.pattern.nnz(), out.context().clone());
        values.for_each_batch_host([y, operator.p], |mut values, [y, p], _| {
            let matrix = operator.at(y, p, t, |call| jacobian.update(call));
            operator.require_rows(matrix.nrows());
            for (i, row) in matrix.row_iter().enumerate() {
                let held = self.pattern.row(i);
                let places = values.split_off_mut(..held.len()).expect(WITHIN);
                for (&j, &value) in row.col_indices().iter().zip(row.values()).filter(|(j, _)| columns.contains(j)) {
                    match held.binary_search(&(j - columns.start)) {
                        Ok(place) => places[place] = sign * value,
                        Err(_) => assert!(
                            value == 0.0,
                            "adgen: at t = {t} the Jacobian of the {} has the entry ({i}, {j}), for which diffsol's \
                             sparse matrix has no place. Add it with `Ode::with_pattern`, or use a dense matrix type",
                            operator.equation.name()
                        ),
                    }
                }
            }
        });
        out.set_data_with_indices(&self.places, &self.in_order, &values);
    }
}

const WITHIN: &str = "a block's entries lie within it";
