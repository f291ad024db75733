//! What the derivative program learns from the user's code: numbers, in slots, and types, by probes.

use crate::syntax::forms::{is_comparison, is_update};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, Lit, Result, UnOp};

use super::build::Fact;
use super::scalar::is_numeric;
use super::symbol::{Key, Passive, Symbol};
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::{Arithmetic, Frame, Hole, Kind, Observation, Shape, Test, Value};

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

    /// `code`, which now also fills `slot`: from `place` beforehand, or else from its own value.
    pub(super) fn observe(&mut self, slot: Value, place: Option<&Expr>, code: TokenStream) -> TokenStream {
        if !self.claim(slot) {
            return code;
        }
        let place = place.map(ToTokens::to_token_stream);
        self.program.holes.wrap(Hole::Observe { slot, what: Observation::Number, place }, code)
    }

    /// Whether `value` is a slot that is not surely filled yet. From now on it counts as filled.
    pub(super) fn claim(&mut self, value: Value) -> bool {
        let is_open = self.program.values.node(value).is_slot() && self.recall(&Fact::Observed(value)).is_none();
        self.remember(Fact::Observed(value), Symbol::unit());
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
                    return Ok((expr.to_token_stream(), self.whole(number as usize)));
                }
            }
            Expr::Unary(syn::ExprUnary { op: op @ UnOp::Neg(_), expr: inner, .. })
                if matches!(**inner, Expr::Lit(_)) =>
            {
                let (zero, (code, value)) = (self.whole(0), self.integer(inner)?);
                return Ok((quote!(#op #code), self.compute(Arithmetic::Subtract, zero, value)));
            }
            Expr::Binary(syn::ExprBinary {
                left,
                op: op @ (BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_)),
                right,
                ..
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
        let slot = self.passive_slot(expr, Kind::Whole);
        let probes = self.inert_if_shared(expr, slot);
        code = self.preceded(probes, code);
        if passive.shape != Shape::Integer {
            let probe = Hole::Probe { test: Test::Whole, place: None, slot: Some(slot), span: expr.span() };
            code = self.program.holes.wrap(probe, code);
        }
        Ok((self.observe(slot, None, code), slot))
    }

    /// `code`, which now also tests a type: that of `place`, or else its own.
    pub(super) fn probe(
        &mut self,
        test: Test,
        place: Option<&dyn ToTokens>,
        at: &dyn ToTokens,
        code: TokenStream,
    ) -> TokenStream {
        let place = place.map(ToTokens::to_token_stream);
        self.program.holes.wrap(Hole::Probe { test, place, slot: None, span: at.to_token_stream().span() }, code)
    }

    /// `function`, with a probe that it is the same as `own`.
    pub(super) fn confirmed(&mut self, function: &Expr, own: &TokenStream) -> TokenStream {
        let span = function.span();
        self.program.holes.wrap(Hole::Confirm { own: own.clone(), span }, function.to_token_stream())
    }

    /// An expression that runs the statements `early`, and then `code`.
    pub(super) fn preceded(&mut self, early: TokenStream, code: TokenStream) -> TokenStream {
        if early.is_empty() { code } else { self.program.holes.wrap(Hole::Preceded(early), code) }
    }
}
