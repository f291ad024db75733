//! Expands the insertions in the user's code. The tangent sweep and the adjoint's forward sweep share this.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::calls::entry_call;
use super::checkpoint::first_run;
use super::closures::{instrumented_closure, with_links};
use super::numbers::{NumberEmitter, ordinal_name, slot_name};
use super::shadows::ShadowKind;
use super::{SweepInput, events, runtime};
use crate::ir::{
    Actual, Frame, Insertion, IrBlock, IrCall, IrOp, IrProgram, IrStep, NumberKind, Observation, Segment, Value,
    ValueNode, plain_call, steps,
};
use crate::names::local;

/// What differs between the sweeps that run the user's code.
pub trait PrimalSweep {
    /// The kind of its tangents.
    fn kind(&self) -> ShadowKind;

    /// The code for a segment that is not a call. `steps` leaves out the `Set` steps, which have already run.
    fn steps(&self, segment: Segment, steps: &[&IrStep]) -> TokenStream;

    /// The statements that prepare a call, and the runtime's `SweepCall` that follows the user's arguments.
    fn call(&self, step: &IrStep, call: &IrCall) -> (TokenStream, TokenStream);

    /// Whether the loop of `frame` takes snapshots.
    fn checkpoints(&self, _frame: Frame) -> bool {
        false
    }

    /// The statements at the start of a frame.
    fn begin(&self, frame: Frame) -> TokenStream;

    /// The statements at each end of a frame.
    fn end(&self, frame: Frame) -> TokenStream;
}

