//! Signs that a method with one of std's names is the user's own, as in `total.add(x)` or `table.get(t)`.
//!
//! The macro sees one function, and not the methods that other items declare. Where a sign is found, the twin looks the
//! method up by the receiver's type, which is right for std's method too, but takes rustc longer.

use super::TypeHint;
use super::effects::changed_by;
use super::flow::{ActivityNode, ValueFlow};
use super::methods::{self, MethodHint, is_of_scalars};
use super::walk::Walk;
use crate::names::text;
use crate::syntax::forms::{bare_callee, is_discrete_literal, is_wrapper, unwrapped};
use crate::syntax::methods::{MethodKind, NOT_ONLY_OF_ARRAYS, Takes, is_of_arrays};
use crate::syntax::spelling::{has_no_reals, is_generic_name, is_in};
use crate::syntax::{arrays, source};
use std::collections::HashSet;
use syn::visit::{self, Visit};
use syn::{Block, Expr, ExprMethodCall};

/// The variables that a body changes as it would change a number or one of std's collections.
#[derive(Default)]
pub(super) struct ChangedNames {
    /// As in `s += x` or `v[i] = x`.
    assigned: HashSet<String>,
    /// As in `f(&mut s)` or `v.push(x)`.
    borrowed: HashSet<String>,
}

impl ChangedNames {
    pub fn of(body: &Block) -> Self {
        let mut names = Self::default();
        names.visit_block(body);
        names
    }
}

fn changed_names(place: &Expr) -> Vec<String> {
    match unwrapped(place) {
        Expr::Path(it) => it.path.get_ident().map(text).into_iter().collect(),
        Expr::Index(syn::ExprIndex { expr, .. }) | Expr::Unary(syn::ExprUnary { expr, .. }) => changed_names(expr),
        Expr::Tuple(syn::ExprTuple { elems, .. }) | Expr::Array(syn::ExprArray { elems, .. }) => {
            elems.iter().flat_map(changed_names).collect()
        }
        _ => Vec::new(),
    }
}

impl Visit<'_> for ChangedNames {
    fn visit_expr(&mut self, expression: &Expr) {
        let is_assignment = matches!(expression, Expr::Assign(_) | Expr::Binary(_));
        let names = if is_assignment { &mut self.assigned } else { &mut self.borrowed };
        names.extend(changed_by(expression).into_iter().flat_map(changed_names));
        visit::visit_expr(self, expression);
    }
}

