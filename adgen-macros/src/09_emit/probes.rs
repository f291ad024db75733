//! The test of the types that lowering took for granted.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

use super::instrument::plain;
use super::{Function, runtime};
use crate::ir::{Hole, Op, Size, Step, Test, Use, steps};
use crate::names::local;
use crate::transform::needed_slots;

/// A constant expression that tells whether every probe holds. If it `insists`, one that fails is a compile error.
///
/// It type-checks the user's body once more, in a closure that never runs. Each probe notes a type where it occurs, and
/// is asked at the end, when inference has seen all the code. `parameters` declares the function's parameters.
pub fn verdict(function: &Function, parameters: &TokenStream, insists: bool) -> TokenStream {
    let (program, runtime) = (function.program, runtime());
    let slots = needed_slots(
        program,
        steps(&program.unreduced).into_iter().flat_map(|step| match step.op {
            Op::Set { value, .. } => vec![value],
            _ => Step::values(step),
        }),
    );
    let (mut sites, mut answers) = (Vec::new(), Vec::new());
    let primal = program.holes.fill(program.primal.clone(), &mut |hole, code| {
        let (test, span) = match hole {
            Hole::Probe { slot: Some(slot), .. } if !slots.contains(slot) => return code,
            Hole::Probe { test, span, .. } => (test_type(*test), span),
            Hole::Inert { span, .. } => (quote!(#runtime::is::Inert), span),
            Hole::Confirm { span, .. } => (quote!(#runtime::is::Same), span),
            _ => return plain(hole, code),
        };
        let site = local(&format!("site{}", sites.len()));
        let insistence = if matches!(hole, Hole::Inert { .. }) { "insist_on_inert" } else { "insist" };
        let method = Ident::new(if insists { insistence } else { "answer" }, *span);
        let located = Ident::new(&site.to_string(), site.span().located_at(*span));
        let to_fields = matches!(hole, Hole::Inert { used: Use::Base, .. })
            .then(|| quote!(.pointee().pointee().pointee().dereferenced()));
        // rustc blames the receiver, so the tuple puts it at `span`.
        answers.push(quote_spanned!(*span=> (#located #to_fields,).0.#method()));
        sites.push(quote!(let #site = #runtime::Site::<#test, _>::new();));
        match hole {
            Hole::Probe { place: Some(place), .. } => quote!(#site.look(&#place);),
            Hole::Inert { pointer, .. } => unreached(&quote!(#site.look(#pointer);)),
            Hole::Confirm { own, .. } => quote!((#site.pass((#code, #own)).0)),
            _ => quote!(#site.pass(#code)),
        }
    });
    if sites.is_empty() {
        return quote!(true);
    }
    let (run, all) = (unreached(&function.run(&primal)), conjunction(&answers));
    quote!(#runtime::holds(&|| { use #runtime::{Fails as _, Plain as _}; #parameters #(#sites)* #run #all }))
}

/// Statements whose types are checked, but not their moves and borrows, which probes would disturb.
fn unreached(statements: &TokenStream) -> TokenStream {
    quote!(if false { loop {} #statements })
}

/// A balanced tree of pairs, which keeps the trait solver's recursion shallow.
fn conjunction(answers: &[TokenStream]) -> TokenStream {
    if let [answer] = answers {
        return answer.clone();
    }
    let (left, right) = answers.split_at(answers.len() / 2);
    let (left, right) = (conjunction(left), conjunction(right));
    quote!((#left, #right))
}

fn test_type(test: Test) -> TokenStream {
    let runtime = runtime();
    let of_size = |size: Size| match (size, size.arguments()) {
        (Size::SHORT, _) => quote!(<#runtime::is::Short>),
        (_, arguments) => quote!(<#runtime::is::Sized<#arguments>>),
    };
    let (name, arguments) = match test {
        Test::Real => (quote!(Real), None),
        Test::Whole => (quote!(Whole), None),
        Test::Owned => (quote!(Owned), None),
        Test::List => (quote!(List), None),
        Test::Sequence => (quote!(Sequence), None),
        Test::Converted => (quote!(Converted), None),
        Test::Matrix(size) => (quote!(Matrix), Some(of_size(size))),
        Test::Matrices(size) => (quote!(Matrices), Some(of_size(size))),
    };
    quote!(#runtime::is::#name #arguments)
}
