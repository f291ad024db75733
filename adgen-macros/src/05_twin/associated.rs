//! The associated types in the signature of a trait's method. An entry point must state what each is in the impl for a twin.

use super::Host;
use crate::syntax::spelling::{self, bounds_of, is_in, last_name};
use crate::syntax::{MarkedFunction, source};
use proc_macro2::Ident;
use quote::{format_ident, quote};
use syn::{ItemTrait, Type};

#[derive(Clone)]
pub struct AssociatedType {
    pub name: Ident,
    /// Whether the impl for a twin has the twin of this type, as for `type Real: Float`. Otherwise it has the same type.
    pub is_open: bool,
    pub is_of_supertrait: bool,
}

/// None outside a trait, and if a bound on the trait cannot name one of the types: it is qualified, takes arguments, comes from a bound
/// of the method, or is fixed already.
pub fn in_signature(function: &MarkedFunction, host: &Host) -> Option<Vec<AssociatedType>> {
    let what = host.trait_path.as_ref().and_then(last_name).filter(|_| host.own_type.is_none())?;
    let types: Vec<_> =
        function.parameters.iter().map(|it| &it.ty).chain(spelling::returned(&function.sig.output)).collect();
    let names = spelling::associated_names(&quote!(#(#types)*));
    let is_unnameable = |ty: &Type| match ty {
        Type::Path(it) if it.qself.is_some() => spelling::names_self(it),
        Type::Path(it) if it.path.segments[0].ident == "Self" => {
            it.path.segments.iter().any(|it| !it.arguments.is_none())
        }
        // An error that has a twin could not be made plain again.
        _ => spelling::real_failure(ty)
            .iter()
            .flat_map(spelling::associated_names)
            .any(|it| !host.error_types.contains(&it)),
    };
    let this = format_ident!("Self");
    let mut bounds = bounds_of(&function.sig.generics, &this).map(|it| quote!(#it).to_string());
    if types.into_iter().flat_map(spelling::types_in).any(is_unnameable)
        || bounds.any(|it| !is_in("Sized Clone Copy", &it))
    {
        return None;
    }
    let associated = |name: Ident| {
        let is_of_supertrait = !host.declared_types.contains(&name);
        let is_fixed = is_of_supertrait && source::scopes::trait_definitions(what).iter().any(|it| fixes(it, &name));
        (!is_fixed).then(|| AssociatedType { is_open: host.scalar_types.contains(&name), is_of_supertrait, name })
    };
    names.into_iter().map(associated).collect()
}

/// Whether the trait's header has the associated type, as `trait Vector: Add<Output = Self>` has `Output`.
fn fixes(definition: &ItemTrait, name: &Ident) -> bool {
    let (supertraits, clauses) = (&definition.supertraits, &definition.generics.where_clause);
    quote!(#supertraits #clauses).to_string().replace(' ', "").contains(&format!("{name}="))
}
