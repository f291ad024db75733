//! Probes that an expression runs none of the user's code.
//!
//! Compiled code keeps one value for all the evaluations of a steady expression, and evaluates a place again to look at
//! it. An operator, an `Index` or a `Deref` of the user's could give another value each time.

use proc_macro2::TokenStream;
use quote::quote;
use syn::spanned::Spanned;
use syn::{Expr, UnOp};

use super::build::Available;
use super::{Lowerer, bare};
use crate::ir::{Insertion, IrShape, OperandUse, Value};
use crate::syntax::forms::{is_place, is_update, root};

impl Lowerer<'_> {
    /// The probes of the passive `expr`, if its `slot` stands for other evaluations too. It has yet to be observed here.
    pub(super) fn purity_probes_if_reused(&mut self, expr: &Expr, slot: Value) -> TokenStream {
        let is_shared =
            self.program.values.frame(slot) != self.frame || self.recall(&Available::Observed(slot)).is_some();
        if is_shared { self.purity_probes(expr) } else { TokenStream::new() }
    }

    /// Statements that probe each operation in `expr`, which is steady or a plain place.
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
        // What inert operands give is inert, and the type of an active variable is known or probed already.
        let is_known = !is_place(operand)
            || matches!(self.classify(operand), IrShape::Real | IrShape::Integer)
            || self.variable_at(root(operand)).is_some_and(|variable| variable.passive().is_none());
        if !is_known {
            // No reference may be made to a field of a packed struct, and no raw pointer to a `const`.
            let is_raw = matches!(operand, Expr::Field(_)) && self.variable_at(root(operand)).is_some();
            let pointer = if is_raw { quote!(&raw const #operand) } else { quote!(&#operand) };
            probes.extend(self.insert(Insertion::ProbePurity { pointer, used, span: operand.span() }));
        }
        probes
    }
}

/// Whether `expr` is a place, or a borrow of one, that can be evaluated a second time.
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
