//! What the forward sweep must keep for the backward one.
//!
//! Each frame keeps either its weights or what they are made of, whichever is fewer. It keeps nothing that follows
//! from an outer frame, the number of the iteration, or a shared parameter.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::Adjoint;
use crate::ir::{Block, Frame, Kind, Node, Op, Program, Statement, Value, steps};

#[derive(Default)]
pub struct Residuals {
    /// What each frame pushes on the adjoint stack as it ends.
    pub stored: BTreeMap<Frame, BTreeSet<Value>>,
    /// Slots that the backward sweep works out again: from a parameter, or from an ordinal.
    pub reloaded: BTreeSet<Value>,
    /// What the forward sweep must have for all that.
    pub forward: BTreeSet<Value>,
}

impl Residuals {
    pub fn new(program: &Program, adjoint: &Adjoint) -> Self {
        let mut wanted = BTreeSet::new();
        adjoint.sweeps.values().for_each(|block| collect(program, block, &mut wanted));
        let mut residuals = Self::default();
        for frame in (0..program.counts.len()).rev().map(Frame) {
            let own = wanted.iter().copied().filter(|value| program.values.frame(*value) == frame);
            let mut pending: Vec<Value> = own.collect();
            let live = adjoint.is_live(frame);
            let cut = Cut { program, frame, reloads: adjoint.joint && !live };
            let stored = if live { BTreeSet::new() } else { cut.cheapest(&pending) };
            while let Some(value) = pending.pop() {
                let operands = match program.values.node(value) {
                    _ if stored.contains(&value) => Vec::new(),
                    Node::Input(place) if cut.reloads => {
                        residuals.reloaded.insert(value);
                        place.indices().collect()
                    }
                    Node::Counter(definition) if !live => {
                        residuals.reloaded.insert(value);
                        vec![*definition]
                    }
                    node => node.operands(),
                };
                if stored.contains(&value) || live && program.values.node(value).is_variable() {
                    residuals.forward.insert(value);
                }
                let new = operands.into_iter().filter(|operand| wanted.insert(*operand));
                pending.extend(new.filter(|operand| program.values.frame(*operand) == frame));
            }
            residuals.stored.insert(frame, stored);
        }
        residuals
    }

    pub fn is_stored(&self, program: &Program, value: Value) -> bool {
        self.stored.get(&program.values.frame(value)).is_some_and(|stored| stored.contains(&value))
    }
}

fn collect(program: &Program, block: &Block, wanted: &mut BTreeSet<Value>) {
    for statement in block {
        let (value, body) = match statement {
            Statement::Step(step) => {
                wanted.extend(step.values());
                continue;
            }
            Statement::When { flag, body } => (*flag, body),
            Statement::Loop { frame, body } => (program.count(*frame), body),
        };
        wanted.insert(value);
        collect(program, body, wanted);
    }
}

struct Cut<'a> {
    program: &'a Program,
    frame: Frame,
    reloads: bool,
}

impl Cut<'_> {
    fn cheapest(&self, wanted: &[Value]) -> BTreeSet<Value> {
        let (mut leaves, mut weights) = (BTreeSet::new(), BTreeSet::new());
        let mut costly = BTreeSet::new();
        self.leaves(wanted, &mut leaves, &mut costly);
        wanted.iter().for_each(|value| self.weights(*value, &costly, &mut weights));
        if leaves.len() < weights.len() { leaves } else { weights }
    }

    /// Finds the slots and partials under `values`, and in `costly` all that depends on one.
    fn leaves(&self, values: &[Value], leaves: &mut BTreeSet<Value>, costly: &mut BTreeSet<Value>) {
        let mut seen = BTreeSet::new();
        let mut pending = values.to_vec();
        while let Some(value) = pending.pop() {
            if self.program.values.frame(value) == self.frame && seen.insert(value) {
                pending.extend(self.parts(value).unwrap_or_default());
            }
        }
        for value in seen {
            let parts = self.parts(value);
            if parts.is_none() {
                leaves.insert(value);
            }
            if parts.is_none_or(|parts| parts.iter().any(|part| costly.contains(part))) {
                costly.insert(value);
            }
        }
    }

    /// What `value` is cheaply computed from.
    fn parts(&self, value: Value) -> Option<Vec<Value>> {
        match self.program.values.node(value) {
            Node::Input(place) if self.reloads => Some(place.indices().collect()),
            Node::Counter(definition) => Some(vec![*definition]),
            Node::Slot(_) | Node::Input(_) | Node::Partial { .. } => None,
            node => Some(node.operands()),
        }
    }

    /// Keeps `value`, less the factors that cost nothing.
    fn weights(&self, value: Value, costly: &BTreeSet<Value>, weights: &mut BTreeSet<Value>) {
        if !costly.contains(&value) {
            return;
        }
        let parts: Vec<Value> = self.parts(value).into_iter().flatten().filter(|part| costly.contains(part)).collect();
        let is_index = self.program.values.node(value).kind() == Kind::Whole;
        if parts.len() == 1 || is_index && !parts.is_empty() {
            parts.into_iter().for_each(|part| self.weights(part, costly, weights));
        } else {
            weights.insert(value);
        }
    }
}

/// The slots and ordinals that the forward sweep needs, to compute `values`.
pub fn needed_slots(program: &Program, values: impl IntoIterator<Item = Value>) -> BTreeSet<Value> {
    let mut sources: HashMap<Value, Vec<Value>> = HashMap::new();
    for step in steps(&program.body) {
        if let Op::Set { slot, value } = step.op {
            sources.entry(slot).or_default().extend(step.guard.into_iter().chain([value]));
        }
    }
    let mut seen = BTreeSet::new();
    let mut pending: Vec<Value> = values.into_iter().collect();
    while let Some(value) = pending.pop() {
        if !seen.insert(value) {
            continue;
        }
        match program.values.node(value) {
            Node::Ordinal(frame) => pending.push(program.count(*frame)),
            Node::Slot(_) => pending.extend(sources.get(&value).into_iter().flatten()),
            node => pending.extend(node.operands()),
        }
    }
    seen.retain(|value| program.values.node(*value).is_variable());
    seen
}
