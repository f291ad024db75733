//! Finds the constant arguments that stay the same from one call to the next, so that one lifted copy serves them all.
//!
//! Such an argument is a place, as in `&self.rows[i]`. Whatever a `&` to it points to is fixed for as long as its
//! variable is neither changed nor bound anew, since Rust would have let one borrow last that long.

use super::changes::{Changes, FixedIf};
use super::{Activity, TypeHint, VariableId};
use crate::names::text;
use crate::syntax::forms::{is_wrapper, root, unwrapped};
use crate::syntax::methods::MethodKind;
use crate::syntax::spelling::{is_in, last_name, mentions};
use crate::syntax::{MacroCall, source};
use std::collections::{HashMap, HashSet};
use syn::visit::{self, Visit};
use syn::{Block, Expr, Ident, Pat, Stmt};

/// Words that may stand for a change that the borrow checker, or a search for the variable's name, does not see.
const UNSEEN_CHANGES: &str = "unsafe as_mut_ptr as_mut_ptr_range from_mut addr_of_mut macro_rules";

/// The code during which an argument is fixed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Stretch {
    /// The whole body, and perhaps the caller's: the data is behind this parameter, which is a `&`.
    Parameter(VariableId),
    /// The whole body of `function!`, which is an `Fn` and cannot change this capture.
    Capture(VariableId),
    /// The statement at this address, or the body of an arm or a closure.
    Node(*const ()),
}

pub struct FixedArgument {
    pub stretch: Stretch,
    /// The variable, and what rustc must find its type to be.
    pub condition: Option<(Ident, FixedIf)>,
}

/// The fixed arguments and receivers of the calls in `body`. `references` are its constant parameters that are a `&`.
pub fn fixed_arguments(
    activity: &Activity,
    body: &Block,
    references: impl Iterator<Item = VariableId>,
    captures: &HashSet<VariableId>,
) -> HashMap<*const Expr, FixedArgument> {
    let mut search = FixedSearch {
        activity,
        captures,
        behind: references.map(|id| (id, id)).collect(),
        has_unseen_changes: mentions(body, &|word| is_in(UNSEEN_CHANGES, &text(word))),
        around: Vec::new(),
        found: HashMap::new(),
    };
    search.visit_block(body);
    search.found
}

/// What encloses the code at hand.
#[derive(Clone, Copy)]
enum Enclosure<'a> {
    Statement(&'a Stmt),
    Body(&'a Expr),
    Loop,
    Closure { moves: bool, is_adaptors: bool },
}

struct FixedSearch<'a> {
    activity: &'a Activity,
    captures: &'a HashSet<VariableId>,
    /// The variables that are a `&` to data behind a parameter, and that parameter.
    behind: HashMap<VariableId, VariableId>,
    has_unseen_changes: bool,
    around: Vec<Enclosure<'a>>,
    found: HashMap<*const Expr, FixedArgument>,
}

/// The bindings that are a `&` if the whole pattern matches one. After `&` or `mut`, a binding is a copy.
#[derive(Default)]
struct BorrowingBindings<'a>(Vec<&'a syn::PatIdent>);

impl<'a> Visit<'a> for BorrowingBindings<'a> {
    fn visit_pat(&mut self, pattern: &'a Pat) {
        match pattern {
            Pat::Ident(it) if it.mutability.is_none() && it.by_ref.is_none() => self.0.push(it),
            Pat::Paren(_) | Pat::Slice(_) | Pat::Struct(_) | Pat::Tuple(_) | Pat::TupleStruct(_) | Pat::Type(_) => {
                visit::visit_pat(self, pattern);
            }
            Pat::Guard(it) => self.visit_pat(&it.pat),
            _ => {}
        }
    }
}

/// Whether the call is of a function or a closure, and not of a macro or a constructor.
fn is_of_function(call: &syn::ExprCall) -> bool {
    let constructs = matches!(&*call.func, Expr::Path(callee) if source::is_constructor(&callee.path));
    MacroCall::of(call).is_none() && !is_wrapper(call) && !constructs
}

