//! Registers the twins of methods, so that a call can find them by the type of its receiver.
//!
//! A twin that cannot be a method of that type, as for `Vec<Dual<D>>`, is a method of a *proxy*: a local struct that
//! wraps the receiver.

use super::impl_block::{ImplBlock, NameLifetimes};
use crate::expand::instance::extras;
use crate::names::{self, private};
use crate::syntax::spelling::{self, bare, forwarded};
use crate::syntax::{MarkedFunction, with_elided};
use crate::twin::Twin;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::VisitMut;
use syn::{Lifetime, ReturnType, Type, parse_quote};

/// The types that [`MethodRegistry`] uses, to be declared once in the block that holds its items.
pub fn declarations() -> TokenStream {
    let phantom = quote!(::core::marker::PhantomData);
    quote! {
        pub struct __Marker<E>(#phantom<E>);
        pub struct __Owner<R: ?::core::marker::Sized, E>(#phantom<E>, #phantom<R>);
        pub struct __Proxy<X, E>(X, #phantom<E>);
        pub struct __Dynamic<X, E>(X, #phantom<E>);
    }
}

/// Writes the twins and the registrations of the methods of one receiver type, for any mode.
pub struct MethodRegistry {
    pub generics: TokenStream,
    pub bounds: TokenStream,
    /// The mode and the generics, as one type.
    pub extras: TokenStream,
    pub receiver: TokenStream,
    /// The type whose visibility the registrations have. rustc does not look into a `receiver` that is a projection.
    pub plain: TokenStream,
    /// The kind of key: `Inherent`, `OfTrait` or `OfObject`.
    pub way: &'static str,
}

impl MethodRegistry {
    pub fn owner(&self) -> TokenStream {
        let Self { receiver, extras, .. } = self;
        quote!(__Owner<#receiver, #extras>)
    }

    /// Registers `function`. Without a `proxy`, it is a method of the receiver itself.
    pub fn register(
        &self,
        function: &MarkedFunction,
        is_constant: bool,
        owner: &TokenStream,
        proxy: Option<&Ident>,
    ) -> TokenStream {
        let (private, mode, Self { generics, bounds, extras, receiver, plain, .. }) = (private(), names::mode(), self);
        let takes = match function.receiver() {
            Some(this) if !spelling::path(this.referent()).is_some_and(|it| it.is_ident("Self")) => {
                return TokenStream::new();
            }
            Some(this) if this.is_unique() => quote!(ByMut),
            Some(this) if !this.is_reference() => quote!(ByValue),
            _ => quote!(ByRef),
        };
        let (way, activity) =
            (format_ident!("{}", self.way), if is_constant { quote!(Constant) } else { quote!(Active) });
        let (name, conditions, proxy) =
            (&function.sig.ident, &function.conditions, proxy.filter(|_| function.receiver().is_some()).into_iter());
        quote! {
            #(#conditions)* #private::register! {
                impl[#generics] #way #name for #receiver, #mode, where [#bounds];
                __Marker<(#extras, *const #plain)>, #takes, #activity, #owner #(, #proxy<#extras>)*
            }
        }
    }

    /// `twin` as an associated function of `__Owner`, with `self` as an ordinary parameter.
    pub fn function(&self, function: &MarkedFunction, twin: &Twin) -> TokenStream {
        let (Self { generics, bounds, .. }, owner, conditions) = (self, self.owner(), &function.conditions);
        let mut twin = twin.clone();
        if let Some(lifetime) = name_receivers_lifetime(function, &mut twin) {
            twin.generics.params.insert(0, parse_quote!(#lifetime));
        }
        let declared = twin.declared(&function.sig.ident);
        quote!(#(#conditions)* impl<#generics> #owner where #bounds { #[inline] pub #declared })
    }

    /// `twin` as a method of `proxy`, which holds the receiver.
    pub fn method(&self, function: &MarkedFunction, twin: &Twin, proxy: &Ident) -> TokenStream {
        let (Self { generics, bounds, extras, receiver, .. }, Some(this)) = (self, function.receiver()) else {
            return TokenStream::new();
        };
        let (mut twin, held) = (twin.clone(), receivers_lifetime());
        name_receivers_lifetime(function, &mut twin);
        let (wrapped, lifetime) = match bare(&twin.inputs.remove(0).ty) {
            Type::Reference(it) if this.is_reference() => {
                let (mutability, named) = (&it.mutability, it.lifetime.iter().filter(|named| **named != held));
                let outlived = named.map(|named| -> syn::WherePredicate { parse_quote!(#held: #named) });
                twin.generics.make_where_clause().predicates.extend(outlived);
                (quote!(&#held #mutability #receiver), Some(quote!(#held,)))
            }
            _ => (receiver.clone(), None),
        };
        let (Twin { generics: own, output, body, .. }, parameters, hidden) = (&twin, twin.parameters(), names::this());
        let (name, own_bounds, conditions) = (&function.sig.ident, &own.where_clause, &function.conditions);
        quote! {
            #(#conditions)* impl<#lifetime #generics> #proxy<#wrapped, #extras> where #bounds {
                #[inline]
                pub fn #name #own(self, #(#parameters),*) #output #own_bounds {
                    let #hidden = self.0;
                    #body
                }
            }
        }
    }

    /// The twin as a function of the owner, a method that forwards to it, and their registration.
    pub fn proxied(&self, function: &MarkedFunction, twin: &Twin, is_constant: bool) -> TokenStream {
        let (owner, proxy, name) = (self.owner(), format_ident!("__Proxy"), &function.sig.ident);
        let forwarder = forwarding(twin, quote!(<#owner>::#name), quote!());
        let (method, function_itself) = (self.method(function, &forwarder, &proxy), self.function(function, twin));
        let registration = self.register(function, is_constant, &owner, Some(&proxy));
        quote!(#function_itself #method #registration)
    }
}

/// A twin of the same signature that calls `callee`, with `more` after its own generic arguments.
pub fn forwarding(twin: &Twin, callee: TokenStream, more: TokenStream) -> Twin {
    let (own, arguments) = (forwarded(&twin.generics), twin.inputs.iter().map(|input| &input.name));
    Twin { body: Some(quote!({ #callee::<#(#own,)* #more>(#(#arguments),*) })), ..twin.clone() }
}

/// `twin` as a method with the receiver of `function`, and with `more` generics.
pub fn as_method(function: &MarkedFunction, twin: &Twin, name: &Ident, more: Option<syn::GenericParam>) -> TokenStream {
    let (mut generics, Twin { output, body, .. }) = (twin.generics.clone(), twin);
    generics.params.extend(more);
    let (mut parameters, prologue) = (twin.parameters(), function.prologue());
    if let Some(receiver) = function.sig.receiver() {
        parameters[0] = quote::ToTokens::into_token_stream(syn::Receiver { mutability: None, ..receiver.clone() });
    }
    let (bounds, body) = (&generics.where_clause, body.as_ref().map_or(quote!(;), |body| quote!({ #prologue #body })));
    quote!(fn #name #generics(#(#parameters),*) #output #bounds #body)
}

/// `twin` as the hidden method of a marked trait, which is generic over the mode.
pub fn as_hidden_method(function: &MarkedFunction, twin: &Twin) -> TokenStream {
    let (private, mode) = (private(), names::mode());
    as_method(function, twin, &names::of_twin(&function.sig.ident), Some(parse_quote!(#mode: #private::dual::Mode)))
}

fn receivers_lifetime() -> Lifetime {
    parse_quote!('__receiver)
}

/// Names the receiver's lifetime in the result, which elision no longer does once `self` is an ordinary parameter.
/// Returns the lifetime if it is new, and must be declared.
fn name_receivers_lifetime(function: &MarkedFunction, twin: &mut Twin) -> Option<Lifetime> {
    function.receiver().filter(|it| it.is_reference())?;
    let Type::Reference(receiver) = &mut twin.inputs[0].ty else { return None };
    let is_elided = receiver.lifetime.as_ref().is_none_or(|it| it.ident == "_");
    let name = receiver.lifetime.take().filter(|_| !is_elided).unwrap_or_else(receivers_lifetime);
    receiver.lifetime = Some(name.clone());
    NameLifetimes(|| name.clone()).visit_return_type_mut(&mut twin.output);
    if let (ReturnType::Type(_, ty), Some(written)) = (&mut twin.output, spelling::returned(&function.sig.output))
        && with_elided(written, &name) != *written
    {
        **ty = with_elided(ty, &name);
    }
    is_elided.then_some(name)
}

/// The registry for the methods that the block gives to `receiver`.
pub fn registry(subject: &ImplBlock, receiver: impl ToTokens, way: &'static str) -> MethodRegistry {
    let ((generics, bounds), extras) = (subject.generics_with(&names::mode()), extras(&subject.generics));
    MethodRegistry {
        generics,
        bounds,
        extras,
        receiver: receiver.into_token_stream(),
        plain: subject.own.ty.to_token_stream(),
        way,
    }
}
