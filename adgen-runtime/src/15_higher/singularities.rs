//! Steps that have a finite value but lack a derivative, such as `sqrt` and `hypot` at zero.
//!
//! No power series exists there, and strong zeros would give numbers that look right and are not: the Hessian of a
//! squared norm would be zero. So such a step *spoils* whatever it can influence above the first order, which becomes
//! NaN. The influence is traced by structure, since the values that would show it are zero.

use super::influence::Influences;
use crate::memory::Pooled;
use crate::scalar::Intrinsic;
use crate::tape::{OperationRun, OperationTape, Step, StepKind};

/// The order that is missing or spoiled when none is.
pub(super) const NEVER: usize = usize::MAX;

/// The lowest order of derivative that a step with a finite value lacks.
#[inline]
fn first_missing_order(tape: &OperationTape, step: &Step) -> usize {
    let active = |at: usize| tape.is_active(step.operands[at] as usize);
    let argument = |at: usize| tape.steps[step.operands[at] as usize].value;
    let steep = match step.kind {
        StepKind::Intrinsic(Intrinsic::Sqrt | Intrinsic::Cbrt | Intrinsic::Hypot) => step.value == 0.0,
        StepKind::Intrinsic(Intrinsic::Asin | Intrinsic::Acos | Intrinsic::Acosh) => argument(0).abs() == 1.0,
        StepKind::Intrinsic(Intrinsic::Powf) if active(0) && argument(0) == 0.0 => {
            let polynomial = !active(1) && argument(1).fract() == 0.0;
            return if polynomial { NEVER } else { (argument(1).ceil() as usize).max(1) };
        }
        // A custom rule with a constant partial is recorded as `partial * x + sum`.
        StepKind::Intrinsic(Intrinsic::MulAdd) => !active(0) && !argument(0).is_finite(),
        StepKind::Custom => tape.terms(step).any(|(_, partial)| !tape.steps[partial].value.is_finite()),
        _ => false,
    };
    if steep && step.value.is_finite() { 1 } else { NEVER }
}

/// Whether a step lacks a derivative up to the tape's order.
#[inline]
pub(super) fn is_singular(tape: &OperationTape, step: &Step) -> bool {
    first_missing_order(tape, step) <= tape.order
}

pub(super) fn has_singularities(tape: &OperationTape) -> bool {
    tape.steps.iter().any(|step| is_singular(tape, step))
}

/// For each row, the lowest order that a singular step spoils, or [`NEVER`]. Only the inputs for which `moves` holds
/// vary.
pub(super) fn first_spoiled_orders(
    OperationRun { tape, rows }: &OperationRun,
    moves: impl Fn(usize) -> bool,
) -> Vec<usize> {
    if !has_singularities(tape) {
        return vec![NEVER; rows.values.len()];
    }
    let influences = Influences::new(tape);
    let mut moving = Pooled::with_capacity(tape.steps.len());
    moving.extend((0..tape.inputs).map(moves));
    for position in tape.inputs..tape.steps.len() {
        let guess = !tape.fed_from(position).is_empty();
        moving.push(guess || influences.on(position).any(|operand| moving[operand]));
    }
    let mut spoiled = Pooled::filled(NEVER, moving.len());
    // The partials of custom rules and refined unknowns come after their users, so one pass may not be enough.
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (position, step) in tape.steps.iter().enumerate().filter(|&(position, _)| moving[position]) {
            let through_later = tape
                .terms(step)
                .map(|(_, partial)| partial)
                .chain(tape.fed_from(position))
                .map(|later| spoiled[later].saturating_add(1));
            let inherited = influences.on(position).map(|operand| spoiled[operand]).chain(through_later);
            let order = inherited.fold(first_missing_order(tape, step), usize::min);
            changed |= std::mem::replace(&mut spoiled[position], order) != order;
        }
    }
    rows.derivatives.iter().map(|&row| tape.locate(row).map_or(NEVER, |position| spoiled[position])).collect()
}

/// What is known of one step in a batch of Hessian-vector products. Each mask has a bit for each direction.
#[derive(Clone, Copy, Default)]
struct Influence {
    /// The direction changes the step.
    moving: u64,
    /// The direction changes the step by way of a singular one.
    moving_via_singularity: u64,
    /// A weighted row depends on the step.
    reached: bool,
    /// The direction changes the step's adjoint.
    adjoint_moving: u64,
    /// The change in the adjoint involves a singular step.
    spoiled: u64,
}

/// For each input, the directions in which a singular step spoils its entry of Σ wᵢ ∇²Fᵢ v.
pub(super) fn spoiled_products(
    run: &OperationRun,
    influences: &Influences,
    weights: &[f64],
    moving: impl Fn(usize) -> u64,
) -> Pooled<u64> {
    let OperationRun { tape, rows } = run;
    let is_singular = |position: usize| is_singular(tape, &tape.steps[position]);
    let mut influence = Pooled::filled(Influence::default(), tape.steps.len());
    (0..tape.inputs).for_each(|input| influence[input].moving = moving(input));
    for position in tape.inputs..influence.len() {
        for operand in influences.on(position) {
            let Influence { moving, moving_via_singularity, .. } = influence[operand];
            influence[position].moving |= moving;
            influence[position].moving_via_singularity |=
                if is_singular(position) { moving } else { moving_via_singularity };
        }
    }
    for (&row, _) in rows.derivatives.iter().zip(weights).filter(|&(_, &weight)| weight != 0.0) {
        tape.locate(row).into_iter().for_each(|position| influence[position].reached = true);
    }
    for position in (tape.inputs..influence.len()).rev().filter(|&position| !influences.is_constant(position)) {
        let Influence { reached: true, moving, adjoint_moving, spoiled, .. } = influence[position] else { continue };
        for operand in influences.on(position) {
            influence[operand].reached = true;
            influence[operand].adjoint_moving |= adjoint_moving;
            influence[operand].spoiled |=
                if is_singular(position) { spoiled | moving | adjoint_moving } else { spoiled };
        }
        for (a, b) in tape.couplings(position) {
            influence[a].adjoint_moving |= influence[b].moving;
            influence[a].spoiled |= influence[b].moving_via_singularity;
        }
    }
    influence[..tape.inputs].iter().map(|influence| influence.spoiled).collect()
}
