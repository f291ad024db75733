//! Gives one error, in adgen's words, where a dual lacks the float trait that a generic function asks for.
//!
//! `f_at` needs `T: Float` of the twin of `T` in each mode. Stated one by one, each of those bounds would fail apart.

use crate::expand::entry::{EntryPoint, Route};
use crate::expand::instance::Instance;
use crate::names::{self, private};
use crate::syntax::spelling;
use crate::twin::scalar_parameters;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{PredicateType, TypeParamBound, WherePredicate};

impl EntryPoint<'_> {
    /// The bounds that `f_at` needs in all its modes, and the traits that they name.
    pub(super) fn driver_bounds(&self) -> (Vec<TokenStream>, TokenStream) {
        let modes = Instance::of_drivers();
        let mut bounds: Vec<TokenStream> = modes.iter().flat_map(|mode| self.bounds(mode)).collect();
        let (private, mut traits, scalars) = (private(), TokenStream::new(), scalar_parameters(self.function));
        for (at, predicate) in self.twin_predicates().iter().enumerate() {
            let WherePredicate::Type(PredicateType { bounded_ty, bounds: given, lifetimes: None, .. }) = predicate
            else {
                continue;
            };
            let is_scalar =
                spelling::ident(bounded_ty).is_some_and(|it| scalars.contains(it) && self.twinned.contains(it));
            let is_bare = |bound: &TypeParamBound| matches!(bound, TypeParamBound::Trait(it) if it.path.segments.iter().all(|it| it.arguments.is_none()));
            if !matches!(self.route, Route::Function(_)) || !is_scalar || !given.iter().all(is_bare) {
                continue;
            }
            let replaced = modes.each_ref().map(|mode| self.instantiated(predicate, mode).to_string());
            bounds.retain(|it| !replaced.contains(&it.to_string()));
            let (name, modes) =
                (format_ident!("__AdgenBound{at}_{}", self.function.stem()), modes.iter().map(|it| &it.mode));
            let given: Vec<_> = given.iter().collect();
            let given = quote!(#(#given)+*);
            let needs = quote!(#(#private::shape::Differentiable<Twin<#modes>: #given>)+*);
            let spelled = given.to_string().replace(" :: ", "::");
            let message =
                format!("adgen cannot run `{}` on duals, which lack its bound `{spelled}`", self.function.stem());
            let (conditions, vis, quiet) = (&self.function.conditions, &self.function.vis, names::quiet());
            traits.extend(quote! {
                #[doc(hidden)] #(#conditions)* #quiet
                #[diagnostic::on_unimplemented(
                    message = #message,
                    label = "a driver calls it with a dual in place of each `{Self}`",
                    note = "duals have the traits of num-traits and nalgebra, such as `num_traits::Float`. Use one of \
                            those, or add `#[differentiate]` to the trait and to its impl for `{Self}`"
                )]
                #vis trait #name: #needs {}

                #(#conditions)* #quiet
                #[diagnostic::do_not_recommend]
                impl<__T: #needs> #name for __T {}
            });
            bounds.push(quote!(#bounded_ty: #name));
        }
        (bounds, traits)
    }
}
