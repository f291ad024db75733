//! Assembles everything that stands in the place of a marked item.

mod anonymous;
mod at;
mod blocks;
mod closure;
mod concrete;
mod configured;
mod derive;
mod entry;
mod function;
mod instance;
mod mixed;
mod modes;
mod moving;
mod obstacle;
mod old_editions;
mod show;
mod statics;

pub use closure::expand as closure;
pub use derive::expand as derive;

use crate::names;
use crate::syntax::errors::{Errors, compile_error};
use crate::syntax::{AttributeOptions, aliases, depth};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Item;
use syn::visit_mut::VisitMut;

pub fn attribute(options: TokenStream, tokens: TokenStream) -> TokenStream {
    let mut item = match depth::parse(old_editions::updated(tokens.clone()), VisitMut::visit_item_mut) {
        Ok(Some(item)) => item,
        // rustc reports a syntax error itself, and better.
        Ok(None) => return tokens,
        Err(error) => return compile_error(error).into_iter().chain(tokens).collect(),
    };
    let mut errors = Errors::default();
    let (written, options) = (options.clone(), AttributeOptions::parse(options, &mut errors));
    names::set_root(options.root.as_ref());
    if let Some(alternatives) = configured::both_ways(&written, &item) {
        return alternatives;
    }
    let proofs = aliases::write_out(&mut item);
    let expansion = marked(item, options, &mut errors);
    let errors = errors.into_tokens();
    quote!(#errors #proofs #expansion)
}

fn marked(mut item: Item, options: AttributeOptions, errors: &mut Errors) -> TokenStream {
    if !matches!(item, Item::Fn(_)) {
        options.check_for_block(errors);
    }
    if options.off.is_some() {
        return item.into_token_stream();
    }
    // The members of a module come back here one by one.
    let is_module = matches!(item, Item::Mod(_));
    let statics = (!is_module).then(|| statics::hoist(errors, |hoister| hoister.visit_item_mut(&mut item)));
    let expansion = match item {
        Item::Fn(item) => function::expand(&item, options, errors),
        Item::Impl(item) => blocks::expand_impl(item, &options, errors),
        Item::Trait(item) => blocks::expand_trait(item, &options, errors),
        Item::Mod(item) => blocks::expand_module(item, &options, errors),
        other => {
            let message = "`#[differentiate]` goes on a function, an `impl`, a `trait` or an inline `mod`. \
                           A type takes `#[derive(adgen::Differentiable)]`";
            errors.push(syn::Error::new(proc_macro2::Span::call_site(), message));
            other.into_token_stream()
        }
    };
    quote!(#statics #expansion)
}
