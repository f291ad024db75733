//! Guesses the type of an expression, to find its fields and its methods.

use proc_macro2::Ident;
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprMethodCall, Path, UnOp};

use super::call::split_owner;
use super::macros::{macro_name, vec_arguments};
use super::rewrites::SELECTIONS;
use super::scalar::{is_numeric, operator};
use super::symbol::{LocalVariable, Symbol};
use super::{Lowerer, bare};
use crate::ir::guess::{Guess, TypeScope};
use crate::ir::{IrShape, ListKind, MatrixSize, literal_len};
use crate::names::text;
use crate::syntax::forms::{is_float_literal, is_update};
use crate::syntax::source::scopes::Declaration;
use crate::syntax::spelling::{self, is_in};

/// Methods that give a value like their receiver, as far as a guess goes.
const KEEP_TYPE: &str = "as_mut as_ref as_slice as_mut_slice as_deref by_ref clone cloned copied filter into_iter iter \
    iter_mut rev skip step_by take to_owned to_vec";
/// The same for the types of nalgebra and num-complex.
const KEEP_SHAPE: &str =
    "abs clone_owned component_mul conj conjugate cross inv inv_mul into_owned inverse normalize scale";

impl Lowerer<'_> {
    pub(super) fn guess_of(&self, symbol: &Symbol) -> Guess {
        match symbol {
            Symbol::Passive(passive) => passive.guess.clone().or(|| Guess::of_shape(&passive.shape)),
            Symbol::Place(targets) | Symbol::Reference { targets, .. } => match self.shape_of_targets(targets) {
                IrShape::Sequence { item, kind, .. } if targets.iter().any(|it| it.place.offset.is_some()) => {
                    Guess::List(
                        Box::new(Guess::of_shape(&item)),
                        if kind == ListKind::Owned { ListKind::Any } else { kind },
                        None,
                    )
                }
                shape => Guess::of_shape(&shape),
            },
            Symbol::Object(bounds, _) => Guess::Bounded(bounds.clone()),
            Symbol::Tuple(fields) => Guess::Tuple(fields.iter().map(|it| self.guess_of(it)).collect()),
            Symbol::Optional(inner, has_error) => Guess::Optional(Box::new(self.guess_of(inner)), *has_error),
            other => self.shape_of(other, &"").map(|shape| Guess::of_shape(&shape)).unwrap_or_default(),
        }
    }

    pub(super) fn guess_of_variable(&self, variable: &LocalVariable) -> Guess {
        match self.inferred.shadow_ids.get(&variable.key).filter(|_| variable.symbol.is_none()) {
            Some(root) => Guess::of_shape(&self.program.shadow(*root).shape).or(|| variable.guess.clone()),
            None => variable.guess.clone(),
        }
    }

    /// The type of `expr`, whose symbol is `symbol`.
    pub(super) fn guess_at(&self, expr: &Expr, symbol: &Symbol) -> Guess {
        self.guess_of(symbol).or(|| self.guess(expr))
    }

    pub(super) fn guess(&self, expr: &Expr) -> Guess {
        let scope = self.source.scope;
        match bare(expr) {
            Expr::Lit(it) if is_float_literal(&it.lit) => Guess::Shaped(IrShape::Real),
            Expr::Path(path) => match self.variable_at(expr) {
                Some(variable) => self.guess_of_variable(variable),
                None => self.constructed(&path.path).map(|(guess, _)| guess).unwrap_or_default(),
            },
            Expr::Reference(it) => self.guess(&it.expr),
            Expr::Unary(it) => match (self.guess(&it.expr), it.op) {
                (guess @ Guess::Declared(_), UnOp::Neg(_)) => {
                    self.overloaded_result(&Ident::new("neg", it.op.span()), &guess, None)
                }
                (guess, _) => guess,
            },
            Expr::Try(it) => self.guess(&it.expr).item(),
            Expr::Field(it) => self.guess(&it.base).field(None, &it.member),
            Expr::Index(it) => match (self.guess(&it.expr), bare(&it.index)) {
                (Guess::List(item, ..), Expr::Range(_)) => Guess::list(*item),
                (guess, _) => guess.item(),
            },
            Expr::Cast(it) => scope.guess(&it.ty),
            Expr::Struct(it) => self.constructed(&it.path).map(|(guess, _)| guess).unwrap_or_default(),
            Expr::Tuple(it) => Guess::Tuple(it.elems.iter().map(|field| self.guess(field)).collect()),
            Expr::Array(it) => {
                let item = it.elems.first().map(|item| self.guess(item)).unwrap_or_default();
                Guess::List(Box::new(item), ListKind::Any, Some(Box::new(literal_len(it.elems.len()))))
            }
            Expr::Repeat(it) => {
                let len = Some(scope.count(&it.len)).filter(|len| matches!(len, Expr::Lit(_)));
                Guess::List(Box::new(self.guess(&it.expr)), ListKind::Any, len.map(Box::new))
            }
            Expr::Macro(it) if macro_name(&it.mac) == "vec" => {
                let item = vec_arguments(&it.mac).map(|array| self.guess(&array).item()).unwrap_or_default();
                Guess::List(Box::new(item), ListKind::Owned, None)
            }
            Expr::Binary(it) if !is_update(&it.op) => operator(&it.op).map_or(Guess::Unknown, |name| {
                self.operation_guess(&Ident::new(name, it.op.span()), self.guess(&it.left), self.guess(&it.right))
            }),
            Expr::If(it) => match &it.then_branch.stmts[..] {
                [syn::Stmt::Expr(only, None)] if !spelling::mentions(&it.cond, &|word| word == "let") => {
                    self.guess(only)
                }
                _ => Guess::Unknown,
            },
            Expr::Call(call) => self.call_guess(call).unwrap_or_default(),
            Expr::MethodCall(call) => self.method_guess(call),
            _ => Guess::Unknown,
        }
    }

    /// The result of an operator on a declared type. Most often it is that type.
    pub(super) fn overloaded_result(&self, name: &Ident, left: &Guess, right: Option<&Guess>) -> Guess {
        let declared = [Some(left), right].into_iter().flatten().find(|it| matches!(it, Guess::Declared(_)));
        self.operator_result(name, left, right).or(declared.cloned()).unwrap_or_default()
    }

    fn operation_guess(&self, name: &Ident, left: Guess, right: Guess) -> Guess {
        match (left, right) {
            (left @ Guess::Declared(_), right) | (left, right @ Guess::Declared(_)) => {
                self.overloaded_result(name, &left, Some(&right))
            }
            (Guess::Shaped(left), Guess::Shaped(right)) if name == "mul" => {
                Guess::Shaped(match (left.size(), right.size()) {
                    (Some(left), Some(right)) => {
                        IrShape::matrix(MatrixSize { rows: left.rows, columns: right.columns })
                    }
                    _ if right == IrShape::Real || right == IrShape::Unknown => left,
                    _ => right,
                })
            }
            (_, right @ Guess::List(_, ListKind::Column, _)) | (Guess::Shaped(IrShape::Real), right) => right,
            (left, _) => left,
        }
    }

    /// The struct or the enum that `path` builds, and the variant if it names one.
    pub(super) fn constructed(&self, path: &Path) -> Option<(Guess, Option<String>)> {
        let name = spelling::last_name(path).filter(|name| crate::names::is_capitalized(name))?;
        let of_enum = split_owner(path).and_then(|(owner, _)| self.source.scope.of_path(&owner));
        match of_enum {
            Some(Guess::Declared(declared)) => {
                declared.has_variant(name).then(|| (Guess::Declared(declared), Some(text(name))))
            }
            _ => self
                .source
                .scope
                .of_path(path)
                .filter(|it| matches!(it, Guess::Declared(_) | Guess::Shaped(IrShape::Record(..))))
                .map(|it| (it, None)),
        }
    }

    pub(super) fn call_guess(&self, call: &ExprCall) -> Option<Guess> {
        let Expr::Path(syn::ExprPath { qself: None, path, .. }) = &*call.func else { return None };
        let first = || Box::new(call.args.first().map(|it| self.guess(it)).unwrap_or_default());
        if self.variable_at(&call.func).is_some() {
            return None;
        } else if path.is_ident("Some") || path.is_ident("Ok") {
            return Some(Guess::Optional(first(), path.is_ident("Ok")));
        } else if let Some((guess, _)) = self.constructed(path) {
            return Some(guess);
        }
        if let Some((Declaration::Function(sig), home)) = self.source.scope.declaration(path) {
            let result = spelling::returned(&sig.output)?;
            return Some(TypeScope::of_function(Some(home), &[&sig.generics]).guess(result))
                .filter(|it| !matches!(it, Guess::Bounded(_)));
        }
        let (owner, name) = split_owner(path)?;
        match self.owner(&owner) {
            owner @ (Guess::Declared(_) | Guess::Bounded(_)) => {
                self.associated_result(&owner, name).or((name == "default").then_some(owner))
            }
            Guess::Optional(..) => None,
            _ if spelling::last_name(&owner).is_some_and(|it| is_in("Box Rc Arc", &text(it))) => {
                (name == "new").then(|| *first())
            }
            Guess::Shaped(IrShape::Real) if name == "from_f64" => {
                Some(Guess::Optional(Box::new(Guess::Shaped(IrShape::Real)), false))
            }
            // `Vector3::x_axis()` is a `Unit`.
            Guess::Shaped(shape) if text(name).ends_with("_axis") && call.args.is_empty() => {
                Some(Guess::Shaped(crate::ir::record::Library::Unit.of(vec![shape])))
            }
            owner => Some(owner),
        }
    }

    fn method_guess(&self, call: &ExprMethodCall) -> Guess {
        let (receiver, name) = (self.guess(&call.receiver), text(&call.method));
        let list = |fields: Vec<Guess>| Guess::list(Guess::Tuple(fields));
        match (&receiver, name.as_str()) {
            (_, name) if is_in(SELECTIONS, name) && self.pipeline(&call.receiver).is_some() => {
                Guess::Optional(Box::new(receiver.item()), false)
            }
            (Guess::Optional(_, has_error), "map" | "and_then") => Guess::Optional(Box::default(), *has_error),
            (Guess::Declared(_) | Guess::Bounded(_), "as_mut" | "as_ref" | "clone") => receiver,
            (Guess::Declared(_) | Guess::Bounded(_), _) => {
                self.associated_result(&receiver, &call.method).unwrap_or_default()
            }
            (Guess::Optional(..), "unwrap" | "expect" | "unwrap_or" | "unwrap_or_default") => receiver.item(),
            (Guess::Optional(inner, _), "ok" | "ok_or" | "ok_or_else" | "map_err") => {
                Guess::Optional(inner.clone(), name != "ok")
            }
            (Guess::List(item, ..), "first" | "get" | "last") => Guess::Optional(item.clone(), false),
            (Guess::List(item, ..), "chunks" | "chunks_exact" | "windows") => {
                Guess::list(Guess::list((**item).clone()))
            }
            (Guess::List(item, ..), "enumerate") => list(vec![Guess::Shaped(IrShape::Integer), (**item).clone()]),
            (_, "zip") => {
                list(vec![receiver.item(), call.args.first().map(|it| self.guess(it).item()).unwrap_or_default()])
            }
            (
                Guess::List(_, ListKind::Column | ListKind::Matrix, _) | Guess::Shaped(_),
                "fixed_rows" | "fixed_view",
            ) => self.view_size(call).map(IrShape::matrix).map(Guess::Shaped).unwrap_or_default(),
            (Guess::List(item, ListKind::Column | ListKind::Matrix, _), "column" | "rows") => {
                Guess::List(item.clone(), ListKind::Column, None)
            }
            (Guess::List(item, ListKind::Matrix, _), "transpose") => Guess::List(item.clone(), ListKind::Matrix, None),
            (
                Guess::List(item, ..),
                "iter" | "into_iter" | "as_slice" | "rev" | "skip" | "take" | "step_by" | "filter",
            ) => Guess::list((**item).clone()),
            (Guess::List(..) | Guess::Optional(..), _) if is_in(KEEP_TYPE, &name) => receiver,
            (Guess::Shaped(IrShape::Real), _) if is_numeric(&name) => receiver,
            (Guess::Shaped(_), _) if name == "clone" || is_in(KEEP_SHAPE, &name) => receiver,
            (Guess::Shaped(shape), _) => match (shape.size(), name.as_str()) {
                (Some(size), "transpose") => {
                    Guess::Shaped(IrShape::matrix(MatrixSize { rows: size.columns, columns: size.rows }))
                }
                (Some(size), "column") => Guess::Shaped(IrShape::matrix(MatrixSize::vector(size.rows))),
                (Some(_), "try_inverse") => Guess::Optional(Box::new(receiver.clone()), false),
                (None, "transpose") => receiver,
                (None, "into_inner" | "matrix") => Guess::of_shape(shape.field(0)),
                (None, "transform_point" | "transform_vector") => {
                    call.args.first().map(|it| self.guess(it)).unwrap_or_default()
                }
                _ => Guess::Unknown,
            },
            _ => Guess::Unknown,
        }
    }
}
