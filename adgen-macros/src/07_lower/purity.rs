//! Probes that an expression is pure: that it runs none of the user's code.
//!
//! Compiled code keeps one value for all evaluations of an invariant expression, and evaluates a place a second time to
//! observe it. A user's operator, `Index` or `Deref` could return another value each time.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{BinOp, Expr, UnOp};

use super::build::Available;
use super::iterators::makes_iterator;
use super::{Lowerer, bare};
use crate::ir::method::ReceiverClass;
use crate::ir::{IrShape, OperandUse, TypeTest, Value};
use crate::syntax::forms::{is_place, is_update, root};

impl Lowerer<'_> {
    /// The probes of the passive `expr`, if other evaluations share its `slot`. Call this before observing the slot.
    pub(super) fn purity_probes_if_reused(&mut self, expr: &Expr, slot: Value) -> TokenStream {
        let is_shared =
            self.program.values.frame(slot) != self.frame || self.recall(&Available::Observed(slot)).is_some();
        if is_shared { self.purity_probes(expr) } else { TokenStream::new() }
    }

    /// The statements that probe each operation in `expr`, which is invariant or a repeatable place.
    pub(super) fn purity_probes(&mut self, expr: &Expr) -> TokenStream {
        let (operands, used): (Vec<&Expr>, _) = match bare(expr) {
            Expr::Reference(borrow) => return self.purity_probes(&borrow.expr),
            Expr::Cast(cast) => return self.purity_probes(&cast.expr),
            Expr::Field(field) => (vec![&field.base], OperandUse::Base),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => (vec![&unary.expr], OperandUse::Base),
            Expr::Unary(unary) => (vec![&unary.expr], OperandUse::Operand),
            Expr::Binary(binary) => (vec![&binary.left, &binary.right], OperandUse::Operand),
            Expr::Index(index) => (vec![&index.expr, &index.index], OperandUse::Operand),
            Expr::Range(range) => {
                (range.start.iter().chain(&range.end).map(|end| &**end).collect(), OperandUse::Operand)
            }
            Expr::MethodCall(call) if call.method == "len" && is_place(bare(&call.receiver)) => {
                let (mut probes, _) = self.probe_method(call, ReceiverClass::Any, TokenStream::new());
                probes.extend(self.probe_operand(&call.receiver, OperandUse::Operand));
                return probes;
            }
            Expr::MethodCall(call) => (call.args.iter().chain([&*call.receiver]).collect(), OperandUse::Operand),
            _ => return TokenStream::new(),
        };
        operands.into_iter().map(|operand| self.probe_operand(operand, used)).collect()
    }

    fn probe_operand(&mut self, operand: &Expr, used: OperandUse) -> TokenStream {
        let operand = bare(operand);
        if let Expr::Reference(borrow) = operand {
            return self.probe_operand(&borrow.expr, used);
        }
        let mut probes = self.purity_probes(operand);
        // An operation on pure operands has a pure result, and an active variable's type is known or already probed.
        let is_known = !is_place(operand)
            || matches!(self.classify(operand), IrShape::Real | IrShape::Integer)
            || self.variable_at(root(operand)).is_some_and(|variable| variable.passive().is_none());
        if !is_known {
            // Rust allows no reference to a field of a packed struct, and no raw pointer to a `const`.
            let is_raw = matches!(operand, Expr::Field(_)) && self.variable_at(root(operand)).is_some();
            let pointer = if is_raw { quote!(&raw const #operand) } else { quote!(&#operand) };
            probes.extend(self.probe(TypeTest::Pure(used), Some(&pointer), operand, TokenStream::new()));
        }
        probes
    }
}

/// Whether `expr` is a place such as `x[i + 1].0`, or a borrow of one, that is safe to evaluate twice if it is pure.
pub fn is_repeatable_place(expr: &Expr) -> bool {
    fn is_plain(expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Lit(_) => true,
            Expr::Binary(binary) => !is_update(&binary.op) && is_plain(&binary.left) && is_plain(&binary.right),
            Expr::Cast(cast) => is_plain(&cast.expr),
            Expr::Range(range) => range.start.iter().chain(&range.end).all(|end| is_plain(end)),
            Expr::MethodCall(call) => {
                ["len", "min", "max", "saturating_sub"].iter().any(|name| call.method == name)
                    && call.args.iter().chain([&*call.receiver]).all(is_plain)
            }
            other => is_repeatable_place(other),
        }
    }
    match bare(expr) {
        Expr::Path(_) => true,
        Expr::Field(field) => is_repeatable_place(&field.base),
        Expr::Index(index) => is_repeatable_place(&index.expr) && is_plain(&index.index),
        Expr::Reference(reference) => is_repeatable_place(&reference.expr),
        Expr::Unary(unary) => matches!(unary.op, syn::UnOp::Deref(_)) && is_repeatable_place(&unary.expr),
        _ => false,
    }
}

/// Whether `expr` surely changes nothing, so that it may be evaluated out of turn.
pub fn is_quiet(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Lit(_) | Expr::Path(_) => true,
        Expr::Field(it) => is_quiet(&it.base),
        Expr::Unary(it) => is_quiet(&it.expr),
        Expr::Cast(it) => is_quiet(&it.expr),
        Expr::Reference(it) => it.mutability.is_none() && is_quiet(&it.expr),
        Expr::Index(it) => is_quiet(&it.expr) && is_quiet(&it.index),
        Expr::Binary(it) => {
            matches!(it.op, BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_))
                && is_quiet(&it.left)
                && is_quiet(&it.right)
        }
        Expr::Range(it) => it.start.iter().chain(&it.end).all(|end| is_quiet(end)),
        Expr::Array(it) => it.elems.iter().all(is_quiet),
        Expr::MethodCall(it) => {
            (it.method == "len" || makes_iterator(it)) && is_quiet(&it.receiver) && it.args.iter().all(is_quiet)
        }
        _ => false,
    }
}
