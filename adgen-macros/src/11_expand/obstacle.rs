//! Finds the signatures that can have no entry points. Only other differentiated functions can call such a function.

use super::entry::{EntryArgument, EntryPoint};
use crate::syntax::Parameter;
use crate::syntax::spelling::{self, bare, borrows, bounds_of, mentions};
use quote::quote;
use syn::Type;

impl EntryPoint<'_> {
    /// Why plain code cannot call the twin, if it cannot.
    pub(super) fn obstacle(&self) -> Option<&'static str> {
        let result = self.result.as_ref();
        let value = result.map(spelling::payload);
        let projects = self
            .arguments
            .iter()
            .filter(|it| it.is_copied)
            .map(|it| &it.referent)
            .chain(value)
            .any(spelling::projects_self);
        let has_twin_projections = spelling::projects_self(&self.twin.generics.where_clause);
        match () {
            () if !self.function.takes_derivatives() => Some("takes no real number"),
            () if spelling::returned(&self.function.sig.output)
                .is_some_and(|ty| borrows(ty) || spelling::has_impl(ty)) =>
            {
                Some("returns a borrow or an `impl Trait`")
            }
            // A `Self` that holds a view is invariant, so it could not borrow from the short-lived copies of the
            // arguments.
            () if self.function.uses_arrays && self.function.receiver().is_none() && result.is_some_and(borrows) => {
                Some("returns a borrow")
            }
            () if result.is_some_and(|ty| {
                matches!(bare(ty), Type::FnPtr(_))
                    || self.types.is_generic(ty) && quote!(#ty).to_string().contains("View")
            }) =>
            {
                Some("returns something that cannot be copied out")
            }
            () if self.twin.projects_parameters
                || projects && (!has_twin_projections || self.twinned.iter().any(|it| it == "Self")) =>
            {
                Some("has associated types whose twins cannot be named")
            }
            () => self.arguments.iter().find_map(|it| self.obstacle_in(it)),
        }
    }

    fn obstacle_in(&self, argument: &EntryArgument) -> Option<&'static str> {
        let generics = [&self.function.outer, &self.function.sig.generics];
        let (Parameter { ty, closure, .. }, referent) = (argument.parameter, &argument.referent);
        let name = spelling::path(referent).and_then(syn::Path::get_ident);
        let bounds: Vec<_> = name.iter().flat_map(|name| generics.iter().flat_map(|it| bounds_of(it, name))).collect();
        let spelled = quote!(#referent #(#bounds)*).to_string();
        let is_generic = self.types.is_generic(referent);
        match closure {
            Some(closure) if argument.twin.is_twin && closure.takes_reals() => Some("hands real numbers to a closure"),
            Some(_) if ["FnMut", "FnOnce", "Send", "'static", "Box"].iter().any(|it| spelled.contains(it)) => {
                Some("takes a closure that cannot be called again through a reference")
            }
            Some(_)
                if argument.is_lifted_closure()
                    && (matches!(referent, Type::FnPtr(_))
                        || self.twinned.iter().any(|it| spelled.contains(&it.to_string()))) =>
            {
                Some("takes a function whose results cannot be lifted")
            }
            Some(_) if name.is_some_and(|name| self.function.outer.type_params().any(|it| it.ident == *name)) => {
                Some("takes a closure whose type its block fixes")
            }
            Some(_) => None,
            None if argument.is_copied && spelling::has_impl(ty) => {
                Some("has an `impl Trait` parameter that `wrt` does not leave out")
            }
            None if argument.parameter.is_receiver()
                && spelling::path(argument.parameter.referent()).is_none_or(|it| !it.is_ident("Self")) =>
            {
                Some("takes `self` behind a smart pointer")
            }
            None if argument.parameter.is_unique()
                && (mentions(referent, &|word| word == "dyn" || word == "str")
                    || spelled.contains('?')
                    || spelled.starts_with("Self ::")) =>
            {
                Some("takes a `&mut` to a type that cannot be saved")
            }
            None if is_generic
                && argument.shared_array().is_none()
                && (argument.is_copied || !argument.parameter.is_reference() || argument.parameter.is_unique())
                && (spelled.contains(['&']) || spelled.contains("'_") || spelled.contains("View")) =>
            {
                Some("takes a generic type that borrows")
            }
            None => None,
        }
    }
}
