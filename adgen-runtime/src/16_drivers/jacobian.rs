//! Dense Jacobians, and their products with matrices.

use nalgebra::DMatrix;

use super::output::{Output, new_matrix};
use super::{At, Point};
use crate::base::limits::require_length;
use crate::base::threads;
use crate::memory::Pooled;
use crate::tape::columns::{Entries, identity, read_columns, write_columns};

/// Up to this many columns, running the twin in forward mode for each four is cheaper than recording a tape.
const FEW_COLUMNS: usize = 8;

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
        P::answer(new_matrix(|out| self.write_jac_mat("jac_mat", seeds.ncols(), &|j, k| seeds[(j, k)], out)))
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
            let (q, n) = (weights.nrows(), self.ncols());
            let out = out.sized("mat_jac", q, n, "`vec_jac`, one row at a time");
            let check = |m| require_length("mat_jac", "a row of `weights`", weights.ncols(), m, "row of the call");
            self.measure_rows().into_iter().for_each(check);
            if P::COMPILED || self.is_compiled() {
                return self.pull_back_rows([q, weights.ncols()], &|i, k| weights[(i, k)], out);
            }
            let run = self.record_for_reverse()?;
            check(run.rows.values.len());
            run.mat_jac(q, &|i, k| weights[(i, k)], out);
            Ok(())
        }))
    }

    pub(super) fn write_jacobian(&mut self, out: Output<'_>) -> Result<(), P::Failure> {
        let n = self.ncols();
        let known = if n <= FEW_COLUMNS { self.known_rows() } else { self.measure_rows() };
        let out = match known {
            Some(m) => Output::Given(out.sized("jacobian", m, n, FOR_LARGE_JACOBIANS)),
            None => out,
        };
        if P::COMPILED || self.is_compiled() {
            // A compiled run gives four columns in forward mode, or at about the same cost one row in reverse.
            let Some(m) = known.filter(|&m| m < n.div_ceil(4)) else {
                return self.write_jac_mat("jacobian", n, &identity, out);
            };
            return self.pull_back_rows([m, m], &identity, out.sized("jacobian", m, n, FOR_LARGE_JACOBIANS));
        }
        if n <= FEW_COLUMNS {
            return self.write_jac_mat("jacobian", n, &identity, out);
        }
        let run = if known.is_some_and(|m| m < n) { self.record_for_reverse()? } else { self.record_jacobian_tape()? };
        run.jacobian(out.sized("jacobian", run.rows.values.len(), n, FOR_LARGE_JACOBIANS));
        Ok(())
    }

    /// J S, where S has `count` columns and the entries `seed(j, k)`.
    fn write_jac_mat(&mut self, driver: &str, count: usize, seed: Entries, out: Output<'_>) -> Result<(), P::Failure> {
        let n = self.ncols();
        let seeds = |first: usize| read_columns([n, count], seed, first).collect::<Pooled<[f64; 4]>>();
        // The first run tells the number of rows.
        let rows = self.run_four_directions(&seeds(0))?;
        let m = rows.values.len();
        let out = out.sized(driver, m, count, FOR_LARGE_JACOBIANS);
        if count > 0 {
            write_columns(rows.derivatives.iter().copied(), m, out);
        }
        drop(rows);
        let later_runs = count.saturating_sub(1) / 4;
        if threads::might_help(later_runs) {
            // Threads can only share a call that knows its number of rows.
            self.measure_rows();
        }
        if let Some(shared) = self.share(P::shared_directions, later_runs).filter(|_| m > 0) {
            shared.spread(out.chunks_mut(4 * m).enumerate().skip(1), |(number, columns)| {
                write_columns(shared.tangents(&seeds(4 * number)).iter().copied(), m, columns);
            });
            return Ok(());
        }
        for first in (4..count).step_by(4) {
            let rows = self.run_four_directions(&seeds(first))?;
            require_length(driver, "a later run's result", rows.values.len(), m, "row of the first run");
            write_columns(rows.derivatives.iter().copied(), m, &mut out[first * m..]);
        }
        Ok(())
    }
}
