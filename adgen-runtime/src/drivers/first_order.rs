//! Values, gradients, Jacobians and their products.

use nalgebra::{DMatrix, DVector};

use super::sizes::{require_length, require_matrix_room, require_one_row};
use super::sweeps::{Entries, batch, identity, write_columns};
use super::{At, Point};
use crate::pool::Pooled;

/// Up to this many columns, running the twin forwards again and again is cheaper than taping it.
const FEW_COLUMNS: usize = 8;

/// Where a driver writes its answer, once the size is known.
pub(super) enum Output<'a> {
    /// The caller's own memory.
    Given(&'a mut [f64]),
    New(&'a mut DMatrix<f64>),
}

impl<'a> Output<'a> {
    /// `instead` names the drivers for when the matrix is too large.
    #[track_caller]
    pub fn sized(self, driver: &str, rows: usize, columns: usize, instead: &str) -> &'a mut [f64] {
        match self {
            Self::Given(out) => {
                let driver = format_args!("{driver}_into");
                require_length(driver, "`out`", out.len(), rows.saturating_mul(columns), "entry");
                out
            }
            Self::New(matrix) => {
                require_matrix_room(driver, rows, columns, instead);
                *matrix = DMatrix::zeros(rows, columns);
                matrix.as_mut_slice()
            }
        }
    }
}

