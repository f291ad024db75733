//! What an expression visibly changes, for the few places where a twin cannot keep the order of evaluation.

use super::methods::{self, Takes};
use super::{Activity, VariableId, declared};
use crate::syntax::forms::{is_update, unwrapped};
use syn::visit::{self, Visit};
use syn::{Expr, Member, UnOp};

/// The place that the outermost operation of `expression` assigns to, or borrows mutably.
pub(super) fn changed_by(expression: &Expr) -> Option<&Expr> {
    match expression {
        Expr::Assign(it) => Some(&it.left),
        Expr::Binary(it) if is_update(&it.op) => Some(&it.left),
        Expr::Reference(it) if it.mutability.is_some() => Some(&it.expr),
        Expr::MethodCall(it) => {
            let takes = declared::of(it).map_or(methods::of(it).takes, |declared| declared.takes);
            (takes == Some(Takes::Mut)).then_some(&*it.receiver)
        }
        _ => None,
    }
}

/// What is evaluated to find `place`: its indices, and its base unless that is a name.
fn operands(place: &Expr) -> Vec<&Expr> {
    match unwrapped(place) {
        Expr::Path(_) => Vec::new(),
        Expr::Field(it) => operands(&it.base),
        Expr::Index(it) => [operands(&it.expr), vec![&it.index]].concat(),
        Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => operands(&it.expr),
        other => vec![other],
    }
}

/// A variable, and the fields that lead into it. All the items of a collection count as one.
struct Place<'a>(VariableId, Vec<&'a Member>);

impl Place<'_> {
    fn overlaps(&self, other: &Self) -> bool {
        self.0 == other.0 && self.1.iter().zip(&other.1).all(|(a, b)| a == b)
    }
}

struct Effects<'a> {
    activity: &'a Activity,
    used: Vec<Place<'a>>,
    changed: Vec<Place<'a>>,
}

impl<'a> Effects<'a> {
    fn of(activity: &'a Activity, expressions: impl IntoIterator<Item = &'a Expr>) -> Self {
        let mut effects = Self { activity, used: Vec::new(), changed: Vec::new() };
        expressions.into_iter().for_each(|it| effects.visit_expr(it));
        effects
    }

    fn place(&self, expression: &'a Expr) -> Option<Place<'a>> {
        match unwrapped(expression) {
            Expr::Field(it) => self.place(&it.base).map(|Place(id, path)| Place(id, [path, vec![&it.member]].concat())),
            Expr::Index(it) => self.place(&it.expr),
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => self.place(&it.expr),
            other => self.activity.variable_in(other).map(|id| Place(id, Vec::new())),
        }
    }

    fn disturb(&self, other: &Self) -> bool {
        self.changed.iter().any(|changed| other.used.iter().any(|used| changed.overlaps(used)))
    }
}

impl<'a> Visit<'a> for Effects<'a> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        let changed = match expression {
            Expr::Call(it) => self.place(&it.func).filter(|closure| self.activity.variable(closure.0).mutable),
            _ => changed_by(expression).and_then(|it| self.place(it)),
        };
        self.changed.extend(changed);
        let Some(place) = self.place(expression) else { return visit::visit_expr(self, expression) };
        self.used.push(place);
        operands(expression).into_iter().for_each(|it| self.visit_expr(it));
    }
}

impl Activity {
    /// Whether it visibly matters if `value` is computed before or after `place` is found.
    pub fn order_matters(&self, place: &Expr, value: &Expr) -> bool {
        let (place, value) = (Effects::of(self, operands(place)), Effects::of(self, [value]));
        place.disturb(&value) || value.disturb(&place)
    }

    /// Whether computing `value` visibly changes what `other` reads.
    pub fn changes(&self, value: &Expr, other: &Expr) -> bool {
        Effects::of(self, [value]).disturb(&Effects::of(self, [other]))
    }
}
