//! Derivatives of implicit and inverse functions.
//!
//! A series coefficient of F is the Jacobian times the same coefficient of the unknowns, plus terms in their lower
//! coefficients. So each takes one sweep with that coefficient of the unknowns set to zero, and one linear solve.

use nalgebra::DMatrix;

use super::Tensors;
use super::program::Program;
use super::singularities::{NEVER, first_spoiled_orders};
use super::ties::Ties;
use crate::base::Error;
use crate::rules::lu::ScaledLu;
use crate::tape::OperationRun;

/// The LU factors of the square matrix whose column `j` is column `column(j)` of `jacobian`.
pub(crate) fn factor(jacobian: &DMatrix<f64>, column: impl Fn(usize) -> usize) -> Result<ScaledLu, Error> {
    let factors = ScaledLu::new(jacobian.nrows(), |i, j| jacobian[(i, column(j))]);
    if factors.is_singular() { Err(Error::SingularJacobian) } else { Ok(factors) }
}

/// What the unknowns are differentiated by.
#[derive(Clone, Copy)]
pub(crate) enum ImplicitVariable {
    /// A column that is not an unknown.
    Column(usize),
    /// The value that a row is held at.
    Row(usize),
}

/// The derivatives of the `unknowns` by the `variables`, with every row held at its value. The unknowns are columns, as
/// many as there are rows.
pub(crate) fn tensors(
    driver: &str,
    run: &OperationRun,
    order: usize,
    unknowns: &[usize],
    variables: &[ImplicitVariable],
) -> Result<Tensors, Error> {
    let values: Vec<f64> = unknowns.iter().map(|&column| run.tape.steps[column].value).collect();
    let mut tensors = Tensors::new(driver, &values, variables.len(), order);
    let jacobian = run.jacobian(driver, &Ties::branched(driver, run));
    let mut factors = factor(&jacobian, |j| unknowns[j])?;
    for (v, &variable) in variables.iter().enumerate().filter(|_| order > 0) {
        let slopes = tensors.entries_mut(&[v]);
        match variable {
            ImplicitVariable::Column(j) => {
                slopes.iter_mut().enumerate().for_each(|(i, slope)| *slope = -jacobian[(i, j)])
            }
            ImplicitVariable::Row(i) => slopes[i] = 1.0,
        }
        factors.solve(slopes);
    }
    if order < 2 {
        return Ok(tensors);
    }
    let ties = Ties::broken(driver, run);
    if !ties.is_empty() {
        factors = factor(&run.jacobian(driver, &ties), |j| unknowns[j])?;
    }
    let spoiled = first_spoiled_orders(run, |_| true).into_iter().min().unwrap_or(NEVER);
    tensors.fill(driver, Program::new(run, &ties), 1.0, |series, at, out| {
        (0..run.tape.inputs).for_each(|input| series.set(input, at.number, 0.0));
        out.fill(0.0);
        if let &[v] = at.monomial {
            match variables[v] {
                ImplicitVariable::Column(j) => series.set(j, at.number, 1.0),
                ImplicitVariable::Row(i) => out[i] = 1.0,
            }
        }
        series.advance(at.number, at.splits);
        out.iter_mut().enumerate().for_each(|(row, target)| *target -= series.row(row, at.number));
        factors.solve(out);
        // Propagate the solved coefficient, unless it is of the highest degree, which no later one needs.
        if at.monomial.len() < order {
            unknowns.iter().zip(&*out).for_each(|(&input, &coefficient)| series.set(input, at.number, coefficient));
            series.advance(at.number, at.splits);
        }
        if at.monomial.len() >= spoiled {
            out.fill(f64::NAN);
        }
    });
    Ok(tensors)
}
