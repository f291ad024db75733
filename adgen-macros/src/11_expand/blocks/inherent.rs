//! A marked `impl` block without a trait.

use super::impl_block::{ImplBlock, declares_self_constant, enclosed, self_to_plain};
use super::proxy::{self, MethodRegistry, as_method, forwarding, registry};
use crate::compiled;
use crate::expand::entry::{EntryPoint, Route};
use crate::expand::function::accepted;
use crate::lookup::Lookups;
use crate::names::{self, private};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{self, borrows, has_impl};
use crate::syntax::{MarkedFunction, forms};
use crate::twin::Twin;
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use syn::{ImplItem, ItemImpl};

pub fn expand(item: &ItemImpl, subject: &ImplBlock, errors: &mut Errors) -> TokenStream {
    let (mut original, mut derived, mut plain) = (item.clone(), proxy::declarations(), proxy::declarations());
    let (functions, mut objects): (Vec<&MarkedFunction>, _) = (subject.marked().collect(), TokenStream::new());
    for (&function, compiled) in functions.iter().zip(compiled::methods(&subject.own.ty, &functions)) {
        let key = names::unique_key(&function.sig);
        let twin = subject.twin(function, false, false, errors);
        if function.takes_derivatives() {
            let compiled = accepted(compiled, function, errors);
            objects.extend(compiled.as_ref().map(|(_, object)| object.clone()));
            let mut entry = EntryPoint::new(function, &twin, Some(&subject.own), Route::Inherent(key.clone()));
            entry.compiled = compiled.as_ref().map(|(compiled, _)| compiled);
            original.items.push(ImplItem::Verbatim(entry.functions(errors)));
            plain.extend(on_plain_type(subject, function, &twin, &key, errors));
        }
        derived.extend(on_derived_type(subject, function, &twin, &key));
    }
    let mut lookups = Lookups::new();
    let twins = subject.if_derived(&mut lookups, quote!({ #derived }), quote!({ #plain }));
    let twins = enclosed(item, lookups, quote!((#twins)));
    let conditions = forms::conditions(&item.attrs);
    quote!(#original #twins #(#conditions)* const _: () = { #objects };)
}

/// The impl by which `f_at` and the other entry points find `holder`, the type that has the twin.
fn callee(registry: &MethodRegistry, function: &MarkedFunction, key: &Literal, holder: &TokenStream) -> TokenStream {
    let (private, conditions, MethodRegistry { generics, bounds, extras, .. }) =
        (private(), &function.conditions, registry);
    quote! {
        #(#conditions)*
        impl<#generics> #private::dispatch::function::Callee<__Marker<*const #holder>, #extras>
            for #private::base::Name<#key>
        where #bounds
        {
            type Object = #holder;
        }
    }
}

fn on_derived_type(subject: &ImplBlock, function: &MarkedFunction, twin: &Twin, key: &Literal) -> TokenStream {
    let (mode, name) = (names::mode(), &function.sig.ident);
    let of_twin = registry(subject, subject.named_twin(&subject.own.ty, &mode), "Inherent");
    let of_plain = registry(subject, &subject.own.ty, "Inherent");
    let (MethodRegistry { generics, bounds, receiver, .. }, MarkedFunction { conditions, vis, .. }) =
        (&of_twin, function);
    let method = |twin: &Twin| {
        let method = as_method(function, twin, name, None);
        // Registered on the plain type too, so that a constant receiver is lifted for this method, and does not find a
        // trait's method of the same name.
        let types = [Some(&of_twin), Some(&of_plain).filter(|_| !declares_self_constant(function))];
        let types = types.into_iter().flatten().filter(|_| function.receiver().is_some());
        let registration: TokenStream = types.map(|it| it.register(function, false, &it.receiver, None)).collect();
        quote!(#(#conditions)* impl<#generics> #receiver where #bounds { #[inline] #vis #method } #registration)
    };
    if !declares_self_constant(function) {
        return [method(twin), callee(&of_twin, function, key, receiver)].into_iter().collect();
    }
    let (owner, mut items) = (of_plain.owner(), TokenStream::new());
    if function.takes_derivatives() {
        items.extend([of_plain.proxied(function, twin, true), callee(&of_plain, function, key, &owner)]);
    }
    // The twin type gets the method too, since a variable may have been lifted although it holds no derivative.
    if !spelling::returned(&function.sig.output).is_some_and(borrows) {
        let mut unlifting = forwarding(twin, quote!(<#owner>::#name), quote!());
        if !function.takes_derivatives() {
            items.extend(of_plain.function(function, twin));
        }
        let (rebinding, body) = (self_to_plain(subject, function, true), &unlifting.body);
        unlifting.body = Some(quote!({ #rebinding #body }));
        items.extend(method(&unlifting));
    }
    items
}

fn on_plain_type(
    subject: &ImplBlock,
    function: &MarkedFunction,
    twin: &Twin,
    key: &Literal,
    errors: &mut Errors,
) -> TokenStream {
    let is_active = subject.has_floats() && !declares_self_constant(function);
    let receiver = if is_active { subject.structural_twin(&names::mode()) } else { subject.own.ty.clone() };
    let registry = registry(subject, receiver, "Inherent");
    let items = if is_active {
        registry.proxied(function, twin, false)
    } else if subject.works_on_constant_self(function) {
        registry.proxied(function, &subject.twin(function, true, false, errors), !subject.holds_scalars(function))
    } else {
        let message =
            format!("adgen: to differentiate `{}`, its type needs `#[derive(Differentiable)]`", function.sig.ident);
        let is_opaque = has_impl(&twin.output);
        let refusal = Twin { body: Some(quote!({ const { ::core::panic!(#message) } })), ..twin.clone() };
        if is_opaque { TokenStream::new() } else { registry.function(function, &refusal) }
    };
    [items, callee(&registry, function, key, &registry.owner())].into_iter().collect()
}
