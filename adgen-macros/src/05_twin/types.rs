//! Rewrites a type to its twin: `Vec<f64>` becomes `Vec<Dual<D, f64>>`.

use super::FOREIGN_TRAITS;
use crate::lookup::ask_once;
use crate::names::{private, text};
use crate::syntax::source::{self, scopes::is_constant_argument};
use crate::syntax::spelling::{
    self, is_container, is_discrete_name, is_float_name, is_in, is_library_generic, last_name, mentions,
};
use crate::syntax::{MarkedFunction, arrays};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Expr, GenericArgument, Generics, Lifetime, Path, PathArguments, Token, TraitBound, Type, TypeParamBound,
    WherePredicate, parse_quote,
};

/// Traits whose associated types are rewritten in a bound, as in `Iterator<Item = f64>`. Those of a marked trait are
/// not.
const YIELDING: &str =
    "Iterator IntoIterator DoubleEndedIterator ExactSizeIterator Index IndexMut Deref DerefMut Add Sub Mul Div Rem Neg";

/// The question to a trait's hidden macro: does it have this associated type, and do its twins take that type's twin?
pub fn projects(name: &Ident) -> String {
    format!("projects_{}", text(name))
}

/// The associated types that a trait uses for its errors, which have no twin. An `ErrorVector` that is no `Result`'s
/// error has one, and so has a `State` that is.
pub fn error_types(functions: &[MarkedFunction]) -> Vec<Ident> {
    let results = functions.iter().filter_map(|it| spelling::returned(&it.sig.output)).flat_map(spelling::types_in);
    let failures = results.filter_map(spelling::real_failure).flat_map(|ty| spelling::words(ty.to_token_stream()));
    failures.filter(|name| text(name).contains("Err")).collect()
}

/// Rewrites types. Type parameters stay as they are: the caller instantiates them with twins.
#[derive(Clone)]
pub struct Types {
    mode: TokenStream,
    parameters: Vec<Ident>,
    constants: Vec<Ident>,
    /// Inside a trait, the bounds that the twins of its associated types have needed so far. None elsewhere.
    pub projections: Option<Vec<WherePredicate>>,
    /// The trait's associated types that are numbers or errors. They stay as they are, like type parameters.
    pub kept_projections: Vec<Ident>,
    /// Each type parameter with each of its bounds that may be a marked trait.
    traits: Vec<(Ident, Path)>,
    /// The bounds that the twins of their associated types have needed so far.
    parameter_projections: Vec<WherePredicate>,
}

impl Types {
    pub fn new(mode: impl ToTokens, generics: &[&Generics]) -> Self {
        Self {
            mode: mode.into_token_stream(),
            parameters: generics.iter().flat_map(|it| it.type_params()).map(|it| it.ident.clone()).collect(),
            constants: generics.iter().flat_map(|it| it.const_params()).map(|it| it.ident.clone()).collect(),
            projections: None,
            kept_projections: Vec::new(),
            traits: Vec::new(),
            parameter_projections: Vec::new(),
        }
    }

    /// From now on, rewrites `T::Name` too, where `Name` is an associated type of a marked trait.
    pub fn follow_traits(&mut self, generics: &[&Generics]) {
        for name in &self.parameters {
            for bound in generics.iter().flat_map(|it| spelling::bounds_of(it, name)) {
                if let TypeParamBound::Trait(it) = bound
                    && last_name(&it.path)
                        .is_some_and(|name| !is_in(FOREIGN_TRAITS, &text(name)) || source::is_trait(name))
                    && last_name(&it.path).is_some_and(|name| !is_in("Fn FnMut FnOnce Sized Send Sync", &text(name)))
                {
                    self.traits.push((name.clone(), it.path.clone()));
                }
            }
        }
    }

    pub fn projects_parameters(&self) -> bool {
        !self.parameter_projections.is_empty()
    }

