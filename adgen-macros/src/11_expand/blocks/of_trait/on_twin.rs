//! The impls of a marked trait that stand beside the user's: for the twin of the block's type, and for the twins of the
//! trait's arguments.

use super::{MarkedTraitImpl, Target, own_mode};
use crate::expand::blocks::definition::SUPERTRAITS;
use crate::expand::blocks::impl_block::{ImplBlock, NameLifetimes, declares_self_constant, self_to_plain};
use crate::expand::blocks::open::{has_open, has_open_closures, if_open, stands_in};
use crate::expand::blocks::proxy::forwarding;
use crate::expand::blocks::{dynamic, twin_name};
use crate::names::{self, private, text};
use crate::syntax::errors::Errors;
use crate::syntax::source::scopes;
use crate::syntax::spelling::{self, borrows, forwarded, has_impl, has_no_reals, mentions};
use crate::syntax::{MarkedFunction, Parameter, SelfType, forms, renamed, spelled_out};
use crate::twin::{Twin, TwinInput, Types};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{FnArg, GenericArgument, ImplItem, ImplItemConst, ImplItemType, Path, PathArguments, Signature, Type};

impl MarkedTraitImpl<'_> {
    /// The impl for the twin of a derived type.
    pub(super) fn for_derived_twin(&mut self) -> TokenStream {
        let (own, subject) = (own_mode(), self.subject);
        let (ty, twin) = (&subject.own.ty, subject.projected_twin(&subject.own.ty, &own));
        let (path, (generics, bounds)) = (self.twin_path(true), subject.generics_with(&own));
        let (members, named) = (self.members(&path, &twin, Target::Twin), subject.named_twin(ty, &own));
        let types = self.associated_types();
        let refusal = self.unmarked_supertrait();
        let named = quote!({ #refusal impl<#generics> #path for #named where #bounds { #(#types)* #members } });
        if matches!(ty, Type::Reference(_)) {
            return named;
        }
        // Inside the impl, rustc does not know that the parameter is the twin, and so has the twin's supertraits.
        let (parameter, pins) = twin_name::pinned(&twin, &own);
        let (types, names): (Vec<_>, TokenStream) = types.iter().map(|it| twin_name::public(it, subject, &own)).unzip();
        let header = quote!(impl<#generics, #parameter> #path for #parameter where #pins #bounds);
        let elsewhere = self.lookups.ask(self.name, SUPERTRAITS, quote!([#header] [{ #(#types)* #members }]), quote!());
        subject.if_named(named, quote!({ #refusal #names #elsewhere; }))
    }

    /// The error for a supertrait that the twin lacks, which rustc would report without a cause.
    fn unmarked_supertrait(&self) -> Option<TokenStream> {
        let (name, owner) =
            (spelling::last_name(self.name)?, spelling::last_name(spelling::path(&self.subject.own.ty)?)?);
        let supertrait = scopes::unmarked_supertrait(name, owner)?;
        let mut errors = Errors::default();
        errors.at(name, format!(
            "the twin of `{owner}` needs `{supertrait}` too, as a supertrait of `{name}`. Add `#[differentiate]` to \
             `trait {supertrait}` and to its impls"
        ));
        Some(errors.into_tokens())
    }

    /// The impl for a type that is not derived, with duals for the floats that it spells out.
    pub(super) fn for_structural_twin(&mut self) -> TokenStream {
        let (own, path) = (own_mode(), self.twin_path(true));
        let ((generics, bounds), twin) = (self.subject.generics_with(&own), self.subject.structural_twin(&own));
        let (members, types) = (self.members(&path, &twin, Target::Twin), self.associated_types());
        quote!({ impl<#generics> #path for #twin where #bounds { #(#types)* #members } })
    }

    /// The impl for a type without a twin, if the trait's arguments have twins: `Model<Dual<D>> for Linear`.
    pub(super) fn for_twin_arguments(&mut self) -> TokenStream {
        if !self.of_floats && self.operands.is_empty() {
            return quote!({});
        }
        let (own, subject, path) = (own_mode(), self.subject, self.twin_path(self.of_floats));
        let (ty, types, private) = (&subject.own.ty, self.associated_types(), private());
        let (generics, bounds) = match self.blanket_generics().as_ref().map(spelling::declared) {
            Some((parameters, bounds)) => (quote!(#parameters #own: #private::dual::Mode), bounds),
            None => subject.generics_with(&own),
        };
        let members = self.members(&path, ty, Target::PlainWithTwinArguments);
        let twin_impl = quote!({ impl<#generics> #path for #ty where #bounds { #(#types)* #members } });
        let Some(operand) = self.operands.iter().find_map(|it| subject.maybe_derived(it)).filter(|_| !self.of_floats)
        else {
            return twin_impl;
        };
        // Only the operand can tell rustc the mode. If its twin is out of scope, the impl is left out.
        let twin_impl = twin_name::if_in_scope(operand, twin_impl, quote!({}));
        self.lookups.ask(operand, "derived", twin_impl, quote!({}))
    }

    /// A twin has the associated types of its plain type, whose twins the hidden methods take. Only one that the trait
    /// declares to be a number is a dual.
    fn associated_types(&mut self) -> Vec<ImplItemType> {
        let (subject, name) = (self.subject, self.name);
        // A projection cannot leave out a lifetime, as the header of `impl Feed<&T>` does.
        let mut elides = false;
        NameLifetimes(|| {
            elides = true;
            syn::parse_quote!('_)
        })
        .visit_path_mut(&mut name.clone());
        let repeat = |member: &ImplItem| {
            let ImplItem::Type(it) = member else { return None };
            let (plain, ident, arguments) = (&subject.own.ty, &it.ident, it.generics.split_for_impl().1);
            let mut ty = match elides || subject.has_twin_bounds() {
                true => spelled_out(&it.ty, Some(&subject.own)).into_token_stream(),
                false => quote!(<#plain as #name>::#ident #arguments),
            };
            if let Some((_, float)) = subject.real_types(true).find(|(known, _)| known == ident) {
                let dual = subject.types(&own_mode()).twin(float);
                ty = if_open(name, ident, self.lookups, quote!(#dual), ty);
            }
            Some(ImplItemType { ty: Type::Verbatim(ty), ..it.clone() })
        };
        subject.members.iter().filter_map(repeat).collect()
    }

    /// The trait with twins for its arguments. Unless the rest of the header `fixes_mode`, the first of the operands
    /// must, and so is spelled by its name.
    fn twin_path(&mut self, mut fixes_mode: bool) -> Path {
        let mut path = self.name.clone();
        if let Some(PathArguments::AngleBracketed(given)) = path.segments.last_mut().map(|it| &mut it.arguments) {
            for argument in &mut given.args {
                let GenericArgument::Type(ty) = argument else { continue };
                let is_operand = self.operands.contains(spelling::bare(ty));
                if is_operand || mentions(ty, &spelling::is_float_name) {
                    self.subject.header_twin(ty, &own_mode(), fixes_mode, self.lookups);
                    fixes_mode |= is_operand;
                }
            }
        }
        path
    }

    /// The members of the impl of `path` for `ty`, but for its associated types.
    fn members(&mut self, path: &Path, ty: &Type, target: Target) -> TokenStream {
        let own = own_mode();
        let mut members = dynamic::for_impl(&quote!(#path), &[quote!(#own)]);
        members.extend(quote! { fn __adgen_is_marked<__D>() {} });
        for member in &self.subject.members {
            if let ImplItem::Const(it) = member {
                members.extend(self.constant(it, target));
            }
        }
        for function in &self.subject.functions {
            let mut pair = self.pair(function, path, ty, target, false);
            if self.spells_floats() && function.parameters.iter().any(|it| it.closure.is_some()) {
                let open = self.pair(function, path, ty, target, true);
                let answer = self.lookups.ask(self.name, &has_open_closures(&function.sig.ident), open, pair);
                pair = quote!(#answer;);
            }
            members.extend(pair);
        }
        members
    }

    /// A method and its hidden method. With `open_closures`, the floats of its closures are the impl's own duals.
    fn pair(
        &mut self,
        function: &MarkedFunction,
        path: &Path,
        ty: &Type,
        target: Target,
        open_closures: bool,
    ) -> TokenStream {
        let (mut declared, mut signature) = (self.declaration(function, target), self.own_signature(function, target));
        if open_closures {
            let mut types = Types::new(own_mode(), &function.generics());
            ClosureBounds(&mut types).visit_signature_mut(&mut signature);
            declared.generics = signature.generics.clone();
            for (input, parameter) in declared.inputs.iter_mut().zip(&function.parameters) {
                if parameter.closure.is_some() {
                    input.ty = types.twin(&parameter.ty);
                }
            }
        }
        let in_own_mode = open_closures || self.blanket_generics().is_some() || self.subject.has_twin_bounds();
        let hidden = Self::hidden(function, &self.hidden_twin(function, declared, ty, target, in_own_mode));
        let (conditions, prologue, body) = (&function.conditions, function.prologue(), self.stub(function, path, ty));
        quote!(#(#conditions)* #signature { #prologue (#body) } #hidden)
    }

    /// An associated constant. If its type is open, it must be lifted, which a constant can do only for a float.
    fn constant(&mut self, constant: &ImplItemConst, target: Target) -> TokenStream {
        let (private, own, name, ident) = (private(), &self.subject.own, self.name, &constant.ident);
        let (written, plain, conditions) = (&constant.ty, &own.ty, forms::conditions(&constant.attrs));
        let value = match self.subject.has_twin_bounds() {
            true => constant.expr.to_token_stream(),
            false => quote!(<#plain as #name>::#ident),
        };
        let spelled = spelled_out(written, Some(own));
        let message = format!(
            "adgen cannot lift the constant `{ident}` in code that is generic over its type. Make it a function of the \
             trait, or name the type"
        );
        let is_self = spelled == *plain && target != Target::Twin;
        let lifted = match spelling::is_float(&spelled) {
            true => quote!(#private::dual::Dual::new(#value, #private::dual::Mode::ZERO)),
            false if is_self || has_no_reals(&spelled) => value.clone(),
            false => quote!(::core::panic!(#message)),
        };
        let ty = self.with_speller(ident, &constant.generics, target, |speller| speller.spelled(written, &[], false));
        let value = if_open(name, ident, self.lookups, lifted, value);
        quote!(#(#conditions)* const #ident: #ty = #value;)
    }

    /// A hidden method. It is only called in the impl's own mode, but rustc cannot know that, so the values are cast.
    ///
    /// No cast can change a bound. So where bounds name the impl's mode, the body is written `in_own_mode`.
    fn hidden_twin(
        &mut self,
        function: &MarkedFunction,
        declared: Twin,
        ty: &Type,
        target: Target,
        in_own_mode: bool,
    ) -> Twin {
        let (private, mode) = (private(), names::mode());
        let plain_self = target == Target::PlainWithTwinArguments;
        if function.options.off.is_some() {
            return declared;
        }
        let mut unlifting = None;
        if declares_self_constant(function) && !plain_self {
            if self.names_self(function) || spelling::returned(&function.sig.output).is_some_and(borrows) {
                return declared;
            }
            let (plain, name, hidden) = (&self.subject.own.ty, self.name, names::of_twin(&function.sig.ident));
            unlifting = Some(twin_to_plain(self.subject, function, ty, true));
            // The user's impl has the twin for a constant receiver, unless an open type may hold derivatives.
            if !self.of_floats && self.operands.is_empty() && self.subject.real_types(false).next().is_none() {
                let call = forwarding(&declared, quote!(<#plain as #name>::#hidden), quote!(#mode)).body;
                return Twin { body: Some(quote!({ #unlifting #call })), ..declared };
            }
        }
        let Twin { inputs, output, body, .. } =
            self.subject.twin(function, plain_self || unlifting.is_some(), true, self.errors);
        let (other_mode, own) = (in_own_mode.then_some(&mode), own_mode());
        let differs = |tokens: &dyn ToTokens| {
            mentions(&tokens, &|word| word == "Self" || *word == own || Some(word) == other_mode)
        };
        let moved = |tokens: TokenStream| match other_mode {
            Some(mode) => renamed(tokens, mode, &own),
            None => tokens,
        };
        let (output, body) = (moved(quote!(#output)), moved(quote!(#body)));
        let cast = inputs
            .iter()
            .zip(&declared.inputs)
            .filter(|(_, declared)| differs(&declared.ty) && !has_impl(&declared.ty));
        let casts = cast.map(|(TwinInput { name, ty, .. }, _)| names::unchecked::rebind(name, moved(quote!(#ty))));
        let casts: TokenStream = casts.collect();
        let body = match differs(&declared.output) {
            true => names::unchecked::same(quote!(#private::base::once(move || #output #body))),
            false => quote!(#body),
        };
        Twin { body: Some(quote!({ #unlifting #casts #body })), ..declared }
    }

    /// The body of the user's own method in this impl, which unmarked code may call. It runs the twin or a plain copy if that loses
    /// no derivative, and panics otherwise.
    fn stub(&mut self, function: &MarkedFunction, path: &Path, ty: &Type) -> TokenStream {
        let (private, own, name) = (private(), own_mode(), &function.sig.ident);
        let variable = |it: &Parameter| if it.is_receiver() { names::this() } else { it.name.clone() };
        let arguments: Vec<_> = function.parameters.iter().map(variable).collect();
        let (generics, label, hidden) = (forwarded(&function.sig.generics), text(name), names::of_twin(name));
        let has_reals = function.result_with_reals().is_some()
            || function.parameters.iter().any(|it| !it.is_receiver() && !has_no_reals(&it.ty));
        let can_run_plain = !self.names_self(function)
            && !self.spells_floats()
            && !self.subject.has_twin_bounds()
            && self.operands.is_empty()
            && !function.receiver().is_some_and(|it| it.is_unique())
            && !spelling::returned(&function.sig.output).is_some_and(|ty| borrows(ty) || has_impl(ty));
        let refusal = quote!(#private::dispatch::refusals::bypassed(#label));
        let mut body = refusal.clone();
        if can_run_plain {
            let (plain, rebinding) = (&self.subject.own.ty, twin_to_plain(self.subject, function, ty, has_reals));
            body = quote!({ #rebinding <#plain as #path>::#name::<#(#generics),*>(#(#arguments),*) });
            for (float, _) in self.subject.real_types(true).filter(|_| has_reals) {
                body = if_open(self.name, float, self.lookups, refusal.clone(), body);
            }
        }
        if function.options.off.is_none() && (!declares_self_constant(function) || has_reals && self.of_floats) {
            let named = function.parameters.iter().zip(&arguments);
            let lifted = named.clone().map(|(it, name)| match spelling::is_float(&it.ty) {
                true => quote!(::core::convert::From::from(#name)),
                false => quote!(#name),
            });
            let twin = quote!(<Self as #path>::#hidden::<#(#generics,)* #own>(#(#lifted),*));
            if has_reals && !can_run_plain && self.can_name_twin(function) {
                // Only rustc knows whether a type such as `Vector3<T>` is the same in the hidden method.
                let passed = named.filter(|(it, _)| !spelling::is_float(&it.ty)).map(|(_, name)| name);
                let passed = quote!((#(#passed,)*));
                // Sound, since the hidden method has the lifetimes of the method.
                let call = quote!(unsafe { #private::dispatch::refusals::if_alike(#label, #passed, |#passed| #twin) });
                body = self.lookups.ask(self.name, &has_open(name), call, body);
            }
            body = if has_reals { self.lookups.ask(self.name, &stands_in(name), twin, body) } else { twin };
        }
        body
    }

    /// Whether the hidden method has no bounds but the method's own, so that a call of it is sure to compile.
    fn can_name_twin(&self, function: &MarkedFunction) -> bool {
        let Signature { generics, inputs, output, .. } = &function.sig;
        let rest = inputs.iter().filter(|it| matches!(it, FnArg::Typed(_)));
        forwarded(generics).is_empty()
            && generics.where_clause.is_none()
            && self.subject.own.associated.is_empty()
            && !mentions(&quote!(#(#rest)* #output), &|word| word == "Self" || word == "impl")
    }
}

/// Rewrites the types in each `Fn(..) -> ..` to their twins.
struct ClosureBounds<'a>(&'a mut Types);

impl VisitMut for ClosureBounds<'_> {
    fn visit_parenthesized_generic_arguments_mut(&mut self, arguments: &mut syn::ParenthesizedGenericArguments) {
        self.0.visit_parenthesized_generic_arguments_mut(arguments);
    }
}

/// [`self_to_plain`] in an impl whose `Self` may be a type parameter that stands for `twin_type`.
fn twin_to_plain(subject: &ImplBlock, function: &MarkedFunction, twin_type: &Type, checked: bool) -> TokenStream {
    let Some(this) = function.receiver() else { return TokenStream::new() };
    let ty = spelled_out(&this.ty, Some(&SelfType { ty: twin_type.clone(), associated: Vec::new() }));
    let (cast, copy) = (names::unchecked::rebind(&names::this(), ty), self_to_plain(subject, function, checked));
    quote!(#cast #copy)
}
