//! Has the sweeps report each branch on an active number, and each rounding of one. The runtime looks for ties there.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprBinary, ExprCall, ExprMethodCall, Pat};

use super::purity::is_repeatable_place;
use super::scalar::{IrOperand, is_flat};
use super::symbol::Symbol;
use super::{Lowerer, bare};
use crate::ir::{Event, Insertion};
use crate::syntax::forms::{has_single_float, is_discrete_literal};

impl Lowerer<'_> {
    /// The code of a comparison, from that of its two sides, which each may be active. `in_closure` says that any
    /// variable may be.
    pub(super) fn compared(
        &mut self,
        original: &ExprBinary,
        [left, right]: [TokenStream; 2],
        [is_left_active, is_right_active]: [bool; 2],
        in_closure: bool,
    ) -> TokenStream {
        let ExprBinary { left: a, op, right: b, .. } = original;
        let is_active = is_left_active || is_right_active;
        if !(is_active || in_closure) || is_discrete_literal(a) || is_discrete_literal(b) {
            return quote!(#left #op #right);
        }
        let is_bound_left = !is_left_active && is_right_active || matches!(bare(a), Expr::Lit(_));
        let event = match op {
            BinOp::Eq(_) | BinOp::Ne(_) => Event::Equality { is_active },
            _ => Event::Order { is_bound_left },
        };
        self.wrap(Insertion::Comparison { op: op.to_token_stream(), event, span: op.span() }, quote!((#left)(#right)))
    }

    /// The statement to run once `pattern` has matched the value of `symbol`.
    pub(super) fn matched(&mut self, pattern: &Pat, symbol: &Symbol) -> TokenStream {
        match symbol.is_varied() && has_single_float(pattern) {
            true => {
                self.insert(Insertion::Event { event: Event::Matched, place: Some(quote!(())), span: pattern.span() })
            }
            false => TokenStream::new(),
        }
    }

    /// `code`, the code of an active number, which the function `name` takes.
    pub(super) fn passed_to(&mut self, name: &str, code: TokenStream, span: Span) -> TokenStream {
        match event_of(name) {
            Some(event) => self.wrap(Insertion::Event { event, place: None, span }, code),
            None => code,
        }
    }

    /// Reports the first of the `arguments` of the function `name`, if its operand is active.
    pub(super) fn report_first(
        &mut self,
        name: &str,
        call: &ExprCall,
        operands: &[IrOperand],
        arguments: &mut [TokenStream],
    ) {
        if let (Some((_, Some(_))), Some(first)) = (operands.first(), arguments.first_mut()) {
            *first = self.passed_to(name, std::mem::take(first), call.paren_token.span.join());
        }
    }

    /// The statement to run before a call on an active receiver, and the code of that receiver.
    pub(super) fn inspected(&mut self, call: &ExprMethodCall, receiver: TokenStream) -> (TokenStream, TokenStream) {
        let (name, span) = (call.method.to_string(), call.method.span());
        let is_repeatable = |expr: &Expr| {
            is_repeatable_place(expr) || matches!(bare(expr), Expr::Reference(it) if matches!(*it.expr, Expr::Lit(_)))
        };
        let place = Some(call.receiver.to_token_stream());
        match (name.as_str(), call.args.first()) {
            ("partial_cmp" | "total_cmp", Some(other)) if is_repeatable(other) && is_repeatable(&call.receiver) => {
                let event = Event::Against(other.to_token_stream());
                (self.insert(Insertion::Event { event, place, span }), receiver)
            }
            // A place is read by reference: if it is not a float after all, it may not be `Copy`.
            _ => match event_of(&name) {
                Some(event) if is_repeatable(&call.receiver) => {
                    (self.insert(Insertion::Event { event, place, span }), receiver)
                }
                _ => (TokenStream::new(), self.passed_to(&name, receiver, span)),
            },
        }
    }
}

/// What a function of one number reports. `cast` stands for `as` and an integer type.
fn event_of(name: &str) -> Option<Event> {
    match name {
        "signum" | "is_sign_negative" | "is_sign_positive" | "classify" | "is_normal" => Some(Event::Sign),
        _ => (name == "cast" || is_flat(name)).then_some(Event::Rounding),
    }
}
