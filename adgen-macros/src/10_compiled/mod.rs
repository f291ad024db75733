//! Compiled code: tangent and adjoint sweeps on plain values, with shadows beside them.
//!
//! ```text
//! syntax → lower → IR → linearize ─┬─────────────→ emit: tangent
//!                                  └→ transpose ─→ emit: forward and backward, or both in one
//! ```
//!
//! Nothing here is an error but under the option `compiled`. A function that is declined, or that fails a probe, runs on
//! its twin, and a compiled caller runs that twin for the one call.

mod closure;
mod code;
mod conditions;
mod convention;
mod holder;
mod request;
#[cfg(test)]
mod snapshots;
mod sweeps;
pub mod traits;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

pub use closure::compile as closure;
pub use code::{CompiledCode, TwinAdapter, forwarder};
pub use convention::sweep;
pub use holder::marks;
pub use request::{answer, resume};
pub use sweeps::refusal;

/// Parameters of a generated function. Each is followed by a comma, so that lists can be joined.
struct ParameterList {
    /// `name: Type,`
    declared: TokenStream,
    /// `name,`
    passed: TokenStream,
}

impl<N: ToTokens, T: ToTokens> FromIterator<(N, T)> for ParameterList {
    fn from_iter<I: IntoIterator<Item = (N, T)>>(parameters: I) -> Self {
        let (names, types): (Vec<N>, Vec<T>) = parameters.into_iter().unzip();
        Self { declared: quote!(#(#names: #types,)*), passed: quote!(#(#names,)*) }
    }
}
