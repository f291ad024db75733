//! Reverse mode by a function's compiled adjoint, which needs no tape. On jets it gives second derivatives too.

use std::sync::Mutex;

use super::run::Run;
use super::sweeps::Entries;
use super::{At, Exchange, Point, Pullback};
use crate::compiled::Jet;
use crate::pool::Pooled;
use crate::rules::Number;
use crate::tangent::Linear;
use crate::threads::lock;

/// What a run of the adjoint tells beside the adjoints.
pub(super) struct Pulled {
    /// The value of each row.
    pub values: Pooled<f64>,
    /// The fingerprint of its path, if it had several directions.
    pub path: u64,
}

/// Whether `is_bad` holds for any of `numbers`. With no early exit, the test runs in vector registers.
#[inline]
pub(super) fn any<T>(numbers: &[T], is_bad: impl Fn(&T) -> bool) -> bool {
    numbers.iter().fold(false, |any, number| any | is_bad(number))
}

impl<P: Point> At<P> {
    /// Overwrites `columns` with the adjoints that the `seeds` of the rows give. `directions` is for all columns.
    fn run_adjoint<D: Linear + Copy>(
        &mut self,
        run: Run<P, D>,
        seeds: &[D],
        directions: &[f64],
        columns: &mut [D],
    ) -> Result<Pulled, P::Failure> {
        let widened = (!self.rows.keeps_all()).then(|| {
            self.rows.widen(&self.row_parts().expect("the rows of compiled code are known"), seeds, D::zero())
        });
        let column_parts = (!self.columns.keeps_all()).then(|| self.column_parts());
        let mut all = column_parts.as_ref().map(|parts| Pooled::filled(D::zero(), parts.iter().map(|it| it.len).sum()));
        let (mut values, mut parts) = (Pooled::new(), Pooled::new());
        let mut exchange = Exchange {
            seeds: widened.as_ref().map_or(seeds, |seeds| seeds),
            values: &mut values,
            derivatives: &mut Vec::new(),
            rows: &mut parts,
            pullback: Pullback { directions, columns: all.as_mut().map_or(columns, |all| all), path: 0 },
        };
        run(&mut self.point, &mut exchange)?;
        let path = exchange.pullback.path;
        if let Some((parts, all)) = column_parts.zip(all.as_mut()) {
            self.columns.narrow(&parts, all);
            columns.copy_from_slice(all);
        }
        self.rows.narrow(&parts, &mut values);
        Ok(Pulled { values, path })
    }

    /// Writes uᵀ J, and gives the value of each row.
    pub(super) fn pull_back(&mut self, u: &[f64], product: &mut [f64]) -> Result<Pooled<f64>, P::Failure> {
        let values = self.run_adjoint(P::hasty_adjoint, u, &[], product)?.values;
        if any(product, |adjoint| adjoint.is_nan()) {
            self.run_adjoint(P::careful_adjoint, u, &[], product)?;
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
        let mut row = Pooled::filled(0.0, self.ncols());
        let (product, left) = (Mutex::new(product), Mutex::new((0..count).collect::<Pooled<usize>>()));
        let seeds = |i: usize| (0..rows).map(|k| u(i, k)).collect::<Pooled<f64>>();
        let write = |i: usize, row: &[f64]| {
            lock(&product).iter_mut().skip(i).step_by(count).zip(row).for_each(|(entry, value)| *entry = *value);
        };
        // The first row stays here, and leaves the outputs. So does one that needs care.
        if let Some(shared) = self.shared_adjoint(count - 1) {
            lock(&left).truncate(1);
            shared.spread(1..count, |i| match shared.pull_back(&seeds(i)) {
                row if any(&row, |adjoint| adjoint.is_nan()) => lock(&left).push(i),
                row => write(i, &row),
            });
        }
        for &i in lock(&left).iter() {
            self.pull_back(&seeds(i), &mut row)?;
            write(i, &row);
        }
        Ok(())
    }

    /// Overwrites the lanes of `products` with Σ wᵢ ∇²Fᵢ times `directions`. They count only if they are finite.
    pub(super) fn bend<const L: usize>(
        &mut self,
        run: Run<P, Jet<L>>,
        weights: &[f64],
        directions: &[[f64; L]],
        products: &mut [Jet<L>],
    ) -> Result<Pulled, P::Failure> {
        let seeds: Pooled<Jet<L>> = weights.iter().map(|&weight| Jet::of(weight)).collect();
        let widened =
            (!self.columns.keeps_all()).then(|| self.columns.widen(&self.column_parts(), directions, [0.0; L]));
        self.run_adjoint(run, &seeds, widened.as_ref().map_or(directions, |all| all).as_flattened(), products)
    }
}

/// Whether the products hold. At a kink, a root or an overflow they do not, and the log must be asked.
pub(super) fn are_regular<const L: usize>(products: &[Jet<L>]) -> bool {
    !any(products, |jet| any(&jet.lanes, |lane| !lane.is_finite()) | !jet.value.is_finite())
}
