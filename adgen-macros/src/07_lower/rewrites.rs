//! Rewrites chains of std's lazy adapters into the few forms that are lowered: `it.map(f).map(g)` is `it.map(|x| g(f(x)))`.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::{BinOp, Expr, ExprMethodCall, GenericArgument, Label, parse_quote};

use super::iterators::makes_iterator;
use super::jump::jumps;

use super::{Lowerer, bare};
use crate::ir::IrShape;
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

/// The adapters that a [`Pipeline`] can have: those that look at one item alone, and those that remember the earlier ones.
const STAGES: [&str; 2] = ["map filter filter_map", "skip take step_by skip_while take_while"];

/// Whether `expr` surely changes nothing, so that it may be evaluated out of turn.
fn is_quiet(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Lit(_) | Expr::Path(_) => true,
        Expr::Field(it) => is_quiet(&it.base),
        Expr::Unary(it) => is_quiet(&it.expr),
        Expr::Cast(it) => is_quiet(&it.expr),
        Expr::Reference(it) => it.mutability.is_none() && is_quiet(&it.expr),
        Expr::Index(it) => is_quiet(&it.expr) && is_quiet(&it.index),
        Expr::Binary(it) => {
            matches!(it.op, BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_))
                && is_quiet(&it.left)
                && is_quiet(&it.right)
        }
        Expr::Range(it) => it.start.iter().chain(&it.end).all(|end| is_quiet(end)),
        Expr::Array(it) => it.elems.iter().all(is_quiet),
        Expr::MethodCall(it) => {
            (it.method == "len" || makes_iterator(it)) && is_quiet(&it.receiver) && it.args.iter().all(is_quiet)
        }
        _ => false,
    }
}

/// An iterator that has an `ItemRule`, and the adapters after it, each with its argument.
struct Pipeline<'e> {
    source: &'e Expr,
    stages: Vec<(String, &'e Expr)>,
}

