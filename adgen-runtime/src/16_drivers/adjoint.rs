//! Reverse mode by a function's compiled adjoint, which needs no tape. On jets it gives second derivatives too.

use std::sync::Mutex;

use super::narrowed::Pulled;
use super::run::Run;
use super::{At, Part, Point, narrowed};
use crate::base::threads::lock;
use crate::memory::Pooled;
use crate::scalar::{Jet, any, has_nan};
use crate::tape::products::Entries;

impl<P: Point> At<P> {
    /// Writes uᵀ J, and gives the value of each row.
    pub(super) fn pull_back(&mut self, u: &[f64], product: &mut [f64]) -> Result<Pooled<f64>, P::Failure> {
        let values = self.run_adjoint(P::hasty_adjoint, u, product)?.values;
        if has_nan(product) {
            self.run_adjoint(P::careful_adjoint, u, product)?;
        }
        Ok(values)
    }

    /// Writes U J by column, where U has `count` rows, `rows` columns and the entries `u(i, k)`.
    pub(super) fn pull_back_rows(
        &mut self,
        [count, rows]: [usize; 2],
        u: Entries,
        product: &mut [f64],
    ) -> Result<(), P::Failure> {
        if count == 0 {
            // The outputs are still left as one run would leave them.
            return self.run_plain().map(drop);
        }
        let seeds = |i: usize| (0..rows).map(|k| u(i, k)).collect::<Pooled<f64>>();
        let write = |product: &mut [f64], i: usize, row: &[f64]| {
            product.iter_mut().skip(i).step_by(count).zip(row).for_each(|(entry, value)| *entry = *value);
        };
        let (mut here, mut delicate) = (0..count, Vec::new());
        if let Some(shared) = self.shared_adjoint(count - 1) {
            // The first row stays here, and leaves the outputs. So does one that needs care.
            here = 0..1;
            let (product, delicate) = (Mutex::new(&mut *product), Mutex::new(&mut delicate));
            shared.spread(1..count, |i| match shared.pull_back(&seeds(i)) {
                row if has_nan(&row) => lock(&delicate).push(i),
                row => write(&mut lock(&product), i, &row),
            });
        }
        let mut row = Pooled::filled(0.0, self.ncols());
        for i in here.chain(delicate) {
            self.pull_back(&seeds(i), &mut row)?;
            write(product, i, &row);
        }
        Ok(())
    }

    /// As [`narrowed::bend`], on this thread.
    pub(super) fn bend<const L: usize>(
        &mut self,
        run: Run<P, Jet<L>>,
        weights: &[f64],
        directions: &[[f64; L]],
        products: &mut [Jet<L>],
    ) -> Result<Pulled, P::Failure> {
        let (columns, rows) = (self.columns.among(|| self.column_parts()), self.rows.among(|| self.compiled_rows()));
        narrowed::bend((&columns, &rows), weights, directions, products, |exchange| run(&mut self.point, exchange))
    }

    fn run_adjoint(&mut self, run: Run<P, f64>, u: &[f64], product: &mut [f64]) -> Result<Pulled, P::Failure> {
        let (columns, rows) = (self.columns.among(|| self.column_parts()), self.rows.among(|| self.compiled_rows()));
        narrowed::reverse((&columns, &rows), u, &[], product, |exchange| run(&mut self.point, exchange))
    }

    pub(super) fn compiled_rows(&self) -> Pooled<Part> {
        self.row_parts().expect("the driver has measured the rows")
    }
}

/// Whether the products hold. At a kink, a root or an overflow they do not, and the log must be asked.
pub(super) fn are_regular<const L: usize>(products: &[Jet<L>]) -> bool {
    !any(products, |jet| any(&jet.lanes, |lane| !lane.is_finite()) | !jet.value.is_finite())
}
