//! The branch of `g_f` and `f_b` that runs compiled code.
//!
//! A shadow of floats in slices, arrays and `Vec`s is passed as it is. Any other goes through a list of its derivatives.

use super::neighbours::ModeKind;
use super::{check, reference};
use crate::expand::at::listed;
use crate::expand::entry::{EntryArgument, EntryPoint};
use crate::ir::{Formal, Interface, IrShape, Passing, formal_list, runtime};
use crate::names::{self, local, private};
use crate::syntax::ParameterRole;
use crate::syntax::spelling::{self, bare};
use proc_macro2::TokenStream;
use quote::quote;
use syn::Type;

/// Whether the user's shadow of the type `ty` is the one that compiled code has for `formal`.
fn is_direct(ty: &Type, formal: &Formal) -> bool {
    let is_native =
        |shape: &IrShape| !shape.any(&|it| !matches!(it, IrShape::Real | IrShape::Sequence { size: None, .. }));
    is_native(&IrShape::of_type(ty))
        && is_native(formal.payload())
        && formal.passing != Passing::Moved
        && !formal.payload().item().any(&IrShape::grows)
}

/// What a branch does with the shadows before the call, for it, and after it.
#[derive(Default)]
struct ShadowCode {
    before: TokenStream,
    passed: Vec<TokenStream>,
    after: TokenStream,
}

