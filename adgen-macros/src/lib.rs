//! The code generator behind [adgen](https://docs.rs/adgen), which re-exports and documents these macros.

// The layers, in order. Each imports only those above it.
#[path = "01_names/mod.rs"]
mod names;

#[path = "02_syntax/mod.rs"]
mod syntax;

#[path = "03_lookup/mod.rs"]
mod lookup;

#[path = "04_activity/mod.rs"]
mod activity;

#[path = "05_twin/mod.rs"]
mod twin;

#[path = "06_ir/mod.rs"]
mod ir;

#[path = "07_lower/mod.rs"]
mod lower;

#[path = "08_transform/mod.rs"]
mod transform;

#[path = "09_emit/mod.rs"]
mod emit;

#[path = "10_compiled/mod.rs"]
mod compiled;

#[path = "11_expand/mod.rs"]
mod expand;

#[cfg(test)]
mod fuzz;

use proc_macro::TokenStream;
use syntax::source::forbidden_lints;

/// Generates the derivatives of a function, or of the functions in an `impl`, a `trait` or an inline `mod`.
#[proc_macro_attribute]
pub fn differentiate(options: TokenStream, item: TokenStream) -> TokenStream {
    names::expansion(forbidden_lints(), || expand::attribute(options.into(), item.into())).into()
}

/// Goes on generating compiled code, once a callee has told its signature.
#[doc(hidden)]
#[proc_macro]
pub fn __compile(request: TokenStream) -> TokenStream {
    names::expansion(forbidden_lints(), || compiled::resume(request.into())).into()
}

/// The work of `adgen::function!`.
#[doc(hidden)]
#[proc_macro]
pub fn __function(closure: TokenStream) -> TokenStream {
    names::expansion(forbidden_lints(), || expand::closure(closure.into())).into()
}

/// Lets a struct or an enum hold differentiated values. Fields that are constants take `#[differentiable(skip)]`.
#[proc_macro_derive(Differentiable, attributes(differentiable))]
pub fn derive_differentiable(item: TokenStream) -> TokenStream {
    names::expansion(forbidden_lints(), || expand::derive(item.into())).into()
}
