//! Decides whether an expression is passive, so that it can be copied as it is and needs no steps.
//!
//! A wrong yes would lose a derivative. So the lists of methods here hold only what is known to be harmless.

use proc_macro2::TokenTree;
use syn::visit::{self, Visit};
use syn::{Expr, Item, Macro};

use super::jump::jumps;
use super::macros::{formatted_by, keeps_text, leaves, macro_arguments, macro_name, only_reports, vec_arguments};
use super::scalar::{is_flat, is_numeric};
use super::scopes::bindings;
use super::{Lowerer, bare};
use crate::ir::IrShape;
use crate::ir::guess::Guess;
use crate::names;
use crate::syntax::forms::{is_comparison, is_update, root};
use crate::syntax::spelling::{is_in, mentions};

/// Methods whose result has no derivative, even if their receiver has one.
pub const INSPECTIONS: &str = "all any capacity classify contains count is_empty is_finite is_infinite is_nan is_none \
    is_normal is_sign_negative is_sign_positive is_some is_subnormal len ncols nrows partial_cmp position shape total_cmp is_ok is_err \
    __adgen_sorted_positions";
/// Other methods that change nothing, unless it is an iterator.
const READERS: &str = "chunks chunks_exact clone cloned copied cross dot enumerate expect filter first fold get is_eq \
    is_ge is_gt is_le is_lt iter last map norm norm_squared product rev saturating_sub skip step_by sum take unwrap \
    unwrap_or windows zip";
/// The iterator methods in those two lists that take a closure.
pub const CLOSURE_TAKERS: &str = "all any filter fold map position __adgen_sorted_positions";

/// Looks for uses of active variables.
struct UseFinder<'a, 'b> {
    lowerer: &'a Lowerer<'b>,
    /// Whether to skip the uses that pass on no derivative, such as `x.len()` and `x[0] > 0.0`.
    skips_inspections: bool,
    /// The parameters of the closures around the current expression. They hide variables of the same name.
    hidden: Vec<String>,
    /// Whether the current expression is part of a message, which the function cannot read back.
    in_message: bool,
    found: bool,
}

impl UseFinder<'_, '_> {
    fn name(&mut self, name: &syn::Ident) {
        let variable = self.lowerer.variable(name).filter(|variable| !self.hidden.contains(&variable.name));
        self.found |= variable.is_some_and(|variable| variable.passive().is_none());
    }
}

impl Visit<'_> for UseFinder<'_, '_> {
    fn visit_item(&mut self, _: &Item) {}

    fn visit_macro(&mut self, mac: &Macro) {
        // A number that goes into a `String` may be parsed again.
        let (in_message, keeps_text) = (self.in_message, keeps_text(mac) && !self.in_message);
        self.in_message |= only_reports(mac) && !keeps_text;
        if keeps_text {
            for tree in leaves(mac.tokens.clone()) {
                if let TokenTree::Literal(text) = tree {
                    formatted_by(&text).iter().for_each(|name| self.name(name));
                }
            }
        }
        let arguments = if macro_name(mac) == "vec" { vec_arguments(mac) } else { None };
        match (arguments, macro_arguments(mac)) {
            (Some(array), _) => self.visit_expr(&array),
            (_, Some(arguments)) => {
                // `name = value` is a named argument here.
                let values =
                    arguments.iter().map(|value| if let Expr::Assign(named) = value { &*named.right } else { value });
                for value in values {
                    let is_printed = only_reports(mac) && !keeps_text && self.skips_inspections;
                    if !(is_printed && self.lowerer.only_reads(value)) {
                        self.visit_expr(value);
                    }
                }
            }
            _ => {
                for tree in leaves(mac.tokens.clone()) {
                    if let TokenTree::Ident(name) = tree {
                        self.name(&name);
                    }
                }
            }
        }
        self.in_message = in_message;
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        self.visit_expr(&call.receiver);
        let in_message = self.in_message;
        self.in_message |= call.method == "expect";
        call.args.iter().for_each(|argument| self.visit_expr(argument));
        self.in_message = in_message;
    }

    fn visit_expr(&mut self, expr: &Expr) {
        if self.found || self.skips_inspections && is_inspection(expr) && self.lowerer.only_reads(expr) {
            return;
        }
        if let Expr::Field(field) = expr
            && self.hidden.iter().all(|name| self.lowerer.variable_at(root(expr)).is_none_or(|it| it.name != *name))
            && self.lowerer.is_constant_field(field)
        {
            let mut place = expr;
            while let Expr::Field(syn::ExprField { base, .. })
            | Expr::Index(syn::ExprIndex { expr: base, .. })
            | Expr::Unary(syn::ExprUnary { expr: base, .. }) = bare(place)
            {
                if let Expr::Index(index) = bare(place) {
                    self.visit_expr(&index.index);
                }
                place = base;
            }
            return;
        }
        let hidden = self.hidden.len();
        match expr {
            Expr::Path(path) => path.path.get_ident().into_iter().for_each(|name| self.name(name)),
            Expr::Closure(closure) => {
                self.hidden.extend(closure.inputs.iter().flat_map(bindings).map(|binding| names::text(&binding.ident)));
            }
            _ => {}
        }
        visit::visit_expr(self, expr);
        self.hidden.truncate(hidden);
    }
}

