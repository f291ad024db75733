//! A marked `impl` of a trait, which may itself be marked or not.

mod compiled;
mod on_plain;
mod on_twin;
mod signature;

use super::impl_block::{ImplBlock, declares_self_constant};
use super::operators;
use super::proxy::{self, as_hidden_method, registry};
use crate::lookup::Lookups;
use crate::names::{self};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{self, is_float_name, mentions};
use crate::syntax::{MarkedFunction, ParameterRole, forms};
use crate::twin::Twin;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::{FnArg, Generics, ImplItem, ItemImpl, Path, Type};

pub fn expand(item: &ItemImpl, name: &Path, subject: &ImplBlock, errors: &mut Errors) -> TokenStream {
    let (mode, mut lookups, mut original) = (names::mode(), Lookups::new(), item.clone());
    // What is wrong with one reading of the trait must not be reported if the other one holds.
    let (mut if_unmarked, mut if_marked) = (Errors::default(), Errors::default());
    let unmarked = operators::repeated(name, subject, &mut lookups, &mut if_unmarked).unwrap_or_else(|| {
        let derived = proxies(subject, subject.projected_twin(&subject.own.ty, &mode), true, &mut if_unmarked);
        let other = proxies(subject, subject.structural_twin(&mode), subject.has_floats(), &mut if_unmarked);
        subject.if_derived(&mut lookups, derived, other)
    });
    let if_unmarked = if_unmarked.into_tokens();
    let mut twins = quote!({ #if_unmarked (#unmarked) });
    let is_sized = !matches!(subject.own.ty, Type::Slice(_) | Type::TraitObject(_))
        && !spelling::path(&subject.own.ty).is_some_and(|it| it.is_ident("str"));
    let (members, sweeps) = compiled::expand(name, subject, is_sized, &mut lookups, errors);
    if is_sized {
        let (hidden, marked) = MarkedTraitImpl::new(name, subject, &mut lookups, &mut if_marked).expand();
        let hidden = lookups.ask(name, "marked_trait", quote!(#members #hidden), quote!());
        original.items.push(ImplItem::Verbatim(quote!(#hidden;)));
        let if_marked = if_marked.into_tokens();
        twins = lookups.ask(name, "marked_trait", quote!({ #if_marked (#marked) }), twins);
    }
    // The user's own code is held to the user's lints, so only what is generated is silenced.
    let (quiet, conditions) = (names::quiet(), forms::conditions(&item.attrs));
    let allow = names::allow("unused_imports non_local_definitions redundant_imports clippy::items_after_statements");
    let block = lookups.around(quote!(#original #sweeps #quiet const _: () = (#twins);));
    quote! {
        #(#conditions)*
        #allow
        const _: () = #block;
    }
}

/// The twins of the methods of an unmarked trait. The trait cannot hold them, so they are registered as proxies.
fn proxies(subject: &ImplBlock, twin_type: Type, has_twin: bool, errors: &mut Errors) -> TokenStream {
    let way = if matches!(subject.own.ty, Type::Slice(_)) { "Inherent" } else { "OfTrait" };
    let mut items = proxy::declarations();
    for function in subject.marked().filter(|it| it.takes_derivatives()) {
        if has_twin && !declares_self_constant(function) {
            let twin = subject.twin(function, false, false, errors);
            items.extend(registry(subject, &twin_type, way).proxied(function, &twin, false));
        } else if subject.works_on_constant_self(function) {
            let (twin, is_constant) = (subject.twin(function, true, false, errors), !subject.holds_scalars(function));
            items.extend(registry(subject, &subject.own.ty, way).proxied(function, &twin, is_constant));
        }
    }
    quote!({ #items })
}

/// An impl of a marked trait.
struct MarkedTraitImpl<'a> {
    name: &'a Path,
    subject: &'a ImplBlock,
    /// Whether the trait has a float among its generic arguments, as in `impl Model<f64> for ..`.
    of_floats: bool,
    /// The trait's other arguments that may be derived types, and in which some method takes or gives derivatives.
    operands: Vec<Type>,
    /// Whether the expansion at hand is for a type that has a twin.
    has_twin: bool,
    lookups: &'a mut Lookups,
    errors: &'a mut Errors,
}

/// Which impl a member is written for.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    /// The user's own.
    Plain,
    /// `Model<Dual<D>> for LinearTwin<D>`
    Twin,
    /// `Model<Dual<D>> for Linear`, if that type has no twin
    PlainWithTwinArguments,
}

/// The mode of the twins in the header of an impl.
fn own_mode() -> Ident {
    format_ident!("__AdgenOwn")
}

impl<'a> MarkedTraitImpl<'a> {
    fn new(name: &'a Path, subject: &'a ImplBlock, lookups: &'a mut Lookups, errors: &'a mut Errors) -> Self {
        let carriers = subject.marked().flat_map(|function| {
            let active = function.parameters.iter().filter(|it| it.role != ParameterRole::Constant);
            active.map(|it| &it.ty).chain(function.result_with_reals()).flat_map(spelling::types_in)
        });
        let carriers: Vec<&Type> = carriers.map(spelling::bare).collect();
        let is_operand = |ty: &&Type| subject.maybe_derived(ty).is_some() && carriers.contains(ty);
        let operands = spelling::type_arguments(name).map(spelling::bare).filter(is_operand).cloned().collect();
        let of_floats = mentions(name, &is_float_name);
        Self { name, subject, of_floats, operands, has_twin: true, lookups, errors }
    }

    /// The members that the user's impl gains, and a block with the other impls.
    fn expand(mut self) -> (TokenStream, TokenStream) {
        let subject = self.subject;
        let (hidden_if_derived, derived) = (self.hidden_methods(), self.for_derived_twin());
        self.has_twin = subject.has_floats();
        let other = if self.has_twin { self.for_structural_twin() } else { self.for_twin_arguments() };
        let (hidden_otherwise, semicolon) =
            (self.hidden_methods(), subject.maybe_derived(&subject.own.ty).map(|_| quote!(;)));
        let hidden = subject.if_derived(self.lookups, hidden_if_derived, hidden_otherwise);
        (quote!(#hidden #semicolon), subject.if_derived(self.lookups, derived, other))
    }

    fn hidden(function: &MarkedFunction, twin: &Twin) -> TokenStream {
        let (quiet, conditions, method) = (names::quiet(), &function.conditions, as_hidden_method(function, twin));
        quote!(#(#conditions)* #[inline] #quiet #method)
    }

    /// Whether the floats in the impl's signatures may stand for `Self` or for a parameter of the trait.
    fn spells_floats(&self) -> bool {
        self.of_floats || self.subject.has_floats()
    }

    /// The generics of an impl for any type that meets bounds on floats, as `T: AsRef<[f64]>`, with duals in those
    /// bounds. With the bounds as written, a plain type would have the trait for duals too, and a call be ambiguous.
    fn blanket_generics(&self) -> Option<Generics> {
        let (subject, mut types) = (self.subject, self.subject.types(&own_mode()));
        let ty = if let Type::Reference(it) = &subject.own.ty { &*it.elem } else { &subject.own.ty };
        spelling::ident(ty).filter(|name| self.of_floats && types.is_parameter(name))?;
        let mut generics = subject.generics.clone();
        generics.type_params_mut().for_each(|it| types.bounds(&mut it.bounds));
        spelling::type_predicates(&mut generics).for_each(|it| types.bounds(&mut it.bounds));
        let has_only_functions = subject.members.iter().all(|it| matches!(it, ImplItem::Fn(_)));
        (has_only_functions && generics != subject.generics).then_some(generics)
    }

    fn names_self(&self, function: &MarkedFunction) -> bool {
        let rest = function.sig.inputs.iter().filter(|it| matches!(it, FnArg::Typed(_)));
        let output = &function.sig.output;
        self.subject.is_named_in(&quote!(#(#rest)* #output))
    }
}
