//! Finds the passive expressions that are loop invariant. All evaluations of one share a slot, which is stored once.

use quote::ToTokens;
use syn::{Expr, UnOp};

use super::build::Available;
use super::scalar::is_numeric;
use super::symbol::{LocalVariable, Passive, Symbol};
use super::{Lowerer, bare};
use crate::ir::{Frame, IrShape, NumberKind, Value};
use crate::syntax::forms::{is_comparison, is_update};

impl Lowerer<'_> {
    /// The slot for the passive number `expr`. It is in the outermost frame possible, where it is stored least often.
    /// `part` is the number of an entry, if `expr` is a matrix.
    pub(super) fn passive_slot(&mut self, expr: &Expr, kind: NumberKind, part: Option<usize>) -> Value {
        let mut used = Vec::new();
        if !self.is_invariant(expr, &mut used) {
            return self.slot(kind);
        }
        let frame = used.iter().map(|variable| variable.frame).max().unwrap_or(Frame::FUNCTION);
        let keys = used.iter().map(|variable| &variable.key).chain([&self.namespace]).cloned().collect();
        let expression = Available::Invariant(format!("{} {part:?}", bare(expr).to_token_stream()), keys, kind);
        if let Some(Symbol::Passive(Passive { index: Some(slot), .. })) = self.recall(&expression) {
            return slot;
        }
        let slot = self.program.values.slot(kind, frame);
        self.remember(expression, Symbol::Passive(Passive { index: Some(slot), ..Passive::default() }));
        slot
    }

    /// The same for a method's receiver, or for entry number `part` of a matrix. Either may be a `&mut`.
    pub(super) fn referent_slot(&mut self, expr: &Expr, part: Option<usize>) -> Value {
        if self.may_be_unique(expr) {
            self.slot(NumberKind::Real)
        } else {
            self.passive_slot(expr, NumberKind::Real, part)
        }
    }

    /// Whether `expr` may be a variable that holds a `&mut`. What it points to can change even if the variable is not
    /// `mut`.
    fn may_be_unique(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Reference(borrow) => self.may_be_unique(&borrow.expr),
            _ => self.variable_at(expr).is_some_and(|it| !it.read_only) && self.classify(expr) == IrShape::Unknown,
        }
    }

    /// Whether `expr` has one value for as long as its variables live, provided that it is [pure](Self::purity_probes).
    /// Adds those variables to `used`.
    fn is_invariant<'s>(&'s self, expr: &Expr, used: &mut Vec<&'s LocalVariable>) -> bool {
        match bare(expr) {
            Expr::Lit(_) => true,
            Expr::Path(_) => self.variable_at(expr).is_none_or(|variable| {
                used.push(variable);
                !variable.mutable
            }),
            Expr::Reference(borrow) if borrow.mutability.is_none() => self.is_invariant(&borrow.expr, used),
            Expr::Cast(cast) => self.is_invariant(&cast.expr, used),
            Expr::Unary(unary) => {
                (!matches!(unary.op, UnOp::Deref(_)) || self.is_read_only(&unary.expr))
                    && self.is_invariant(&unary.expr, used)
            }
            Expr::Binary(binary) => {
                !is_update(&binary.op)
                    && !is_comparison(&binary.op)
                    && self.is_invariant(&binary.left, used)
                    && self.is_invariant(&binary.right, used)
            }
            Expr::Field(field) => self.is_read_only(&field.base) && self.is_invariant(&field.base, used),
            Expr::Index(index) => {
                self.is_read_only(&index.expr)
                    && self.is_invariant(&index.expr, used)
                    && self.is_invariant(&index.index, used)
            }
            Expr::MethodCall(call) => {
                let is_pure = match call.method.to_string().as_str() {
                    "len" => self.variable_at(&call.receiver).is_some_and(|v| v.read_only && v.passive().is_none()),
                    name => is_numeric(name) && self.classify(&call.receiver) != IrShape::Unknown,
                };
                is_pure && call.args.iter().chain([&*call.receiver]).all(|operand| self.is_invariant(operand, used))
            }
            _ => false,
        }
    }

    /// Whether the place `expr` is in a `const` or a `static`, or behind a `&` parameter.
    fn is_read_only(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Path(_) => self.variable_at(expr).is_none_or(|variable| variable.read_only),
            Expr::Field(field) => self.is_read_only(&field.base),
            Expr::Index(index) => self.is_read_only(&index.expr),
            _ => false,
        }
    }
}