impl Walk<'_> {
    /// What the name of the method suggests, corrected by these signs. `receiver` is what flows out of its receiver.
    pub(super) fn refined(
        &mut self,
        call: &ExprMethodCall,
        method: MethodHint,
        receiver: &mut ValueFlow,
    ) -> MethodHint {
        let (MethodHint { shape, takes }, name) = (method, text(&call.method));
        let is_mutable =
            receiver.sink != ActivityNode::NEVER || self.root_of(&call.receiver).is_some_and(|it| it.mutable);
        let (own, is_library) =
            (source::namesakes(&call.method), self.root_hint(&call.receiver) == TypeHint::Transparent);
        let may_be_own = (own.in_visible_trait || own.in_impl && !is_library) && !methods::is_iterator(&call.receiver);
        let may_mutate = is_mutable && (!is_library || may_be_own && own.takes_unique);
        self.facts.may_mutate.extend(may_mutate.then_some(std::ptr::from_ref(call)));
        self.facts.may_be_own.extend(may_be_own.then_some(std::ptr::from_ref(call)));

        if may_be_own && own.takes_unique && may_mutate && takes.is_some_and(|it| it != Takes::Mut) {
            let takes = takes.filter(|takes| *takes == Takes::Value && self.is_in_own_scope(&call.receiver));
            receiver.sink = self.borrowed(&call.receiver, receiver, false);
            return MethodHint { shape: MethodKind::Unknown, takes };
        }
        let gives_none = matches!(shape, MethodKind::Count | MethodKind::Compare | MethodKind::Size);
        if may_be_own && own.gives_reals && gives_none && !self.integers.contains(&std::ptr::from_ref(call)) {
            return MethodHint { shape: MethodKind::Unknown, takes: Some(Takes::Ref) };
        }

        let is_pure =
            matches!((shape, takes), (MethodKind::Mix | MethodKind::Unknown, Some(Takes::Ref | Takes::Value)));
        let is_dropped = self.statements.contains(&std::ptr::from_ref(call))
            && (shape == MethodKind::Unknown || is_of_scalars(&name));
        let is_users = matches!(self.hint(&call.receiver), TypeHint::Users | TypeHint::Constructed);
        let is_not_of_arrays = !self.uses_arrays
            && (is_in(NOT_ONLY_OF_ARRAYS, &name) || (own.in_trait || own.in_impl) && is_of_arrays(&name))
            || name == "clamp" && arrays::are_enabled() && is_users && !self.is_changed_as_std(&call.receiver);
        if is_not_of_arrays || is_pure && is_mutable && is_dropped {
            return MethodHint { shape: MethodKind::Unknown, takes: None };
        }
        // Code on numbers writes `a + b`, and not `a.add(b)`.
        let is_operator = is_in("add sub mul div rem", &name);
        let variable = self.named(&call.receiver).filter(|it| it.mutable).map(|it| it.depth + 1 == self.returns.len());
        if !is_pure || !may_mutate || !is_operator && (variable.is_none() || self.is_changed_as_std(&call.receiver)) {
            return method;
        }
        // `m.lu()` must still move `m` if the method is nalgebra's. In a closure that captures `m`, the twin borrows it
        // instead.
        let takes = takes.filter(|takes| *takes == Takes::Value && variable == Some(true));
        if takes.is_some() {
            receiver.sink = self.borrowed(&call.receiver, receiver, false);
        }
        MethodHint { shape: MethodKind::Unknown, takes }
    }

    /// Whether the expression is a variable of the innermost closure or function.
    fn is_in_own_scope(&self, variable: &Expr) -> bool {
        self.named(variable).is_some_and(|it| it.depth + 1 == self.returns.len())
    }

    /// Whether something else explains why the variable is `mut`.
    fn is_changed_as_std(&self, variable: &Expr) -> bool {
        let (ChangedNames { assigned, borrowed }, is_own) =
            (&self.changed, self.hint(variable) == TypeHint::Constructed);
        changed_names(variable).iter().any(|name| assigned.contains(name) || !is_own && borrowed.contains(name))
    }

    /// Whether a call such as `table.get(t)` may be passed a real number where std's method takes an index. The
    /// arguments must have been walked.
    pub(super) fn may_be_given_reals(&self, call: &ExprMethodCall) -> bool {
        let may_be_own = self.facts.may_be_own.contains(&std::ptr::from_ref(call));
        (may_be_own || methods::may_take_reals(call) && self.root_hint(&call.receiver) != TypeHint::Transparent)
            && !call.args.iter().all(|it| self.is_position(it))
    }

    fn is_position(&self, argument: &Expr) -> bool {
        match unwrapped(argument) {
            Expr::Range(_) | Expr::Closure(_) => true,
            Expr::Binary(it) => self.is_position(&it.left) || self.is_position(&it.right),
            Expr::Cast(it) => has_no_reals(&it.ty),
            Expr::MethodCall(it) => methods::of(it).shape == MethodKind::Count,
            Expr::Reference(it) => self.is_position(&it.expr),
            Expr::Tuple(it) => it.elems.iter().all(|part| self.is_position(part)),
            other => is_discrete_literal(other) || self.hint(other) == TypeHint::NoReals,
        }
    }

    /// Whether the receiver may be of the user's own type, whose `len` or `shape` may be a real number.
    pub(super) fn may_be_users(&self, receiver: &Expr) -> bool {
        matches!(unwrapped(receiver), Expr::Binary(_)) || self.hint(receiver) == TypeHint::Users
    }

    /// Whether the value is `Type { .. }`, `Type(..)` or `Type::function(..)` of a type that adgen does not know.
    pub(super) fn constructs_users_type(&self, value: &Expr) -> bool {
        let Expr::Call(call) = value else { return matches!(value, Expr::Struct(_)) };
        !is_wrapper(call)
            && bare_callee(call).is_some_and(|(owner, _)| match owner {
                Some(owner) => source::is_type(owner) && !is_generic_name(owner) && !self.scalars.contains(owner),
                None => matches!(&*call.func, Expr::Path(it) if source::is_constructor(&it.path)),
            })
    }
}
