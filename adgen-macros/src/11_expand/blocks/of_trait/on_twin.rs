//! The impl of a marked trait for the twin of the block's type.

use super::MarkedTraitImpl;
use crate::expand::blocks::dynamic;
use crate::expand::blocks::impl_block::{declares_self_constant, self_to_plain};
use crate::expand::blocks::proxy::forwarding;
use crate::names::{self, private, text};
use crate::syntax::MarkedFunction;
use crate::syntax::spelling::{self, borrows, forwarded, has_impl, has_no_reals, mentions};
use crate::twin::{Twin, TwinInput};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{FnArg, ImplItem, Path, Type, parse_quote};

impl MarkedTraitImpl<'_> {
    /// The impl for the twin type. Each hidden method is only called in the twin type's own mode, but rustc cannot know
    /// that, so the values are cast.
    pub(super) fn twin_impl(&mut self, twin_type: &dyn Fn(&Ident) -> Type, plain_self: bool) -> TokenStream {
        let own = format_ident!("__AdgenOwn");
        let ((generics, bounds), ty) = (self.subject.generics_with(&own), twin_type(&own));
        let path = if self.of_floats { self.subject.types(&own).arguments(self.name) } else { self.name.clone() };
        let mut members = dynamic::for_impl(&quote!(#path), &[quote!(#own)]);
        members.extend(quote! { fn __adgen_is_marked<__D>() {} });
        for member in &self.item.items {
            let (plain, name) = (&self.subject.own.ty, self.name);
            match member {
                ImplItem::Type(syn::ImplItemType { ident, generics, .. }) => {
                    let (arguments, bounds) = (generics.split_for_impl().1, &generics.where_clause);
                    members.extend(quote!(type #ident #generics = <#plain as #name>::#ident #arguments #bounds;));
                }
                ImplItem::Const(syn::ImplItemConst { ident, ty, .. }) => {
                    members.extend(quote!(const #ident: #ty = <#plain as #name>::#ident;))
                }
                _ => {}
            }
        }
        for function in &self.subject.functions {
            let twin = self.on_twin(function, &own, plain_self);
            members.extend([self.stub(function, &path, &own), Self::hidden(function, &twin)]);
        }
        quote!({ impl<#generics> #path for #ty where #bounds { #members } })
    }

    fn on_twin(&mut self, function: &MarkedFunction, own: &Ident, plain_self: bool) -> Twin {
        let (private, mode, declared) = (private(), names::mode(), self.declaration(function, Some(own)));
        if function.options.off.is_some() {
            return declared;
        }
        if declares_self_constant(function) && !plain_self {
            let returns_borrow = spelling::returned(&function.sig.output).is_some_and(borrows);
            if self.names_self(function) || self.of_floats || returns_borrow {
                return declared;
            }
            let (plain, name, hidden) = (&self.subject.own.ty, self.name, names::of_twin(&function.sig.ident));
            let rebinding = self_to_plain(self.subject, function, true);
            let call = forwarding(&declared, quote!(<#plain as #name>::#hidden), quote!(#mode)).body;
            return Twin { body: Some(quote!({ #rebinding #call })), ..declared };
        }
        let Twin { inputs, output, body, .. } = self.subject.twin(function, plain_self, true, self.errors);
        let differs = |tokens: &dyn ToTokens| mentions(&tokens, &|word| word == "Self" || word == own);
        let cast = inputs.iter().zip(&declared.inputs).filter(|(_, declared)| differs(&declared.ty));
        let casts = cast.map(|(TwinInput { name, ty, .. }, _)| names::unchecked::rebind(name, ty));
        let casts: TokenStream = casts.collect();
        let body = match differs(&declared.output) {
            true => names::unchecked::same(quote!(#private::base::once(move || #output #body))),
            false => quote!(#body),
        };
        Twin { body: Some(quote!({ #casts #body })), ..declared }
    }

    /// The user's own method on the twin type, which unmarked code may call. It runs the twin or a plain copy if that
    /// loses no derivative, and panics otherwise.
    fn stub(&mut self, function: &MarkedFunction, path: &Path, own: &Ident) -> TokenStream {
        let (private, name, conditions) = (private(), &function.sig.ident, &function.conditions);
        let mut signature = self.with_self(&function.sig);
        let mut arguments = Vec::new();
        for (input, parameter) in signature.inputs.iter_mut().zip(&function.parameters) {
            let name = &parameter.name;
            match input {
                FnArg::Typed(it) => {
                    *it.pat = parse_quote!(#name);
                    arguments.push(quote!(#name));
                }
                FnArg::Receiver(_) => arguments.push(names::this().into_token_stream()),
            }
        }
        let (generics, label, hidden) = (forwarded(&function.sig.generics), text(name), names::of_twin(name));
        let has_reals = function.result_with_reals().is_some()
            || function.parameters.iter().any(|it| !it.is_receiver() && !has_no_reals(&it.ty));
        let can_run_plain = !self.names_self(function)
            && !self.spells_floats()
            && !function.receiver().is_some_and(|it| it.is_unique())
            && !spelling::returned(&function.sig.output).is_some_and(|ty| borrows(ty) || has_impl(ty));
        let has_twin = function.options.off.is_none() && !declares_self_constant(function);
        let body = if has_twin && !has_reals {
            quote!(<Self as #path>::#hidden::<#(#generics,)* #own>(#(#arguments),*))
        } else if can_run_plain {
            let (plain, rebinding) =
                (&self.subject.own.ty, function.receiver().map(|_| self_to_plain(self.subject, function, has_reals)));
            quote!(#rebinding <#plain as #path>::#name::<#(#generics),*>(#(#arguments),*))
        } else {
            quote!(#private::dispatch::refusals::bypassed(#label))
        };
        let mut receiver = signature.receiver().map(|_| parse_quote!(Self));
        let typed = signature.inputs.iter_mut().filter_map(|input| match input {
            FnArg::Typed(it) => Some(&mut *it.ty),
            FnArg::Receiver(_) => None,
        });
        self.open(function, Some(own), &|_, ty| ty.clone(), receiver.iter_mut().chain(typed), &mut signature.output);
        let prologue = function.prologue();
        quote!(#(#conditions)* #signature { #prologue #body })
    }
}
