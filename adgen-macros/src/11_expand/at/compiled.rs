//! The runs of `f_at` that use compiled code.

use super::{as_slice, saved};
use crate::expand::entry::{EntryArgument, EntryPoint};
use crate::expand::instance::Instance;
use crate::names::{self, local, private};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::Type;

impl EntryPoint<'_> {
    /// Makes the two forward `runs` use compiled code where there is some. Returns the other compiled runs, and the
    /// functions that they all call.
    pub(super) fn compiled_runs(
        &self,
        runs: &mut [TokenStream; 4],
        [borrowed, owned]: [&TokenStream; 2],
        [borrowed_type, owned_type]: [&TokenStream; 2],
    ) -> Option<(TokenStream, TokenStream)> {
        let object = self.compiled.filter(|compiled| compiled.is_flat())?.object();
        let (private, sweep) = (private(), names::hidden(&format!("sweep_{}", self.function.stem())));
        let (runtime, exchange, path) = (quote!(#private::compiled), local("exchange"), self.sibling(&sweep));
        for (run, Instance { mode, .. }) in runs.iter_mut().zip(Instance::of_drivers()).take(2) {
            let arguments = quote!(__adgen_borrowed, __adgen_owned, #exchange);
            let compiled = quote!(::core::result::Result::Ok(#path::<#mode, #runtime::StrongZero, false>(#arguments)));
            *run = quote!(|#arguments| if <#object>::COMPILED { #compiled } else { #run(#arguments) });
        }
        let apart = names::hidden(&format!("sweep_apart_{}", self.function.stem()));
        let shares = match self.sibling(&apart) {
            path if cfg!(feature = "rayon") => quote! {
                #private::drivers::bound::sharing::<(#borrowed_type, #owned_type)>().choose().keep((
                    #path::<[f64; 4], #runtime::StrongZero, false>,
                    #path::<f64, #runtime::Ieee, true>,
                    #path::<#runtime::Jet<4>, #runtime::SecondOrder, true>,
                ))
            },
            _ => quote!(()),
        };
        let sweeps = quote! {
            #private::drivers::bound::CompiledClosures::<{ <#object>::COMPILED }, _, _>((
                #path::<f64, #runtime::StrongZero, true>,
                #path::<f64, #runtime::Ieee, true>,
                #path::<#runtime::Jet<1>, #runtime::SecondOrder, true>,
                #path::<#runtime::Jet<4>, #runtime::SecondOrder, true>,
                #path::<#runtime::TaggedTangent, #runtime::Ieee, false>,
            ), #shares)
        };
        let (conditions, quiet) = (&self.function.conditions, names::quiet());
        let (d, chain, is_adjoint) = (names::mode(), names::hidden("Chain"), names::hidden("IS_ADJOINT"));
        let given: Vec<TokenStream> = self.arguments.iter().map(|it| self.as_given(it)).collect();
        let lifetimes: Vec<_> = self.function.sig.generics.lifetimes().collect();
        let moving = self.moving_columns(true);
        let function = |name: &Ident, borrow: TokenStream, preparing: TokenStream| {
            quote! {
                #[doc(hidden)] #(#conditions)* #quiet
                fn #name<#(#lifetimes,)* #d: #runtime::Linear + ::core::marker::Copy,
                    #chain: #runtime::Chain<#d>, const #is_adjoint: bool>(
                    __adgen_borrowed: #borrow #borrowed_type,
                    __adgen_owned: #borrow #owned_type,
                    #exchange: &mut #private::drivers::Exchange<#d>,
                ) {
                    let (#borrowed, #owned) = (__adgen_borrowed, __adgen_owned);
                    #preparing
                    #moving
                    #private::entry::check::moving::require_moved(#exchange.moved);
                    if #is_adjoint {
                        <#object>::flat_adjoint::<#d, #chain>(#(#given,)* #exchange)
                    } else {
                        <#object>::flat_tangent::<#d, #chain>(#(#given,)* #exchange)
                    }
                }
            }
        };
        let mut functions = function(&sweep, quote!(&mut), self.restoring());
        functions.extend(cfg!(feature = "rayon").then(|| function(&apart, quote!(&), self.copying())));
        Some((sweeps, functions))
    }

    /// Replaces each `&mut` argument by a copy of its initial contents, for a run on another thread.
    fn copying(&self) -> TokenStream {
        let private = private();
        let copy = |argument: &EntryArgument| {
            let (name, now, saved) = (&argument.name, as_slice(argument, false), saved(argument));
            let whole = if let Type::Slice(_) = argument.referent { quote!(..) } else { quote!(0) };
            quote! {
                let mut #name = #private::drivers::argument::copying(#now).choose().copy_all(#saved.first(#now));
                let #name = &mut &mut #name[#whole];
            }
        };
        self.arguments.iter().filter(|it| it.parameter.is_unique()).map(copy).collect()
    }
}
