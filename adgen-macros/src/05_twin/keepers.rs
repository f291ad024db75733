//! Keepers: they hold the lifted copy of a constant argument for as long as it is fixed, as `table` is in
//! `for i in 0..n { sum += lookup(&table, i, x[i]) }`.

use super::invoke::invoke;
use super::{Rewriter, TwinInput};
use crate::activity::{FixedArgument, FixedIf, Stretch, VariableId, fixed_arguments};
use crate::names::{self, private};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::HashMap;
use syn::{Block, Expr, Type};

/// The keepers of one body.
#[derive(Default)]
pub struct Keepers {
    fixed: HashMap<*const Expr, FixedArgument>,
    /// The constant parameters that are a `&`.
    references: HashMap<VariableId, Ident>,
    /// The keeper of each argument that has been written.
    of_arguments: HashMap<*const Expr, Ident>,
    /// Each keeper, and the statements that declare it.
    declared: Vec<(Stretch, Ident, TokenStream)>,
}

impl Rewriter<'_> {
    pub(super) fn find_fixed_arguments(&mut self, body: &Block, inputs: &[TwinInput]) {
        let is_reference =
            |it: &TwinInput| !it.is_twin && matches!(&it.ty, Type::Reference(it) if it.mutability.is_none());
        let references = inputs.iter().enumerate().filter(|(_, input)| is_reference(input));
        self.keepers.references = references.map(|(at, input)| (self.activity.entry(at), input.name.clone())).collect();
        self.keepers.fixed =
            fixed_arguments(self.activity, body, self.keepers.references.keys().copied(), &self.captures);
    }
}

impl Keepers {
    /// The first words of the macro that lifts `argument`, if it is fixed.
    pub fn of(&mut self, argument: &Expr) -> Option<TokenStream> {
        let at = std::ptr::from_ref(argument);
        let stretch = self.fixed.get(&at)?.stretch;
        // In a statement each argument has its own keeper, since another field of its variable may be moved and freed.
        let common = self.declared.iter().find(|it| it.0 == stretch && !matches!(stretch, Stretch::Node(_)));
        let keeper = match self.of_arguments.get(&at).or(common.map(|it| &it.1)) {
            Some(keeper) => keeper.clone(),
            None => self.declare(at),
        };
        self.of_arguments.insert(at, keeper.clone());
        Some(quote!(kept #keeper))
    }

    fn declare(&mut self, argument: *const Expr) -> Ident {
        let (private, FixedArgument { stretch, condition }) = (private(), &self.fixed[&argument]);
        let [scope, keeper] = ["scope", "keeper"].map(|stem| names::hidden(&format!("{stem}_{}", self.declared.len())));
        let opened = match (stretch, condition) {
            (Stretch::Parameter(id), _) => {
                let parameter = &self.references[id];
                quote!(of_parameter(&#parameter))
            }
            (_, Some((variable, needed))) => {
                let ty = invoke(variable.span(), "type_of", quote!(#variable));
                if *needed == FixedIf::Shared {
                    quote!(open(#ty.is_shared()))
                } else {
                    quote!(open(#ty.is_read_only()))
                }
            }
            (_, None) => quote!(open(true)),
        };
        let declaration =
            quote!(let #scope = #private::memory::loans::KeeperScope::#opened; let #keeper = #scope.keeper(););
        self.declared.push((*stretch, keeper.clone(), declaration));
        keeper
    }

    /// The declarations that go before a statement or a body that has been written.
    pub fn before<Node>(&self, node: &Node) -> TokenStream {
        self.declarations(|stretch| stretch == Stretch::Node(std::ptr::from_ref(node).cast()))
    }

    pub fn of_body(&self) -> TokenStream {
        self.declarations(|stretch| !matches!(stretch, Stretch::Node(_)))
    }

    fn declarations(&self, is_wanted: impl Fn(Stretch) -> bool) -> TokenStream {
        self.declared.iter().filter(|it| is_wanted(it.0)).map(|it| it.2.clone()).collect()
    }

    /// `call`, after which the keepers that it lends with its `arguments` are taken back.
    pub fn ending_loans<'e>(&self, arguments: impl IntoIterator<Item = &'e Expr>, call: TokenStream) -> TokenStream {
        if !arguments.into_iter().any(|it| self.of_arguments.contains_key(&std::ptr::from_ref(it))) {
            return call;
        }
        // The tuple hides the type that rustc expects, which may be right only after a coercion.
        let private = private();
        quote!(#private::memory::loans::Lending::open().close((#call,)).0)
    }
}
