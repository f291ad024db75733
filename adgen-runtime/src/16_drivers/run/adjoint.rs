//! Reverse mode by a function's compiled adjoint, which needs no tape. On jets it gives second derivatives too.

use std::sync::Mutex;

use super::RunMethod;
use super::narrowed::{self, AdjointRun};
use crate::base::threads::lock;
use crate::drivers::{At, Part, Point};
use crate::memory::Pooled;
use crate::scalar::{Jet, Products, any, has_nan, retry_on_nan};
use crate::tape::columns::Entries;

impl<P: Point> At<P> {
    /// Writes uᵀ J, and gives the value of each row.
    pub(crate) fn pull_back(&mut self, u: &[f64], product: &mut [f64]) -> Result<Pooled<f64>, P::Failure> {
        let run = retry_on_nan(|products| {
            let run = match products {
                Products::Ieee => self.run_adjoint(P::adjoint_ieee, u, product),
                Products::StrongZero => self.run_adjoint(P::adjoint_strong_zero, u, product),
            };
            let has_nan = run.is_ok() && has_nan(product);
            (run, has_nan)
        });
        Ok(run?.values)
    }

    /// Writes U J by column, where U has `count` rows, `rows` columns and the entries `u(i, k)`.
    pub(crate) fn pull_back_rows(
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
        let (mut here, mut with_nan) = (0..count, Vec::new());
        if let Some(shared) = self.share(P::shared_adjoint, count - 1) {
            // This thread takes the first row, which writes the function's outputs, and then each row in which the
            // other threads' IEEE products gave a NaN.
            here = 0..1;
            let (product, with_nan) = (Mutex::new(&mut *product), Mutex::new(&mut with_nan));
            shared.spread(1..count, |i| match shared.pull_back(&seeds(i)) {
                row if has_nan(&row) => lock(&with_nan).push(i),
                row => write(&mut lock(&product), i, &row),
            });
        }
        let mut row = Pooled::filled(0.0, self.ncols());
        for i in here.chain(with_nan) {
            self.pull_back(&seeds(i), &mut row)?;
            write(product, i, &row);
        }
        Ok(())
    }

    /// As [`narrowed::second_order`], on this thread.
    pub(crate) fn second_order<const L: usize>(
        &mut self,
        run: RunMethod<P, Jet<L>>,
        weights: &[f64],
        directions: &[[f64; L]],
        products: &mut [Jet<L>],
    ) -> Result<AdjointRun, P::Failure> {
        let (columns, rows) = (self.columns.among(|| self.column_parts()), self.rows.among(|| self.compiled_rows()));
        narrowed::second_order((&columns, &rows), weights, directions, products, |exchange| {
            run(&mut self.point, exchange)
        })
    }

    fn run_adjoint(
        &mut self,
        run: RunMethod<P, f64>,
        u: &[f64],
        product: &mut [f64],
    ) -> Result<AdjointRun, P::Failure> {
        let (columns, rows) = (self.columns.among(|| self.column_parts()), self.rows.among(|| self.compiled_rows()));
        narrowed::reverse((&columns, &rows), u, &[], product, |exchange| run(&mut self.point, exchange))
    }

    pub(crate) fn compiled_rows(&self) -> Pooled<Part> {
        self.row_parts().expect("the driver has measured the rows")
    }
}

/// Whether second-order results can be used. They cannot at a kink, a singularity or an overflow, where the caller
/// records an operation tape instead.
pub(crate) fn are_finite<const L: usize>(products: &[Jet<L>]) -> bool {
    !any(products, |jet| any(&jet.lanes, |lane| !lane.is_finite()) | !jet.value.is_finite())
}
