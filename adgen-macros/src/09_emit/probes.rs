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
    let values = |step: &IrStep| if let IrOp::Set { value, .. } = step.op { vec![value] } else { step.values() };
    let slots = needed_slots(program, steps(&program.unaccumulated).into_iter().flat_map(values));
    let (mut sites, mut answers) = (Vec::new(), Vec::new());
    let primal = program.insertions.fill(program.primal.clone(), &mut |insertion, code| {
        let Insertion::Probe { test, place, slot, span } = insertion else { return plain(insertion, code) };
        if slot.is_some_and(|slot| !slots.contains(&slot)) {
            return code;
        }
        let (site, ty) = (local(&format!("site{}", sites.len())), test_type(test));
        let requirement = if matches!(test, TypeTest::Pure(_)) { "require_pure" } else { "require" };
        let method = Ident::new(if is_required { requirement } else { "answer" }, *span);
        let located = Ident::new(&site.to_string(), site.span().located_at(*span));
        let to_fields = matches!(test, TypeTest::Pure(OperandUse::Base))
            .then(|| quote!(.pointee().pointee().pointee().dereferenced()));
        // rustc reports an error at the receiver, so the tuple gives the receiver the user's span.
        answers.push(quote_spanned!(*span=> (#located #to_fields,).0.#method()));
        sites.push(quote!(let #site = #runtime::TypeProbe::<#ty, _>::new();));
        match (test, place) {
            (TypeTest::Pure(_), pointer) => unreached(&quote!(#site.look(#pointer);)),
            (TypeTest::SameFunction(expected), _) => quote!((#site.pass((#code, #expected)).0)),
            (_, Some(place)) => quote!(#site.look(&#place);),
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

fn test_type(test: &TypeTest) -> TokenStream {
    let runtime = runtime();
    match test {
        TypeTest::SameFunction(_) => quote!(#runtime::is::SameFunction),
        TypeTest::Pure(_) => quote!(#runtime::is::Pure),
        TypeTest::Real => quote!(#runtime::is::Float),
        TypeTest::Integer => quote!(#runtime::is::Integer),
        TypeTest::Owned => quote!(#runtime::is::OwnedNumbers),
        TypeTest::Vec => quote!(#runtime::is::AnyVec),
        TypeTest::Sequence => quote!(#runtime::is::SliceLike),
        TypeTest::Converted => quote!(#runtime::is::ArrayResult),
        TypeTest::Matrix(MatrixSize::SHORT_VECTOR) => quote!(#runtime::is::Matrix<#runtime::is::ShortVector>),
        TypeTest::Matrix(size) => quote!(#runtime::is::Matrix<#runtime::is::OfSize<#size>>),
        TypeTest::Matrices(MatrixSize::SHORT_VECTOR) => quote!(#runtime::is::Matrices<#runtime::is::ShortVector>),
        TypeTest::Matrices(size) => quote!(#runtime::is::Matrices<#runtime::is::OfSize<#size>>),
    }
}
