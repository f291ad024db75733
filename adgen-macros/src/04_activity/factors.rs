//! Finds factorizations that are only used through methods, as in `a.lu().solve(&b)`. Their type is never named, so the
//! twin may replace them by a solver with its own derivative rule.

use super::{ActivityFacts, VariableId};
use crate::names::text;
use crate::syntax::forms::unwrapped;
use crate::syntax::methods::{FACTORIZATIONS, READ_FACTORS, READ_SINGULAR_VALUES};
use crate::syntax::spelling::is_in;
use std::collections::HashSet;
use syn::visit::{self, Visit};
use syn::{Block, Expr, ExprIndex, ExprLet, ExprMatch, ExprMethodCall, Local, Member, Pat};

/// The calls of `lu`, `qr`, `cholesky` and `svd` whose results are only read.
pub(super) fn only_read(body: &Block, facts: &ActivityFacts) -> HashSet<*const ExprMethodCall> {
    let (read, found) = (HashSet::new(), HashSet::new());
    let mut search = FactorUses { facts, read, bound: Vec::new(), found, outside_move: 0, moved: HashSet::new() };
    search.visit_block(body);
    let FactorUses { read, bound, mut found, moved, .. } = search;
    let escaping: HashSet<VariableId> =
        facts.uses.iter().filter(|(name, _)| !read.contains(*name)).map(|(_, id)| *id).collect();
    // A small SVD is `Copy` and its solver is not, so a `move` closure would take it away from the code that follows.
    let is_kept = |call: &ExprMethodCall, id| !escaping.contains(id) && (call.args.is_empty() || !moved.contains(id));
    found.extend(bound.iter().filter(|(call, id)| is_kept(call, id)).map(|(call, _)| std::ptr::from_ref(*call)));
    found
}

struct FactorUses<'a> {
    facts: &'a ActivityFacts,
    /// The receivers of the methods that only read.
    read: HashSet<*const Expr>,
    bound: Vec<(&'a ExprMethodCall, VariableId)>,
    /// How many of those were bound outside the innermost `move` closure.
    outside_move: usize,
    /// The variables that a `move` closure captures.
    moved: HashSet<VariableId>,
    found: HashSet<*const ExprMethodCall>,
}

/// The factorization that `value` is, or that it takes out of an `Option`.
fn factorization(value: &Expr) -> Option<&ExprMethodCall> {
    match unwrapped(value) {
        Expr::Try(it) => factorization(&it.expr),
        Expr::MethodCall(it) if is_in("unwrap expect ok_or ok_or_else", &text(&it.method)) => {
            factorization(&it.receiver)
        }
        Expr::MethodCall(it) => is_in(FACTORIZATIONS, &text(&it.method)).then_some(it),
        _ => None,
    }
}

impl<'a> FactorUses<'a> {
    fn read_singular_values(&mut self, vector: &Expr) {
        if let Expr::Field(it) = vector
            && matches!(&it.member, Member::Named(name) if name == "singular_values")
        {
            self.read.insert(&*it.base);
        }
    }

    fn bind(&mut self, pattern: &Pat, value: &'a Expr) {
        match pattern {
            Pat::TupleStruct(it) if it.elems.len() == 1 => self.bind(&it.elems[0], value),
            Pat::Ident(it) if it.mutability.is_none() && it.subpat.is_none() => {
                let id = self.facts.bindings.get(&std::ptr::from_ref(it)).copied();
                self.bound.extend(factorization(value).zip(id));
            }
            _ => {}
        }
    }
}

impl<'a> Visit<'a> for FactorUses<'a> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        let outside = self.outside_move;
        if matches!(expression, Expr::Closure(it) if it.capture.is_some()) {
            self.outside_move = self.bound.len();
        }
        let id = self.facts.uses.get(&std::ptr::from_ref(expression));
        self.moved.extend(id.filter(|id| self.bound[..outside].iter().any(|(_, bound)| bound == *id)));
        visit::visit_expr(self, expression);
        self.outside_move = outside;
    }

    fn visit_expr_method_call(&mut self, call: &'a ExprMethodCall) {
        if is_in(READ_FACTORS, &text(&call.method)) {
            self.read.insert(&*call.receiver);
            self.found.extend(factorization(&call.receiver).map(std::ptr::from_ref));
        }
        if is_in(READ_SINGULAR_VALUES, &text(&call.method)) {
            self.read_singular_values(&call.receiver);
        }
        visit::visit_expr_method_call(self, call);
    }

    fn visit_expr_index(&mut self, index: &'a ExprIndex) {
        self.read_singular_values(&index.expr);
        visit::visit_expr_index(self, index);
    }

    fn visit_local(&mut self, local: &'a Local) {
        local.init.iter().for_each(|init| self.bind(&local.pat, &init.expr));
        visit::visit_local(self, local);
    }

    fn visit_expr_let(&mut self, condition: &'a ExprLet) {
        self.bind(&condition.pat, &condition.expr);
        visit::visit_expr_let(self, condition);
    }

    fn visit_expr_match(&mut self, choice: &'a ExprMatch) {
        if let [one, other] = &choice.arms[..] {
            let some = [&one.pat, &other.pat].into_iter().filter(|it| matches!(it, Pat::TupleStruct(_)));
            some.for_each(|pattern| self.bind(pattern, &choice.expr));
        }
        visit::visit_expr_match(self, choice);
    }
}
