//! Generates the probes: code by which rustc tests what lowering assumed of types that the tokens do not show.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

use super::instrument::plain;
use super::{SweepInput, runtime};
use crate::ir::{Insertion, IrOp, IrStep, MatrixSize, OperandUse, TypeTest, steps};
use crate::names::local;
use crate::transform::needed_slots;

/// A constant expression that tells whether every probe passes. If compiled code `is_required`, a probe that fails is a
/// compile error.
///
/// It type-checks the user's body once more, in a closure that never runs. Each probe records a type where it stands,
/// and is tested at the end, when inference has seen all the code. `parameters` declares the function's parameters.
pub fn probes_pass(function: &SweepInput, parameters: &TokenStream, is_required: bool) -> TokenStream {
    let (program, runtime) = (function.program, runtime());
    let slots = needed_slots(
        program,
        steps(&program.unaccumulated).into_iter().flat_map(|step| match step.op {
            IrOp::Set { value, .. } => vec![value],
            _ => IrStep::values(step),
        }),
    );
    let (mut sites, mut answers) = (Vec::new(), Vec::new());
    let primal = program.insertions.fill(program.primal.clone(), &mut |insertion, code| {
        let (test, span) = match insertion {
            Insertion::Probe { slot: Some(slot), .. } if !slots.contains(slot) => return code,
            Insertion::Probe { test, span, .. } => (test_type(*test), span),
            Insertion::ProbePurity { span, .. } => (quote!(#runtime::is::Pure), span),
            Insertion::ProbeFunction { span, .. } => (quote!(#runtime::is::SameFunction), span),
            _ => return plain(insertion, code),
        };
        let site = local(&format!("site{}", sites.len()));
        let requirement = if matches!(insertion, Insertion::ProbePurity { .. }) { "require_pure" } else { "require" };
        let method = Ident::new(if is_required { requirement } else { "answer" }, *span);
        let located = Ident::new(&site.to_string(), site.span().located_at(*span));
        let to_fields = matches!(insertion, Insertion::ProbePurity { used: OperandUse::Base, .. })
            .then(|| quote!(.pointee().pointee().pointee().dereferenced()));
        // rustc reports an error at the receiver, so the tuple gives the receiver the user's span.
        answers.push(quote_spanned!(*span=> (#located #to_fields,).0.#method()));
        sites.push(quote!(let #site = #runtime::TypeProbe::<#test, _>::new();));
        match insertion {
            Insertion::Probe { place: Some(place), .. } => quote!(#site.look(&#place);),
            Insertion::ProbePurity { pointer, .. } => unreached(&quote!(#site.look(#pointer);)),
            Insertion::ProbeFunction { expected, .. } => quote!((#site.pass((#code, #expected)).0)),
            _ => quote!(#site.pass(#code)),
        }
    });
    if sites.is_empty() {
        return quote!(true);
    }
    let (run, all) = (unreached(&function.run(&primal)), conjunction(&answers));
    quote!(#runtime::all_pass(&|| { use #runtime::{FailedProbe as _, NoDeref as _}; #parameters #(#sites)* #run #all }))
}

/// Unreachable statements. rustc checks their types, but not their moves and borrows, which probes would disturb.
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

fn test_type(test: TypeTest) -> TokenStream {
    let runtime = runtime();
    let of_size = |size: MatrixSize| match (size, size.arguments()) {
        (MatrixSize::SHORT, _) => quote!(<#runtime::is::ShortVector>),
        (_, arguments) => quote!(<#runtime::is::OfSize<#arguments>>),
    };
    let (name, arguments) = match test {
        TypeTest::Real => (quote!(Float), None),
        TypeTest::Integer => (quote!(Integer), None),
        TypeTest::Owned => (quote!(OwnedNumbers), None),
        TypeTest::Vec => (quote!(AnyVec), None),
        TypeTest::Sequence => (quote!(SliceLike), None),
        TypeTest::Converted => (quote!(ArrayResult), None),
        TypeTest::Matrix(size) => (quote!(Matrix), Some(of_size(size))),
        TypeTest::Matrices(size) => (quote!(Matrices), Some(of_size(size))),
    };
    quote!(#runtime::is::#name #arguments)
}
