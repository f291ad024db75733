//! Generates the adjoint's forward sweep, which stores residuals, and joins it to the backward sweep.
//!
//! The same code gives second derivatives. The forward sweep then also computes the tangents of the weights.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::access::{self, ShadowAccess};
use super::calls::passed_shadows;
use super::checkpoint::runs_name;
use super::instrument::{PrimalSweep, by_segment, instrument};
use super::numbers::{NumberEmitter, input_name, slot_name, tangent_name};
use super::shadows::{self, ShadowKind};
use super::tangent::linear_steps;
use super::{SweepInput, buffer, runtime, second_order, stack, turbofish, weight};
use crate::ir::{
    Frame, IrBlock, IrCall, IrOp, IrPlace, IrStep, LinearTerm, NumberKind, Segment, ShadowId, Value, ValueNode,
    reachable, steps,
};
use crate::names::local;
use crate::transform::{AdjointProgram, ResidualPlan, needed_slots, tangents_of_weights, transpose};

/// The body of one function that runs both sweeps. Only this form can fuse loops, read its parameters again, and take
/// snapshots.
pub fn joint_sweep(function: &SweepInput) -> TokenStream {
    with_sweeps(function, true, |reverse| reverse.forward())
}

/// Whether that form has anything to gain: a loop to fuse, or a callee's.
pub fn gains_by_joint_sweep(function: &SweepInput) -> bool {
    let is_joint = |step: &&IrStep| matches!(&step.op, IrOp::Call(call) if call.is_joint);
    let mut program = function.program.clone();
    transpose(&mut program, true);
    program.counts.len() > 1 || steps(&program.body).iter().any(is_joint)
}

/// The bodies of a forward and a backward sweep as two functions, which a compiled caller calls from its own two.
pub fn split_sweeps(function: &SweepInput) -> [TokenStream; 2] {
    with_sweeps(function, false, |reverse| [reverse.forward(), reverse.backward()])
}

fn with_sweeps<T>(function: &SweepInput, joint: bool, emit: impl FnOnce(&AdjointSweep) -> T) -> T {
    let mut program = function.program.clone();
    let adjoint = transpose(&mut program, joint);
    let residuals = ResidualPlan::new(&program, &adjoint);
    let mut slots = needed_slots(&program, residuals.forward.iter().copied());
    // Snapshots hold no tangents, so with checkpoints second derivatives use the split sweeps.
    let has_tangents = !joint || program.checkpoints.is_empty();
    let tangents: IrBlock = if has_tangents { tangents_of_weights(&mut program, &slots, !joint) } else { Vec::new() };
    slots.extend(needed_slots(&program, steps(&tangents).into_iter().flat_map(IrStep::values)));
    slots.extend(&residuals.forward);
    let calls = steps(&program.body).into_iter().filter(|step| matches!(step.op, IrOp::Call(_)));
    slots.extend(needed_slots(&program, calls.flat_map(IrStep::values)));

    let function = SweepInput { program: &program, ..function.clone() };
    let mut roots = shadows::in_use(&program, &program.body);
    roots.extend(adjoint.seeds.iter().map(|(seed, _)| *seed));
    emit(&AdjointSweep {
        function: &function,
        adjoint: &adjoint,
        residuals: &residuals,
        roots,
        tangent_roots: shadows::in_use(&program, &tangents),
        tangents: by_segment(&tangents),

        slots,
    })
}

/// What both sweeps of an adjoint are generated from.
pub struct AdjointSweep<'a> {
    pub function: &'a SweepInput<'a>,
    pub adjoint: &'a AdjointProgram,
    pub residuals: &'a ResidualPlan,
    /// The shadows that the backward sweep declares.
    pub roots: BTreeSet<ShadowId>,
    /// The slots that the forward sweep fills.
    slots: BTreeSet<Value>,
    /// The steps that run only for second derivatives, and below the shadows that they use.
    tangents: HashMap<Segment, Vec<&'a IrStep>>,
    tangent_roots: BTreeSet<ShadowId>,
}

