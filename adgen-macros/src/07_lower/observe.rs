//! Adds the insertions that read from the user's code: observations of numbers, and probes of types.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprBinary, Lit, Result, UnOp};

use super::build::Available;
use super::symbol::Symbol;
use super::{Lowered, Lowerer, decline};
use crate::ir::{Arithmetic, Insertion, IrShape, ListKind, NumberKind, Observation, TypeTest, Value};

impl Lowerer<'_> {
    /// Wraps `code` so that it fills `slot` with its value. With a `place`, `code` is empty, and a statement reads that
    /// place.
    pub(super) fn observe(&mut self, slot: Value, place: Option<&Expr>, code: TokenStream) -> TokenStream {
        if !self.needs_observing(slot) {
            return code;
        }
        let place = place.map(ToTokens::to_token_stream);
        self.wrap(Insertion::Observe { slot, what: Observation::Number, place }, code)
    }

    /// The result `code` of an operation. Its varied numbers are observed, since partials may need them.
    pub(super) fn computed(&mut self, symbol: Symbol, code: TokenStream) -> Lowered {
        let code = match &symbol {
            Symbol::Active(active) => self.observe(active.value, None, code),
            // An inverse is the only such result that may be missing.
            Symbol::Optional(inner, _) => self.computed((**inner).clone(), code).code,
            _ => {
                match self.small_shape(&symbol).filter(|_| matches!(symbol, Symbol::Matrix(..) | Symbol::Record(..))) {
                    Some(shape) => {
                        let numbers = self.operands_of(&symbol, &shape);
                        self.observe_entries(numbers.into_iter().enumerate(), None, code)
                    }
                    None => code,
                }
            }
        };
        Lowered { code, symbol }
    }

    /// Whether `value` is a slot that some path has not filled yet. From now on it counts as filled.
    pub(super) fn needs_observing(&mut self, value: Value) -> bool {
        let is_open = self.program.values.node(value).is_slot() && self.recall(&Available::Observed(value)).is_none();
        self.remember(Available::Observed(value), Symbol::unit());
        is_open
    }

    /// Lowers an integer that may be needed as an index, a length or an exponent.
    pub(super) fn integer(&mut self, expr: &Expr) -> Result<(TokenStream, Value)> {
        match expr {
            Expr::Paren(syn::ExprParen { expr: inner, .. }) | Expr::Group(syn::ExprGroup { expr: inner, .. }) => {
                let (code, value) = self.integer(inner)?;
                return Ok((quote!((#code)), value));
            }
            Expr::Lit(syn::ExprLit { lit: Lit::Int(int), .. }) => {
                if let Ok(number) = int.base10_parse::<u32>() {
                    return Ok((expr.to_token_stream(), self.constant(number as usize)));
                }
            }
            Expr::Unary(syn::ExprUnary { op: op @ UnOp::Neg(_), expr: inner, .. })
                if matches!(**inner, Expr::Lit(_)) =>
            {
                let (zero, (code, value)) = (self.constant(0), self.integer(inner)?);
                return Ok((quote!(#op #code), self.compute(Arithmetic::Subtract, zero, value)));
            }
            Expr::Binary(ExprBinary {
                left, op: op @ (BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_)), right, ..
            }) => {
                let arithmetic = match op {
                    BinOp::Add(_) => Arithmetic::Add,
                    BinOp::Sub(_) => Arithmetic::Subtract,
                    _ => Arithmetic::Multiply,
                };
                let ((left, a), (right, b)) = (self.integer(left)?, self.integer(right)?);
                return Ok((quote!(#left #op #right), self.compute(arithmetic, a, b)));
            }
            _ => {}
        }
        let Lowered { mut code, symbol } = self.value(expr)?;
        let Symbol::Passive(passive) = symbol else { return decline(expr, "this is not an integer") };
        if let Some(index) = passive.index {
            return Ok((code, index));
        }
        let slot = self.passive_slot(expr, NumberKind::Integer, None);
        let probes = self.purity_probes_if_reused(expr, slot);
        code = self.preceded(probes, code);
        if passive.shape != IrShape::Integer {
            let probe = Insertion::Probe { test: TypeTest::Integer, place: None, slot: Some(slot), span: expr.span() };
            code = self.wrap(probe, code);
        }
        Ok((self.observe(slot, None, code), slot))
    }

    /// Wraps `code` so that its type is tested, or that of `place` as in [`Self::observe`]. An error is reported at
    /// `at`.
    pub(super) fn probe(
        &mut self,
        test: TypeTest,
        place: Option<&dyn ToTokens>,
        at: &dyn ToTokens,
        code: TokenStream,
    ) -> TokenStream {
        let place = place.map(ToTokens::to_token_stream);
        self.wrap(Insertion::Probe { test, place, slot: None, span: at.to_token_stream().span() }, code)
    }

    /// The test that a value has this `shape`.
    pub(super) fn layout_test(shape: &IrShape) -> TypeTest {
        if shape.list_kind() == Some(ListKind::Matrix) { TypeTest::Dense } else { TypeTest::LaidOut(shape.clone()) }
    }

    /// A statement that has rustc check `statements`, which never run.
    pub(super) fn insert_unreached(&mut self, statements: TokenStream) -> TokenStream {
        self.insert(Insertion::Unreached(statements))
    }

    /// An expression that runs the statements `early`, and then `code`.
    pub(super) fn preceded(&mut self, early: TokenStream, code: TokenStream) -> TokenStream {
        if early.is_empty() { code } else { self.wrap(Insertion::Preceded(early), code) }
    }
}
