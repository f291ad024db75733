//! Method calls whose twins are found by the type of the receiver.

use super::Rewriter;
use super::lifts::{Code, Level, Want, invoke};
use crate::activity::declared;
use crate::activity::methods::Takes;
use crate::names::{self, text};
use crate::syntax::forms::{is_field_chain, is_place, root};
use crate::syntax::spelling::{is_in, mentions};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Expr, ExprMethodCall};

impl Rewriter<'_> {
    /// `finish` puts the call together from its receiver and its arguments.
    pub(super) fn dispatched(
        &mut self,
        call: &ExprMethodCall,
        takes: Option<Takes>,
        want: Want,
        finish: impl FnOnce(TokenStream, Vec<TokenStream>) -> TokenStream,
    ) -> TokenStream {
        let (mode, name) = (names::mode(), &call.method);
        let Code { tokens, level } = self.value(&call.receiver, Want::AsItIs);
        let taken =
            if is_place(&call.receiver) { self.captured(call, tokens, takes, want) } else { quote!((#tokens, ())) };
        let must_lift = level == Level::Unknown
            && (call.args.iter().any(|it| self.activity.is_active(it)) || !self.activity.is_active(&call.receiver));
        let store = must_lift.then(|| self.stores.next_or_temporary());
        let receiver = invoke(name.span(), "receiver", quote!(#mode, #name, #taken #store));
        let receiver = match self.activity.gives_read_factors(call) {
            true => invoke(name.span(), "factored", quote!(#mode, #receiver)),
            false => receiver,
        };

        // The receiver is borrowed in full before the arguments run, so those that read it must run first.
        let may_be_changed = self.may_be_changed(&call.receiver);
        let reads_owner = |argument: &Expr| match root(&call.receiver) {
            Expr::Path(it) => {
                may_be_changed
                    && !matches!(argument, Expr::Closure(_))
                    && mentions(argument, &|word| it.path.is_ident(word))
            }
            _ => false,
        };
        // So must those before them, unless their order cannot matter.
        let last_reader = call.args.iter().rposition(reads_owner);
        let is_early = |at: usize, argument: &Expr| {
            let mut later = call.args.iter().take(last_reader.map_or(0, |last| last + 1)).skip(at + 1);
            match argument {
                _ if reads_owner(argument) => true,
                Expr::Closure(_) | Expr::Lit(_) => false,
                Expr::Reference(it) if it.mutability.is_some() => false,
                Expr::Path(it) => later.any(|other| mentions(other, &|word| it.path.is_ident(word))),
                _ => later.next().is_some(),
            }
        };
        let (mut early, mut bindings, mut arguments) = (Vec::new(), Vec::new(), Vec::new());
        for (at, argument) in call.args.iter().enumerate() {
            if !is_early(at, argument) {
                arguments.push(self.value(argument, Want::Expected).tokens);
                continue;
            }
            if self.cannot_run_early(call, at) {
                let message = "adgen must run this argument before the receiver is borrowed, and that would change the \
                    result. Compute the receiver's index and the arguments in `let` statements first";
                self.errors.at(argument, message);
            }
            let (binding, code) = (names::hidden(&format!("argument_{at}")), self.value(argument, Want::AsItIs));
            let is_settled = code.level == Level::Inferred;
            arguments.push(if is_settled { quote!(#binding) } else { self.pass(argument, quote!(#binding)).tokens });
            early.push(code.tokens);
            bindings.push(binding);
        }
        let call = finish(receiver, arguments);
        if early.is_empty() { call } else { quote!((match (#(#early,)*) { (#(#bindings,)*) => #call })) }
    }

    /// Whether argument number `at` must follow the receiver, or a `&mut` before it. Those cannot be run early.
    fn cannot_run_early(&self, call: &ExprMethodCall, at: usize) -> bool {
        let (argument, activity) = (&call.args[at], self.activity);
        let lent = call.args.iter().take(at).filter_map(|earlier| match earlier {
            Expr::Reference(it) if it.mutability.is_some() => Some(&*it.expr),
            _ => None,
        });
        activity.changes(argument, &call.receiver)
            || lent.chain([&*call.receiver]).any(|place| activity.order_matters(place, argument))
    }

    /// The place `tokens`, borrowed or moved as the method needs it, and paired with what is known of the method.
    fn captured(
        &mut self,
        call: &ExprMethodCall,
        tokens: TokenStream,
        takes: Option<Takes>,
        want: Want,
    ) -> TokenStream {
        let (mode, name) = (names::mode(), &call.method);
        let id = self.activity.variable_in(root(&call.receiver));
        let (variable, may_mutate) =
            (id.map(|id| self.activity.variable(id)), id.is_some_and(|id| self.activity.may_mutate(id)));
        let is_temporary = !matches!(root(&call.receiver), Expr::Path(_));
        let guess = match takes {
            Some(Takes::Mut) if may_mutate || is_temporary => Some(Takes::Mut),
            Some(Takes::Value) if is_field_chain(&call.receiver) => Some(Takes::Value),
            None if want == Want::Nothing && may_mutate => Some(Takes::Mut),
            None => None,
            Some(_) => Some(Takes::Ref),
        };
        // How a closure captures a variable is settled before any arm is known to be dead, so there one guess must do.
        let is_captured = id.is_some_and(|id| self.captures.contains(&id));
        let Some(variable) = variable.filter(|it| it.depth + 1 == self.returns.len() && !is_captured) else {
            let is_only_mutation = variable.is_some_and(|it| it.mutable && !it.mutated);
            let declared = declared::of(call).and_then(|it| it.takes).filter(|_| may_mutate && takes.is_none());
            let taken = match declared.or(guess).unwrap_or(if is_only_mutation && !is_algebra(call) {
                Takes::Mut
            } else {
                Takes::Ref
            }) {
                Takes::Ref => invoke(name.span(), "capture", quote!(by __adgen_ref, #tokens)),
                Takes::Mut => invoke(name.span(), "capture", quote!(by __adgen_mut, #tokens)),
                Takes::Value => tokens,
            };
            return quote!((#taken, ()));
        };
        let otherwise = if variable.mutable { Takes::Mut } else { Takes::Ref };
        let [known, unknown] = [Takes::Ref, otherwise].map(|default| match guess.unwrap_or(default) {
            Takes::Ref => format_ident!("ByRef"),
            Takes::Mut => format_ident!("ByMut"),
            Takes::Value => format_ident!("ByValue"),
        });
        let moved = if is_field_chain(&call.receiver) { tokens.clone() } else { quote!(&#tokens) };
        invoke(name.span(), "capture", quote!(#mode, #name, #tokens, #moved, #known, #unknown))
    }
}

/// Whether the name is one of the commonest that nalgebra has for methods that only read.
fn is_algebra(call: &ExprMethodCall) -> bool {
    is_in(
        "dot cross norm norm_squared magnitude normalize transpose trace determinant component_mul scale",
        &text(&call.method),
    )
}
