//! Builds the tangent steps that the adjoint's forward sweep runs for second derivatives (forward over reverse).

use std::collections::BTreeSet;

use super::{activity, preaccumulate};
use crate::ir::{IrBlock, IrOp, IrProgram, Value, retain_steps};

/// The steps that compute the tangents of the numbers in `slots`, and if asked those of the outputs.
pub fn tangents_of_weights(program: &mut IrProgram, slots: &BTreeSet<Value>, outputs_are_wanted: bool) -> IrBlock {
    let own = std::mem::replace(&mut program.body, std::mem::take(&mut program.unaccumulated));
    retain_steps(&mut program.body, &mut |step| match step.op {
        IrOp::SaveTangent { slot, .. } => slots.contains(&slot),
        _ => !matches!(step.op, IrOp::Set { .. }),
    });
    // Every call stays, since the callee needs the tangents of its arguments for its own weights.
    activity::keep_useful(program, outputs_are_wanted, false, |op| {
        matches!(op, IrOp::SaveTangent { .. } | IrOp::Call(_))
    });
    preaccumulate::preaccumulate(program);
    std::mem::replace(&mut program.body, own)
}
