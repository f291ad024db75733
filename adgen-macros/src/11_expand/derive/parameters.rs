//! Guesses what each type parameter of a derived type is for: a number, a model that holds numbers, or a mere label.
//!
//! The guesses read the definitions of the types and traits that it names. A wrong one fails to compile.

use super::{DerivedField, DerivedType, Opacity, fields, is_phantom};
use crate::names::text;
use crate::syntax::errors::Errors;
use crate::syntax::source::scopes::{blanket_bounds, definition};
use crate::syntax::spelling::{
    self, bounds_of, is_discrete_name, is_float_name, is_library_generic, is_made_of, last_name, mentions,
};
use proc_macro2::Ident;
use syn::{Data, Path, Type, TypeParamBound};

/// How many definitions are followed in a row. It ends a cycle.
pub const MAX_DEPTH: usize = 4;

impl DerivedType {
    /// See [`DerivedType::twinned`].
    pub(super) fn twinned_parameters(&self, depth: usize) -> Vec<(Ident, bool)> {
        let names = self.generics.type_params().map(|it| &it.ident).filter(|it| !self.is_label(it, depth));
        names.map(|name| (name.clone(), self.is_number(name))).collect()
    }

    /// Whether all its numbers are type parameters, whose twins meet their bounds.
    pub(super) fn can_be_own_twin(&self) -> bool {
        let is_trait = |bound: &TypeParamBound| matches!(bound, TypeParamBound::Trait(_));
        let is_bounded =
            |(name, is_number): &(Ident, bool)| !is_number && bounds_of(&self.generics, name).any(is_trait);
        let stays = |it: &DerivedField| {
            let is_generic = it.is_skipped && it.opacity.is_none() || self.holds_twinned(&it.ty);
            !mentions(&it.ty, &is_float_name) && (is_generic || is_discrete(&it.ty, MAX_DEPTH))
        };
        self.fields().all(stays) && !self.twinned.iter().any(is_bounded)
    }

    fn is_number(&self, name: &Ident) -> bool {
        bounds_of(&self.generics, name).any(|bound| match bound {
            TypeParamBound::Trait(it) => last_name(&it.path).is_some_and(|name| is_numeric(&text(name), MAX_DEPTH)),
            _ => false,
        })
    }

    /// Whether a type parameter holds no differentiated value, as `World` in `Point<World>`.
    fn is_label(&self, name: &Ident, depth: usize) -> bool {
        if fields::is_dimension(name, &self.generics) {
            return true;
        }
        let may_hold = |field: &&DerivedField| match field.opacity {
            Some(Opacity::Object) => self.is_number(name),
            other => other.is_some() || !field.is_skipped,
        };
        let fields = || self.fields().filter(may_hold);
        let has_floats = fields().any(|it| mentions(&it.ty, &is_float_name));
        // What to take it for in a type whose definition is out of reach.
        let looks_so = !self.is_number(name)
            && (self.fields().any(|it| is_phantom(&it.ty))
                || has_floats && bounds_of(&self.generics, name).count() == 0);
        fields().all(|it| self.only_labels(name, &it.ty, looks_so, depth))
    }

    /// Whether `ty` passes the parameter `name` only to labels of other types.
    fn only_labels(&self, name: &Ident, ty: &Type, looks_so: bool, depth: usize) -> bool {
        let passes = |path: &Path| {
            let Some(owner) = last_name(path).filter(|_| path.segments[0].ident != *name) else { return false };
            if !mentions(path, &|word| word == name) || *owner == self.name {
                return true;
            }
            let input = depth.checked_sub(1).zip(definition(owner));
            let Some(inner) = input.and_then(|(depth, it)| Self::new(&it, depth, &mut Errors::default())) else {
                return looks_so && !is_library_generic(path);
            };
            let mut given = spelling::type_arguments(path).zip(spelling::forwarded(&inner.generics));
            given.all(|(ty, parameter)| !inner.holds_twinned(&parameter) || self.only_labels(name, ty, looks_so, depth))
        };
        !mentions(ty, &|word| word == name) || is_made_of(ty, &passes)
    }
}

/// Whether a dual has the trait `name` whenever its float does, and a model of the user's would not have it.
fn is_numeric(name: &str, depth: usize) -> bool {
    const OF_LIBRARIES: [&str; 10] =
        ["Float", "Real", "Field", "Scalar", "Num", "Number", "Copy", "Add", "Mul", "Signed"];
    match blanket_bounds(name) {
        Some(bounds) => depth > 0 && bounds.iter().any(|it| is_numeric(it, depth - 1)),
        None => OF_LIBRARIES.iter().any(|ending| name.ends_with(ending)),
    }
}

/// Whether the definitions of the types in `ty` show that it holds no real number.
fn is_discrete(ty: &Type, depth: usize) -> bool {
    let by_definition =
        |name: &Ident| match definition(name).filter(|it| depth > 0 && it.generics.params.is_empty())?.data {
            Data::Struct(it) => Some(it.fields.iter().all(|field| is_discrete(&field.ty, depth - 1))),
            Data::Enum(it) => {
                Some(it.variants.iter().flat_map(|it| &it.fields).all(|field| is_discrete(&field.ty, depth - 1)))
            }
            Data::Union(_) => None,
        };
    is_made_of(ty, &|path| {
        last_name(path).is_some_and(|name| is_discrete_name(name) || by_definition(name) == Some(true))
    })
}
