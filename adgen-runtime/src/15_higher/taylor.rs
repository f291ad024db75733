//! Series in one variable: along a curve, and along the solution of a differential equation.

use nalgebra::DMatrix;

use super::program::Program;
use super::series::{MonomialSplit, Series, splits_of_power};
use super::singularities::{NEVER, first_spoiled_orders};
use super::ties::Ties;
use crate::tape::OperationRun;

fn series(driver: &str, run: &OperationRun, width: usize) -> Series {
    Series::new(driver, Program::new(run, &Ties::broken(driver, run)), width)
}

/// The Taylor coefficients of the rows, where `curve` has those of the inputs from degree 1 on.
pub(crate) fn along_curve(run: &OperationRun, curve: &DMatrix<f64>) -> DMatrix<f64> {
    let (m, degree) = (run.rows.values.len(), curve.ncols());
    let mut series = series("taylor", run, degree + 1);
    for k in 1..=degree {
        (0..curve.nrows()).for_each(|input| series.set(input, k, curve[(input, k - 1)]));
        series.advance(k, &splits_of_power(k).collect::<Vec<_>>());
    }
    let slopes = run
        .linearized(&Ties::branched("taylor", run))
        .jac_vec(|input| if degree > 0 { curve[(input, 0)] } else { 0.0 });
    let spoiled = first_spoiled_orders(run, |input| (0..degree).any(|k| curve[(input, k)] != 0.0));
    DMatrix::from_fn(m, degree + 1, |row, k| match k {
        0 => run.rows.values[row],
        1 => slopes[row],
        _ if k >= spoiled[row] => f64::NAN,
        _ => series.row(row, k),
    })
}

/// The solution of x′ = F(x) through the recorded point, as the series of the inputs.
pub(crate) struct OdeSeries<'a> {
    run: &'a OperationRun,
    series: Series,
    degree: usize,
    /// For each row, the lowest degree of F(x(t)) that a singular step spoils.
    spoiled: Vec<usize>,
}

impl<'a> OdeSeries<'a> {
    /// Computes the series. Its monomials are tᵏ, and after them ε tᵏ for the Jacobians, where ε is a change in one
    /// starting value.
    pub fn new(driver: &str, run: &'a OperationRun, degree: usize) -> Self {
        let mut series = series(driver, run, 2 * (degree + 1));
        for k in 0..degree {
            if k > 0 {
                series.advance(k, &splits_of_power(k).collect::<Vec<_>>());
            }
            for (input, &value) in run.rows.values.iter().enumerate() {
                let rate = if k == 0 { value } else { series.row(input, k) };
                series.set(input, k + 1, rate / (k + 1) as f64);
            }
        }
        // What spoils one row reaches the state a degree later, and may then reach any row.
        let mut spoiled = first_spoiled_orders(run, |_| true);
        let anywhere = spoiled.iter().min().map_or(NEVER, |first| first.saturating_add(1));
        spoiled.iter_mut().for_each(|order| *order = anywhere.min(*order));
        Self { run, series, degree, spoiled }
    }

    pub fn coefficients(&self) -> DMatrix<f64> {
        let coefficient = |row: usize, k| if k > self.spoiled[row] { f64::NAN } else { self.series.of(row)[k] };
        DMatrix::from_fn(self.spoiled.len(), self.degree + 1, coefficient)
    }

    /// ∂xₖ/∂x₀ for each degree k.
    pub fn jacobians(mut self) -> Vec<DMatrix<f64>> {
        let (n, epsilon) = (self.spoiled.len(), self.degree + 1);
        let mut jacobians = vec![DMatrix::zeros(n, n); self.degree + 1];
        for column in 0..n {
            (0..n).for_each(|input| self.series.set(input, epsilon, f64::from(input == column)));
            jacobians[0][(column, column)] = 1.0;
            for k in 0..self.degree {
                let split = |first, second, degree| MonomialSplit { first, second, share: degree / (k + 1) as f64 };
                let with_epsilon = (0..=k).map(|j| split(epsilon + j, k - j, (j + 1) as f64));
                let without = (1..=k).map(|j| split(j, epsilon + k - j, j as f64));
                self.series.advance(epsilon + k, &without.chain(with_epsilon).collect::<Vec<_>>());
                for row in 0..n {
                    let entry = self.series.row(row, epsilon + k) / (k + 1) as f64;
                    self.series.set(row, epsilon + k + 1, entry);
                    jacobians[k + 1][(row, column)] = if k + 1 >= self.spoiled[row] { f64::NAN } else { entry };
                }
            }
        }
        if let Some(first) = jacobians.get_mut(1) {
            const DRIVER: &str = "ode_taylor_jacobians";
            *first = self.run.jacobian(DRIVER, &Ties::branched(DRIVER, self.run));
        }
        jacobians
    }
}
