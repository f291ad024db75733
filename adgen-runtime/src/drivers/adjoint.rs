//! Reverse mode by a function's compiled adjoint, which needs no tape.

use super::run::Whole;
use super::{At, Point};
use crate::pool::Pooled;

impl<P: Point> At<P> {
    /// Writes uᵀ J and gives the value of each row.
    pub(super) fn pull_back(&mut self, u: &[f64], product: &mut [f64]) -> Result<Pooled<f64>, P::Failure> {
        let parts = self.row_parts().expect("the rows of compiled code are known");
        let widened = (!self.rows.keeps_all()).then(|| self.rows.widen(&parts, u, 0.0));
        let seeds = widened.as_ref().map_or(u, |seeds| seeds);
        let mut attempt = |run| {
            let Whole { mut values, derivatives: mut columns, .. } = self.run_whole(seeds, run)?;
            self.rows.narrow(&parts, &mut values);
            if !self.columns.keeps_all() {
                self.columns.narrow(&self.column_parts(), &mut columns);
            }
            let mut has_nan = false;
            for (entry, adjoint) in product.iter_mut().zip(columns.iter()) {
                *entry = *adjoint;
                has_nan |= adjoint.is_nan();
            }
            Ok((values, has_nan))
        };
        if let (values, false) = attempt(P::hasty_adjoint)? {
            return Ok(values);
        }
        Ok(attempt(P::careful_adjoint)?.0)
    }

    /// Writes U J by column, where U has `count` rows, `rows` columns and the entries `u(i, k)`.
    pub(super) fn pull_back_rows(
        &mut self,
        [count, rows]: [usize; 2],
        u: &dyn Fn(usize, usize) -> f64,
        product: &mut [f64],
    ) -> Result<(), P::Failure> {
        if count == 0 {
            // The outputs are still left as one run would leave them.
            return self.run_plain().map(drop);
        }
        let mut row = Pooled::filled(0.0, self.ncols());
        for i in 0..count {
            let seeds: Pooled<f64> = (0..rows).map(|k| u(i, k)).collect();
            self.pull_back(&seeds, &mut row)?;
            product.iter_mut().skip(i).step_by(count).zip(row.iter()).for_each(|(entry, value)| *entry = *value);
        }
        Ok(())
    }
}
