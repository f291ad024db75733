//! The impl of a marked trait for the twin of the block's type.

use super::MarkedTraitImpl;
use crate::expand::blocks::definition::SUPERTRAITS;
use crate::expand::blocks::impl_block::{ImplBlock, declares_self_constant, self_to_plain};
use crate::expand::blocks::proxy::forwarding;
use crate::expand::blocks::{dynamic, twin_name};
use crate::names::{self, private, text};
use crate::syntax::spelling::{self, borrows, forwarded, has_impl, has_no_reals, mentions};
use crate::syntax::{MarkedFunction, SelfType, spelled_out};
use crate::twin::{Twin, TwinInput};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{FnArg, ImplItem, ImplItemType, Path, Type, parse_quote};

/// The mode of the twin type that an impl is for.
fn own_mode() -> Ident {
    format_ident!("__AdgenOwn")
}

/// [`self_to_plain`] in an impl whose `Self` may be a type parameter that stands for `twin_type`.
fn twin_to_plain(subject: &ImplBlock, function: &MarkedFunction, twin_type: &Type, checked: bool) -> TokenStream {
    let Some(this) = function.receiver() else { return TokenStream::new() };
    let ty = spelled_out(&this.ty, Some(&SelfType { ty: twin_type.clone(), associated: Vec::new() }));
    let (cast, copy) = (names::unchecked::rebind(&names::this(), ty), self_to_plain(subject, function, checked));
    quote!(#cast #copy)
}

impl MarkedTraitImpl<'_> {
    /// The impl for the twin of a derived type.
    pub(super) fn for_derived_twin(&mut self) -> TokenStream {
        let (own, subject) = (own_mode(), self.subject);
        let (ty, twin) = (&subject.own.ty, subject.projected_twin(&subject.own.ty, &own));
        let (path, (generics, bounds)) = (self.twin_path(), subject.generics_with(&own));
        let (members, named) = (self.members(&path, &twin, false), subject.named_twin(ty, &own));
        let types = self.associated_types();
        let named = quote!({ impl<#generics> #path for #named where #bounds { #(#types)* #members } });
        if matches!(ty, Type::Reference(_)) {
            return named;
        }
        // Inside the impl, rustc does not know that the parameter is the twin, and so has the twin's supertraits.
        let (parameter, pins) = twin_name::pinned(&twin, &own);
        let (types, names): (Vec<_>, TokenStream) = types.iter().map(|it| twin_name::public(it, subject, &own)).unzip();
        let header =
            quote!([impl<#generics, #parameter> #path for #parameter where #pins #bounds] [{ #(#types)* #members }]);
        let elsewhere = self.lookups.ask(self.name, SUPERTRAITS, header, quote!());
        subject.if_named(named, quote!({ #names #elsewhere; }))
    }

    /// The impl for a type that is not derived, with duals for the floats that it or the trait's arguments spell out.
    pub(super) fn for_structural_twin(&mut self) -> TokenStream {
        let (own, path) = (own_mode(), self.twin_path());
        let ((generics, bounds), twin) = (self.subject.generics_with(&own), self.subject.structural_twin(&own));
        let members = self.members(&path, &twin, !self.subject.has_floats());
        let types = self.associated_types();
        quote!({ impl<#generics> #path for #twin where #bounds { #(#types)* #members } })
    }

    /// A twin has the associated types of its plain type. Hidden methods take their twins.
    fn associated_types(&self) -> Vec<ImplItemType> {
        let (plain, name) = (&self.subject.own.ty, self.name);
        let repeat = |member: &ImplItem| {
            let ImplItem::Type(it) = member else { return None };
            let (ident, arguments) = (&it.ident, it.generics.split_for_impl().1);
            Some(ImplItemType { ty: parse_quote!(<#plain as #name>::#ident #arguments), ..it.clone() })
        };
        self.item.items.iter().filter_map(repeat).collect()
    }

    fn twin_path(&self) -> Path {
        if self.of_floats { self.subject.types(&own_mode()).arguments(self.name) } else { self.name.clone() }
    }

    /// The members of the impl of `path` for `twin_type`. Each hidden method is only called in that type's own mode, but
    /// rustc cannot know that, so the values are cast.
    fn members(&mut self, path: &Path, twin_type: &Type, plain_self: bool) -> TokenStream {
        let own = own_mode();
        let mut members = dynamic::for_impl(&quote!(#path), &[quote!(#own)]);
        members.extend(quote! { fn __adgen_is_marked<__D>() {} });
        for member in &self.item.items {
            let (plain, name) = (&self.subject.own.ty, self.name);
            if let ImplItem::Const(syn::ImplItemConst { ident, ty, .. }) = member {
                members.extend(quote!(const #ident: #ty = <#plain as #name>::#ident;))
            }
        }
        for function in &self.subject.functions {
            let twin = self.on_twin(function, twin_type, plain_self);
            members.extend([self.stub(function, path, twin_type), Self::hidden(function, &twin)]);
        }
        members
    }

    fn on_twin(&mut self, function: &MarkedFunction, twin_type: &Type, plain_self: bool) -> Twin {
        let own = &own_mode();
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
            let rebinding = twin_to_plain(self.subject, function, twin_type, true);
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
    fn stub(&mut self, function: &MarkedFunction, path: &Path, twin_type: &Type) -> TokenStream {
        let own = &own_mode();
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
                (&self.subject.own.ty, twin_to_plain(self.subject, function, twin_type, has_reals));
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
