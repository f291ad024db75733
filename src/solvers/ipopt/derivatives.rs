//! Computes what Ipopt's callbacks ask for, from the objective and the constraints.

use super::outcome::{IpoptError, IpoptSolution};
use crate::nalgebra_sparse::CsrMatrix;
use crate::{Call, Function, Layout, Pattern, SparseHessian, SparseJacobian, Triangle};

/// Why a callback had no answer.
pub enum CallbackFailure {
    Failed(IpoptError),
    /// At this point a derivative has entries that Ipopt was not told of.
    OutsidePattern(Vec<f64>),
}

/// How a callback ended.
pub type Answered = Result<(), CallbackFailure>;

impl From<IpoptError> for CallbackFailure {
    fn from(error: IpoptError) -> Self {
        Self::Failed(error)
    }
}

pub struct Derivatives<'a> {
    objective: &'a dyn Function,
    constraints: &'a dyn Function,
    /// The number of constraints.
    m: usize,
    /// For each variable, whether its bounds leave it one value.
    is_fixed: Vec<bool>,
    jacobian: SparseJacobian,
    /// The Hessians of the objective and of the constraints. They stay empty if Ipopt approximates the Hessian.
    hessians: [SparseHessian; 2],
    /// The order of the entries as Ipopt was told it: for the Jacobian, and for each Hessian.
    layouts: [Layout; 3],
    /// Why the last callback that failed did so.
    pub failure: Option<CallbackFailure>,
}

fn call<'a>(function: &'a dyn Function, x: &'a [f64]) -> Result<Call<'a>, IpoptError> {
    function.at(x).map_err(|error| IpoptError::Function { error, x: x.to_vec() })
}

fn layout(matrix: &CsrMatrix<f64>, triangle: Triangle) -> Layout {
    Layout::by_rows(&Pattern::from(matrix), triangle)
}

fn entries(layout: &Layout) -> impl Iterator<Item = (usize, usize)> {
    layout.rows().iter().copied().zip(layout.columns().iter().copied())
}

/// Ipopt's linear solver, MUMPS, may crash on a number that is not finite.
fn require_finite(what: &'static str, x: &[f64], numbers: &[f64]) -> Result<(), IpoptError> {
    match numbers.iter().all(|number| number.is_finite()) {
        true => Ok(()),
        false => Err(IpoptError::NotFinite { what, x: x.to_vec() }),
    }
}

/// Clears what is not finite in a derivative by a fixed variable, which has no bearing on a step.
fn zero_by_fixed(numbers: &mut [f64], are_by_fixed: impl Iterator<Item = bool>) {
    for (number, is_by_fixed) in numbers.iter_mut().zip(are_by_fixed) {
        if is_by_fixed && !number.is_finite() {
            *number = 0.0;
        }
    }
}

fn write(layout: &Layout, matrix: &CsrMatrix<f64>, x: &[f64], out: &mut [f64]) -> Answered {
    layout.values_into(matrix, out).map_err(|_| CallbackFailure::OutsidePattern(x.to_vec()))
}

impl<'a> Derivatives<'a> {
    pub fn new(objective: &'a dyn Function, constraints: &'a dyn Function, m: usize, is_fixed: Vec<bool>) -> Self {
        let (jacobian, hessians) = (SparseJacobian::new(), Default::default());
        let layouts = std::array::from_fn(|_| layout(jacobian.matrix(), Triangle::Both));
        Self { objective, constraints, m, is_fixed, jacobian, hessians, layouts, failure: None }
    }

    /// Widens the patterns by those at `x`, and gives the entries of the Jacobian and of the Lagrangian's Hessian.
    pub fn entries(&mut self, x: &[f64], wants_hessian: bool) -> Result<[Vec<(usize, usize)>; 2], IpoptError> {
        // These two report a wrong number of rows in the problem's terms, before a driver does in its own.
        self.objective_value(x)?;
        self.constraint_values(x)?;
        if self.jacobian.update(call(self.constraints, x)?).nnz() == 0 && self.m > 0 {
            // Ipopt refuses constraints whose Jacobian has no entry.
            let one_entry = Pattern::from_entries(self.m, x.len(), [(0, 0)]).expect("there is a variable");
            self.jacobian = SparseJacobian::with_pattern(one_entry);
        }
        if wants_hessian {
            self.hessians[0].update(call(self.objective, x)?, &[1.0]);
            self.hessians[1].update(call(self.constraints, x)?, &vec![1.0; self.m]);
        }
        let [of_objective, of_constraints] = self.hessians.each_ref().map(|it| layout(it.matrix(), Triangle::Lower));
        let hessian = entries(&of_objective).chain(entries(&of_constraints)).collect();
        self.layouts = [layout(self.jacobian.matrix(), Triangle::Both), of_objective, of_constraints];
        Ok([entries(&self.layouts[0]).collect(), hessian])
    }