    /// What the associated types that were rewritten must implement.
    pub fn needs(self) -> Vec<WherePredicate> {
        let (private, own) = (private(), self.projections.unwrap_or_default());
        // With both bounds, `Differentiable` and `Referent`, rustc cannot see that their two `Twin` types are the same.
        let is_implied = |bound: &WherePredicate| {
            let WherePredicate::Type(syn::PredicateType { bounded_ty: ty, .. }) = bound else { return false };
            let [bound, sized] =
                [quote!(#bound), quote!(#ty: #private::shape::Differentiable)].map(|it| it.to_string());
            bound != sized && own.iter().any(|other| quote!(#other).to_string() == sized)
        };
        own.iter().filter(|it| !is_implied(it)).cloned().chain(self.parameter_projections).collect()
    }

    pub fn in_mode(&self, mode: impl ToTokens) -> Self {
        Self { mode: mode.into_token_stream(), ..self.clone() }
    }

    pub fn twin(&mut self, ty: &Type) -> Type {
        let mut twin = ty.clone();
        self.visit_type_mut(&mut twin);
        twin
    }

    /// The path with twins for its type arguments.
    pub fn arguments(&mut self, path: &Path) -> Path {
        let mut path = path.clone();
        self.visit_path_mut(&mut path);
        path
    }

    pub fn bounds(&mut self, bounds: &mut Punctuated<TypeParamBound, Token![+]>) {
        // `T: From<f64>` is kept beside its twin, since the body still converts plain constants.
        let converts = |path: &Path| last_name(path).is_some_and(|name| name == "From" || name == "SupersetOf");
        let from_plain = |bound: &&TypeParamBound| matches!(bound, TypeParamBound::Trait(it) if converts(&it.path));
        let kept: Vec<TypeParamBound> = bounds.iter().filter(from_plain).cloned().collect();
        bounds.iter_mut().for_each(|bound| self.visit_type_param_bound_mut(bound));
        bounds.extend(kept);
    }

    pub fn is_parameter(&self, name: &Ident) -> bool {
        name == "Self" || self.parameters.contains(name)
    }

    /// The names of the bounds of a type parameter that may be marked traits.
    pub fn traits_of(&self, parameter: &Ident) -> impl Iterator<Item = &Ident> {
        self.traits.iter().filter(move |it| it.0 == *parameter).filter_map(|it| last_name(&it.1))
    }

    pub fn is_generic(&self, tokens: &impl ToTokens) -> bool {
        mentions(tokens, &|word| self.is_parameter(word) || word == "impl")
    }

    pub fn mentions_constants(&self, tokens: &impl ToTokens) -> bool {
        mentions(tokens, &|word| self.constants.contains(word))
    }

    /// `ty` as a constant expression can name it: with `'static` for each lifetime, and 1 for each const parameter.
    pub fn in_const(&self, ty: &Type) -> Type {
        let mut in_const = ty.clone();
        InConst(&self.constants).visit_type_mut(&mut in_const);
        in_const
    }

    /// A constant that tells whether `ty`, which must not be generic, has `property`.
    pub fn probe(&self, property: &str, ty: &Type) -> TokenStream {
        let (in_const, private, property) = (self.in_const(ty), private(), quote::format_ident!("{property}"));
        quote!({ #private::is!(#property, #in_const) })
    }

    /// A constant that tells whether `ty` is an `Option` or a `Result`, even behind an alias.
    pub fn is_fallible(&self, ty: &Type) -> TokenStream {
        let may_be_alias = spelling::path(ty).is_some() && !spelling::is_transparent(ty) && !self.is_generic(ty);
        match spelling::success(ty) {
            None if may_be_alias => self.probe("FALLIBLE", ty),
            spelled => spelled.is_some().into_token_stream(),
        }
    }

    fn named(&mut self, path: &Path) -> Option<Type> {
        let (private, mode, name) = (private(), self.mode.clone(), last_name(path)?);
        if is_float_name(name) {
            return Some(parse_quote!(#private::dual::Dual<#mode, #path>));
        }
        if self.is_parameter(&path.segments[0].ident) {
            return self.projection(path, quote!(Differentiable)).or_else(|| self.of_marked_trait(path));
        }
        if is_discrete_name(name) {
            return None;
        }
        let mut mapped = path.clone();
        if (is_container(path) || name == "Cow" && is_library_generic(path))
            && let PathArguments::AngleBracketed(given) = &mut mapped.segments.last_mut()?.arguments
        {
            given.args.iter_mut().for_each(|item| visit_mut::visit_generic_argument_mut(self, item));
            return Some(parse_quote!(#mapped));
        }
        self.visit_path_mut(&mut mapped);
        if self.is_generic(path) || mentions(path, &|word| is_float_name(word) || word == "_") {
            let derived = ask_once(path, "derived", quote!(true), quote!(false));
            return Some(parse_quote!(#private::shape::by_name::Renamed<#mapped, #mode, #derived>));
        }
        let shaped = self.probe("HAS_TWIN", &parse_quote!(#path));
        Some(parse_quote!(#private::shape::by_name::TwinOr<#path, #mapped, #mode, #shaped>))
    }

    /// The twin of `T::Name`. A marked trait's associated type is plain even where `T` is a twin, so it must be mapped.
    /// That of any other trait is a twin already.
    fn of_marked_trait(&mut self, path: &Path) -> Option<Type> {
        let [owner, name] = path.segments.iter().collect::<Vec<_>>()[..] else { return None };
        let traits = self.traits.iter().filter(|(parameter, _)| *parameter == owner.ident && name.arguments.is_none());
        let question = projects(&name.ident);
        let answers: Vec<_> = traits.map(|(_, it)| ask_once(it, &question, quote!(true), quote!(false))).collect();
        let (private, mode, is_marked) = (private(), &self.mode, quote!((false #(|| #answers)*)));
        answers.first()?;
        let types = quote!(#private::shape::by_name);
        self.parameter_projections
            .push(parse_quote!(#types::Unless<{ !#is_marked }, #path>: #private::shape::Differentiable));
        Some(parse_quote!(#types::TwinOr<#path, #path, #mode, { #is_marked }>))
    }

    /// The twin of `Self::Name` inside a trait, as the runtime's trait `shape` gives it.
    fn projection(&mut self, path: &Path, shape: TokenStream) -> Option<Type> {
        let is_associated = path.segments.len() == 2
            && path.segments[0].ident == "Self"
            && path.segments[1].arguments.is_none()
            && !self.kept_projections.contains(&path.segments[1].ident);
        let needed = self.projections.as_mut().filter(|_| is_associated)?;
        let (private, mode) = (private(), &self.mode);
        needed.push(parse_quote!(#path: #private::shape::#shape));
        Some(parse_quote!(<#path as #private::shape::#shape>::Twin<#mode>))
    }
}

impl VisitMut for Types {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::Path(it) if it.qself.is_some() => {}
            Type::Path(it) => *ty = self.named(&it.path).unwrap_or_else(|| ty.clone()),
            Type::Reference(it) => {
                match spelling::path(&it.elem).and_then(|path| self.projection(path, quote!(Referent))) {
                    Some(twin) => *it.elem = twin,
                    None => self.visit_type_mut(&mut it.elem),
                }
            }
            _ => visit_mut::visit_type_mut(self, ty),
        }
    }

    fn visit_trait_bound_mut(&mut self, bound: &mut TraitBound) {
        let is_storage = arrays::stored(&bound.path).is_some();
        let Some(last) = bound.path.segments.last_mut() else { return };
        let yields = is_storage || is_in(YIELDING, &text(&last.ident));
        match &mut last.arguments {
            PathArguments::AngleBracketed(it) => {
                let rewritten = |it: &&mut GenericArgument| yields || !matches!(it, GenericArgument::AssocType(_));
                it.args.iter_mut().filter(rewritten).for_each(|argument| self.visit_generic_argument_mut(argument));
            }
            arguments => self.visit_path_arguments_mut(arguments),
        }
    }

    /// The `N` of `Vector<N>` parses as a type even if it is a constant, which has no twin.
    fn visit_generic_argument_mut(&mut self, argument: &mut GenericArgument) {
        let path = if let GenericArgument::Type(ty) = argument { spelling::path(ty) } else { None };
        let is_constant = |last: &syn::PathSegment| {
            let is_type = !last.arguments.is_none() || is_float_name(&last.ident);
            !is_type && (self.constants.contains(&last.ident) || is_constant_argument(&last.ident))
        };
        if !path.and_then(|it| it.segments.last()).is_some_and(is_constant) {
            visit_mut::visit_generic_argument_mut(self, argument);
        }
    }

    fn visit_expr_mut(&mut self, _: &mut Expr) {}
}

/// Takes out of a type what a constant may not mention: lifetimes and const parameters.
struct InConst<'a>(&'a [Ident]);

impl VisitMut for InConst<'_> {
    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        *lifetime = parse_quote!('static);
    }

    fn visit_generic_argument_mut(&mut self, argument: &mut GenericArgument) {
        match argument {
            GenericArgument::Type(ty) if spelling::ident(ty).is_some_and(|it| self.0.contains(it)) => {
                *argument = parse_quote!(1);
            }
            _ => visit_mut::visit_generic_argument_mut(self, argument),
        }
    }

    fn visit_expr_mut(&mut self, size: &mut Expr) {
        if mentions(size, &|word| self.0.contains(word) || word == "Self") {
            *size = parse_quote!(1);
        }
    }
}
