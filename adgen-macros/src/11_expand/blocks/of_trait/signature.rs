//! The signatures in an impl of a marked trait, which must match the trait's although the macro cannot see those.

use super::{MarkedTraitImpl, Target, own_mode};
use crate::expand::blocks::open::{Speller, with_self};
use crate::names::{private, text};
use crate::syntax::spelling::{self, is_float_name, mentions};
use crate::syntax::{MarkedFunction, SelfType, spelled_out, substitute};
use crate::twin::{Host, Twin};
use proc_macro2::Ident;
use quote::{ToTokens, quote};
use syn::{FnArg, Generics, Path, ReturnType, Signature, Type, parse_quote};

impl MarkedTraitImpl<'_> {
    /// The signature of a hidden method, with `Self` as the trait has it, and a body that panics.
    pub(super) fn declaration(&mut self, function: &MarkedFunction, target: Target) -> Twin {
        let (private, label) = (private(), text(&function.sig.ident));
        let own_type = SelfType { ty: parse_quote!(Self), associated: self.subject.own.associated.clone() };
        let mut declared = MarkedFunction { block: None, ..function.clone() };
        declared.options.rule = None;
        let host = Host { own_type: Some(own_type), of_trait: true, ..Host::default() };
        let mut twin = Twin::of(&declared, &host, self.errors);
        self.with_speller(&function.sig.ident, &function.sig.generics, target, |speller| {
            let mut spell = |at: usize, ty: &Type, is_twin: bool| {
                speller.spelled(&spelled_out(ty, host.own_type.as_ref()), &[at], is_twin)
            };
            for (at, (input, parameter)) in twin.inputs.iter_mut().zip(&function.parameters).enumerate() {
                if !parameter.is_receiver() {
                    input.ty = spell(at, &parameter.ty, input.is_twin);
                }
            }
            if let Some((ReturnType::Type(_, ty), written)) =
                Some(&mut twin.output).zip(spelling::returned(&function.sig.output))
            {
                **ty = spell(function.parameters.len(), written, function.result_with_reals().is_some());
            }
        });
        Twin { body: Some(quote!({ #private::dispatch::refusals::left_out::<Self>(#label) })), ..twin }
    }

    /// The signature of the user's own method in the impl for `target`, with plain names for its patterns.
    pub(super) fn own_signature(&mut self, function: &MarkedFunction, target: Target) -> Signature {
        let mut signature = function.sig.clone();
        if target == Target::Twin {
            signature.generics = self.bounds_with_self(&signature.generics);
        }
        self.with_speller(&function.sig.ident, &function.sig.generics, target, |speller| {
            for (at, (input, parameter)) in signature.inputs.iter_mut().zip(&function.parameters).enumerate() {
                if let (FnArg::Typed(it), name) = (input, &parameter.name) {
                    (*it.pat, *it.ty) = (parse_quote!(#name), speller.spelled(&parameter.ty, &[at], false));
                }
            }
            if let ReturnType::Type(_, ty) = &mut signature.output {
                **ty = speller.spelled(ty, &[function.parameters.len()], false);
            }
        });
        signature
    }

    pub(super) fn with_speller<T>(
        &mut self,
        member: &Ident,
        generics: &Generics,
        target: Target,
        run: impl FnOnce(&mut Speller) -> T,
    ) -> T {
        let (subject, spells_floats, operands) =
            (self.subject, self.spells_floats() || self.subject.real_types(false).next().is_some(), &self.operands);
        let may_be_open = |ty: &Type| {
            spells_floats && mentions(ty, &is_float_name)
                || spelling::types_in(ty).into_iter().any(|it| *it == subject.own.ty || operands.contains(it))
                || subject.spells_own(ty)
                || subject.real_types(true).any(|(_, real)| spelling::types_in(ty).contains(&real))
        };
        let in_own_mode = crate::twin::Types::new(own_mode(), &[&subject.generics, generics]);
        let if_open = |ty: &Type| match target {
            Target::Plain => ty.clone(),
            Target::Twin | Target::PlainWithTwinArguments => in_own_mode.clone().twin(&with_self(ty, &subject.own.ty)),
        };
        let (name, lookups, generics) = (self.name, &mut *self.lookups, [&subject.generics, generics]);
        run(&mut Speller { name, member, lookups, generics, may_be_open: &may_be_open, if_open: &if_open })
    }

    /// Replaces the name of the block's type by `Self`, if that type has no generic arguments.
    fn bounds_with_self(&self, generics: &Generics) -> Generics {
        let own = self.subject.maybe_derived(&self.subject.own.ty).and_then(Path::get_ident);
        let replace = |tokens| substitute(tokens, &|word| (Some(word) == own).then(|| quote!(Self)));
        let where_clause = syn::parse2(replace(generics.where_clause.to_token_stream())).unwrap_or_default();
        Generics {
            where_clause,
            ..syn::parse2(replace(generics.to_token_stream())).unwrap_or_else(|_| generics.clone())
        }
    }
}
