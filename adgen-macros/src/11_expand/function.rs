//! Expands a marked free function.

use super::concrete::concrete_arguments;
use super::entry::{EntryPoint, Route};
use super::show::show;
use crate::compiled::{self, CompiledCode, TwinAdapter};
use crate::ir::prototype::Declarer;
use crate::lookup;
use crate::names::{self, private};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{has_impl, mentions};
use crate::syntax::{AttributeOptions, MarkedFunction};
use crate::twin::{self, Host, Twin};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use syn::{Generics, ItemFn};

pub fn expand(item: &ItemFn, options: AttributeOptions, errors: &mut Errors) -> TokenStream {
    let (known_errors, outer) = (errors.count(), Generics::default());
    let function = MarkedFunction::new(&item.attrs, &item.vis, &item.sig, Some(&item.block), options, &outer, errors);
    if function.receiver().is_some() || mentions(&item.sig, &|word| word == "Self") {
        errors.at(&item.sig.ident, "a method needs `#[differentiate]` on its `impl` block or `trait` too");
        return quote!(#item);
    }
    let mut twin = Twin::of(&function, &Host::default(), errors);
    // The generated names are still declared, so that the user does not get one more error for each use.
    if errors.count() > known_errors {
        twin.body = Some(quote!({ ::core::unreachable!() }));
    }
    let key = names::unique_key(item);
    let compiled =
        CompiledCode::new(&function, Declarer::Module, None, &[]).and_then(|it| match errors.count() > known_errors {
            true => Err(syn::Error::new_spanned(&item.sig.ident, "it has an error")),
            false => Ok(it),
        });
    if errors.count() == known_errors {
        require(&compiled, &function, errors);
    }
    let entry = EntryPoint::new(&function, &twin, None, Route::Function(key.clone())).with_code(&compiled);
    let adapter = compiled.as_ref().ok().and_then(|it| entry.twin_adapter(it));
    let (object, entries) =
        (object(&function, &twin, compiled.as_ref().ok(), adapter.as_ref(), &key), entry.functions(errors));
    let generated = quote!(#object #entries);
    show(&function.options, &generated, errors);
    let mut item = item.clone();
    twin::prepare_original(&function, &mut item.block);
    quote!(#item #generated)
}

/// Reports an error if the function has the option `compiled`, and is known to have no compiled code.
pub fn require(compiled: &syn::Result<CompiledCode>, function: &MarkedFunction, errors: &mut Errors) {
    if let (Err(reason), Some(_)) = (compiled.as_ref().and_then(|it| it.sweeps.as_ref()), &function.options.compiled)
        && function.takes_derivatives()
    {
        errors.push(compiled::refusal(reason));
    }
}

/// The function object, which holds the twin and the compiled code, and the hidden macro by which callers find it.
fn object(
    function: &MarkedFunction,
    twin: &Twin,
    compiled: Option<&CompiledCode>,
    adapter: Option<&TwinAdapter>,
    key: &Literal,
) -> TokenStream {
    if !function.takes_derivatives() {
        return TokenStream::new();
    }
    let (private, mode, quiet) = (private(), names::mode(), names::quiet());
    let (conditions, declared) = (&function.conditions, twin.declared(&format_ident!("twin")));
    let object = lookup::declare_object(key);
    let is_renamed = function.options.name.is_some();
    let (name, concrete) = (&function.sig.ident, concrete_arguments(function));
    let answer = compiled.map(|it| {
        lookup::hands_on("compiled", compiled::answer(key, concrete.as_ref(), it.entry_kind(adapter), it.prototype()))
    });
    let (is_marked, found) = (lookup::affirms("marked"), lookup::gives_twin(key, concrete.as_ref()));
    let confirmation = concrete.map(|concrete| lookup::confirmation(quote!(#name #concrete)));
    let rules = quote!(#is_marked #found #answer);
    let hidden_macro = (!is_renamed).then(|| lookup::hidden_macro(name, &function.vis, key, rules));
    let entry = compiled.map(|_| {
        (
            compiled::forwarder(function),
            CompiledCode::entry(compiled, adapter.is_some(), function, &format_ident!("call")),
        )
    });
    let entry = entry.map(|(attributes, entry)| quote!(impl __Object<f64> { #attributes pub #entry }));
    let compiled = compiled.map(|compiled| compiled.items(adapter, conditions));
    let by_name = (is_renamed || function.sig.ident == lookup::FOUND_BY_NAME).then(|| found_by_name(function, twin));
    quote! {
        #hidden_macro #compiled
        #(#conditions)* #quiet
        const _: () = {
            #object

            impl<#mode: #private::dual::Mode> __Object<#mode> {
                #[inline]
                pub #declared

                #confirmation
            }

            #by_name
            #entry
        };
    }
}

/// Registers a function that has no hidden macro, because of `name = ..` or because it is called `trace`. Callers find
/// it by its name, and confirm it by its type.
fn found_by_name(function: &MarkedFunction, twin: &Twin) -> TokenStream {
    let is_generic = function.sig.generics.params.len() > function.sig.generics.lifetimes().count();
    if is_generic || has_impl(&function.sig) {
        return TokenStream::new();
    }
    let (private, mode, name) = (private(), names::mode(), &function.sig.ident);
    let (lifetimes, output) = (function.sig.generics.lifetimes().map(|it| &it.lifetime), &twin.output);
    let inputs = twin.inputs.iter().map(|input| &input.ty);
    let vis = &function.vis;
    quote! {
        // It makes the impl as private as the function, whose signature may name private types.
        #vis struct __Marker;

        impl<__F, #mode: #private::dual::Mode> #private::dispatch::function::Replaces<__Marker, __F, #mode>
            for #private::dispatch::function::Free<#private::key!(#name)>
        {
            type Function = for<#(#lifetimes),*> fn(#(#inputs),*) #output;

            fn replace(called: __F) -> Self::Function {
                #private::dispatch::function::confirm(called, #name);
                __Object::<#mode>::twin
            }
        }
    }
}