impl EntryPoint<'_> {
    /// The formal of each argument, and then that of the result, if the user's shadow is passed as it is.
    fn direct<'i>(&self, interface: &'i Interface) -> Vec<Option<&'i Formal>> {
        let types =
            self.arguments.iter().map(|it| Some(it.parameter.referent()).filter(|_| it.parameter.role.has_shadow()));
        let types = types.chain([self.function.result_with_reals().map(spelling::payload)]);
        types
            .zip(interface.positions())
            .map(|(ty, formal)| formal.filter(|it| ty.is_some_and(|ty| is_direct(ty, it))))
            .collect()
    }

    /// The statement that binds `local("facts")` to what is known of the compiled code.
    pub(super) fn facts_statement(&self, sweep: ModeKind) -> Option<TokenStream> {
        let (runtime, name, interface) = (runtime(), local("facts"), self.compiled.as_ref().ok()?);
        let (direct, roles) =
            (self.direct(interface), self.arguments.iter().map(|it| it.parameter.role).chain([ParameterRole::Output]));
        let entry = self.compiled_entry(&formal_list(
            roles
                .zip(direct.clone())
                .collect::<Vec<_>>()
                .into_iter()
                .map(|(role, own)| own.map(Formal::marker).or(listed(role))),
        ));
        // A few numbers are as fast on duals as through lists.
        let prefers_twin = sweep == ModeKind::Forward
            && self.needs_lists(&direct)
            && interface.formals().all(|it| it.payload().is_flat());
        let needs_heap =
            self.needs_lists(&direct) || self.arguments.iter().any(|it| it.parameter.role == ParameterRole::Scratch);
        Some(quote!(let #name = #runtime::call::entry_facts(#entry).unless(#prefers_twin, #needs_heap);))
    }

    fn needs_lists(&self, direct: &[Option<&Formal>]) -> bool {
        let has_shadow =
            self.arguments.iter().map(|it| it.parameter.role.has_shadow()).chain([self.shadowed_result().is_some()]);
        has_shadow.zip(direct).any(|(has_shadow, own)| has_shadow && own.is_none())
    }

    /// One of the facts, or what holds `otherwise`, for a function without compiled code.
    pub(super) fn fact(&self, fact: TokenStream, otherwise: bool) -> TokenStream {
        let facts = local("facts");
        if self.compiled.is_ok() { quote!(#facts.#fact) } else { quote!(#otherwise) }
    }

    /// The statement that runs compiled code and breaks with its answer, whose success has the type `success`.
    ///
    /// Only the first run, which `is_checked`, may call twins. If one leaves a doubt, all is put back for the twin.
    pub(super) fn compiled_branch(
        &self,
        sweep: ModeKind,
        success: &TokenStream,
        is_checked: bool,
    ) -> Option<TokenStream> {
        let interface = self.compiled.as_ref().ok()?;
        let (runtime, private, d, label, direct) =
            (runtime(), private(), self.tangent(), names::answer_label(), self.direct(interface));
        let [facts, kept, value, stack, watch] = ["facts", "kept", "value", "stack", "watch"].map(local);
        let mut shadows = ShadowCode::default();
        self.arguments.iter().zip(&direct).for_each(|(argument, own)| self.pass(sweep, argument, *own, &mut shadows));
        let answer = self.pass_result(sweep, direct.last().copied().flatten(), &mut shadows);
        let ShadowCode { before, passed, after } = shadows;
        let call = match sweep {
            ModeKind::Forward => {
                quote!(#runtime::call::SweepCall::<#runtime::call::TangentSweep<#d, #runtime::StrongZero>, _, _>::tangent([#(#passed),*]))
            }
            ModeKind::Reverse => {
                quote!(#runtime::call::SweepCall::<#runtime::call::JointSweep<#d, #runtime::StrongZero>, _, _>::first_order(&mut #stack, [#(#passed),*]))
            }
        };
        let arguments = self
            .arguments
            .iter()
            .map(|it| (&it.name, it.parameter.is_unique().then(|| quote!(&mut *))))
            .map(|(name, borrow)| quote!(#borrow #name));
        let (call, outcome) =
            (self.split(self.call_compiled(arguments, &quote!(#call.entering())), None), self.outcome());
        let stack = (sweep == ModeKind::Reverse).then(|| quote!(let mut #stack = #runtime::Stack::default();));
        let running = quote!(#before #stack let #value = #call;);
        let leaving = quote!(#after break #label <#outcome::Wrap as #private::entry::outcome::Wrap>::answer::<#success>(#answer););
        let can_mix = is_checked
            && (self.may_call || !self.surely_moves())
            && direct.iter().flatten().all(|it| it.role.is_none() || it.passing != Passing::Growing);
        let complete = quote!(if #facts.is_complete() { #running #leaving });
        let complete = if self.needs_lists(&direct) { quote!(#private::with_std! { #complete }) } else { complete };
        if !can_mix {
            return Some(complete);
        }
        let (owned, (check, restoring)) = (
            self.arguments.iter().filter(|it| !it.parameter.is_reference()).map(|it| &it.name),
            self.mixed_checks(sweep),
        );
        let result_b = self
            .shadowed_result()
            .filter(|_| sweep == ModeKind::Reverse)
            .map(|_| names::hidden("result_b"))
            .into_iter();
        Some(quote!(#runtime::if_std! { {
            #(let mut #owned = #owned;)* #(let mut #result_b = #result_b;)*
            if #facts.is_complete() || #facts.is_used() && #kept.is_some() {
                let #watch = #facts.may_mix().then(#private::entry::check::shadowed::MixedWatch::start);
                #running
                if #watch.is_none_or(|#watch| #watch.trusts(#check)) { #leaving }
                #restoring
            }
        } else { #complete } }))
    }

    /// A closure that makes the value check, and the statements that undo a run.
    fn mixed_checks(&self, sweep: ModeKind) -> (TokenStream, TokenStream) {
        let (private, d) = (private(), self.tangent());
        let [kept, value, values, watch, fresh] = ["kept", "value", "values", "watch", "fresh"].map(local);
        let (outputs, last) = (self.dependents().map(|it| &it.name), self.shadowed_result().into_iter());
        let checking = self.value_check(&quote! {
            #(#values.push_plain(&*#outputs);)* #(#values.push_plain::<#last>(#value.as_ref().ok()?);)*
        });
        let check = quote!(|#watch| { let #kept = #kept.as_ref()?; #checking ::core::option::Option::Some(()) });
        let restore = |(at, argument): (usize, &EntryArgument)| {
            let (name, at, parameter) = (&argument.name, syn::Index::from(at), argument.parameter);
            let copy = self.restored(
                argument,
                &if parameter.is_reference() { quote!((&*#kept.#at)) } else { quote!((&#kept.#at)) },
            );
            let copy = quote!(#private::entry::check::shadowed::restored(|| { let #kept = #kept.as_ref()?; ::core::option::Option::Some(#copy) }));
            match (parameter.is_unique(), bare(parameter.referent())) {
                (true, Type::Slice(_)) => quote!(#name.swap_with_slice(&mut *#copy);),
                (true, _) => quote!(::core::mem::swap(&mut *#name, &mut *#copy);),
                _ if parameter.is_reference() => quote!(),
                _ => quote!(#name = #copy;),
            }
        };
        let shadows = self.shadowed().filter(|it| sweep.writes(it)).map(|it| {
            let (runtime, ty, first, shadow) =
                (runtime(), it.parameter.referent(), it.local_named("__first_", ""), sweep.shadow(it));
            quote!(if let ::core::option::Option::Some(#first) = &mut #first {
                let mut #fresh = #runtime::ShadowList::<#d>::default();
                #fresh.unique::<#ty>(<#ty as #private::shape::Referent>::lend::<#d>(#first));
                #fresh.reader().fill::<#ty>(&mut *#shadow);
            })
        });
        let (result_b, kept_b) = (names::hidden("result_b"), local("kept_b"));
        let seed = self
            .shadowed_result()
            .filter(|_| sweep == ModeKind::Reverse)
            .map(|_| quote!(#result_b = #private::entry::check::shadowed::restored(|| #kept_b.clone());));
        (check, self.arguments.iter().enumerate().map(restore).chain(shadows).chain(seed).collect())
    }

    /// Passes the shadow of `argument`. That has its `own` formal if it is passed as it is.
    fn pass(&self, sweep: ModeKind, argument: &EntryArgument, own: Option<&Formal>, shadows: &mut ShadowCode) {
        let (runtime, d, name, shadow, ty) =
            (runtime(), self.tangent(), &argument.name, sweep.shadow(argument), argument.parameter.referent());
        let (list, is_written, value) =
            (argument.local_named("__list_", ""), sweep.writes(argument), reference(argument));
        let lent = if argument.parameter.is_reference() { quote!(&*#shadow) } else { quote!(&#shadow) };
        let Some(formal) = own else {
            if !argument.parameter.role.has_shadow() {
                return shadows.passed.push(quote!(::core::default::Default::default()));
            }
            let listing =
                if is_written { quote!(unique::<#ty>(&mut *#shadow)) } else { quote!(shared::<#ty>(&*#value, #lent)) };
            shadows.before.extend((sweep == ModeKind::Reverse).then(|| check(argument, &d, &quote!(&*#shadow))));
            shadows.before.extend(quote!(let mut #list = #runtime::ShadowList::<#d>::default(); #list.#listing;));
            shadows.after.extend(is_written.then(|| quote!(#list.reader().fill::<#ty>(&mut *#shadow);)));
            return shadows.passed.push(quote!(#list.passed()));
        };
        shadows.passed.push(passed(formal, &d, is_written, &if is_written { quote!(&mut *#shadow) } else { lent }));
        if formal.passing == Passing::Growing {
            let (label, zero) = (argument.label(), crate::emit::zero(formal.shape.item()));
            // An adjoint comes in with the final length of its `Vec`, and goes out with the initial one.
            shadows.before.extend(quote!(let #list = (#name.len(), #shadow.len());));
            shadows.after.extend(match sweep {
                ModeKind::Forward => quote!(#shadow.resize_with(#name.len(), || #zero);),
                ModeKind::Reverse => quote!(#runtime::check_length(#label, #name.len(), #list.1); #shadow.resize_with(#list.0, || #zero);),
            });
        }
    }

    /// The same for the result. Returns the answer, as a `Result`.
    fn pass_result(&self, sweep: ModeKind, own: Option<&Formal>, shadows: &mut ShadowCode) -> TokenStream {
        let (runtime, private, d, result_b) = (runtime(), private(), self.tangent(), names::hidden("result_b"));
        let [value, shadow, length] = ["value", "shadow", "length"].map(local);
        let Some(ty) = self.shadowed_result() else {
            shadows.passed.push(quote!(::core::default::Default::default()));
            return quote!(#value);
        };
        shadows
            .passed
            .push(own.map_or(quote!(#shadow.resized()), |formal| passed(formal, &d, true, &quote!(&mut #shadow))));
        let (list, grows) = (
            quote!(let mut #shadow = #runtime::ShadowList::<#d>::default();),
            own.is_some_and(|it| it.payload().grows()),
        );
        let (start, last) =
            match (sweep, own.map(|it| (crate::emit::zero(it.payload()), crate::emit::zero(it.payload().item())))) {
                (ModeKind::Forward, Some((zero, item))) => {
                    let resizing = grows.then(|| quote!(#shadow.resize_with(#value.len(), || #item);));
                    let annotation = self.result_shadow(&ty, &d);
                    (quote!(let mut #shadow: #annotation = #zero;), quote!(#resizing (#value, #shadow)))
                }
                (ModeKind::Forward, None) => {
                    (list, quote!(let #shadow = #shadow.reader().result::<#ty>(&#value); (#value, #shadow)))
                }
                (ModeKind::Reverse, Some(_)) if grows => (
                    quote!(let (#length, mut #shadow) = (#result_b.len(), #result_b);),
                    quote!(#runtime::check_length("result", #value.len(), #length); #value),
                ),
                (ModeKind::Reverse, Some(_)) => (quote!(let mut #shadow = #result_b;), quote!(#value)),
                (ModeKind::Reverse, None) => (
                    quote!(#list let mut #length = #result_b; #shadow.result::<#ty>(&mut #length);),
                    quote!(#private::entry::shadows::check_result::<#d, #ty>(&#value, &#length); #value),
                ),
            };
        shadows.before.extend(start);
        quote!(match #value { ::core::result::Result::Ok(#value) => ::core::result::Result::Ok({ #last }), ::core::result::Result::Err(#value) => ::core::result::Result::Err(#value) })
    }
}

/// The runtime's `Passed` for a `shadow` that has the type of its `formal`.
fn passed(formal: &Formal, d: &syn::Ident, is_written: bool, shadow: &TokenStream) -> TokenStream {
    let (runtime, layout) = (runtime(), formal.passed_layout());
    let (way, alone) = if is_written { (quote!(unique), quote!(from_mut)) } else { (quote!(shared), quote!(from_ref)) };
    let items = if formal.is_slice() { shadow.clone() } else { quote!(::core::slice::#alone(#shadow)) };
    quote!(#runtime::call::Passed::#way::<#layout, #d>(#items))
}
