//! The derivative rules for the operators and methods of small matrices, written out entry by entry.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{BinOp, Expr, ExprBinary, ExprMethodCall, Result};

use super::algebra::transposed;
use super::matrix::assembled;
use super::scalar::{IrOperand, operator};
use super::symbol::{ActiveScalar, Symbol};
use super::{Lowered, Lowerer, decline, no_rule};
use crate::ir::{IrShape, MatrixSize, Value};
use crate::names::local;

/// The methods of two matrices. Their receiver may be passive while their argument is varied.
pub const BINARY_METHODS: &str = "component_div component_mul cross dot metric_distance tr_mul";

/// The symbol of a number that has a slot of its own.
fn symbol_of((value, shadow): IrOperand) -> Symbol {
    shadow.map_or(Symbol::passive(IrShape::Real), |shadow| Symbol::Active(ActiveScalar { value, shadow }))
}

fn matrix(size: MatrixSize, entries: impl IntoIterator<Item = Symbol>) -> Symbol {
    assembled(&IrShape::matrix(size), &mut entries.into_iter())
}

impl Lowerer<'_> {
    fn matrix_operand(
        &mut self,
        expr: &Expr,
        lowered: Lowered,
        size: MatrixSize,
    ) -> Result<(TokenStream, Vec<IrOperand>)> {
        self.small_operand(expr, lowered, &IrShape::matrix(size)).map(|it| (it.code, it.numbers))
    }

    fn shown_matrix(&mut self, size: MatrixSize, numbers: Vec<IrOperand>) -> Symbol {
        let entries: Vec<Symbol> = numbers.into_iter().map(|number| self.shown(number)).collect();
        matrix(size, entries)
    }

    /// `left op right`, where either side is a matrix.
    pub(super) fn matrix_binary(&mut self, binary: &ExprBinary, left: Lowered, right: Lowered) -> Result<Lowered> {
        let ExprBinary { left: left_expr, op, right: right_expr, .. } = binary;
        let (name, sizes) =
            (operator(op).unwrap_or_default(), (self.size_of(&left.symbol), self.size_of(&right.symbol)));
        let (left_code, right_code, symbol) = match (name, sizes) {
            ("add" | "sub", (Some(size), other) | (other, Some(size))) => {
                let size = size.refined(other);
                let ((left, a), (right, b)) =
                    (self.matrix_operand(left_expr, left, size)?, self.matrix_operand(right_expr, right, size)?);
                (left, right, self.entrywise(name, size, &a, |at| b[at]))
            }
            ("mul", (Some(outer), Some(inner))) if outer != MatrixSize::SHORT_VECTOR => {
                let inner = MatrixSize { rows: outer.columns, ..inner };
                let ((left, a), (right, b)) =
                    (self.matrix_operand(left_expr, left, outer)?, self.matrix_operand(right_expr, right, inner)?);
                let Some(size) = (MatrixSize { rows: outer.rows, ..inner }).if_small() else {
                    return decline(op, "this product is too large");
                };
                let product = self.matrix_product(&a, outer.rows, &b);
                (left, right, self.shown_matrix(size, product))
            }
            ("mul" | "div", (Some(size), None)) => {
                let ((left, a), (right, b)) =
                    (self.matrix_operand(left_expr, left, size)?, self.factor(right_expr, right)?);
                (left, right, self.entrywise(name, size, &a, |_| b))
            }
            ("mul", (None, Some(size))) => {
                let ((left, a), (right, b)) =
                    (self.factor(left_expr, left)?, self.matrix_operand(right_expr, right, size)?);
                (left, right, self.entrywise(name, size, &b, |_| a))
            }
            _ => return decline(op, "compiled code has no rule for this operator on matrices"),
        };
        Ok(self.computed(symbol, quote!(#left_code #op #right_code)))
    }

    /// Lowers a float that scales a matrix.
    pub(super) fn factor(&mut self, expr: &Expr, lowered: Lowered) -> Result<(TokenStream, IrOperand)> {
        let (code, operand) = self.operand(expr, lowered)?;
        Ok((self.probed_as_real(expr, operand, code), operand))
    }

    fn entrywise(
        &mut self,
        name: &str,
        size: MatrixSize,
        entries: &[IrOperand],
        other: impl Fn(usize) -> IrOperand,
    ) -> Symbol {
        matrix(
            size,
            entries
                .iter()
                .enumerate()
                .map(|(at, entry)| self.apply(name, "", vec![*entry, other(at)]))
                .collect::<Vec<_>>(),
        )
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
        let size = self.size_of(&place.symbol).unwrap_or(size).refined(self.size_of(&right.symbol));
        let shape = IrShape::matrix(size);
        let old = self.numbers(left, place.symbol.clone(), &shape)?;
        let (code, new) = match op {
            BinOp::AddAssign(_) | BinOp::SubAssign(_) => {
                let (code, step) = self.matrix_operand(right_expr, right, size)?;
                (quote!(#left_code #op #code), self.entrywise(name, size, &old, |at| step[at]))
            }
            BinOp::MulAssign(_) | BinOp::DivAssign(_) if self.size_of(&right.symbol).is_none() => {
                let (code, by) = self.factor(right_expr, right)?;
                let new = self.entrywise(name, size, &old, |_| by);
                (self.observed_update(binary, left_code, code, &old, &new, &shape), new)
            }
            _ => return decline(op, "compiled code has no rule for this operator on matrices"),
        };
        self.overwrite(left, place.symbol, &new)?;
        Ok(Lowered { code, symbol: Symbol::unit() })
    }

    /// The code of `left op= right`, which observes the `old` numbers of a small value and then the `new` ones.
    pub(super) fn observed_update(
        &mut self,
        binary: &ExprBinary,
        left: &TokenStream,
        right: TokenStream,
        old: &[IrOperand],
        new: &Symbol,
        shape: &IrShape,
    ) -> TokenStream {
        let (op, operand, target, new) = (&binary.op, local("operand"), local("target"), self.operands_of(new, shape));
        let [before, after] = [old, &new].map(|numbers| {
            self.observe_entries(numbers.iter().copied().enumerate(), Some(&quote!(*#target)), quote!())
        });
        quote!(match (#right, &mut #left) { (#operand, #target) => { #before *#target #op #operand; #after } })
    }

    /// A method of a varied matrix, or one of the [`BINARY_METHODS`].
    pub(super) fn matrix_method(&mut self, call: &ExprMethodCall, receiver: Lowered) -> Result<Lowered> {
        let (method, name) = (&call.method, call.method.to_string());
        if call.args.len() > 1 {
            return no_rule(method);
        }
        let argument = call.args.first().map(|argument| self.value(argument)).transpose()?;
        if let Some(other) = argument.as_ref().filter(|it| self.is_dense(&it.symbol)) {
            return self.dense_method(
                call,
                receiver,
                Some(Lowered { code: other.code.clone(), symbol: other.symbol.clone() }),
            );
        }
        let sizes = [Some(&receiver), argument.as_ref()].map(|it| self.size_of(&it?.symbol));
        let size = match sizes {
            _ if name == "cross" && sizes.iter().flatten().all(|size| *size == MatrixSize::SHORT_VECTOR) => {
                MatrixSize::vector(3)
            }
            [Some(size), _] if name == "tr_mul" => size,
            [Some(size), other] | [other, Some(size)] => size.refined(other),
            _ => return no_rule(method),
        };
        let own = self.small_receiver(&call.receiver, receiver, &IrShape::matrix(size))?;
        let a = &own.numbers;
        let (argument, outcome) = match (name.as_str(), argument) {
            ("scale" | "unscale", Some(by)) => {
                let (code, by) = self.factor(&call.args[0], by)?;
                (Some(code), self.entrywise(if name == "scale" { "mul" } else { "div" }, size, a, |_| by))
            }
            ("tr_mul", Some(other)) if size != MatrixSize::SHORT_VECTOR => {
                let inner = MatrixSize { rows: size.rows, ..sizes[1].unwrap_or(size) };
                let (code, b) = self.matrix_operand(&call.args[0], other, inner)?;
                let product = self.matrix_product(&transposed(a, size.rows), size.columns, &b);
                (Some(code), self.shown_matrix(MatrixSize { rows: size.columns, ..inner }, product))
            }
            (_, Some(other)) if crate::syntax::spelling::is_in(BINARY_METHODS, &name) => {
                let (code, b) = self.matrix_operand(&call.args[0], other, size)?;
                let outcome = match name.as_str() {
                    "dot" => {
                        let dot = self.dot(a, &b);
                        self.shown(dot)
                    }
                    "cross" if a.len() == 3 => {
                        let cross = self.cross(a, &b);
                        self.shown_matrix(size, cross)
                    }
                    "metric_distance" => {
                        let gap = self.added(a, -1.0, &b);
                        self.norm(&gap)
                    }
                    "component_mul" | "component_div" => {
                        self.entrywise(&name["component_".len()..], size, a, |at| b[at])
                    }
                    _ => return decline(method, "this is not a vector of three entries"),
                };
                (Some(code), outcome)
            }
            (_, None) => (None, self.unary_method(call, size, a)?),
            _ => return no_rule(method),
        };
        let receiver = own.code;
        let code = self.preceded(own.early, quote!(#receiver.#method(#argument)));
        Ok(self.computed(outcome, code))
    }

    fn unary_method(&mut self, call: &ExprMethodCall, size: MatrixSize, entries: &[IrOperand]) -> Result<Symbol> {
        let (name, is_square) = (call.method.to_string(), size.rows == size.columns);
        let number = match name.as_str() {
            "clone" | "clone_owned" | "into_owned" => return Ok(matrix(size, entries.iter().copied().map(symbol_of))),
            "xy" | "xyz" if size.columns == 1 => {
                return Ok(matrix(MatrixSize::vector(name.len()), entries.iter().copied().map(symbol_of)));
            }
            "transpose" if size != MatrixSize::SHORT_VECTOR => {
                let entries = transposed(entries, size.rows).into_iter().map(symbol_of);
                return Ok(matrix(MatrixSize { rows: size.columns, columns: size.rows }, entries));
            }
            "norm" | "magnitude" => return Ok(self.norm(entries)),
            "normalize" => return Ok(matrix(size, self.normalized(entries))),
            "try_inverse" if is_square => return Ok(Symbol::Optional(Box::new(self.inverse(size, entries)), false)),
            "sum" => self.weighted(entries.iter().map(|entry| (1.0, *entry))),
            "trace" if is_square => self.weighted(entries.iter().step_by(size.rows + 1).map(|entry| (1.0, *entry))),
            "norm_squared" | "magnitude_squared" => self.dot(entries, entries),
            "determinant" if is_square && size.rows <= 4 => self.determinant(entries, size.rows),
            _ => return no_rule(&call.method),
        };
        Ok(self.shown(number))
    }

    pub(super) fn norm(&mut self, entries: &[IrOperand]) -> Symbol {
        let norm = self.varied_slot();
        let inverse = self.program.values.reciprocal(norm);
        let terms: Vec<_> =
            entries.iter().map(|(value, shadow)| (self.program.values.product(*value, inverse), *shadow)).collect();
        self.combined(norm, terms)
    }

    /// The determinant by cofactors, which needs no inverse and so holds for a singular matrix too.
    fn determinant(&mut self, entries: &[IrOperand], rows: usize) -> IrOperand {
        if let [only] = entries {
            return *only;
        }
        let term = |row: usize| {
            let minor: Vec<IrOperand> =
                (rows..entries.len()).filter(|at| at % rows != row).map(|at| entries[at]).collect();
            (if row.is_multiple_of(2) { 1.0 } else { -1.0 }, entries[row], self.determinant(&minor, rows - 1))
        };
        let terms: Vec<_> = (0..rows).map(term).collect();
        self.polynomial(terms)
    }

    /// The inverse `B` of `A`, with `dB = -B dA B`.
    fn inverse(&mut self, size: MatrixSize, entries: &[IrOperand]) -> Symbol {
        let inverse: Vec<IrOperand> = entries.iter().map(|_| (self.varied_slot(), None)).collect();
        let negated: Vec<IrOperand> =
            inverse.iter().map(|(value, _)| (self.program.values.negated(*value), None)).collect();
        let half = self.matrix_product(entries, size.rows, &inverse);
        let whole = self.matrix_product(&negated, size.rows, &half);
        let entry = |((slot, _), (_, shadow)): (&IrOperand, IrOperand)| {
            shadow.map_or(Symbol::unknown(), |it| Symbol::Active(self.active(*slot, it)))
        };
        matrix(size, inverse.iter().zip(whole).map(entry).collect::<Vec<_>>())
    }

    /// The entries of `u = v / |v|`, with `du = (dv - u (u·dv)) / |v|`. The user's code never shows `|v|`, so it is
    /// computed as `v·u`.
    pub(super) fn normalized(&mut self, operands: &[IrOperand]) -> Vec<Symbol> {
        let units: Vec<Value> = operands.iter().map(|_| self.varied_slot()).collect();
        let values = &mut self.program.values;
        let terms: Vec<Value> =
            operands.iter().zip(&units).map(|((entry, _), unit)| values.product(*entry, *unit)).collect();
        let norm = terms[1..].iter().fold(terms[0], |sum, term| values.sum(sum, *term));
        let inverse = values.reciprocal(norm);
        let growth = self.combination(units.iter().zip(operands).map(|(unit, (_, shadow))| (*unit, *shadow)));
        let entry = |(unit, (_, shadow)): (&Value, &IrOperand)| {
            let share = self.program.values.product(*unit, inverse);
            let terms = [(inverse, *shadow), (self.program.values.negated(share), growth)];
            self.combined(*unit, terms)
        };
        units.iter().zip(operands).map(entry).collect()
    }

    /// The scalar in the slot `value`, whose derivative is the weighted sum `terms`.
    pub(super) fn combined(&mut self, value: Value, terms: impl IntoIterator<Item = IrOperand>) -> Symbol {
        self.combination(terms)
            .map_or(Symbol::passive(IrShape::Real), |shadow| Symbol::Active(self.active(value, shadow)))
    }
}
