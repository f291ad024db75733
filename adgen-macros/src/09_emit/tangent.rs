//! The tangent sweep: each linear step, right after the code that it belongs to.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::access::{self, Access};
use super::copy::aggregate_step;
use super::instrument::{Sweep, weave};
use super::numbers::{Numbers, tangent_name};
use super::shadows::{self, Direction};
use super::{Function, turbofish};
use crate::ir::{Argument, Frame, Op, Program, Root, Segment, Shape, Step, steps};
use crate::names::local;
use crate::transform::needed_slots;

/// The body of the function that computes the value and the tangent.
pub fn tangent_sweep(function: &Function) -> TokenStream {
    let program = function.program;
    let linear = steps(&program.body).into_iter().filter(|step| !matches!(step.op, Op::Set { .. }));
    let slots = needed_slots(program, linear.flat_map(Step::values));
    weave(function, &slots, &Tangent { function, roots: shadows::in_use(program, &program.body) })
}

/// Whether some shadow has no length that the tokens show.
pub fn needs_heap(program: &Program) -> bool {
    shadows::in_use(program, &program.body).iter().any(|root| program.shadow(*root).shape.any(&Shape::grows))
}

/// The code of a step that is no call, in either of the directions that go forward.
pub fn linear_step(numbers: &mut Numbers, step: &Step, direction: Direction) -> TokenStream {
    let (target, adds, terms) = match &step.op {
        Op::Combine { target, adds, terms } => (Access::new(numbers, target, direction), *adds, terms),
        Op::Carry { slot, root } => {
            let (tangent, source) = (tangent_name(*slot), Access::new(numbers, &(*root).into(), direction).get());
            return quote!(#tangent = #source;);
        }
        op => return aggregate_step(numbers, op, direction),
    };
    let terms: Vec<_> = terms.iter().map(|term| access::term(numbers, term, direction)).collect();
    let Some(((weight, first), others)) = terms.split_first() else {
        let take = target.take();
        return quote!(#take;);
    };
    let (first, name) = (first.scaled(weight), local("sum"));
    if others.is_empty() && !adds && target.is_variable() {
        return target.set(&first);
    }
    let sum = Access::scalar(quote!(#name), direction);
    let others = others.iter().map(|(weight, source)| sum.add(weight, source));
    let store = if adds { target.add(&access::Weight::One, &sum) } else { target.set(&quote!(#name)) };
    quote!(let mut #name = #first; #(#others)* #store)
}

/// The shadows that a callee's sweep is given, each in a block of its own.
pub fn shadow_arguments(function: &Function, arguments: &[Argument], direction: Direction) -> Vec<TokenStream> {
    let shadow = |argument| {
        let mut numbers = Numbers::new(function);
        let shadow = access::argument(&mut numbers, argument, direction);
        let shadow = numbers.before(&shadow);
        quote!({ #shadow })
    };
    arguments.iter().map(shadow).collect()
}

struct Tangent<'a> {
    function: &'a Function<'a>,
    roots: BTreeSet<Root>,
}

impl Sweep for Tangent<'_> {
    fn steps(&self, _: Segment, steps: &[&Step]) -> TokenStream {
        let mut numbers = Numbers::new(self.function);
        let code = |step: &&Step| {
            let statements = linear_step(&mut numbers, step, Direction::Tangent);
            numbers.guarded(step.guard, &statements)
        };
        steps.iter().map(code).collect()
    }

    fn call(&self, _: &Step, object: &TokenStream, arguments: &[Argument]) -> (TokenStream, Vec<TokenStream>) {
        let turbofish = turbofish();
        (quote!(<#object>::tangent #turbofish), shadow_arguments(self.function, arguments, Direction::Tangent))
    }

    fn begin(&self, frame: Frame) -> TokenStream {
        shadows::declarations(self.function.program, &self.roots, frame, Direction::Tangent)
    }

    fn end(&self, _: Frame) -> TokenStream {
        TokenStream::new()
    }
}
