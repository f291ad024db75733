//! Generates Rust from the IR: the bodies of the sweeps, and the probes that test lowering's assumptions.

mod access;
mod adjoint;
mod backward;
mod calls;
mod checkpoint;
mod closures;
mod copy;
mod events;
mod in_place;
mod instrument;
mod numbers;
mod probes;
mod resolution;
mod shadows;
mod tangent;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

pub use adjoint::{gains_by_joint_sweep, joint_sweep, split_sweeps};
pub use calls::{passed_name, passed_names, unpacked};
pub use in_place::{TwinRun, outline};
pub use instrument::plain_body;
pub use probes::probes;
pub use shadows::{ShadowKind, formal_type, shadow_name, zero, zero_argument};
pub use tangent::{needs_heap, tangent_sweep};

use crate::ir::{body_label, runtime};
use crate::names;
use crate::names::local;

/// The type parameter for one derivative: a number, or a vector of directions.
pub fn derivative() -> Ident {
    names::hidden("D")
}

/// The type parameter for the products of the chain rule: IEEE or strong zero, and first or second order.
pub fn chain() -> Ident {
    names::hidden("Chain")
}

/// The type parameters of a sweep, with their bounds.
pub fn generics() -> TokenStream {
    let parameters = generic_parameters();
    quote!(<#parameters>)
}

/// The same without the angle brackets.
pub fn generic_parameters() -> TokenStream {
    let (runtime, derivative, chain) = (runtime(), derivative(), chain());
    quote!(#derivative: #runtime::Linear, #chain: #runtime::Chain<#derivative>)
}

/// The same parameters, as one sweep passes them on to another.
pub fn turbofish() -> TokenStream {
    let (derivative, chain) = (derivative(), chain());
    quote!(::<#derivative, #chain>)
}

/// The type of an adjoint's varied weights: a float, with a tangent for second derivatives.
pub fn weight() -> TokenStream {
    names::kept(names::Frequent::Weight, || {
        let products = products();
        quote!(#products::Weight)
    })
}

/// The path before the products of the chain rule.
fn products() -> TokenStream {
    names::kept(names::Frequent::Products, || {
        let (runtime, derivative, chain) = (runtime(), derivative(), chain());
        quote!(<#chain as #runtime::Chain<#derivative>>)
    })
}

/// A constant expression that tells whether an adjoint sweep computes second derivatives.
pub fn second_order() -> TokenStream {
    let (runtime, weight) = (runtime(), weight());
    quote!(<#weight as #runtime::Weight>::IS_SECOND_ORDER)
}

/// The parameter for a caller's local buffer, in which a callee may leave its residuals in place of on the stack.
pub fn buffer() -> Ident {
    local("buffer")
}

/// The parameter for the adjoint stack.
pub fn stack() -> Ident {
    local("stack")
}

/// What every sweep is generated from.
#[derive(Clone)]
pub struct SweepInput<'a> {
    pub program: &'a crate::ir::IrProgram,
    /// The name of each parameter that has a shadow.
    pub inputs: Vec<&'a Ident>,
    /// The statements that bind the parameters' patterns, such as `(a, b)`.
    pub bindings: TokenStream,
    pub result: syn::Type,
    /// An expression for the runtime's `Callees` of the body, by which a backward sweep finds them.
    pub callees: TokenStream,
}

impl SweepInput<'_> {
    /// The statement that runs `primal`, the user's body, and binds its value to `result`.
    fn run(&self, primal: &TokenStream) -> TokenStream {
        let (Self { bindings, result: ty, .. }, label, result) = (self, body_label(), local("result"));
        quote!(let #result: #ty = #label: { #bindings #primal };)
    }
}

/// Imports the traits whose methods the sweeps and the probes call. Once for all of them is quicker to build.
pub fn imports() -> TokenStream {
    let runtime = runtime();
    quote!(use #runtime::{Lengthless as _, NoIterator as _, NotViewed as _, Sortable as _};)
}