pub fn is_inspection(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(binary) => is_comparison(&binary.op),
        Expr::Cast(cast) => IrShape::of_type(&cast.ty) == IrShape::Integer,
        Expr::MethodCall(call) => is_in(INSPECTIONS, &call.method.to_string()) || is_flat(&call.method.to_string()),
        _ => false,
    }
}

/// Looks for anything that may change an active value, or store it somewhere else.
struct EffectFinder<'a, 'b> {
    lowerer: &'a Lowerer<'b>,
    /// A closure's parameters may be active, so inside one even expressions without active variables are searched.
    in_closure: bool,
    /// Whether an active value of one of the user's types is about, whose methods may have any name.
    has_records: bool,
    /// The parameters of the closure of a sort, which are floats.
    compared: Vec<syn::Ident>,
    found: bool,
}

impl EffectFinder<'_, '_> {
    /// Whether `expr` is one of the floats that a sort compares, a function of one, or their order.
    fn is_compared(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::MethodCall(call) => {
                (is_numeric(&call.method.to_string()) || call.method == "partial_cmp")
                    && self.is_compared(&call.receiver)
            }
            Expr::Path(name) => self.compared.iter().any(|it| name.path.is_ident(it)),
            _ => false,
        }
    }
}

impl Visit<'_> for EffectFinder<'_, '_> {
    fn visit_macro(&mut self, _: &Macro) {
        self.found = true;
    }

    fn visit_expr(&mut self, expr: &Expr) {
        if self.found || !self.in_closure && !self.lowerer.uses_active(expr, false) {
            return;
        }
        let in_closure = self.in_closure;
        self.found = match expr {
            Expr::Assign(_) | Expr::Block(_) | Expr::If(_) | Expr::Match(_) if !in_closure => true,
            Expr::Assign(_) | Expr::Loop(_) | Expr::ForLoop(_) | Expr::While(_) => true,
            Expr::Binary(binary) => is_update(&binary.op),
            Expr::Reference(reference) => reference.mutability.is_some(),
            Expr::Call(call) => self.lowerer.float_function(&call.func).is_none(),
            Expr::MethodCall(call) => {
                let name = call.method.to_string();
                // A closure that is passed by name cannot be searched, and may store its argument.
                let takes_closure = is_in(CLOSURE_TAKERS, &name);
                let is_open =
                    |last: &Expr| matches!(last, Expr::Closure(_)) || self.lowerer.float_function(last).is_some();
                self.in_closure |= takes_closure;
                if let ("__adgen_sorted_positions", Some(Expr::Closure(order))) = (name.as_str(), call.args.last()) {
                    self.compared.extend(order.inputs.iter().flat_map(bindings).map(|it| it.ident.clone()));
                }
                takes_closure && !call.args.last().is_some_and(is_open)
                    || self.lowerer.may_be_user_defined(call) && !self.is_compared(&call.receiver)
                    || self.has_records && (self.in_closure || !self.lowerer.is_of_library(&call.receiver))
                    || !(is_numeric(&name) || is_in(INSPECTIONS, &name) || is_in(READERS, &name))
            }
            _ => false,
        };
        visit::visit_expr(self, expr);
        self.in_closure = in_closure;
    }
}

impl Lowerer<'_> {
    pub(super) fn uses_active(&self, expr: &Expr, skips_inspections: bool) -> bool {
        let mut uses =
            UseFinder { lowerer: self, skips_inspections, hidden: Vec::new(), in_message: false, found: false };
        uses.visit_expr(expr);
        uses.found
    }

    /// Whether a method with one of std's names may be the user's own, which could return or store a derivative.
    fn may_be_user_defined(&self, call: &syn::ExprMethodCall) -> bool {
        let iterates = call.method == "count" || is_in(CLOSURE_TAKERS, &call.method.to_string());
        match bare(&call.receiver) {
            Expr::Range(_) => false,
            Expr::MethodCall(source) if iterates => !is_in(READERS, &source.method.to_string()),
            _ if iterates => true,
            receiver => {
                !call.args.is_empty()
                    && !self.uses_active(receiver, false)
                    && self.classify(receiver) == IrShape::Unknown
            }
        }
    }

    /// Whether `expr` seems to have one of the libraries' types.
    fn is_of_library(&self, expr: &Expr) -> bool {
        matches!(self.guess(expr), Guess::Shaped(_) | Guess::List(..) | Guess::Optional(..))
    }

    /// Whether `expr` neither changes an active value nor stores one.
    pub(super) fn only_reads(&self, expr: &Expr) -> bool {
        let is_record = |name: &syn::Ident| {
            let variable = self.variable(name).filter(|it| it.passive().is_none());
            variable.is_some_and(|it| self.guess_of_variable(it).may_have_own_methods())
        };
        let mut effects = EffectFinder {
            lowerer: self,
            in_closure: false,
            has_records: mentions(expr, &is_record),
            compared: Vec::new(),
            found: false,
        };
        effects.visit_expr(expr);
        !effects.found
    }

    /// As [`Self::is_passive`], for the text of a panic.
    pub(super) fn is_passive_message(&self, expr: &Expr) -> bool {
        let mut uses =
            UseFinder { lowerer: self, skips_inspections: true, hidden: Vec::new(), in_message: true, found: false };
        uses.visit_expr(expr);
        !uses.found && !jumps(expr)
    }

    /// Whether `expr` can be copied as it is: it passes on no derivative, and does not jump out of itself.
    pub(super) fn is_passive(&self, expr: &Expr) -> bool {
        !self.uses_active(expr, true) && !jumps(expr)
    }
}
