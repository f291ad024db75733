//! Taylor series.

use nalgebra::DMatrix;

use super::{At, Point};
use crate::base::limits::{require_length, require_room, require_square};
use crate::higher::taylor::{OdeSeries, along_curve};
use crate::tape::OperationRun;

/// At this degree one product of series already takes billions of operations.
const HIGHEST_DEGREE: usize = 100_000;

#[track_caller]
fn require_degree(driver: &str, degree: usize) {
    assert!(
        degree <= HIGHEST_DEGREE,
        "adgen: `{driver}` stops at degree {HIGHEST_DEGREE}, and was asked for {degree}. Use it in several steps of a \
         lower degree"
    );
}

fn entries(matrix: &mut DMatrix<f64>, visit: &mut dyn FnMut(&mut [f64])) {
    visit(matrix.as_mut_slice());
}

impl<P: Point> At<P> {
    /// The Taylor coefficients of F(x + c₁ t + … + c_d tᵈ), where cₖ is column k − 1 of the n × d matrix `curve`.
    ///
    /// Column k of the m × (d + 1) answer is the coefficient of tᵏ: the k-th derivative over k!. The cost grows as d².
    ///
    /// ```
    /// use adgen::nalgebra::dmatrix;
    ///
    /// #[adgen::differentiate]
    /// fn square(x: f64) -> f64 {
    ///     x * x
    /// }
    ///
    /// // (3 + t)² = 9 + 6 t + t²
    /// assert_eq!(square_at(3.0).taylor(&dmatrix![1.0, 0.0]), dmatrix![9.0, 6.0, 1.0]);
    /// ```
    #[track_caller]
    pub fn taylor(&mut self, curve: &DMatrix<f64>) -> P::Answer<DMatrix<f64>> {
        require_length("taylor", "a column of `curve`", curve.nrows(), self.ncols(), "column of the call");
        require_degree("taylor", curve.ncols());
        let take = |call: &mut Self| call.record_operation_tape(curve.ncols()).map(|run| along_curve(&run, curve));
        P::answer(
            self.settled_series(curve.ncols(), take, entries, |it, entry| [entry % it.nrows(), entry / it.nrows()]),
        )
    }

    /// The Taylor coefficients of the solution of x′ = F(x) through this point: n × (d + 1), with the point first.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn square(x: f64) -> f64 {
    ///     x * x
    /// }
    ///
    /// // x′ = x² from 2 is solved by 2 / (1 − 2 t).
    /// assert_eq!(square_at(2.0).ode_taylor(3).as_slice(), [2.0, 4.0, 8.0, 16.0]);
    /// ```
    #[track_caller]
    pub fn ode_taylor(&mut self, degree: usize) -> P::Answer<DMatrix<f64>> {
        const DRIVER: &str = "ode_taylor";
        require_degree(DRIVER, degree);
        // Coefficient k + 1 of the solution is coefficient k of F.
        let order = degree.saturating_sub(1);
        let take = |call: &mut Self| {
            call.record_vector_field(DRIVER, order).map(|run| OdeSeries::new(DRIVER, &run, degree).coefficients())
        };
        let place = |it: &DMatrix<f64>, entry: usize| [entry % it.nrows(), (entry / it.nrows()).saturating_sub(1)];
        P::answer(self.settled_series(order, take, entries, place))
    }

    /// The Jacobian of each column of [`ode_taylor`](Self::ode_taylor) by the point. The first is the identity.
    ///
    /// They are the Taylor coefficients of the state-transition matrix.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn square(x: f64) -> f64 {
    ///     x * x
    /// }
    ///
    /// // The coefficients of x′ = x² are x₀, x₀² and x₀³.
    /// let jacobians = square_at(2.0).ode_taylor_jacobians(2);
    /// assert_eq!([jacobians[0][0], jacobians[1][0], jacobians[2][0]], [1.0, 4.0, 12.0]);
    /// ```
    #[track_caller]
    pub fn ode_taylor_jacobians(&mut self, degree: usize) -> P::Answer<Vec<DMatrix<f64>>> {
        const DRIVER: &str = "ode_taylor_jacobians";
        require_degree(DRIVER, degree);
        let (n, count) = (self.ncols(), degree + 1);
        let numbers = count as f64 * n as f64 * n as f64;
        require_room(DRIVER, format_args!("{count} dense {n} × {n} matrices"), numbers, "`ode_taylor`");
        let take = |call: &mut Self| {
            call.record_vector_field(DRIVER, degree).map(|run| OdeSeries::new(DRIVER, &run, degree).jacobians())
        };
        let all = |matrices: &mut Vec<DMatrix<f64>>, visit: &mut dyn FnMut(&mut [f64])| {
            matrices.iter_mut().for_each(|it| entries(it, visit))
        };
        P::answer(self.settled_series(degree, take, all, |_, entry| [entry % n, entry / (n * n)]))
    }

    fn record_vector_field(&mut self, driver: &str, order: usize) -> Result<OperationRun, P::Failure> {
        self.known_rows().inspect(|&m| require_square(driver, m, self.ncols()));
        let run = self.record_operation_tape(order)?;
        require_square(driver, run.rows.values.len(), run.tape.inputs);
        Ok(run)
    }
}
