//! Lowers arithmetic, casts, and the methods and functions of floats.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{BinOp, Expr, ExprBinary, ExprCall, ExprCast, ExprMethodCall, Ident, Lit, Result, UnOp};

use super::arguments::LoweredArgument;
use super::build::Available;
use super::matrix::{SmallOperand, assembled};
use super::purity::is_repeatable_place;
use super::symbol::Symbol;
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::guess::Guess;
use crate::ir::method::PREDICATES;
use crate::ir::{Frame, Insertion, IrOp, IrShape, NumberKind, ShadowId, TypeTest, Value};
use crate::syntax::IntrinsicRow;
use crate::syntax::forms::is_comparison;
use crate::syntax::spelling::{is_in, mentions};

/// Whether `name` is a method that gives a float for floats.
pub fn is_numeric(name: &str) -> bool {
    IntrinsicRow::of_method(name).is_some()
}

/// Whether `name` is such a method, and its slope is zero.
pub fn is_flat(name: &str) -> bool {
    IntrinsicRow::of_method(name).is_some_and(IntrinsicRow::is_flat)
}

/// The `name` of `f64::name`, `<f32>::name` and the like.
pub fn float_function(function: &Expr) -> Option<String> {
    let Expr::Path(path) = bare(function) else { return None };
    let names: Vec<String> = path.path.segments.iter().map(|segment| segment.ident.to_string()).collect();
    let (name, owner) = names.split_last()?;
    let owner = match (&path.qself, owner) {
        (Some(qself), []) => IrShape::of_type(&qself.ty),
        (None, [ty]) => IrShape::of_name(ty),
        (None, [_, module, ty]) if module == "primitive" => IrShape::of_name(ty),
        _ => IrShape::Unknown,
    };
    (owner == IrShape::Real).then(|| name.clone())
}

pub fn operator(op: &BinOp) -> Option<&'static str> {
    match op {
        BinOp::Add(_) | BinOp::AddAssign(_) => Some("add"),
        BinOp::Sub(_) | BinOp::SubAssign(_) => Some("sub"),
        BinOp::Mul(_) | BinOp::MulAssign(_) => Some("mul"),
        BinOp::Div(_) | BinOp::DivAssign(_) => Some("div"),
        BinOp::Rem(_) | BinOp::RemAssign(_) => Some("rem"),
        _ => None,
    }
}

/// The value of a float literal. If it `may_be_narrow`, one such as `0.1` has none, since only rustc knows its type.
fn literal(expr: &Expr, may_be_narrow: bool) -> Option<f64> {
    match bare(expr) {
        Expr::Lit(syn::ExprLit { lit: Lit::Float(float), .. }) => {
            let (wide, narrow) = (float.base10_parse::<f64>().ok()?, f64::from(float.base10_parse::<f32>().ok()?));
            let number = match float.suffix() {
                "f32" => narrow,
                "" if may_be_narrow && narrow != wide => return None,
                _ => wide,
            };
            number.is_finite().then_some(number)
        }
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
            literal(&unary.expr, may_be_narrow).map(|number| -number)
        }
        _ => None,
    }
}

/// An operand's value, and its shadow if it is active.
pub type IrOperand = (Value, Option<ShadowId>);

pub fn are_passive(operands: &[IrOperand]) -> bool {
    operands.iter().all(|(_, shadow)| shadow.is_none())
}

