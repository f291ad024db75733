//! Gathers every error of one expansion, so that the user reads them all at once.

use proc_macro2::TokenStream;
use quote::ToTokens;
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
        self.0.into_iter().map(syn::Error::into_compile_error).collect()
    }
}
