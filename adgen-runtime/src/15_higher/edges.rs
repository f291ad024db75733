//! The first and second partials of an operation tape, as the weighted edges that a Hessian's sweeps follow.

use super::influence::Influences;
use super::linearize::for_each_partial;
use super::singularities::is_singular;
use super::ties::Ties;
use crate::dual::Dual;
use crate::memory::Pooled;
use crate::scalar::range::is_moderate;
use crate::scalar::table::MOST_ARGUMENTS;
use crate::scalar::{Extended, ExtendedDual, Form, Intrinsic, Number, Rule, table, times};
use crate::tape::{OperationRun, OperationTape, Step, StepKind};

/// The type of the weights: `f64`, or [`Extended`] for a tape with extreme values.
pub(super) trait EdgeWeight: Number + 'static {
    /// Whether the partials of a nonlinear step with this argument or value stay in range.
    fn has_range_for(number: f64) -> bool;

    fn is_zero(self) -> bool;

    /// The strong-zero product.
    fn times(self, other: Self) -> Self;

    /// The second partials of an intrinsic by its first two arguments, given the `first` ones.
    fn second_partials(
        intrinsic: Intrinsic,
        arguments: Arguments<f64>,
        value: f64,
        first: Arguments<Self>,
    ) -> [[Self; 2]; 2];
}

type Arguments<T> = [T; MOST_ARGUMENTS];

impl EdgeWeight for f64 {
    #[inline(always)]
    fn has_range_for(number: f64) -> bool {
        is_moderate(number) || number == 0.0 || !number.is_finite()
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self == 0.0
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        times(self, other)
    }

    #[inline(always)]
    fn second_partials(
        intrinsic: Intrinsic,
        [x, y, z]: Arguments<f64>,
        value: f64,
        first: Arguments<f64>,
    ) -> [[f64; 2]; 2] {
        let arguments = [Dual::new(x, [1.0, 0.0]), Dual::new(y, [0.0, 1.0]), Dual::fixed(z)];
        let [by_x, by_y, _] = intrinsic.partials(&arguments, Dual::new(value, [first[0], first[1]]));
        [by_x.derivative, by_y.derivative]
    }
}

impl EdgeWeight for Extended {
    fn has_range_for(_: f64) -> bool {
        true
    }

    fn is_zero(self) -> bool {
        self.is_zero()
    }

    fn times(self, other: Self) -> Self {
        self.times(other)
    }

    fn second_partials(
        intrinsic: Intrinsic,
        arguments: Arguments<f64>,
        value: f64,
        first: Arguments<Self>,
    ) -> [[Self; 2]; 2] {
        let along = [0, 1].map(|by| {
            let mut arguments = arguments.map(ExtendedDual::of);
            arguments[by].tangent = Self::of(1.0);
            intrinsic.partials(&arguments, ExtendedDual { value: Self::of(value), tangent: first[by] })
        });
        [0, 1].map(|of| along.map(|partials| partials[of].tangent))
    }
}

/// A weighted edge between two steps.
#[derive(Clone, Copy)]
pub(super) struct Edge<W> {
    pub from: u32,
    pub to: u32,
    pub weight: W,
}

/// Adds an edge, unless its weight is zero.
#[inline(always)]
fn connect<W: EdgeWeight>(edges: &mut Pooled<Edge<W>>, from: usize, to: usize, weight: W) {
    if !weight.is_zero() {
        edges.push(Edge { from: from as u32, to: to as u32, weight });
    }
}

pub(super) struct Edges<W: EdgeWeight> {
    /// The second partials, each times its step's adjoint. They lead from a tangent to the change in an adjoint.
    pub couplings: Pooled<Edge<W>>,
    /// The first partials, from an argument to its step, the last step first.
    pub partials: Pooled<Edge<W>>,
}

