//! Rewrites paths to name the twins of functions, structs and variants.

use super::Rewriter;
use super::invoke::invoke;
use super::lifts::{Level, Rewritten};
use crate::activity::methods::is_of_scalars;
use crate::names::{self, private, text};
use crate::syntax::spelling::{self, is_container_name, is_discrete_name, is_float_name, is_in, last_name};
use crate::syntax::{arrays, source};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprPath, Path, PathSegment, Type, parse_quote};

/// Traits of std, num-traits and nalgebra, which duals implement themselves. A marked trait of such a name answers
/// for itself, through its hidden macro.
pub const FOREIGN_TRAITS: &str = "Add Sub Mul Div Rem Neg AddAssign SubAssign MulAssign DivAssign RemAssign Index \
    IndexMut Deref DerefMut AsRef AsMut Borrow BorrowMut From Into TryFrom TryInto FromIterator IntoIterator Iterator \
    DoubleEndedIterator ExactSizeIterator Extend Sum Product Default Clone Copy Debug Display PartialEq Eq PartialOrd \
    Ord Hash Drop Float NumCast ToPrimitive FromPrimitive Zero One Signed RealField ComplexField \
    FloatConst FloatCore Num MulAdd Pow Inv Euclid Bounded AsPrimitive SimdRealField SimdComplexField";

/// The associated functions of those traits, as in `T::zero()`.
const OF_SCALARS: &str = "from try_from default clone zero one from_subset from_real from_usize from_u32 from_u64 \
    from_i32 from_i64 partial_cmp sum product";

fn is_foreign_trait(name: &syn::Ident) -> bool {
    is_in(FOREIGN_TRAITS, &text(name)) && !source::is_own_type(name)
}

/// The path up to segment number `end`.
pub(super) fn prefix(path: &Path, end: usize) -> Path {
    Path { leading_colon: path.leading_colon, segments: path.segments.iter().take(end).cloned().collect() }
}

