//! Rewrites an expression into the few forms that are lowered: `it.map(f).map(g)` is `it.map(|x| g(f(x)))`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{BinOp, Expr, ExprForLoop, ExprMethodCall};

use super::pipelines::applied;
use super::purity::{is_quiet, is_repeatable_place};
use super::{Lowerer, bare};
use crate::ir::guess::Guess;
use crate::names::hidden;
use crate::syntax::forms::is_comparison;
use crate::syntax::spelling::{is_in, mentions};

/// The methods of an iterator that give one item, if there is any.
pub const SELECTIONS: &str = "find last max_by min_by nth reduce";

impl Lowerer<'_> {
    /// A simpler expression with the meaning of `expr`, if there is one.
    pub(super) fn rewritten(&self, expr: &Expr) -> Option<Expr> {
        let code = match expr {
            // A loop with `#[checkpoint]` is known by its address, which a copy would lose.
            Expr::ForLoop(each) if self.source.checkpoints.is_empty() => self.simpler_loop(each),
            Expr::Match(branch) if self.source.checkpoints.is_empty() => return self.simpler_match(branch),
            Expr::MethodCall(call) if !call.args.iter().any(|it| self.copies_mutable(it)) => {
                self.simpler_option(call).or_else(|| self.simpler_chain(call))
            }
            _ => None,
        };
        syn::parse2(code?).ok()
    }

    fn simpler_loop(&self, each: &ExprForLoop) -> Option<TokenStream> {
        let ExprForLoop { label, pat, expr, body, .. } = each;
        let (item, pipeline) =
            (hidden("item"), self.pipeline(expr).filter(|it| !it.stages.is_empty() && self.may_chain_late(it, each))?);
        let (kept, end) = (quote!({ let #pat = #item; #body }), pipeline.end_label());
        if pipeline.is_single_loop() {
            return pipeline.as_loop(label.as_ref(), kept, &quote!(break;)).map(|it| quote!({ #it }));
        }
        let is_left = label.is_some() || mentions(body, &|word| word == "break" || word == "continue");
        pipeline.as_loop(None, kept, &quote!(break #end;)).filter(|_| !is_left).map(|it| quote!(#end: { #it }))
    }

    fn simpler_option(&self, call: &ExprMethodCall) -> Option<TokenStream> {
        let (receiver, option) = (&call.receiver, quote!(::core::option::Option));
        let (argument, item) = (call.args.first().filter(|_| call.args.len() == 1)?, hidden("item"));
        let is_test = matches!(bare(receiver), Expr::Binary(test) if is_comparison(&test.op) || matches!(test.op, BinOp::And(_) | BinOp::Or(_)));
        let value = match call.method.to_string().as_str() {
            "then" if is_test => applied(argument, &[])?,
            "then_some" if is_test && is_quiet(argument) => quote!(#argument),
            "unwrap_or" if !self.is_passive(argument) && matches!(self.guess(receiver), Guess::Optional(..)) => {
                return Some(quote!(#receiver.map_or(#argument, |#item| #item)));
            }
            _ => return None,
        };
        Some(quote!(if #receiver { #option::Some(#value) } else { #option::None }))
    }

    fn simpler_chain(&self, call: &ExprMethodCall) -> Option<TokenStream> {
        let (item, state, option) = (hidden("item"), hidden("state"), quote!(::core::option::Option));
        let (ExprMethodCall { receiver, method, turbofish, .. }, name) = (call, call.method.to_string());
        if let ("extend", Some(items)) = (name.as_str(), call.args.first().filter(|_| is_repeatable_place(receiver))) {
            let pipeline = self.pipeline(items).filter(|it| it.filters() || it.stages.len() > 1)?;
            let is_vec = matches!(self.guess(receiver), Guess::List(..)) && self.may_chain_late(&pipeline, call);
            return pipeline
                .listed()
                .filter(|_| is_vec)
                .map(|list| quote!({ let #state = #list; #receiver.#method(#state) }));
        }
        let pipeline = self.pipeline(receiver).filter(|it| self.may_chain_late(it, call))?;
        let source = pipeline.source;
        // These leave a named iterator in use.
        let is_borrowed = is_in("all any find nth", &name) && self.variable_at(source).is_some();
        match (name.as_str(), &call.args.iter().collect::<Vec<_>>()[..]) {
            _ if is_borrowed && pipeline.stages.is_empty() => None,
            _ if pipeline.needs_loop() || is_in(SELECTIONS, &name) || is_in("all any", &name) => {
                pipeline.consumed(call)
            }
            _ if pipeline.stages.is_empty() => None,
            ("sum", []) if pipeline.stages.iter().map(|it| &it.method).eq(["filter_map"]) => None,
            ("sum", []) if pipeline.filters() => {
                let body = pipeline.around(quote!(#option::Some(#item)), &quote!(#option::None))?;
                Some(quote!(#source.filter_map(|#item| #body).#method #turbofish()))
            }
            ("sum" | "product" | "collect", []) if pipeline.stages.len() > 1 && !pipeline.filters() => {
                let body = pipeline.around(quote!(#item), &quote!())?;
                Some(quote!(#source.map(|#item| #body).#method #turbofish()))
            }
            ("fold", [start, function]) if turbofish.is_none() => {
                let body = pipeline.around(applied(function, &[quote!(#state), quote!(#item)])?, &quote!(#state))?;
                Some(quote!(#source.fold(#start, |#state, #item| #body)))
            }
            ("for_each", [function]) => {
                let body = pipeline.around(applied(function, &[quote!(#item)])?, &quote!())?;
                Some(quote!(#source.for_each(|#item| #body)))
            }
            _ if pipeline.filters() => pipeline.consumed(call),
            _ => None,
        }
    }
}
