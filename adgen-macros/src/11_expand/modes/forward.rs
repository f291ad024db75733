//! `g_f`, which runs `f` in forward mode.

use super::neighbours::ModeKind;
use super::{check, reference};
use crate::expand::entry::{EntryArgument, EntryPoint};
use crate::expand::instance::Instance;
use crate::names::{self, local, private};
use crate::syntax::spelling;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

impl EntryPoint<'_> {
    pub fn forward(&self, option: &Ident) -> TokenStream {
        let (root, private, d, name) = (names::root(), private(), self.tangent(), self.named("g_", ""));
        let (run, result, twin) = (local("run"), local("result"), local("twin"));
        let mode = Instance::new(quote!(<#d as #root::Tangent>::Carrier));
        let (generics, bounds) = self.signature(option, &mode);
        let parameters = self.with_shadows(|argument| {
            let (name, ty) = (argument.local_named("g_", ""), self.shadow(argument.parameter.referent(), &d));
            let borrow = argument.parameter.borrow();
            quote!(#name: #borrow #ty)
        });
        let shadow = |argument: &EntryArgument| {
            let name = argument.local_named("g_", "");
            if argument.parameter.is_reference() { quote!(&*#name) } else { quote!(&#name) }
        };
        let probe = self.forward_probe(shadow);
        let checks = self.shadowed().map(|it| check(it, &d, &shadow(it)));
        let body = self.run(&mode, |argument| {
            if argument.parameter.is_unique() {
                let (ty, shadow) = (argument.parameter.referent(), argument.local_named("g_", ""));
                return quote!(#private::entry::shadows::output_seeds::<#d, #ty>(&mut #run, #shadow));
            }
            let (value, shadow) = (reference(argument), shadow(argument));
            quote!(#private::entry::shadows::seeds::<#d, _>(&mut #run, &*#value, #shadow))
        });
        let outputs: TokenStream = self
            .shadowed()
            .filter(|it| it.parameter.is_unique())
            .map(|argument| {
                let (name, shadow) = (&argument.name, argument.local_named("g_", ""));
                quote! {
                    #private::entry::shadows::tangents::<#d, _>(&mut #run, #name.plain(),
                        |visit| #name.duals(visit), #shadow);
                }
            })
            .collect();
        let (outcome, outcome_in_body) = (self.outcome(), self.outcome_in_body());
        let wrap = quote!(<#outcome::Wrap as #private::entry::outcome::Wrap>);
        let (output, success, answer) = match self.shadowed_result() {
            None => (self.function.sig.output.to_token_stream(), quote!(#outcome_in_body::Value), quote!(#result)),
            Some(value) => {
                let shadow = self.result_shadow(&value, &d);
                let is_bare = |ty| spelling::success(ty).is_none() && spelling::is_transparent(ty);
                let is_bare = self.result.as_ref().is_some_and(is_bare);
                let output =
                    if is_bare { quote!(-> (#value, #shadow)) } else { quote!(-> #wrap::Answer<(#value, #shadow)>) };
                (
                    output,
                    quote!((#value, #shadow)),
                    quote!(#result.map(|#twin| #private::entry::shadows::paired::<#d, #value>(&mut #run, #twin))),
                )
            }
        };
        let (header, prologue) =
            (self.header("Runs {} in forward mode: each shadow holds tangents."), self.function.prologue());
        let references = self.rebind_to_references();
        let body = self.settled(ModeKind::Forward, &success, |is_checked| {
            let (label, body) =
                (names::answer_label(), if is_checked { self.checked(&mode, &body) } else { body.clone() });
            let compiled = self.compiled_branch(ModeKind::Forward, &success, is_checked);
            quote!(#label: {
                #compiled
                let mut #run: <#d as #root::Tangent>::ForwardRun = ::core::default::Default::default();
                #body
                #outputs
                #wrap::answer(#answer)
            })
        });
        quote! {
            #header fn #name #generics(#(#parameters),*) #output #bounds {
                #prologue
                #references
                #(#checks)*
                #probe
                #body
            }
        }
    }
}
