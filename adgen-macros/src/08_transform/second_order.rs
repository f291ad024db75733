//! The tangent program that a second-order adjoint runs beside its forward sweep.

use std::collections::BTreeSet;

use super::{activity, preaccumulate};
use crate::ir::{IrBlock, IrOp, IrProgram, Value, retain_steps};

/// The steps that give the tangent of each varied one of `slots`, and those of the outputs if they are `wanted`.
pub fn tangents_of_weights(program: &mut IrProgram, slots: &BTreeSet<Value>, outputs_are_wanted: bool) -> IrBlock {
    let own = std::mem::replace(&mut program.body, std::mem::take(&mut program.unaccumulated));
    retain_steps(&mut program.body, &mut |step| match step.op {
        IrOp::SaveTangent { slot, .. } => slots.contains(&slot),
        _ => !matches!(step.op, IrOp::Set { .. }),
    });
    // A callee has weights of its own.
    activity::keep_useful(program, outputs_are_wanted, |op| matches!(op, IrOp::SaveTangent { .. } | IrOp::Call { .. }));
    preaccumulate::preaccumulate(program);
    std::mem::replace(&mut program.body, own)
}
