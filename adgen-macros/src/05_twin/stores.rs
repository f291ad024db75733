//! The stores that own the copies behind lifted references, and how long each must live.

use super::Rewriter;
use crate::names::{self, private};
use crate::syntax::forms::conditions;
use proc_macro2::TokenStream;
use quote::quote;
use syn::Attribute;

/// How long the copy behind a lifted reference must live.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Lasting {
    #[default]
    Statement,
    /// As long as the variables of the enclosing `let`.
    Binding,
    Function,
}

/// The owners of such copies.
#[derive(Default)]
pub struct Stores {
    lasting: Lasting,
    /// The `cfg` attributes around the code at hand. A store that nothing uses would have no type.
    conditions: Vec<Attribute>,
    /// The declarations that have yet to be placed.
    of_binding: TokenStream,
    of_function: TokenStream,
    count: usize,
}

impl Stores {
    /// The last argument of a lifting macro.
    pub fn next(&mut self) -> Option<TokenStream> {
        let declared = match self.lasting {
            Lasting::Statement => return None,
            Lasting::Binding => &mut self.of_binding,
            Lasting::Function => &mut self.of_function,
        };
        self.count += 1;
        let store = names::hidden(&format!("store_{}", self.count));
        let (private, conditions) = (private(), &self.conditions);
        declared.extend(quote!(#(#conditions)* let #store = #private::memory::Store::new();));
        Some(quote!(, #store))
    }

    pub fn next_or_temporary(&mut self) -> TokenStream {
        let private = private();
        self.next().unwrap_or_else(|| quote!(, #private::memory::Store::new()))
    }

    pub fn of_function(&mut self) -> TokenStream {
        std::mem::take(&mut self.of_function)
    }
}

impl Rewriter<'_> {
    pub(super) fn lasting<T>(&mut self, lasting: Lasting, inside: impl FnOnce(&mut Self) -> T) -> T {
        // A closure must not capture the function's stores, since it may outlive them.
        let lasting = if lasting == Lasting::Function && self.returns.len() > 1 { Lasting::Statement } else { lasting };
        let outer = std::mem::replace(&mut self.stores.lasting, lasting);
        let result = inside(self);
        self.stores.lasting = outer;
        result
    }

    /// Rewrites code that has these attributes.
    pub(super) fn under<T>(&mut self, attributes: &[Attribute], inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.stores.conditions.len();
        self.stores.conditions.extend(conditions(attributes));
        let result = inside(self);
        self.stores.conditions.truncate(outer);
        result
    }

    /// The statement that `write` gives, after the stores that it needs.
    pub(super) fn with_stores(&mut self, write: impl FnOnce(&mut Self) -> TokenStream) -> TokenStream {
        let outer = std::mem::take(&mut self.stores.of_binding);
        let statement = self.lasting(Lasting::Binding, write);
        let stores = std::mem::replace(&mut self.stores.of_binding, outer);
        quote!(#stores #statement)
    }
}
