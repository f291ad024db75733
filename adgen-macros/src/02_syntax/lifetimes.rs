//! Whether a signature lets a function keep a borrow of an argument.
//!
//! Generated code sometimes passes a short-lived copy of an argument through a cast that rustc cannot follow. It must
//! then know that no borrow of the copy outlasts the call.

use super::spelling::{
    has_impl, is_discrete_name, is_float_name, is_made_of, last_name, mentions, predicates, real_failure, returned,
    words,
};
use super::{MarkedFunction, Parameter};
use crate::names::private;
use proc_macro2::Ident;
use quote::{ToTokens, quote};
use syn::{Lifetime, Path, Type, TypeParamBound, WherePredicate, parse_quote};

/// The result type `ty` with `lifetime` for each one that it leaves out, even without a trace, as `Handle` may for
/// `Handle<'_>`. rustc fills those in as it does in a function's signature.
pub fn with_elided(ty: &Type, lifetime: &Lifetime) -> Type {
    let is_complete =
        |path: &Path| last_name(path).is_some_and(|it| is_float_name(it) || is_discrete_name(it) || it == "Self");
    if is_made_of(ty, &is_complete) && real_failure(ty).is_none() || has_impl(ty) {
        return ty.clone();
    }
    let private = private();
    parse_quote!(<fn(&#lifetime ()) -> #ty as #private::dispatch::elided::FunctionPointer>::Output)
}

impl MarkedFunction {
    /// Whether a borrow from `lender` can end up in the result or in another argument.
    ///
    /// It can in `fn name<'a>(item: &'a Item) -> &'a str`, and cannot in `fn name(&self, item: &Item) -> &str`.
    pub fn can_keep_borrow(&self, lender: &Parameter) -> bool {
        let others = self.parameters.iter().filter(|it| it.name != lender.name).map(Parameter::referent);
        others.chain(returned(&self.sig.output)).any(|holder| self.share_lifetime(&lender.ty, holder))
    }

    /// Whether a value of type `holder` can take on a lifetime that `lender` names, directly or through bounds.
    pub fn share_lifetime(&self, lender: &Type, holder: &Type) -> bool {
        let (mut reached, mut links) = (self.lifetimes_in(lender), self.links());
        while let Some(at) = links.iter().position(|link| link.iter().any(|name| reached.contains(name))) {
            reached.extend(links.swap_remove(at));
        }
        [lender, holder].iter().all(|ty| mentions(ty, &|word| word == "Self"))
            || self.generics_in(holder).iter().any(|name| reached.contains(name))
    }

    /// Sets of generic parameters among which a borrow can pass.
    ///
    /// `'a: 'b` links two lifetimes, and so does the type `&'b Item<'a>`. `E: Extend<&'a str>` links `E` to `'a`.
    fn links(&self) -> Vec<Vec<Ident>> {
        let types = self.parameters.iter().map(|it| &it.ty).chain(returned(&self.sig.output));
        let mut links: Vec<Vec<Ident>> = types.map(|ty| self.lifetimes_in(ty)).collect();
        for generics in self.generics() {
            links.extend(generics.params.iter().map(|it| self.lifetimes_in(it)));
            links.extend(predicates(generics).map(|it| self.lifetimes_in(it)));
            let inline = generics.type_params().map(|it| (it.ident.to_token_stream(), &it.bounds));
            let clauses = predicates(generics).filter_map(|it| match it {
                WherePredicate::Type(it) => Some((it.bounded_ty.to_token_stream(), &it.bounds)),
                _ => None,
            });
            for (bounded, bounds) in inline.chain(clauses) {
                let traits = bounds.iter().filter(|it| matches!(it, TypeParamBound::Trait(_)));
                links.push(self.generics_in(&quote!(#bounded #(#traits)*)));
            }
        }
        links
    }

    /// The lifetime parameters that the tokens name. `Self` stands for all those of the enclosing block.
    fn lifetimes_in(&self, tokens: &impl ToTokens) -> Vec<Ident> {
        let named = words(tokens.to_token_stream());
        let has_self = named.iter().any(|word| word == "Self");
        let own = self.sig.generics.lifetimes().filter(|it| named.contains(&it.lifetime.ident));
        let outer = self.outer.lifetimes().filter(|it| has_self || named.contains(&it.lifetime.ident));
        own.chain(outer).map(|it| it.lifetime.ident.clone()).collect()
    }

    /// The same, and the type parameters that they name.
    fn generics_in(&self, tokens: &impl ToTokens) -> Vec<Ident> {
        let types = self.type_parameters().filter(|name| mentions(tokens, &|word| word == *name));
        types.cloned().chain(self.lifetimes_in(tokens)).collect()
    }
}
