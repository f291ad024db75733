//! Multiplies partials together as plain numbers, so that a vector of directions is touched once for each leaf.
//!
//! A temporary that flows into one step alone is eliminated into that step, by a reverse sweep at compile time.

use std::collections::{BTreeMap, HashMap};

use crate::ir::{Frame, Op, Place, Program, Root, Statement, Step, Storage, Term, Value, Values, retain_steps};

/// A step, numbered in order, and the loop that it is in.
struct Site {
    step: Step,
    in_loop: Option<Frame>,
}

pub fn preaccumulate(program: &mut Program) {
    let mut sites = Vec::new();
    flatten(&program.body, None, &mut sites);
    let owners = owners(program, &sites);
    let mut eliminated: HashMap<usize, BTreeMap<usize, (Root, &[Term])>> = HashMap::new();
    for (position, site) in sites.iter().enumerate().filter(|(position, _)| owners[*position] != *position) {
        if let Op::Combine { target, terms, .. } = &site.step.op {
            eliminated.entry(owners[position]).or_default().insert(position, (target.root, terms));
        }
    }

    let values = &mut program.values;
    let mut positions = 0..;
    retain_steps(&mut program.body, &mut |step| {
        let position = positions.next().unwrap_or_default();
        if let Op::Combine { target, adds, terms } = &mut step.op {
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
            let is_target = |term: &Term| term.source == *target && values.literal(term.weight) == Some(1.0);
            if let Some(at) = combined.iter().position(is_target).filter(|_| !*adds) {
                combined.remove(at);
                *adds = true;
            }
            *terms = combined;
        }
        owners[position] == position && !matches!(&step.op, Op::Combine { adds: true, terms, .. } if terms.is_empty())
    });
}

fn flatten(block: &[Statement], in_loop: Option<Frame>, sites: &mut Vec<Site>) {
    for statement in block {
        match statement {
            Statement::Step(step) => sites.push(Site { step: step.clone(), in_loop }),
            Statement::When { body, .. } => flatten(body, in_loop, sites),
            Statement::Loop { frame, body } => flatten(body, Some(*frame), sites),
        }
    }
}

/// For each step, the step that it is eliminated into, or itself.
fn owners(program: &Program, sites: &[Site]) -> Vec<usize> {
    let mut owners: Vec<usize> = (0..sites.len()).collect();
    let mut readers: HashMap<Root, Vec<usize>> = HashMap::new();
    let mut next_write: HashMap<Root, usize> = HashMap::new();
    for (position, site) in sites.iter().enumerate().rev() {
        let reads = site.step.op.reads();
        if let Op::Combine { target, .. } = &site.step.op
            && program.shadow(target.root).storage == Storage::Temporary
            && let Some([owner, others @ ..]) = readers.get(&target.root).map(Vec::as_slice)
            && others.iter().all(|other| other == owner)
            && sites[*owner].in_loop == site.in_loop
            && matches!(sites[*owner].step.op, Op::Combine { .. })
            // What it reads is then read later, and must still be the same.
            && reads.iter().all(|place| next_write.get(&place.root).is_none_or(|write| write >= owner))
        {
            owners[position] = *owner;
        }
        reads.iter().for_each(|place| readers.entry(place.root).or_default().push(owners[position]));
        next_write.extend(site.step.op.writes().iter().map(|place| (place.root, position)));
    }
    owners
}

fn add_term(values: &mut Values, terms: &mut Vec<Term>, weight: Value, source: &Place) {
    match terms.iter_mut().find(|term| term.source == *source) {
        Some(term) => term.weight = values.sum(term.weight, weight),
        None => terms.push(Term { weight, source: source.clone() }),
    }
}
