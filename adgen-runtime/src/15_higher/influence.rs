//! Which steps can change which others, near the recorded point.
//!
//! This is less than what the tape connects. On the diagonal of a kernel matrix, `0.0 / length` and
//! `x[i] / length - x[i] / length` are zero whatever the inputs are, so a root of them has every derivative.

use std::collections::HashMap;

use crate::memory::Pooled;
use crate::scalar::{Form, Intrinsic};
use crate::tape::{OperationTape, StepKind};

pub(super) struct Influences<'a> {
    tape: &'a OperationTape,
    /// For each step, a bit for each argument that cannot change it.
    cuts: Pooled<u8>,
    constants: Pooled<bool>,
}

impl<'a> Influences<'a> {
    pub fn new(tape: &'a OperationTape) -> Self {
        let mut this = Self { tape, cuts: Pooled::new(), constants: Pooled::new() };
        let originals = originals(tape);
        for (position, step) in tape.steps.iter().enumerate() {
            let cuts = tape.active_arguments(step).filter(|&(at, _)| this.is_cut(position, at, &originals));
            let cuts = cuts.map(|(at, _)| 1 << at).sum();
            this.cuts.push(cuts);
            let is_source = step.kind == StepKind::Input || !tape.fed_from(position).is_empty();
            let is_constant = !is_source && this.on(position).all(|operand| this.constants[operand]);
            this.constants.push(is_constant);
        }
        this
    }

    /// Whether no input can change the step at `position`.
    pub fn is_constant(&self, position: usize) -> bool {
        self.constants[position]
    }

    /// The steps that can change the one at `position` directly.
    pub fn on(&self, position: usize) -> impl Iterator<Item = usize> + '_ {
        let (step, cuts) = (&self.tape.steps[position], self.cuts[position]);
        let arguments = self.tape.active_arguments(step).filter(move |(at, _)| cuts >> at & 1 == 0);
        arguments.map(|(_, operand)| operand).chain(self.tape.terms(step).map(|(argument, _)| argument))
    }

    /// Whether argument `at` meets a constant zero, cancels against itself, or is on the losing side of a `max`.
    fn is_cut(&self, position: usize, at: usize, originals: &[u32]) -> bool {
        let step = &self.tape.steps[position];
        let StepKind::Intrinsic(intrinsic) = step.kind else { return false };
        let (arguments, operands) = (self.tape.arguments(step), step.operands.map(|operand| operand as usize));
        let is_zero = |at: usize| arguments[at] == 0.0 && self.constants[operands[at]];
        let are_same = originals[operands[0]] == originals[operands[1]];
        match (intrinsic, intrinsic.form()) {
            (Intrinsic::Sub | Intrinsic::Div, _) if are_same => step.value.is_finite(),
            (Intrinsic::Div | Intrinsic::Powf, _) => at == 1 && is_zero(0) && step.value == 0.0,
            (_, Form::Product) => at < 2 && is_zero(1 - at),
            (_, form) => {
                form.is_linear()
                    && !intrinsic.is_tie(arguments)
                    && intrinsic.partials(&arguments, step.value)[at] == 0.0
            }
        }
    }
}

/// For each step, the first that computes the same expression.
fn originals(tape: &OperationTape) -> Pooled<u32> {
    let (mut known, mut originals) = (HashMap::new(), Pooled::<u32>::new());
    for (position, step) in tape.steps.iter().enumerate() {
        let expression = match step.kind {
            StepKind::Constant => Some(None),
            StepKind::Intrinsic(intrinsic) if tape.fed_from(position).is_empty() => {
                Some(Some((intrinsic, step.operands.map(|operand| originals[operand as usize]))))
            }
            _ => None,
        };
        let own = position as u32;
        let original = expression.map_or(own, |it| *known.entry((it, step.value.to_bits())).or_insert(own));
        originals.push(original);
    }
    originals
}
