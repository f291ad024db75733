//! Generates a closure that is passed to a marked function: its own sweeps, and the link by which the callee reaches them.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::calls::{callee, passed_names, unpacked};
use super::instrument::plain_body;
use super::shadows::{ShadowKind, shadow_name};
use super::{SweepInput, buffer, runtime, split_sweeps, stack, tangent_sweep, weight};
use crate::ir::{IrCall, IrClosure};
use crate::names::local;

/// The variable for the link of closure number `index`.
pub fn link_name(index: usize, kind: ShadowKind) -> Ident {
    local(&format!("link{index}{}", if kind == ShadowKind::Adjoint { "_b" } else { "" }))
}

/// `code`, where each closure that `call` passes has links for its tangents and for its adjoints.
pub fn with_links(call: &IrCall, code: TokenStream) -> TokenStream {
    call.arguments.iter().flatten().filter_map(|it| it.closure.as_ref()).fold(code, |code, closure| {
        let (runtime, count) = (runtime(), closure.captures.len());
        let [tangents, adjoints] =
            [ShadowKind::Tangent, ShadowKind::Adjoint].map(|kind| link_name(closure.index, kind));
        let link = quote!(<#runtime::call::closure::Link<'_, #count> as ::core::default::Default>::default());
        quote!((match (&#link, &mut #link) { (#tangents, #adjoints) => { #code } }))
    })
}

impl IrClosure {
    pub(super) fn sweep_input(&self, callees: TokenStream) -> SweepInput<'_> {
        let (inputs, bindings) = Default::default();
        SweepInput { program: &self.program, inputs, bindings, result: self.result.clone(), callees }
    }

    /// The closure as it was written.
    pub(super) fn plain(&self) -> TokenStream {
        let (header, body) = (&self.header, plain_body(&self.sweep_input(quote!())));
        quote!(#header { #body })
    }

    /// `body`, with the shadows of this `kind` under their names. They are taken from the array `local("shadows")`.
    fn with_shadows(&self, kind: ShadowKind, body: &TokenStream) -> TokenStream {
        let (shadows, pattern) = (local("shadows"), passed_names(&self.interface, kind));

        let values = unpacked((&self.interface, self.program.may_alias), kind, &kind.derivative());
        let names = self.program.formals.iter().map(|root| shadow_name(&self.program, *root, kind));
        quote!(let #pattern = &mut { #shadows }; match (#values) { (#(#names,)*) => { #body } })
    }
}

/// Closure number `index` of `function`, for a sweep whose tangents are of this `kind`.
pub fn instrumented_closure(function: &SweepInput, index: usize, kind: ShadowKind) -> TokenStream {
    let (closure, [callees, shadows, value]) =
        (&function.program.closures[index], ["callees", "shadows", "value"].map(local));
    let (runtime, stack, buffer, weight, own) =
        (runtime(), stack(), buffer(), weight(), closure.sweep_input(quote!(#callees)));
    let (header, link, count) = (&closure.header, link_name(index, kind), closure.interface.parameters.len() + 1);
    let sweep = if kind == ShadowKind::Tangent {
        closure.with_shadows(kind, &tangent_sweep(&own))
    } else {
        let ([forward, backward], tree) = (split_sweeps(&own), callee(function, function.program.sites.len() + index));
        let (forward, backward) =
            (closure.with_shadows(kind, &forward), closure.with_shadows(ShadowKind::Adjoint, &backward));
        let (none, residuals) = (quote!(::core::option::Option::None), quote!(#runtime::InlineResiduals<#weight>));
        quote! {
            let (#callees, #stack) = (#tree, #stack.unwrap_or_else(#runtime::unknown));
            let #value = { let mut #buffer = #none::<&mut #residuals>; #forward };
            #runtime::call::closure::leave_closure::<#weight, _, #count>(#stack, move |#stack, #shadows| {
                let #buffer = #none::<&#residuals>;
                #backward
            });
            #value
        }
    };
    let plain = plain_body(&own);
    // Sound, since this is the closure that the link is for.
    quote!(#header {
        match unsafe { #link.take::<#count>() } {
            ::core::option::Option::Some((#shadows, #stack)) => { #sweep }
            ::core::option::Option::None => { #plain }
        }
    })
}
