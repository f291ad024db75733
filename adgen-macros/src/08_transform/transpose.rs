//! Builds the adjoint program: the linear steps in reverse order. The emitter writes out the transpose of each.

use std::collections::BTreeMap;

use super::fuse::{Fusion, fuse};
use crate::ir::{Frame, IrBlock, IrCall, IrOp, IrProgram, ShadowId, Statement, Value};

pub struct AdjointProgram {
    /// The backward steps that run as a frame ends. The function has an entry, and so has each fused loop.
    pub sweeps: BTreeMap<Frame, IrBlock>,
    /// Shadows that start as the result's adjoint times a weight. See [`Fusion::seeds`].
    pub seeds: Vec<(ShadowId, Value)>,
    /// Whether both sweeps are in one function, so that the backward sweep sees the parameters and the function's
    /// slots.
    pub joint: bool,
}

impl AdjointProgram {
    /// Whether the backward code of `frame` runs while its slots are still in scope, so that it needs no residuals.
    pub fn is_live(&self, frame: Frame) -> bool {
        self.joint && self.sweeps.contains_key(&frame)
    }
}

pub fn transpose(program: &mut IrProgram, joint: bool) -> AdjointProgram {
    let fusion = if joint { fuse(program) } else { Fusion::default() };
    let mut sweeps = BTreeMap::new();
    let main = reversed(&program.body, &fusion, &mut sweeps);
    sweeps.insert(Frame::FUNCTION, main);
    AdjointProgram { sweeps, seeds: fusion.seeds, joint }
}

fn reversed(block: &IrBlock, fusion: &Fusion, sweeps: &mut BTreeMap<Frame, IrBlock>) -> IrBlock {
    let mut reverse = |statement: &Statement| match statement {
        Statement::Step(step) => (!matches!(step.op, IrOp::Set { .. } | IrOp::Call(IrCall { is_joint: true, .. })))
            .then(|| statement.clone()),
        Statement::When { flag, body } => {
            let body = reversed(body, fusion, sweeps);
            (!body.is_empty()).then_some(Statement::When { flag: *flag, body })
        }
        Statement::Loop { frame, body } => {
            let body = reversed(body, fusion, sweeps);
            if fusion.frames.contains(frame) {
                sweeps.insert(*frame, body);
                return None;
            }
            (!body.is_empty()).then_some(Statement::Loop { frame: *frame, body })
        }
    };
    block.iter().rev().filter_map(&mut reverse).collect()
}
