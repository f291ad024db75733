//! The derivative rules for the operators and methods of small matrices, written out entry by entry.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{BinOp, Expr, ExprBinary, ExprMethodCall, Result};

use super::matrix::MatrixOperand;
use super::purity::is_repeatable_place;
use super::scalar::{IrOperand, are_passive, operator};
use super::symbol::{ActiveScalar, Symbol};
use super::{Lowered, Lowerer, decline, no_rule};
use crate::ir::{IrOp, IrShape, LinearTerm, MatrixSize, ShadowId, TypeTest, Value};
use crate::names::local;
use crate::syntax::forms::is_place;

/// The methods of two matrices. Their receiver may be passive while their argument is varied.
pub const BINARY_METHODS: &[&str] = &["component_mul", "cross", "dot"];

/// A product of two operands, and whether it is subtracted.
type SignedProduct = (IrOperand, IrOperand, bool);

impl Lowerer<'_> {
    /// `left op right`, where either side is a matrix.
    pub(super) fn matrix_binary(&mut self, binary: &ExprBinary, left: Lowered, right: Lowered) -> Result<Lowered> {
        let ExprBinary { left: left_expr, op, right: right_expr, .. } = binary;
        let (name, sizes) =
            (operator(op).unwrap_or_default(), (self.size_of(&left.symbol), self.size_of(&right.symbol)));
        let (left_code, right_code, size, entries) = match (name, sizes) {
            ("add" | "sub", (Some(size), other) | (other, Some(size))) => {
                let size = size.refined(other);
                let ((left, a), (right, b)) =
                    (self.matrix_operand(left_expr, left, size)?, self.matrix_operand(right_expr, right, size)?);
                (left, right, size, self.entrywise(name, &a, |at| b.operands[at]))
            }
            ("mul", (Some(outer), Some(inner))) if outer != MatrixSize::SHORT_VECTOR => {
                let inner = MatrixSize { rows: outer.columns, ..inner };
                let ((left, a), (right, b)) =
                    (self.matrix_operand(left_expr, left, outer)?, self.matrix_operand(right_expr, right, inner)?);
                let size = MatrixSize { rows: outer.rows, ..inner };
                let entry = |at: usize| {
                    let (row, column) = (at % size.rows, at / size.rows);
                    let term = |k| (a.operands[row + k * outer.rows], b.operands[k + column * inner.rows], false);
                    self.products((0..inner.rows).map(term))
                };
                (left, right, size, (0..size.entries()).map(entry).collect())
            }
            ("mul" | "div", (Some(size), None)) => {
                let ((left, a), (right, b)) =
                    (self.matrix_operand(left_expr, left, size)?, self.factor(right_expr, right)?);
                (left, right, size, self.entrywise(name, &a, |_| b))
            }
            ("mul", (None, Some(size))) => {
                let ((left, a), (right, b)) =
                    (self.factor(left_expr, left)?, self.matrix_operand(right_expr, right, size)?);
                (left, right, size, self.entrywise(name, &b, |_| a))
            }
            _ => return decline(op, "compiled code has no rule for this operator on matrices"),
        };
        Ok(self.computed(Self::matrix(size, entries), quote!(#left_code #op #right_code)))
    }

    /// Lowers a float that scales a matrix.
    fn factor(&mut self, expr: &Expr, lowered: Lowered) -> Result<(TokenStream, IrOperand)> {
        let (code, operand) = self.operand(expr, lowered)?;
        Ok((self.probed_as_real(expr, operand, code), operand))
    }

    fn entrywise(&mut self, name: &str, entries: &MatrixOperand, other: impl Fn(usize) -> IrOperand) -> Vec<Symbol> {
        entries.operands.iter().enumerate().map(|(at, entry)| self.apply(name, "", vec![*entry, other(at)])).collect()
    }

    /// `left op= right`, where `left` is a matrix of this size and has been lowered to `place`.
    pub(super) fn matrix_update(
        &mut self,
        binary: &ExprBinary,
        place: Lowered,
        right: Lowered,
        size: MatrixSize,
    ) -> Result<Lowered> {
        let (ExprBinary { left, op, right: right_expr, .. }, left_code) = (binary, &place.code);
        let name = operator(op).unwrap_or_default();
        let size = size.refined(self.size_of(&right.symbol));
        let old = self.entries(left, place.symbol.clone(), size)?;
        let (code, new) = match op {
            BinOp::AddAssign(_) | BinOp::SubAssign(_) => {
                let (code, step) = self.matrix_operand(right_expr, right, old.size)?;
                (quote!(#left_code #op #code), self.entrywise(name, &old, |at| step.operands[at]))
            }
            BinOp::MulAssign(_) | BinOp::DivAssign(_) if self.size_of(&right.symbol).is_none() => {
                let (code, by) = self.factor(right_expr, right)?;
                let (operand, target) = (local("operand"), local("target"));
                let before = self.observe_entries(&old, Some(&quote!(*#target)), TokenStream::new());
                let new = self.entrywise(name, &old, |_| by);
                let entries = self.entries(left, Self::matrix(old.size, new.clone()), old.size)?;
                let after = self.observe_entries(&entries, Some(&quote!(*#target)), TokenStream::new());
                let update = quote!(#before *#target #op #operand; #after);
                (quote!(match (#code, &mut #left_code) { (#operand, #target) => { #update } }), new)
            }
            _ => return decline(op, "compiled code has no rule for this operator on matrices"),
        };
        self.overwrite(left, place.symbol, &Self::matrix(old.size, new))?;
        Ok(Lowered { code, symbol: Symbol::unit() })
    }

    /// A method of a varied matrix, or one of the [`BINARY_METHODS`].
    pub(super) fn matrix_method(&mut self, call: &ExprMethodCall, receiver: Lowered) -> Result<Lowered> {
        let (method, name) = (&call.method, call.method.to_string());
        let argument = call.args.first().map(|argument| self.value(argument)).transpose()?;
        let sizes = [Some(&receiver), argument.as_ref()].map(|it| self.size_of(&it?.symbol));
        let size = match sizes {
            _ if name == "cross" && sizes.iter().flatten().all(|size| *size == MatrixSize::SHORT_VECTOR) => {
                MatrixSize::vector(3)
            }
            [Some(size), other] | [other, Some(size)] => size.refined(other),
            _ => return no_rule(method),
        };
        let (own, early, receiver) = self.matrix_receiver(&call.receiver, receiver, size)?;
        let a = &own.operands;
        let (argument, outcome) = match (name.as_str(), argument.filter(|_| call.args.len() == 1)) {
            ("scale", Some(by)) => {
                let (code, by) = self.factor(&call.args[0], by)?;
                (Some(code), Self::matrix(size, self.entrywise("mul", &own, |_| by)))
            }
            (_, Some(other)) if BINARY_METHODS.contains(&name.as_str()) => {
                let (code, MatrixOperand { operands: b, .. }) = self.matrix_operand(&call.args[0], other, size)?;
                let crossed = |i: usize, j: usize| [(a[i], b[j], false), (a[j], b[i], true)];
                let outcome = match name.as_str() {
                    "dot" => self.products(a.iter().zip(&b).map(|(a, b)| (*a, *b, false))),
                    "cross" if a.len() == 3 => {
                        Self::matrix(size, (1..4).map(|k| self.products(crossed(k % 3, (k + 1) % 3))).collect())
                    }
                    "component_mul" => Self::matrix(size, self.entrywise("mul", &own, |at| b[at])),
                    _ => return decline(method, "this is not a vector of three entries"),
                };
                (Some(code), outcome)
            }
            _ if call.args.is_empty() => (None, self.unary_method(call, &own)?),
            _ => return no_rule(method),
        };
        let code = self.preceded(early, quote!(#receiver.#method(#argument)));
        Ok(self.computed(outcome, code))
    }

    /// Returns the receiver's entries, the statements that go before the call, and the receiver's code.
    fn matrix_receiver(
        &mut self,
        expr: &Expr,
        receiver: Lowered,
        size: MatrixSize,
    ) -> Result<(MatrixOperand, TokenStream, TokenStream)> {
        // A place is observed by reference: if it is not a matrix after all, it may not be `Copy`.
        if is_repeatable_place(expr) {
            let entries = self.entries(expr, receiver.symbol, size)?;
            let mut early = self.purity_probes(expr);
            early.extend(self.observe_entries(&entries, Some(expr), TokenStream::new()));
            if are_passive(&entries.operands) {
                early.extend(self.probe(TypeTest::Matrix(size), Some(expr), expr, TokenStream::new()));
            }
            return Ok((entries, early, receiver.code));
        }
        if is_place(expr) {
            return decline(expr, "the entries of this are needed: bind it with `let` first");
        }
        self.matrix_operand(expr, receiver, size).map(|(code, entries)| (entries, TokenStream::new(), code))
    }

    fn unary_method(&mut self, call: &ExprMethodCall, own: &MatrixOperand) -> Result<Symbol> {
        let (MatrixOperand { size, operands }, one) = (own, (self.program.values.real(1.0), None));
        let symbol = |(value, shadow): IrOperand| {
            shadow.map_or(Symbol::passive(IrShape::Real), |shadow| Symbol::Active(ActiveScalar { value, shadow }))
        };
        Ok(match call.method.to_string().as_str() {
            "clone" | "clone_owned" | "into_owned" => {
                Self::matrix(*size, operands.iter().copied().map(symbol).collect())
            }
            "transpose" if *size != MatrixSize::SHORT_VECTOR => {
                let entry = |at: usize| symbol(operands[at / size.columns + at % size.columns * size.rows]);
                let transposed = MatrixSize { rows: size.columns, columns: size.rows };
                Self::matrix(transposed, (0..size.entries()).map(entry).collect())
            }
            "sum" => self.products(operands.iter().map(|entry| (*entry, one, false))),
            "trace" if size.rows == size.columns => {
                self.products(operands.iter().step_by(size.rows + 1).map(|entry| (*entry, one, false)))
            }
            "norm_squared" | "magnitude_squared" => self.products(operands.iter().map(|entry| (*entry, *entry, false))),
            "norm" | "magnitude" => {
                let norm = self.varied_slot();
                let inverse = self.program.values.reciprocal(norm);
                let weighted = |(value, shadow): &IrOperand| (self.program.values.product(*value, inverse), *shadow);
                let terms: Vec<_> = operands.iter().map(weighted).collect();
                self.combined(norm, terms)
            }
            "normalize" => Self::matrix(*size, self.normalized(operands)),
            _ => return no_rule(&call.method),
        })
    }

    /// The entries of `u = v / |v|`, with `du = (dv - u (u·dv)) / |v|`. The user's code never shows `|v|`, so it is
    /// computed as `v·u`.
    fn normalized(&mut self, operands: &[IrOperand]) -> Vec<Symbol> {
        let units: Vec<Value> = operands.iter().map(|_| self.varied_slot()).collect();
        let values = &mut self.program.values;
        let terms: Vec<Value> =
            operands.iter().zip(&units).map(|((entry, _), unit)| values.product(*entry, *unit)).collect();
        let norm = terms[1..].iter().fold(terms[0], |sum, term| values.sum(sum, *term));
        let inverse = values.reciprocal(norm);
        let growth = self.combination(units.iter().zip(operands).map(|(unit, (_, shadow))| (*unit, *shadow)));
        let entry = |(unit, (_, shadow)): (&Value, &IrOperand)| {
            let share = self.program.values.product(*unit, inverse);
            let terms = [(inverse, *shadow), (self.program.values.negated(share), Some(growth))];
            self.combined(*unit, terms)
        };
        units.iter().zip(operands).map(entry).collect()
    }

    /// A sum of products.
    fn products(&mut self, products: impl IntoIterator<Item = SignedProduct>) -> Symbol {
        let mut terms = Vec::new();
        for (a, b, is_subtracted) in products {
            for ((weight, _), (_, shadow)) in [(a, b), (b, a)] {
                terms.push((if is_subtracted { self.program.values.negated(weight) } else { weight }, shadow));
            }
        }
        if are_passive(&terms) {
            return Symbol::passive(IrShape::Real);
        }
        let value = self.varied_slot();
        self.combined(value, terms)
    }

    /// An active scalar for the number in the slot `value`, whose derivative is the weighted sum `terms`.
    fn combined(&mut self, value: Value, terms: impl IntoIterator<Item = (Value, Option<ShadowId>)>) -> Symbol {
        let shadow = self.combination(terms);
        Symbol::Active(self.active(value, shadow))
    }

    fn combination(&mut self, terms: impl IntoIterator<Item = (Value, Option<ShadowId>)>) -> ShadowId {
        let terms = terms
            .into_iter()
            .filter_map(|(weight, shadow)| Some(LinearTerm { weight, source: shadow?.into() }))
            .collect();
        let shadow = self.temporary();
        self.step(IrOp::Combine { target: shadow.into(), adds: false, terms }, None);
        shadow
    }
}
