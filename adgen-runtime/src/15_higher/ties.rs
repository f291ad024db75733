//! Higher derivatives at ties: `max(x, y)` with x = y, `abs(0)`, and the like.
//!
//! At first order each side gets half. That would give softplus, written as `max(x, 0) + ln(1 + exp(-|x|))`, a wrong
//! second derivative at zero. So each tie is broken as at a point nudged along one fixed direction, by comparing the
//! series of its arguments along it.

use std::cmp::Ordering;

use super::program::{Operand, Program, TiedNode, sum};
use super::series::{Series, splits_of_power};
use crate::memory::Pooled;
use crate::scalar::Intrinsic;
use crate::scalar::table::MOST_ARGUMENTS;
use crate::tape::{OperationRun, Step, StepKind};

type TiePartials = [f64; MOST_ARGUMENTS];

/// The partials of the tied steps, by position on the tape.
pub(super) struct Ties(Pooled<(usize, TiePartials)>);

impl Ties {
    /// Breaks no tie: each keeps its first-order partials, which split it evenly.
    pub const EVEN: Self = Self(Pooled::empty());

    /// Breaks each tie whose arguments differ in a derivative up to the tape's order.
    pub fn broken(driver: &str, run: &OperationRun) -> Self {
        let tape = &run.tape;
        let is_tie = |step: &Step| matches!(step.kind, StepKind::Intrinsic(it) if it.is_tie(tape.arguments(step)));
        if !tape.steps.iter().any(is_tie) {
            return Self::EVEN;
        }
        let mut series = Series::new(driver, Program::new(run, &Self::EVEN), tape.order + 1);
        let tied = std::mem::replace(&mut series.program.tied, Pooled::empty());
        let mut ties: Pooled<_> = tied.iter().map(|tie| (tie.position, [0.0; MOST_ARGUMENTS])).collect();
        (0..tape.inputs).for_each(|input| series.set(input, 1, nudge(input)));
        for degree in 1..=tape.order {
            let splits: Pooled<_> = splits_of_power(degree).collect();
            let mut done = 0;
            for (tie, (_, weights)) in tied.iter().zip(ties.iter_mut()) {
                series.advance_nodes(done..tie.node, degree, &splits);
                done = tie.node;
                *weights = nudged_partials(&series, tie, degree);
                series.program.ops[tie.node] = sum(tie.arguments, *weights);
            }
            series.advance_nodes(done..series.program.ops.len(), degree, &splits);
        }
        Self(ties)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn partials(&self, position: usize) -> Option<TiePartials> {
        self.0.binary_search_by_key(&position, |tie| tie.0).ok().map(|at| self.0[at].1)
    }
}

/// A component of the fixed direction. They lie between 1 and 2, and obey no simple relation.
fn nudge(input: usize) -> f64 {
    let mixed = (0..2).fold(input as u64 + 1, |bits, _| (bits ^ bits >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    1.0 + (mixed >> 11) as f64 / (1_u64 << 53) as f64
}

/// The intrinsic's partials at stand-in arguments, which compare as the series of the true ones do up to `degree`.
fn nudged_partials(series: &Series, tie: &TiedNode, degree: usize) -> TiePartials {
    let coefficient = |operand: Operand, k: usize| match operand.node {
        _ if k == 0 => operand.value,
        Some(node) => series.of(node)[k],
        None => 0.0,
    };
    let compare = |x: Operand, y: Operand| {
        let orders = (0..=degree).filter_map(|k| coefficient(x, k).partial_cmp(&coefficient(y, k)));
        f64::from(orders.fold(Ordering::Equal, Ordering::then) as i8)
    };
    let [x, sign, _] = tie.arguments;
    let stand_ins = match tie.intrinsic {
        Intrinsic::Abs | Intrinsic::Copysign => [compare(x, Operand { value: 0.0, node: None }), sign.value, 0.0],
        _ => tie.arguments.map(|x| tie.arguments[..tie.intrinsic.arity()].iter().map(|&y| compare(x, y)).sum()),
    };
    tie.intrinsic.partials(&stand_ins, tie.intrinsic.apply(&stand_ins))
}
