//! Lets rustc find the fields that hold no real number, such as an enum without the derive, or a `Duration`.

use super::{DerivedField, DerivedType, Opacity};
use crate::names::{self, text};
use crate::syntax::arrays;
use crate::syntax::spelling::{self, is_float_name, is_made_of, last_name, mentions};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use std::cell::RefCell;
use syn::spanned::Spanned;
use syn::{Type, parse_quote};

impl DerivedType {
    /// Gives a [`DerivedField::has_twin`] to each field whose type a constant can name, and which may have no twin.
    pub(super) fn name_field_probes(&mut self) {
        let is_float = |path: &syn::Path| last_name(path).is_some_and(is_float_name);
        let is_open = |field: &DerivedField| {
            let is_of_floats = is_made_of(&field.ty, &is_float) && super::is_surely_shaped(&field.ty);
            let is_nameable = !self.types(&names::mode()).is_generic(&field.ty) && !field.is_recursive;
            let is_unsure = match field.opacity {
                Some(Opacity::Container) => !mentions(&field.ty, &is_float_name),
                _ => !field.is_skipped && !is_of_floats,
            };
            is_unsure && is_nameable && !arrays::holds(&field.ty, |_| true)
        };
        let open: Vec<bool> = self.fields().map(is_open).collect();
        let fields = self.variants.iter_mut().flat_map(|it| &mut it.fields);
        for (at, field) in fields.enumerate().filter(|(at, _)| open[*at]) {
            field.has_twin = Some(format_ident!("__ADGEN_{}_{at}", text(&self.name)));
        }
    }

    /// Declares those constants, and refuses a field that has no twin and may hold real numbers.
    pub(super) fn field_probes(&self) -> TokenStream {
        let (quiet, types) = (names::quiet(), self.types(&names::mode()));
        let declare = |field: &DerivedField| {
            let (name, ty) = (field.has_twin.as_ref()?, &field.ty);
            let has_twin = match field.opacity {
                Some(_) => types.probe("LIFTS", ty),
                None => types.probe("HAS_TWIN", ty),
            };
            let is_discrete = self.is_discrete(ty);
            let unless_discrete = field.opacity.map(|_| quote!(!#is_discrete &&));
            let message = field.needs_derive();
            let refusal = quote_spanned!(names::shown_at(ty.span())=> ::core::panic!(#message));
            Some(quote! {
                #quiet const #name: bool = #unless_discrete #has_twin;
                #quiet const _: () = if !(#name || #is_discrete) { #refusal };
            })
        };
        self.fields().filter_map(declare).collect()
    }

    /// A constant that tells whether `ty` holds no real number. Floats are not `Eq`, and do not fit in a small type.
    fn is_discrete(&self, ty: &Type) -> TokenStream {
        if mentions(ty, &is_float_name) {
            return quote!(false);
        }
        let (types, leaves) = (self.types(&names::mode()), RefCell::new(Vec::new()));
        let is_spelled = is_made_of(ty, &|path| {
            if !last_name(path).is_some_and(spelling::is_discrete_name) {
                let leaf: Type = parse_quote!(#path);
                let (is_eq, is_small) = (types.probe("EQ", &leaf), types.probe("TOO_SMALL_FOR_FLOATS", &leaf));
                leaves.borrow_mut().push(quote!((#is_eq || #is_small)));
            }
            true
        });
        let leaves = leaves.into_inner();
        quote!((#is_spelled #(&& #leaves)*))
    }
}

impl DerivedField {
    /// The error for a field whose type hides its numbers.
    pub(super) fn needs_derive(&self) -> String {
        format!(
            "adgen cannot see the real numbers in the field `{}`. Add `#[derive(adgen::Differentiable)]` to its type, \
             or `#[differentiable(skip)]` to the field if it is a constant",
            self.member.to_token_stream()
        )
    }
}
