//! Instantiates a twin in one mode: its types there, and the bounds that they need.

use super::anonymous::is_anonymous;
use super::entry::{EntryArgument, EntryPoint, Route};
use crate::names::{self, private};
use crate::syntax::spelling::{self, bare};
use crate::syntax::{Desugar, arrays, names_whole, substitute, substitute_associated};
use crate::twin::AssociatedType;
use crate::twin::bounds::{block_conversions, block_traits};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{Generics, PathArguments, Type, WherePredicate, parse_quote};

/// A mode in which a twin is instantiated.
pub struct Instance {
    pub mode: TokenStream,
    /// Whether the type parameters are taken to be floats.
    pub of_floats: bool,
}

impl Instance {
    pub fn new(mode: impl ToTokens) -> Self {
        Self { mode: mode.into_token_stream(), of_floats: false }
    }

    /// The modes that a driver may need, in the order of the parameters of the runtime's `bind`.
    pub fn of_drivers() -> [Self; 4] {
        let private = private();
        let tape = quote!(#private::tape);
        [quote!(f64), quote!([f64; 4]), quote!(#tape::JacobianHandle), quote!(#tape::OperationHandle)].map(Self::new)
    }

    /// `stored` is the type of the items, if `parameter` is the storage of an array.
    fn twin_of(&self, parameter: &Ident, stored: Option<&Type>) -> TokenStream {
        let (private, mode) = (private(), &self.mode);
        let twin = |ty: &dyn ToTokens| quote!(<#ty as #private::shape::Differentiable>::Twin<#mode>);
        match (self.of_floats && parameter != "Self", stored.map(|item| twin(item))) {
            (true, None) => quote!(#private::dual::Dual<#mode, #parameter>),
            (true, Some(_)) => quote!(#parameter),
            (false, None) => twin(parameter),
            (false, Some(item)) => quote!(#private::arrays::names::OwnedRepr<#item>),
        }
    }
}

impl EntryPoint<'_> {
    /// `tokens`, from the twin's signature, as they are in `mode` for the twins of the type parameters.
    pub fn instantiated(&self, tokens: &impl ToTokens, mode: &Instance) -> TokenStream {
        let tokens = substitute(tokens.to_token_stream(), &|word| match self.twinned.contains(word) {
            true => Some(mode.twin_of(word, self.stored(word))),
            false => (*word == names::mode()).then(|| mode.mode.clone()),
        });
        let (private, mode) = (private(), &mode.mode);
        substitute_associated(tokens, &|name| {
            let is_open = self.open_types().any(|it| it == name);
            is_open.then(|| quote!(<Self::#name as #private::shape::Differentiable>::Twin<#mode>))
        })
    }

    /// The associated types in the signature that are twins, since `Self` is one.
    fn open_types(&self) -> impl Iterator<Item = &Ident> {
        let all = self.twin.associated.iter().flatten().filter(|_| self.twinned.iter().any(|it| it == "Self"));
        all.filter(|it| it.is_open).map(|it| &it.name)
    }

    /// The type of the items, if the type parameter is the storage of an array.
    pub fn stored<'s>(&'s self, name: &'s Ident) -> Option<&'s Type> {
        self.function.traits_of(name).find_map(arrays::stored)
    }

    /// For an `ArrayBase` with a generic storage, which may borrow, the owned array that is copied in its place.
    pub fn owned_array(&self, argument: &EntryArgument) -> Option<Type> {
        let (storage, axes) = arrays::base(&argument.referent).filter(|_| !argument.parameter.is_unique())?;
        let (private, item) = (private(), self.stored(storage)?);
        Some(parse_quote!(#private::arrays::names::Array<#item, #axes>))
    }

    /// Makes the storages among `generics` hold the twins of the type parameters.
    pub fn instantiate_storages(&self, generics: &mut Generics, mode: &Instance) {
        struct StorageItems<'a>(&'a EntryPoint<'a>, &'a Instance);
        impl VisitMut for StorageItems<'_> {
            fn visit_trait_bound_mut(&mut self, bound: &mut syn::TraitBound) {
                if arrays::stored(&bound.path).is_some_and(|item| self.0.is_generic(item)) {
                    let path = self.0.instantiated(&bound.path, self.1);
                    bound.path = parse_quote!(#path);
                }
            }
        }
        StorageItems(self, mode).visit_generics_mut(generics);
    }

    /// The twin's own bounds, but for those on closures and on the storages of arrays.
    pub fn twin_predicates(&self) -> Vec<WherePredicate> {
        let mut bounds = Vec::new();
        let mut outer = self.function.outer.clone();
        if let Some(own) = self.own_type {
            Desugar::new(Some(own)).visit_generics_mut(&mut outer);
            block_conversions(&mut outer, &self.function.outer, &mut self.types.clone());
            block_traits(&mut outer, &own.ty, &mut self.types.clone());
        }
        for generics in [&outer, &self.twin.generics] {
            let listed = generics.type_params().filter(|it| !it.bounds.is_empty()).map(|it| {
                let (name, bounds) = (&it.ident, &it.bounds);
                parse_quote!(#name: #bounds)
            });
            let clauses = spelling::predicates(generics).cloned();
            for mut predicate in listed.chain(clauses).collect::<Vec<WherePredicate>>() {
                let WherePredicate::Type(bounded) = &mut predicate else { continue };
                // `?Sized` may stand only once, and only on the parameter itself.
                let required = bounded.bounds.iter().filter(|it| !spelling::is_relaxed(it));
                bounded.bounds = required.cloned().collect();
                let is_closure = spelling::ClosureSignature::of(&bounded.bounded_ty, generics).is_some();
                // ndarray's impls already give a storage its bounds, and repeating them would mislead inference.
                let name = spelling::ident(&bounded.bounded_ty);
                let is_storage = name.is_some_and(|name| self.twinned.contains(name) && self.stored(name).is_some());
                bounds.extend((!is_closure && !is_storage).then_some(predicate));
            }
        }
        bounds
    }

    /// The same, on the twins of the type parameters.
    pub fn twin_bounds(&self, mode: &Instance) -> Vec<TokenStream> {
        let mut bounds: Vec<_> = self.twin_predicates().iter().map(|it| self.instantiated(it, mode)).collect();
        if let Route::Trait(name) = &self.route {
            let private = private();
            bounds.extend(self.open_types().map(|it| quote!(Self::#it: #private::shape::Differentiable)));
            bounds.extend([self.sized(), self.trait_bound(name, mode)]);
        }
        bounds
    }

    /// The bound that the twins implement the trait `name`, and what its associated types then are.
    fn trait_bound(&self, name: &Ident, mode: &Instance) -> TokenStream {
        let is_self_twinned = self.twinned.iter().any(|it| it == "Self");
        let arguments = self.function.outer.split_for_impl().1;
        let (this, twin) = (self.instantiated(&quote!(Self), mode), self.instantiated(&quote!(#name #arguments), mode));
        // A bound that equates a type with itself would overflow.
        let has_twin_arguments = self.function.outer.type_params().any(|it| self.twinned.contains(&it.ident));
        let is_other =
            |it: &&AssociatedType| is_self_twinned || has_twin_arguments && !it.is_of_supertrait && !it.is_open;
        let equate = |AssociatedType { name, .. }: &AssociatedType| {
            let ty = self.instantiated(&quote!(Self::#name), mode);
            quote!(#name = #ty)
        };
        let equations: Vec<_> = self.twin.associated.iter().flatten().filter(is_other).map(equate).collect();
        if equations.is_empty() {
            return quote!(#this: #twin);
        }
        let path: syn::Path = parse_quote!(#twin);
        let given =
            if let PathArguments::AngleBracketed(it) = &path.segments[0].arguments { Some(&it.args) } else { None };
        let given = given.into_iter().flatten();
        quote!(#this: #name<#(#given,)* #(#equations),*>)
    }

    /// [`Self::twin_bounds`], and the bounds needed to copy the generic arguments into `mode` and the result back.
    pub fn bounds(&self, mode: &Instance) -> Vec<TokenStream> {
        let (private, d) = (private(), &mode.mode);
        let mut bounds = self.twin_bounds(mode);
        bounds.extend(self.twinned.iter().map(|name| match self.stored(name) {
            Some(item) => quote!(#item: ::core::clone::Clone),
            None => quote!(#name: #private::shape::Differentiable),
        }));
        let is_projection =
            |ty: &Type| spelling::path(ty).is_some_and(|it| it.segments.len() > 1 && it.segments[0].ident == "Self");
        // The twin has `Referent::Twin` of such a type behind a reference, and a bound that says so again would overflow.
        let is_shared =
            |ty: &Type| is_projection(ty) && !spelling::mentions(ty, &|word| self.open_types().any(|it| it == word));
        for argument in self.arguments.iter().filter(|it| it.is_copied && self.is_generic(&it.referent)) {
            let array =
                argument.shared_array().or(argument.parameter.viewed.as_ref().map(|_| argument.referent.clone()));
            let twin = array.as_ref().map_or_else(|| self.twin_referent(argument), |it| self.types.clone().twin(it));
            let (owned, referent) = (self.owned_array(argument), &argument.referent);
            bounds.extend(owned.is_some().then(|| quote!(#referent: #private::shape::Differentiable)));
            let array = array.or(owned);
            let (ty, twin) = (array.as_ref().unwrap_or(&argument.referent), self.instantiated(&twin, mode));
            bounds.push(quote!(for<'__s> #ty: #private::entry::ToTwin<'__s, #d>));
            if spelling::ident(ty).is_some_and(is_anonymous) {
                bounds.push(quote!(#ty: #private::shape::SizedReferent<#d>));
            } else if !argument.parameter.is_reference() || !is_shared(ty) {
                bounds.push(quote!(#ty: #private::shape::Referent<Twin<#d> = #twin>));
            }
            bounds.extend(argument.parameter.is_unique().then(|| quote!(#ty: #private::entry::WriteBack<#d>)));
        }
        if let (Some(ty), Some(twin)) = (&self.result, spelling::returned(&self.twin.output)) {
            let [ty, twin] = [ty, twin].map(spelling::payload);
            if let (Type::Reference(ty), Type::Reference(twin)) = (bare(ty), bare(twin)) {
                let (ty, twin) = (&ty.elem, self.instantiated(&twin.elem, mode));
                let is_bare = spelling::ident(ty).is_some_and(|it| self.types.is_parameter(it)) || is_shared(ty);
                bounds.extend(
                    (self.is_generic(ty) && !is_bare).then(|| quote!(#ty: #private::shape::Referent<Twin<#d> = #twin>)),
                );
            } else if self.is_generic(ty) {
                let is_bare = spelling::path(ty).is_some_and(|it| self.types.is_parameter(&it.segments[0].ident));
                let twin = self.instantiated(twin, mode);
                bounds.push(quote!(#ty: #private::entry::ResultFromTwin<#d>));
                bounds.extend(is_projection(ty).then(|| quote!(#ty: #private::shape::Referent<Twin<#d> = #twin>)));
                bounds.extend((!is_bare).then(|| quote!(#ty: #private::shape::Differentiable<Twin<#d> = #twin>)));
            }
        }
        bounds
    }

    /// Whether the type's twin depends on that of a type parameter, or of an associated type.
    fn is_generic(&self, ty: &Type) -> bool {
        self.twinned.iter().any(|name| names_whole(ty.to_token_stream(), name)) || spelling::projects_self(ty)
    }

    fn twin_referent(&self, argument: &EntryArgument) -> Type {
        match bare(&argument.twin.ty) {
            Type::Reference(it) if argument.parameter.is_reference() => (*it.elem).clone(),
            ty => ty.clone(),
        }
    }
}

/// A tuple type of the mode and a block's generics. An impl for a key must mention them all, or they would be
/// unconstrained.
pub fn extras(generics: &Generics) -> TokenStream {
    let (mode, marks) = (names::mode(), crate::compiled::marks(generics));
    quote!((#mode, #marks))
}
