//! Chooses the residuals: the numbers that the forward sweep stores for the backward sweep.
//!
//! Each frame stores either its weights or the numbers that they are computed from, whichever are fewer. It stores
//! nothing that follows from an outer frame, the number of the iteration, or a `&` parameter that is still in reach.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::AdjointProgram;
use crate::ir::{Frame, IrOp, IrProgram, NumberKind, Statement, Value, ValueNode, reachable, statements, steps};

#[derive(Default)]
pub struct ResidualPlan {
    /// What each frame pushes on the adjoint stack as it ends.
    pub stored: BTreeMap<Frame, BTreeSet<Value>>,
    /// Slots that the backward sweep does not pop: it reads them from a parameter, or computes them from an ordinal.
    pub reloaded: BTreeSet<Value>,
    /// The values that the forward sweep must have in variables: to push them, or for backward code that runs in their
    /// frame.
    pub forward: BTreeSet<Value>,
}

impl ResidualPlan {
    pub fn new(program: &IrProgram, adjoint: &AdjointProgram) -> Self {
        let needs = |statement: &Statement| match statement {
            Statement::Step(step) => step.values(),
            Statement::When { flag, .. } => vec![*flag],
            Statement::Loop { frame, .. } => vec![program.count(*frame)],
        };
        let mut wanted: BTreeSet<Value> =
            adjoint.sweeps.values().flat_map(|it| statements(it)).flat_map(needs).collect();
        let mut residuals = Self::default();
        for frame in (0..program.counts.len()).rev().map(Frame) {
            let own = wanted.iter().copied().filter(|value| program.values.frame(*value) == frame);
            let mut pending: Vec<Value> = own.collect();
            let live = adjoint.is_live(frame);
            let cut = ResidualCut { program, frame, reloads: adjoint.joint && !live };
            let stored = if live { BTreeSet::new() } else { cut.cheapest(&pending) };
            while let Some(value) = pending.pop() {
                let operands = match program.values.node(value) {
                    _ if stored.contains(&value) => Vec::new(),
                    ValueNode::Input(place) if cut.reloads => {
                        residuals.reloaded.insert(value);
                        place.indices().collect()
                    }
                    ValueNode::Induction(definition) if !live => {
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

    pub fn is_stored(&self, program: &IrProgram, value: Value) -> bool {
        self.stored.get(&program.values.frame(value)).is_some_and(|stored| stored.contains(&value))
    }
}

/// Chooses where to cut one frame's graph of values into a stored part and a recomputed part.
struct ResidualCut<'a> {
    program: &'a IrProgram,
    frame: Frame,
    /// Whether the backward sweep can read the `&` parameters.
    reloads: bool,
}

impl ResidualCut<'_> {
    fn cheapest(&self, wanted: &[Value]) -> BTreeSet<Value> {
        let is_own = |value: &Value| self.program.values.frame(*value) == self.frame;
        let own_parts = |value| self.parts(value).into_iter().flatten().filter(is_own).collect();
        // The leaves cannot be cheaply recomputed. A value is costly if it is a leaf or depends on one.
        let (mut leaves, mut costly, mut weights) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for value in reachable(wanted.iter().copied(), own_parts) {
            let parts = self.parts(value);
            if parts.is_none() {
                leaves.insert(value);
            }
            if parts.is_none_or(|parts| parts.iter().any(|part| costly.contains(part))) {
                costly.insert(value);
            }
        }
        wanted.iter().for_each(|value| self.weights(*value, &costly, &mut weights));
        if leaves.len() < weights.len() { leaves } else { weights }
    }

    /// The operands from which `value` can be cheaply recomputed. `None` for an observed number or a partial from the
    /// table.
    fn parts(&self, value: Value) -> Option<Vec<Value>> {
        match self.program.values.node(value) {
            ValueNode::Input(place) if self.reloads => Some(place.indices().collect()),
            ValueNode::Induction(definition) => Some(vec![*definition]),
            ValueNode::Slot(_) | ValueNode::Input(_) | ValueNode::Partial { .. } => None,
            node => Some(node.operands()),
        }
    }

    /// Adds to `weights` what must be stored to have `value`. Of `2 * v`, that is only `v`.
    fn weights(&self, value: Value, costly: &BTreeSet<Value>, weights: &mut BTreeSet<Value>) {
        if !costly.contains(&value) {
            return;
        }
        let parts: Vec<Value> = self.parts(value).into_iter().flatten().filter(|part| costly.contains(part)).collect();
        let is_index = self.program.values.node(value).kind() == NumberKind::Integer;
        if parts.len() == 1 || is_index && !parts.is_empty() {
            parts.into_iter().for_each(|part| self.weights(part, costly, weights));
        } else {
            weights.insert(value);
        }
    }
}

/// The slots and ordinals that the forward sweep needs in order to compute `values`.
pub fn needed_slots(program: &IrProgram, values: impl IntoIterator<Item = Value>) -> BTreeSet<Value> {
    let mut sources: HashMap<Value, Vec<Value>> = HashMap::new();
    for step in steps(&program.body) {
        if let IrOp::Set { slot, value } = step.op {
            sources.entry(slot).or_default().extend(step.guard.into_iter().chain([value]));
        }
    }
    let needed = reachable(values, |value| match program.values.node(value) {
        ValueNode::Ordinal(frame) => vec![program.count(*frame)],
        ValueNode::Slot(_) => sources.get(&value).cloned().unwrap_or_default(),
        node => node.operands(),
    });
    needed.into_iter().filter(|value| program.values.node(*value).is_variable()).collect()
}
