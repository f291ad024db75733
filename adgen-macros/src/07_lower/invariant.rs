//! Lets all evaluations of an invariant passive expression share one slot, which is then kept once and not per iteration.

use quote::ToTokens;
use syn::{Expr, UnOp};

use super::build::Fact;
use super::scalar::is_numeric;
use super::symbol::{Key, Passive, Symbol};
use super::{Lowerer, bare};
use crate::ir::{Frame, Kind, Shape, Value};
use crate::syntax::forms::{is_comparison, is_update};

/// What a steady expression is made of.
#[derive(Default)]
struct Ingredients {
    variables: Vec<Key>,
    frame: Frame,
}

impl Lowerer<'_> {
    /// The slot for the passive number `expr`. It is in the outermost frame that it can be, and so is kept least often.
    pub(super) fn passive_slot(&mut self, expr: &Expr, kind: Kind) -> Value {
        self.steady_slot(expr, kind, None)
    }

    /// The same for a receiver, or for entry number `part` of a matrix. Either may be given as a `&mut`.
    pub(super) fn referent_slot(&mut self, expr: &Expr, part: Option<usize>) -> Value {
        if self.may_be_unique(expr) { self.slot(Kind::Real) } else { self.steady_slot(expr, Kind::Real, part) }
    }

    /// Whether `expr` may be a variable that holds a `&mut`. What that points to changes even if it is not `mut`.
    fn may_be_unique(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Reference(borrow) => self.may_be_unique(&borrow.expr),
            _ => self.variable_at(expr).is_some_and(|it| !it.frozen) && self.classify(expr) == Shape::Unknown,
        }
    }

    fn steady_slot(&mut self, expr: &Expr, kind: Kind, part: Option<usize>) -> Value {
        let mut ingredients = Ingredients { variables: vec![self.namespace.clone()], ..Ingredients::default() };
        if !self.is_steady(expr, &mut ingredients) {
            return self.slot(kind);
        }
        let fact = Fact::Steady(format!("{} {part:?}", bare(expr).to_token_stream()), ingredients.variables, kind);
        if let Some(Symbol::Passive(Passive { index: Some(slot), .. })) = self.recall(&fact) {
            return slot;
        }
        let slot = self.program.values.slot(kind, ingredients.frame);
        self.remember(fact, Symbol::Passive(Passive { index: Some(slot), ..Passive::default() }));
        slot
    }

    /// Whether `expr` has one value for as long as its variables last, if it is [inert](Self::inert).
    fn is_steady(&self, expr: &Expr, ingredients: &mut Ingredients) -> bool {
        match bare(expr) {
            Expr::Lit(_) => true,
            Expr::Path(_) => self.variable_at(expr).is_none_or(|variable| {
                ingredients.variables.push(variable.key.clone());
                ingredients.frame = ingredients.frame.max(variable.frame);
                !variable.mutable
            }),
            Expr::Reference(borrow) if borrow.mutability.is_none() => self.is_steady(&borrow.expr, ingredients),
            Expr::Cast(cast) => self.is_steady(&cast.expr, ingredients),
            Expr::Unary(unary) => {
                (!matches!(unary.op, UnOp::Deref(_)) || self.is_frozen(&unary.expr))
                    && self.is_steady(&unary.expr, ingredients)
            }
            Expr::Binary(binary) => {
                !is_update(&binary.op)
                    && !is_comparison(&binary.op)
                    && self.is_steady(&binary.left, ingredients)
                    && self.is_steady(&binary.right, ingredients)
            }
            Expr::Field(field) => self.is_frozen(&field.base) && self.is_steady(&field.base, ingredients),
            Expr::Index(index) => {
                self.is_frozen(&index.expr)
                    && self.is_steady(&index.expr, ingredients)
                    && self.is_steady(&index.index, ingredients)
            }
            Expr::MethodCall(call) => {
                let is_pure = match call.method.to_string().as_str() {
                    "len" => self.variable_at(&call.receiver).is_some_and(|v| v.frozen && v.passive().is_none()),
                    name => is_numeric(name) && self.classify(&call.receiver) != Shape::Unknown,
                };
                is_pure && call.args.iter().chain([&*call.receiver]).all(|operand| self.is_steady(operand, ingredients))
            }
            _ => false,
        }
    }

    /// Whether the place `expr` is in a constant, or behind a shared reference.
    fn is_frozen(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Path(_) => self.variable_at(expr).is_none_or(|variable| variable.frozen),
            Expr::Field(field) => self.is_frozen(&field.base),
            Expr::Index(index) => self.is_frozen(&index.expr),
            _ => false,
        }
    }
}