fn has_move(enclosures: &[Enclosure]) -> bool {
    enclosures.iter().any(|it| matches!(it, Enclosure::Closure { moves: true, .. }))
}

fn closure_count(enclosures: &[Enclosure]) -> usize {
    enclosures.iter().filter(|it| matches!(it, Enclosure::Closure { .. })).count()
}

impl<'a> FixedSearch<'a> {
    fn within(&mut self, enclosure: Enclosure<'a>, inside: impl FnOnce(&mut Self)) {
        self.around.push(enclosure);
        inside(self);
        self.around.pop();
    }

    /// The body of an arm or a closure. If it is a block, its statements serve.
    fn body(&mut self, body: &'a Expr) {
        match body {
            Expr::Block(_) => self.visit_expr(body),
            _ => self.within(Enclosure::Body(body), |this| this.visit_expr(body)),
        }
    }

    /// Notes the variables that point behind a parameter, as in `let table = &self.table` or `let Self { table } = self`.
    fn follow(&mut self, pattern: &Pat, value: &Expr) {
        let variable = match value {
            // `&table` points to the variable, which ends with the call.
            Expr::Reference(it) if !matches!(unwrapped(&it.expr), Expr::Path(_)) => root(&it.expr),
            other => other,
        };
        let Some(&parameter) = self.activity.variable_in(variable).and_then(|id| self.behind.get(&id)) else { return };
        let mut borrows = BorrowingBindings::default();
        borrows.visit_pat(pattern);
        let bound = borrows.0.into_iter().filter_map(|binding| self.activity.variable_bound(binding));
        self.behind.extend(bound.map(|id| (id, parameter)));
    }

    fn argument(&mut self, argument: &'a Expr, is_receiver: bool) {
        if self.activity.is_active(argument) || self.activity.is_quoted(argument) {
            return;
        }
        // What a getter such as `self.table()` returns by `&` can only be borrowed from its receiver.
        let (place, own_use) = match argument {
            Expr::Reference(it) if it.mutability.is_none() => (&*it.expr, None),
            Expr::MethodCall(it) if it.args.is_empty() => (&*it.receiver, None),
            _ => (argument, Some(argument)),
        };
        let fixed = match (self.activity.variable_in(root(place)), root(place)) {
            (Some(id), Expr::Path(it)) if self.activity.variable(id).hint != TypeHint::NoReals => {
                let is_bare = !is_receiver && matches!(argument, Expr::Path(_));
                last_name(&it.path).and_then(|name| self.of_variable(id, name, place, own_use, is_bare))
            }
            (None, Expr::Path(it)) if matches!(place, Expr::Path(_)) => {
                last_name(&it.path).filter(|name| !text(name).contains(char::is_lowercase)).and_then(|_| self.of_item())
            }
            _ => None,
        };
        self.found.extend(fixed.map(|fixed| (std::ptr::from_ref(argument), fixed)));
    }

    /// The positions of the statements and bodies in which the code at hand may run many times, outermost first.
    fn repeating(&self) -> impl Iterator<Item = (usize, Stretch)> {
        let end = self.around.iter().rposition(|it| matches!(it, Enclosure::Loop | Enclosure::Closure { .. }));
        self.around[..end.unwrap_or(0)].iter().enumerate().filter_map(|(at, it)| match *it {
            Enclosure::Statement(it) => Some((at, Stretch::Node(std::ptr::from_ref(it).cast()))),
            Enclosure::Body(it) => Some((at, Stretch::Node(std::ptr::from_ref(it).cast()))),
            _ => None,
        })
    }

