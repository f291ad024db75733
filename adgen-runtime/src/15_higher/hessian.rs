//! Hessians, by forward mode over reverse mode.
//!
//! A weighted Hessian is a sum over the nonlinear steps: the step's adjoint, times its second partial by a and b, times
//! ∇a ∇bᵀ. The adjoints and partials are computed once. Each product is then one forward and one reverse sweep.

use super::linearize::for_each_partial;
use super::singularities::{is_singular, spoiled_products};
use super::ties::Ties;
use crate::dual::Dual;
use crate::memory::Pooled;
use crate::scalar::{Form, Intrinsic, Linear, Products, Rule, has_nan, retry_on_nan, table, times};
use crate::tape::{OperationRun, OperationTape, Step, StepKind};

/// A weighted edge between two steps.
#[derive(Clone, Copy)]
struct Edge {
    from: u32,
    to: u32,
    weight: f64,
}

/// Adds an edge, unless its weight is zero.
#[inline(always)]
fn connect(edges: &mut Vec<Edge>, from: usize, to: usize, weight: f64) {
    if weight != 0.0 {
        edges.push(Edge { from: from as u32, to: to as u32, weight });
    }
}

/// Σ wᵢ ∇²Fᵢ of a recorded run, ready to multiply.
pub(crate) struct WeightedHessian<'a> {
    run: &'a OperationRun,
    weights: &'a [f64],
    has_singularities: bool,
    /// The second partials, each times its step's adjoint. They lead from a tangent to the change in an adjoint.
    couplings: Pooled<Edge>,
    /// The first partials, from an argument to its step, the last step first.
    partials: Pooled<Edge>,
}

impl<'a> WeightedHessian<'a> {
    /// Takes a tape of order 2, and a weight for each row.
    pub fn new(run: &'a OperationRun, weights: &'a [f64]) -> Self {
        let (tape, steps) = (&run.tape, &run.tape.steps[..]);
        let (mut partials, mut couplings) = (Pooled::new(), Pooled::new());
        let mut adjoints = Pooled::filled(0.0, steps.len());
        for (&row, weight) in run.rows.derivatives.iter().zip(weights) {
            tape.locate(row).into_iter().for_each(|position| adjoints[position] += weight);
        }
        let (mut ties, mut has_singularities) = (None, false);
        for (position, step) in steps.iter().enumerate().skip(tape.inputs).rev() {
            let adjoint = adjoints[position];
            let mut partial = |from: usize, weight: f64| {
                adjoints[from] += times(weight, adjoint);
                connect(&mut partials, from, position, weight);
            };
            let mut second_partial = |a, b, weight: f64| connect(&mut couplings, b, a, times(weight, adjoint));
            match step.kind {
                StepKind::Constant => {}
                // Most steps are one of these three, so each gets specialized code.
                StepKind::Intrinsic(Intrinsic::Add) => arithmetic::<table::Add>(tape, step, partial, second_partial),
                StepKind::Intrinsic(Intrinsic::Sub) => arithmetic::<table::Sub>(tape, step, partial, second_partial),
                StepKind::Intrinsic(Intrinsic::Mul) => arithmetic::<table::Mul>(tape, step, partial, second_partial),
                StepKind::Intrinsic(intrinsic) if intrinsic.is_tie(tape.arguments(step)) => {
                    let ties = ties.get_or_insert_with(|| Ties::broken("hessian", run));
                    for_each_partial(tape, ties, position, partial);
                }
                _ => {
                    has_singularities |= is_singular(tape, step);
                    tape.for_each_partial(position, &mut partial);
                    for_each_second_partial(tape, position, &mut second_partial);
                }
            }
        }
        Self { run, weights, has_singularities, couplings, partials }
    }

