//! A sparse Hessian from the compiled adjoint on jets. Its pattern holds as long as the run takes a known path.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Mutex;

use crate::base::threads::lock;
use crate::drivers::run::narrowed::AdjointRun;
use crate::drivers::run::{Agreement, are_finite};
use crate::drivers::{At, Point};
use crate::entry::check::are_alike;
use crate::entry::once::OnceWatch;
use crate::memory::Pooled;
use crate::scalar::{Jet, Linear};
use crate::sparse::directions::{Directions, LANES};

/// Directions in one run.
const WIDTH: usize = 4;

/// For how many runs the directions are kept.
const MOST_KEPT_RUNS: usize = 4;

/// How many paths are remembered.
const MOST_PATHS: usize = 16;

/// What is kept from one update to the next, for one coloring.
#[derive(Clone, Debug)]
pub(super) struct CompiledHessian {
    /// The hashes of the latest paths that the pattern is known to cover.
    paths: Vec<u64>,
    /// The directions of the first few runs, which are most often all.
    first: Vec<Vec<[f64; WIDTH]>>,
    /// A batch of the coloring takes up to two runs. These are the products of each.
    products: [Vec<Jet<WIDTH>>; LANES / WIDTH],
}

/// The runs that make up a batch.
fn runs(directions: &Directions, batch: usize) -> Range<usize> {
    batch * LANES / WIDTH..(batch * LANES + directions.width(batch)).div_ceil(WIDTH)
}

fn decompress(directions: &Directions, batch: usize, products: [&[Jet<WIDTH>]; LANES / WIDTH], entries: &mut [f64]) {
    if directions.width(batch) <= WIDTH {
        directions.decompress(batch, |row, lane| products[0][row].lanes[lane % WIDTH], entries);
    } else {
        directions.decompress(batch, |row, lane| products[lane / WIDTH][row].lanes[lane % WIDTH], entries);
    }
}

impl CompiledHessian {
    pub fn new(directions: &Directions) -> Self {
        Self {
            paths: Vec::with_capacity(MOST_PATHS),
            first: (0..directions.count.div_ceil(WIDTH).clamp(1, MOST_KEPT_RUNS))
                .map(|run| directions.seeds(run * WIDTH).collect())
                .collect(),
            products: Default::default(),
        }
    }

    /// Remembers the path of `call`. A tape has just shown the pattern to cover its run, which gave the values `taped`.
    /// Returns false if this run gives other values.
    pub fn remember_path<P: Point>(
        &mut self,
        call: &mut At<P>,
        weights: &[f64],
        directions: &Directions,
        taped: &[f64],
    ) -> bool {
        let Some(run) = self.multiply(call, weights, directions, 0) else { return true };
        let is_alike = are_alike(&run.values, taped);
        if is_alike {
            self.paths.truncate(MOST_PATHS - 1);
            self.paths.insert(0, in_context(call, run.path));
        }
        is_alike
    }

    /// Overwrites `entries`, and returns the value of each row. Returns `None` if the run's path is not a known one, a
    /// product is not finite, or the runs differ. The caller then records a tape. An unknown path changes no entry.
    pub fn evaluate<P: Point>(
        &mut self,
        call: &mut At<P>,
        weights: &[f64],
        directions: &Directions,
        entries: &mut [f64],
    ) -> Option<Pooled<f64>> {
        if call.ncols() != self.first[0].len() || self.paths.is_empty() {
            return None;
        }
        let once = OnceWatch::start();
        let AdjointRun { values, path } = self.multiply(call, weights, directions, 0)?;
        if !self.paths.contains(&in_context(call, path)) {
            return None;
        }
        let agreement = match directions.count > WIDTH {
            true => call.second_order_agreement(once, values, weights).ok()?,
            false => Agreement::new(values),
        };
        let admits = |run: AdjointRun| agreement.require(run.path == path) && agreement.admits(&run.values);
        let (mut batches, entries) = (0..directions.batches(), Mutex::new(entries));
        while let Some(batch) = batches.next() {
            for run in runs(directions, batch).filter(|run| *run > 0) {
                admits(self.multiply(call, weights, directions, run)?);
            }
            decompress(directions, batch, [&self.products[0], &self.products[1]], &mut lock(&entries));
            if let Some(shared) = call.share(P::shared_second_order, batches.len()) {
                shared.spread(weights, &mut batches, |batch| {
                    let mut products = [Pooled::empty(), Pooled::empty()];
                    for (products, run) in products.iter_mut().zip(runs(directions, batch)) {
                        let (found, run) =
                            shared.second_order(weights, &directions.seeds(run * WIDTH).collect::<Pooled<_>>());
                        agreement.require(admits(run) && are_finite(&found));
                        *products = found;
                    }
                    decompress(directions, batch, [&products[0], &products[1]], &mut lock(&entries));
                });
            }
            agreement.holds().then_some(())?;
        }
        directions.substitute(&mut lock(&entries));
        Some(agreement.values)
    }

    fn multiply<P: Point>(
        &mut self,
        call: &mut At<P>,
        weights: &[f64],
        directions: &Directions,
        run: usize,
    ) -> Option<AdjointRun> {
        let products = &mut self.products[run % (LANES / WIDTH)];
        products.resize(self.first[0].len(), Jet::zero());
        let later: Option<Pooled<_>> = (run >= self.first.len()).then(|| directions.seeds(run * WIDTH).collect());
        let run = call.second_order(
            P::second_order_four,
            weights,
            later.as_deref().unwrap_or_else(|| &self.first[run]),
            products,
        );
        run.ok().filter(|_| are_finite(products))
    }
}

/// Hashes `path` together with the function that took it, and with the call's columns and rows.
fn in_context<P: Point>(call: &At<P>, path: u64) -> u64 {
    let mut hasher = DefaultHasher::new();
    (path, call.point.function()).hash(&mut hasher);
    call.columns.describe(&call.column_parts(), &mut hasher);
    call.row_parts().inspect(|parts| call.rows.describe(parts, &mut hasher));
    hasher.finish()
}