/// The matrix that `fill` writes.
pub(super) fn new_matrix<E>(fill: impl FnOnce(Output<'_>) -> Result<(), E>) -> Result<DMatrix<f64>, E> {
    let mut matrix = DMatrix::zeros(0, 0);
    fill(Output::New(&mut matrix)).map(|()| matrix)
}

impl<P: Point> At<P> {
    /// The value of each row.
    pub fn value(&mut self) -> P::Answer<DVector<f64>> {
        P::answer(self.run_plain().map(|values| DVector::from_column_slice(&values)))
    }

    /// As [`value`](Self::value), into `out`.
    pub fn value_into(&mut self, out: &mut [f64]) -> P::Answer<()> {
        self.foreseen_rows().inspect(|&m| require_length("value_into", "`out`", out.len(), m, "row"));
        P::answer(self.run_plain().map(|values| copy_rows("value_into", &values, out)))
    }

    /// The gradient of a function with one row, by reverse mode.
    pub fn gradient(&mut self) -> P::Answer<DVector<f64>> {
        P::answer(self.new_gradient().map(|(_, gradient)| gradient))
    }

    /// The value and the gradient of a function with one row.
    pub fn value_and_gradient(&mut self) -> P::Answer<(f64, DVector<f64>)> {
        P::answer(self.new_gradient())
    }

    /// Overwrites `out` with the gradient, and returns the value. Like all `_into` drivers, it allocates nothing once
    /// the thread has run it.
    #[track_caller]
    pub fn gradient_into(&mut self, out: &mut [f64]) -> P::Answer<f64> {
        require_length("gradient_into", "`out`", out.len(), self.ncols(), "column");
        P::answer(self.write_gradient(out))
    }

    /// The Jacobian, by whichever of forward and reverse mode is cheaper.
    pub fn jacobian(&mut self) -> P::Answer<DMatrix<f64>> {
        P::answer(new_matrix(|out| self.write_jacobian(out)))
    }

    /// As [`jacobian`](Self::jacobian), into `out` by column.
    pub fn jacobian_into(&mut self, out: &mut [f64]) -> P::Answer<()> {
        P::answer(self.write_jacobian(Output::Given(out)))
    }

    /// J v, by forward mode.
    #[track_caller]
    pub fn jac_vec(&mut self, v: &[f64]) -> P::Answer<DVector<f64>> {
        require_length("jac_vec", "`v`", v.len(), self.ncols(), "column");
        P::answer(self.run_one_direction(v).map(|rows| DVector::from_column_slice(&rows.derivatives)))
    }

    /// As [`jac_vec`](Self::jac_vec), into `out`.
    #[track_caller]
    pub fn jac_vec_into(&mut self, v: &[f64], out: &mut [f64]) -> P::Answer<()> {
        require_length("jac_vec_into", "`v`", v.len(), self.ncols(), "column");
        self.foreseen_rows().inspect(|&m| require_length("jac_vec_into", "`out`", out.len(), m, "row"));
        P::answer(self.run_one_direction(v).map(|rows| copy_rows("jac_vec_into", &rows.derivatives, out)))
    }

    /// uᵀ J, by reverse mode.
    pub fn vec_jac(&mut self, u: &[f64]) -> P::Answer<DVector<f64>> {
        let mut product = DVector::zeros(self.ncols());
        P::answer(self.write_vec_jac("vec_jac", u, product.as_mut_slice()).map(|()| product))
    }

    /// As [`vec_jac`](Self::vec_jac), into `out`.
    #[track_caller]
    pub fn vec_jac_into(&mut self, u: &[f64], out: &mut [f64]) -> P::Answer<()> {
        require_length("vec_jac_into", "`out`", out.len(), self.ncols(), "column");
        P::answer(self.write_vec_jac("vec_jac_into", u, out))
    }

    /// J S for any n × p matrix of seeds, by forward mode.
    #[track_caller]
    pub fn jac_mat(&mut self, seeds: &DMatrix<f64>) -> P::Answer<DMatrix<f64>> {
        require_length("jac_mat", "a column of `seeds`", seeds.nrows(), self.ncols(), "column of the call");
        P::answer(new_matrix(|out| self.write_jac_mat("jac_mat", seeds.ncols(), &|j, k| seeds[(j, k)], out)))
    }

    /// U J for any q × m matrix of weights, by reverse mode.
    pub fn mat_jac(&mut self, weights: &DMatrix<f64>) -> P::Answer<DMatrix<f64>> {
        P::answer(new_matrix(|out| {
            let (q, n) = (weights.nrows(), self.ncols());
            let out = out.sized("mat_jac", q, n, "`vec_jac`, one row at a time");
            let check = |m| require_length("mat_jac", "a row of `weights`", weights.ncols(), m, "row of the call");
            self.foreseen_rows().into_iter().for_each(check);
            if P::COMPILED || self.is_compiled() {
                return self.pull_back_rows([q, weights.ncols()], &|i, k| weights[(i, k)], out);
            }
            let taped = self.run_taped_for_reverse()?;
            check(taped.rows.values.len());
            taped.mat_jac(q, &|i, k| weights[(i, k)], out);
            Ok(())
        }))
    }

    fn new_gradient(&mut self) -> Result<(f64, DVector<f64>), P::Failure> {
        let mut gradient = DVector::zeros(self.ncols());
        Ok((self.write_gradient(gradient.as_mut_slice())?, gradient))
    }

    fn write_gradient(&mut self, out: &mut [f64]) -> Result<f64, P::Failure> {
        let check = |m| require_one_row("gradient", m, "`jacobian` or `vec_jac`");
        self.foreseen_rows().into_iter().for_each(check);
        if P::COMPILED || self.is_compiled() {
            return Ok(self.pull_back(&[1.0], out)?[0]);
        }
        let taped = self.run_taped_for_reverse()?;
        check(taped.rows.values.len());
        taped.vec_jac(&[1.0], out);
        Ok(taped.rows.values[0])
    }

    pub(super) fn write_vec_jac(&mut self, driver: &str, u: &[f64], out: &mut [f64]) -> Result<(), P::Failure> {
        let check = |m| require_length(driver, "`u`", u.len(), m, "row");
        self.foreseen_rows().into_iter().for_each(check);
        if P::COMPILED || self.is_compiled() {
            return self.pull_back(u, out).map(drop);
        }
        let taped = self.run_taped_for_reverse()?;
        check(taped.rows.values.len());
        taped.vec_jac(u, out);
        Ok(())
    }

    pub(super) fn write_jacobian(&mut self, out: Output<'_>) -> Result<(), P::Failure> {
        let (n, foreseen) = (self.ncols(), self.foreseen_rows());
        let out = match foreseen {
            Some(m) => Output::Given(out.sized("jacobian", m, n, FOR_LARGE_JACOBIANS)),
            None => out,
        };
        if P::COMPILED || self.is_compiled() {
            // A run gives four columns, or at about the same cost one row.
            let m = foreseen.unwrap_or_default();
            if n.div_ceil(4) <= m {
                return self.write_jac_mat("jacobian", n, &identity, out);
            }
            return self.pull_back_rows([m, m], &identity, out.sized("jacobian", m, n, FOR_LARGE_JACOBIANS));
        }
        if n <= FEW_COLUMNS {
            return self.write_jac_mat("jacobian", n, &identity, out);
        }
        let taped = if foreseen.is_some_and(|m| m < n) { self.run_taped_for_reverse()? } else { self.run_taped()? };
        taped.jacobian(out.sized("jacobian", taped.rows.values.len(), n, FOR_LARGE_JACOBIANS));
        Ok(())
    }

    /// J S, where S has `count` columns and the entries `seed(j, k)`.
    fn write_jac_mat(&mut self, driver: &str, count: usize, seed: Entries, out: Output<'_>) -> Result<(), P::Failure> {
        let n = self.ncols();
        let seeds = |first: usize| (0..n).map(|j| batch(first, count, |k| seed(j, k))).collect::<Pooled<[f64; 4]>>();
        // The first run tells the number of rows.
        let rows = self.run_four_directions(&seeds(0))?;
        let m = rows.values.len();
        let out = out.sized(driver, m, count, FOR_LARGE_JACOBIANS);
        if count > 0 {
            write_columns(rows.derivatives.iter().copied(), m, out);
        }
        drop(rows);
        if let Some(shared) = self.shared_directions(count.saturating_sub(1) / 4).filter(|_| m > 0) {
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

const FOR_LARGE_JACOBIANS: &str = "`sparse_jacobian`, `jac_vec` or `vec_jac`";

fn copy_rows(driver: &str, rows: &[f64], out: &mut [f64]) {
    require_length(driver, "`out`", out.len(), rows.len(), "row");
    out.copy_from_slice(rows);
}
