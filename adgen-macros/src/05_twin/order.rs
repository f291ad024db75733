//! The places where a twin evaluates in another order than the function, and the checks that this cannot matter.

use super::Rewriter;
use super::invoke::invoke_on;
use super::lifts::{Level, Rewritten, Want};
use crate::activity::Conflicts;
use crate::names;
use crate::syntax::forms::{is_discrete_literal, is_field_chain, unwrapped};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprBinary, ExprMethodCall};

impl Rewriter<'_> {
    /// `left += right` and the like. The twin runs `right` first, as Rust does for floats, so that `right` may read
    /// `left`. For other types Rust finds `left` first, so there the order must not matter.
    pub(super) fn update(&mut self, ExprBinary { left, op, right, .. }: &ExprBinary) -> TokenStream {
        let mut conflicts = Conflicts::default();
        self.activity.note_order(left, right, &mut conflicts);
        let order = (!conflicts.is_visible && !conflicts.if_mutating.is_empty()).then(|| self.fresh("order"));
        let waiver = order.as_ref().map(|name| {
            let (private, place) = (names::private(), self.temporary(left));
            conflicts.if_mutating.iter().for_each(|call| _ = self.reordered.entry(*call).or_insert(Some(name.clone())));
            quote! {
                let #name = #private::dispatch::order::of_update(
                    if false { #private::dispatch::order::type_of(&#place) } else { ::core::marker::PhantomData },
                ).choose();
            }
        });
        let (Rewritten { tokens: target, level }, step) = (self.value(left, Want::AsItIs), names::hidden("step"));
        let may_be_plain = level == Level::Unknown && !matches!(**left, Expr::Path(_));
        let value = if may_be_plain && !is_discrete_literal(right) && !self.activity.is_active(right) {
            let (mode, value, again) = (names::mode(), self.temporary(right), self.temporary(left));
            invoke_on(right, "pass", quote!(beside #mode, #value, #again))
        } else {
            self.operand(right)
        };
        if !conflicts.is_visible {
            // An enclosing expression may rewrite this one again, where the variable is not yet declared.
            self.reordered.retain(|call, waiver| waiver.is_none() || !conflicts.if_mutating.contains(call));
            return match order {
                Some(order) => {
                    quote!({ #waiver match (#value) { #step => { #order.right_is(&#step); #target #op #step } } })
                }
                None => quote!(match (#value) { #step => #target #op #step }),
            };
        }
        let (span, again) = (op.span(), self.temporary(left));
        let (private, span) = (names::private_at(span), Span::call_site().located_at(span));
        let check = quote_spanned!(span=> #private::dispatch::order::right_runs_first(&#again, &#step));
        quote!(match (#value) { #step => if false { #check } else { #target #op #step } })
    }

    /// Refuses to run argument number `at` first if it must follow the receiver, or a `&mut` argument before it.
    pub(super) fn check_early(&mut self, call: &ExprMethodCall, at: usize) {
        let (argument, mut conflicts) = (&call.args[at], Conflicts::default());
        let lent = call.args.iter().take(at).filter_map(|earlier| match earlier {
            Expr::Reference(it) if it.mutability.is_some() => Some(&*it.expr),
            _ => None,
        });
        self.activity.note_changes(argument, &call.receiver, &mut conflicts);
        lent.chain([&*call.receiver]).for_each(|place| self.activity.note_order(place, argument, &mut conflicts));
        self.reordered.extend(conflicts.if_mutating.into_iter().map(|call| (call, None)));
        if conflicts.is_visible {
            let message = "adgen must run this argument before the receiver is borrowed, and that would change the \
                result. Compute the receiver's index and the arguments in `let` statements first";
            self.errors.at(argument, message);
        }
    }

    /// `code`, the twin of `call`. If that runs out of order, a shared borrow of its receiver is held across it, so
    /// that the borrow checker refuses a method that takes `&mut self`.
    pub(super) fn held_shared(&self, call: &ExprMethodCall, code: TokenStream) -> TokenStream {
        let Some(waiver) = self.reordered.get(&std::ptr::from_ref(call)) else { return code };
        let owner = outer_fields(&call.receiver);
        let held = waiver.as_ref().map_or_else(|| quote!(&#owner), |waiver| quote!(#waiver.hold(&#owner)));
        quote!((#held, #code).1)
    }
}

/// `a.b` of `a.b[i].c`: the part of a place that can be named again without running anything.
fn outer_fields(place: &Expr) -> &Expr {
    match unwrapped(place) {
        _ if is_field_chain(place) => place,
        Expr::Field(syn::ExprField { base: inner, .. })
        | Expr::Index(syn::ExprIndex { expr: inner, .. })
        | Expr::Unary(syn::ExprUnary { expr: inner, .. }) => outer_fields(inner),
        other => other,
    }
}
