//! What can be told of passive code without lowering it: its shape, and what it borrows.

use quote::ToTokens;
use syn::{Expr, Ident, Lit, Member, Stmt, UnOp};

use super::macros::{diverges, macro_name, vec_arguments};
use super::matrix::associated;
use super::scalar::{float_function, is_numeric};
use super::symbol::{Key, Passive, Symbol, Variable};
use super::{Lowered, Lowerer, bare};
use crate::ir::{Shape, Size};
use crate::names;
use crate::syntax::forms::{is_comparison, is_float_literal, is_update};

impl Lowerer<'_> {
    pub(super) fn variable(&self, name: &Ident) -> Option<&Variable> {
        let name = names::text(name);
        self.variables.iter().rfind(|variable| variable.name == name)
    }

    pub(super) fn variable_at(&self, expr: &Expr) -> Option<&Variable> {
        let Expr::Path(path) = bare(expr) else { return None };
        self.variable(path.path.get_ident()?)
    }

    /// Copies a passive expression.
    pub(super) fn verbatim(&self, expr: &Expr) -> Lowered {
        let symbol = match expr {
            Expr::Macro(call) if diverges(&call.mac) => Symbol::Never,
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
            Expr::Lit(literal) if is_float_literal(&literal.lit) => Shape::Real,
            Expr::Lit(syn::ExprLit { lit: Lit::Int(_), .. }) => Shape::Integer,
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
                let mut items = array.elems.iter().map(|item| self.classify(item));
                Shape::array_of(items.find(|item| *item != Shape::Unknown).unwrap_or_default(), array.elems.len())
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
fn is_in_vec(function: &Expr, names: &[&str]) -> bool {
    let Expr::Path(path) = function else { return false };
    let segments: Vec<&Ident> = path.path.segments.iter().map(|segment| &segment.ident).collect();
    matches!(segments[..], [ty, name] if ty == "Vec" && names.iter().any(|known| name == known))
}
