//! Rewrites the bounds of the type parameters that stand for twins.

use super::{TwinInput, Types, is_scalar};
use crate::syntax::source::{self, scopes};
use crate::syntax::spelling::{self, bounds_of, is_float_name, last_name, mentions};
use proc_macro2::Ident;
use syn::visit_mut::VisitMut;
use syn::{Generics, PredicateType, ReturnType, TraitBound, Type, TypeParamBound, WherePredicate};

/// Rewrites a function's own bounds: `F: Fn(f64) -> f64` becomes a bound on duals. `outer` are its block's generics.
pub fn of_function(
    generics: &mut Generics,
    outer: &Generics,
    inputs: &[TwinInput],
    output: &ReturnType,
    types: &mut Types,
) {
    let is_twin = |name: &Ident| {
        let names_it = |word: &Ident| word == name;
        let mut holders = inputs.iter().filter(|input| mentions(&input.ty, &names_it)).peekable();
        mentions(output, &names_it) || holders.peek().is_none() || holders.any(|input| input.is_twin)
    };
    let is_argument = |name: &Ident| inputs.iter().any(|it| it.is_twin && mentions(&it.ty, &|word| word == name));
    let is_of_numbers = |bound: &TypeParamBound| {
        is_scalar(bound)
            || matches!(bound, TypeParamBound::Trait(it) if last_name(&it.path).is_some_and(source::is_trait))
    };
    let written = generics.clone();
    for parameter in generics.type_params_mut().filter(|it| is_twin(&it.ident)) {
        types.bounds(&mut parameter.bounds);
    }
    for predicate in
        spelling::type_predicates(generics).filter(|it| spelling::ident(&it.bounded_ty).is_some_and(is_twin))
    {
        types.bounds(&mut predicate.bounds);
    }
    conversions(generics, types, |target, from| {
        let is_number = spelling::is_float(target) && bounds_of(&written, from).any(is_of_numbers);
        declares(&written, from) && (is_argument(from) || is_number) || declares(outer, from) && has_twin(target)
    });
}

/// Rewrites each `Kelvin: From<T>` among `generics` whose `T` is a parameter of `block`.
pub fn block_conversions(generics: &mut Generics, block: &Generics, types: &mut Types) {
    conversions(generics, types, |target, from| declares(block, from) && has_twin(target));
}

/// Whether [`block_conversions`] rewrites a bound of `block` that converts from its parameter `name`.
pub fn block_converts(block: &Generics, name: &Ident) -> bool {
    let converts =
        |it: &PredicateType| it.bounds.iter().any(|it| converted(it) == Some(name)) && has_twin(&it.bounded_ty);
    declares(block, name)
        && spelling::predicates(block).any(|it| matches!(it, WherePredicate::Type(it) if converts(it)))
}

/// Rewrites `S: Field<f64>` among the `generics` of an impl for `holder`, a derived type whose twin holds the twin of `S`.
/// That one implements `Field` for duals. A type that has such a bound itself keeps it.
pub fn block_traits(generics: &mut Generics, holder: &Type, types: &mut Types) {
    struct OwnTraits<'a>(&'a mut Types);
    impl VisitMut for OwnTraits<'_> {
        fn visit_trait_bound_mut(&mut self, bound: &mut TraitBound) {
            if last_name(&bound.path).is_some_and(source::is_trait) && mentions(bound, &is_float_name) {
                self.0.visit_trait_bound_mut(bound);
            }
        }
    }
    let Some(syn::DeriveInput { generics: own, .. }) = derived(holder) else { return };
    if !mentions(&spelling::declared(&own).0, &is_float_name) && !mentions(&own.where_clause, &is_float_name) {
        OwnTraits(types).visit_generics_mut(generics);
    }
}

/// In `Kelvin: From<T>` or `f64: From<T>`, a twin converts only to another twin. So this rewrites the type on the left, if
/// `is_of_twin` holds for it and for `T`.
fn conversions(generics: &mut Generics, types: &mut Types, is_of_twin: impl Fn(&Type, &Ident) -> bool) {
    for PredicateType { bounded_ty, bounds, .. } in spelling::type_predicates(generics) {
        if !types.is_generic(bounded_ty) && bounds.iter().filter_map(converted).any(|it| is_of_twin(bounded_ty, it)) {
            *bounded_ty = types.twin(bounded_ty);
        }
    }
}

/// The `T` of a bound `From<T>`.
fn converted(bound: &TypeParamBound) -> Option<&Ident> {
    let TypeParamBound::Trait(it) = bound else { return None };
    last_name(&it.path).filter(|name| *name == "From")?;
    spelling::type_arguments(&it.path).find_map(spelling::ident)
}

fn declares(generics: &Generics, name: &Ident) -> bool {
    generics.type_params().any(|it| it.ident == *name)
}

/// Whether the spelling or the source shows that the type has a twin.
fn has_twin(ty: &Type) -> bool {
    mentions(ty, &is_float_name) || derived(ty).is_some()
}

/// The definition of the type, if it has adgen's derive.
fn derived(ty: &Type) -> Option<syn::DeriveInput> {
    scopes::definition(last_name(spelling::path(ty)?)?).filter(scopes::is_derived)
}