/// The statements that run the user's body together with `sweep`. Of the slots, only those in `slots` are filled.
pub fn instrument(function: &SweepInput, slots: &BTreeSet<Value>, sweep: &dyn PrimalSweep) -> TokenStream {
    let program = function.program;
    let instrumenter = Instrumenter { function, slots, sweep, segments: by_segment(&program.body) };
    let (begin, run) = (instrumenter.begin(Frame::FUNCTION), function.run(&instrumenter.instrumented(&program.primal)));
    let (result, end) = (local("result"), (!program.ends_in_body).then(|| sweep.end(Frame::FUNCTION)));
    quote!(#begin #run #end #result)
}

/// The statements that run the user's body alone, and end in its value.
pub fn plain_body(function: &SweepInput) -> TokenStream {
    let (program, result) = (function.program, local("result"));
    let run = function.run(&plain_code(program, &program.primal));
    quote!(#run #result)
}

/// `code` with nothing inserted.
fn plain_code(program: &IrProgram, code: &TokenStream) -> TokenStream {
    program.insertions.fill(code.clone(), &mut |insertion, code| plain(program, insertion, code))
}

pub fn by_segment(block: &IrBlock) -> HashMap<Segment, Vec<&IrStep>> {
    let mut segments: HashMap<Segment, Vec<&IrStep>> = HashMap::new();
    steps(block).into_iter().for_each(|step| segments.entry(step.segment).or_default().push(step));
    segments
}

struct Instrumenter<'a> {
    function: &'a SweepInput<'a>,
    slots: &'a BTreeSet<Value>,
    sweep: &'a dyn PrimalSweep,
    segments: HashMap<Segment, Vec<&'a IrStep>>,
}

impl Instrumenter<'_> {
    fn instrumented(&self, code: &TokenStream) -> TokenStream {
        self.function.program.insertions.fill(code.clone(), &mut |insertion, code| self.fill(insertion, code))
    }

    /// Whether a call that is made passes the closure `index`.
    fn passes(&self, index: usize) -> bool {
        let is_it = |it: &Actual| it.closure.as_ref().is_some_and(|it| it.index == index);
        self.segments
            .values()
            .flatten()
            .any(|step| matches!(&step.op, IrOp::Call(call) if call.arguments.iter().flatten().any(is_it)))
    }

    fn fill(&self, insertion: &Insertion, code: TokenStream) -> TokenStream {
        let runtime = runtime();
        match insertion {
            Insertion::Run(segment) => self.segment(*segment),
            Insertion::After(segment) => after(code, &self.segment(*segment)),
            Insertion::Observe { slot, what, place } if self.slots.contains(slot) => {
                self.observe(*slot, *what, place.as_ref(), &code)
            }
            Insertion::ObserveEntries { slots, place } => {
                let matrix = local("matrix");
                let source = place.clone().unwrap_or_else(|| quote!(#matrix));
                let fill = |(at, slot): &(usize, Value)| {
                    let (name, at) =
                        (slot_name(*self.slots.get(slot)?), if *at == usize::MAX { quote!(!0) } else { quote!(#at) });
                    Some(quote!(#name = #runtime::Viewed(&#source).entry(#at);))
                };
                match (slots.iter().filter_map(fill).collect::<TokenStream>(), place) {
                    (fills, Some(_)) => fills,
                    (fills, None) if fills.is_empty() => code,
                    (fills, None) => quote!((match (#code) { #matrix => { #fills #matrix } })),
                }
            }
            Insertion::Checkpoint(checkpoint) if self.sweep.checkpoints(checkpoint.parts.frame) => first_run(
                self.function.program,
                checkpoint,
                &[],
                &|insertion, code| self.fill(insertion, code),
                &|frame| self.sweep.checkpoints(frame),
            ),
            Insertion::ObservePair(a, b) => {
                // A half that no step needs is observed into a dummy.
                let sink = |slot| self.slots.get(slot).map_or(quote!(0.0), |slot| slot_name(*slot).into_token_stream());
                let [a, b] = [a, b].map(sink);
                quote!(#runtime::observe_pair(#code, &mut #a, &mut #b))
            }
            Insertion::Update { old, new, place, op } if [old, new].iter().any(|value| self.slots.contains(value)) => {
                let (operand, target) = (local("operand"), local("target"));
                let observe = |value| self.observe(value, Observation::Number, Some(&quote!(*#target)), &code);
                let [old, new] = [old, new].map(|value| self.slots.get(value).copied().map(observe));
                quote!(match (#code, &mut #place) { (#operand, #target) => { #old *#target #op #operand; #new } })
            }
            Insertion::Comparison { op, event, span } => events::comparison(op, event, *span, code),
            Insertion::Event { event, place, span } => events::use_of(event, place.as_ref(), *span, &code),
            Insertion::Begin(frame) => self.begin(*frame),
            Insertion::End(frame) => self.sweep.end(*frame),
            Insertion::Call { site, pending, segment } => {
                let (pending, site) = (self.segment(*pending), &self.function.program.sites[*site]);
                let Some([step @ IrStep { op: IrOp::Call(own), .. }]) = self.segments.get(segment).map(Vec::as_slice)
                else {
                    return after(plain(self.function.program, insertion, code), &pending);
                };
                let (before, call) = self.sweep.call(step, own);
                with_links(own, entry_call(site, code, &quote!(#pending #before), &call))
            }
            Insertion::OnlyInSweeps => code,
            Insertion::Closure(index) if self.passes(*index) => {
                instrumented_closure(self.function, *index, self.sweep.kind())
            }
            _ => plain(self.function.program, insertion, code),
        }
    }

    fn segment(&self, segment: Segment) -> TokenStream {
        let mut numbers = NumberEmitter::new(self.function);
        let (mut code, mut others) = (TokenStream::new(), Vec::new());
        for &step in self.segments.get(&segment).into_iter().flatten() {
            match step.op {
                IrOp::Set { slot, value } if self.slots.contains(&slot) => {
                    let (slot, value) = (slot_name(slot), numbers.get(value));
                    code.extend(numbers.guarded(step.guard, &quote!(#slot = #value;)));
                }
                IrOp::Set { .. } => {}
                _ => others.push(step),
            }
        }
        code.extend(self.sweep.steps(segment, &others));
        if code.is_empty() { code } else { quote!({ #code };) }
    }

    fn begin(&self, frame: Frame) -> TokenStream {
        let (program, mut code) = (self.function.program, TokenStream::new());
        if let Some(count) = program.counts[frame.0].filter(|count| self.slots.contains(count)) {
            let (count, ordinal) = (slot_name(count), ordinal_name(frame));
            code.extend(quote!(let #ordinal = #count; #count += 1;));
        }
        for slot in self.slots.iter().filter(|slot| program.values.frame(**slot) == frame) {
            let name = slot_name(*slot);
            match program.values.node(*slot) {
                ValueNode::Ordinal(_) => {}
                // A varied weight has another type, and the adjoint sweep declares it.
                node if !node.is_slot() && program.values.is_varied(*slot) => {}
                node if node.kind() == NumberKind::Real => code.extend(quote!(let mut #name = 0.0_f64;)),
                _ => code.extend(quote!(let mut #name = 0_usize;)),
            }
        }
        code.extend(self.sweep.begin(frame));
        code
    }

    fn observe(&self, slot: Value, what: Observation, place: Option<&TokenStream>, code: &TokenStream) -> TokenStream {
        let (runtime, name, sequence) = (runtime(), slot_name(slot), local("sequence"));
        let extent = if what == Observation::Rows { quote!(rows) } else { quote!(length) };
        match (what, place) {
            (Observation::Number, Some(place)) => quote!(#runtime::observe_at(&#place, &mut #name);),
            (Observation::Number, None) => quote!(#runtime::observe(#code, &mut #name)),
            (_, Some(place)) => quote!(#name = #runtime::Measure(&#place).#extent();),
            (_, None) => {
                quote!((match #code { #sequence => { #name = #runtime::Measure(&#sequence).#extent(); #sequence } }))
            }
        }
    }
}

fn after(code: TokenStream, statements: &TokenStream) -> TokenStream {
    let runtime = runtime();
    if statements.is_empty() { code } else { quote!(#runtime::first(#code, { #statements })) }
}

/// The user's own code at an insertion.
pub fn plain(program: &IrProgram, insertion: &Insertion, code: TokenStream) -> TokenStream {
    match insertion {
        Insertion::Update { place, op, .. } => quote!(#place #op #code),
        Insertion::Comparison { op, .. } => events::plain_comparison(op, code),
        Insertion::Call { site, .. } => {
            plain_call(&program.sites[*site].form, code.into_iter().map(Into::into).collect())
        }
        Insertion::OnlyInSweeps => TokenStream::new(),
        Insertion::Closure(index) => program.closures[*index].plain(),
        _ => code,
    }
}
