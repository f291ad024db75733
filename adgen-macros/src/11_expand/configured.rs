//! Resolves `#[cfg]` on a parameter or on a method's argument, since the later passes count those by position.
//!
//! A macro cannot evaluate a condition. So the item is written out for both answers, each with `#[differentiate]`
//! again, and rustc expands only the one that holds.

use crate::names;
use crate::syntax::conditional::{Assumption, retain};
use crate::syntax::spelling::{last_name, mentions};
use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, ExprMethodCall, FnArg, Ident, Item, Meta, Pat, Signature, Token};

/// The item twice: with its first such condition true, and with it false. None if it has no such condition.
pub fn both_ways(options: &TokenStream, item: &Item) -> Option<TokenStream> {
    if !mentions(item, &|word| word == "cfg") {
        return None;
    }
    let root = names::root();
    let marked: Item = syn::parse2(quote!(#[#root::differentiate(#options)] #item)).ok()?;
    let mut predicate = None;
    let [with, without] = [true, false].map(|holds| {
        let mut item = marked.clone();
        Assuming(Assumption { predicate: &mut predicate, holds }).visit_item_mut(&mut item);
        item
    });
    predicate.map(|predicate| quote!(#[cfg(#predicate)] #with #[cfg(not(#predicate))] #without))
}

struct Assuming<'a>(Assumption<'a>);

impl Assuming<'_> {
    fn function(&mut self, attributes: &mut [Attribute], signature: &mut Signature) {
        let mut gone = parameter_names(signature);
        retain(&mut signature.inputs, |input| {
            let (FnArg::Receiver(syn::Receiver { attrs, .. }) | FnArg::Typed(syn::PatType { attrs, .. })) = input;
            self.0.keeps(attrs)
        });
        let left = parameter_names(signature);
        gone.retain(|name| !left.contains(name));
        for attribute in attributes {
            if let Meta::List(it) = &mut attribute.meta
                && last_name(&it.path).is_some_and(|name| name == "differentiate")
            {
                it.tokens = it.tokens.clone().into_iter().map(|token| without(token, &gone)).collect();
            }
        }
    }
}

impl VisitMut for Assuming<'_> {
    fn visit_item_fn_mut(&mut self, it: &mut syn::ItemFn) {
        self.function(&mut it.attrs, &mut it.sig);
        visit_mut::visit_item_fn_mut(self, it);
    }

    fn visit_impl_item_fn_mut(&mut self, it: &mut syn::ImplItemFn) {
        self.function(&mut it.attrs, &mut it.sig);
        visit_mut::visit_impl_item_fn_mut(self, it);
    }

    fn visit_trait_item_fn_mut(&mut self, it: &mut syn::TraitItemFn) {
        self.function(&mut it.attrs, &mut it.sig);
        visit_mut::visit_trait_item_fn_mut(self, it);
    }

    fn visit_expr_method_call_mut(&mut self, call: &mut ExprMethodCall) {
        retain(&mut call.args, |argument| self.0.keeps_expression(argument));
        visit_mut::visit_expr_method_call_mut(self, call);
    }
}

fn parameter_names(signature: &Signature) -> Vec<Ident> {
    let name = |input: &FnArg| {
        let FnArg::Typed(typed) = input else { return None };
        if let Pat::Ident(it) = &*typed.pat { Some(it.ident.clone()) } else { None }
    };
    signature.inputs.iter().filter_map(name).collect()
}

/// If `token` is an option's list, as in `skip(..)` or `partials(..)`, takes out the entries for these parameters.
fn without(token: TokenTree, parameters: &[Ident]) -> TokenTree {
    let TokenTree::Group(list) = &token else { return token };
    let Ok(mut entries) = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(list.stream()) else { return token };
    retain(&mut entries, |entry| {
        let first = entry.to_token_stream().into_iter().next();
        !matches!(first, Some(TokenTree::Ident(name)) if parameters.contains(&name))
    });
    let mut shorter = Group::new(list.delimiter(), entries.into_token_stream());
    shorter.set_span(list.span());
    shorter.into()
}
