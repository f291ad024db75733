//! Reverse mode by a function's compiled adjoint, which needs no tape. On jets it gives second derivatives too.

use std::sync::Mutex;

use super::narrowed::{self, AdjointRun};
use super::{Agreement, RunMethod, arbitrary};
use crate::base::threads::lock;
use crate::drivers::{At, Part, Point};
use crate::entry::once::OnceWatch;
use crate::memory::Pooled;
use crate::scalar::{Jet, Linear, Number, Products, any, has_nan, retry_on_nan};
use crate::tape::columns::Entries;

impl<P: Point> At<P> {
    /// Writes uᵀ J, and gives the value of each row.
    pub(crate) fn pull_back(&mut self, u: &[f64], product: &mut [f64]) -> Result<Pooled<f64>, P::Failure> {
        let run = self.trusted(1, |call| call.pull_back_compiled(u, product), |values| values)?;
        if P::COMPILED || run.is_some() {
            return Ok(run.unwrap_or_default());
        }
        let run = self.record_for_reverse()?;
        run.vec_jac(u, product);
        Ok(run.rows.values)
    }

    #[inline]
    fn pull_back_compiled(&mut self, u: &[f64], product: &mut [f64]) -> Result<Pooled<f64>, P::Failure> {
        let once = OnceWatch::start();
        let run = retry_on_nan(|products| {
            let run = match products {
                Products::Ieee => self.run_adjoint(P::adjoint_ieee, u, product),
                Products::StrongZero => {
                    once.allow_another_run();
                    self.run_adjoint(P::adjoint_strong_zero, u, product)
                }
            };
            let has_nan = run.is_ok() && has_nan(product);
            (run, has_nan)
        });
        Ok(run?.values)
    }

    /// Writes U J by column, where U has `count` rows, `rows` columns and the entries `u(i, k)`. Returns false if
    /// the runs differ, and `product` is then of no use.
    pub(crate) fn pull_back_rows(
        &mut self,
        [count, rows]: [usize; 2],
        u: Entries,
        product: &mut [f64],
    ) -> Result<bool, P::Failure> {
        if count == 0 {
            // The outputs are still left as one run would leave them.
            return self.run_plain().map(|_| true);
        }
        let seeds = |i: usize| (0..rows).map(|k| u(i, k)).collect::<Pooled<f64>>();
        let write = |product: &mut [f64], i: usize, row: &[f64]| {
            product.iter_mut().skip(i).step_by(count).zip(row).for_each(|(entry, value)| *entry = *value);
        };
        let (once, mut row) = (OnceWatch::start(), Pooled::filled(0.0, self.ncols()));
        let values = self.pull_back(&seeds(0), &mut row)?;
        write(product, 0, &row);
        if count == 1 {
            return Ok(true);
        }
        let agreement = self.agreement(once, values, |call| {
            call.pull_back(arbitrary::<1>(rows).as_flattened(), &mut row).map(|_| row.clone())
        })?;
        let (mut here, mut with_nan) = (1..count, Vec::new());
        if let Some(shared) = self.share(P::shared_adjoint, count - 1) {
            // This thread then takes each row in which the other threads' IEEE products gave a NaN.
            let (product, with_nan) = (Mutex::new(&mut *product), Mutex::new(&mut with_nan));
            shared.spread(&mut here, |i| match shared.pull_back(&seeds(i)) {
                (_, run) if !agreement.admits(&run.values) => {}
                (row, _) if has_nan(&row) => lock(&with_nan).push(i),
                (row, _) => write(&mut lock(&product), i, &row),
            });
        }
        for i in here.chain(with_nan).take_while(|_| agreement.holds()) {
            agreement.admits(&self.pull_back(&seeds(i), &mut row)?);
            write(product, i, &row);
        }
        Ok(agreement.holds())
    }

    /// As [`agreement`](Self::agreement), for the second-order runs with these `weights`.
    pub(crate) fn second_order_agreement(
        &mut self,
        once: OnceWatch,
        values: Pooled<f64>,
        weights: &[f64],
    ) -> Result<Agreement, P::Failure> {
        self.agreement(once, values, |call| {
            let mut products = Pooled::filled(Jet::zero(), call.ncols());
            call.second_order(P::second_order_four, weights, &arbitrary(products.len()), &mut products)?;
            Ok(products.iter().map(|product| product.lanes[0]).collect())
        })
    }

    /// As [`narrowed::second_order`], on this thread.
    pub(crate) fn second_order<const L: usize>(
        &mut self,
        run: RunMethod<P, Jet<L>>,
        weights: &[f64],
        directions: &[[f64; L]],
        products: &mut [Jet<L>],
    ) -> Result<AdjointRun, P::Failure> {
        let once = |call: &mut Self| {
            let (columns, rows) =
                (call.columns.among(|| call.column_parts()), call.rows.among(|| call.compiled_rows()));
            let parts = (&columns, &rows, &call.moved[..]);
            let run =
                narrowed::second_order(parts, weights, directions, products, |exchange| run(&mut call.point, exchange));
            run.inspect(|run| call.keep_values(&run.values))
        };
        let run = self.trusted(2, once, |run| &run.values)?;
        Ok(run.unwrap_or_else(|| {
            // That sends the caller to an operation tape.
            products.fill(Jet::of(f64::NAN));
            AdjointRun { values: Pooled::empty(), path: 0 }
        }))
    }

    fn run_adjoint(
        &mut self,
        run: RunMethod<P, f64>,
        u: &[f64],
        product: &mut [f64],
    ) -> Result<AdjointRun, P::Failure> {
        let (columns, rows) = (self.columns.among(|| self.column_parts()), self.rows.among(|| self.compiled_rows()));
        let run = narrowed::reverse((&columns, &rows, &self.moved), u, &[], product, |exchange| {
            run(&mut self.point, exchange)
        });
        run.inspect(|run| self.keep_values(&run.values))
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
