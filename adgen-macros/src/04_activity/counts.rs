//! Finds the calls such as `x.len()` whose use shows that they give an integer.
//!
//! A crate may have a `len` of its own that gives a real number. Its other calls of that name should stay passive.

use crate::names::text;
use crate::syntax::forms::{is_discrete_literal, unwrapped};
use std::collections::HashSet;
use syn::visit::{self, Visit};
use syn::{Block, Expr, ExprMethodCall, Local, Pat};

/// The method calls whose results are cast, index something, bound a range or meet an integer literal.
pub(super) fn used_as_integers(body: &Block) -> HashSet<*const ExprMethodCall> {
    let mut uses = IntegerUses::default();
    uses.visit_block(body);
    for (name, value) in std::mem::take(&mut uses.bound).into_iter().rev() {
        if uses.variables.contains(&name) {
            uses.note(value);
        }
    }
    uses.calls
}

#[derive(Default)]
struct IntegerUses<'a> {
    calls: HashSet<*const ExprMethodCall>,
    variables: HashSet<String>,
    /// Each `let name = value`.
    bound: Vec<(String, &'a Expr)>,
}

impl IntegerUses<'_> {
    fn note(&mut self, integer: &Expr) {
        match unwrapped(integer) {
            Expr::MethodCall(call) => _ = self.calls.insert(call),
            Expr::Path(it) => self.variables.extend(it.path.get_ident().map(text)),
            Expr::Binary(it) => [&it.left, &it.right].into_iter().for_each(|side| self.note(side)),
            _ => {}
        }
    }
}

impl<'a> Visit<'a> for IntegerUses<'a> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        match expression {
            Expr::Cast(it) => self.note(&it.expr),
            Expr::Index(it) => self.note(&it.index),
            Expr::Range(it) => it.start.iter().chain(&it.end).for_each(|end| self.note(end)),
            Expr::Binary(it) if is_discrete_literal(&it.left) || is_discrete_literal(&it.right) => {
                self.note(expression)
            }
            _ => {}
        }
        visit::visit_expr(self, expression);
    }

    fn visit_local(&mut self, local: &'a Local) {
        if let (Pat::Ident(name), Some(init)) = (&local.pat, &local.init) {
            self.bound.push((text(&name.ident), &init.expr));
        }
        visit::visit_local(self, local);
    }
}
