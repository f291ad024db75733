//! What an expression changes, for the few places where a twin evaluates in another order than the function.

use super::methods;
use super::{Activity, VariableId};
use crate::syntax::forms::{is_update, unwrapped};
use crate::syntax::methods::Takes;
use std::collections::HashSet;
use syn::visit::{self, Visit};
use syn::{Block, Expr, ExprMethodCall, Member, UnOp};

/// The place that the outermost operation of `expression` assigns to, or borrows mutably.
pub(super) fn changed_by(expression: &Expr) -> Option<&Expr> {
    match expression {
        Expr::Assign(it) => Some(&it.left),
        Expr::Binary(it) if is_update(&it.op) => Some(&it.left),
        Expr::Reference(it) if it.mutability.is_some() => Some(&it.expr),
        Expr::MethodCall(it) if methods::of(it).takes == Some(Takes::Mut) => Some(&it.receiver),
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

/// A variable and a chain of its fields. Indices are ignored, so all the items of a collection count as one place.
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
    /// The receivers that a method of the user's may change.
    receivers: Vec<(Place<'a>, *const ExprMethodCall)>,
}

impl<'a> Effects<'a> {
    fn of(activity: &'a Activity, expressions: impl IntoIterator<Item = &'a Expr>) -> Self {
        let mut effects = Self { activity, used: Vec::new(), changed: Vec::new(), receivers: Vec::new() };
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

    /// Adds to `conflicts` what these expressions change of what the `other` ones use.
    fn disturb(&self, other: &Self, conflicts: &mut Conflicts) {
        let is_used = |place: &Place| other.used.iter().any(|used| place.overlaps(used));
        conflicts.is_visible |= self.changed.iter().any(is_used);
        conflicts.if_mutating.extend(self.receivers.iter().filter(|(place, _)| is_used(place)).map(|(_, call)| *call));
    }
}

impl<'a> Visit<'a> for Effects<'a> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        let changed = match expression {
            Expr::Call(it) => self.place(&it.func).filter(|closure| self.activity.variable(closure.0).mutable),
            _ => changed_by(expression).and_then(|it| self.place(it)),
        };
        self.changed.extend(changed);
        if let Expr::MethodCall(call) = expression
            && self.activity.may_mutate_receiver(call)
            && changed_by(expression).is_none()
        {
            self.receivers.extend(self.place(&call.receiver).map(|place| (place, std::ptr::from_ref(call))));
        }
        let Some(place) = self.place(expression) else { return visit::visit_expr(self, expression) };
        self.used.push(place);
        operands(expression).into_iter().for_each(|it| self.visit_expr(it));
    }
}

/// Why it may matter in which order two expressions are evaluated.
#[derive(Default)]
pub struct Conflicts {
    /// Whether one visibly changes what the other uses.
    pub is_visible: bool,
    /// The calls that do so if their methods take `&mut self`, which only rustc knows.
    pub if_mutating: Vec<*const ExprMethodCall>,
}

impl Activity {
    /// Adds what matters if `value` is computed before `place` is found, and not after.
    pub fn note_order(&self, place: &Expr, value: &Expr, conflicts: &mut Conflicts) {
        let (place, value) = (Effects::of(self, operands(place)), Effects::of(self, [value]));
        place.disturb(&value, conflicts);
        value.disturb(&place, conflicts);
    }

    /// Adds what computing `value` changes of what `other` reads.
    pub fn note_changes(&self, value: &Expr, other: &Expr, conflicts: &mut Conflicts) {
        Effects::of(self, [value]).disturb(&Effects::of(self, [other]), conflicts);
    }
}

/// The calls such as `p.eval(c)` in `p.items.iter().map(|c| p.eval(c))`, whose receivers are borrowed around them.
pub(super) fn calls_on_iterated(activity: &Activity, body: &Block) -> HashSet<*const ExprMethodCall> {
    let mut search =
        IteratedReceivers { effects: Effects::of(activity, []), iterated: Vec::new(), found: HashSet::new() };
    search.visit_block(body);
    search.found
}

struct IteratedReceivers<'a> {
    effects: Effects<'a>,
    iterated: Vec<Place<'a>>,
    found: HashSet<*const ExprMethodCall>,
}

impl<'a> Visit<'a> for IteratedReceivers<'a> {
    fn visit_expr_method_call(&mut self, call: &'a ExprMethodCall) {
        if self.effects.place(&call.receiver).is_some_and(|place| self.iterated.iter().any(|it| it.overlaps(&place))) {
            self.found.insert(call);
        }
        self.visit_expr(&call.receiver);
        let (outer, mut source) = (self.iterated.len(), &*call.receiver);
        while let Expr::MethodCall(step) = source {
            source = &step.receiver;
            self.iterated.extend(self.effects.place(source).filter(|_| step.method == "iter"));
        }
        call.args.iter().for_each(|argument| self.visit_expr(argument));
        self.iterated.truncate(outer);
    }
}
