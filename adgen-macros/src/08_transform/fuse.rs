//! Finds the loops whose iterations can each be reversed as soon as they have run.
//!
//! In `for .. { sum += term; } 0.5 * sum`, the adjoint of `sum` is known before the forward sweep starts. If a loop
//! only adds to such sums, its backward code can be fused into each iteration, and needs nothing on the stack.

use std::collections::{BTreeSet, HashMap};

use crate::ir::{
    Frame, IrBlock, IrCall, IrOp, IrPlace, IrProgram, IrShadow, IrShape, IrStep, ShadowId, Statement, Storage, Value,
    retain_steps, steps,
};

#[derive(Default)]
pub struct Fusion {
    pub frames: BTreeSet<Frame>,
    /// For each sum, its seed and a literal weight. The seed is a shadow that starts as the result's adjoint times the
    /// weight.
    pub seeds: Vec<(ShadowId, Value)>,
}

/// Finds the loops to fuse. In those, a step that adds to a sum is redirected to the sum's seed.
pub fn fuse(program: &mut IrProgram) -> Fusion {
    let mut body = std::mem::take(&mut program.body);
    let mut last_write = HashMap::new();
    let mut last_overwrite = HashMap::new();
    let mut reads: HashMap<ShadowId, usize> = HashMap::new();
    for (position, step) in steps(&body).into_iter().enumerate() {
        for place in step.op.writes() {
            last_write.insert(place.root, position);
            if !matches!(step.op, IrOp::Combine { adds: true, .. }) {
                last_overwrite.insert(place.root, position);
            }
        }
        step.op.reads().iter().for_each(|place| *reads.entry(place.root).or_default() += 1);
    }
    let count = steps(&body).len();
    let mut search = FusionSearch { program, count, last_write, last_overwrite, reads, fusion: Fusion::default() };
    search.block(&mut body, 0, &HashMap::new());
    let fusion = search.fusion;
    program.body = body;
    fusion
}

struct FusionSearch<'a> {
    program: &'a mut IrProgram,
    /// How many steps there are.
    count: usize,
    /// The position of the last step that writes to each shadow.
    last_write: HashMap<ShadowId, usize>,
    /// As `last_write`, but not counting `+=`.
    last_overwrite: HashMap<ShadowId, usize>,
    reads: HashMap<ShadowId, usize>,
    fusion: Fusion,
}

impl FusionSearch<'_> {
    /// `start` is the position of the block's first step. `sums` maps each sum that is read after the block to its
    /// seed.
    fn block(&mut self, block: &mut IrBlock, start: usize, sums: &HashMap<ShadowId, ShadowId>) {
        let mut sums = sums.clone();
        let mut position = start + steps(block).len();
        for statement in block.iter_mut().rev() {
            position -= steps(std::slice::from_ref(statement)).len();
            match statement {
                Statement::Step(IrStep { op: IrOp::Call(call), frame: Frame::FUNCTION, .. }) => {
                    self.join(call, position, &sums)
                }
                Statement::Step(step) => self.find_sums(&step.op, &mut sums),
                Statement::When { body, .. } => self.block(body, position, &sums),
                Statement::Loop { frame, body } if self.is_independent(*frame, body, position, &sums) => {
                    self.fusion.frames.insert(*frame);
                    self.block(body, position, &sums);
                    retain_steps(body, &mut |step| {
                        if let IrOp::Combine { target, .. } = &mut step.op
                            && self.program.shadow(target.root).frame < *frame
                            && let Some(seed) = sums.get(&target.root)
                        {
                            target.root = *seed;
                        }
                        true
                    });
                }
                Statement::Loop { .. } => {}
            }
        }
    }

    /// Runs both sweeps of a `call` at once, if it reads a sequence and the adjoints of its outputs are known already.
    fn join(&mut self, call: &mut IrCall, position: usize, sums: &HashMap<ShadowId, ShadowId>) {
        let result = call.result().targets[0].place.root;
        let is_settled = |place: &IrPlace| self.last_write.get(&place.root).is_none_or(|at| *at <= position);
        if self.program.sites[call.site].is_indirect()
            || call.arguments.iter().flatten().all(|it| it.formal.payload().is_flat())
            || !call.places(|_| true).iter().all(is_settled)
        {
            return;
        }
        let seed = sums.get(&result).filter(|_| call.places(|it| it.passing.is_written()).len() == 1);
        call.is_joint = seed.is_some() || position + 1 == self.count;
        if let (Some(seed), Some(Some(result))) = (seed, call.arguments.last_mut()) {
            result.targets[0].place.root = *seed;
        }
    }

    /// If `op` writes the result, makes a seed for each scalar variable that it alone reads, with a literal weight.
    fn find_sums(&mut self, op: &IrOp, sums: &mut HashMap<ShadowId, ShadowId>) {
        let IrOp::Combine { target, terms, .. } = op else { return };
        if *target != IrPlace::from(self.program.result()) {
            return;
        }
        for term in terms {
            let sum = self.program.shadow(term.source.root);
            let is_variable = sum.storage == Storage::Local && sum.shape == IrShape::Real;
            if is_variable && self.reads[&term.source.root] == 1 && self.program.values.literal(term.weight).is_some() {
                let seed = IrShadow { name: format!("{}_seed", sum.name), ..sum.clone() };
                let seed = self.program.add_shadow(seed);
                self.fusion.seeds.push((seed, term.weight));
                sums.insert(term.source.root, seed);
            }
        }
    }

    /// Whether a loop can be fused. Of the outer shadows it may only add to sums that nothing overwrites from here on,
    /// and read those that nothing writes from here on.
    fn is_independent(&self, frame: Frame, body: &IrBlock, start: usize, sums: &HashMap<ShadowId, ShadowId>) -> bool {
        let is_outer = |place: &&IrPlace| self.program.shadow(place.root).frame < frame;
        let ends_before_loop =
            |writes: &HashMap<ShadowId, usize>, place: &IrPlace| writes.get(&place.root).is_none_or(|at| *at < start);
        let is_sum = |place: &IrPlace| sums.contains_key(&place.root) && ends_before_loop(&self.last_overwrite, place);
        steps(body).iter().all(|step| {
            step.op.writes().iter().filter(is_outer).all(is_sum)
                && step.op.reads().iter().filter(is_outer).all(|place| ends_before_loop(&self.last_write, place))
        })
    }
}
