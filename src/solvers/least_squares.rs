//! Implements levenberg-marquardt's problem trait for a [`Function`].

use levenberg_marquardt::LeastSquaresProblem;
use nalgebra_0_34::{DMatrix, DVector, Dyn, Owned};

use crate::{Call, Error, Function};

/// A `LeastSquaresProblem` for levenberg-marquardt: the function's rows are the residuals.
///
/// ```
/// use adgen::{function, solvers::LeastSquares};
/// use levenberg_marquardt::LevenbergMarquardt;
///
/// let data = [(0.0, 3.0), (1.0, 6.0), (2.0, 12.0)];
/// let residuals = function!(|b| data.map(|(t, y)| b[0] * b[1].powf(t) - y));
/// let (fit, report) = LevenbergMarquardt::new().minimize(LeastSquares::new(residuals, &[1.0, 1.0]));
/// assert!(report.termination.was_successful());
/// assert!((fit.x()[0] - 3.0).abs() < 1e-9 && (fit.x()[1] - 2.0).abs() < 1e-9);
/// assert_eq!(fit.call()?.jacobian().shape(), (3, 2));
/// # Ok::<(), adgen::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LeastSquares<F> {
    residuals: F,
    x: Vec<f64>,
}

impl<F: Function> LeastSquares<F> {
    /// The problem of making `residuals` small, from the parameters `start`.
    pub fn new(residuals: F, start: &[f64]) -> Self {
        Self { residuals, x: start.to_vec() }
    }

    /// The current parameters. After `minimize`, they are the fit.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The residuals at [`x`](Self::x), with every driver.
    ///
    /// # Errors
    /// If the function has no value there. That is the cause when the solver ends with `TerminationReason::User`.
    pub fn call(&self) -> Result<Call<'_>, Error> {
        self.residuals.at(&self.x)
    }
}

impl<F: Function> LeastSquaresProblem<f64, Dyn, Dyn> for LeastSquares<F> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, x: &DVector<f64>) {
        x.as_slice().clone_into(&mut self.x);
    }

    fn params(&self) -> DVector<f64> {
        DVector::from_column_slice(&self.x)
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(DVector::from_vec(self.call().ok()?.value().data.into()))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        Some(super::to_older(self.call().ok()?.jacobian()))
    }
}
