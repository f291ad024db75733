//! The tangent program that a second-order adjoint runs beside its forward sweep.

use std::collections::BTreeSet;

use super::{activity, preaccumulate};
use crate::ir::{Block, Op, Program, Value, retain_steps};

/// The steps that give the tangent of each varied one of `slots`, and those of the outputs if they are `wanted`.
pub fn tangents_of_weights(program: &mut Program, slots: &BTreeSet<Value>, outputs_are_wanted: bool) -> Block {
    let own = std::mem::replace(&mut program.body, std::mem::take(&mut program.unreduced));
    retain_steps(&mut program.body, &mut |step| match step.op {
        Op::Carry { slot, .. } => slots.contains(&slot),
        _ => !matches!(step.op, Op::Set { .. }),
    });
    // A callee has weights of its own.
    activity::keep_useful(program, outputs_are_wanted, |op| matches!(op, Op::Carry { .. } | Op::Call { .. }));
    preaccumulate::preaccumulate(program);
    std::mem::replace(&mut program.body, own)
}
