//! Whether a piece of code may change a variable. Unlike the rest of this layer, a doubt must count as a change.
//!
//! The search goes by name, so that it also sees into macros.

use crate::names::text;
use crate::syntax::forms::{is_update, root, unwrapped};
use crate::syntax::source;
use crate::syntax::spelling::{is_in, mentions};
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Member, UnOp};

/// The methods of collections that only read, unless the crate declares a namesake that takes `&mut self`.
const READING: &str =
    "len is_empty iter as_slice first last chunks chunks_exact windows nrows ncols shape clone to_vec";

/// What the type of a variable must be for the code to leave it unchanged, from the weakest demand to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FixedIf {
    AnyType,
    /// No `&mut` shows in it.
    ReadOnly,
    /// It is a `&`.
    Shared,
    Never,
}

/// Visits code, and raises `verdict` for each use that may change `place`.
pub(super) struct Changes<'a> {
    pub name: &'a Ident,
    /// Whether the variable is `mut`.
    pub mutable: bool,
    pub place: &'a Expr,
    /// The use at which the place is lifted. If that is by `&mut`, nothing is kept.
    pub own_use: Option<&'a Expr>,
    pub in_closure: bool,
    pub verdict: FixedIf,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum UseKind {
    Read,
    Write,
    /// A copy, a move or a reborrow, as of an argument.
    Value,
    /// Any borrow, as of a receiver.
    Unknown,
}

/// The fields that lead from the variable to `place`, up to the first index or `*`, and whether any comes later.
fn fields(place: &Expr) -> (Vec<&Member>, bool) {
    match unwrapped(place) {
        Expr::Field(it) => match fields(&it.base) {
            (before, _) if crate::syntax::forms::is_field_chain(&it.base) => {
                ([before, vec![&it.member]].concat(), false)
            }
            (before, _) => (before, true),
        },
        Expr::Index(syn::ExprIndex { expr, .. }) | Expr::Unary(syn::ExprUnary { expr, .. }) => fields(expr),
        _ => (Vec::new(), false),
    }
}

impl<'a> Changes<'a> {
    fn is_name(&self, word: &Ident) -> bool {
        text(word) == text(self.name)
    }

    fn raise(&mut self, verdict: FixedIf) {
        self.verdict = self.verdict.max(verdict);
    }

    fn access(&mut self, place: &'a Expr, access: UseKind) {
        let is_ours = matches!(root(place), Expr::Path(it) if it.path.get_ident().is_some_and(|it| self.is_name(it)));
        if is_ours && !self.own_use.is_some_and(|own| std::ptr::eq(own, place)) {
            self.raise(self.verdict_on(place, access));
        }
        self.operands(place);
    }

    fn verdict_on(&self, place: &Expr, access: UseKind) -> FixedIf {
        let ((path, has_later_field), (own_path, _)) = (fields(place), fields(self.place));
        let is_whole = matches!(unwrapped(place), Expr::Path(_));
        let has_field = has_later_field || !path.is_empty();
        match access {
            UseKind::Read => FixedIf::AnyType,
            UseKind::Write => FixedIf::Never,
            UseKind::Value if path.iter().zip(&own_path).any(|(a, b)| a != b) => FixedIf::AnyType,
            UseKind::Value if !is_whole && !has_field => FixedIf::ReadOnly,
            _ if self.mutable => FixedIf::Never,
            // A field may be a `&mut`. A closure may take the variable, and be cloned with it.
            _ if has_field || self.in_closure && access == UseKind::Value => FixedIf::Shared,
            _ => FixedIf::ReadOnly,
        }
    }

    /// Visits what is evaluated to find `place`.
    fn operands(&mut self, place: &'a Expr) {
        match unwrapped(place) {
            Expr::Path(_) => {}
            Expr::Field(it) => self.operands(&it.base),
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => self.operands(&it.expr),
            Expr::Index(it) => {
                self.operands(&it.expr);
                self.visit_expr(&it.index);
            }
            other => self.visit_expr(other),
        }
    }

    /// The left side of an assignment, which may be a pattern such as `(a, b)`.
    fn assigned(&mut self, target: &'a Expr) {
        match root(target) {
            Expr::Tuple(_) | Expr::Array(_) | Expr::Struct(_) | Expr::Call(_) => self.opaque(target),
            _ => self.access(target, UseKind::Write),
        }
    }

    fn matched(&mut self, scrutinee: &'a Expr, may_borrow: bool) {
        self.access(scrutinee, if may_borrow { UseKind::Unknown } else { UseKind::Value });
    }

    fn opaque(&mut self, code: &impl quote::ToTokens) {
        if mentions(code, &|word| self.is_name(word)) {
            self.raise(FixedIf::Never);
        }
    }
}

impl<'a> Visit<'a> for Changes<'a> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        match expression {
            Expr::Path(_) | Expr::Field(_) | Expr::Index(_) => self.access(expression, UseKind::Value),
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => self.access(expression, UseKind::Value),
            Expr::Unary(it) => self.access(&it.expr, UseKind::Read),
            Expr::Reference(it) => {
                self.access(&it.expr, if it.mutability.is_some() { UseKind::Write } else { UseKind::Read })
            }
            Expr::Assign(it) => {
                self.assigned(&it.left);
                self.visit_expr(&it.right);
            }
            Expr::Binary(it) => {
                self.access(&it.left, if is_update(&it.op) { UseKind::Write } else { UseKind::Read });
                // A right operand that is a `&mut` is reborrowed. That of an item is taken to be a number.
                let is_item = matches!(unwrapped(&it.right), Expr::Index(_));
                self.access(&it.right, if is_item { UseKind::Read } else { UseKind::Value });
            }
            Expr::MethodCall(it) => {
                let reads = is_in(READING, &text(&it.method)) && !source::namesakes(&it.method).takes_unique;
                self.access(&it.receiver, if reads { UseKind::Read } else { UseKind::Unknown });
                it.args.iter().for_each(|argument| self.visit_expr(argument));
            }
            Expr::Call(it) => {
                self.access(&it.func, UseKind::Unknown);
                it.args.iter().for_each(|argument| self.visit_expr(argument));
            }
            Expr::Match(it) => {
                self.matched(&it.expr, true);
                it.arms.iter().for_each(|arm| self.visit_arm(arm));
            }
            Expr::Let(it) => {
                self.matched(&it.expr, true);
                self.visit_pat(&it.pat);
            }
            Expr::Closure(it) => {
                let outer = std::mem::replace(&mut self.in_closure, true);
                visit::visit_expr_closure(self, it);
                self.in_closure = outer;
            }
            Expr::RawAddr(_) | Expr::Verbatim(_) | Expr::Unsafe(_) | Expr::Async(_) => self.opaque(expression),
            _ => visit::visit_expr(self, expression),
        }
    }

    fn visit_local(&mut self, local: &'a syn::Local) {
        self.visit_pat(&local.pat);
        if let Some(init) = &local.init {
            self.matched(&init.expr, mentions(&local.pat, &|word| word == "ref"));
            init.diverge.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
        }
    }

    /// A binding of the name is a new value each time that it runs.
    fn visit_pat_ident(&mut self, binding: &'a syn::PatIdent) {
        self.opaque(binding);
    }

    fn visit_macro(&mut self, call: &'a syn::Macro) {
        self.opaque(&call.tokens);
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}
