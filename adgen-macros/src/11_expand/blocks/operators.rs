//! A marked `impl` of one of std's traits, such as `Add`. It is repeated for the twins of its types.

use super::impl_block::{ImplBlock, enclosed};
use super::proxy::as_method;
use crate::lookup::Lookups;
use crate::names::{self, text};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{self, is_float_name, is_in, last_name, mentions};
use crate::syntax::{AttributeOptions, Desugar, MarkedFunction, spelled_out};
use crate::twin::FOREIGN_TRAITS;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{GenericArgument, ImplItem, ItemImpl, Path, PathArguments, Type};

/// Traits that the derive already implements for a twin, or that a twin does not need.
const DERIVED: &str = "Clone Copy Default Debug Display PartialEq Eq PartialOrd Ord Hash Drop Error Send Sync";

pub fn is_std(name: &Path) -> bool {
    last_name(name).is_some_and(|name| is_in(FOREIGN_TRAITS, &text(name)) || is_in(DERIVED, &text(name)))
}

pub fn expand(item: &ItemImpl, name: &Path, subject: &ImplBlock, errors: &mut Errors) -> TokenStream {
    let mut name = name.clone();
    Desugar::new(Some(&subject.own)).visit_path_mut(&mut name);
    let operands: Vec<&Type> = spelling::type_arguments(&name).collect();
    if operands.is_empty() && last_name(&name).is_some_and(|it| is_in(DERIVED, &text(it))) {
        return quote!(#item);
    }
    let (mode, mut lookups) = (names::mode(), Lookups::new());
    let headers = [true, false].map(|is_derived| twin_header(&name, subject, is_derived, &mut lookups));
    let mut twin_impl = |header: &Path, ty: Type, plain_self: bool| {
        let (generics, bounds) = subject.generics_with(&mode);
        let members: TokenStream =
            item.items.iter().map(|member| twin_member(member, subject, plain_self, errors)).collect();
        quote!({ impl<#generics> #header for #ty where #bounds { #members } })
    };
    let derived = twin_impl(&headers[0], subject.named_twin(&subject.own.ty, &mode), false);
    let other = twin_impl(&headers[1], subject.structural_twin(&mode), !subject.has_floats());
    // If the type has no twin, a second impl is needed only if an operand has one. Otherwise it would conflict with the
    // first.
    let other = match subject.has_floats() || mentions(&name, &is_float_name) {
        true => other,
        false => operands
            .iter()
            .filter_map(|ty| subject.maybe_derived(ty))
            .fold(quote!({}), |otherwise, operand| lookups.ask(operand, "derived", other.clone(), otherwise)),
    };
    let twins = subject.if_derived(&mut lookups, derived, other);
    let twins = enclosed(item, lookups, quote!((#twins)));
    quote!(#item #twins)
}

/// The trait with twins for its operands. If the impl's type `is_derived`, its twin fixes the mode. The operands' twins
/// can then be projections, and need not be imported.
fn twin_header(name: &Path, subject: &ImplBlock, is_derived: bool, lookups: &mut Lookups) -> Path {
    let mut header = name.clone();
    if let Some(PathArguments::AngleBracketed(given)) = header.segments.last_mut().map(|it| &mut it.arguments) {
        for argument in &mut given.args {
            if let GenericArgument::Type(ty) = argument {
                subject.header_twin(ty, &names::mode(), is_derived, lookups);
            }
        }
    }
    header
}

fn twin_member(member: &ImplItem, subject: &ImplBlock, plain_self: bool, errors: &mut Errors) -> TokenStream {
    match member {
        ImplItem::Fn(it) => {
            // The trait fixes the signature, so no parameter can be left out.
            let rule =
                subject.functions.iter().find(|known| known.sig == it.sig).and_then(|known| known.options.rule.clone());
            let (options, outer) = (AttributeOptions::with_rule(rule), &subject.generics);
            let function = MarkedFunction::new(&it.attrs, &it.vis, &it.sig, Some(&it.block), options, outer, errors);
            let (conditions, twin) = (&function.conditions, subject.twin(&function, plain_self, false, errors));
            let method = as_method(&function, &twin, &it.sig.ident, None);
            quote!(#(#conditions)* #[inline] #method)
        }
        ImplItem::Type(it) => {
            let ty = subject.types(&names::mode()).twin(&spelled_out(&it.ty, Some(&subject.own)));
            syn::ImplItemType { ty, ..it.clone() }.into_token_stream()
        }
        other => quote!(#other),
    }
}
