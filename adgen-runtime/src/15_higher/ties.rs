//! Higher derivatives at ties: `max(x, y)` with x = y, `abs(0)`, and the like.
//!
//! At first order each side gets half. That would give softplus, written as `max(x, 0) + ln(1 + exp(-|x|))`, a wrong
//! second derivative at zero. So each tie is broken as at a point nudged along one fixed direction, by comparing the
//! series of its arguments along it. If the run has also branched on the tie, it takes the side of that branch instead.

use std::cmp::Ordering;

use super::program::{Program, TiedNode, sum};
use super::series::{Series, splits_of_power};
use super::sides::{PAIRS, Sides, taken_sides};
use crate::memory::Pooled;
use crate::scalar::Intrinsic;
use crate::scalar::table::MOST_ARGUMENTS;
use crate::tape::{OperationRun, OperationTape, Step, StepKind, nudge};

type TiePartials = [f64; MOST_ARGUMENTS];

/// The side of one tie can change how the arguments of a later one grow, so sides are matched up to this many times.
const MOST_ROUNDS: usize = 8;

/// The partials of the tied steps, by position on the tape.
pub(crate) struct Ties(Pooled<(usize, TiePartials)>);

impl Ties {
    /// Breaks no tie: each keeps its first-order partials, which split it evenly.
    const EVEN: Self = Self(Pooled::empty());

    /// Breaks each tie whose arguments differ in a derivative up to the tape's order.
    pub fn broken(driver: &str, run: &OperationRun) -> Self {
        if !has_ties(&run.tape) {
            return Self::EVEN;
        }
        let TieBreaker { series, tied, sides } = TieBreaker::settled(driver, run);
        let partials = |(tie, sides): (&TiedNode, _)| (tie.position, partials(&series, tie, sides, run.tape.order));
        Self(tied.iter().zip(&*sides).map(partials).collect())
    }

    /// For first derivatives: breaks only the ties on which the run has branched.
    pub fn branched(driver: &str, run: &OperationRun) -> Self {
        if run.tape.branches.is_empty() || !has_ties(&run.tape) {
            return Self::EVEN;
        }
        let TieBreaker { series, tied, sides } = TieBreaker::settled(driver, run);
        let branched = tied.iter().zip(&*sides).filter(|(_, sides)| **sides != [0.0; _]);
        Self(branched.map(|(tie, sides)| (tie.position, partials(&series, tie, sides, 0))).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn partials(&self, position: usize) -> Option<TiePartials> {
        self.0.binary_search_by_key(&position, |tie| tie.0).ok().map(|at| self.0[at].1)
    }
}

fn has_ties(tape: &OperationTape) -> bool {
    let is_tie = |step: &Step| matches!(step.kind, StepKind::Intrinsic(it) if it.is_tie(tape.arguments(step)));
    tape.steps.iter().any(is_tie)
}

/// The series of a run along the nudge, with its tied nodes and the sides that branches give them.
struct TieBreaker {
    series: Series,
    tied: Pooled<TiedNode>,
    sides: Pooled<Sides>,
}

impl TieBreaker {
    fn settled(driver: &str, run: &OperationRun) -> Self {
        let tape = &run.tape;
        let mut series = Series::new(driver, Program::new(run, &Ties::EVEN), tape.order + 1);
        let tied = std::mem::replace(&mut series.program.tied, Pooled::empty());
        let mut breaker = Self { series, sides: Pooled::filled([0.0; _], tied.len()), tied };
        breaker.sweep(tape);
        for _ in (0..MOST_ROUNDS).take_while(|_| !tape.branches.is_empty()) {
            let taken = taken_sides(tape, &mut breaker.series, &breaker.tied);
            let before = std::mem::replace(&mut breaker.sides, taken);
            breaker.sweep(tape);
            if *before == *breaker.sides {
                break;
            }
        }
        breaker
    }

    /// Carries the series along the nudge, and breaks each tie on the way.
    fn sweep(&mut self, tape: &OperationTape) {
        let series = &mut self.series;
        (0..tape.inputs).for_each(|input| series.set(input, 1, nudge(input)));
        for degree in 1..=tape.order {
            let splits: Pooled<_> = splits_of_power(degree).collect();
            let mut done = 0;
            for (tie, sides) in self.tied.iter().zip(&*self.sides) {
                series.advance_nodes(done..tie.node, degree, &splits);
                done = tie.node;
                series.program.ops[tie.node] = sum(tie.arguments, partials(series, tie, sides, degree));
            }
            series.advance_nodes(done..series.program.ops.len(), degree, &splits);
        }
    }
}

/// The intrinsic's partials at stand-in arguments. These compare as `sides` says, or else as the series of the true
/// ones do up to `degree`.
fn partials(series: &Series, tie: &TiedNode, sides: &Sides, degree: usize) -> TiePartials {
    let (arguments, count) = tie.compared();
    let coefficient = |at: usize, k: usize| match arguments[at].node {
        _ if k == 0 => arguments[at].value,
        Some(node) => series.of(node)[k],
        None => 0.0,
    };
    let mut stand_ins = [0.0; MOST_ARGUMENTS];
    for (&[i, j], &side) in PAIRS.iter().zip(sides).filter(|([_, j], _)| *j < count) {
        let orders = (0..=degree).filter_map(|k| coefficient(i, k).partial_cmp(&coefficient(j, k)));
        let side = if side == 0.0 { f64::from(orders.fold(Ordering::Equal, Ordering::then) as i8) } else { side };
        stand_ins[i] += side;
        stand_ins[j] -= side;
    }
    if tie.intrinsic == Intrinsic::Copysign {
        stand_ins[1] = tie.arguments[1].value;
    }
    tie.intrinsic.partials(&stand_ins, tie.intrinsic.apply(&stand_ins))
}
