//! Finds factorizations that are only used through methods, as in `a.lu().solve(&b)`. Their type is never named, so the
//! twin may replace them by a solver with its own derivative rule.

use super::{Facts, VariableId};
use crate::names::text;
use crate::syntax::forms::unwrapped;
use crate::syntax::methods::{FACTORIZATIONS, READ_FACTORS};
use crate::syntax::spelling::is_in;
use std::collections::HashSet;
use syn::visit::{self, Visit};
use syn::{Block, Expr, ExprLet, ExprMatch, ExprMethodCall, Local, Pat};

/// The calls of `lu`, `qr` and `cholesky` whose results are only read.
pub(super) fn only_read(body: &Block, facts: &Facts) -> HashSet<*const ExprMethodCall> {
    let mut search = FactorUses { facts, read: HashSet::new(), bound: Vec::new(), found: HashSet::new() };
    search.visit_block(body);
    let FactorUses { read, bound, mut found, .. } = search;
    let escaping: HashSet<VariableId> =
        facts.uses.iter().filter(|(name, _)| !read.contains(*name)).map(|(_, id)| *id).collect();
    found.extend(bound.into_iter().filter(|(_, id)| !escaping.contains(id)).map(|(call, _)| call));
    found
}

struct FactorUses<'a> {
    facts: &'a Facts,
    /// The receivers of the methods that only read.
    read: HashSet<*const Expr>,
    bound: Vec<(*const ExprMethodCall, VariableId)>,
    found: HashSet<*const ExprMethodCall>,
}

/// The factorization that `value` is, or that it takes out of an `Option`.
fn factorization(value: &Expr) -> Option<&ExprMethodCall> {
    match unwrapped(value) {
        Expr::Try(it) => factorization(&it.expr),
        Expr::MethodCall(it) if is_in("unwrap expect ok_or ok_or_else", &text(&it.method)) => {
            factorization(&it.receiver)
        }
        Expr::MethodCall(it) => (it.args.is_empty() && is_in(FACTORIZATIONS, &text(&it.method))).then_some(it),
        _ => None,
    }
}

impl FactorUses<'_> {
    fn bind(&mut self, pattern: &Pat, value: &Expr) {
        match pattern {
            Pat::TupleStruct(it) if it.elems.len() == 1 => self.bind(&it.elems[0], value),
            Pat::Ident(it) if it.mutability.is_none() && it.subpat.is_none() => {
                let id = self.facts.bindings.get(&std::ptr::from_ref(it)).copied();
                self.bound.extend(factorization(value).map(std::ptr::from_ref).zip(id));
            }
            _ => {}
        }
    }
}

impl Visit<'_> for FactorUses<'_> {
    fn visit_expr_method_call(&mut self, call: &ExprMethodCall) {
        if is_in(READ_FACTORS, &text(&call.method)) {
            self.read.insert(&*call.receiver);
            self.found.extend(factorization(&call.receiver).map(std::ptr::from_ref));
        }
        visit::visit_expr_method_call(self, call);
    }

    fn visit_local(&mut self, local: &Local) {
        local.init.iter().for_each(|init| self.bind(&local.pat, &init.expr));
        visit::visit_local(self, local);
    }

    fn visit_expr_let(&mut self, condition: &ExprLet) {
        self.bind(&condition.pat, &condition.expr);
        visit::visit_expr_let(self, condition);
    }

    fn visit_expr_match(&mut self, choice: &ExprMatch) {
        if let [one, other] = &choice.arms[..] {
            let some = [&one.pat, &other.pat].into_iter().filter(|it| matches!(it, Pat::TupleStruct(_)));
            some.for_each(|pattern| self.bind(pattern, &choice.expr));
        }
        visit::visit_expr_match(self, choice);
    }
}
