//! The compiled code of a trait's impl: the hidden methods of a marked trait, or the entry of an operator.

use crate::compiled::{CompiledCode, TwinAdapter, traits};
use crate::expand::blocks::impl_block::ImplBlock;
use crate::expand::entry::{EntryPoint, Route};
use crate::expand::function::require;
use crate::ir::prototype::Declarer;
use crate::ir::runtime;
use crate::lookup::Lookups;
use crate::names::{self, local, text};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{self, is_in, last_name};
use crate::syntax::{MarkedFunction, source, spelled_out};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Path, Type};

const OPERATORS: &str = "Add Sub Mul Div Rem Neg AddAssign SubAssign MulAssign DivAssign RemAssign";

/// The members that the impl gains if the trait `name` is marked, and the items beside it.
pub fn expand(
    name: &Path,
    subject: &ImplBlock,
    is_sized: bool,
    lookups: &mut Lookups,
    errors: &mut Errors,
) -> (TokenStream, TokenStream) {
    let is_operator = last_name(name).is_some_and(|it| is_in(OPERATORS, &text(it)) && !source::is_trait(it));
    let (mut members, mut items) =
        (traits::of_marked_impl(name, !subject.is_for_unsized_parameter()), TokenStream::new());
    for function in &subject.functions {
        let compiled = match is_sized {
            true => CompiledCode::new(function, Declarer::Impl(&subject.own), Some(name), &[]),
            false => Err(syn::Error::new_spanned(&subject.own.ty, "its type has no size")),
        };
        require(&compiled, function, errors);
        let compiled = compiled.as_ref().ok();
        if is_operator {
            items.extend(
                compiled
                    .map(|it| [it.items(None, &function.conditions), overload(name, subject, function, it)])
                    .into_iter()
                    .flatten(),
            );
            continue;
        }
        let adapter = compiled.and_then(|it| adapter(name, subject, function, it));
        let question = traits::has_hidden_methods(&function.sig.ident);
        let hidden =
            lookups.ask(name, &question, traits::overridable(function, compiled, adapter.is_some(), None), quote!());
        let if_marked = |impls| lookups.ask(name, &question, impls, quote!(()));
        members.extend(quote!(#hidden;));
        items.extend(compiled.map(|it| it.items_with(adapter.as_ref(), &function.conditions, if_marked)));
    }
    (members, items)
}

/// The way into the twin, where nothing but the receiver's type is needed to find that.
fn adapter(
    name: &Path,
    subject: &ImplBlock,
    function: &MarkedFunction,
    compiled: &CompiledCode,
) -> Option<TwinAdapter> {
    let is_simple = spelling::type_arguments(name).next().is_none()
        && subject.own.associated.is_empty()
        && subject.generics.params.is_empty();
    function.receiver().filter(|it| {
        is_simple && it.is_reference() && !it.is_unique() && subject.maybe_derived(&subject.own.ty).is_some()
    })?;
    let twin = subject.twin(function, false, true, &mut Errors::default());
    EntryPoint::new(function, &twin, Some(&subject.own), Route::Implemented(name.clone())).twin_adapter(compiled)
}

/// The impl by which compiled code finds the operator `name` from the types of its operands.
fn overload(name: &Path, subject: &ImplBlock, function: &MarkedFunction, compiled: &CompiledCode) -> TokenStream {
    if compiled.sweeps.is_err() {
        return TokenStream::new();
    }
    let (runtime, own, label) = (runtime(), &subject.own.ty, last_name(name).map(text).unwrap_or_default());
    let left: Type = if label.ends_with("Assign") { syn::parse_quote!(&mut #own) } else { own.clone() };
    let right = spelling::type_arguments(name).next().map_or(own.clone(), |ty| spelled_out(ty, Some(&subject.own)));
    let types = &[left, right][..function.parameters.len().min(2)];
    let (names, count) = (&["left", "right"].map(local)[..types.len()], types.len() + 1);
    let (sweeps, result, kind) =
        (compiled.sweeps_type(false), &compiled.prototype().result, format_ident!("{label}Operator"));
    let ((generics, bounds), call, body) =
        (spelling::declared(&subject.generics), local("call"), compiled.entering(false, &quote!(#(#names,)*)));
    let (conditions, quiet) = (&function.conditions, names::quiet());
    quote! {
        #(#conditions)* #quiet
        impl<#generics> #runtime::call::operators::Overloads<#sweeps, (#(#types,)*), #count> for #runtime::call::operators::#kind where #bounds {
            type Sweeps = #sweeps;
            type Output = #result;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn call((#(#names,)*): (#(#types,)*), #call: impl #runtime::call::SomeCall<#count>) -> #result { #body }
        }
    }
}