    /// The values at `x`, without a run of Ipopt.
    pub fn values(&self, x: &[f64]) -> Result<IpoptSolution, IpoptError> {
        let (objective, constraints) = (self.objective_value(x)?, self.constraint_values(x)?);
        require_finite("the objective", x, &[objective])?;
        require_finite("a constraint", x, &constraints)?;
        Ok(IpoptSolution { objective, constraints, ..IpoptSolution::unsolved(x, self.m) })
    }

    /// Ipopt 3.11 leaves the multipliers of fixed variables at zero.
    pub fn with_all_multipliers(&self, mut found: IpoptSolution) -> Result<IpoptSolution, IpoptError> {
        if self.is_fixed.contains(&true) {
            let x = &found.x;
            let slopes = call(self.objective, x)?.gradient() + call(self.constraints, x)?.vec_jac(&found.multipliers);
            for (i, slope) in slopes.iter().enumerate().filter(|&(i, _)| self.is_fixed[i]) {
                let (lower, upper) = if *slope < 0.0 { (0.0, -slope) } else { (*slope, 0.0) };
                (found.lower_multipliers[i], found.upper_multipliers[i]) = (lower, upper);
            }
        }
        Ok(found)
    }

    fn objective_value(&self, x: &[f64]) -> Result<f64, IpoptError> {
        call(self.objective, x).map(crate::solvers::objective_value)
    }

    fn constraint_values(&self, x: &[f64]) -> Result<Vec<f64>, IpoptError> {
        let values: Vec<f64> = call(self.constraints, x)?.value().data.into();
        let (len, m) = (values.len(), self.m);
        assert!(len == m, "adgen: the constraints return {len} numbers, but have {m} pairs of bounds");
        Ok(values)
    }

    /// Runs one of the callbacks below, and tells whether it has an answer. Once an entry lies outside the
    /// patterns, no callback runs, since Ipopt has to start again.
    pub fn answer(&mut self, ask: impl FnOnce(&mut Self) -> Answered) -> bool {
        self.should_continue() && ask(self).map_err(|failure| self.failure = Some(failure)).is_ok()
    }

    pub fn objective(&mut self, x: &[f64], out: &mut f64) -> Answered {
        *out = self.objective_value(x)?;
        Ok(require_finite("the objective", x, &[*out])?)
    }

    pub fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Answered {
        call(self.objective, x)?.gradient_into(out);
        zero_by_fixed(out, self.is_fixed.iter().copied());
        Ok(require_finite("the objective's gradient", x, out)?)
    }

    pub fn constraints(&mut self, x: &[f64], out: &mut [f64]) -> Answered {
        out.copy_from_slice(&self.constraint_values(x)?);
        Ok(require_finite("a constraint", x, out)?)
    }

    pub fn jacobian(&mut self, x: &[f64], out: &mut [f64]) -> Answered {
        write(&self.layouts[0], self.jacobian.update(call(self.constraints, x)?), x, out)?;
        zero_by_fixed(out, entries(&self.layouts[0]).map(|(_, j)| self.is_fixed[j]));
        Ok(require_finite("the constraints' Jacobian", x, out)?)
    }

    pub fn hessian(&mut self, x: &[f64], factor: f64, multipliers: &[f64], out: &mut [f64]) -> Answered {
        let (first, second) = out.split_at_mut(self.layouts[1].nnz());
        write(&self.layouts[1], self.hessians[0].update(call(self.objective, x)?, &[factor]), x, first)?;
        write(&self.layouts[2], self.hessians[1].update(call(self.constraints, x)?, multipliers), x, second)?;
        let places = self.layouts[1..].iter().flat_map(entries);
        zero_by_fixed(out, places.map(|(i, j)| self.is_fixed[i] || self.is_fixed[j]));
        Ok(require_finite("the Lagrangian's Hessian", x, out)?)
    }

    /// Asked after each iteration.
    pub fn should_continue(&self) -> bool {
        !matches!(self.failure, Some(CallbackFailure::OutsidePattern(_)))
    }
}