    /// Replaces a batch of directions, with an entry for each column, by their products with the Hessian.
    pub fn multiply<const W: usize>(&self, directions: &mut [[f64; W]]) {
        let mut changes = retry_on_nan(|products| {
            let changes = match products {
                Products::Ieee => self.sweep(directions, Linear::add_scaled_ieee),
                Products::StrongZero => self.sweep(directions, Linear::add_scaled),
            };
            let has_nan = has_nan(changes[..directions.len()].as_flattened());
            (changes, has_nan)
        });
        if self.has_singularities {
            const { assert!(W <= 64) };
            let moving = |input: usize| (0..W).map(|lane| u64::from(directions[input][lane] != 0.0) << lane).sum();
            for (change, spoiled) in changes.iter_mut().zip(&*spoiled_products(self.run, self.weights, moving)) {
                (0..W).filter(|lane| spoiled >> lane & 1 == 1).for_each(|lane| change[lane] = f64::NAN);
            }
        }
        directions.copy_from_slice(&changes[..directions.len()]);
    }

    /// How each step's adjoint changes along the directions.
    fn sweep<L: Linear + Copy>(&self, directions: &[L], add_scaled: impl Fn(&mut L, f64, &L)) -> Pooled<L> {
        let steps = self.run.tape.steps.len();
        let (mut tangents, mut changes) = (Pooled::filled(L::zero(), steps), Pooled::filled(L::zero(), steps));
        let (forward, backward) = (tangents.as_mut_slice(), changes.as_mut_slice());
        forward[..directions.len()].copy_from_slice(directions);
        for edge in self.partials.iter().rev() {
            let tangent = forward[edge.from as usize];
            add_scaled(&mut forward[edge.to as usize], edge.weight, &tangent);
        }
        for edge in self.couplings.iter() {
            add_scaled(&mut backward[edge.to as usize], edge.weight, &forward[edge.from as usize]);
        }
        for edge in self.partials.iter() {
            let change = backward[edge.to as usize];
            add_scaled(&mut backward[edge.from as usize], edge.weight, &change);
        }
        changes
    }
}

/// Visits the first and second partials of a sum, a difference or a product.
#[inline(always)]
fn arithmetic<R: Rule<2>>(
    tape: &OperationTape,
    step: &Step,
    mut partial: impl FnMut(usize, f64),
    mut second_partial: impl FnMut(usize, usize, f64),
) {
    let (x, y) = (step.operands[0] as usize, step.operands[1] as usize);
    let [by_x, by_y] = R::partials([tape.steps[x].value, tape.steps[y].value], step.value);
    let (coupled, active) = (R::FORM.couples(0, 1), (tape.is_active(x), tape.is_active(y)));
    if x == y {
        partial(x, by_x + by_y);
        if coupled {
            second_partial(x, x, 2.0);
        }
        return;
    }
    if active.0 {
        partial(x, by_x);
    }
    if active.1 {
        partial(y, by_y);
    }
    if coupled && active == (true, true) {
        second_partial(x, y, 1.0);
        second_partial(y, x, 1.0);
    }
}

/// Visits each of the step's [`OperationTape::couplings`], with its second partial.
#[inline]
fn for_each_second_partial(tape: &OperationTape, position: usize, mut visit: impl FnMut(usize, usize, f64)) {
    let step = &tape.steps[position];
    let StepKind::Intrinsic(intrinsic) = step.kind else {
        return tape.couplings(position).for_each(|(argument, partial)| visit(argument, partial, 1.0));
    };
    let [x, y, _] = step.operands.map(|operand| operand as usize);
    match intrinsic.form() {
        Form::Product if tape.is_active(x) && tape.is_active(y) => {
            visit(x, y, 1.0);
            visit(y, x, 1.0);
        }
        Form::Quotient | Form::Curved => {
            // Second partials are the table's partials on dual numbers, with a direction for each of at most two
            // arguments.
            let values = tape.arguments(step);
            let first = intrinsic.partials(&values, step.value);
            let mut arguments = values.map(Dual::<[f64; 2]>::fixed);
            let mut result = Dual::<[f64; 2]>::fixed(step.value);
            for (at, _) in tape.active_arguments(step) {
                arguments[at].derivative[at] = 1.0;
                result.derivative[at] = first[at];
            }
            let second = intrinsic.partials(&arguments, result);
            for (i, a) in tape.active_arguments(step) {
                tape.active_arguments(step).for_each(|(j, b)| visit(a, b, second[i].derivative[j]));
            }
        }
        _ => {}
    }
}
