//! The operation tape: the operations of one run with their values, from which derivatives of any order follow.
//!
//! A twin writes it by computing with [`OperationHandle`]s while an [`OperationRecorder`] is open. This file reads it.

mod branch;
mod bridge;
mod handle;
mod locations;
mod recorder;
mod squared_norm;
mod var;
mod writer;

pub(crate) use branch::{Branch, nudge, scattered_nudge, side_taken};
pub use bridge::Bridge;
pub use handle::OperationHandle;
pub(crate) use locations::StatementLocations;
pub(crate) use recorder::OperationRecorder;
pub use var::Var;

use std::ops::Range;

use super::index::TapeIndex;
use crate::dual::Mode;
use crate::memory::Pooled;
use crate::scalar::Intrinsic;
use crate::scalar::table::MOST_ARGUMENTS;

/// What a step of the tape does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepKind {
    /// An independent. Inputs come first.
    Input,
    /// A number that depends on no input.
    Constant,
    /// An intrinsic, such as `sin` or `*`.
    Intrinsic(Intrinsic),
    /// A custom rule, whose partials are other steps: see [`OperationTape::terms`].
    Custom,
}

/// One operation, with its result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// The operation.
    pub kind: StepKind,
    /// For an intrinsic, the positions of its arguments, and zero beyond its arity.
    pub operands: [u32; MOST_ARGUMENTS],
    /// The result at the recorded point.
    pub value: f64,
}

/// One refinement of an implicit function's unknowns. The steps between `guesses` and `refined` make them exact to one
/// more order.
///
/// As recorded, the refined unknowns are exact to the second order. A series goes further: it copies each coefficient
/// of `refined` to `guesses`, and evaluates the steps between them again.
#[derive(Clone, Debug)]
pub(crate) struct Feedback {
    pub guesses: Range<usize>,
    pub refined: Range<usize>,
}

/// The operations of one run, from which derivatives up to [`order`](Self::order) follow.
///
/// A step's arguments come before it. The partials of a custom rule may come after it.
#[derive(Debug)]
pub(crate) struct OperationTape {
    origin: TapeIndex,
    /// The highest order of derivative for which the partials of custom rules were recorded.
    pub order: usize,
    /// The number of inputs, which are the first steps.
    pub inputs: usize,
    /// Whether the steps are not all that the run computed: a rule has stood in for some, or there was no room.
    pub has_gaps: bool,
    /// Every branch if the tape will be replayed, and otherwise those that take one side of a tie.
    pub branches: Pooled<Branch>,
    /// In the order in which they begin.
    pub feedbacks: Pooled<Feedback>,
    /// The arguments and partials of custom rules. Such a step's first two operands are its range here.
    terms: Pooled<[u32; 2]>,
    /// All steps, by position.
    pub steps: Pooled<Step>,
}

impl OperationTape {
    const fn empty() -> Self {
        Self {
            origin: TapeIndex::CONSTANT,
            order: 1,
            inputs: 0,
            has_gaps: false,
            branches: Pooled::empty(),
            feedbacks: Pooled::empty(),
            terms: Pooled::empty(),
            steps: Pooled::empty(),
        }
    }

    /// The position of `handle`. A constant has none.
    #[inline]
    pub fn locate(&self, handle: OperationHandle) -> Option<usize> {
        handle.0.position_on(self.origin)
    }

    /// Whether the step at `position` depends on an input.
    #[inline]
    pub fn is_active(&self, position: usize) -> bool {
        !matches!(self.steps[position].kind, StepKind::Constant)
    }

    /// The values of an intrinsic's arguments.
    #[inline]
    pub fn arguments(&self, step: &Step) -> [f64; MOST_ARGUMENTS] {
        let [x, y, z] = step.operands;
        [self.steps[x as usize].value, self.steps[y as usize].value, self.steps[z as usize].value]
    }

