//! Refuses a call that reaches an unmarked trait's method in the function, and a library's method in the twin.
//!
//! `impl Soft for f64` gives a dual no `round`, so the twin would go on to the dual's own. So the call is repeated in
//! dead code, beside a stand-in for that impl. If rustc picks the stand-in there, it has picked `Soft` in the function.

use super::Rewriter;
use super::lifts::Want;
use super::stores::Lasting;
use crate::names::private;
use crate::syntax::source::scopes;
use crate::syntax::spelling::{is_float_name, is_transparent, mentions};
use crate::syntax::substitute;
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{ExprMethodCall, ImplItem, ItemImpl, ReceiverKind, Signature};

impl Rewriter<'_> {
    /// `code`, the twin of `call`, after that test. The test is left out unless the source has such an impl.
    pub(super) fn unless_rivalled(&mut self, call: &ExprMethodCall, code: TokenStream) -> TokenStream {
        if call.turbofish.is_some() || !self.activity.is_active(&call.receiver) {
            return code;
        }
        let rivals = scopes::unmarked_impls(&call.method);
        let stand_ins: TokenStream = rivals.iter().enumerate().filter_map(|(at, it)| stand_in(at, it, call)).collect();
        if stand_ins.is_empty() {
            return code;
        }
        let (name, receiver) = (&call.method, self.temporary(&call.receiver));
        let (arguments, _) = self.lasting(Lasting::Statement, |this| this.values(&call.args, Want::Expected));
        let test = quote_spanned!(Span::call_site().located_at(name.span())=> (#receiver).#name(#(#arguments),*));
        quote!((if false { #stand_ins loop {} let _ = #test; }, #code).1)
    }
}

/// A trait with the method of `call`, for the twin of the type that `rival` is for. None if that has no floats.
fn stand_in(number: usize, rival: &ItemImpl, call: &ExprMethodCall) -> Option<TokenStream> {
    let fits = |it: &&Signature| it.ident == call.method && it.inputs.len() == call.args.len() + 1;
    let mut signatures =
        rival.items.iter().filter_map(|it| if let ImplItem::Fn(it) = it { Some(&it.sig) } else { None });
    let (receiver, sized) = match &signatures.find(fits)?.receiver()?.kind {
        ReceiverKind::Reference(_, _, mutability) => (quote!(&#mutability self), quote!()),
        _ => (quote!(self), quote!(::core::marker::Sized+)),
    };
    let has_types = rival.generics.type_params().next().is_some();
    let ty = Some(&rival.self_ty).filter(|ty| !has_types && is_transparent(ty) && mentions(ty, &is_float_name))?;
    let (private, name, stand_in) = (private(), &call.method, format_ident!("__Rival{number}"));
    let twin = substitute(quote!(#ty), &|word| is_float_name(word).then(|| quote!(#private::dual::Dual<__D, #word>)));
    let (generics, arguments) =
        (rival.generics.params.iter(), call.args.iter().map(|_| quote!(impl ::core::marker::Sized)));
    Some(quote! {
        trait #stand_in {
            fn #name(#receiver #(, _: #arguments)*) where Self: #sized #private::dispatch::precedence::MarksTrait {}
        }
        impl<#(#generics,)* __D: #private::dual::Mode> #stand_in for #twin {}
    })
}