    /// For a `const` or a `static`. A closure that captures nothing else may have to become a function pointer.
    fn of_item(&self) -> Option<FixedArgument> {
        let may_be_pointer = |it: &Enclosure| matches!(it, Enclosure::Closure { is_adaptors: false, .. });
        let (_, stretch) = self.repeating().find(|(at, _)| !self.around[*at..].iter().any(may_be_pointer))?;
        Some(FixedArgument { stretch, condition: None })
    }

    /// `is_bare` says that the argument is the variable itself, so that a copy is kept only if that is a `&`.
    fn of_variable(
        &self,
        id: VariableId,
        name: &'a Ident,
        place: &'a Expr,
        own_use: Option<&'a Expr>,
        is_bare: bool,
    ) -> Option<FixedArgument> {
        let (variable, is_capture) = (self.activity.variable(id), self.captures.contains(&id));
        if let Some(parameter) = self.behind.get(&id) {
            return Some(FixedArgument { stretch: Stretch::Parameter(*parameter), condition: None });
        }
        if is_capture && !has_move(&self.around) && !self.has_unseen_changes {
            return Some(FixedArgument { stretch: Stretch::Capture(id), condition: None });
        }
        let mutable = variable.mutable || is_capture;
        if mutable && self.has_unseen_changes {
            return None;
        }
        self.repeating().find_map(|(at, stretch)| {
            let (outside, inside) = self.around.split_at(at);
            // Each `move` closure has a variable of its own.
            let verdict = if has_move(inside) || self.has_unseen_changes { FixedIf::Shared } else { FixedIf::AnyType };
            let mut changes = Changes { name, mutable, place, own_use, in_closure: false, verdict };
            match inside[0] {
                Enclosure::Statement(it) => changes.visit_stmt(it),
                Enclosure::Body(it) => changes.visit_expr(it),
                _ => {}
            }
            // Naming the variable in a closure would change what that captures.
            let can_ask = !is_capture && closure_count(outside) == variable.depth;
            match changes.verdict {
                FixedIf::Never => None,
                verdict if verdict == FixedIf::AnyType || is_bare => Some(FixedArgument { stretch, condition: None }),
                verdict => can_ask.then(|| FixedArgument { stretch, condition: Some((name.clone(), verdict)) }),
            }
        })
    }
}

impl<'a> Visit<'a> for FixedSearch<'a> {
    fn visit_item(&mut self, _: &syn::Item) {}

    fn visit_stmt(&mut self, statement: &'a Stmt) {
        self.within(Enclosure::Statement(statement), |this| visit::visit_stmt(this, statement));
    }

    fn visit_local(&mut self, local: &'a syn::Local) {
        local.init.iter().for_each(|init| self.follow(&local.pat, &init.expr));
        visit::visit_local(self, local);
    }

    fn visit_arm(&mut self, arm: &'a syn::Arm) {
        self.visit_pat(&arm.pat);
        self.body(&arm.body);
    }

    fn visit_expr(&mut self, expression: &'a Expr) {
        match expression {
            Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_) => {
                return self.within(Enclosure::Loop, |this| visit::visit_expr(this, expression));
            }
            Expr::Closure(it) => {
                let (moves, is_adaptors) = (it.capture.is_some(), self.activity.is_adaptors(expression));
                return self.within(Enclosure::Closure { moves, is_adaptors }, |this| this.body(&it.body));
            }
            Expr::Let(it) => self.follow(&it.pat, &it.expr),
            Expr::Match(it) => it.arms.iter().for_each(|arm| self.follow(&arm.pat, &it.expr)),
            Expr::Call(it) if is_of_function(it) => it.args.iter().for_each(|argument| self.argument(argument, false)),
            Expr::MethodCall(it) => {
                let shape = self.activity.method(it).shape;
                if matches!(shape, MethodKind::Unknown | MethodKind::Size | MethodKind::Same)
                    || self.activity.may_be_own(it)
                {
                    self.argument(&it.receiver, true);
                    it.args.iter().for_each(|argument| self.argument(argument, false));
                }
            }
            _ => {}
        }
        visit::visit_expr(self, expression);
    }
}
