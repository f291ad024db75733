//! Tells apart the fields that need more than a call of `Differentiable`.

use super::DerivedField;
use crate::names::text;
use crate::syntax::source::scopes::{definition, is_derived, is_own_definition};
use crate::syntax::spelling::{self, bounds_of, has_no_reals, is_in, is_library_generic, last_name, mentions};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Data, Generics, Path, Type, TypeParamBound};

/// Why a driver cannot list the numbers in a field. The type may still be a constant or a local variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Opacity {
    /// A trait object or a function pointer.
    Object,
    /// A type that can only be lifted, such as an `Rc` or a `HashMap`.
    Container,
    /// A generic type without the derive. It is refused, and the rest is generated as if it were a constant.
    Underived,
}

pub(super) fn opacity(ty: &Type, generics: &Generics) -> Option<Opacity> {
    let is_lifted_only = |part: &Type| {
        let Some((path, name)) = spelling::path(part).and_then(|it| Some((it, last_name(it)?))) else { return false };
        let holds_reals = !spelling::type_arguments(path).all(has_no_reals);
        let is_of_std = is_in("Rc Arc Cow HashMap RangeInclusive", &text(name)) && holds_reals;
        // Such as a `Cholesky<T, N>`, or the vector in a `(T, OVector<T, N>)`.
        let is_of_nalgebra = has_dimension(path, generics)
            && (is_matrix(path) || is_library_generic(path) && !spelling::is_container(path));
        is_of_std && is_library_generic(path) || is_of_nalgebra && !is_of_any_size(ty, generics)
    };
    let is_underived = |path: &Path| {
        let is_generic = mentions(path, &|word| generics.type_params().any(|it| it.ident == *word));
        is_generic && is_own_definition(path) && last_name(path).and_then(definition).is_some_and(|it| !is_derived(&it))
    };
    match () {
        () if mentions(ty, &|word| word == "dyn" || word == "fn") => Some(Opacity::Object),
        () if spelling::types_in(ty).into_iter().any(is_lifted_only) => Some(Opacity::Container),
        () => (!spelling::is_made_of(ty, &|path| !is_underived(path))).then_some(Opacity::Underived),
    }
}

impl DerivedField {
    /// A statement that fails to compile where a driver lists the numbers of an opaque field of the type `owner`.
    pub(super) fn refusal(&self, owner: &Ident) -> Option<TokenStream> {
        self.opacity.filter(|it| *it != Opacity::Underived)?;
        let message = format!(
            "adgen cannot see the real numbers in the field `{}` of `{owner}`. If it is a constant, mark it \
             `#[differentiable(skip)]`",
            self.member.to_token_stream()
        );
        let holds_reals = self.has_twin.as_ref().map_or(quote!(true), ToTokens::to_token_stream);
        Some(quote!(const { if #holds_reals { ::core::panic!(#message) } };))
    }
}

/// Whether the type parameter `name` is a dimension of nalgebra.
pub(super) fn is_dimension(name: &Ident, generics: &Generics) -> bool {
    const TRAITS: &str = "Dim DimName DimAdd DimSub DimMul DimDiv DimMin DimMax DimNameAdd DimNameSub DimNameMul";
    bounds_of(generics, name).any(|bound| match bound {
        TypeParamBound::Trait(it) => last_name(&it.path).is_some_and(|name| is_in(TRAITS, &text(name))),
        _ => false,
    })
}

fn has_dimension(path: &Path, generics: &Generics) -> bool {
    spelling::type_arguments(path).any(|it| mentions(it, &|word| is_dimension(word, generics)))
}

/// Whether the path may name a matrix of nalgebra, if it takes a dimension: by one of its names, or by an alias.
fn is_matrix(path: &Path) -> bool {
    let Some(name) = last_name(path) else { return false };
    match is_library_generic(path) {
        true => is_in("Matrix OMatrix Vector OVector RowOVector", &text(name)),
        false => !is_own_definition(path) && definition(name).is_none(),
    }
}

/// Whether the type is an owned matrix with a generic dimension, perhaps inside a `Vec`, an `Option` or an array.
pub(super) fn is_of_any_size(ty: &Type, generics: &Generics) -> bool {
    match (spelling::bare(ty), spelling::path(ty)) {
        (Type::Array(it), _) => is_of_any_size(&it.elem, generics),
        (_, Some(path)) if last_name(path).is_some_and(|name| name == "Vec" || name == "Option") => {
            spelling::type_arguments(path).any(|item| is_of_any_size(item, generics))
        }
        (_, path) => path.is_some_and(|it| has_dimension(it, generics) && is_matrix(it)) && !spelling::borrows(ty),
    }
}

/// Whether `ty` holds the type `target` through other derived types of the crate.
pub(super) fn leads_to(ty: &Type, target: &Ident) -> bool {
    let (mut pending, mut seen) = (vec![ty.clone()], Vec::new());
    while let Some(ty) = pending.pop() {
        for name in spelling::types_in(&ty).into_iter().filter_map(spelling::path).filter_map(last_name) {
            if name == target {
                return true;
            }
            if seen.contains(name) {
                continue;
            }
            seen.push(name.clone());
            let fields: Vec<syn::Field> = match definition(name).filter(is_derived).map(|it| it.data) {
                Some(Data::Struct(it)) => it.fields.into_iter().collect(),
                Some(Data::Enum(it)) => it.variants.into_iter().flat_map(|it| it.fields).collect(),
                _ => continue,
            };
            pending.extend(fields.into_iter().map(|it| it.ty));
        }
    }
    false
}
