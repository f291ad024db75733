//! Generates the backward sweep: for each frame, code that pops its residuals, and then the transpose of each step.

use super::closures::with_links;
use proc_macro2::TokenStream;
use quote::quote;

use super::access::{self, ShadowAccess};
use super::adjoint::{AdjointSweep, buffer_name};
use super::calls::{callee, passed_shadows};
use super::checkpoint::runs_name;
use super::copy::aggregate_step;
use super::numbers::{NumberEmitter, ordinal_name, slot_name};
use super::shadows::{self, ShadowKind};
use super::{buffer, runtime, stack, turbofish, weight};
use crate::ir::{Frame, IrBlock, IrOp, IrStep, NumberKind, Statement, Value, statements};
use crate::names::local;

impl AdjointSweep<'_> {
    /// The body of a backward sweep that is a function of its own.
    pub fn backward(&self) -> TokenStream {
        self.frame(Frame::FUNCTION, &self.adjoint.sweeps[&Frame::FUNCTION])
    }

    /// The residuals of `frame`, if it has any: first the passive numbers, then the varied weights.
    pub fn stored(&self, frame: Frame) -> Option<[Vec<Value>; 2]> {
        let stored = Some(&self.residuals.stored[&frame]).filter(|stored| !stored.is_empty())?;
        Some(<(_, _)>::into(stored.iter().partition(|value| !self.function.program.values.is_varied(**value))))
    }

    /// The buffer in which a `call` may leave its residuals, as an `Option` with this kind of `borrow`.
    ///
    /// One that is reversed before its frame ends has a local buffer. Outside a loop, any other shares the function's.
    pub fn buffer_of(&self, call: &IrStep, borrow: &TokenStream) -> TokenStream {
        let (name, own, option) = (buffer_name(call.segment), buffer(), quote!(::core::option::Option));
        match call.frame {
            frame if self.adjoint.is_live(frame) => quote!(#option::Some(#borrow #name)),
            Frame::FUNCTION => {
                quote!(match #borrow #own { #option::Some(#own) => #option::Some(#borrow **#own), _ => #option::None })
            }
            _ => quote!(#option::None),
        }
    }

    /// Whether the loop of `frame` is reversed from snapshots. A fused loop stores nothing, and so needs none.
    pub fn uses_snapshots(&self, frame: Frame) -> bool {
        let is_loop = |it: &Statement| matches!(it, Statement::Loop { frame: own, .. } if *own == frame);
        let is_marked = self.adjoint.joint && self.function.program.checkpoints.contains(&frame);
        is_marked && self.adjoint.sweeps.values().flat_map(|sweep| statements(sweep)).any(is_loop)
    }

    /// The backward code of a frame that has ended. It first takes its residuals back.
    fn frame(&self, frame: Frame, body: &IrBlock) -> TokenStream {
        let (program, runtime, stack, buffer, weight) = (self.function.program, runtime(), stack(), buffer(), weight());
        let pop = self.stored(frame).map(|[words, weights]| {
            let integers = words.iter().filter(|value| program.values.node(**value).kind() == NumberKind::Integer);
            let [integers, words, weights] =
                [integers.copied().collect(), words, weights].map(|all: Vec<_>| all.into_iter().map(slot_name));
            let source = if frame == Frame::FUNCTION { quote!(#stack.release(#buffer)) } else { quote!(#stack.pop()) };
            quote! {
                let #runtime::Residuals::<#weight, _, _>([#(#words),*], [#(#weights),*]) = #source;
                #(let #integers = #runtime::integer_of(#integers);)*
            }
        });
        let (shadows, body) =
            (shadows::declarations(program, &self.roots, frame, ShadowKind::Adjoint), self.sweep(body));
        quote!(#pop #shadows #body)
    }

    pub fn sweep(&self, block: &IrBlock) -> TokenStream {
        self.block(&mut NumberEmitter::new(self.function).with_weights().with_residuals(self.residuals), block)
    }

    fn block(&self, numbers: &mut NumberEmitter, block: &IrBlock) -> TokenStream {
        let code = block.iter().map(|statement| match statement {
            Statement::Step(step) => {
                let code = self.transposed(numbers, step);
                numbers.guarded(step.guard, &code)
            }
            Statement::When { flag, body } => {
                let body = numbers.scoped(|numbers| self.block(numbers, body));
                numbers.guarded(Some(*flag), &body)
            }
            Statement::Loop { frame, body } => {
                let (ordinal, count) = (ordinal_name(*frame), slot_name(self.function.program.count(*frame)));
                let (runs, run, stack, body) = (runs_name(), local("run"), stack(), self.frame(*frame, body));
                let (runtime, number) = (runtime(), frame.0);
let (before, each) = match self.uses_snapshots(*frame) {
                    true => (
                        quote!(let mut #run = #runs.take(#number);),
                        quote!(if let ::core::option::Option::Some(#run) = &mut #run { #runtime::Reversible::rewind(&mut **#run, #stack, #runs); }),
                    ),
                    false => Default::default(),
                };
                quote!({ #before let mut #ordinal = #count; while #ordinal != 0 { #ordinal -= 1; #each #body } })
            }
        });
        code.collect()
    }

    /// The transpose of `y = a·x` is `x̄ += a·ȳ; ȳ = 0`. That of `y += a·x` leaves `ȳ` as it is.
    fn transposed(&self, numbers: &mut NumberEmitter, step: &IrStep) -> TokenStream {
        match &step.op {
            IrOp::Combine { target, adds, terms } => {
                let is_temporary = numbers.program().shadow(target.root).storage.is_written_once();
                let (target, name) = (ShadowAccess::new(numbers, target, ShadowKind::Adjoint), local("adjoint"));
                let (get, take, fetched) =
                    (target.get(), target.take(), ShadowAccess::scalar(quote!(#name), ShadowKind::Adjoint));
                let (fetch, adjoint) = match (is_temporary, adds) {
                    (true, _) => (quote!(), target),
                    (false, true) => (quote!(let #name = #get;), fetched),
                    (false, false) => (quote!(let #name = #take;), fetched),
                };
                let terms = terms.iter().map(|term| access::term(numbers, term, ShadowKind::Adjoint));
                let additions = terms.map(|(weight, source)| source.add(&weight, &adjoint));
                quote!(#fetch #(#additions)*)
            }
            IrOp::Call(call) => {
                let (runtime, turbofish, stack, buffer) =
                    (runtime(), turbofish(), stack(), self.buffer_of(step, &quote!(&)));

                let (callee, (before, adjoints)) =
                    (callee(self.function, call.site), passed_shadows(numbers, call, ShadowKind::Adjoint, true));
                let code = with_links(
                    call,
                    quote!(#runtime::call::Callees::backward #turbofish(#callee, #stack, #buffer, &mut #adjoints)),
                );
                quote!(#before #code;)
            }
            _ => aggregate_step(numbers, step, ShadowKind::Adjoint),
        }
    }
}
