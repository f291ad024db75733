//! Finds the names that a body declares: variables, labels and items.

use std::collections::{BTreeMap, HashMap};
use std::ops::{Deref, DerefMut};

use proc_macro2::Span;
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Block, Expr, Item, Macro, Pat, PatIdent};

use super::macros::{leaves, vec_arguments};
use super::symbol::LocalVariable;
use crate::names;

/// The declarations that are in scope, in their order. One is found by its name in constant time, as a body may be long.
#[derive(Clone)]
pub struct Declarations<T> {
    declarations: Vec<T>,
    /// The name of each.
    names: Vec<String>,
    positions: HashMap<String, Vec<usize>>,
}

impl<T> Default for Declarations<T> {
    fn default() -> Self {
        Self { declarations: Vec::new(), names: Vec::new(), positions: HashMap::new() }
    }
}

impl<T> Declarations<T> {
    pub fn declare(&mut self, name: String, declaration: T) {
        self.positions.entry(name.clone()).or_default().push(self.declarations.len());
        self.names.push(name);
        self.declarations.push(declaration);
    }

    /// Ends all but the first `len` declarations.
    pub fn truncate(&mut self, len: usize) {
        self.declarations.truncate(len);
        for name in self.names.split_off(self.declarations.len()) {
            self.positions.get_mut(&name).and_then(Vec::pop);
        }
    }

    /// The position of the innermost declaration of `name`.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name)?.last().copied()
    }

    pub fn named(&self, name: &str) -> Option<&T> {
        self.declarations.get(self.position(name)?)
    }
}

impl<T> Deref for Declarations<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.declarations
    }
}

impl<T> DerefMut for Declarations<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.declarations
    }
}

impl Declarations<LocalVariable> {
    pub fn push(&mut self, variable: LocalVariable) {
        self.declare(variable.name.clone(), variable);
    }
}

/// The variables and constants that `pattern` names.
pub fn bindings(pattern: &Pat) -> Vec<&PatIdent> {
    struct BindingFinder<'a>(Vec<&'a PatIdent>);
    impl<'a> Visit<'a> for BindingFinder<'a> {
        fn visit_pat_ident(&mut self, binding: &'a PatIdent) {
            self.0.push(binding);
            visit::visit_pat_ident(self, binding);
        }
        fn visit_expr(&mut self, _: &'a Expr) {}
    }
    let mut bindings = BindingFinder(Vec::new());
    bindings.visit_pat(pattern);
    bindings.0
}

/// Whether an item in `body` may give `name` a meaning.
pub fn may_declare(body: &Block, name: &str) -> bool {
    struct ItemFinder<'a>(&'a str, bool);
    impl Visit<'_> for ItemFinder<'_> {
        fn visit_item(&mut self, item: &Item) {
            self.1 |= match item {
                Item::Fn(function) => names::text(&function.sig.ident) == self.0,
                Item::Mod(module) => names::text(&module.ident) == self.0,
                Item::Use(import) => {
                    leaves(import.tree.to_token_stream()).iter().any(|tree| ["*", self.0].contains(&&*tree.to_string()))
                }
                _ => false,
            };
        }
    }
    let mut names = ItemFinder(name, false);
    names.visit_block(body);
    names.1
}

/// For each variable or label whose name is declared again while it is in scope, the spans of the outer and the inner
/// declaration. With `has_captures`, each use counts as an inner one, since it may mean a capture of that name.
pub fn redeclarations<'a>(
    parameters: impl Iterator<Item = &'a Pat>,
    body: &Block,
    has_captures: bool,
) -> BTreeMap<String, Vec<[Span; 2]>> {
    #[derive(Default)]
    struct RedeclarationFinder {
        has_captures: bool,
        scope: Declarations<Span>,
        found: BTreeMap<String, Vec<[Span; 2]>>,
    }
    impl RedeclarationFinder {
        fn declare(&mut self, name: String, span: Span) {
            if let Some(outer) = self.scope.named(&name).filter(|_| name != "None") {
                self.found.entry(name.clone()).or_default().push([*outer, span]);
            }
            self.scope.declare(name, span);
        }
        fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
            let known = self.scope.len();
            visit(self);
            self.scope.truncate(known);
        }
    }
    impl Visit<'_> for RedeclarationFinder {
        fn visit_item(&mut self, _: &Item) {}
        fn visit_pat_ident(&mut self, binding: &PatIdent) {
            self.declare(names::text(&binding.ident), binding.ident.span());
            visit::visit_pat_ident(self, binding);
        }
        fn visit_expr_path(&mut self, path: &syn::ExprPath) {
            if let Some(name) = path.path.get_ident().filter(|_| self.has_captures) {
                self.scoped(|this| this.declare(names::text(name), name.span()));
            }
        }

        fn visit_label(&mut self, label: &syn::Label) {
            self.declare(label.name.to_string(), label.name.ident.span());
        }
        fn visit_macro(&mut self, mac: &Macro) {
            vec_arguments(mac).iter().for_each(|arguments| self.visit_expr(arguments));
        }
        fn visit_block(&mut self, block: &Block) {
            self.scoped(|this| visit::visit_block(this, block));
        }
        fn visit_arm(&mut self, arm: &syn::Arm) {
            self.scoped(|this| visit::visit_arm(this, arm));
        }
        fn visit_expr(&mut self, expr: &Expr) {
            match expr {
                // A variable that a `let` in a condition declares stays in scope after the condition.
                Expr::Let(_) | Expr::Binary(_) => visit::visit_expr(self, expr),
                _ => self.scoped(|this| visit::visit_expr(this, expr)),
            }
        }
    }
    let mut redeclarations = RedeclarationFinder { has_captures, ..Default::default() };
    parameters.for_each(|pattern| redeclarations.visit_pat(pattern));
    redeclarations.visit_block(body);
    redeclarations.found
}
