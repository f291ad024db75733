//! Transforms the IR: linearizes it for the tangent, transposes that for the adjoint, and chooses what to store.

mod activity;
mod fuse;
mod linearize;
mod preaccumulate;
mod residuals;
mod second_order;
mod transpose;

pub use residuals::{ResidualPlan, needed_slots};
pub use second_order::tangents_of_weights;
pub use transpose::{AdjointProgram, transpose};

use crate::ir::{IrOp, IrProgram, retain_steps};

/// Turns `program` into its tangent: the linear steps that can reach a dependent.
pub fn linearize(program: &mut IrProgram) {
    program.closures.iter_mut().for_each(|it| linearize(&mut it.program));
    let is_predicate = |op: &IrOp| matches!(op, IrOp::Call(call) if call.is_predicate());
    activity::keep_useful(program, true, true, is_predicate);
    linearize::apply_rules(program);
    program.unaccumulated = program.body.clone();
    retain_steps(&mut program.body, &mut |step| !matches!(step.op, IrOp::SaveTangent { .. }));
    activity::keep_useful(program, true, false, |op| matches!(op, IrOp::Call(_)));
    preaccumulate::preaccumulate(program);
}
