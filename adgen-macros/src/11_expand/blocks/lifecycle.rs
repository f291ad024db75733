//! A marked `impl Clone` or `impl Drop`, which the twin of a derived type must run as the type does.

use super::impl_block::ImplBlock;
use super::proxy::as_method;
use crate::lookup::Lookups;
use crate::names::{self, private};
use crate::syntax::errors::Errors;
use crate::syntax::{AttributeOptions, MarkedFunction, spelling};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

/// The block that repeats the impl of the trait `name` for the twin. None if that is another trait.
pub fn repeated(name: &str, subject: &ImplBlock, lookups: &mut Lookups, errors: &mut Errors) -> Option<TokenStream> {
    let function = |method: &str| subject.marked().find(|it| it.sig.ident == method);
    let twins = match name {
        "Clone" => function("clone").map(|it| clone(it, subject, lookups, errors)),
        "Drop" => function("drop").map(|it| destructor(it, subject, lookups, errors)),
        _ => return None,
    };
    Some(twins.unwrap_or_else(|| quote!({})))
}

fn clone(function: &MarkedFunction, subject: &ImplBlock, lookups: &mut Lookups, errors: &mut Errors) -> TokenStream {
    let (private, mode, own) = (private(), names::mode(), &subject.own.ty);
    let ((generics, bounds), marked) = (subject.generics_with(&mode), quote!(#private::shape::cloning::MarkedClone));
    let functions = [function].into_iter().chain(subject.marked().find(|it| it.sig.ident == "clone_from"));
    let methods: TokenStream =
        functions.map(|it| twin_method(it, &names::of_twin(&it.sig.ident), subject, errors)).collect();
    let [named, elsewhere] = [subject.named_twin(own, &mode), subject.projected_twin(own, &mode)]
        .map(|twin| quote!({ impl<#generics> #marked<#mode> for #twin where #bounds { #methods } }));
    subject.if_derived(lookups, subject.if_named(named, elsewhere), quote!({}))
}

fn destructor(
    function: &MarkedFunction,
    subject: &ImplBlock,
    lookups: &mut Lookups,
    errors: &mut Errors,
) -> TokenStream {
    let (private, mode, own) = (private(), names::mode(), &subject.own.ty);
    let ((parameters, bounds), traits) = (spelling::declared(&subject.generics), quote!(#private::shape::destructor));
    let mark = |name: TokenStream| quote!(impl<#parameters> #traits::#name for #own where #bounds {});
    let marked = mark(quote!(MarkedDrop));
    if function.receiver().is_some_and(|it| it.left_out) {
        let skipped = mark(quote!(SkippedDrop));
        return quote!({ #marked #skipped });
    }
    let (twin, generics) = (subject.named_twin(own, &mode), subject.generics_with(&mode).0);
    let method = twin_method(function, &function.sig.ident, subject, errors);
    let derived = quote!({ #marked impl<#generics> ::core::ops::Drop for #twin where #bounds { #method } });
    subject.if_derived(lookups, derived, quote!({}))
}

/// The twin of `function` as a method called `name`. The trait fixes its signature, so it takes no options.
fn twin_method(function: &MarkedFunction, name: &Ident, subject: &ImplBlock, errors: &mut Errors) -> TokenStream {
    let MarkedFunction { conditions, vis, sig, block, outer, .. } = function;
    let function = MarkedFunction::new(&[], vis, sig, block.as_ref(), AttributeOptions::default(), outer, errors);
    let method = as_method(&function, &subject.twin(&function, false, false, errors), name, None);
    quote!(#(#conditions)* #[inline] #method)
}
