//! Runs compiled code on several threads at once.

use std::convert::Infallible;

use super::arbitrary;
use super::narrowed::{self, AdjointRun};
use crate::base::threads::{self, spread_if_alike};
use crate::drivers::point::SharedRun;
use crate::drivers::selection::SelectedParts;
use crate::drivers::{At, Exchange, Point};
use crate::memory::Pooled;
use crate::scalar::{Jet, Linear};
use crate::tape::Rows;

impl<P: Point> At<P> {
    /// This call for other threads, where `run` is a `shared_` method of [`Point`].
    ///
    /// None unless there are threads and enough `jobs` for them, and the call is compiled, `Sync` and knows its rows.
    #[inline]
    pub(crate) fn share<'a, D>(
        &'a self,
        run: impl FnOnce(&'a P) -> Option<SharedRun<'a, D>>,
        jobs: usize,
    ) -> Option<SharedCall<'a, D>> {
        if !threads::ARE_ENABLED || !threads::might_help(jobs) || !self.is_compiled() || self.point.facts().may_mix() {
            return None;
        }
        Some(SharedCall {
            run: run(&self.point)?,
            nrows: self.known_rows()?,
            ncols: self.ncols(),
            rows: self.rows.among(|| self.compiled_rows()),
            columns: self.columns.among(|| self.column_parts()),
            moved: &self.moved,
        })
    }
}

/// One compiled run of a call, which any thread can make.
pub(crate) struct SharedCall<'a, D> {
    run: SharedRun<'a, D>,
    nrows: usize,
    ncols: usize,
    rows: SelectedParts<'a>,
    columns: SelectedParts<'a>,
    moved: &'a [f64],
}

impl<D> SharedCall<'_, D> {
    fn runner(&self) -> impl FnOnce(&mut Exchange<D>) -> Result<(), Infallible> {
        |exchange| {
            (self.run)(exchange);
            Ok(())
        }
    }
}

// A function may read a thread-local. So each `spread` lets a thread take part only if a trial run gives the same
// numbers there as on the calling thread.

impl SharedCall<'_, [f64; 4]> {
    /// Forward mode.
    pub fn tangents(&self, seeds: &[[f64; 4]]) -> Rows<[f64; 4]> {
        let Ok(rows) =
            narrowed::forward((&self.columns, self.rows.selection, self.moved), true, (seeds, [0.0; 4]), self.runner());
        rows
    }

    pub fn spread<J>(&self, jobs: impl ExactSizeIterator<Item = J> + Send, work: impl Fn(J) + Sync) {
        spread_if_alike(jobs, &|| self.tangents(&arbitrary(self.ncols)).derivatives.as_flattened().to_vec(), work);
    }
}

impl SharedCall<'_, f64> {
    /// uᵀ J, which is right unless it has a NaN, and the rest of the run.
    pub fn pull_back(&self, u: &[f64]) -> (Pooled<f64>, AdjointRun) {
        let mut product = Pooled::filled(0.0, self.ncols);
        let Ok(run) = narrowed::reverse((&self.columns, &self.rows, self.moved), u, &[], &mut product, self.runner());
        (product, run)
    }

    pub fn spread<J>(&self, jobs: impl ExactSizeIterator<Item = J> + Send, work: impl Fn(J) + Sync) {
        spread_if_alike(jobs, &|| self.pull_back(arbitrary::<1>(self.nrows).as_flattened()).0.to_vec(), work);
    }
}

impl SharedCall<'_, Jet<4>> {
    /// The products of [`narrowed::second_order`], and the rest of the run.
    pub fn second_order(&self, weights: &[f64], directions: &[[f64; 4]]) -> (Pooled<Jet<4>>, AdjointRun) {
        let mut products = Pooled::filled(Jet::zero(), self.ncols);
        let Ok(run) = narrowed::second_order(
            (&self.columns, &self.rows, self.moved),
            weights,
            directions,
            &mut products,
            self.runner(),
        );
        (products, run)
    }

    pub fn spread<J>(&self, weights: &[f64], jobs: impl ExactSizeIterator<Item = J> + Send, work: impl Fn(J) + Sync) {
        let trial = || self.second_order(weights, &arbitrary(self.ncols)).0.iter().flat_map(|jet| jet.lanes).collect();
        spread_if_alike(jobs, &trial, work);
    }
}
