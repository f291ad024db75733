//! `ad_f`, which runs `f` on dual numbers.

use crate::expand::entry::EntryPoint;
use crate::expand::instance::Instance;
use crate::names::{self, private};
use crate::syntax::{ParameterRole, substitute};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse_quote;

impl EntryPoint<'_> {
    pub fn dual(&self) -> TokenStream {
        let (root, private, d, name) = (names::root(), private(), self.tangent(), self.named("ad_", ""));
        let mode = Instance { mode: quote!(#d), of_floats: true };
        let mut needed = self.twin_bounds(&mode);
        needed.extend(self.twinned.iter().filter(|it| self.stored(it).is_none()).map(|it| match it == "Self" {
            true => quote!(Self: #private::shape::Differentiable),
            false => quote!(#it: #private::dual::Real),
        }));
        let mut generics = self.twin.generics.clone();
        self.instantiate_storages(&mut generics, &mode);
        generics.params.push(parse_quote!(#d: #root::Tangent + ::core::marker::Copy));
        let given = generics.where_clause.take().into_iter().flat_map(|it| it.predicates);
        let in_mode = |tokens| substitute(tokens, &|word| (*word == names::mode()).then(|| quote!(#d)));
        let [generics, given] = [quote!(#generics), quote!(#(#given,)*)].map(in_mode);
        let keeps_receiver = self.arguments.first().is_some_and(|it| {
            it.parameter.is_receiver() && it.parameter.role == ParameterRole::Constant && !it.is_copied
        });
        let parameters = self.twin.inputs.iter().enumerate().map(|(at, input)| {
            match (&input.name, self.instantiated(&input.ty, &mode)) {
                _ if at == 0 && keeps_receiver => self.declared(0),
                (name, ty) => quote!(#name: #ty),
            }
        });
        let passed: Vec<TokenStream> = self.twin.inputs.iter().map(|input| input.name.to_token_stream()).collect();
        let (output, call) = (self.instantiated(&self.twin.output, &mode), self.call_twin(&mode, &passed));
        let (header, prologue) =
            (self.header("{} on dual numbers."), self.function.prologue().filter(|_| keeps_receiver));
        quote!(#header fn #name #generics(#(#parameters),*) #output where #given #(#needed,)* { #prologue #call })
    }
}
