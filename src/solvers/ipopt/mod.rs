//! Nonlinear programs for Ipopt.

mod derivatives;
mod library;
mod options;
mod outcome;

use std::fmt;

use self::derivatives::{CallbackFailure, Derivatives};
use self::library::{Bounds, ProblemStructure};
use self::options::{IpoptOptions, Setting};
use self::outcome::Status;
pub use self::outcome::{IpoptError, IpoptSolution};
use crate::__private::drivers::closure::Closure;
use crate::Function;

/// A nonlinear program for Ipopt: minimize f(x) within bounds on x and on the constraints g(x).
///
/// Ipopt gets the gradient of f, the sparse Jacobian of g, and the sparse Hessian of the Lagrangian. The feature
/// `ipopt` links the system's library, which on Debian is in `coinor-libipopt-dev`.
///
/// ```
/// use adgen::{function, solvers::Ipopt};
///
/// // The largest rectangle in the unit circle is a square.
/// let found = Ipopt::new(function!(|x| -4.0 * x[0] * x[1]))
///     .bounds([(0.0, f64::INFINITY); 2])
///     .constraints(function!(|x| x[0] * x[0] + x[1] * x[1]), [(1.0, 1.0)])
///     .option("print_level", 0)
///     .solve(&[0.9, 0.2])?;
/// assert!((found.objective + 2.0).abs() < 1e-7 && (found.x[0] - found.x[1]).abs() < 1e-7);
/// # Ok::<(), adgen::solvers::IpoptError>(())
/// ```
pub struct Ipopt<'a> {
    objective: Box<dyn Function + 'a>,
    bounds: Option<Bounds>,
    constraints: (Box<dyn Function + 'a>, Bounds),
    options: IpoptOptions,
}

impl<'a> Ipopt<'a> {
    /// The problem of minimizing `objective`, so far with no bounds and no constraints.
    pub fn new(objective: impl Function + 'a) -> Self {
        // A closure that does nothing has no rows.
        let constraints: Box<dyn Function> = Box::new(Closure::new(|_| {}));
        Self {
            objective: Box::new(objective),
            bounds: None,
            constraints: (constraints, vec![]),
            options: IpoptOptions::new(),
        }
    }

    /// Sets the least and the greatest value of each variable. An infinite bound is none.
    ///
    /// # Panics
    /// If a bound is NaN, or a pair leaves no finite value.
    #[must_use]
    #[track_caller]
    pub fn bounds(self, bounds: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { bounds: Some(checked("variable", bounds)), ..self }
    }

    /// Sets all the constraints: the rows of one function, and the least and the greatest value of each. An equation
    /// has the same for both.
    ///
    /// # Panics
    /// As [`bounds`](Self::bounds) does, and if the constraints have been set before.
    #[must_use]
    #[track_caller]
    pub fn constraints(self, function: impl Function + 'a, bounds: impl IntoIterator<Item = (f64, f64)>) -> Self {
        assert!(self.constraints.1.is_empty(), "adgen: the constraints are set already; return all from one function");
        Self { constraints: (Box::new(function), checked("constraint", bounds)), ..self }
    }

    /// Sets one of Ipopt's options to a string, an `f64` or an integer, whichever is its type.
    #[must_use]
    pub fn option(mut self, name: &str, value: impl Into<Setting>) -> Self {
        self.options.insert(name.to_owned(), value.into());
        self
    }

    /// Runs Ipopt from `start`, which is first moved within the bounds, and off them if a function has no value there.
    /// The answer lies within the bounds on x, and its objective and constraints are the values at that point.
    ///
    /// Ipopt fixes the patterns before its first step. If a branch later brings another entry, they are widened and it
    /// starts again from there. `max_iter` holds for all its runs together, and a limit on time for each.
    ///
    /// # Errors
    /// If Ipopt refuses an option, or ends without a solution.
    ///
    /// # Panics
    /// If there is not one pair of bounds for each variable and constraint. A panic in a function is passed on.
    #[track_caller]
    pub fn solve(&self, start: &[f64]) -> Result<IpoptSolution, IpoptError> {
        let n = start.len();
        let variables = &self.bounds.clone().unwrap_or_else(|| vec![(f64::NEG_INFINITY, f64::INFINITY); n]);
        let pairs = variables.len();
        assert!(n == pairs, "adgen: `start` has length {n}, but there are {pairs} pairs of bounds");
        let x = within(variables, start, 0.0);
        let is_fixed: Vec<bool> = variables.iter().map(|(least, greatest)| least == greatest).collect();
        let can_move = is_fixed.contains(&false);

        let (constraints, bounds) = &self.constraints;
        let mut derivatives = Derivatives::new(&self.objective, constraints, bounds.len(), is_fixed);
        let found = match can_move {
            true => self.iterate(&mut derivatives, variables, x)?,
            false => require_feasible(derivatives.values(&x)?, bounds)?,
        };
        derivatives.with_all_multipliers(found)
    }

