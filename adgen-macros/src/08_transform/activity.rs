//! The backward half of activity analysis: removes the steps whose results are not useful.
//!
//! Lowering has done the forward half, by making steps only for varied values.

use std::collections::{HashMap, HashSet};

use crate::ir::{IrOp, IrProgram, ShadowId, Storage, Value, retain_steps, steps};

/// Removes each step whose result reaches neither a step that `is_wanted` nor, if `outputs_count`, an output.
///
/// If it `keeps_weights`, the tangents of their weights count too. One entry of an inverse has all the others as weights.
pub fn keep_useful(
    program: &mut IrProgram,
    outputs_count: bool,
    keeps_weights: bool,
    is_wanted: impl Fn(&IrOp) -> bool,
) {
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
    let (all, mut saved, mut seen) = (steps(&program.body), HashMap::<Value, Vec<ShadowId>>::new(), HashSet::new());
    for step in all.iter().filter(|_| keeps_weights) {
        if let IrOp::SaveTangent { slot, shadow } = step.op {
            saved.entry(slot).or_default().push(shadow);
        }
    }
    loop {
        let before = useful.len();
        for step in all.iter().rev() {
            if matters(&step.op, &useful) {
                useful.extend(step.op.reads().iter().map(|place| place.root));
                let mut pending = if keeps_weights { step.values() } else { Vec::new() };
                while let Some(value) = pending.pop() {
                    if seen.insert(value) {
                        useful.extend(saved.get(&value).into_iter().flatten());
                        pending.extend(program.values.node(value).operands());
                    }
                }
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
