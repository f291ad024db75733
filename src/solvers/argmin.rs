//! Implements argmin's problem traits for a [`Function`].

use std::marker::PhantomData;

use argmin::core::{CostFunction, Error, Gradient, Hessian, Jacobian, Operator};

use crate::Function;
use crate::nalgebra::{DMatrix, DVector};

/// A problem for argmin. It is a `CostFunction`, a `Gradient` and a `Hessian` if the function returns one number, and
/// an `Operator` and a `Jacobian` in any case.
///
/// `V` follows from the starting point. With a `Vec<f64>`, a matrix is a `Vec` of rows. Solvers that invert a matrix,
/// such as `Newton` and `GaussNewton`, need the `DVector<f64>` of nalgebra 0.34.
///
/// ```
/// use adgen::{function, solvers::Argmin};
/// use argmin::core::Executor;
/// use argmin::solver::{linesearch::MoreThuenteLineSearch, quasinewton::LBFGS};
///
/// let cost = function!(|x| x[0].exp() - 2.0 * x[0]);
/// let solver = LBFGS::new(MoreThuenteLineSearch::new(), 5);
/// let result = Executor::new(Argmin::new(cost), solver).configure(|state| state.param(vec![0.0])).run()?;
/// assert!((result.state.best_param.unwrap()[0] - 2f64.ln()).abs() < 1e-8);
/// # Ok::<(), argmin::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Argmin<F, V = Vec<f64>> {
    function: F,
    vector: PhantomData<fn() -> V>,
}

impl<F: Function, V> Argmin<F, V> {
    /// The problem of `function`. An error from its `at` ends the solver's run.
    pub fn new(function: F) -> Self {
        Self { function, vector: PhantomData }
    }
}

/// A vector for which argmin has arithmetic.
#[diagnostic::on_unimplemented(
    message = "argmin cannot start from a `{Self}`",
    note = "use a `Vec<f64>`, or the `DVector<f64>` of nalgebra 0.34, which is the version that argmin knows"
)]
pub trait ArgminVector: From<Vec<f64>> {
    type Matrix;

    fn numbers(&self) -> &[f64];

    fn matrix(matrix: DMatrix<f64>) -> Self::Matrix;

    fn vector(vector: DVector<f64>) -> Self {
        Self::from(vector.data.into())
    }
}

impl ArgminVector for Vec<f64> {
    type Matrix = Vec<Vec<f64>>;

    fn numbers(&self) -> &[f64] {
        self
    }

    fn matrix(matrix: DMatrix<f64>) -> Self::Matrix {
        matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
    }
}

impl ArgminVector for nalgebra_0_34::DVector<f64> {
    type Matrix = nalgebra_0_34::DMatrix<f64>;

    fn numbers(&self) -> &[f64] {
        self.as_slice()
    }

    fn matrix(matrix: DMatrix<f64>) -> Self::Matrix {
        super::to_older(matrix)
    }
}

/// Each of argmin's traits has one method, which takes the point and calls one driver.
macro_rules! problems {
    ($($Trait:ident::$method:ident -> $Name:ident: $Output:ty = $driver:expr;)*) => {$(
        impl<F: Function, V: ArgminVector> $Trait for Argmin<F, V> {
            type Param = V;
            type $Name = $Output;

            fn $method(&self, x: &V) -> Result<$Output, Error> {
                Ok(self.function.at(x.numbers()).map($driver)?)
            }
        }
    )*};
}

problems! {
    CostFunction::cost -> Output: f64 = super::objective_value;
    Gradient::gradient -> Gradient: V = |mut call| V::vector(call.gradient());
    Hessian::hessian -> Hessian: V::Matrix = |mut call| V::matrix(call.hessian());
    Operator::apply -> Output: V = |mut call| V::vector(call.value());
    Jacobian::jacobian -> Jacobian: V::Matrix = |mut call| V::matrix(call.jacobian());
}
