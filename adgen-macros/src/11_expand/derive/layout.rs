//! The layout of a derived type, which proves to compiled code where its numbers are.

use super::{DerivedField, DerivedType};
use crate::ir::layout::{layouts, record_layout};
use crate::ir::record::{FieldName, names_of};
use crate::names::{local, private, text};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

impl DerivedType {
    /// The impl of `HasLayout`. It is generic over the layout of each field, so that it names no field's type but in a bound.
    pub(super) fn layout(&self) -> TokenStream {
        if self.fields().any(|it| !it.is_skipped && (it.opacity.is_some() || it.is_recursive)) {
            return TokenStream::new();
        }
        let (private, layouts, visit, (parameters, bounds)) = (private(), layouts(), local("visit"), self.declared());
        let layout = |at: usize| format_ident!("__Layout{at}");
        let way = |at: usize, field: &DerivedField| {
            let (has_twin, ty, layout) =
                (field.has_twin.as_ref().map_or(quote!(true), |it| quote!(#it)), &field.ty, layout(at));
            (quote!(#private::shape::Field<#has_twin, #at>), quote!(#private::compiled::LaysOutField<#ty, #layout>))
        };
        let shadowed = || self.fields().enumerate().filter(|(_, it)| !it.is_skipped);
        let (names, needed) = (
            shadowed().map(|(at, _)| layout(at)),
            shadowed().map(|(at, it)| way(at, it)).map(|(ty, bound)| quote!(#ty: #bound)),
        );
        let of_field = |(at, field): (usize, &DerivedField)| {
            if field.is_skipped {
                quote!(#layouts::NoReals)
            } else {
                let name = layout(at);
                quote!(#name)
            }
        };
        let fields: Vec<FieldName> = self
            .variants
            .iter()
            .flat_map(|it| {
                it.fields.iter().map(|field| FieldName::new(it.name.as_ref().map(text).as_deref(), &field.member))
            })
            .collect();
        let whole = record_layout(
            &names_of(&text(&self.name), fields.iter()),
            self.is_enum,
            &self.fields().enumerate().map(of_field).collect::<Vec<_>>(),
        );
        let (mut arms, mut first) = (TokenStream::new(), 0);
        for variant in &self.variants {
            let (pattern, end) = (variant.pattern(&self.name, "field"), first + variant.fields.len());
            let range = self.is_enum.then(|| quote!(#visit(#first); #visit(#end);));
            let outlines = variant
                .shadowed()
                .map(|it| (way(first + it.at, it), it.bound("field")))
                .map(|((ty, bound), value)| quote!(<#ty as #bound>::outline(#value, #visit);));
            arms.extend(quote!(#pattern => { #range #(#outlines)* }));
            first = end;
        }
        let plain = self.plain();
        quote! {
            impl<#parameters #(#names),*> #layouts::HasLayout<#whole> for #plain where #bounds #(#needed,)* {
                #[inline]
                fn outline(&self, #visit: &mut impl FnMut(usize)) { match self { #arms } }
            }
        }
    }
}
