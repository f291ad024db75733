//! What can be told of passive code without lowering it: its shape, what it borrows, and when it changes.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, Ident, Lit, Member, Result, Stmt, UnOp};

use super::build::Fact;
use super::matrix::associated;
use super::scalar::{FLAT, arity, float_function};
use super::scan::{macro_name, unraw};
use super::sequence::vec_arguments;
use super::symbol::{Key, Passive, Symbol, Variable};
use super::{Lowered, Lowerer, bare, decline};
use crate::analysis::{is_comparison, is_update};
use crate::compiled::ir::{Arithmetic, Frame, Hole, Kind, Observation, Shape, Size, Test, Value};

/// What a steady expression is made of.
#[derive(Default)]
struct Ingredients {
    variables: Vec<Key>,
    frame: Frame,
}

impl Lowerer<'_> {
    pub(super) fn variable(&self, name: &Ident) -> Option<&Variable> {
        let name = unraw(name);
        self.variables.iter().rfind(|variable| variable.name == name)
    }

    pub(super) fn variable_at(&self, expr: &Expr) -> Option<&Variable> {
        let Expr::Path(path) = bare(expr) else { return None };
        self.variable(path.path.get_ident()?)
    }

    /// Copies a passive expression.
    pub(super) fn verbatim(&self, expr: &Expr) -> Lowered {
        let symbol = match expr {
            Expr::Macro(call) if super::scan::diverges(&call.mac) => Symbol::Never,
            Expr::Tuple(tuple) => Symbol::Tuple(tuple.elems.iter().map(|field| self.verbatim(field).symbol).collect()),
            _ => {
                let index = self.variable_at(expr).and_then(|variable| variable.passive()?.index);
                Symbol::Passive(Passive { shape: self.classify(expr), origins: self.origins(expr, false), index })
            }
        };
        Lowered { code: expr.to_token_stream(), symbol }
    }

    /// The shape of a passive expression, where its tokens leave no doubt.
    pub(super) fn classify(&self, expr: &Expr) -> Shape {
        match bare(expr) {
            Expr::Lit(literal) => match &literal.lit {
                Lit::Float(_) => Shape::Real,
                Lit::Int(int) if int.suffix().starts_with('f') => Shape::Real,
                Lit::Int(_) => Shape::Integer,
                _ => Shape::Unknown,
            },
            Expr::Path(_) => self
                .variable_at(expr)
                .and_then(Variable::passive)
                .map(|passive| passive.shape.clone())
                .unwrap_or_default(),
            Expr::Cast(cast) => Shape::of_type(&cast.ty),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => self.classify(&unary.expr),
            Expr::Binary(binary) if !is_comparison(&binary.op) && !is_update(&binary.op) => {
                let shape = self.classify(&binary.left);
                if shape == self.classify(&binary.right) { shape } else { Shape::Unknown }
            }
            Expr::Tuple(tuple) => Shape::Tuple(tuple.elems.iter().map(|field| self.classify(field)).collect()),
            Expr::Array(array) => {
                let len = syn::Index::from(array.elems.len());
                let mut items = array.elems.iter().map(|item| self.classify(item));
                Shape::array(items.find(|item| *item != Shape::Unknown).unwrap_or_default(), syn::parse_quote!(#len))
            }
            Expr::Repeat(repeat) => self.nameable(Shape::array(self.classify(&repeat.expr), (*repeat.len).clone())),
            Expr::Macro(call) if macro_name(&call.mac) == "vec" => Shape::list(
                vec_arguments(&call.mac).map(|array| self.classify(&array).item().clone()).unwrap_or_default(),
            ),
            Expr::Field(syn::ExprField { base, member: Member::Unnamed(position), .. }) => {
                self.classify(base).field(position.index as usize).clone()
            }
            Expr::Index(index) if self.classify(&index.index) == Shape::Integer => {
                self.classify(&index.expr).item().clone()
            }
            Expr::Call(call) if float_function(&call.func).is_some_and(|name| is_numeric(&name) || name == "from") => {
                Shape::Real
            }
            Expr::Call(call) if is_in_vec(&call.func, &["new", "with_capacity"]) => Shape::list(Shape::Unknown),
            Expr::Call(call) => constructed_size(call).map(Shape::matrix).unwrap_or_default(),
            Expr::MethodCall(call) => match (self.classify(&call.receiver), call.method.to_string().as_str()) {
                (_, "len") | (Shape::Integer, "min" | "max" | "pow" | "saturating_sub") => Shape::Integer,
                (Shape::Real, name) if is_numeric(name) => Shape::Real,
                (shape, "clone") => shape,
                _ => Shape::Unknown,
            },
            _ => Shape::Unknown,
        }
    }

    /// `shape` without the lengths that may mean something else, or nothing, where shadows are declared.
    pub(super) fn nameable(&self, shape: Shape) -> Shape {
        match shape {
            Shape::Sequence { len, item, size: None } => {
                let is_literal = |len: &Expr| matches!(len, Expr::Lit(_));
                let len = len.filter(|len| {
                    is_literal(len) || self.namespace == Key::default() && !matches!(**len, Expr::Infer(_))
                });
                Shape::Sequence { len, item: Box::new(self.nameable(*item)), size: None }
            }
            Shape::Tuple(fields) => Shape::Tuple(fields.into_iter().map(|field| self.nameable(field)).collect()),
            other => other,
        }
    }

    /// The variables that a write through `expr` would reach, or a write to it if it is `written`.
    ///
    /// This is only a hint. If it misses, the reference itself becomes active and fails its probe.
    pub(super) fn origins(&self, expr: &Expr, written: bool) -> Vec<Key> {
        let tail = |block: &syn::Block| match block.stmts.last() {
            Some(Stmt::Expr(tail, None)) => self.origins(tail, false),
            _ => Vec::new(),
        };
        match bare(expr) {
            Expr::Path(_) => {
                let Some((key, passive)) = self.variable_at(expr).and_then(|v| Some((&v.key, v.passive()?))) else {
                    return Vec::new();
                };
                let is_known = |origin| !self.knowledge.changed && self.knowledge.active.contains(origin);
                let is_exhausted = passive.origins.iter().all(is_known);
                if written && is_exhausted { vec![key.clone()] } else { passive.origins.clone() }
            }
            Expr::Reference(reference) if reference.mutability.is_some() => self.origins(&reference.expr, true),
            Expr::Index(index) if written => self.origins(&index.expr, true),
            Expr::Field(field) => self.origins(&field.base, written),
            Expr::Unary(unary) if written => self.origins(&unary.expr, true),
            Expr::MethodCall(call) => match call.method.to_string().as_str() {
                name if name.contains("_mut") => self.origins(&call.receiver, true),
                "unwrap" | "expect" => self.origins(&call.receiver, false),
                _ => Vec::new(),
            },
            Expr::Tuple(tuple) => tuple.elems.iter().flat_map(|field| self.origins(field, false)).collect(),
            Expr::Block(block) => tail(&block.block),
            Expr::If(branch) => {
                let otherwise = branch.else_branch.iter().flat_map(|(_, other)| self.origins(other, false));
                otherwise.chain(tail(&branch.then_branch)).collect()
            }
            Expr::Match(branch) => branch.arms.iter().flat_map(|arm| self.origins(&arm.body, false)).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether `expr` has one value for as long as its variables last.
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

    /// The slot for the passive number `expr`. It is in the outermost frame that it can be, and so is kept least often.
    pub(super) fn passive_slot(&mut self, expr: &Expr, kind: Kind) -> Value {
        self.passive_part(expr, kind, None)
    }

    /// The same, for entry number `part` of a matrix.
    pub(super) fn passive_part(&mut self, expr: &Expr, kind: Kind, part: Option<usize>) -> Value {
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
        if passive.shape != Shape::Integer {
            let probe = Hole::Probe { test: Test::Whole, place: None, slot: Some(slot), span: expr.span() };
            code = self.program.holes.wrap(probe, code);
        }
        Ok((self.observe(slot, None, code), slot))
    }
}

/// Whether `name` is a method that gives a float for floats.
fn is_numeric(name: &str) -> bool {
    arity(name).is_some() || FLAT.contains(&name)
}

/// The size of the matrix that `call` seems to make. Wherever that matters, it is probed.
fn constructed_size(call: &syn::ExprCall) -> Option<Size> {
    let (owner, name) = associated(&call.func)?;
    match name.as_str() {
        "zeros" | "origin" if call.args.is_empty() => Size::of_name(&owner).or(Some(Size::SHORT)),
        _ => Size::of_name(&owner),
    }
}

/// Whether `function` is `Vec::name`, for one of `names`.
pub fn is_in_vec(function: &Expr, names: &[&str]) -> bool {
    let Expr::Path(path) = function else { return false };
    let segments: Vec<&Ident> = path.path.segments.iter().map(|segment| &segment.ident).collect();
    matches!(segments[..], [ty, name] if ty == "Vec" && names.iter().any(|known| name == known))
}
