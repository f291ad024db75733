//! The code generator behind [adgen](https://docs.rs/adgen), which re-exports and documents these macros.

mod analysis;
mod compiled;
mod errors;
mod expand;
#[cfg(test)]
mod fuzz;
mod link;
mod names;
mod syntax;
mod twin;

use proc_macro::TokenStream;

/// Generates the derivatives of a function, or of the functions in an `impl`, a `trait` or an inline `mod`.
#[proc_macro_attribute]
pub fn differentiate(options: TokenStream, item: TokenStream) -> TokenStream {
    expand::attribute(options.into(), item.into()).into()
}

/// Goes on generating compiled code, once a callee has told its signature.
#[doc(hidden)]
#[proc_macro]
pub fn __compile(request: TokenStream) -> TokenStream {
    compiled::resume(request.into()).into()
}

/// The work of `adgen::function!`.
#[doc(hidden)]
#[proc_macro]
pub fn __function(closure: TokenStream) -> TokenStream {
    expand::closure(closure.into()).into()
}

/// Lets a struct or an enum hold differentiated values. Fields that are constants take `#[differentiable(skip)]`.
#[proc_macro_derive(Differentiable, attributes(differentiable))]
pub fn derive_differentiable(item: TokenStream) -> TokenStream {
    expand::derive(item.into()).into()
}
