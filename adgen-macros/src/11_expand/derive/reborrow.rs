//! Copies a type that holds a view of ndarray into one with shorter lifetimes. Such a type is invariant, and could not
//! otherwise be an independent.

use super::{DerivedField, DerivedType};
use crate::names::private;
use crate::syntax::arrays::{self, ArrayKind};
use crate::syntax::spelling::{any_token, bare, declared, is_made_of, mentions};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{GenericParam, Type};

impl DerivedType {
    pub(super) fn reborrowing(&self) -> TokenStream {
        let is_bounded = has_lifetime(&self.generics.where_clause) || self.generics.type_params().any(has_lifetime);
        if !self.lends_beside_a_view() || is_bounded || !self.fields().all(is_covariant) {
            return TokenStream::new();
        }
        let (private, name, plain, (parameters, bounds)) =
            (private(), &self.name, self.plain(), declared(&self.generics));
        let shorten = |(parameter, argument)| match parameter {
            &GenericParam::Lifetime(_) => quote!('__s),
            _ => argument,
        };
        let arguments = self.generics.params.iter().zip(self.arguments()).map(shorten);
        let is_always_clone = |ty: &Type| matches!(bare(ty), Type::Reference(_)) || arrays::is_plain_view(ty);
        let owned = self.fields().map(|it| &it.ty).filter(|ty| !is_always_clone(ty));
        let (lifetimes, copy) = (self.generics.lifetimes().map(|it| &it.lifetime), self.cloned(name));
        quote! {
            impl<'__s, #parameters> #private::entry::reborrow::Reborrows<'__s> for #plain
            where
                #bounds #(#lifetimes: '__s,)* #(for<'__x> #owned: ::core::clone::Clone,)*
            {
                type Short = #name<#(#arguments),*>;

                fn reborrow(&self) -> Self::Short { #copy }
            }
        }
    }
}

fn has_lifetime(tokens: &impl ToTokens) -> bool {
    any_token(tokens.to_token_stream(), &|token| matches!(token, TokenTree::Punct(it) if it.as_char() == '\''))
}

/// Whether the spelling shows that the field is covariant, so that a copy may have a shorter lifetime.
fn is_covariant(field: &DerivedField) -> bool {
    let is_unique =
        mentions(&field.ty, &|word| word == "mut") || arrays::holds(&field.ty, |kind| kind == ArrayKind::ViewMut);
    !is_unique && (!has_lifetime(&field.ty) || is_made_of(&field.ty, &|path| !has_lifetime(path)))
}
