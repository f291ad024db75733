//! Generates the entry into compiled code from a `function!` closure whose whole body is one call.

use proc_macro2::TokenStream;
use quote::quote;

use super::flat::count;
use super::{CompiledCode, ParameterList};
use crate::emit::{chain, derivative, turbofish, weight};
use crate::ir::runtime;
use crate::lookup;
use crate::names::{self, local};
use crate::syntax::ParameterRole;

impl CompiledCode {
    /// Returns the rule by which the function's hidden macro offers to stand in for such a closure, and the items that
    /// do so.
    ///
    /// Returns `None` unless the result is the function's only dependent, as it is a closure's.
    pub fn delegate(&self) -> Option<(TokenStream, TokenStream)> {
        let has_only_inputs = self.shadowed().all(|it| it.role == ParameterRole::Input);
        if !(has_only_inputs && self.is_flat() && self.interface.result.shape.has_reals()) {
            return None;
        }
        let (private, runtime, derivative, chain, weight) =
            (names::private(), runtime(), derivative(), chain(), weight());
        let (object, quiet, is_adjoint) = (&self.request.object, names::quiet(), names::hidden("IS_ADJOINT"));
        let [sources, exchange, inputs, result] = ["sources", "exchange", "inputs", "result"].map(local);
        let (ParameterList { declared, passed }, turbofish, arity) =
            (self.request.arguments(), turbofish(), self.roles.len());
        let (positions, counts): (Vec<usize>, Vec<TokenStream>) =
            self.shadowed().map(|it| (it.position, count(&it))).unzip();
        let rows = if self.returns_vec() {
            quote!(::core::option::Option::None)
        } else {
            let count = count(&self.result(&result));
            quote!(::core::option::Option::Some(#count))
        };
        let items = quote! {
            #private::with_std! {
                #quiet
                impl #object {
                    pub const LAYOUT: #private::drivers::delegate::CalleeLayout =
                        #private::drivers::delegate::CalleeLayout { inputs: &[#(#positions),*], rows: #rows };

                    #[inline]
                    pub fn delegate<
                        #derivative: #runtime::Linear + ::core::marker::Copy,
                        #chain: #runtime::Chain<#derivative>,
                        const #is_adjoint: bool,
                    >(
                        #declared
                        #sources: &#private::drivers::delegate::ArgumentOffsets<#arity>,
                        #exchange: &mut #private::drivers::Exchange<#derivative>,
                    ) {
                        let #inputs = &[#(#sources.input(#positions, #counts)),*];
                        if #is_adjoint {
                            #sources.reverse::<_, #weight>(#inputs, #exchange, |#exchange| {
                                Self::flat_adjoint #turbofish(#passed #exchange)
                            })
                        } else {
                            #sources.forward(#inputs, #exchange, |#exchange| {
                                Self::flat_tangent #turbofish(#passed #exchange)
                            })
                        }
                    }
                }
            }
        };
        Some((lookup::hands_on("delegate", &self.request.key), items))
    }
}