    fn iterate(
        &self,
        derivatives: &mut Derivatives<'_>,
        variables: &Bounds,
        mut x: Vec<f64>,
    ) -> Result<IpoptSolution, IpoptError> {
        let wants_hessian = self.options.get("hessian_approximation") != Some(&"limited-memory".into());
        let (mut options, mut iterations) = (self.options.clone(), 0);
        if derivatives.values(&x).is_err() {
            x = within(
                variables,
                &x,
                self.number("bound_push").filter(|push| *push > 0.0).unwrap_or(DEFAULT_BOUND_PUSH),
            );
        }
        // The patterns grow with each round, so there is a last one.
        let (status, found, obstacle) = loop {
            let [jacobian, hessian] = derivatives.entries(&x, wants_hessian)?;
            let structure =
                ProblemStructure { variables, constraints: &self.constraints.1, jacobian, hessian, options: &options };
            let (status, found) =
                library::solve(derivatives, &structure, &x).map_err(|name| IpoptError::Option { name })?;
            iterations += found.iterations;
            match derivatives.failure.take() {
                Some(CallbackFailure::OutsidePattern(reached)) => x = reached,
                Some(CallbackFailure::Failed(error)) => break (status, found, Some(Box::new(error))),
                None => break (status, found, None),
            }
            if let Setting::Integer(left) = options.entry("max_iter".to_owned()).or_insert(DEFAULT_MAX_ITER) {
                *left = (*left - found.iterations as i32).max(0);
            }
        };
        let mut found = IpoptSolution { iterations, is_only_acceptable: status == Status::ACCEPTABLE, ..found };
        let settled = self.settle(derivatives, variables, &mut found);
        match (status, obstacle) {
            (Status::SOLVED | Status::ACCEPTABLE | Status::FEASIBLE, _) => settled.map(|()| found),
            (Status::INVALID_NUMBER, Some(error)) => Err(*error),
            (_, obstacle) => Err(IpoptError::Stopped { status: status.name(), last: Box::new(found), obstacle }),
        }
    }

    /// Moves Ipopt's last point within the bounds, and evaluates the functions there.
    ///
    /// Ipopt works with slightly wider bounds. Version 3.14 reports a point within those, and 3.11 moves the point back
    /// but not its values.
    fn settle(&self, model: &Derivatives<'_>, bounds: &Bounds, found: &mut IpoptSolution) -> Result<(), IpoptError> {
        if self.options.get("honor_original_bounds") != Some(&"no".into()) {
            found.x = within(bounds, &found.x, 0.0);
        }
        (found.objective, found.constraints) = (f64::NAN, vec![f64::NAN; found.constraints.len()]);
        // A function such as sin(x) / x has values on both sides of a bound, and none on it.
        let there = model.values(&found.x).or_else(|_| model.values(&within(bounds, &found.x, f64::EPSILON)))?;
        (found.x, found.objective, found.constraints) = (there.x, there.objective, there.constraints);
        Ok(())
    }

    fn number(&self, option: &str) -> Option<f64> {
        if let Some(&Setting::Number(number)) = self.options.get(option) { Some(number) } else { None }
    }
}

const DEFAULT_MAX_ITER: Setting = Setting::Integer(3000);
const DEFAULT_BOUND_PUSH: f64 = 0.01;

/// The point nearest to `x` that keeps a relative `margin` from each bound. Narrow bounds get a smaller margin.
fn within(bounds: &Bounds, x: &[f64], margin: f64) -> Vec<f64> {
    let inside = |(x, &(least, greatest)): (&f64, &(f64, f64))| {
        let most = DEFAULT_BOUND_PUSH * (greatest - least);
        let gap = |bound: f64| if bound.is_finite() { (margin * bound.abs().max(1.0)).min(most) } else { 0.0 };
        x.clamp(least + gap(least), greatest - gap(greatest))
    };
    x.iter().zip(bounds).map(inside).collect()
}

/// Checks the constraints at `point`, to Ipopt's default tolerance.
fn require_feasible(point: IpoptSolution, bounds: &Bounds) -> Result<IpoptSolution, IpoptError> {
    let holds = |(&g, &(least, greatest)): (&f64, &(f64, f64))| (g - g.clamp(least, greatest)).abs() <= 1e-8;
    match point.constraints.iter().zip(bounds).all(holds) {
        true => Ok(point),
        false => Err(IpoptError::Stopped { status: Status::INFEASIBLE.name(), last: Box::new(point), obstacle: None }),
    }
}

#[track_caller]
fn checked(kind: &str, bounds: impl IntoIterator<Item = (f64, f64)>) -> Bounds {
    let bounds: Bounds = bounds.into_iter().collect();
    for (i, (least, greatest)) in bounds.iter().enumerate() {
        let leaves_a_value = least <= greatest && *least < f64::INFINITY && *greatest > f64::NEG_INFINITY;
        assert!(leaves_a_value, "adgen: {kind} {i} has the bounds ({least}, {greatest}), between which is no number");
    }
    bounds
}

impl fmt::Debug for Ipopt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ipopt").field("options", &self.options).finish_non_exhaustive()
    }
}
