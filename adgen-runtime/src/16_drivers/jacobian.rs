//! Dense Jacobians, and their products with matrices.

use nalgebra::DMatrix;

use super::output::{Output, new_matrix};
use super::run::arbitrary;
use super::{At, Point};
use crate::base::limits::require_length;
use crate::base::threads;
use crate::entry::neighbours::{Meaning, Visit, meaning};
use crate::entry::once::OnceWatch;
use crate::memory::Pooled;
use crate::tape::Rows;
use crate::tape::columns::{Entries, identity, read_columns, write_columns};

/// The columns that one run gives in forward mode.
const LANES: usize = 4;

/// Up to this many columns, compiled code takes forward mode, whatever the number of rows is.
const FEW_COLUMNS: usize = 2 * LANES;

const FOR_LARGE_JACOBIANS: &str = "`sparse_jacobian`, `jac_vec` or `vec_jac`";

impl<P: Point> At<P> {
    /// The Jacobian, by whichever of forward and reverse mode is cheaper.
    ///
    /// ```
    /// use adgen::nalgebra::dmatrix;
    ///
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, x + y]
    /// }
    ///
    /// assert_eq!(f_at(2.0, 3.0).jacobian(), dmatrix![3.0, 2.0; 1.0, 1.0]);
    /// ```
    pub fn jacobian(&mut self) -> P::Answer<DMatrix<f64>> {
        P::answer(new_matrix(|out| self.write_jacobian(out)))
    }

    /// As [`jacobian`](Self::jacobian), into `out` by column.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, x + y]
    /// }
    ///
    /// let mut out = [0.0; 4];
    /// f_at(2.0, 3.0).jacobian_into(&mut out);
    /// assert_eq!(out, [3.0, 1.0, 2.0, 1.0]);
    /// ```
    pub fn jacobian_into(&mut self, out: &mut [f64]) -> P::Answer<()> {
        P::answer(self.write_jacobian(Output::Given(out)))
    }

    /// J S for any n × p matrix of seeds, by forward mode.
    ///
    /// ```
    /// use adgen::nalgebra::dmatrix;
    ///
    /// #[adgen::differentiate]
    /// fn area(width: f64, height: f64) -> f64 {
    ///     width * height
    /// }
    ///
    /// let seeds = dmatrix![1.0, 0.0, 1.0; 0.0, 1.0, 1.0];
    /// assert_eq!(area_at(2.0, 3.0).jac_mat(&seeds), dmatrix![3.0, 2.0, 5.0]);
    /// ```
    #[track_caller]
    pub fn jac_mat(&mut self, seeds: &DMatrix<f64>) -> P::Answer<DMatrix<f64>> {
        require_length("jac_mat", "a column of `seeds`", seeds.nrows(), self.ncols(), "column of the call");
        P::answer(new_matrix(|out| {
            self.settle_columns(Some(seeds), out, |call, out| {
                call.write_jac_mat("jac_mat", seeds.ncols(), Some(&|j, k| seeds[(j, k)]), out)
            })
        }))
    }

    /// U J for any q × m matrix of weights, by reverse mode.
    ///
    /// ```
    /// use adgen::nalgebra::dmatrix;
    ///
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, x + y]
    /// }
    ///
    /// assert_eq!(f_at(2.0, 3.0).mat_jac(&dmatrix![1.0, 10.0]), dmatrix![13.0, 12.0]);
    /// ```
    pub fn mat_jac(&mut self, weights: &DMatrix<f64>) -> P::Answer<DMatrix<f64>> {
        P::answer(new_matrix(|out| {
            let (visit, terms, place) = (Visit::start(), meaning::dense(weights), meaning::by_columns(weights.nrows()));
            let out = out.sized("mat_jac", weights.nrows(), self.ncols(), "`vec_jac`, one row at a time");
            self.write_mat_jac(weights, out)?;
            let meaning = Meaning { weights: Some(&terms), ..Meaning::new(1, &place) };
            self.settle(visit, out, &meaning, |call, out| call.write_mat_jac(weights, out).ok());
            Ok(())
        }))
    }

    fn write_mat_jac(&mut self, weights: &DMatrix<f64>, out: &mut [f64]) -> Result<(), P::Failure> {
        let q = weights.nrows();
        let check = |m| require_length("mat_jac", "a row of `weights`", weights.ncols(), m, "row of the call");
        self.measure_rows().into_iter().for_each(check);
        if self.is_compiled_for(q) && self.pull_back_rows([q, weights.ncols()], &|i, k| weights[(i, k)], out)? {
            return Ok(());
        }
        let run = self.record_for_reverse()?;
        check(run.rows.values.len());
        run.mat_jac(q, &|i, k| weights[(i, k)], out);
        Ok(())
    }

    /// J S, or J if there are no `seeds`, by `write`.
    fn settle_columns(
        &mut self,
        seeds: Option<&DMatrix<f64>>,
        mut out: Output<'_>,
        write: impl Fn(&mut Self, Output<'_>) -> Result<(), P::Failure>,
    ) -> Result<(), P::Failure> {
        let visit = Visit::start();
        write(self, out.by_ref())?;
        let (out, terms) = (out.written(), seeds.map(meaning::dense));
        let place = meaning::by_columns(out.len() / seeds.map_or_else(|| self.ncols(), DMatrix::ncols).max(1));
        let meaning = Meaning { seeds: terms.as_ref().map(|it| it as _), ..Meaning::new(1, &place) };
        self.settle(visit, out, &meaning, |call, out| write(call, Output::Given(out)).ok());
        Ok(())
    }

    pub(super) fn write_jacobian(&mut self, out: Output<'_>) -> Result<(), P::Failure> {
        self.settle_columns(None, out, Self::write_jacobian_once)
    }

    fn write_jacobian_once(&mut self, out: Output<'_>) -> Result<(), P::Failure> {
        let n = self.ncols();
        let known = if n <= FEW_COLUMNS { self.known_rows() } else { self.measure_rows() };
        let out = match known {
            Some(m) => Output::Given(out.sized("jacobian", m, n, FOR_LARGE_JACOBIANS)),
            None => out,
        };
        // A compiled run gives four columns in forward mode, or at about the same cost one row in reverse.
        let is_wide = |&m: &usize| {
            if self.is_compiled_for(m.min(n.div_ceil(LANES))) { m < n.div_ceil(LANES) } else { m < n && n > LANES }
        };
        let Some(m) = known.filter(is_wide) else { return self.write_jac_mat("jacobian", n, None, out) };
        let out = out.sized("jacobian", m, n, FOR_LARGE_JACOBIANS);
        if !(self.is_compiled_for(m) && self.pull_back_rows([m, m], &identity, out)?) {
            self.record_for_reverse()?.jacobian(out);
        }
        Ok(())
    }

    /// J S, where S has `count` columns and the entries `seed(j, k)`. With no `seed`, it is the identity.
    fn write_jac_mat(
        &mut self,
        driver: &str,
        count: usize,
        seed: Option<Entries>,
        mut out: Output<'_>,
    ) -> Result<(), P::Failure> {
        // A twin runs only once, since it may call a function with the option `once`.
        if (count <= LANES || self.is_compiled() && !self.point.facts().calls_twin)
            && self.write_forward(driver, count, seed.unwrap_or(&identity), out.by_ref())?
        {
            return Ok(());
        }
        let run = self.record_jacobian_tape()?;
        let out = out.sized(driver, run.rows.values.len(), count, FOR_LARGE_JACOBIANS);
        match seed {
            Some(seed) => run.jac_mat(count, seed, out),
            None => run.jacobian(out),
        }
        Ok(())
    }

    /// J S, by a run for each four columns. Returns false if the runs differ, and `out` is then of no use.
    fn write_forward(
        &mut self,
        driver: &str,
        count: usize,
        seed: Entries,
        out: Output<'_>,
    ) -> Result<bool, P::Failure> {
        let (n, once) = (self.ncols(), OnceWatch::start());
        let seeds = |first: usize| read_columns([n, count], seed, first).collect::<Pooled<[f64; LANES]>>();
        // The first run tells the number of rows.
        let Rows { derivatives, values } = self.run_four_directions(&seeds(0))?;
        let m = values.len();
        let out = out.sized(driver, m, count, FOR_LARGE_JACOBIANS);
        if count > 0 {
            write_columns(derivatives.iter().copied(), m, out);
        }
        drop(derivatives);
        if count <= LANES || m == 0 {
            return Ok(true);
        }
        let agreement = self.agreement(once, values, |call| {
            Ok(call.run_four_directions(&arbitrary(n))?.derivatives.iter().map(|lanes| lanes[0]).collect())
        })?;
        let write = |rows: Rows<[f64; LANES]>, columns: &mut [f64]| {
            if agreement.admits(&rows.values) {
                write_columns(rows.derivatives.iter().copied(), m, columns);
            }
        };
        let mut batches = out.chunks_mut(LANES * m).enumerate().skip(1);
        if threads::might_help(batches.len()) {
            // Threads can only share a call that knows its number of rows.
            self.measure_rows();
        }
        if let Some(shared) = self.share(P::shared_directions, batches.len()) {
            shared.spread(&mut batches, |(number, columns)| write(shared.tangents(&seeds(LANES * number)), columns));
        }
        for (number, columns) in batches.take_while(|_| agreement.holds()) {
            write(self.run_four_directions(&seeds(LANES * number))?, columns);
        }
        Ok(agreement.holds())
    }
}
