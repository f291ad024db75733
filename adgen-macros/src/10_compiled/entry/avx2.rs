//! Generates the wrappers that choose at run time between a sweep and its copy for AVX2.

use proc_macro2::TokenStream;
use quote::quote;

use super::{CompiledCode, ParameterList};
use crate::emit::{self, ShadowKind, chain, derivative, generics, second_order};
use crate::ir::runtime;
use crate::names::local;

impl CompiledCode {
    /// `wide_tangent` or `wide_adjoint`, which call the sweep or its copy for AVX2. The shadow of each slice must be at
    /// least as long as the slice.
    pub(super) fn dispatcher(&self, kind: ShadowKind) -> TokenStream {
        let (runtime, derivative, chain, generics, avx2) =
            (runtime(), derivative(), chain(), generics(), local("avx2"));
        let (ParameterList { mut declared, mut passed }, output) = (self.request.arguments(), &self.request.output);
        let (name, sweep, kinds) = if kind == ShadowKind::Adjoint {
            let stack = emit::stack();
            declared.extend(quote!(#stack: &mut #runtime::Stack,));
            passed.extend(quote!(#stack,));
            (quote!(wide_adjoint), quote!(adjoint), vec![kind, ShadowKind::SecondOrder])
        } else {
            (quote!(wide_tangent), quote!(inline_tangent), vec![kind])
        };
        let mut reslices = TokenStream::new();
        for kind in kinds {
            let shadows: ParameterList =
                self.shadowed().chain([self.result(&avx2)]).map(|it| it.parameter(kind)).collect();
            declared.extend(shadows.declared);
            passed.extend(shadows.passed);
            // If the optimizer sees that a slice and its shadow have one length, the user's bounds checks cover both.
            for it in self.shadowed().filter(|it| it.formal.is_slice() && it.formal.shape.grows()) {
                let (name, shadow, mutability, second_order) =
                    (it.name, it.shadow(kind), kind.mutability(it.formal), second_order());
                let len = if kind == ShadowKind::SecondOrder {
                    quote!(if #second_order { #name.len() } else { 0 })
                } else {
                    quote!(#name.len())
                };
                reslices.extend(quote!(let #shadow = &#mutability #shadow[..#len];));
            }
        }
        // A long loop is faster in a function of its own: inlined, a sum that outlives a later call is kept in memory.
        let inline = if reslices.is_empty() { quote!(#[inline]) } else { quote!(#[inline(never)]) };
        let call = |chain| quote!({ #reslices Self::#sweep::<#derivative, #chain>(#passed) });
        let (wide, narrow) = (call(quote!(#runtime::Wide<#chain>)), call(quote!(#chain)));
        quote! {
            #inline
            fn #name #generics(#declared) #output {
                if const { #runtime::wants_avx2::<#derivative>() } {
                    if let ::core::option::Option::Some(#avx2) = #runtime::Avx2::detect() {
                        return #avx2.run(#[inline(always)] move || #wide);
                    }
                }
                #narrow
            }
        }
    }
}