impl Pipeline<'_> {
    fn filters(&self) -> bool {
        self.stages.iter().any(|(name, _)| name != "map")
    }

    fn remembers(&self) -> bool {
        self.stages.iter().any(|(name, _)| is_in(STAGES[1], name))
    }

    /// The code that takes `hidden("item")` through the stages and then runs `kept`, or else `dropped`.
    fn around(&self, kept: TokenStream, dropped: &TokenStream) -> Option<TokenStream> {
        let item = hidden("item");
        self.stages.iter().enumerate().try_rfold(kept, |rest, (at, (name, argument))| {
            let (left, test) = (memory(at), || applied(argument, &[quote!(&#item)]));
            let value = || applied(argument, &[quote!(#item)]);
            match name.as_str() {
                "map" => value().map(|value| quote!({ let #item = #value; #rest })),
                "filter" => test().map(|test| quote!(if (#test) { #rest } else { #dropped })),
                "filter_map" => value()
                    .map(|it| quote!(if let ::core::option::Option::Some(#item) = (#it) { #rest } else { #dropped })),
                "skip" => Some(quote!(if #left > 0 { #left -= 1; } else { #rest })),
                "take" => Some(quote!({ #left -= 1; #rest })),
                "step_by" => Some(quote!(if #left.0 > 0 { #left.0 -= 1; } else { #left.0 = #left.1; #rest })),
                "skip_while" => test().map(|test| quote!(if !(#left && (#test)) { #left = false; #rest })),
                _ => test().map(|test| quote!(if (#test) { #rest } else { break; })),
            }
        })
    }

    /// The statements of a `for` loop that runs `kept` for each item.
    fn as_loop(&self, label: Option<&Label>, kept: TokenStream) -> Option<TokenStream> {
        let (item, source, body) = (hidden("item"), self.source, self.around(kept, &quote!())?);
        let (mut before, mut ending, count) =
            (TokenStream::new(), TokenStream::new(), quote!(::core::primitive::usize));
        for (at, (name, amount)) in self.stages.iter().enumerate() {
            let left = memory(at);
            before.extend(match name.as_str() {
                "skip" | "take" | "step_by" if !is_quiet(amount) || !is_quiet(source) => return None,
                "skip" | "take" => quote!(let mut #left: #count = #amount;),
                // std panics at a step of zero.
                "step_by" => quote!(let mut #left: (#count, #count) = (0, <#count>::checked_sub(#amount, 1).unwrap());),
                "skip_while" => quote!(let mut #left = true;),
                _ => quote!(),
            });
            ending.extend((name == "take").then(|| quote!(if #left == 0 { break; })));
        }
        Some(quote!(#before #label for #item in #source { #ending #body }))
    }

    /// The `consumer` at its end, as a loop that builds the result.
    fn consumed(&self, consumer: &ExprMethodCall) -> Option<TokenStream> {
        let (item, state, name) = (hidden("item"), hidden("state"), consumer.method.to_string());
        let ty = consumer.turbofish.as_ref().and_then(|it| match it.args.first()? {
            GenericArgument::Type(ty) => Some((ty, IrShape::of_type(ty))),
            _ => None,
        });
        let each = |function: &Expr| applied(function, &[quote!(#item)]);
        let (start, step) = match (name.as_str(), &consumer.args.iter().collect::<Vec<_>>()[..], &ty) {
            ("sum", [], Some((ty, IrShape::Real))) => (quote!(: #ty = -0.0), quote!(#state += #item;)),
            ("product", [], Some((ty, IrShape::Real))) => (quote!(: #ty = 1.0), quote!(#state *= #item;)),
            ("collect", [], Some((ty, shape))) if shape.grows() => {
                (quote!(: #ty = <#ty>::new()), quote!(#state.push(#item);))
            }
            ("fold", [start, function], None) if is_quiet(start) && is_quiet(self.source) => {
                let value = applied(function, &[quote!(#state), quote!(#item)])?;
                (quote!(= #start), quote!(#state = #value;))
            }
            ("for_each", [function], _) => (quote!(= ()), each(function)?),
            ("any", [test], _) => (quote!(= false), each(test).map(|it| quote!(if (#it) { #state = true; break; }))?),
            ("all", [test], _) => (quote!(= true), each(test).map(|it| quote!(if !(#it) { #state = false; break; }))?),
            _ => return None,
        };
        self.as_loop(None, step).map(|statements| quote!({ let mut #state #start; #statements #state }))
    }
}

/// The variable in which the stage `at` remembers what it has seen.
fn memory(at: usize) -> Ident {
    hidden(&format!("left_{at}"))
}

impl Lowerer<'_> {
    /// A simpler expression with the meaning of `expr`, if there is one.
    pub(super) fn rewritten(&self, expr: &Expr) -> Option<Expr> {
        let (item, state, option) = (hidden("item"), hidden("state"), quote!(::core::option::Option));
        let call = match expr {
            // A loop with `#[checkpoint]` is known by its address, which a copy would lose.
            Expr::ForLoop(syn::ExprForLoop { label, pat, expr, body, .. }) if self.source.checkpoints.is_empty() => {
                let statements = self.pipeline(expr)?.as_loop(label.as_ref(), quote!({ let #pat = #item; #body }))?;
                return syn::parse2(quote!({ #statements })).ok();
            }
            Expr::Match(branch) if self.source.checkpoints.is_empty() => return self.simpler_match(branch),
            Expr::MethodCall(call) => call,
            _ => return None,
        };
        let (ExprMethodCall { receiver, method, turbofish, .. }, arguments) =
            (call, call.args.iter().collect::<Vec<_>>());
        if let (Expr::Binary(test), [value], true) = (bare(receiver), &arguments[..], method == "then") {
            let value = applied(value, &[]).filter(|_| is_comparison(&test.op))?;
            return Some(parse_quote!(if #receiver { #option::Some(#value) } else { #option::None }));
        }
        if let (Expr::Binary(test), [value], true) = (bare(receiver), &arguments[..], method == "then_some") {
            let code = || parse_quote!(if #receiver { #option::Some(#value) } else { #option::None });
            return (is_comparison(&test.op) && is_quiet(value)).then(code);
        }
        let pipeline = self.pipeline(receiver)?;
        let source = pipeline.source;
        let code = match (method.to_string().as_str(), &arguments[..]) {
            _ if pipeline.remembers() => pipeline.consumed(call)?,
            ("sum", []) if pipeline.stages.iter().map(|(name, _)| name).eq(["filter_map"]) => return None,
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
            _ if pipeline.filters() || method == "any" || method == "all" => pipeline.consumed(call)?,
            _ => return None,
        };
        syn::parse2(code).ok()
    }

    /// None unless `expr` ends in some of the [`STAGES`], and the tokens show that those are `Iterator`'s.
    fn pipeline<'e>(&self, mut source: &'e Expr) -> Option<Pipeline<'e>> {
        let mut stages = Vec::new();
        while !self.is_iterator(source) {
            let Expr::MethodCall(ExprMethodCall { receiver, method, args, turbofish: None, .. }) = bare(source) else {
                return None;
            };
            let name = Some(method.to_string()).filter(|name| STAGES.iter().any(|it| is_in(it, name)))?;
            stages.insert(0, (name, args.first().filter(|_| args.len() == 1)?));
            source = receiver;
        }
        (!stages.is_empty() && self.is_of_std(source)).then_some(Pipeline { source, stages })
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
