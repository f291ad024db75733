//! Generates the tangent sweep: the user's code, with each linear step right after the code that it differentiates.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::access::{self, ShadowAccess};
use super::calls::passed_shadows;
use super::copy::aggregate_step;
use super::instrument::{PrimalSweep, instrument};
use super::numbers::{NumberEmitter, tangent_name};
use super::shadows::{self, ShadowKind};
use super::{SweepInput, runtime, turbofish};
use crate::ir::{CallForm, Frame, IrCall, IrOp, IrProgram, IrShape, IrStep, Segment, ShadowId, steps};
use crate::names::local;
use crate::transform::needed_slots;

/// The body of the function that computes the value and the tangent.
pub fn tangent_sweep(function: &SweepInput) -> TokenStream {
    let program = function.program;
    let linear = steps(&program.body).into_iter().filter(|step| !matches!(step.op, IrOp::Set { .. }));
    let slots = needed_slots(program, linear.flat_map(IrStep::values));
    instrument(function, &slots, &TangentSweep { function, roots: shadows::in_use(program, &program.body) })
}

/// Whether some local shadow is a `Vec`, or some call needs the feature `std`.
pub fn needs_heap(program: &IrProgram) -> bool {
    !program.closures.is_empty()
        || crate::syntax::spelling::mentions(&program.primal, &|word| word == "__adgen_list")
        || program.sites.iter().any(|it| it.is_indirect() || matches!(it.form, CallForm::Twin(_)))
        || shadows::in_use(program, &program.body).iter().any(|root| program.shadow(*root).shape.any(&IrShape::grows))
}

/// The code of steps that are not calls, for first-order tangents or for those of a second-order adjoint.
pub fn linear_steps(function: &SweepInput, steps: &[&IrStep], kind: ShadowKind) -> TokenStream {
    let mut numbers = NumberEmitter::new(function);
    let code = |step: &&IrStep| {
        let statements = linear_step(&mut numbers, step, kind);
        numbers.guarded(step.guard, &statements)
    };
    steps.iter().map(code).collect()
}

fn linear_step(numbers: &mut NumberEmitter, step: &IrStep, kind: ShadowKind) -> TokenStream {
    let (target, adds, terms) = match &step.op {
        IrOp::Combine { target, adds, terms } => (ShadowAccess::new(numbers, target, kind), *adds, terms),
        IrOp::SaveTangent { slot, shadow } => {
            let (tangent, source) = (tangent_name(*slot), ShadowAccess::new(numbers, &(*shadow).into(), kind).get());
            return quote!(#tangent = #source;);
        }
        _ => return aggregate_step(numbers, step, kind),
    };
    let terms: Vec<_> = terms.iter().map(|term| access::term(numbers, term, kind)).collect();
    let Some(((weight, first), others)) = terms.split_first() else {
        let take = target.take();
        return quote!(#take;);
    };
    let (first, name) = (first.scaled(weight), local("sum"));
    if others.is_empty() && !adds && target.is_variable() {
        return target.set(&first);
    }
    let sum = ShadowAccess::scalar(quote!(#name), kind);
    let others = others.iter().map(|(weight, source)| sum.add(weight, source));
    let store = if adds { target.add(&access::WeightCode::One, &sum) } else { target.set(&quote!(#name)) };
    quote!(let mut #name = #first; #(#others)* #store)
}

struct TangentSweep<'a> {
    function: &'a SweepInput<'a>,
    roots: BTreeSet<ShadowId>,
}

impl PrimalSweep for TangentSweep<'_> {
    fn kind(&self) -> ShadowKind {
        ShadowKind::Tangent
    }

    fn steps(&self, _: Segment, steps: &[&IrStep]) -> TokenStream {
        linear_steps(self.function, steps, ShadowKind::Tangent)
    }

    fn call(&self, _: &IrStep, call: &IrCall) -> (TokenStream, TokenStream) {
        let (runtime, turbofish) = (runtime(), turbofish());
        let (before, tangents) =
            passed_shadows(&mut NumberEmitter::new(self.function), call, ShadowKind::Tangent, true);
        (before, quote!(#runtime::call::SweepCall::<#runtime::call::TangentSweep #turbofish, _, _>::tangent(#tangents)))
    }

    fn begin(&self, frame: Frame) -> TokenStream {
        shadows::declarations(self.function.program, &self.roots, frame, ShadowKind::Tangent)
    }

    fn end(&self, _: Frame) -> TokenStream {
        TokenStream::new()
    }
}
