//! Finds the signatures that can have no entry points. Only other differentiated functions can call such a function.

use super::entry::{EntryArgument, EntryPoint};
use crate::syntax::source::scopes::{definition, is_own_definition};
use crate::syntax::spelling::{self, bare, borrows, bounds_of, has_impl, mentions, projects_self};
use quote::quote;
use syn::Type;

impl EntryPoint<'_> {
    /// Why plain code cannot call the twin, if it cannot.
    pub(super) fn obstacle(&self) -> Option<&'static str> {
        let (function, result) = (self.function, self.result.as_ref());
        let is_opaque = spelling::returned(&function.sig.output).is_some_and(|ty| borrows(ty) || has_impl(ty));
        // A `Self` that holds a view is invariant, so it could not borrow from the short-lived copies of the arguments.
        let is_invariant = function.uses_arrays && function.receiver().is_none() && result.is_some_and(borrows);
        let is_view = |ty: &Type| self.types.is_generic(ty) && quote!(#ty).to_string().contains("View");
        let is_uncopyable = result.is_some_and(|ty| matches!(bare(ty), Type::FnPtr(_)) || is_view(ty));
        let copied = self.arguments.iter().filter(|it| it.is_copied).map(|it| &it.referent);
        let is_self_twinned = self.twinned.iter().any(|it| it == "Self");
        let is_nameable = match is_self_twinned {
            true => self.twin.associated.is_some(),
            false => projects_self(&self.twin.generics.where_clause),
        };
        let returned = if is_self_twinned { result } else { result.map(spelling::payload) };
        let projects = copied.chain(returned).any(projects_self) && !is_nameable;
        first_that_holds(&[
            (!function.takes_derivatives(), "takes no real number"),
            (is_opaque && self.lent().is_none(), "returns a borrow or an `impl Trait`"),
            (is_invariant, "returns a borrow"),
            (is_uncopyable, "returns something that cannot be copied out"),
            (projects || self.twin.projects_parameters, "has associated types whose twins cannot be named"),
        ])
        .or_else(|| self.arguments.iter().find_map(|it| self.obstacle_in(it)))
    }

    fn obstacle_in(&self, argument: &EntryArgument) -> Option<&'static str> {
        let (EntryArgument { parameter, referent, is_copied, .. }, generics) = (argument, self.function.generics());
        let name = spelling::ident(referent);
        let bounds = name.iter().flat_map(|name| generics.iter().flat_map(|it| bounds_of(it, name)));
        let spelled = quote!(#referent #(#bounds)*).to_string();
        let spells = |parts: &[&str]| parts.iter().any(|it| spelled.contains(it));
        if let Some(closure) = &parameter.closure {
            let needs_more_than_fn = spells(&["FnMut", "FnOnce", "Send", "'static", "Box"]);
            let is_fixed =
                matches!(referent, Type::FnPtr(_)) || self.twinned.iter().any(|it| spells(&[&it.to_string()]));
            let is_blocks = self.function.outer.type_params().any(|it| Some(&it.ident) == name);
            return first_that_holds(&[
                (argument.twin.is_twin && closure.takes_reals(), "hands real numbers to a closure"),
                (needs_more_than_fn, "takes a closure that cannot be called again through a reference"),
                (argument.is_lifted_closure() && is_fixed, "takes a function whose results cannot be lifted"),
                (is_blocks, "takes a closure whose type its block fixes"),
            ]);
        }
        let is_self = spelling::ident(parameter.referent()).is_some_and(|it| it == "Self");
        let may_be_unsized = mentions(referent, &|word| word == "dyn" || word == "str")
            || spelled.contains('?')
            || spelled.starts_with("Self ::");
        let is_kept = *is_copied || !parameter.is_reference() || parameter.is_unique();
        let borrows = argument.shared_array().is_none() && spells(&["&", "'_", "View"]);
        first_that_holds(&[
            (*is_copied && has_impl(&parameter.ty), "takes a closure inside another type"),
            (parameter.is_receiver() && !is_self, "takes `self` behind a smart pointer"),
            (parameter.is_unique() && may_be_unsized, "takes a `&mut` to a type that cannot be saved"),
            (*is_copied && self.types.is_generic(referent) && spells(&["dyn "]), "takes a generic trait object"),
            (
                self.types.is_generic(referent) && is_kept && (borrows || hides_lifetime(referent)),
                "takes a generic type that borrows",
            ),
        ])
    }
}

/// Whether `ty` leaves out a lifetime of one of the crate's types, as `Page<T>` may for `Page<'_, T>`. A bound cannot.
fn hides_lifetime(ty: &Type) -> bool {
    let paths = spelling::types_in(ty).into_iter().filter_map(spelling::path);
    let without_lifetimes = paths.filter(|it| !quote!(#it).to_string().contains('\'') && is_own_definition(it));
    let mut definitions = without_lifetimes.filter_map(spelling::last_name).filter_map(definition);
    definitions.any(|it| it.generics.lifetimes().next().is_some())
}

fn first_that_holds(obstacles: &[(bool, &'static str)]) -> Option<&'static str> {
    obstacles.iter().find(|(holds, _)| *holds).map(|(_, reason)| *reason)
}
