//! Finds errors that hold a differentiated number, as `Err(Error::Negative(t))` does.
//!
//! Such an error needs no derive: it *quotes* the number, which is to keep its value and drop its derivative. That is
//! right as long as no number is read back out. So wherever a caught error is used other than to pass it on or to print
//! it, the twin checks by type that it has dropped no derivative.

use super::ActivityFacts;
use super::effects::changed_by;
use crate::names::text;
use crate::syntax::forms::{is_wrapper, root, unwrapped};
use crate::syntax::methods::{INSPECT_ERROR, MAKE_ERROR, RECOVER_FROM_ERROR, TAKE_ERROR};
use crate::syntax::spelling::{is_container_name, is_in, last_name, owner_name};
use crate::syntax::{MacroCall, MacroKind, source};
use std::collections::HashSet;
use syn::visit::{self, Visit};
use syn::{Arm, Block, Expr, ExprCall, ExprClosure, ExprMethodCall, Local, Pat, PatIdent, PatTupleStruct};

/// Where errors are made and used, by the addresses of the body's nodes.
#[derive(Default)]
pub struct Failures {
    /// The arguments and fields from which an error is built.
    pub quoted: HashSet<*const Expr>,
    /// The variables that hold an error, or a part of one.
    pub caught: HashSet<*const PatIdent>,
    /// The uses of variables that only put them into another error, print them or test them.
    pub passed_on: HashSet<*const Expr>,
    /// The `Result`s whose errors go to a closure that may store a part of them outside itself.
    pub stored: HashSet<*const Expr>,
    /// The names of the local closures that may store a part of their argument.
    storing: HashSet<String>,
    /// The calls on a mutable receiver of methods whose names do not tell how they take it.
    may_store: HashSet<*const ExprMethodCall>,
    is_catching: bool,
    is_printing: bool,
}

impl Failures {
    pub(super) fn of(body: &Block, facts: &ActivityFacts) -> Self {
        let may_store = facts.may_mutate.iter().copied().filter(|call| facts.methods[call].takes.is_none()).collect();
        let mut failures = Self { may_store, ..Self::default() };
        failures.visit_block(body);
        failures
    }

    /// Notes that the expression `error` builds an error. Only the fields of the `outermost` constructor are quoted,
    /// since an inner one may be of any type.
    fn made(&mut self, error: &Expr, outermost: bool) {
        let fields: Vec<&Expr> = match unwrapped(error) {
            Expr::Path(_) => return self.passed_on.extend([std::ptr::from_ref(unwrapped(error))]),
            Expr::Closure(it) => return self.made(&it.body, outermost),
            Expr::Block(it) => match &it.block.stmts[..] {
                [syn::Stmt::Expr(only, None)] => return self.made(only, outermost),
                _ => return,
            },
            Expr::MethodCall(it) if is_in("into to_string", &text(&it.method)) => {
                return self.made(&it.receiver, outermost);
            }
            Expr::Call(it) if is_wrapper(it) => {
                return it.args.iter().for_each(|it| self.made(it, outermost));
            }
            Expr::Call(it) if matches!(&*it.func, Expr::Path(it) if source::is_constructor(&it.path)) => {
                it.args.iter().collect()
            }
            // A function such as `Error::new` may quote its arguments, but it may also read an error among them.
            Expr::Call(it) if outermost => return self.quoted.extend(it.args.iter().map(std::ptr::from_ref)),
            Expr::Struct(it) => it.fields.iter().map(|field| &field.expr).collect(),
            _ => return,
        };
        for field in fields {
            self.quoted.extend(outermost.then_some(std::ptr::from_ref(field)));
            self.made(field, false);
        }
    }

    fn catch(&mut self, pattern: &Pat) {
        let outer = std::mem::replace(&mut self.is_catching, true);
        self.visit_pat(pattern);
        self.is_catching = outer;
    }

    fn stores(&self, handler: &Expr) -> bool {
        match unwrapped(handler) {
            Expr::Closure(it) => stores_its_own(it, &self.may_store),
            Expr::Path(it) => it.path.get_ident().is_some_and(|name| self.storing.contains(&text(name))),
            Expr::Reference(it) => self.stores(&it.expr),
            _ => false,
        }
    }

    fn print(&mut self, expression: &Expr) {
        let outer = std::mem::replace(&mut self.is_printing, true);
        self.visit_expr(expression);
        self.is_printing = outer;
    }
}

/// The places into which the outermost operation may put its operands.
fn targets<'a>(expression: &'a Expr, may_store: &HashSet<*const ExprMethodCall>) -> Vec<&'a Expr> {
    let arguments = match expression {
        Expr::Call(it) if MacroCall::of(it).is_none() => &it.args,
        Expr::MethodCall(it) => &it.args,
        _ => return changed_by(expression).into_iter().collect(),
    };
    let lent = arguments.iter().filter(|it| matches!(it, Expr::Reference(_)));
    let receiver = match expression {
        _ if arguments.is_empty() => None,
        Expr::MethodCall(it) if may_store.contains(&std::ptr::from_ref(it)) => Some(&*it.receiver),
        _ => changed_by(expression),
    };
    lent.filter_map(changed_by).chain(receiver).collect()
}

