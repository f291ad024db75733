//! A function's signature as compiled code sees it, in a form that means the same outside its block.

use proc_macro2::{Delimiter, Group, Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{Parse, ParseStream};
use syn::visit_mut::{self, VisitMut};
use syn::{GenericParam, Generics, LitBool, LitInt, Result, Token, Type, WherePredicate, parenthesized, parse_quote};

use super::guess::{Guess, TypeScope, is_scalar};
use super::{Interface, IrShape};
use crate::names::text;
use crate::syntax::source::scopes::Home;
use crate::syntax::spelling::{self, has_impl, mentions};
use crate::syntax::{Desugar, MarkedFunction, ParameterRole, SelfType, renamed, spelled_out};

const ROLES: [ParameterRole; 5] = [
    ParameterRole::Constant,
    ParameterRole::Input,
    ParameterRole::Output,
    ParameterRole::State,
    ParameterRole::Scratch,
];

/// Where a function is declared.
#[derive(Clone, Copy)]
pub enum Declarer<'a> {
    Module,
    Impl(&'a SelfType),
    /// The trait with this name.
    Trait(&'a Ident),
}

#[derive(Clone)]
pub struct Prototype {
    pub name: Ident,
    /// The generics of its block. Those of a trait start with [`implementor`].
    pub outer: Generics,
    /// Its own, with a further parameter for each `impl Trait`.
    pub generics: Generics,
    pub has_receiver: bool,
    pub parameters: Vec<(Type, ParameterRole)>,
    pub result: Type,
}

/// What `Self` is called outside a trait.
pub fn implementor() -> Ident {
    format_ident!("__Self")
}

struct NameEveryImpl<'a>(&'a mut Generics);

impl VisitMut for NameEveryImpl<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        visit_mut::visit_type_mut(self, ty);
        if let Type::ImplTrait(syn::TypeImplTrait { bounds, .. }) = &*ty {
            let name = format_ident!("__Given{}", self.0.type_params().count());
            self.0.params.push(parse_quote!(#name: #bounds));
            *ty = parse_quote!(#name);
        }
    }
}

/// The signature of `function`, with a type parameter for each `impl Trait` that it takes.
pub fn with_named_impls(function: &MarkedFunction) -> syn::Signature {
    let mut sig = function.sig.clone();
    sig.inputs.iter_mut().for_each(|input| NameEveryImpl(&mut sig.generics).visit_fn_arg_mut(input));
    sig
}

/// A closure counts as an input, if derivatives can pass through it.
fn role_of(parameter: &crate::syntax::Parameter) -> ParameterRole {
    let carries = parameter.closure.as_ref().is_some_and(|it| it.takes_reals() || it.gives_reals());
    if carries && !parameter.left_out { ParameterRole::Input } else { parameter.role }
}

/// Names the lifetime of a `result` that is a `&`, since a sweep has more parameters to take it from. As in Rust's own rule,
/// the lender is `self` or else the only reference.
fn name_lent_lifetime(parameters: &mut [(Type, ParameterRole)], result: &mut Type, generics: &mut Generics) {
    let Type::Reference(lent) = result else { return };
    if lent.lifetime.as_ref().is_none_or(|it| it.ident == "_") {
        let Some((Type::Reference(lender), _)) = parameters.iter_mut().find(|(ty, _)| spelling::borrows(ty)) else {
            return;
        };
        if lender.lifetime.as_ref().is_none_or(|it| it.ident == "_") {
            generics.params.insert(0, parse_quote!('__lent));
            lender.lifetime = Some(parse_quote!('__lent));
        }
        lent.lifetime.clone_from(&lender.lifetime);
    }
}

fn is_on_lifetime(predicate: &WherePredicate) -> bool {
    matches!(predicate, WherePredicate::Lifetime(_))
}

/// The `generics` without their lifetimes, and those lifetimes alone.
pub fn split_lifetimes(generics: &Generics) -> [Generics; 2] {
    [false, true].map(|wanted| {
        let parameters = generics.params.iter().filter(|it| matches!(it, GenericParam::Lifetime(_)) == wanted);
        let predicates = spelling::predicates(generics).filter(|it| is_on_lifetime(it) == wanted);
        Generics { where_clause: Some(parse_quote!(where #(#predicates,)*)), ..parse_quote!(<#(#parameters),*>) }
    })
}

/// Whether a marked function has an entry for compiled callers. A caller tells that from the source in the same way.
pub fn has_entry(function: &MarkedFunction) -> bool {
    let sig = with_named_impls(function);
    let [types, lifetimes] = split_lifetimes(&sig.generics);
    let (parameters, bounds) = spelling::declared(&types);
    let is_own_lifetime = |word: &Ident| word == "_" || lifetimes.lifetimes().any(|it| it.lifetime.ident == *word);
    function.options.off.is_none()
        && function.takes_derivatives()
        && sig.asyncness.is_none()
        && matches!(sig.safety, syn::Safety::Default)
        && !has_impl(&sig.output)
        && !mentions(&quote!(#parameters #bounds), &is_own_lifetime)
}

/// Whether it also has one for calls through `dyn`, if it is a trait's.
pub fn has_dynamic_entry(function: &MarkedFunction) -> bool {
    let syn::Signature { inputs, output, generics, .. } = &function.sig;
    let rest = inputs.iter().skip(1);
    has_entry(function)
        && function.receiver().is_some_and(|it| it.is_reference() && it.referent() == &parse_quote!(Self))
        && generics.params.is_empty()
        && !mentions(&quote!(#(#rest)* #output), &|word| word == "Self" || word == "impl")
        && generics.where_clause.is_none()
        && !spelling::returned(output).is_some_and(|ty| spelling::borrows(ty) || mentions(ty, &|word| word == "_"))
        && function.conditions.is_empty()
}

impl Prototype {
    /// None if the signature has a `Self` that cannot be spelled out.
    pub fn of(function: &MarkedFunction, owner: Declarer) -> Option<Self> {
        let (sig, mut outer) = (with_named_impls(function), spelling::without_defaults(&function.outer));
        let own = if let Declarer::Impl(own) = owner { Some(own) } else { None };
        let typed = |(input, parameter): (&syn::FnArg, &crate::syntax::Parameter)| match input {
            syn::FnArg::Typed(it) => (spelled_out(&it.ty, own), role_of(parameter)),
            syn::FnArg::Receiver(_) => (spelled_out(&parameter.ty, own), parameter.role),
        };
        let mut parameters: Vec<_> = sig.inputs.iter().zip(&function.parameters).map(typed).collect();
        let mut result = spelling::returned(&sig.output).map_or(parse_quote!(()), |ty| spelled_out(ty, own));
        if let Declarer::Trait(name) = owner {
            let (arguments, this) = (function.outer.split_for_impl().1, implementor());
            outer.params.insert(outer.lifetimes().count(), parse_quote!(#this: #name #arguments));
        }
        let mut generics = sig.generics;
        name_lent_lifetime(&mut parameters, &mut result, &mut generics);
        [&mut outer, &mut generics].into_iter().for_each(|it| Desugar::new(own).visit_generics_mut(it));
        let prototype =
            Self { name: sig.ident, outer, generics, has_receiver: function.receiver().is_some(), parameters, result };
        match owner {
            Declarer::Trait(_) => {
                syn::parse2(renamed(prototype.into_token_stream(), &format_ident!("Self"), &implementor())).ok()
            }
            _ => Some(prototype).filter(|it| !mentions(it, &|word| word == "Self")),
        }
    }

    /// What the names in its types mean, if they were read at `home`.
    pub fn scope(&self, home: Option<Home>) -> TypeScope {
        TypeScope::of_function(home, &[&self.outer, &self.generics])
    }

    /// The same for a trait's method on this `receiver`. Most often, a trait's parameter is its scalar.
    pub fn scope_in_trait(&self, home: Option<Home>, receiver: Guess) -> TypeScope {
        let guess = |name: &Ident| if *name == implementor() { receiver.clone() } else { Guess::Shaped(IrShape::Real) };
        self.outer.type_params().fold(self.scope(home), |scope, it| scope.with(&text(&it.ident), guess(&it.ident)))
    }

    pub fn interface(&self, scope: &TypeScope) -> Result<Interface> {
        Interface::new(self.parameters.iter().map(|(ty, role)| (ty, *role)), &self.result, &self.generics, scope)
    }

    /// The type parameters that stand for numbers.
    pub fn scalars(&self) -> Vec<Ident> {
        let names = self.outer.type_params().chain(self.generics.type_params()).map(|it| &it.ident);
        names.filter(|name| is_scalar(name, &[&self.outer, &self.generics])).cloned().collect()
    }

    pub fn takes_impl(&self) -> bool {
        self.generics.type_params().any(|it| it.ident.to_string().starts_with("__Given"))
    }
}

fn generics_group(generics: &Generics) -> Group {
    let (parameters, bounds) = spelling::declared(generics);
    Group::new(Delimiter::Parenthesis, quote!(<#parameters> where #bounds))
}

fn parse_generics(input: ParseStream) -> Result<Generics> {
    let inside;
    parenthesized!(inside in input);
    let generics = inside.parse()?;
    Ok(Generics { where_clause: inside.parse()?, ..generics })
}

impl ToTokens for Prototype {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { name, has_receiver, result, .. } = self;
        let generics = [&self.outer, &self.generics].map(generics_group);
        let roles = self.parameters.iter().map(|(_, role)| ROLES.iter().position(|it| it == role));
        let types = self.parameters.iter().map(|(ty, _)| ty);
        tokens.extend(quote!(#name #(#generics)* #has_receiver (#(#roles #types,)*) #result;));
    }
}

impl Parse for Prototype {
    fn parse(input: ParseStream) -> Result<Self> {
        let (name, outer, generics) = (input.parse()?, parse_generics(input)?, parse_generics(input)?);
        let has_receiver = input.parse::<LitBool>()?.value;
        let inside;
        parenthesized!(inside in input);
        let parameter = |input: ParseStream| {
            let role = ROLES[input.parse::<LitInt>()?.base10_parse::<usize>()? % ROLES.len()];
            Ok((input.parse()?, role))
        };
        let parameters = inside.parse_terminated(parameter, Token![,])?.into_iter().collect();
        let (result, _) = (input.parse()?, input.parse::<Token![;]>()?);
        Ok(Self { name, outer, generics, has_receiver, parameters, result })
    }
}
