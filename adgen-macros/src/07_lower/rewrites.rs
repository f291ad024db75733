//! Rewrites chains of std's lazy adapters into the few forms that are lowered: `it.map(f).map(g)` is `it.map(|x| g(f(x)))`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprMethodCall, parse_quote};

use super::jump::jumps;
use super::{Lowerer, bare};
use crate::ir::guess::Guess;
use crate::names::hidden;
use crate::syntax::forms::is_comparison;
use crate::syntax::spelling::is_in;

/// `function(arguments)`, with a closure's body written out. None if that would change its meaning.
fn applied(function: &Expr, arguments: &[TokenStream]) -> Option<TokenStream> {
    match bare(function) {
        Expr::Closure(it) if it.capture.is_none() && it.inputs.len() == arguments.len() && !jumps(&it.body) => {
            let (inputs, body) = (it.inputs.iter(), &it.body);
            (it.output == syn::ReturnType::Default).then(|| quote!({ #(let #inputs = #arguments;)* #body }))
        }
        Expr::Path(_) => Some(quote!(#function(#(#arguments),*))),
        _ => None,
    }
}

/// The receiver, the name and the function of `expr`, if it is a `map` or a `filter`.
fn lazy(expr: &Expr) -> Option<(&Expr, String, &Expr)> {
    let Expr::MethodCall(ExprMethodCall { receiver, method, args, .. }) = bare(expr) else { return None };
    let name = Some(method.to_string()).filter(|name| is_in("map filter", name) && args.len() == 1)?;
    Some((receiver, name, &args[0]))
}

/// An iterator without its last `map`s and `filter`s, and what those do to each item.
struct Pipeline<'e> {
    source: &'e Expr,
    stages: Vec<(String, &'e Expr)>,
}

impl Pipeline<'_> {
    fn filters(&self) -> bool {
        self.stages.iter().any(|(name, _)| name == "filter")
    }

    /// The code that takes `hidden("item")` through the stages and then runs `kept`, or else `dropped`.
    fn around(&self, kept: TokenStream, dropped: &TokenStream) -> Option<TokenStream> {
        let item = hidden("item");
        self.stages.iter().try_rfold(kept, |rest, (name, function)| match name.as_str() {
            "map" => applied(function, &[quote!(#item)]).map(|value| quote!({ let #item = #value; #rest })),
            _ => applied(function, &[quote!(&#item)]).map(|test| quote!(if (#test) { #rest } else { #dropped })),
        })
    }
}

impl Lowerer<'_> {
    /// A simpler expression with the meaning of `expr`, if there is one.
    pub(super) fn rewritten(&self, expr: &Expr) -> Option<Expr> {
        let (item, state, option) = (hidden("item"), hidden("state"), quote!(::core::option::Option));
        let call = match expr {
            // A loop with `#[checkpoint]` is known by its address, which a copy would lose.
            Expr::ForLoop(syn::ExprForLoop { label, pat, expr, body, .. }) if self.source.checkpoints.is_empty() => {
                let pipeline = self.pipeline(expr)?;
                let (source, body) =
                    (pipeline.source, pipeline.around(quote!({ let #pat = #item; #body }), &quote!())?);
                return syn::parse2(quote!(#label for #item in #source { #body })).ok();
            }
            Expr::MethodCall(call) => call,
            _ => return None,
        };
        let (ExprMethodCall { receiver, method, turbofish, .. }, arguments) =
            (call, call.args.iter().collect::<Vec<_>>());
        if let (Expr::Binary(test), [value], true) = (bare(receiver), &arguments[..], method == "then") {
            let value = applied(value, &[]).filter(|_| is_comparison(&test.op))?;
            return Some(parse_quote!(if #receiver { #option::Some(#value) } else { #option::None }));
        }
        let pipeline = self.pipeline(receiver)?;
        let source = pipeline.source;
        let code = match (method.to_string().as_str(), &arguments[..]) {
            ("sum", []) if pipeline.filters() => {
                let body = pipeline.around(quote!(#option::Some(#item)), &quote!(#option::None))?;
                quote!(#source.filter_map(|#item| #body).#method #turbofish())
            }
            ("sum" | "product" | "collect", []) if pipeline.stages.len() > 1 && !pipeline.filters() => {
                let body = pipeline.around(quote!(#item), &quote!())?;
                quote!(#source.map(|#item| #body).#method #turbofish())
            }
            ("fold", [start, function]) if turbofish.is_none() => {
                let body = pipeline.around(applied(function, &[quote!(#state), quote!(#item)])?, &quote!(#state))?;
                quote!(#source.fold(#start, |#state, #item| #body))
            }
            ("for_each", [function]) => {
                let body = pipeline.around(applied(function, &[quote!(#item)])?, &quote!())?;
                quote!(#source.for_each(|#item| #body))
            }
            _ => return None,
        };
        syn::parse2(code).ok()
    }

    /// None unless `expr` ends in a `map` or a `filter`, and the tokens show that those are `Iterator`'s.
    fn pipeline<'e>(&self, mut source: &'e Expr) -> Option<Pipeline<'e>> {
        let mut stages = Vec::new();
        while let Some((receiver, name, function)) = lazy(source) {
            stages.insert(0, (name, function));
            source = receiver;
        }
        (!stages.is_empty() && self.is_iterator(source) && self.is_of_std(source))
            .then_some(Pipeline { source, stages })
    }

    fn is_of_std(&self, iterator: &Expr) -> bool {
        match bare(iterator) {
            Expr::Range(_) => true,
            Expr::MethodCall(call) if self.is_iterator(&call.receiver) => self.is_of_std(&call.receiver),
            Expr::MethodCall(call) => matches!(self.guess(&call.receiver), Guess::List(..) | Guess::Shaped(_)),
            _ => self.uses_active(iterator, false),
        }
    }
}
