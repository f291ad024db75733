//! Names the type of each `impl Trait` parameter, since an entry point must put bounds on its twin.

use super::entry::EntryPoint;
use crate::names::private;
use crate::syntax::spelling::{self, ClosureSignature, has_impl, has_no_reals, is_in, mentions};
use crate::syntax::{MarkedFunction, ParameterRole, source, substitute};
use crate::twin::Twin;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Generics, Path, Type, TypeImplTrait, TypeParamBound, WherePredicate, parse_quote};

const PREFIX: &str = "__Impl";

/// Whether the type parameter stands for an `impl Trait`.
pub fn is_anonymous(name: &Ident) -> bool {
    name.to_string().starts_with(PREFIX)
}

/// Turns each `impl Trait` that is no closure into a further parameter of these generics.
struct NameImpls<'a>(&'a mut Generics);

impl VisitMut for NameImpls<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        visit_mut::visit_type_mut(self, ty);
        if let Type::ImplTrait(TypeImplTrait { bounds, .. }) = &*ty
            && ClosureSignature::of(ty, self.0).is_none()
        {
            let name = format_ident!("{PREFIX}{}", self.0.type_params().count());
            self.0.params.push(parse_quote!(#name: #bounds));
            *ty = parse_quote!(#name);
        }
    }
}

/// The bound of an `impl Borrow<T>`, `impl AsRef<[T]>` or `impl AsRef<str>`, and the reference that it lends. That
/// reference meets the bound too, so it can stand for an argument of any type, such as an `Rc<T>` or a `&Vec<T>`.
fn lending(ty: &Type) -> Option<(Path, Type)> {
    let Type::ImplTrait(it) = spelling::bare(ty) else { return None };
    let bounds = it.bounds.iter().filter(|it| !is_in("Clone Copy", &quote!(#it).to_string()));
    let [TypeParamBound::Trait(bound)] = bounds.collect::<Vec<_>>()[..] else { return None };
    let (name, lent) = (spelling::last_name(&bound.path)?, spelling::type_arguments(&bound.path).next()?);
    let is_own_view = matches!(lent, Type::Slice(_)) || spelling::ident(lent).is_some_and(|it| it == "str");
    let lends = (name == "Borrow" || name == "AsRef" && is_own_view) && !source::is_trait(name);
    (lends && !has_impl(lent) && !matches!(lent, Type::TraitObject(_)))
        .then(|| (bound.path.clone(), parse_quote!(&#lent)))
}

impl EntryPoint<'_> {
    /// The function and its twin, with a type parameter or a reference for each `impl Trait` of an argument that is copied.
    pub(super) fn with_named_impls(&self) -> (MarkedFunction, Twin) {
        let (mut function, mut twin) = (self.function.clone(), self.twin.clone());
        for (at, _) in self.arguments.iter().enumerate().filter(|(_, it)| it.is_copied) {
            let (parameter, input) = (&mut function.parameters[at], &mut twin.inputs[at]);
            if let (Some((bound, lent)), Some((_, lent_twin))) = (lending(&parameter.ty), lending(&input.ty)) {
                if has_no_reals(&lent) {
                    parameter.role = ParameterRole::Constant;
                }
                (parameter.lender, parameter.ty, input.ty) = (Some(bound), lent, lent_twin);
            }
            NameImpls(&mut function.sig.generics).visit_type_mut(&mut parameter.ty);
            NameImpls(&mut twin.generics).visit_type_mut(&mut input.ty);
        }
        (function, twin)
    }

    /// The generics, the parameters and the `where` clause of a function that has the bounds `needed` as well.
    ///
    /// It has `impl Trait` where the user's function does, so that one turbofish fits both. That fails if a bound is on a
    /// larger type, as for `&[impl Float]`. Then those types stay named, and a turbofish needs a `_` for each.
    pub(super) fn signature_like_own(&self, needed: &[TokenStream]) -> (Generics, TokenStream, TokenStream) {
        let parameters = (0..self.arguments.len()).map(|at| self.declared(at));
        let parameters = quote!(#(#parameters),*);
        let (moved, kept): (Vec<_>, Vec<_>) = needed.iter().cloned().partition(|it| mentions(it, &is_anonymous));
        let (mut generics, bounds) = self.generics(None, &kept);
        let (anonymous, own): (Vec<_>, Vec<_>) = generics.type_params().partition(|it| is_anonymous(&it.ident));
        let has_turbofish = own.len() + generics.const_params().count() > 0;
        let declared = anonymous.iter().map(|syn::TypeParam { ident, bounds, .. }| quote!(#ident: #bounds));
        let inline: Option<Vec<_>> = declared.chain(moved).map(inline_bound).collect();
        let Some(inline) = inline.filter(|_| has_turbofish) else {
            let (generics, bounds) = self.generics(None, needed);
            return (generics, parameters, bounds);
        };
        let parameters = substitute(parameters, &|word| {
            let bounds = inline.iter().filter(|(name, _)| name == word).map(|(_, bound)| bound);
            is_anonymous(word).then(|| quote!((impl #(#bounds)+*)))
        });
        let is_own = |it: &syn::GenericParam| !matches!(it, syn::GenericParam::Type(it) if is_anonymous(&it.ident));
        generics.params = generics.params.into_iter().filter(is_own).collect();
        (generics, parameters, bounds)
    }
}

/// A predicate on `T` or on its twin, as `T` and the bounds that say the same after `impl`.
fn inline_bound(predicate: TokenStream) -> Option<(Ident, TokenStream)> {
    let WherePredicate::Type(predicate) = syn::parse2(predicate).ok()? else { return None };
    let (binder, Type::Path(ty)) = (&predicate.lifetimes, &predicate.bounded_ty) else { return None };
    let bounds = predicate.bounds.iter().map(|it| quote!(#binder #it));
    let (name, bounds) = match &ty.qself {
        None => (ty.path.get_ident()?, quote!(#(#bounds)+*)),
        Some(owner) => {
            let (private, twin) = (private(), ty.path.segments.last()?.to_token_stream());
            (spelling::ident(&owner.ty)?, quote!(#private::shape::Differentiable<#twin: #(#bounds)+*>))
        }
    };
    (is_anonymous(name) && !predicate.bounds.is_empty() && !mentions(&bounds, &is_anonymous))
        .then(|| (name.clone(), bounds))
}
