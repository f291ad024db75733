//! Declines a body with syntax that is not safe to copy, even in passive code.

use proc_macro2::TokenTree;
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Attribute, Block, Error, Expr, Item, Macro, Result, Stmt};

use super::macros::{is_known, leaves, vec_arguments};

/// Declines syntax that could hide a jump or a variable, such as an unknown macro, and items that must not be
/// duplicated, such as a `static`.
pub fn check_body(body: &Block) -> Result<()> {
    struct Precheck(Option<Error>);
    impl Precheck {
        fn refuse(&mut self, at: impl ToTokens, reason: &str) {
            self.0.get_or_insert_with(|| Error::new_spanned(at, reason));
        }
    }
    impl Visit<'_> for Precheck {
        fn visit_attribute(&mut self, attribute: &Attribute) {
            let harmless = ["allow", "derive", "doc", "expect", "inline", "warn"];
            if !harmless.iter().any(|name| attribute.path().is_ident(name)) {
                self.refuse(attribute, "this attribute may change the code under it");
            }
        }
        fn visit_item(&mut self, item: &Item) {
            match item {
                Item::Static(_) | Item::Macro(_) | Item::Impl(_) => self.refuse(item, "this item must not exist twice"),
                _ => visit::visit_item(self, item),
            }
        }
        fn visit_macro(&mut self, mac: &Macro) {
            let jumps = |tree: &TokenTree| ["return", "break", "continue", "?"].contains(&tree.to_string().as_str());
            if !is_known(mac) {
                self.refuse(&mac.path, "what this macro expands to cannot be seen");
            } else if leaves(mac.tokens.clone()).iter().any(jumps) {
                self.refuse(mac, "this macro's arguments jump out of it");
            }
            vec_arguments(mac).iter().for_each(|arguments| self.visit_expr(arguments));
        }
        fn visit_stmt(&mut self, statement: &Stmt) {
            match statement {
                // A lone `;` is an expression without tokens, so only the statement has a span.
                Stmt::Expr(Expr::Verbatim(_), _) => self.refuse(statement, "this cannot be followed"),
                _ => visit::visit_stmt(self, statement),
            }
        }
        fn visit_expr(&mut self, expr: &Expr) {
            match expr {
                Expr::Unsafe(_) | Expr::Async(_) | Expr::Verbatim(_) => self.refuse(expr, "this cannot be followed"),
                _ => visit::visit_expr(self, expr),
            }
        }
    }
    let mut check = Precheck(None);
    check.visit_block(body);
    check.0.map_or(Ok(()), Err)
}
