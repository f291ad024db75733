//! Marked `impl` blocks, traits and modules.
//!
//! Only their hidden macros know whether a type is derived and whether a trait is marked. So each block is expanded for
//! both answers, and the hidden macro picks one.

mod defaults;
mod definition;
mod dynamic;
mod impl_block;
mod inherent;
mod lifecycle;
mod of_trait;
mod open;
mod operators;
mod proxy;
mod twin_name;

pub use definition::expand as expand_trait;

use super::show::show;
use crate::syntax::errors::Errors;
use crate::syntax::{AttributeOptions, forms};
use impl_block::ImplBlock;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Item, ItemImpl, ItemMod, Safety};

pub fn expand_impl(mut item: ItemImpl, options: &AttributeOptions, errors: &mut Errors) -> TokenStream {
    let known_errors = errors.count();
    let proof = defaults::write_out(&mut item);
    let subject = ImplBlock::new(&mut item, options, errors);
    let expansion = match &item.trait_ {
        None => inherent::expand(&item, &subject, errors),
        Some((name, _)) => of_trait::expand(&item, name, &subject, errors),
    };
    if errors.count() == known_errors {
        show(options, &expansion, errors);
    }
    quote!(#proof #expansion)
}

pub fn expand_module(mut item: ItemMod, options: &AttributeOptions, errors: &mut Errors) -> TokenStream {
    let Some((_, members)) = &mut item.content else {
        errors.at(&item.ident, "adgen sees only an inline module. Mark the functions in this one's file instead");
        return item.into_token_stream();
    };
    for member in members {
        let (attributes, is_ordinary) = match member {
            Item::Fn(it) => (&mut it.attrs, it.sig.asyncness.is_none() && !matches!(it.sig.safety, Safety::Unsafe(_))),
            Item::Impl(it) => (&mut it.attrs, true),
            Item::Trait(it) => (&mut it.attrs, true),
            Item::Mod(it) => (&mut it.attrs, it.content.is_some()),
            _ => continue,
        };
        let count = attributes.len();
        let options = options.for_member(attributes, errors);
        if is_ordinary || attributes.len() < count {
            let conditions = forms::conditions(attributes);
            let (private, expansion) = (crate::names::private(), super::marked(member.clone(), options, errors));
            // One `cfg` must cover all that the member expands to.
            *member = Item::Verbatim(match conditions.is_empty() {
                true => expansion,
                false => quote!(#(#conditions)* #private::items! { #expansion }),
            });
        }
    }
    item.into_token_stream()
}
