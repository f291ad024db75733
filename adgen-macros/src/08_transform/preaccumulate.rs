//! Preaccumulation: multiplies partials together as plain numbers, before they meet tangents or adjoints.
//!
//! A temporary that only one step reads is substituted into it: `t = a·x; y = b·t` becomes `y = (b·a)·x`.

use std::collections::{BTreeMap, HashMap};

use crate::ir::{IrOp, IrPlace, IrProgram, IrStep, LinearTerm, ShadowId, Storage, Value, Values, retain_steps, steps};

pub fn preaccumulate(program: &mut IrProgram) {
    let original = program.body.clone();
    let steps = steps(&original);
    let owners = owners(program, &steps);
    let mut eliminated: HashMap<usize, BTreeMap<usize, (ShadowId, &[LinearTerm])>> = HashMap::new();
    for (position, step) in steps.iter().enumerate().filter(|(position, _)| owners[*position] != *position) {
        if let IrOp::Combine { target, terms, .. } = &step.op {
            eliminated.entry(owners[position]).or_default().insert(position, (target.root, terms));
        }
    }

    let values = &mut program.values;
    let mut positions = 0..;
    retain_steps(&mut program.body, &mut |step| {
        let position = positions.next().unwrap_or_default();
        if let IrOp::Combine { target, adds, terms } = &mut step.op {
            let mut combined = Vec::new();
            terms.iter().for_each(|term| add_term(values, &mut combined, term.weight, &term.source));
            for (root, definition) in eliminated.get(&position).into_iter().flat_map(|all| all.values().rev()) {
                let Some(at) = combined.iter().position(|term| term.source.root == *root) else { continue };
                let outer = combined.remove(at).weight;
                for term in *definition {
                    let weight = values.product(outer, term.weight);
                    add_term(values, &mut combined, weight, &term.source);
                }
            }
            // `y = 1·y + ..` becomes `y += ..`.
            let is_target = |term: &LinearTerm| term.source == *target && values.literal(term.weight) == Some(1.0);
            if let Some(at) = combined.iter().position(is_target).filter(|_| !*adds) {
                combined.remove(at);
                *adds = true;
            }
            *terms = combined;
        }
        // Drops the substituted steps, and those that add nothing.
        owners[position] == position && !matches!(&step.op, IrOp::Combine { adds: true, terms, .. } if terms.is_empty())
    });
}

/// For each step, the position of the step that it is substituted into, or else its own.
fn owners(program: &IrProgram, steps: &[&IrStep]) -> Vec<usize> {
    let mut owners: Vec<usize> = (0..steps.len()).collect();
    let mut readers: HashMap<ShadowId, Vec<usize>> = HashMap::new();
    let mut next_write: HashMap<ShadowId, usize> = HashMap::new();
    for (position, step) in steps.iter().enumerate().rev() {
        let reads = step.op.reads();
        if let IrOp::Combine { target, .. } = &step.op
            && program.shadow(target.root).storage == Storage::Temporary
            && let Some([owner, others @ ..]) = readers.get(&target.root).map(Vec::as_slice)
            && others.iter().all(|other| other == owner)
            // A step in another frame may run more or less often.
            && steps[*owner].frame == step.frame
            && matches!(steps[*owner].op, IrOp::Combine { .. })
            // Substitution delays its reads, so nothing may write to those places in between.
            && reads.iter().all(|place| next_write.get(&place.root).is_none_or(|write| write >= owner))
        {
            owners[position] = *owner;
        }
        reads.iter().for_each(|place| readers.entry(place.root).or_default().push(owners[position]));
        next_write.extend(step.op.writes().iter().map(|place| (place.root, position)));
    }
    owners
}

fn add_term(values: &mut Values, terms: &mut Vec<LinearTerm>, weight: Value, source: &IrPlace) {
    match terms.iter_mut().find(|term| term.source == *source) {
        Some(term) => term.weight = values.sum(term.weight, weight),
        None => terms.push(LinearTerm { weight, source: source.clone() }),
    }
}
