//! Gathers every error of one expansion, so that the user reads them all at once.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use std::fmt::Display;

#[derive(Default)]
pub struct Errors(Vec<syn::Error>);

impl Errors {
    pub fn at(&mut self, tokens: impl ToTokens, message: impl Display) {
        self.push(syn::Error::new_spanned(tokens, message));
    }

    /// Adds an error unless it is already there: one body may be rewritten several times.
    pub fn push(&mut self, error: syn::Error) {
        let describe = |error: &syn::Error| format!("{error}{:?}", error.span());
        if !self.0.iter().any(|known| describe(known) == describe(&error)) {
            self.0.push(error);
        }
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn into_tokens(self) -> TokenStream {
        self.0.into_iter().map(compile_error).collect()
    }
}

/// The tokens that report `error`. syn's own start with `::core` at the user's span, which edition 2015 cannot find.
pub fn compile_error(error: syn::Error) -> TokenStream {
    let prefix = quote!(::core::).into_iter().count();
    error.into_iter().flat_map(|one| one.into_compile_error().into_iter().skip(prefix)).collect()
}
