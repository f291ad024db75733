//! A marked `impl` of a trait, which may itself be marked or not.

mod on_plain;
mod on_twin;

use super::definition::is_open;
use super::impl_block::{ImplBlock, declares_self_constant};
use super::operators;
use super::proxy::{self, as_hidden_method, registry};
use crate::lookup::Lookups;
use crate::names::{self, private, text};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{self, is_float_name, mentions};
use crate::syntax::{MarkedFunction, SelfType, forms, substitute};
use crate::twin::{Host, Twin};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{FnArg, ImplItem, ItemImpl, Path, ReturnType, Type, parse_quote};

pub fn expand(item: &ItemImpl, name: &Path, subject: &ImplBlock) -> TokenStream {
    let (mode, mut lookups, mut original) = (names::mode(), Lookups::new(), item.clone());
    // What is wrong with one reading of the trait must not be reported if the other one holds.
    let (mut if_unmarked, mut if_marked) = (Errors::default(), Errors::default());
    let unmarked = operators::repeated(item, name, subject, &mut lookups, &mut if_unmarked).unwrap_or_else(|| {
        let derived = proxies(subject, subject.projected_twin(&subject.own.ty, &mode), true, &mut if_unmarked);
        let other = proxies(subject, subject.structural_twin(&mode), subject.has_floats(), &mut if_unmarked);
        subject.if_derived(&mut lookups, derived, other)
    });
    let if_unmarked = if_unmarked.into_tokens();
    let mut twins = quote!({ #if_unmarked (#unmarked) });
    let is_sized = !matches!(subject.own.ty, Type::Slice(_) | Type::TraitObject(_))
        && !spelling::path(&subject.own.ty).is_some_and(|it| it.is_ident("str"));
    if is_sized {
        let of_floats = mentions(name, &is_float_name);
        let mut block =
            MarkedTraitImpl { item, name, subject, of_floats, lookups: &mut lookups, errors: &mut if_marked };
        let hidden = (!of_floats).then(|| (block.hidden_methods(true), block.hidden_methods(subject.has_floats())));
        let derived = block.for_derived_twin();
        let other = if subject.has_floats() || of_floats { block.for_structural_twin() } else { quote!({}) };
        if let Some((derived, other)) = hidden {
            let semicolon = subject.maybe_derived(&subject.own.ty).map(|_| quote!(;));
            let hidden = subject.if_derived(&mut lookups, derived, other);
            let hidden = lookups.ask(name, "marked_trait", quote!(#hidden #semicolon), quote!());
            original.items.push(ImplItem::Verbatim(quote!(#hidden;)));
        }
        let (marked, if_marked) = (subject.if_derived(&mut lookups, derived, other), if_marked.into_tokens());
        twins = lookups.ask(name, "marked_trait", quote!({ #if_marked (#marked) }), twins);
    }
    // The user's own code is held to the user's lints, so only what is generated is silenced.
    let (quiet, conditions) = (names::quiet(), forms::conditions(&item.attrs));
    let allow = names::allow("unused_imports non_local_definitions redundant_imports clippy::items_after_statements");
    let block = lookups.around(quote!(#original #quiet const _: () = (#twins);));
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
    item: &'a ItemImpl,
    name: &'a Path,
    subject: &'a ImplBlock,
    /// Whether the trait has a float among its generic arguments, as in `impl Model<f64> for ..`.
    of_floats: bool,
    lookups: &'a mut Lookups,
    errors: &'a mut Errors,
}

impl MarkedTraitImpl<'_> {
    fn hidden(function: &MarkedFunction, twin: &Twin) -> TokenStream {
        let (quiet, conditions, method) = (names::quiet(), &function.conditions, as_hidden_method(function, twin));
        quote!(#(#conditions)* #[inline] #quiet #method)
    }

    /// The signature of a hidden method, with `Self` as the trait has it, and a body that panics. `own` is the mode of
    /// the twin type that the impl is for, if it is for one.
    fn declaration(&mut self, function: &MarkedFunction, own: Option<&Ident>) -> Twin {
        let (private, label) = (private(), text(&function.sig.ident));
        let own_type = SelfType { ty: parse_quote!(Self), associated: self.subject.own.associated.clone() };
        let mut declared = MarkedFunction { block: None, ..function.clone() };
        declared.options.rule = None;
        declared.parameters.iter_mut().for_each(|it| it.ty = self.with_self(&it.ty));
        declared.sig.output = self.with_self(&function.sig.output);
        let mut twin =
            Twin::of(&declared, &Host { own_type: Some(own_type), of_trait: true, ..Host::default() }, self.errors);
        let is_plain: Vec<bool> = twin.inputs.iter().map(|it| !it.is_twin).collect();
        let in_mode = self.subject.types(&names::mode());
        let closed =
            |at, ty: &Type| if is_plain.get(at) == Some(&true) { ty.clone() } else { in_mode.clone().twin(ty) };
        self.open(function, own, &closed, twin.inputs.iter_mut().map(|it| &mut it.ty), &mut twin.output);
        Twin { body: Some(quote!({ #private::dispatch::refusals::left_out::<Self>(#label) })), ..twin }
    }

    /// Whether the floats in the impl's signatures may stand for `Self` or for a parameter of the trait.
    fn spells_floats(&self) -> bool {
        self.of_floats || self.subject.has_floats()
    }

    /// Whether the tokens name the impl's type in full. The trait may have `Self` there, or that very type.
    fn spells_own(&self, tokens: &impl ToTokens) -> bool {
        !spelling::names_self(tokens) && self.subject.is_named_in(tokens)
    }

    /// Rewrites the types of a hidden method's parameters and result. Where the impl chooses a type (see [`is_open`]),
    /// it is the impl's own: plain, or its twin in the mode `own`. `closed` gives the type where the trait fixes it.
    fn open<'t>(
        &mut self,
        function: &MarkedFunction,
        own: Option<&Ident>,
        closed: &dyn Fn(usize, &Type) -> Type,
        types: impl Iterator<Item = &'t mut Type>,
        output: &'t mut ReturnType,
    ) {
        let result = if let ReturnType::Type(_, ty) = output { Some(&mut **ty) } else { None };
        let written = function.parameters.iter().map(|it| &it.ty).chain(spelling::returned(&function.sig.output));
        for (at, (ty, written)) in types.chain(result).zip(written).enumerate() {
            let (open, closed) = if self.spells_own(written) {
                (ty.clone(), closed(at, written))
            } else if self.spells_floats() && mentions(written, &is_float_name) && !spelling::names_self(written) {
                (own.map_or_else(|| written.clone(), |own| self.subject.types(own).twin(written)), ty.clone())
            } else {
                continue;
            };
            let question = is_open(&function.sig.ident, Some(at));
            *ty = Type::Verbatim(self.lookups.ask(self.name, &question, quote!(#open), quote!(#closed)));
        }
    }

    /// Replaces the name of the block's type by `Self`, if that type has no generic arguments.
    fn with_self<T: ToTokens + syn::parse::Parse + Clone>(&self, tokens: &T) -> T {
        let own = self.subject.maybe_derived(&self.subject.own.ty).and_then(Path::get_ident);
        syn::parse2(substitute(tokens.to_token_stream(), &|word| (Some(word) == own).then(|| quote!(Self))))
            .unwrap_or_else(|_| tokens.clone())
    }

    fn names_self(&self, function: &MarkedFunction) -> bool {
        let rest = function.sig.inputs.iter().filter(|it| matches!(it, FnArg::Typed(_)));
        let output = &function.sig.output;
        self.subject.is_named_in(&quote!(#(#rest)* #output))
    }
}
