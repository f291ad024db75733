//! Infers what it can of passive code without lowering it: its shape, and which variables it borrows.

use syn::{Expr, Ident, Lit, Member, Stmt, UnOp};

use super::call::split_owner;
use super::macros::{diverges, macro_name, vec_arguments};
use super::scalar::{float_function, is_numeric};
use super::symbol::{BindingId, LocalVariable, Passive, Symbol};
use super::{Lowered, Lowerer, bare};
use crate::ir::guess::Guess;
use crate::ir::{IrShape, ListKind, MatrixSize};
use crate::names;
use crate::syntax::forms::{is_comparison, is_float_literal, is_update};

impl Lowerer<'_> {
    pub(super) fn variable(&self, name: &Ident) -> Option<&LocalVariable> {
        self.variables.named(&names::text(name))
    }

    pub(super) fn variable_at(&self, expr: &Expr) -> Option<&LocalVariable> {
        let Expr::Path(path) = bare(expr) else { return None };
        self.variable(path.path.get_ident()?)
    }

    /// Copies a passive expression as it is.
    pub(super) fn verbatim(&mut self, expr: &Expr) -> Lowered {
        Lowered { code: self.copied_expression(expr), symbol: self.passive_symbol(expr) }
    }

    pub(super) fn passive_symbol(&self, expr: &Expr) -> Symbol {
        match expr {
            Expr::Macro(call) if diverges(&call.mac) => Symbol::Never,
            Expr::Tuple(tuple) => Symbol::Tuple(tuple.elems.iter().map(|field| self.passive_symbol(field)).collect()),
            _ => {
                let index = self.variable_at(expr).and_then(|variable| variable.passive()?.index);
                Symbol::Passive(Passive {
                    shape: self.classify(expr),
                    guess: self.guess(expr),
                    origins: self.origins(expr, false),
                    index,
                })
            }
        }
    }

    /// The shape of a passive expression, as far as its tokens show it.
    pub(super) fn classify(&self, expr: &Expr) -> IrShape {
        match bare(expr) {
            Expr::Lit(literal) if is_float_literal(&literal.lit) => IrShape::Real,
            Expr::Lit(syn::ExprLit { lit: Lit::Int(_), .. }) => IrShape::Integer,
            Expr::Path(_) => {
                self.variable_at(expr).and_then(|it| Some(it.passive()?.shape.clone())).unwrap_or_default()
            }
            Expr::Cast(cast) => IrShape::of_type(&cast.ty),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => self.classify(&unary.expr),
            Expr::Binary(binary) if !is_comparison(&binary.op) && !is_update(&binary.op) => {
                let shape = self.classify(&binary.left);
                if shape == self.classify(&binary.right) { shape } else { IrShape::Unknown }
            }
            Expr::Tuple(tuple) => IrShape::tuple(tuple.elems.iter().map(|field| self.classify(field)).collect()),
            Expr::Array(array) => {
                let mut items = array.elems.iter().map(|item| self.classify(item));
                IrShape::array_of(items.find(|item| *item != IrShape::Unknown).unwrap_or_default(), array.elems.len())
            }
            Expr::Repeat(repeat) => {
                self.portable_lengths(IrShape::array(self.classify(&repeat.expr), (*repeat.len).clone()))
            }
            Expr::Macro(call) if macro_name(&call.mac) == "vec" => IrShape::list(
                vec_arguments(&call.mac).map(|array| self.classify(&array).item().clone()).unwrap_or_default(),
                ListKind::Owned,
            ),
            Expr::Field(syn::ExprField { base, member: Member::Unnamed(position), .. }) => {
                self.classify(base).field(position.index as usize).clone()
            }
            Expr::Index(index) if self.classify(&index.index) == IrShape::Integer => {
                self.classify(&index.expr).item().clone()
            }
            Expr::Call(call) if float_function(&call.func).is_some_and(|name| is_numeric(&name) || name == "from") => {
                IrShape::Real
            }
            Expr::Call(call) if is_in_vec(&call.func, &["new", "with_capacity"]) => {
                IrShape::list(IrShape::Unknown, ListKind::Owned)
            }
            Expr::Call(call) if matches!(self.guess(expr), Guess::Unknown) => {
                constructed_size(call).map(IrShape::matrix).unwrap_or_default()
            }
            Expr::MethodCall(call) => match (self.classify(&call.receiver), call.method.to_string().as_str()) {
                (_, "len") | (IrShape::Integer, "min" | "max" | "pow" | "saturating_sub") => IrShape::Integer,
                (IrShape::Real, name) if is_numeric(name) => IrShape::Real,
                (shape, "clone") => shape,
                _ => IrShape::Unknown,
            },
            _ => IrShape::Unknown,
        }
    }

    /// Drops from `shape` the array lengths that cannot be written at the top of the function, where shadows are
    /// declared: `_`, and any name inside a block that declares items.
    pub(super) fn portable_lengths(&self, shape: IrShape) -> IrShape {
        match shape {
            IrShape::Sequence { len, item, size: None, kind } => {
                let is_literal = |len: &Expr| matches!(len, Expr::Lit(_));
                let len = len.filter(|len| {
                    is_literal(len) || self.namespace == BindingId::default() && !matches!(**len, Expr::Infer(_))
                });
                IrShape::Sequence { len, item: Box::new(self.portable_lengths(*item)), size: None, kind }
            }
            IrShape::Record(kind, fields) => {
                IrShape::Record(kind, fields.into_iter().map(|field| self.portable_lengths(field)).collect())
            }
            other => other,
        }
    }

    /// The passive variables that a write through the reference `expr` would change. If `written`, `expr` is itself the
    /// place written to.
    ///
    /// This is only a hint. If it misses a variable, the reference itself becomes active, and then fails its probe.
    pub(super) fn origins(&self, expr: &Expr, written: bool) -> Vec<BindingId> {
        let tail = |block: &syn::Block| match block.stmts.last() {
            Some(Stmt::Expr(tail, None)) => self.origins(tail, false),
            _ => Vec::new(),
        };
        match bare(expr) {
            Expr::Path(_) => {
                let Some((key, passive)) = self.variable_at(expr).and_then(|v| Some((&v.key, v.passive()?))) else {
                    return Vec::new();
                };
                // If every origin is active already and the write still looks passive, the variable itself needs a
                // shadow.
                let is_known = |origin| !self.inferred.changed && self.inferred.active.contains(origin);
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

/// The size of what a call such as `Vec3::zeros()` seems to make, for an alias that the source does not show. It is
/// probed wherever it matters.
fn constructed_size(call: &syn::ExprCall) -> Option<MatrixSize> {
    let Expr::Path(function) = &*call.func else { return None };
    let (_, name) = split_owner(&function.path)?;
    ((name == "zeros" || name == "origin") && call.args.is_empty()).then_some(MatrixSize::SHORT_VECTOR)
}

/// Whether `function` is `Vec::name`, for one of `names`.
fn is_in_vec(function: &Expr, names: &[&str]) -> bool {
    let Expr::Path(path) = function else { return false };
    let segments: Vec<&Ident> = path.path.segments.iter().map(|segment| &segment.ident).collect();
    let is_std = segments.len() == 2 || segments.iter().any(|it| *it == "__private");
    matches!(segments[..], [.., ty, name] if is_std && ty == "Vec" && names.iter().any(|known| name == known))
}