    /// For a custom rule, the position of each active argument, and that of the partial by it. Other steps have none.
    #[inline]
    pub fn terms(&self, step: &Step) -> impl Iterator<Item = (usize, usize)> + '_ {
        let range =
            if step.kind == StepKind::Custom { step.operands[0] as usize..step.operands[1] as usize } else { 0..0 };
        self.terms[range].iter().map(|&[argument, partial]| (argument as usize, partial as usize))
    }

    /// If the step at `position` is one of the `guesses` of a [`Feedback`], the `refined` steps of that. Otherwise
    /// empty.
    pub(crate) fn fed_from(&self, position: usize) -> Range<usize> {
        let begun = &self.feedbacks[..self.feedbacks.partition_point(|feedback| feedback.guesses.start <= position)];
        begun.last().filter(|last| last.guesses.contains(&position)).map_or(0..0, |last| last.refined.clone())
    }

    /// For an intrinsic, the index and the position of each active argument that its derivative can depend on.
    #[inline(always)]
    pub fn active_arguments(&self, step: &Step) -> impl Iterator<Item = (usize, usize)> + '_ {
        let count = match step.kind {
            StepKind::Intrinsic(intrinsic) => intrinsic.form().dependencies(intrinsic.arity()),
            _ => 0,
        };
        let operands = step.operands;
        (0..count).map(move |at| (at, operands[at] as usize)).filter(|&(_, operand)| self.is_active(operand))
    }

    /// The active steps that the one at `position` depends on, even where the partial happens to be zero.
    pub fn dependencies(&self, position: usize) -> impl Iterator<Item = usize> + '_ {
        let step = &self.steps[position];
        self.active_arguments(step).map(|(_, operand)| operand).chain(self.terms(step).map(|(argument, _)| argument))
    }

    /// The pairs `(a, b)` for which the step at `position` can add a multiple of ∇a ∇bᵀ to a Hessian.
    ///
    /// A pair of different arguments of an intrinsic comes in both orders.
    pub fn couplings(&self, position: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        let step = &self.steps[position];
        let couples = move |i, j| matches!(step.kind, StepKind::Intrinsic(intrinsic) if intrinsic.form().couples(i, j));
        let of_intrinsic = self.active_arguments(step).flat_map(move |(i, a)| {
            self.active_arguments(step).filter(move |&(j, _)| couples(i, j)).map(move |(_, b)| (a, b))
        });
        of_intrinsic.chain(self.terms(step).filter(|&(_, partial)| self.is_active(partial)))
    }

    /// The derivative of the step at `position`, from those of the steps before it.
    #[inline]
    pub fn chain<D: Mode>(&self, position: usize, known: &[D]) -> D {
        let (step, mut sum) = (&self.steps[position], D::ZERO);
        let StepKind::Intrinsic(intrinsic) = step.kind else {
            self.for_each_partial(position, |from, partial| sum = sum.plus_scaled(partial, known[from]));
            return sum;
        };
        let arguments = self.arguments(step);
        let partials = intrinsic.partials(&arguments, step.value);
        // A rule's partials are recorded as the constant factors of `mul_add`s, and they do vary.
        let is_constant_zero = |at: usize| {
            intrinsic != Intrinsic::MulAdd && arguments[at] == 0.0 && !self.is_active(step.operands[at] as usize)
        };
        self.active_arguments(step).fold(sum, |sum, (at, from)| {
            match (intrinsic.base() == Some(at))
                .then(|| intrinsic.factors(arguments, step.value, partials[at]))
                .flatten()
            {
                Some([inner, outer]) => sum.plus_scaled(outer, known[from].rescaled(inner)),
                None if partials[at] == 0.0 && intrinsic.cuts(at, at < 2 && is_constant_zero(1 - at)) => {
                    sum.plus_cut(known[from])
                }
                None => sum.plus_scaled(partials[at], known[from]),
            }
        })
    }

    /// Visits each of the [`dependencies`](Self::dependencies), with the partial by it.
    #[inline]
    pub fn for_each_partial(&self, position: usize, mut visit: impl FnMut(usize, f64)) {
        let step = &self.steps[position];
        if let StepKind::Intrinsic(intrinsic) = step.kind {
            let partials = intrinsic.partials(&self.arguments(step), step.value);
            self.active_arguments(step).for_each(|(at, operand)| visit(operand, partials[at]));
        }
        self.terms(step).for_each(|(argument, partial)| visit(argument, self.steps[partial].value));
    }
}
