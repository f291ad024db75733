//! Reads a derived type, and which of its fields are constants.

use super::{DerivedField, DerivedType, Variant, fields, is_phantom};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{has_no_reals, mentions, without_defaults};
use crate::syntax::{SelfType, spelled_out};
use proc_macro2::Ident;
use syn::{Attribute, Data, DeriveInput, Fields, Member, parse_quote};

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
    /// `depth` is how far to follow the types of its fields through the source.
    pub(super) fn new(input: &DeriveInput, depth: usize, errors: &mut Errors) -> Option<Self> {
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
                let opacity = if is_constant { None } else { fields::opacity(&ty, &generics) };
                DerivedField {
                    vis: field.vis.clone(),
                    member,
                    at,
                    is_skipped: is_constant || opacity.is_some(),
                    opacity,
                    is_of_any_size: fields::is_of_any_size(&ty, &generics),
                    is_recursive: mentions(&ty, &|word| *word == input.ident)
                        || !is_constant && fields::leads_to(&ty, &input.ident),
                    has_twin: None,
                    ty,
                }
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
        shape.twinned = shape.twinned_parameters(depth);
        shape.is_own_twin = shape.can_be_own_twin();
        shape.name_field_probes();
        Some(shape)
    }
}