/// Whether the closure may store one of its own variables outside itself, other than as text.
fn stores_its_own(closure: &ExprClosure, may_store: &HashSet<*const ExprMethodCall>) -> bool {
    struct StoredBindings<'a> {
        may_store: &'a HashSet<*const ExprMethodCall>,
        bound: HashSet<String>,
        is_storing: bool,
        found: bool,
    }
    impl StoredBindings<'_> {
        fn is_bound(&self, expression: &Expr) -> bool {
            matches!(expression, Expr::Path(it) if it.path.get_ident().is_some_and(|it| self.bound.contains(&text(it))))
        }
    }
    impl Visit<'_> for StoredBindings<'_> {
        fn visit_pat_ident(&mut self, binding: &PatIdent) {
            self.bound.insert(text(&binding.ident));
            visit::visit_pat_ident(self, binding);
        }

        fn visit_expr(&mut self, expression: &Expr) {
            self.found |= self.is_storing && self.is_bound(expression);
            let outer = self.is_storing;
            self.is_storing = match expression {
                Expr::Call(it) if MacroCall::of(it).is_some_and(|it| it.kind == MacroKind::Report) => false,
                Expr::MethodCall(it) if it.method == "to_string" => false,
                _ => outer || targets(expression, self.may_store).into_iter().any(|place| !self.is_bound(root(place))),
            };
            visit::visit_expr(self, expression);
            self.is_storing = outer;
        }
    }
    let mut search = StoredBindings { may_store, bound: HashSet::new(), is_storing: false, found: false };
    search.visit_expr_closure(closure);
    search.found
}

fn callee(call: &ExprCall) -> Option<&syn::Ident> {
    if let Expr::Path(it) = &*call.func { last_name(&it.path) } else { None }
}

/// Whether the method takes the error out of a `Result`.
pub fn catches(call: &ExprMethodCall) -> bool {
    is_in(TAKE_ERROR, &text(&call.method))
}

/// Whether the call is like `unwrap_or_else(f)`: it passes an error to a function whose body the macro cannot see.
pub fn catches_by_function(call: &ExprMethodCall) -> bool {
    is_in(RECOVER_FROM_ERROR, &text(&call.method))
        && call.args.first().is_some_and(|handler| !matches!(handler, Expr::Closure(_)))
}

/// Whether the call is `map_err(f)` with a function `f` of the user's, which may read numbers from the error.
pub fn converts_by_function(call: &ExprMethodCall) -> bool {
    let handler = match call.args.first().filter(|_| call.method == "map_err").map(unwrapped) {
        Some(Expr::Reference(it)) => unwrapped(&it.expr),
        Some(handler) => handler,
        None => return false,
    };
    let Expr::Path(syn::ExprPath { path, .. }) = handler else { return false };
    source::is_function(path)
        && owner_name(path).is_none_or(|owner| !is_container_name(owner) && owner != "From" && owner != "Into")
}

impl Visit<'_> for Failures {
    fn visit_expr(&mut self, expression: &Expr) {
        if self.is_printing && matches!(expression, Expr::Path(_)) {
            self.passed_on.insert(expression);
        }
        // An argument of `println!` may itself store a number, as in `println!("{}", log.push(e.t))`.
        let outer = self.is_printing;
        self.is_printing &=
            targets(expression, &self.may_store).is_empty() && !matches!(expression, Expr::Return(_) | Expr::Break(_));
        visit::visit_expr(self, expression);
        self.is_printing = outer;
    }

    fn visit_local(&mut self, local: &Local) {
        if let (Pat::Ident(name), Some(Expr::Closure(it))) = (&local.pat, local.init.as_ref().map(|it| &*it.expr)) {
            self.storing.extend(stores_its_own(it, &self.may_store).then(|| text(&name.ident)));
        }
        let outer = std::mem::take(&mut self.is_printing);
        visit::visit_local(self, local);
        self.is_printing = outer;
    }

    fn visit_arm(&mut self, arm: &Arm) {
        match &arm.pat {
            Pat::Guard(it) => {
                self.visit_pat(&it.pat);
                self.print(&it.guard);
            }
            pattern => self.visit_pat(pattern),
        }
        self.visit_expr(&arm.body);
    }

    fn visit_expr_call(&mut self, call: &ExprCall) {
        if MacroCall::of(call).is_some_and(|it| it.kind == MacroKind::Report) {
            return call.args.iter().for_each(|argument| self.print(argument));
        }
        if callee(call).is_some_and(|name| name == "Err") {
            call.args.iter().for_each(|error| self.made(error, true));
        }
        visit::visit_expr_call(self, call);
    }

    fn visit_expr_method_call(&mut self, call: &ExprMethodCall) {
        let (name, first) = (text(&call.method), call.args.first());
        if let Some(error) = first.filter(|_| is_in(MAKE_ERROR, &name)) {
            self.made(error, true);
        }
        if let Some(Expr::Closure(it)) =
            first.filter(|_| is_in("map_err inspect_err", &name) || is_in(RECOVER_FROM_ERROR, &name))
        {
            it.inputs.iter().for_each(|input| self.catch(input));
        }
        if first.is_some_and(|handler| is_in(INSPECT_ERROR, &name) && self.stores(handler)) {
            self.stored.insert(&*call.receiver);
        }
        visit::visit_expr_method_call(self, call);
    }

    fn visit_pat_tuple_struct(&mut self, pattern: &PatTupleStruct) {
        match last_name(&pattern.path).is_some_and(|name| name == "Err") {
            true => pattern.elems.iter().for_each(|error| self.catch(error)),
            false => visit::visit_pat_tuple_struct(self, pattern),
        }
    }

    fn visit_pat_ident(&mut self, binding: &PatIdent) {
        self.caught.extend(self.is_catching.then_some(std::ptr::from_ref(binding)));
        visit::visit_pat_ident(self, binding);
    }
}
