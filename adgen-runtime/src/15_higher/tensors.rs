//! All derivatives up to some order, as the coefficients of series in several variables.
//!
//! Unlike interpolation between series in one variable, this subtracts nothing, so a small mixed derivative keeps its
//! digits beside large pure ones.

use nalgebra::DMatrix;

use super::monomials::{Monomials, factorial};
use super::program::Program;
use super::series::{MonomialSplit, Series};
use super::singularities::{first_spoiled_orders, has_singularities};
use super::ties::Ties;
use super::{WeightedHessian, monomials};
use crate::base::limits::require_room;
use crate::tape::OperationRun;

/// Above this order, the factorial that turns a coefficient into a derivative overflows.
const HIGHEST_ORDER: usize = 170;

/// Series that would take more numbers than this are computed for a few variables at a time.
const COMFORTABLE_ROOM: f64 = (1 << 22) as f64;
/// The limit above the third order, where taking a few variables at a time repeats much of the work.
const AMPLE_ROOM: f64 = (1 << 26) as f64;

/// All partial derivatives of several outputs, up to some order. Each symmetric entry is stored once.
///
/// ```
/// #[adgen::differentiate]
/// fn f(x: f64, y: f64) -> [f64; 2] {
///     [x * y, x + y]
/// }
///
/// let tensors = f_at(2.0, 3.0).tensors(3);
/// assert_eq!((tensors.outputs(), tensors.variables(), tensors.order()), (2, 2, 3));
/// assert_eq!([tensors.get(0, &[0, 1]), tensors.get(1, &[0, 1])], [1.0, 0.0]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Tensors {
    outputs: usize,
    monomials: Monomials,
    /// By monomial, then by output.
    entries: Vec<f64>,
}

impl Tensors {
    pub(crate) fn all_entries_mut(&mut self) -> &mut [f64] {
        &mut self.entries
    }

    /// The output and the order of one of those entries.
    pub(crate) fn place(&self, entry: usize) -> [usize; 2] {
        [entry % self.outputs, self.monomials.degree_of(entry / self.outputs)]
    }

    /// The derivative of `output` by each of the `variables` in turn, which may come in any order.
    ///
    /// `get(i, &[])` is the value, and `get(i, &[0, 1, 1])` is ∂³Fᵢ/∂x₀∂x₁². Panics if an index is out of range, or if
    /// there are more of them than the order.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> f64 {
    ///     x * x * y
    /// }
    ///
    /// let tensors = f_at(2.0, 3.0).tensors(2);
    /// assert_eq!(tensors.get(0, &[]), 12.0);
    /// assert_eq!([tensors.get(0, &[0, 1]), tensors.get(0, &[1, 0])], [4.0, 4.0]);
    /// ```
    #[track_caller]
    pub fn get(&self, output: usize, variables: &[usize]) -> f64 {
        let (m, n, order) = (self.outputs, self.variables(), self.order());
        assert!(output < m, "adgen: `Tensors::get` was asked for output {output}, but there are {m}");
        assert!(variables.iter().all(|&v| v < n), "adgen: `Tensors::get` was given {variables:?}, of {n} variables");
        let asked = variables.len();
        assert!(asked <= order, "adgen: `Tensors::get` was asked for order {asked}, but the tensors stop at {order}");
        let mut monomial = variables.to_vec();
        monomial.sort_unstable();
        self.entries[self.monomials.number(&monomial) * m + output]
    }

    /// The highest order.
    pub fn order(&self) -> usize {
        self.monomials.degree
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.monomials.variables
    }

    /// Panics if the order is too high, or the tensors would not fit in memory.
    #[track_caller]
    pub(crate) fn require_room(driver: &str, outputs: usize, variables: usize, order: usize) {
        assert!(
            order <= HIGHEST_ORDER,
            "adgen: `{driver}` stops at order {HIGHEST_ORDER}, where factorials overflow, and was asked for {order}. \
             Use `taylor`"
        );
        let what = format_args!("derivatives up to order {order} of {outputs} outputs by {variables} variables");
        let numbers = outputs as f64 * monomials::count(variables, order);
        require_room(driver, what, numbers, "`tensors_along` a few directions, `taylor`, or `sparse_hessian`");
    }

    /// Tensors with these values, and no derivatives yet.
    pub(super) fn new(driver: &str, values: &[f64], variables: usize, order: usize) -> Self {
        Self::require_room(driver, values.len().max(1), variables, order);
        let monomials = Monomials::new(variables, order);
        let mut entries = values.to_vec();
        entries.resize(values.len() * monomials.len(), 0.0);
        Self { outputs: values.len(), monomials, entries }
    }

    /// The derivatives of all outputs for one monomial.
    pub(super) fn entries_mut(&mut self, monomial: &[usize]) -> &mut [f64] {
        &mut self.entries[self.monomials.number(monomial) * self.outputs..][..self.outputs]
    }