impl AdjointSweep<'_> {
    fn forward(&self) -> TokenStream {
        instrument(self.function, &self.slots, self)
    }

    /// The residuals that `step` depends on, except slots, which are filled in any case.
    fn stored_weights(&self, step: &IrStep) -> impl Iterator<Item = Value> {
        let program = self.function.program;
        let is_stored = |value| self.residuals.is_stored(program, value);
        let operands = |value| if is_stored(value) { Vec::new() } else { program.values.node(value).operands() };
        let used = reachable(step.values(), operands).into_iter();
        used.filter(move |value| is_stored(*value) && !program.values.node(*value).is_slot())
    }

    /// What the joint sweep does before the user's code: it copies the references that it reads again, sets the seeds
    /// of fused sums, and declares the list of checkpointed runs.
    fn prologue(&self) -> TokenStream {
        let (function, program, mut code) = (self.function, self.function.program, TokenStream::new());
        let is_reloaded = |root: &ShadowId| {
            let mut nodes = self.residuals.reloaded.iter().map(|value| program.values.node(*value));
            nodes.any(|node| matches!(node, ValueNode::Input(place) if place.root == *root))
        };
        for (input, _) in function.inputs.iter().zip(&program.formals).filter(|(_, root)| is_reloaded(root)) {
            let again = input_name(input);
            code.extend(quote!(let #again = #input;));
        }
        let mut numbers = NumberEmitter::new(function);
        for (seed, weight) in &self.adjoint.seeds {
            let term = LinearTerm { weight: *weight, source: program.result().into() };
            let (weight, result) = access::term(&mut numbers, &term, ShadowKind::Adjoint);
            let addition =
                ShadowAccess::new(&mut numbers, &IrPlace::from(*seed), ShadowKind::Adjoint).add(&weight, &result);
            code.extend(numbers.before(&addition));
        }
        let (runtime, runs) = (runtime(), self.runs().into_iter());
        code.extend(quote!(#(let #runs = &mut <#runtime::LoopRuns as ::core::default::Default>::default();)*));
        code
    }

    /// The variable for the runs of its checkpointed loops, if it has any.
    fn runs(&self) -> Option<Ident> {
        self.function.program.checkpoints.iter().any(|it| self.checkpoints(*it)).then(runs_name)
    }

    fn own_slots(&self, frame: Frame) -> impl Iterator<Item = Value> {
        self.slots.iter().copied().filter(move |slot| self.function.program.values.frame(*slot) == frame)
    }
}

/// The local buffer in which the call in `segment` may leave its residuals.
pub fn buffer_name(segment: Segment) -> Ident {
    local(&format!("buffer{}", segment.0))
}

impl PrimalSweep for AdjointSweep<'_> {
    fn kind(&self) -> ShadowKind {
        ShadowKind::SecondOrder
    }

    fn steps(&self, segment: Segment, steps: &[&IrStep]) -> TokenStream {
        let (function, tangents) = (self.function, self.tangents.get(&segment).map_or(&[][..], Vec::as_slice));
        let mut code = linear_steps(function, tangents, ShadowKind::SecondOrder);
        if !code.is_empty() {
            let second_order = second_order();
            code = quote!(if #second_order { #code });
        }
        let mut numbers = NumberEmitter::new(function).with_weights();
        for step in steps {
            let keep = |value: Value| {
                let (slot, weight) = (slot_name(value), numbers.get(value));
                quote!(#slot = #weight;)
            };
            let statements: TokenStream = self.stored_weights(step).map(keep).collect();
            if !statements.is_empty() {
                code.extend(numbers.guarded(step.guard, &statements));
            }
        }
        code
    }

    fn call(&self, step: &IrStep, call: &IrCall) -> (TokenStream, TokenStream) {
        let (runtime, turbofish, stack) = (runtime(), turbofish(), stack());
        let mut numbers = NumberEmitter::new(self.function);
        let (first, tangents) = match self.tangents.get(&step.segment).map(Vec::as_slice) {
            Some([IrStep { op: IrOp::Call(own), .. }]) => {
                passed_shadows(&mut numbers, own, ShadowKind::SecondOrder, true)
            }
            _ => passed_shadows(&mut numbers, call, ShadowKind::SecondOrder, false),
        };
        if call.is_joint {
            let (second, adjoints) = passed_shadows(&mut numbers, call, ShadowKind::Adjoint, true);
            let sweep = quote!(#runtime::call::SweepCall::<#runtime::call::JointSweep #turbofish, _, _>);
            return (quote!(#first #second), quote!(#sweep::joint(&mut *#stack, #tangents, #adjoints)));
        }
        let buffer = self.buffer_of(step, &quote!(&mut));
        let sweep = quote!(#runtime::call::SweepCall::<#runtime::call::ForwardSweep #turbofish, _, _>);
        (first, quote!(#sweep::forward((&mut *#stack, #buffer), #tangents)))
    }

    fn checkpoints(&self, frame: Frame) -> bool {
        self.uses_snapshots(frame)
    }

    fn begin(&self, frame: Frame) -> TokenStream {
        let (program, runtime, weight) = (self.function.program, runtime(), weight());
        let (zero, ty) = (shadows::no_tangent(), ShadowKind::SecondOrder.derivative());
        let mut code = if frame == Frame::FUNCTION { quote!(let #zero: #ty = #runtime::zero();) } else { quote!() };
        code.extend(shadows::declarations(program, &self.tangent_roots, frame, ShadowKind::SecondOrder));
        for slot in self.own_slots(frame).filter(|slot| program.values.is_varied(*slot)) {
            let name = slot_name(slot);
            code.extend(match program.values.node(slot).is_slot() {
                true => shadows::declared_tangent(&tangent_name(slot)),
                false => quote!(let mut #name = <#weight as #runtime::Weight>::ZERO;),
            });
        }
        if self.adjoint.is_live(frame) {
            code.extend(shadows::declarations(program, &self.roots, frame, ShadowKind::Adjoint));
            let calls =
                steps(&program.body).into_iter().filter(|step| matches!(&step.op, IrOp::Call(call) if !call.is_joint));
            let buffers = calls.filter(|call| call.frame == frame).map(|call| buffer_name(call.segment));
            code.extend(quote!(#(let mut #buffers = #runtime::InlineResiduals::default();)*));
            code.extend((frame == Frame::FUNCTION).then(|| self.prologue()));
        }
        code
    }

    fn end(&self, frame: Frame) -> TokenStream {
        let (program, stack, weight) = (self.function.program, stack(), weight());
        // The stack hashes the flags, counts and indices of each frame, so that a driver sees when the path changes.
        let is_integer = |slot: &Value| {
            program.values.node(*slot).is_slot() && program.values.node(*slot).kind() == NumberKind::Integer
        };
        let (integers, number) = (self.own_slots(frame).filter(is_integer).map(slot_name), frame.0);
        let note = quote!(#stack.note::<#weight, _>([#number #(, #integers)*]););
        if self.adjoint.is_live(frame) {
            let backward = self.sweep(&self.adjoint.sweeps[&frame]);
            let runs = self.runs().filter(|_| frame == Frame::FUNCTION).into_iter();
            return quote!(#note { #backward }; #(#runs.finish();)*);
        }
        let Some([words, weights]) = self.stored(frame) else { return note };
        let (runtime, buffer, words) = (runtime(), buffer(), words.into_iter().map(slot_name));
        let weights = weights.into_iter().map(|value| NumberEmitter::new(self.function).with_weights().kept(value));
        let kept = quote!(#runtime::Residuals::<#weight, _, _>([#(#runtime::Word::word(#words)),*], [#(#weights),*]));
        if frame == Frame::FUNCTION {
            quote!(#note #stack.hold(#buffer, #[inline(always)] || #kept);)
        } else {
            quote!(#note #stack.push(#kept);)
        }
    }
}