impl<W: EdgeWeight> Edges<W> {
    /// The edges for the sum of the rows with these `weights`, or `None` if `W` lacks the range. The first singular
    /// step fills `influences`.
    pub fn new<'a>(run: &'a OperationRun, weights: &[f64], influences: &mut Option<Influences<'a>>) -> Option<Self> {
        let (tape, steps) = (&run.tape, &run.tape.steps[..]);
        let (mut partials, mut couplings, mut ties) = (Pooled::new(), Pooled::new(), None);
        let mut adjoints = Pooled::filled(W::of(0.0), steps.len());
        for (&row, &weight) in run.rows.derivatives.iter().zip(weights) {
            tape.locate(row).into_iter().for_each(|position| adjoints[position] = adjoints[position] + W::of(weight));
        }
        for (position, step) in steps.iter().enumerate().skip(tape.inputs).rev() {
            let adjoint = adjoints[position];
            let mut partial = |from: usize, weight: W| {
                adjoints[from] = adjoints[from] + weight.times(adjoint);
                connect(&mut partials, from, position, weight);
            };
            let mut second_partial = |a, b, weight: W| connect(&mut couplings, b, a, weight.times(adjoint));
            match step.kind {
                StepKind::Constant => {}
                // Most steps are one of these three, so each gets specialized code.
                StepKind::Intrinsic(Intrinsic::Add) => arithmetic::<table::Add, W>(tape, step, partial, second_partial),
                StepKind::Intrinsic(Intrinsic::Sub) => arithmetic::<table::Sub, W>(tape, step, partial, second_partial),
                StepKind::Intrinsic(Intrinsic::Mul) => arithmetic::<table::Mul, W>(tape, step, partial, second_partial),
                StepKind::Intrinsic(intrinsic) if intrinsic.is_tie(tape.arguments(step)) => {
                    let ties = ties.get_or_insert_with(|| Ties::broken("hessian", run));
                    for_each_partial(tape, ties, position, |from, weight| partial(from, W::of(weight)));
                }
                // The root of a constant zero has an infinite partial, which must not reach the terms that cancel.
                _ if is_singular(tape, step)
                    && influences.get_or_insert_with(|| Influences::new(tape)).is_constant(position) => {}
                StepKind::Intrinsic(intrinsic) => other(tape, step, intrinsic, partial, second_partial)?,
                _ => {
                    tape.for_each_partial(position, |from, weight| partial(from, W::of(weight)));
                    tape.couplings(position).for_each(|(argument, by)| second_partial(argument, by, W::of(1.0)));
                }
            }
        }
        Some(Self { couplings, partials })
    }
}

/// Visits the first and second partials of a sum, a difference or a product.
#[inline(always)]
fn arithmetic<R: Rule<2>, W: EdgeWeight>(
    tape: &OperationTape,
    step: &Step,
    mut partial: impl FnMut(usize, W),
    mut second_partial: impl FnMut(usize, usize, W),
) {
    let (x, y) = (step.operands[0] as usize, step.operands[1] as usize);
    let [by_x, by_y] = R::partials([tape.steps[x].value, tape.steps[y].value], step.value);
    let (coupled, active) = (R::FORM.couples(0, 1), (tape.is_active(x), tape.is_active(y)));
    if x == y {
        partial(x, W::of(by_x + by_y));
        if coupled {
            second_partial(x, x, W::of(2.0));
        }
        return;
    }
    if active.0 {
        partial(x, W::of(by_x));
    }
    if active.1 {
        partial(y, W::of(by_y));
    }
    if coupled && active == (true, true) {
        second_partial(x, y, W::of(1.0));
        second_partial(y, x, W::of(1.0));
    }
}

/// The same for any other intrinsic. Returns `None` if `W` lacks the range.
#[inline(always)]
fn other<W: EdgeWeight>(
    tape: &OperationTape,
    step: &Step,
    intrinsic: Intrinsic,
    mut partial: impl FnMut(usize, W),
    mut second_partial: impl FnMut(usize, usize, W),
) -> Option<()> {
    let (arguments, [x, y, _]) = (tape.arguments(step), step.operands.map(|operand| operand as usize));
    let first = intrinsic.partials(&arguments.map(W::of), W::of(step.value));
    tape.active_arguments(step).for_each(|(at, operand)| partial(operand, first[at]));
    match intrinsic.form() {
        Form::Product if tape.is_active(x) && tape.is_active(y) => {
            second_partial(x, y, W::of(1.0));
            second_partial(y, x, W::of(1.0));
        }
        Form::Quotient | Form::Curved => {
            if intrinsic.base().is_some() && !W::has_range_for(step.value) {
                return None;
            }
            let second = W::second_partials(intrinsic, arguments, step.value, first);
            for (i, a) in tape.active_arguments(step) {
                if !W::has_range_for(arguments[i]) {
                    return None;
                }
                tape.active_arguments(step).for_each(|(j, b)| second_partial(a, b, second[i][j]));
            }
        }
        _ => {}
    }
    Some(())
}
