//! Compiled code: tangent and adjoint sweeps on plain values, with shadows beside them.
//!
//! ```text
//! syntax → lower → IR → linearize ─┬─────────────→ emit: tangent
//!                                  └→ transpose ─→ emit: forward and backward, or both in one
//! ```
//!
//! Nothing here is an error but under the option `compiled`. A function that is declined, that fails a probe, or that
//! calls such a function has the constant `COMPILED` false, and runs on its twin.

mod conditions;
mod entry;
mod request;
#[cfg(test)]
mod snapshots;
mod sweeps;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

pub use entry::{CompiledCode, methods};
pub use request::resume;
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