impl Rewriter<'_> {
    pub(super) fn names_function(&self, expression: &Expr) -> bool {
        matches!(expression, Expr::Path(it) if source::is_function(&it.path))
            && self.activity.variable_in(expression).is_none()
    }

    pub(super) fn path(&mut self, expression: &Expr, path: &ExprPath) -> Rewritten {
        let active = self.activity.is_active(expression);
        let level = match self.activity.variable_in(expression) {
            Some(id) if active => self.levels.get(&id).copied().unwrap_or(Level::Unknown),
            Some(id) if self.has_only_generic_numbers && self.levels.get(&id) == Some(&Level::Inferred) => {
                if self.activity.variable(id).mutable { Level::Unknown } else { Level::Inferred }
            }
            None if active => {
                let is_associated =
                    path.qself.is_some() || spelling::owner_name(&path.path).is_some_and(source::is_type);
                return Rewritten::new(self.callee(path, !is_associated), Level::Lifted);
            }
            None if path.path.is_ident("None") => Level::Inferred,
            _ => Level::Unknown,
        };
        Rewritten::new(path.to_token_stream(), level)
    }

    /// The twin of a function. If `bare`, the result stays a path, and so gets no rule that is chosen by the function's
    /// type.
    pub(super) fn callee(&mut self, callee: &ExprPath, bare: bool) -> TokenStream {
        let (ExprPath { qself, path, .. }, mode) = (callee, names::mode());
        let Some(mut function) = path.segments.last().cloned() else { return quote!(#callee) };
        self.types.visit_path_arguments_mut(&mut function.arguments);
        let owner = prefix(path, path.segments.len() - 1);
        let twin = match qself {
            Some(qself) => match (spelling::path(&qself.ty), owner.segments.is_empty()) {
                (Some(path), true) => self.associated(path, &function),
                (None, true) => {
                    let ty = self.types.twin(&qself.ty);
                    quote!(<#ty>::#function)
                }
                (_, false) => return self.of_trait(&owner, &qself.ty, &function),
            },
            None if owner.segments.last().is_some_and(|it| !it.arguments.is_none() && source::is_trait(&it.ident)) => {
                return self.of_trait(&owner, &parse_quote!(_), &function);
            }
            None if last_name(&owner).is_some_and(|it| self.is_type(it)) => self.associated(&owner, &function),
            None => return self.free(path, &function, bare),
        };
        if bare
            || last_name(&owner).is_some_and(|it| is_container_name(it) || is_float_name(it) || source::is_trait(it))
        {
            return twin;
        }
        let (private, name) = (private(), &function.ident);
        invoke(callee.span(), "replaced", quote!(#mode, #private::key!(#name), #twin))
    }

    fn free(&mut self, path: &Path, function: &PathSegment, bare: bool) -> TokenStream {
        let (mode, PathSegment { ident: name, arguments }) = (names::mode(), function);
        let original = self.types.arguments(path);
        if path.segments.len() > 1 && is_in("std core alloc", &text(&path.segments[0].ident)) {
            return quote!(#original);
        }
        self.callees.extend(path.get_ident().map(text));
        let unmarked = if bare {
            quote!(#original)
        } else {
            invoke(path.span(), "unmarked_function", quote!(#mode, #name, #original))
        };
        if path
            .get_ident()
            .is_some_and(|name| !self.body_items.contains(&text(name)) && source::scopes::hides_glob(name))
        {
            return quote!((#unmarked));
        }
        let answer = self.lookups.callee(path, arguments, quote!(), unmarked);
        quote!((#answer))
    }

    /// The twin of `<ty as owner>::function`.
    fn of_trait(&mut self, owner: &Path, ty: &Type, function: &PathSegment) -> TokenStream {
        let (ty, mapped) = (self.types.twin(ty), self.types.arguments(owner));
        let unmarked = quote!(<#ty as #mapped>::#function);
        let answer = self.lookups.ask(owner, "trait_key", of_named_trait(&quote!(#ty), function), unmarked);
        quote!((#answer))
    }

    /// `owner::function`, where `owner` is a type or a trait.
    fn associated(&mut self, owner: &Path, function: &PathSegment) -> TokenStream {
        let usual = self.found_on_type(owner, function);
        let Some(name) = last_name(owner).filter(|it| source::needs_twin(it, &function.ident)) else { return usual };
        // A generic type that is its own twin has the function itself too. Only the registered twin takes duals.
        let (private, mode, mut ty) = (private(), names::mode(), self.types.arguments(owner));
        let count = source::scopes::definition(name).map_or(0, |it| spelling::forwarded(&it.generics).len());
        if let Some(last) = ty.segments.last_mut().filter(|it| it.arguments.is_none()) {
            let blanks = (0..count).map(|_| quote!(_));
            last.arguments = syn::PathArguments::AngleBracketed(parse_quote!(<#(#blanks),*>));
        }
        let (method, key) = (quote!(#private::dispatch::method), &function.ident);
        let registered =
            quote!(<#method::Inherent<#private::key!(#key)> as #method::Method<_, #ty, #mode>>::Owner::#function);
        let answer = self.lookups.ask(owner, "derived", usual, registered);
        quote!((#answer))
    }

    fn found_on_type(&mut self, owner: &Path, function: &PathSegment) -> TokenStream {
        let (private, mode, name) = (private(), names::mode(), &function.ident);
        let Some(last) = owner.segments.last() else { return quote!(#function) };
        let (verbatim, ty) = (quote!(#owner::#function), parse_quote!(#owner));
        let is_foreign =
            is_of_scalars(&text(name)) || is_in(OF_SCALARS, &text(name)) || source::is_foreign_function(name);
        if self.types.is_parameter(&owner.segments[0].ident) {
            let is_own = self.types.traits_of(&last.ident).any(|it| source::has_own_function(it, name));
            return if is_foreign && !is_own { verbatim } else { of_marked_trait(&quote!(#owner), function) };
        }
        // The lookup below names the type in a constant, which cannot infer the `_` of `Array::<f64, _>`.
        let is_blank_array = arrays::is_name(&last.ident) && spelling::mentions(last, &|it| it == "_");
        if is_float_name(&last.ident) && is_foreign
            || self.types.is_generic(owner)
            || (is_container_name(&last.ident) || is_blank_array) && !last.arguments.is_none()
        {
            let twin = self.types.twin(&ty);
            return quote!(<#twin>::#function);
        }
        let is_std = is_container_name(&last.ident) && !source::is_own_type(&last.ident);
        if is_discrete_name(&last.ident) || is_std {
            return verbatim;
        }
        if is_foreign_trait(&last.ident) {
            let answer = self.lookups.ask(owner, "trait_key", of_named_trait(&quote!(_), function), verbatim);
            return quote!((#answer));
        }
        // Only the plain type has such a function. Its arguments may well be integers from a differentiated struct.
        if last.arguments.is_none() && source::unmarked_functions(&last.ident).contains_key(&text(name)) {
            return verbatim;
        }
        let (twin, in_const) = (self.types.twin(&ty), self.types.in_mode(quote!(f64)).twin(&self.types.in_const(&ty)));
        let complete = quote!(<#private::owner!(#mode, #name, #twin, #in_const)>::#function);
        if !last.arguments.is_none() || is_float_name(&last.ident) {
            let has_constants = self.types.mentions_constants(owner);
            return if has_constants { quote!(<#twin>::#function) } else { complete };
        }
        if self.is_complete(owner) {
            return complete;
        }
        // A derived type of this name has no hidden macro, but a marked trait has.
        if last.ident == "Error" {
            let answer = self.lookups.ask(owner, "trait_key", of_named_trait(&quote!(_), function), complete);
            return quote!((#answer));
        }
        // A trait, or a type whose arguments rustc infers, cannot be named as a type. It takes duals as it is.
        let other = match source::is_whole_type(owner) {
            true => complete,
            false => self.lookups.ask(owner, "derived", complete, verbatim),
        };
        let other = self.lookups.ask(owner, "trait_key", of_named_trait(&quote!(_), function), other);
        let generic = quote!([<<#owner] [as #private::shape::DerivedTwin>::Twin<#mode>>::#function]);
        let answer = self.lookups.ask(owner, "generic", generic, other);
        quote!((#answer))
    }

    /// Whether the `name` of `name::item` is a type or a trait, and not a module.
    pub(super) fn is_type(&self, name: &syn::Ident) -> bool {
        self.types.is_parameter(name) || self.complete_types.contains(&text(name)) || source::is_type(name)
    }

    fn is_complete(&self, ty: &Path) -> bool {
        ty.get_ident().is_some_and(|name| self.complete_types.contains(&text(name)))
    }

    /// A literal or a pattern of the struct or variant `path`. A derived twin takes the fields `braced`, as in
    /// `{ 0: x }`, and any other type takes `original`.
    pub(super) fn constructed(&mut self, path: &Path, braced: &TokenStream, original: &TokenStream) -> TokenStream {
        let (private, mode) = (private(), names::mode());
        let at = path.segments.iter().position(|it| source::is_type(&it.ident)).unwrap_or(path.segments.len() - 1);
        let (owner, last, variant) = (prefix(path, at + 1), &path.segments[at], path.segments.iter().skip(at + 1));
        let mapped = self.types.arguments(path);
        let unchanged = quote!(#mapped #original);
        let is_std_enum =
            path.segments.len() > at + 1 && is_in("Option Result Ordering FpCategory", &text(&last.ident));
        if is_std_enum || is_in("Some Ok Err None Self", &text(&last.ident)) {
            return unchanged;
        }
        let tail = quote!(#(::#variant)* #braced);
        if !last.arguments.is_none() || self.is_complete(&owner) || last.ident == "Error" {
            let twin = self.types.twin(&parse_quote!(#owner));
            return quote!(#private::shape::by_name::Id::<#twin> #tail);
        }
        let derived =
            quote!([#private::shape::by_name::Id::<<#owner] [as #private::shape::DerivedTwin>::Twin<#mode>> #tail]);
        let mut otherwise = unchanged;
        // A variant that is imported by itself has no hidden macro, but its enum has one.
        for (owner, name) in path.get_ident().map(|it| self.variants_named(it)).unwrap_or_default() {
            let variant = quote! {
                [#private::shape::by_name::Id::<<#owner] [as #private::shape::DerivedTwin>::Twin<#mode>>::#name #braced]
            };
            otherwise = self.lookups.ask(&owner, &format!("variant_{}", text(&name)), variant, otherwise);
        }
        // A bare name in a pattern may be a new variable, which cannot be looked up.
        if braced.is_empty() && path.get_ident().is_some() {
            otherwise
        } else {
            self.lookups.ask(&owner, "twin", derived, otherwise)
        }
    }

    /// The enums and variants for which the bare `name` may stand, with the innermost import last.
    fn variants_named(&self, name: &syn::Ident) -> Vec<(Path, syn::Ident)> {
        let mut candidates = Vec::new();
        for import in &self.variants {
            match &import.names {
                None => candidates.push((import.source.clone(), name.clone())),
                Some((variant, local)) if local == name => candidates = vec![(import.source.clone(), variant.clone())],
                Some(_) => {}
            }
        }
        candidates
    }

    /// Whether a name in a pattern may be a variant that is imported by itself, and not a new variable.
    pub(super) fn may_be_variant(&self, binding: &syn::PatIdent) -> bool {
        let is_bare = binding.mutability.is_none() && binding.by_ref.is_none() && binding.subpat.is_none();
        is_bare
            && !self.variants_named(&binding.ident).is_empty()
            && source::is_constructor(&binding.ident.clone().into())
    }
}

/// The twin of `<ty as Trait>::function`. The trait's hidden macro puts its key between the two brackets.
fn of_named_trait(ty: &TokenStream, function: &PathSegment) -> TokenStream {
    let (private, mode) = (private(), names::mode());
    quote! {
        [<#private::base::Name<] [> as #private::dispatch::function::Callee<_, (*const #ty, #mode)>>::Object::#function]
    }
}

/// The twin of `ty::function`, in whichever marked trait declares that function.
fn of_marked_trait(ty: &TokenStream, function: &PathSegment) -> TokenStream {
    let (private, mode, name) = (private(), names::mode(), &function.ident);
    let key = quote!(#private::dispatch::method::OfTrait<#private::key!(#name)>);
    quote!(<#key as #private::dispatch::method::Method<_, #ty, #mode>>::Owner::#function)
}