impl Lowerer<'_> {
    /// As [`float_function`], and also the `name` of `T::name` if `T` stands for a number.
    pub(super) fn float_function(&self, function: &Expr) -> Option<String> {
        float_function(function).or_else(|| {
            let Expr::Path(syn::ExprPath { qself: None, path, .. }) = bare(function) else { return None };
            let [owner, name] =
                path.segments.iter().map(|it| it.ident.to_string()).collect::<Vec<_>>().try_into().ok()?;
            (self.source.scope.is_scalar(&owner) && is_numeric(&name)).then_some(name)
        })
    }

    /// The operand for `expr`, whose symbol is `symbol`.
    fn number(&mut self, expr: &Expr, symbol: &Symbol, may_be_narrow: bool) -> Result<IrOperand> {
        match (symbol, literal(expr, may_be_narrow)) {
            (Symbol::Active(active), _) => Ok((active.value, Some(active.shadow))),
            (Symbol::Passive(_), Some(number)) => Ok((self.program.values.real(number), None)),
            // The same literals may be of the other type elsewhere, so they share no slot.
            (Symbol::Passive(_), None) if may_be_narrow && !mentions(expr, &|_| true) => {
                Ok((self.program.values.slot(NumberKind::Real, Frame::FUNCTION), None))
            }
            (Symbol::Passive(_), None) => Ok((self.passive_slot(expr, NumberKind::Real, None), None)),
            _ => decline(expr, "this operand is not a float"),
        }
    }

    /// The same, for a number that has no expression in the user's code, such as an entry of a matrix.
    pub(super) fn unnamed_number(&mut self, symbol: &Symbol) -> IrOperand {
        match symbol {
            Symbol::Active(active) => (active.value, Some(active.shadow)),
            _ => (self.slot(NumberKind::Real), None),
        }
    }

    /// Observes an operand that is taken by value.
    pub(super) fn operand(&mut self, expr: &Expr, lowered: Lowered) -> Result<(TokenStream, IrOperand)> {
        // Observing a factor costs speed, and misreading it costs less than the rounding of the `f32` product.
        self.observed_operand(expr, lowered, self.names_f32)
    }

    fn observed_operand(
        &mut self,
        expr: &Expr,
        lowered: Lowered,
        may_be_narrow: bool,
    ) -> Result<(TokenStream, IrOperand)> {
        let operand = self.number(expr, &lowered.symbol, may_be_narrow)?;
        let probes = self.purity_probes_if_passive(expr, operand);
        let code = self.preceded(probes, lowered.code);
        Ok((self.observe(operand.0, None, code), operand))
    }

    /// The purity probes of `expr`, if its `operand` is passive.
    fn purity_probes_if_passive(&mut self, expr: &Expr, operand: IrOperand) -> TokenStream {
        if operand.1.is_none() { self.purity_probes_if_reused(expr, operand.0) } else { TokenStream::new() }
    }

    /// Probes that a passive operand is a float. In `x * c`, the constant `c` could as well be a matrix.
    pub(super) fn probed_as_real(&mut self, expr: &Expr, operand: IrOperand, code: TokenStream) -> TokenStream {
        if operand.1.is_some() || self.classify(expr) == IrShape::Real {
            code
        } else {
            self.probe(TypeTest::Real, None, expr, code)
        }
    }

    /// Appends the intrinsic `name` of `operands`, or reuses an earlier one. `variant` keeps apart those that may round
    /// differently, such as casts to `f32` and `f64`.
    pub(super) fn apply(&mut self, name: &str, variant: &str, operands: Vec<IrOperand>) -> Symbol {
        if are_passive(&operands) {
            return Symbol::unknown();
        }
        let numbers: Vec<Value> = operands.iter().map(|(value, _)| *value).collect();
        let frame = self.program.values.innermost(numbers.iter().copied());
        let expression = Available::Apply(format!("{name} {variant}"), numbers);
        if let Some(symbol) = self.recall(&expression) {
            return symbol;
        }
        let (target, result) = (self.temporary(), self.program.values.slot(NumberKind::Real, frame));
        self.step(IrOp::Apply { target, function: Ident::new(name, Span::call_site()), operands, result }, None);
        let symbol = Symbol::Active(self.active(result, target));
        self.remember(expression, symbol.clone());
        symbol
    }

    /// As `apply`, for the result of `code`.
    fn applied(&mut self, name: &str, operands: Vec<IrOperand>, code: TokenStream) -> Lowered {
        let symbol = self.apply(name, "", operands);
        self.computed(symbol, code)
    }

    pub(super) fn binary(&mut self, binary: &ExprBinary) -> Result<Lowered> {
        let ExprBinary { left, op, right, .. } = binary;
        if let Some(name) = operator(op) {
            let (a, b) = (self.value(left)?, self.value(right)?);
            let either = |test: &dyn Fn(&Symbol) -> bool| test(&a.symbol) || test(&b.symbol);
            match () {
                () if !either(&Symbol::is_varied) => {
                    let (left, right) = (a.code, b.code);
                    return Ok(Lowered::passive(quote!(#left #op #right)));
                }
                () if either(&|it| matches!(self.guess_of(it), Guess::Declared(_))) => {
                    let operands = vec![LoweredArgument::new(left, a), LoweredArgument::new(right, b)];
                    return self.operator_call(name, op.to_token_stream(), false, operands);
                }
                () if either(&|it| self.small_shape(it).is_some_and(|it| it.size().is_none())) => {
                    return self.geometric_binary(binary, a, b);
                }
                () if either(&|it| self.is_dense(it)) => return self.dense_binary(binary, a, b),
                () if either(&|it| self.size_of(it).is_some()) => return self.matrix_binary(binary, a, b),
                () => {}
            }
            let ((mut left_code, a), (mut right_code, b)) = (self.operand(left, a)?, self.operand(right, b)?);
            (left_code, right_code) =
                (self.probed_as_real(left, a, left_code), self.probed_as_real(right, b, right_code));
            return Ok(self.applied(name, vec![a, b], quote!(#left_code #op #right_code)));
        }
        if matches!(op, BinOp::And(_) | BinOp::Or(_)) {
            let left = self.value(left)?.code;
            let left = self.flush_after(left);
            let right =
                self.branching(|this| this.arm(|this| this.value(right).map(|right| this.flush_after(right.code))))?;
            return Ok(Lowered::passive(quote!(#left #op #right)));
        }
        let (left, right) = (self.looked_at(left)?, self.looked_at(right)?);
        if !is_comparison(op) && (left.symbol.is_varied() || right.symbol.is_varied()) {
            return decline(op, "this operator has no derivative");
        }
        let is_active =
            |symbol: &Symbol| symbol.is_varied() && self.shape_behind(symbol, op).is_ok_and(|it| it.has_reals());
        let are_active = [&left, &right].map(|side| is_active(&side.symbol));
        let (left, right) = (left.code, right.code);
        if is_comparison(op) {
            return Ok(Lowered::passive(self.compared(binary, [left, right], are_active, false)));
        }
        Ok(Lowered::passive(quote!(#left #op #right)))
    }

    pub(super) fn negation(&mut self, op: &UnOp, inner: &Expr) -> Result<Lowered> {
        let lowered = self.value(inner)?;
        match self.small_shape(&lowered.symbol) {
            _ if !lowered.symbol.is_varied() => {}
            _ if matches!(self.guess_of(&lowered.symbol), Guess::Declared(_)) && matches!(op, UnOp::Neg(_)) => {
                return self.operator_call(
                    "neg",
                    op.to_token_stream(),
                    false,
                    vec![LoweredArgument::new(inner, lowered)],
                );
            }
            _ if self.is_dense(&lowered.symbol) => return self.dense_negation(op, inner, lowered),
            Some(shape) => {
                let SmallOperand { code, numbers, .. } = self.small_operand(inner, lowered, &shape)?;
                let negated: Vec<Symbol> =
                    numbers.into_iter().map(|number| self.apply("neg", "", vec![number])).collect();
                return Ok(self.computed(assembled(&shape, &mut negated.into_iter()), quote!(#op #code)));
            }
            None => {}
        }
        let (code, operand) = self.operand(inner, lowered)?;
        Ok(self.applied("neg", vec![operand], quote!(#op #code)))
    }

    pub(super) fn cast(&mut self, cast: &ExprCast) -> Result<Lowered> {
        let Lowered { mut code, symbol } = self.value(&cast.expr)?;
        let (ty, shape) = (&cast.ty, IrShape::of_type(&cast.ty));
        if symbol.is_varied() && shape == IrShape::Integer {
            code = self.passed_to("cast", code, cast.as_token.span);
        }
        let symbol = match (symbol, shape) {
            (Symbol::Active(active), IrShape::Real) => {
                self.apply("cast", &ty.to_token_stream().to_string(), vec![(active.value, Some(active.shadow))])
            }
            (Symbol::Passive(_), shape) | (Symbol::Active(_), shape @ IrShape::Integer) => Symbol::passive(shape),
            _ => return decline(ty, "this type is not spelled as a float or an integer"),
        };
        Ok(Lowered { code: quote!(#code as #ty), symbol })
    }

    /// Lowers the operands of an intrinsic that are not yet in `operands`.
    fn more_operands<'e>(
        &mut self,
        row: Option<&IntrinsicRow>,
        arguments: impl Iterator<Item = &'e Expr>,
        operands: &mut Vec<IrOperand>,
    ) -> Result<Vec<TokenStream>> {
        let lower = |argument| {
            let (code, operand) = if row.is_some_and(|row| row.takes_integer && operands.len() == row.reals) {
                self.integer(argument).map(|(code, exponent)| (code, (exponent, None)))?
            } else {
                // An argument such as a bound must be exact, wherever the type comes from.
                self.value(argument).and_then(|lowered| self.observed_operand(argument, lowered, true))?
            };
            operands.push(operand);
            Ok(code)
        };
        arguments.map(lower).collect()
    }

    /// Lowers `f64::name(..)`.
    pub(super) fn float_call(&mut self, name: &str, call: &ExprCall) -> Result<Lowered> {
        let mut operands = Vec::new();
        let (function, mut arguments) =
            (&call.func, self.more_operands(IntrinsicRow::of_method(name), call.args.iter(), &mut operands)?);
        self.report_first(name, call, &operands, &mut arguments);
        let path = self.probed_float_function(function, &operands);
        self.intrinsic(name, operands, quote!(#path(#(#arguments),*)), function)
    }

    /// A call of what may be libm's function of that name, if compiled code has a rule for it.
    pub(super) fn libm_call(&mut self, name: &str, call: &ExprCall) -> Result<Option<Lowered>> {
        let Some(row) = IntrinsicRow::of_libm(name).filter(|row| row.arity() == call.args.len()) else {
            return Ok(None);
        };
        let (private, own, mut operands) = (crate::names::private(), Ident::new(name, Span::call_site()), Vec::new());
        let (function, mut arguments) = (&call.func, self.more_operands(Some(row), call.args.iter(), &mut operands)?);
        self.report_first(row.name, call, &operands, &mut arguments);
        if are_passive(&operands) {
            return Ok(Some(Lowered::passive(quote!(#function(#(#arguments),*)))));
        }
        let symbol = if row.is_flat() { Symbol::passive(IrShape::Real) } else { self.apply(row.name, name, operands) };
        let test =
            TypeTest::SameFunction { expected: quote!(#private::dispatch::function::libm::#own), inferred_from: 0 };
        let function = self.probe(test, None, function, quote!(#function));
        Ok(Some(self.computed(symbol, quote!(#function(#(#arguments),*)))))
    }

    /// Lowers `receiver.name(..)`, where the receiver has been lowered.
    pub(super) fn float_method(&mut self, call: &ExprMethodCall, receiver: Lowered) -> Result<Lowered> {
        let is_uncertain = matches!(&receiver.symbol, Symbol::Passive(passive) if passive.shape != IrShape::Real);
        let first = match is_uncertain {
            true => (self.referent_slot(&call.receiver, None), None),
            false => self.number(&call.receiver, &receiver.symbol, true)?,
        };
        // A place is observed by reference: if it is not a float after all, it may not be `Copy`.
        let place = is_repeatable_place(&call.receiver).then_some(&*call.receiver);
        let (mut early, mut code) = match place {
            Some(place) => {
                let (probes, look) =
                    (self.purity_probes(place), self.observe(first.0, Some(place), TokenStream::new()));
                (quote!(#probes #look), receiver.code)
            }
            None => (self.purity_probes_if_passive(&call.receiver, first), self.observe(first.0, None, receiver.code)),
        };
        let (name, method) = (call.method.to_string(), &call.method);
        let mut operands = vec![first];
        let arguments = self.more_operands(IntrinsicRow::of_method(&name), call.args.iter(), &mut operands)?;
        match place {
            _ if !is_uncertain || are_passive(&operands) => {}
            Some(place) => early.extend(self.probe(TypeTest::Real, Some(place), place, TokenStream::new())),
            None => code = self.probe(TypeTest::Real, None, &call.receiver, code),
        }
        if first.1.is_some() {
            let report;
            (report, code) = self.inspected(call, code);
            early.extend(report);
        }
        let turbofish = &call.turbofish;
        let code = self.preceded(early, quote!(#code.#method #turbofish(#(#arguments),*)));
        self.intrinsic(&name, operands, code, method)
    }

    /// Applies the rule for the float method `name`, whose call is `code`. Declines it if there is none.
    pub(super) fn intrinsic(
        &mut self,
        name: &str,
        operands: Vec<IrOperand>,
        code: TokenStream,
        at: &dyn ToTokens,
    ) -> Result<Lowered> {
        match name {
            _ if are_passive(&operands) => Ok(Lowered::passive(code)),
            _ if is_flat(name) => Ok(Lowered { code, symbol: Symbol::passive(IrShape::Real) }),
            _ if IntrinsicRow::of_method(name).is_some_and(|row| row.arity() == operands.len()) => {
                Ok(self.applied(name, operands, code))
            }
            "clone" | "from" if operands.len() == 1 => Ok(self.applied("cast", operands, code)),
            "sin_cos" => {
                let parts = ["sin", "cos"].map(|name| self.apply(name, "", operands.clone()));
                let [Symbol::Active(sin), Symbol::Active(cos)] = parts else {
                    return Ok(Lowered::passive(code));
                };
                self.needs_observing(sin.value);
                self.needs_observing(cos.value);
                let code = self.wrap(Insertion::ObservePair(sin.value, cos.value), code);
                Ok(Lowered { code, symbol: Symbol::Tuple(parts.into()) })
            }
            _ if is_in(PREDICATES, name) && operands.len() == 1 => Ok(Lowered::passive(code)),
            _ => decline(at, "compiled code has no rule for this function"),
        }
    }
}
