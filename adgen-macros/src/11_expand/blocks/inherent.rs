//! A marked `impl` block without a trait.

use super::impl_block::{ImplBlock, declares_self_constant, enclosed, self_to_plain};
use super::proxy::{self, MethodRegistry, as_method, forwarding, registry};
use crate::compiled::{self, CompiledCode};
use crate::expand::derive::is_own_twin;
use crate::expand::entry::{EntryPoint, Route};
use crate::expand::function::require;
use crate::ir::Prototype;
use crate::ir::prototype::{Declarer, has_entry};
use crate::lookup::Lookups;
use crate::names::{self, private};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{self, borrows, has_impl, is_float_name, last_name, mentions};
use crate::syntax::{MarkedFunction, SelfType, forms, spelled_out};
use crate::twin::Twin;
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use syn::{ImplItem, ItemImpl, parse_quote};

pub fn expand(item: &ItemImpl, subject: &ImplBlock, errors: &mut Errors) -> TokenStream {
    let (mut original, [mut named, mut elsewhere, mut plain]) = (item.clone(), [(); 3].map(|()| proxy::declarations()));
    let (functions, mut objects): (Vec<&MarkedFunction>, _) = (subject.marked().collect(), TokenStream::new());
    let (owner, conditions) = (Declarer::Impl(&subject.own), forms::conditions(&item.attrs));
    let is_callable = |it: &&&MarkedFunction| has_entry(it) && it.conditions.is_empty();
    let siblings: Vec<Prototype> =
        functions.iter().filter(is_callable).filter_map(|it| Prototype::of(it, owner)).collect();
    for &function in &functions {
        let key = names::unique_key(&function.sig);
        let twin = subject.twin(function, false, false, errors);
        if function.takes_derivatives() {
            let compiled = CompiledCode::new(function, owner, None, &siblings);
            require(&compiled, function, errors);
            let entry =
                EntryPoint::new(function, &twin, Some(&subject.own), Route::Inherent(key.clone())).with_code(&compiled);
            let (compiled, name) = (compiled.as_ref().ok(), names::of_compiled("call", &function.sig.ident));
            let adapter = compiled.and_then(|it| entry.twin_adapter(it));
            objects.extend(
                compiled.map(|it| it.items(adapter.as_ref(), &[&conditions[..], &function.conditions].concat())),
            );
            if has_entry(function) {
                let (attributes, vis, hidden) = (
                    compiled::forwarder(function),
                    &function.vis,
                    CompiledCode::entry(compiled, adapter.is_some(), function, &name),
                );
                original.items.push(ImplItem::Verbatim(quote!(#attributes #vis #hidden)));
            }
            original.items.push(ImplItem::Verbatim(entry.functions(errors)));
            plain.extend(on_plain_type(subject, function, &twin, &key, errors));
        }
        named.extend(on_derived_type(subject, function, &twin, &key, true));
        elsewhere.extend(on_derived_type(subject, function, &twin, &key, false));
    }
    let mut lookups = Lookups::new();
    let derived = subject.if_named(quote!({ #named }), quote!({ #elsewhere }));
    let twins = subject.if_derived(&mut lookups, derived, quote!({ #plain }));
    let twins = enclosed(item, lookups, quote!((#twins)));
    quote!(#original #twins #objects)
}

/// The impl by which `f_at` and the other entry points find `holder`, the type that has the twin.
fn callee(registry: &MethodRegistry, function: &MarkedFunction, key: &Literal, holder: &TokenStream) -> TokenStream {
    let (private, conditions, MethodRegistry { generics, bounds, extras, plain, .. }) =
        (private(), &function.conditions, registry);
    quote! {
        #(#conditions)*
        impl<#generics> #private::dispatch::function::Callee<__Marker<(*const #plain, *const #holder)>, #extras>
            for #private::base::Name<#key>
        where #bounds
        {
            type Object = #holder;
        }
    }
}

/// The twin is a method of the twin type if that `is_named`. A projection cannot have an inherent impl, so it gets a
/// proxy.
fn on_derived_type(
    subject: &ImplBlock,
    function: &MarkedFunction,
    twin: &Twin,
    key: &Literal,
    is_named: bool,
) -> TokenStream {
    let (mode, name, ty) = (names::mode(), &function.sig.ident, &subject.own.ty);
    let twin_type = if is_named { subject.named_twin(ty, &mode) } else { subject.projected_twin(ty, &mode) };
    let (of_twin, of_plain) = (registry(subject, twin_type, "Inherent"), registry(subject, ty, "Inherent"));
    let (MethodRegistry { generics, bounds, receiver, .. }, MarkedFunction { conditions, vis, .. }) =
        (&of_twin, function);
    let register = |it: &MethodRegistry| function.receiver().map(|_| it.register(function, false, &it.receiver, None));
    let method = |twin: &Twin| match is_named {
        true => {
            let (method, registration) = (as_method(function, twin, name, None), register(&of_twin));
            quote!(#(#conditions)* impl<#generics> #receiver where #bounds { #[inline] #vis #method } #registration)
        }
        false => of_twin.proxied(function, twin, false),
    };
    if !declares_self_constant(function) {
        let holder = if is_named { receiver.clone() } else { of_twin.owner() };
        // Registered on the plain type too, so that a constant receiver is lifted for this method, and does not find a
        // trait's method of the same name.
        let (method, lifting, callee) = (method(twin), register(&of_plain), callee(&of_twin, function, key, &holder));
        return quote!(#method #lifting #callee);
    }
    let (owner, mut items) = (of_plain.owner(), TokenStream::new());
    if function.takes_derivatives() {
        items.extend([of_plain.proxied(function, twin, true), callee(&of_plain, function, key, &owner)]);
    }
    // The twin type gets the method too, since a variable may have been lifted although it holds no derivative.
    if !spelling::returned(&function.sig.output).is_some_and(borrows) {
        let mut unlifting = forwarding(twin, quote!(<#owner>::#name), quote!());
        if let Some(this) = unlifting.inputs.first_mut() {
            let own = SelfType { ty: parse_quote!(#receiver), associated: Vec::new() };
            this.ty = spelled_out(&function.parameters[0].ty, Some(&own));
        }
        if !function.takes_derivatives() {
            items.extend(of_plain.function(function, twin));
        }
        let (rebinding, body) = (self_to_plain(subject, function, true), &unlifting.body);
        unlifting.body = Some(quote!({ #rebinding #body }));
        items.extend(method(&unlifting));
    }
    items
}

/// Whether the function has no `self`, and all its numbers are type parameters of a type that is its own twin.
fn constructs_own_twin(subject: &ImplBlock, function: &MarkedFunction) -> bool {
    let ty = &subject.own.ty;
    function.receiver().is_none()
        && !mentions(&function.sig, &is_float_name)
        && subject.types(&names::mode()).is_generic(ty)
        && subject.maybe_derived(ty).and_then(last_name).is_some_and(is_own_twin)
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
    } else if subject.works_on_constant_self(function) || constructs_own_twin(subject, function) {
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
