//! A product of large matrices as one step: (A B)′ = A′ B + A B′, by the kernel for plain floats.

use nalgebra::{DMatrixView, DMatrixViewMut};

use super::{Dual, Mode};
use crate::memory::Pooled;
use crate::scalar::any;

/// With fewer multiplications than this, copying the factors would cost what the step saves.
pub(crate) const LEAST_WORK: usize = 1000;

/// A factor of a product, in column-major order. It holds either duals or plain constants.
#[derive(Clone, Copy)]
pub struct Factor<'a, D> {
    pub(crate) entries: &'a [Dual<D>],
    constants: &'a [f64],
    pub(crate) rows: usize,
}

impl<'a, D: Mode> Factor<'a, D> {
    pub(crate) fn new(entries: &'a [Dual<D>], rows: usize) -> Self {
        Self { entries, constants: &[], rows }
    }

    #[cfg(feature = "ndarray")]
    pub(crate) fn constant(constants: &'a [f64], rows: usize) -> Self {
        Self { entries: &[], constants, rows }
    }

    fn len(&self) -> usize {
        self.entries.len() + self.constants.len()
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.entries.iter().all(|entry| entry.derivative.is_zero())
    }

    pub(crate) fn values(&self) -> Plain {
        let mut entries = Pooled::with_capacity(self.len());
        entries.extend(self.entries.iter().map(|entry| entry.value));
        entries.extend_from_slice(self.constants);
        Plain { entries, rows: self.rows }
    }

    /// The derivatives along one direction of a tangent.
    fn lane(&self, lane: usize) -> Plain {
        let along = |entry: &Dual<D>| { entry.derivative }.directions()[lane];
        Plain { entries: self.entries.iter().map(along).collect(), rows: self.rows }
    }
}

/// A matrix of floats that is not empty, in column-major order.
#[derive(Debug)]
pub(crate) struct Plain {
    pub entries: Pooled<f64>,
    pub rows: usize,
}

impl Plain {
    pub fn columns(&self) -> usize {
        self.entries.len() / self.rows
    }

    pub fn is_finite(&self) -> bool {
        !any(&self.entries, |entry| !entry.is_finite())
    }

    pub fn transposed(&self) -> Self {
        let rows = (0..self.rows).flat_map(|row| self.entries[row..].iter().step_by(self.rows));
        let mut entries = Pooled::with_capacity(self.entries.len());
        entries.extend(rows.copied());
        Self { entries, rows: self.columns() }
    }

    pub fn times(&self, right: &Self) -> Self {
        let mut entries = Pooled::filled(0.0, self.rows * right.columns());
        if self.rows == 1 {
            // The kernel goes down the columns of its left factor, which here have one entry each.
            let row = DMatrixView::from_slice(&self.entries, right.rows, 1);
            right.view().tr_mul_to(&row, &mut DMatrixViewMut::from_slice(&mut entries, right.columns(), 1));
        } else {
            let mut product = DMatrixViewMut::from_slice(&mut entries, self.rows, right.columns());
            self.view().mul_to(&right.view(), &mut product);
        }
        Self { entries, rows: self.rows }
    }

    fn view(&self) -> DMatrixView<'_, f64> {
        DMatrixView::from_slice(&self.entries, self.rows, self.columns())
    }
}

/// [`Mode::product`] for a tangent.
pub(crate) fn along_directions<D: Mode>(left: Factor<'_, D>, right: Factor<'_, D>) -> Option<Vec<Dual<D>>> {
    let (a, b) = (left.values(), right.values());
    let mut product: Vec<Dual<D>> = a.times(&b).entries.iter().map(|&value| Dual::fixed(value)).collect();
    let moves = [!left.is_constant(), !right.is_constant()];
    let lanes = { D::ZERO }.directions().len();
    for lane in 0..lanes {
        let terms = [moves[0].then(|| left.lane(lane).times(&b)), moves[1].then(|| a.times(&right.lane(lane)))];
        for term in terms.iter().flatten() {
            // The kernel has no strong zeros, so the caller must then multiply entry by entry.
            if !term.is_finite() {
                return None;
            }
            let sums = product.iter_mut().map(|entry| &mut entry.derivative.directions()[lane]);
            sums.zip(term.entries.iter()).for_each(|(sum, term)| *sum += term);
        }
    }
    Some(product)
}

/// The product in one step, if it is large and the mode has such a step.
pub(crate) fn if_large<D: Mode>(left: Factor<'_, D>, right: Factor<'_, D>) -> Option<Vec<Dual<D>>> {
    let columns = right.len().checked_div(right.rows)?;
    let fits = left.len() == left.rows * right.rows;
    (fits && left.len() * columns >= LEAST_WORK).then(|| D::product(left, right))?
}
