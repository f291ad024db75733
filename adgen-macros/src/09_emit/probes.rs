//! Generates the probes: code by which rustc tests what lowering assumed of types that the tokens do not show.

use std::collections::HashSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

use super::calls::entry_call;
use super::instrument::plain;
use super::resolution::{outcome, receiver_test, resolution};
use super::{SweepInput, runtime};
use crate::ir::method::AssumedMethod;
use crate::ir::record::tree;
use crate::ir::{CallForm, CallSite, Insertion, IrOp, IrProgram, IrStep, OperandUse, TypeTest, steps};
use crate::names::local;
use crate::syntax::spelling::any_token;
use crate::transform::needed_slots;

/// The body of a function that never runs. Its type is the verdict of the probes, and the tree of the callees. If
/// compiled code `is_required`, a probe that fails is a compile error.
///
/// It type-checks the user's body once more. Each probe records a type where it stands, and is tested at the end, when
/// inference has seen all the code. `parameters` declares the function's parameters.
pub fn probes(function: &SweepInput, parameters: &TokenStream, is_required: bool) -> TokenStream {
    let (runtime, mut probes) = (runtime(), ProbeWriter { is_required, ..ProbeWriter::default() });
    probes.has_closures = function
        .program
        .any(&|it| !it.closures.is_empty() || any_token(it.primal.clone(), &|token| token.to_string() == "|"));
    let (primal, callees) = probes.body(function.program);
    if probes.sites.is_empty() && !probes.has_statements {
        return quote!(((), #callees));
    }
    let (sites, run, result, verdict) =
        (&probes.sites, unreached(&function.run(&primal)), &function.result, pairs(&probes.answers));
    // The body has a closure of its own, in case a macro returns from it.
    let result = if matches!(result, syn::Type::Infer(_)) { quote!(()) } else { quote!(#result) };
    quote! {
        use #runtime::{FailedProbe as _, NoDeref as _};
        loop {} #parameters #(#sites)*
        let _ = || -> #result { #run loop {} };
        (#verdict, #callees)
    }
}

fn pairs(leaves: &[TokenStream]) -> TokenStream {
    tree(leaves, &|left, right| quote!((#left, #right))).unwrap_or(quote!(()))
}

#[derive(Default)]
struct ProbeWriter {
    is_required: bool,
    has_closures: bool,
    /// Whether the body has statements that only rustc looks at.
    has_statements: bool,
    /// The statements that declare the probes.
    sites: Vec<TokenStream>,
    answers: Vec<TokenStream>,
}

impl ProbeWriter {
    /// The body of `program` with its probes, and the tree of its callees.
    fn body(&mut self, program: &IrProgram) -> (TokenStream, TokenStream) {
        let (runtime, all, first) = (runtime(), steps(&program.unaccumulated), self.sites.len());
        let values = |step: &&IrStep| if let IrOp::Set { value, .. } = step.op { vec![value] } else { step.values() };
        let (slots, callee) =
            (needed_slots(program, all.iter().flat_map(values)), |at: usize| local(&format!("callee{}", first + at)));
        let used: HashSet<usize> = all
            .iter()
            .filter_map(|step| if let IrOp::Call(call) = &step.op { Some(call.site) } else { None })
            .collect();
        let mut callees = Vec::new();
        for (at, CallSite { given, repeats, .. }) in program.sites.iter().enumerate() {
            let name = callee(at);
            self.sites.push(quote!(let #name = #runtime::call::Site::<_, #given, #repeats>::NEW;));
            callees.push(if used.contains(&at) { quote!(#name) } else { quote!(#name.unused()) });
        }
        let closures: Vec<_> = program.closures.iter().map(|it| self.body(&it.program)).collect();
        let primal = program.insertions.fill(program.primal.clone(), &mut |insertion, code| match insertion {
            Insertion::Unreached(statements) => {
                self.has_statements = true;
                unreached(statements)
            }
            Insertion::Probe { slot: Some(slot), .. } if !slots.contains(slot) => code,
            Insertion::Probe { test, place, span, .. } => self.record(test, place.as_ref(), *span, &code),
            Insertion::Call { site, .. } => {
                let (call, count) = (self.passing(&callee(*site)), code.clone().into_iter().count() + 1);
                match &program.sites[*site].form {
                    CallForm::Twin(it) => it
                        .probed(&code.into_iter().map(Into::into).collect::<Vec<_>>(), &quote!(#call.call::<#count>())),
                    _ => entry_call(&program.sites[*site], code, &quote!(), &quote!(#call.call::<#count>())),
                }
            }
            Insertion::Closure(index) => {
                let (closure, result) = (&program.closures[*index], local("result"));
                let (header, run) = (&closure.header, closure.sweep_input(quote!()).run(&closures[*index].0));
                quote!(#header { #run #result })
            }
            _ => plain(program, insertion, code),
        });
        for (at, site) in program.sites.iter().enumerate().filter(|(_, it)| it.has_scalars) {
            self.answer(&callee(at), &quote!(.floats()), "require", site.span);
        }
        callees.extend(closures.into_iter().map(|(_, tree)| tree));
        (primal, pairs(&callees))
    }

    /// The probe `site`, for a value that passes through it. Within a closure, the site itself would keep its borrows alive.
    fn passing(&self, site: &Ident) -> TokenStream {
        let runtime = runtime();
        if self.has_closures {
            quote!((if false { loop {} #site } else { #runtime::unknown() }))
        } else {
            quote!(#site)
        }
    }

    fn declare(&mut self, test: &TokenStream) -> Ident {
        let (runtime, site) = (runtime(), local(&format!("site{}", self.sites.len())));
        self.sites.push(quote!(let #site = #runtime::TypeProbe::<#test, _>::new();));
        site
    }

    /// Adds the answer of `site`, after the method calls `steps`. A failed `requirement` is an error at `span`.
    fn answer(&mut self, site: &Ident, steps: &TokenStream, requirement: &str, span: Span) {
        let method = Ident::new(if self.is_required { requirement } else { "answer" }, span);
        let located = Ident::new(&site.to_string(), site.span().located_at(span));
        // rustc reports an error at the receiver, so the tuple gives the receiver the user's span.
        self.answers.push(quote_spanned!(span=> (#located #steps,).0.#method()));
    }

    /// The code that records the type of `place` if there is one, and else that of `code`.
    fn record(&mut self, test: &TypeTest, place: Option<&TokenStream>, span: Span, code: &TokenStream) -> TokenStream {
        let (runtime, site) = (runtime(), self.declare(&test_type(test)));
        let (steps, requirement) = match test {
            TypeTest::Method(method) => return self.method(method, &site, place, code),
            TypeTest::Pure(OperandUse::Base) => (quote!(.pointee().pointee().pointee().dereferenced()), "require_pure"),
            TypeTest::Pure(_) => (quote!(), "require_pure"),
            TypeTest::Variable | TypeTest::Unconstrained => (quote!(.settle()), "require"),
            TypeTest::LaidOut(shape) if shape.is_moved() => (quote!(.unshared()), "require"),
            _ => (quote!(), "require"),
        };
        self.answer(&site, &steps, requirement, span);
        let passing = self.passing(&site);
        match (test, place) {
            (TypeTest::Pure(_), pointer) => unreached(&quote!(#site.look(#pointer);)),
            (TypeTest::Variable, name) => unreached(&quote!(if let #name = #site.value() {})),
            (TypeTest::Unconstrained, value) => unreached(&quote!(#site.pass(#value);)),
            (TypeTest::SameFunction { expected, inferred_from: 0 }, _) => quote!((#site.pass((#code, #expected)).0)),
            (TypeTest::SameFunction { expected, inferred_from }, _) => {
                let parameters = vec![quote!(_); *inferred_from];
                quote!((#site.pass(#runtime::alike::<(#(#parameters,)*), _, _>((#code, #expected))).0))
            }
            (_, Some(place)) => quote!(#site.look(&#place);),
            _ => quote!(#passing.pass(#code)),
        }
    }

    /// The same for the receiver of `method`, whose type `site` records.
    fn method(
        &mut self,
        method: &AssumedMethod,
        site: &Ident,
        place: Option<&TokenStream>,
        code: &TokenStream,
    ) -> TokenStream {
        let (runtime, resolution) = (runtime(), resolution());
        let (result, outcome) = (self.declare(&quote!(#resolution::Intended)), outcome(method, site));
        // Only the call's own place has the traits that the body imports. Elsewhere the test waits for inference.
        let (now, later) = match method.is_under_import {
            true => (quote!(#result.pass(#outcome);), quote!()),
            false => (quote!(), quote!(.after(#outcome))),
        };
        self.answer(&result, &later, "require_method", method.name.span());
        let passing = self.passing(site);
        match (place, now.is_empty()) {
            (Some(place), _) => unreached(&quote!(#site.look(&#place); #now)),
            (None, true) => quote!(#passing.pass(#code)),
            (None, false) => {
                let now = unreached(&now);
                quote!(#runtime::first(#passing.pass(#code), #now))
            }
        }
    }
}

/// Unreachable statements. rustc checks their types, but not their moves and borrows, which probes would disturb.
fn unreached(statements: &TokenStream) -> TokenStream {
    quote!(if false { loop {} #statements })
}

fn test_type(test: &TypeTest) -> TokenStream {
    let runtime = runtime();
    match test {
        TypeTest::SameFunction { .. } => quote!(#runtime::is::SameFunction),
        TypeTest::Method(method) => receiver_test(method),
        TypeTest::Variable | TypeTest::Unconstrained => quote!(#runtime::is::Unconstrained),
        TypeTest::Discrete => quote!(#runtime::is::Discrete),
        TypeTest::Adapter => quote!(#runtime::is::Adapter),
        TypeTest::Pure(_) => quote!(#runtime::is::Pure),
        TypeTest::Real => quote!(#runtime::is::Float),
        TypeTest::Integer => quote!(#runtime::is::Integer),
        TypeTest::Owned => quote!(#runtime::is::OwnedNumbers),
        TypeTest::Vec => quote!(#runtime::is::AnyVec),
        TypeTest::Boxed => quote!(#runtime::is::AnyBox),
        TypeTest::Sequence => quote!(#runtime::is::SliceLike),
        TypeTest::Converted => quote!(#runtime::is::ArrayResult),
        TypeTest::Optional => quote!(#runtime::is::OptionOrResult),
        TypeTest::Dense => quote!(#runtime::is::Matrix<#runtime::is::OfAnySize>),
        TypeTest::Matrix(size) => {
            let size = size.marker();
            quote!(#runtime::is::Matrix<#size>)
        }
        TypeTest::LaidOut(shape) => {
            let layout = shape.probed_layout();
            quote!(#runtime::is::LaidOut<#layout>)
        }
    }
}
