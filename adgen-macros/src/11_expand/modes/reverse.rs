//! `f_b`, which runs `f` in reverse mode.

use super::neighbours::ModeKind;
use super::{check, reference};
use crate::expand::entry::EntryPoint;
use crate::expand::instance::Instance;
use crate::names::{self, local, private};
use crate::syntax::ParameterRole;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::Type;

impl EntryPoint<'_> {
    pub fn reverse(&self, option: &Ident) -> TokenStream {
        let (private, d, name) = (private(), self.tangent(), self.named("", "_b"));
        let (run, result, twin, result_b) = (local("run"), local("result"), local("twin"), names::hidden("result_b"));
        let mode = Instance::new(quote!(#private::tape::JacobianHandle));
        let (generics, bounds) = self.signature(option, &mode);
        let mut parameters = self.with_shadows(|argument| {
            let (name, ty) = (argument.local_named("", "_b"), self.shadow(argument.parameter.referent(), &d));
            quote!(#name: &mut #ty)
        });
        let (mut before, mut blanks, mut seeding, mut after) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for argument in self.shadowed() {
            let (name, label, value) = (&argument.name, argument.label(), reference(argument));
            let (ty, shadow, blank) =
                (argument.parameter.referent(), argument.local_named("", "_b"), argument.local_named("__blank_", ""));
            // The function may resize a `Vec`, whose adjoint has the final length. So that one is not checked before
            // the call.
            if argument.parameter.role == ParameterRole::Input || matches!(argument.referent, Type::Slice(_)) {
                before.push(check(argument, &d, &quote!(&*#shadow)));
            }
            if argument.parameter.role == ParameterRole::Input {
                after.push(quote!(#run.add::<#ty>(#shadow);));
            } else {
                blanks.push(quote!(let #blank = #private::shape::Referent::blank::<#d>(&*#value);));
                seeding.push(quote!(#run.seed(#label, #name.plain(), |visit| #name.duals(visit), &*#shadow);));
                after.push(quote!(#run.overwrite::<#ty>(#shadow, #blank);));
            }
        }
        if let Some(value) = self.shadowed_result() {
            let shadow = self.result_shadow(&value, &d);
            parameters.push(quote!(#result_b: #shadow));
            seeding.push(quote!(let #result = #result.map(|#twin| #run.result::<#value>(#twin, &#result_b));));
        }
        let (body, outcome, output) =
            (self.run(&mode, |_| quote!(#run.seeds())), self.outcome(), &self.function.sig.output);
        let probe = self.reverse_probe(&quote! {
            #(#blanks)*
            let mut #run = #private::entry::shadows::Adjoints::<#d>::for_probe();
            #body #(#seeding)* #run.sweep(); #(#after)*
        });
        let (header, prologue) =
            (self.header("Runs {} in reverse mode: each shadow holds adjoints."), self.function.prologue());
        let references = self.rebind_to_references();
        let outcome_in_body = self.outcome_in_body();
        let success = self.shadowed_result().unwrap_or_else(|| quote!(#outcome_in_body::Value));
        let body = self.settled(ModeKind::Reverse, &success, |is_checked| {
            let (label, body) =
                (names::answer_label(), if is_checked { self.checked(&mode, &body) } else { body.clone() });
            let compiled = self.compiled_branch(ModeKind::Reverse, &success, is_checked);
            quote!(#label: {
                #compiled
                #(#blanks)*
                let mut #run = #private::entry::shadows::Adjoints::<#d>::new();
                #body
                #(#seeding)*
                #run.sweep();
                #(#after)*
                <#outcome::Wrap as #private::entry::outcome::Wrap>::answer(#result)
            })
        });
        quote! {
            #private::with_std! {
                #header fn #name #generics(#(#parameters),*) #output #bounds {
                    #prologue
                    #references
                    #(#before)*
                    #probe
                    #body
                }
            }
        }
    }
}