    /// Fills in the derivatives above the first order. `work` must advance the series by the monomial that it is given,
    /// and write that coefficient of each output. It gets every monomial after all its divisors. The series are
    /// in variables that are `stretch` times the tensors'.
    pub(super) fn fill(
        &mut self,
        driver: &str,
        program: Program,
        stretch: f64,
        mut work: impl FnMut(&mut Series, Coefficient<'_>, &mut [f64]),
    ) {
        let (variables, order) = (self.variables(), self.order());
        // A monomial involves at most `order` groups of variables, and so do its divisors.
        let width = |group: usize| monomials::count(variables.min(group * order), order);
        let room = if order <= 3 { COMFORTABLE_ROOM } else { AMPLE_ROOM };
        let fits = |&group: &usize| width(group) * program.ops.len() as f64 <= room;
        let group = if fits(&variables) { variables } else { (1..variables).take_while(fits).last().unwrap_or(1) };
        let groups = variables.div_ceil(group.max(1));
        let mut series = Series::new(driver, program, width(group) as usize);
        let mut coefficients = vec![0.0; self.outputs];
        let mut chosen: Vec<usize> = (0..order.min(groups)).collect();
        loop {
            let members = |first: usize| first * group..variables.min((first + 1) * group);
            let present: Vec<usize> = chosen.iter().copied().flat_map(members).collect();
            let local = Monomials::new(present.len(), order);
            let mut monomial = Vec::new();
            while local.advance(&mut monomial) {
                let global: Vec<usize> = monomial.iter().map(|&variable| present[variable]).collect();
                let (number, splits) = (local.number(&monomial), local.splits(&monomial));
                work(&mut series, Coefficient { monomial: &global, number, splits: &splits }, &mut coefficients);
                if global.len() > 1 {
                    let factorial = factorial(&global, stretch);
                    for (entry, coefficient) in self.entries_mut(&global).iter_mut().zip(&coefficients) {
                        *entry = coefficient * factorial;
                    }
                }
            }
            if !next_subset(&mut chosen, groups) {
                return;
            }
        }
    }

    /// Fills in the second order with n sweeps for each output, where series would take n² / 2 for all.
    fn fill_by_hessians(&mut self, run: &OperationRun) {
        let (m, n) = (self.outputs, self.variables());
        for output in 0..m {
            let weights: Vec<f64> = (0..m).map(|row| f64::from(row == output)).collect();
            let hessian = WeightedHessian::new(run, &weights);
            for j in 0..n {
                let mut column: Vec<[f64; 1]> = (0..n).map(|i| [f64::from(i == j)]).collect();
                hessian.multiply(&mut column);
                (0..=j).for_each(|i| self.entries_mut(&[i, j])[output] = column[i][0]);
            }
        }
    }
}

/// One monomial, as [`Tensors::fill`] hands it out.
pub(super) struct Coefficient<'a> {
    pub monomial: &'a [usize],
    /// The monomial's number in the series.
    pub number: usize,
    pub splits: &'a [MonomialSplit],
}

/// Steps a sorted subset of `0..size` to the next one of the same length, if there is one.
fn next_subset(subset: &mut [usize], size: usize) -> bool {
    let bound = |place: usize| subset.get(place + 1).map_or(size, |&next| next);
    let Some(place) = (0..subset.len()).find(|&place| subset[place] + 1 < bound(place)) else { return false };
    subset[place] += 1;
    (0..place).for_each(|earlier| subset[earlier] = earlier);
    true
}

/// The derivatives of z ↦ F(x + S z) at zero, where S is `directions`, or else the identity.
pub(crate) fn along(driver: &str, run: &OperationRun, order: usize, directions: Option<&DMatrix<f64>>) -> Tensors {
    let n = run.tape.inputs;
    let variables = directions.map_or(n, DMatrix::ncols);
    let direction = |input, variable| directions.map_or(f64::from(input == variable), |s| s[(input, variable)]);
    let mut tensors = Tensors::new(driver, &run.rows.values, variables, order);
    if order > 0 && directions.is_none() {
        let m = tensors.outputs;
        run.linearized(&Ties::branched(driver, run)).jacobian(&mut tensors.entries[m..][..m * n]);
    } else if order > 0 {
        let linearized = run.linearized(&Ties::branched(driver, run));
        (0..variables)
            .for_each(|v| tensors.entries_mut(&[v]).copy_from_slice(&linearized.jac_vec(|j| direction(j, v))));
    }
    if order == 2 && directions.is_none() && 2 * tensors.outputs < n && !has_singularities(&run.tape) {
        tensors.fill_by_hessians(run);
    } else if order > 1 {
        // A coefficient is a derivative over a factorial. Stretched by about order / e, it does not underflow first.
        let stretch = if order > 20 { f64::from(1 << (order / 3).ilog2()) } else { 1.0 };
        let checked = 0..if has_singularities(&run.tape) { variables } else { 0 };
        let spoiled: Vec<_> = checked.map(|v| first_spoiled_orders(run, |j| direction(j, v) != 0.0)).collect();
        tensors.fill(driver, Program::new(run, &Ties::broken(driver, run)), stretch, |series, at, out| {
            for input in 0..n {
                series.set(input, at.number, if let &[v] = at.monomial { stretch * direction(input, v) } else { 0.0 });
            }
            series.advance(at.number, at.splits);
            for (row, out) in out.iter_mut().enumerate() {
                let mut orders = at.monomial.iter().filter_map(|&v| spoiled.get(v)).map(|orders| orders[row]);
                *out =
                    if orders.any(|first| at.monomial.len() >= first) { f64::NAN } else { series.row(row, at.number) };
            }
        });
    }
    tensors
}
