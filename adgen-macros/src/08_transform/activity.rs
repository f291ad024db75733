//! The backward half of activity analysis: removes the steps whose results are not useful.
//!
//! Lowering has done the forward half, by making steps only for varied values.

use std::collections::HashSet;

use crate::ir::{IrOp, IrProgram, ShadowId, Storage, retain_steps, steps};

/// Removes each step whose result reaches neither a step that `is_wanted` nor, if `outputs_count`, an output.
pub fn keep_useful(program: &mut IrProgram, outputs_count: bool, is_wanted: impl Fn(&IrOp) -> bool) {
    let is_output = |root: &ShadowId| {
        let shadow = program.shadow(*root);
        outputs_count
            && shadow.shape.has_reals()
            && matches!(shadow.storage, Storage::Formal(passing) if passing.is_unique())
    };
    let mut useful: HashSet<ShadowId> = program.formals.iter().copied().filter(is_output).collect();
    let matters = |op: &IrOp, useful: &HashSet<ShadowId>| {
        is_wanted(op) || op.writes().iter().any(|place| useful.contains(&place.root))
    };
    let all = steps(&program.body);
    loop {
        let before = useful.len();
        for step in all.iter().rev() {
            if matters(&step.op, &useful) {
                useful.extend(step.op.reads().iter().map(|place| place.root));
            }
        }
        if useful.len() == before {
            break;
        }
    }
    retain_steps(&mut program.body, &mut |step| match step.op {
        IrOp::Set { .. } => true,
        // Two reads of one input share a slot. If the shadow of one is dropped, saving it would zero the slot's
        // tangent.
        IrOp::SaveTangent { shadow, .. } => useful.contains(&shadow),
        _ => matters(&step.op, &useful),
    });
}
