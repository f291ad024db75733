//! Reads a derived type: which fields are constants, and which type parameters hold differentiated values.

use super::{DerivedField, DerivedType, Variant, is_phantom};
use crate::names::text;
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{
    bounds_of, has_no_reals, is_float_name, is_generic_name, is_made_of, last_name, mentions, without_defaults,
};
use crate::syntax::{SelfType, spelled_out};
use proc_macro2::Ident;
use quote::quote;
use syn::{Attribute, Data, DeriveInput, Fields, Member, TypeParamBound, parse_quote};

/// Reads `#[differentiable(..)]`, where only the option `known` is allowed.
pub(super) fn options(
    attributes: &[Attribute],
    known: &str,
    errors: &mut Errors,
    mut found: impl FnMut(&syn::meta::ParseNestedMeta) -> syn::Result<()>,
) {
    for attribute in attributes.iter().filter(|it| it.path().is_ident("differentiable")) {
        let parsed = attribute.parse_nested_meta(|option| match option.path.is_ident(known) {
            true => found(&option),
            false => Err(option.error("`#[differentiable(..)]` takes `skip` on a field, and `crate = path` on a type")),
        });
        parsed.unwrap_or_else(|error| errors.push(error));
    }
}

impl DerivedType {
    pub(super) fn new(input: &DeriveInput, errors: &mut Errors) -> Option<Self> {
        let (name, generics) = (input.ident.clone(), without_defaults(&input.generics));
        let arguments = generics.split_for_impl().1;
        let own = SelfType { ty: parse_quote!(#name #arguments), associated: Vec::new() };
        let mut variant = |name: Option<&Ident>, style: &Fields| {
            let field = |(at, (field, member)): (usize, (&syn::Field, Member))| {
                let (ty, mut is_skipped) = (spelled_out(&field.ty, Some(&own)), false);
                options(&field.attrs, "skip", errors, |_| {
                    is_skipped = true;
                    Ok(())
                });
                let is_constant = is_skipped || is_phantom(&ty) || has_no_reals(&ty);
                let is_opaque = !is_constant && mentions(&ty, &|word| word == "dyn" || word == "fn");
                let (vis, is_skipped) = (field.vis.clone(), is_constant || is_opaque);
                DerivedField { vis, member, at, ty, is_skipped, is_opaque, has_twin: None }
            };
            let fields = style.iter().zip(style.members()).enumerate().map(field).collect();
            Variant { name: name.cloned(), style: style.clone(), fields }
        };
        let variants: Vec<Variant> = match &input.data {
            Data::Struct(it) => vec![variant(None, &it.fields)],
            Data::Enum(it) if !it.variants.is_empty() => {
                it.variants.iter().map(|it| variant(Some(&it.ident), &it.fields)).collect()
            }
            _ => {
                errors.at(&name, "only a struct, or an enum with variants, can be `Differentiable`");
                return None;
            }
        };
        let is_enum = matches!(input.data, Data::Enum(_));
        let mut shape =
            Self { vis: input.vis.clone(), name, generics, variants, is_enum, twinned: Vec::new(), is_own_twin: false };
        let carries =
            |name: &&Ident| shape.fields().any(|it| !it.is_skipped && mentions(&it.ty, &|word| word == *name));
        let twinned =
            shape.generics.type_params().map(|it| &it.ident).filter(carries).filter(|it| !shape.is_marker(it));
        shape.twinned = twinned.map(|name| (name.clone(), bounds_of(&shape.generics, name).any(is_numeric))).collect();
        let is_trait = |bound: &TypeParamBound| matches!(bound, TypeParamBound::Trait(_));
        let is_bounded =
            |(name, is_number): &(Ident, bool)| !is_number && bounds_of(&shape.generics, name).any(is_trait);
        let is_generic = |it: &DerivedField| {
            !mentions(&it.ty, &is_float_name) && !it.is_opaque && (it.is_skipped || shape.holds_twinned(&it.ty))
        };
        shape.is_own_twin = shape.fields().all(is_generic) && !shape.twinned.iter().any(is_bounded);
        shape.name_field_probes();
        Some(shape)
    }

    /// Whether a type parameter is only a label, as `World` is in `Point<World>`. A wrong guess fails to compile.
    fn is_marker(&self, name: &Ident) -> bool {
        let names_it = |word: &Ident| word == name;
        let is_users = |path: &syn::Path| last_name(path).is_some_and(|it| it != name && !is_generic_name(it));
        let mut holders = self.fields().filter(|it| !it.is_skipped && mentions(&it.ty, &names_it));
        let bounds: Vec<&TypeParamBound> = bounds_of(&self.generics, name).collect();
        let is_label =
            |word: &Ident| ["Frame", "Space", "Unit", "Marker", "Tag"].iter().any(|it| text(word).ends_with(it));
        let has_floats = self.fields().any(|it| !it.is_skipped && mentions(&it.ty, &is_float_name));
        holders.all(|it| is_made_of(&it.ty, &is_users))
            && !bounds.iter().copied().any(is_numeric)
            && (self.fields().any(|it| is_phantom(&it.ty))
                || bounds.is_empty() && has_floats
                || mentions(&quote!(#name #(#bounds)*), &is_label))
    }
}

/// Whether a bound makes a type parameter a number, rather than a model of the user's.
fn is_numeric(bound: &TypeParamBound) -> bool {
    let TypeParamBound::Trait(bound) = bound else { return false };
    let endings = ["Float", "Real", "Field", "Scalar", "Num", "Number", "Copy", "Add", "Mul"];
    last_name(&bound.path).is_some_and(|name| endings.iter().any(|ending| text(name).ends_with(ending)))
}
