//! Stores: local variables that own the copy which lifting a reference makes, such as a `&[f64]` to a slice of duals.

use super::Rewriter;
use crate::names::{self, private};
use crate::syntax::forms::{conditions, root};
use crate::syntax::spelling::mentions;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::{Attribute, Block, Expr, Stmt};

/// How long the copy behind a lifted reference must live.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Lasting {
    #[default]
    Statement,
    /// As long as the variables of the enclosing `let`.
    Binding,
    /// As long as the place that it is stored in, which may be to the end of the function.
    Function,
}

/// The stores of one body.
#[derive(Default)]
pub struct Stores {
    lasting: Lasting,
    /// The `cfg` attributes around the current code. A store needs them too, since rustc cannot infer the type of an
    /// unused one.
    conditions: Vec<Attribute>,
    /// The declarations that have yet to be placed.
    of_binding: TokenStream,
    /// Each with the variable that its copy is stored in.
    of_function: Vec<(Option<Ident>, TokenStream)>,
    /// The variable that the code at hand stores in.
    target: Option<Ident>,
    count: usize,
}

impl Stores {
    /// Declares a store, and returns it as the last argument of a lifting macro. None if a temporary lives long enough.
    pub fn next(&mut self) -> Option<TokenStream> {
        if self.lasting == Lasting::Statement {
            return None;
        }
        self.count += 1;
        let store = names::hidden(&format!("store_{}", self.count));
        let (private, conditions) = (private(), &self.conditions);
        let declaration = quote!(#(#conditions)* let #store = #private::memory::Store::new(););
        match self.lasting {
            Lasting::Function => self.of_function.push((self.target.clone(), declaration)),
            _ => self.of_binding.extend(declaration),
        }
        Some(quote!(, #store))
    }

    pub fn next_or_temporary(&mut self) -> TokenStream {
        let private = private();
        self.next().unwrap_or_else(|| quote!(, #private::memory::Store::new()))
    }

    /// Declares the stores that the last of the body's `written` statements needs for the rest of the function.
    ///
    /// A store must outlive the variable that borrows from it, but not the data that its copies borrow. So it goes just
    /// before the `let` of that variable, or else before the statement itself.
    pub fn declare_in(&mut self, body: &Block, written: &mut [TokenStream]) {
        let last = written.len() - 1;
        for (target, declaration) in std::mem::take(&mut self.of_function) {
            let is_target = |word: &Ident| Some(word) == target.as_ref();
            let binds_target = |it: &Stmt| matches!(it, Stmt::Local(local) if mentions(&local.pat, &is_target));
            let statement = &mut written[body.stmts[..last].iter().rposition(binds_target).unwrap_or(last)];
            *statement = quote!(#declaration #statement);
        }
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

    /// Rewrites code whose value is stored in `place`.
    pub(super) fn stored_in<T>(&mut self, place: &Expr, inside: impl FnOnce(&mut Self) -> T) -> T {
        let target = if let Expr::Path(it) = root(place) { it.path.get_ident().cloned() } else { None };
        let outer = std::mem::replace(&mut self.stores.target, target);
        let result = self.lasting(Lasting::Function, inside);
        self.stores.target = outer;
        result
    }

    /// Runs `inside`, which rewrites code with these attributes, so that its stores and imports get their `cfg`.
    pub(super) fn under<T>(&mut self, attributes: &[Attribute], inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.stores.conditions.len();
        self.stores.conditions.extend(conditions(attributes));
        self.lookups.conditions.clone_from(&self.stores.conditions);
        let result = inside(self);
        self.stores.conditions.truncate(outer);
        self.lookups.conditions.truncate(outer);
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
