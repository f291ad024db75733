//! Writes a chain of std's lazy adapters as a plain loop, which takes one item at a time through all of them.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Expr, ExprMethodCall, GenericArgument, Label, Lifetime};

use super::iterators::makes_iterator;
use super::jump::jumps;
use super::purity::is_quiet;
use super::symbol::Spelled;
use super::{Lowerer, bare};
use crate::ir::IrShape;
use crate::ir::guess::Guess;
use crate::names::hidden;
use crate::syntax::spelling::{is_in, mentions, words};

/// The adapters that look at one item alone, and give at most one.
const LOCAL_STAGES: &str = "map filter filter_map";
/// All adapters, by their number of arguments.
const STAGES: [&str; 3] = [
    "enumerate flatten copied",
    "map filter filter_map flat_map chain skip take step_by skip_while take_while",
    "scan",
];

/// `function(arguments)`, with a closure's body written out. None if that would change its meaning.
///
/// The closure must not [have its own copy](Lowerer::copies_mutable) of a variable that changes.
pub fn applied(function: &Expr, arguments: &[TokenStream]) -> Option<TokenStream> {
    match bare(function) {
        Expr::Closure(it) if it.inputs.len() == arguments.len() && !jumps(&it.body) => {
            let (inputs, body) = (it.inputs.iter(), &it.body);
            (it.output == syn::ReturnType::Default).then(|| quote!({ #(let #inputs = #arguments;)* #body }))
        }
        Expr::Path(_) => Some(quote!(#function(#(#arguments),*))),
        _ => None,
    }
}

/// An iterator that has an `ItemRule`, and the adapters after it.
pub struct Pipeline<'e> {
    pub source: &'e Expr,
    pub stages: Vec<&'e ExprMethodCall>,
    /// The parameters of its `flat_map`s that have the name of a variable around it.
    shadowing: Vec<&'e Ident>,
}

/// A hidden name that tells `code` from any code within it.
fn named_by_size(stem: &str, code: TokenStream) -> Ident {
    hidden(&format!("{stem}_{}", super::macros::leaves(code).len()))
}

fn label_named(ident: Ident) -> Lifetime {
    Lifetime { apostrophe: ident.span(), ident }
}

/// The variable in which a `stage` remembers what it has seen.
fn memory(stage: &ExprMethodCall) -> Ident {
    named_by_size("left", stage.to_token_stream())
}

impl Pipeline<'_> {
    pub fn filters(&self) -> bool {
        self.stages.iter().any(|it| it.method != "map")
    }

    /// Whether no closure can stand for its stages.
    pub fn needs_loop(&self) -> bool {
        self.stages.iter().any(|it| !is_in(LOCAL_STAGES, &it.method.to_string()))
    }

    /// The code that takes `hidden("item")` through the stages and then runs `kept`, or else `dropped`.
    pub fn around(&self, kept: TokenStream, dropped: &TokenStream) -> Option<TokenStream> {
        self.stages.iter().try_rfold(kept, |rest, stage| self.through(stage, rest, dropped, &quote!()))
    }

    /// The code that takes `hidden("item")` through one `stage`, and then runs `rest`.
    fn through(
        &self,
        stage: &ExprMethodCall,
        rest: TokenStream,
        dropped: &TokenStream,
        stop: &TokenStream,
    ) -> Option<TokenStream> {
        let (item, left, some) = (hidden("item"), memory(stage), quote!(::core::option::Option::Some));
        let given = |arguments: &[TokenStream]| applied(stage.args.last()?, arguments);
        let (test, value) = (|| given(&[quote!(&#item)]), || given(&[quote!(#item)]));
        match stage.method.to_string().as_str() {
            "map" => value().map(|value| quote!({ let #item = #value; #rest })),
            "copied" => Some(quote!({ let #item = *#item; #rest })),
            "filter" => test().map(|test| quote!(if (#test) { #rest } else { #dropped })),
            "filter_map" => value().map(|it| quote!(if let #some(#item) = (#it) { #rest } else { #dropped })),
            "flatten" => Some(quote!(for #item in #item { #rest })),
            "flat_map" => {
                let Expr::Closure(closure) = bare(&stage.args[0]) else { return None };
                let (input, items) = (value().and(closure.inputs.first())?, &closure.body);
                // The parameter stays in scope over the rest, where it must hide no variable.
                let hides = mentions(&rest, &|word| self.shadowing.contains(&word));
                (!hides).then(|| quote!({ let #input = #item; for #item in (#items) { #rest } }))
            }
            "enumerate" => Some(quote!({ let #item = (#left, #item); #left += 1; #rest })),
            "skip" => Some(quote!(if #left > 0 { #left -= 1; } else { #rest })),
            "take" => Some(quote!({ #left -= 1; #rest; if #left == 0 { #stop } })),
            "step_by" => Some(quote!(if #left.0 > 0 { #left.0 -= 1; } else { #left.0 = #left.1; #rest })),
            "skip_while" => test().map(|test| quote!(if !(#left && (#test)) { #left = false; #rest })),
            "take_while" => test().map(|test| quote!(if (#test) { #rest } else { #stop })),
            _ => given(&[quote!(&mut #left), quote!(#item)])
                .map(|it| quote!(if let #some(#item) = (#it) { #rest } else { #stop })),
        }
    }

    /// The statements that run `kept` for each item. It may end them by `stop`. Only a single loop can have a `label`.
    pub fn as_loop(&self, label: Option<&Label>, kept: TokenStream, stop: &TokenStream) -> Option<TokenStream> {
        let (item, source, count) = (hidden("item"), self.source, quote!(::core::primitive::usize));
        let (mut body, mut before, mut ending, mut later) = (kept, Vec::new(), TokenStream::new(), Vec::new());
        let mut stop = stop.clone();
        for stage in self.stages.iter().rev() {
            let (left, name, first) = (memory(stage), stage.method.to_string(), stage.args.first());
            before.push(match name.as_str() {
                "skip" | "take" | "step_by" | "scan" if !self.may_come_first(first?) => return None,

                // An earlier stage ends only the first of the two iterators.
                "chain" => {
                    let end = label_named(left);
                    stop = quote!(break #end;);
                    later.push((end, quote!(#ending for #item in #first { #body })));
                    continue;
                }
                "skip" | "take" => quote!(let mut #left: #count = #first;),
                // std panics at a step of zero.
                "step_by" => quote!(let mut #left: (#count, #count) = (0, <#count>::checked_sub(#first, 1).unwrap());),
                "enumerate" => quote!(let mut #left: #count = 0;),
                "skip_while" => quote!(let mut #left = true;),
                "scan" => quote!(let mut #left = #first;),
                _ => quote!(),
            });
            ending.extend((name == "take").then(|| quote!(if #left == 0 { #stop })));
            body = self.through(stage, body, &quote!(), &stop)?;
        }
        let first = quote!(#label for #item in #source { #ending #body });
        let loops = later.iter().rfold(first, |earlier, (end, next)| quote!(#end: { #earlier } #next));
        Some(before.into_iter().rev().chain([loops]).collect())
    }

    /// Whether `argument` may be evaluated before the source, and not after it.
    fn may_come_first(&self, argument: &Expr) -> bool {
        let only_borrows = read_at_once(self.source).is_some_and(|read| words(quote!(#(#read)*)).is_empty());
        only_borrows || matches!(bare(argument), Expr::Lit(_)) || is_quiet(argument) && is_quiet(self.source)
    }

    /// Whether it becomes one loop with none within it, so that the `break` of a `for` over it keeps its meaning.
    pub fn is_single_loop(&self) -> bool {
        !self.stages.iter().any(|it| is_in("chain flat_map flatten", &it.method.to_string()))
    }

    /// The label of a block around its loops. That of a pipeline within them differs, as that has fewer tokens.
    pub fn end_label(&self) -> Lifetime {
        let whole = self.stages.last().map_or(self.source.to_token_stream(), ToTokens::to_token_stream);
        label_named(named_by_size("end", whole))
    }

    /// A block that gives its items in a `Vec`.
    pub fn listed(&self) -> Option<TokenStream> {
        let (runtime, label, [item, list]) = (crate::ir::runtime(), self.end_label(), ["item", "list"].map(hidden));
        let loops = self.as_loop(None, quote!(#list.push(#item);), &quote!(break #label;))?;
        Some(quote!({ let mut #list = #runtime::Vec::new(); #label: { #loops } #list }))
    }

    /// The `consumer` at its end, as a loop that builds the result.
    pub fn consumed(&self, consumer: &ExprMethodCall) -> Option<TokenStream> {
        let (item, state, name) = (hidden("item"), hidden("state"), consumer.method.to_string());
        let (label, option, kept) = (self.end_label(), quote!(::core::option::Option), hidden("kept"));
        let stop = quote!(break #label;);
        let ty = consumer.turbofish.as_ref().and_then(|it| match it.args.first()? {
            GenericArgument::Type(ty) => Some((ty, IrShape::of_type(ty))),
            _ => None,
        });
        let (each, found) = (|it: &Expr| applied(it, &[quote!(#item)]), quote!(#state = #option::Some(#item);));
        // The first item comes first in the code too, since it tells rustc the type.
        let reduced = |value: TokenStream| {
            let next = quote!(let #kept = #state.unwrap(); #state = #option::Some(#value););
            (quote!(= #option::None), quote!(if #state.is_none() { #found } else { #next }))
        };
        let (start, step) = match (name.as_str(), &consumer.args.iter().collect::<Vec<_>>()[..], &ty) {
            ("sum", [], Some((ty, IrShape::Real))) => (quote!(: #ty = -0.0), quote!(#state += #item;)),
            ("product", [], Some((ty, IrShape::Real))) => (quote!(: #ty = 1.0), quote!(#state *= #item;)),
            ("collect", [], Some((ty, shape))) if shape.grows() => {
                (quote!(: #ty = <#ty>::new()), quote!(#state.push(#item);))
            }
            // Only rustc knows the type of the result, so std still builds that.
            ("sum" | "product" | "collect", [], None) => {
                let (list, method, turbofish) = (self.listed()?, &consumer.method, &consumer.turbofish);
                return Some(quote!({ let #kept = #list; #kept.into_iter().#method #turbofish() }));
            }
            ("fold", [start, function], None) => {
                let value = applied(function, &[quote!(#state), quote!(#item)])?;
                self.may_come_first(start).then(|| (quote!(= #start), quote!(#state = #value;)))?
            }
            ("for_each", [function], _) => (quote!(= ()), each(function)?),
            ("any", [test], _) => (quote!(= false), each(test).map(|it| quote!(if (#it) { #state = true; #stop }))?),
            ("all", [test], _) => (quote!(= true), each(test).map(|it| quote!(if !(#it) { #state = false; #stop }))?),
            ("last", [], _) => (quote!(= #option::None), found),
            ("find", [test], _) => {
                let test = applied(test, &[quote!(&#item)])?;
                (quote!(= #option::None), quote!(if (#test) { #found #stop }))
            }
            ("nth", [position], _) if self.may_come_first(position) => (
                quote!(= #option::None; let mut #kept: ::core::primitive::usize = #position),
                quote!(if #kept == 0 { #found #stop } #kept -= 1;),
            ),
            ("reduce", [function], _) => reduced(applied(function, &[quote!(#kept), quote!(#item)])?),
            ("max_by" | "min_by", [order], _) => {
                let order = match super::scalar::float_function(order) {
                    Some(name) if name == "total_cmp" => quote!(#kept.total_cmp(&#item)),
                    _ => applied(order, &[quote!(&#kept), quote!(&#item)])?,
                };
                let [greater, other] = if name == "max_by" { [&kept, &item] } else { [&item, &kept] };
                reduced(quote!(if ::core::cmp::Ordering::is_gt(#order) { #greater } else { #other }))
            }
            _ => return None,
        };
        self.as_loop(None, step, &stop).map(|loops| quote!({ let mut #state #start; #label: { #loops } #state }))
    }
}

/// The parts of `iterator` that are read by value when it is built. None unless building it runs only std's code.
fn read_at_once(iterator: &Expr) -> Option<Vec<&Expr>> {
    match bare(iterator) {
        Expr::Closure(_) => Some(Vec::new()),
        Expr::MethodCall(it) if it.method == "iter" => borrowed_at_once(&it.receiver),
        Expr::Reference(it) if it.mutability.is_none() => borrowed_at_once(&it.expr),
        Expr::MethodCall(it) if is_stage(it) || makes_iterator(it) => {
            it.args.iter().chain([&*it.receiver]).map(read_at_once).collect::<Option<Vec<_>>>().map(|all| all.concat())
        }
        other => is_quiet(other).then(|| vec![other]),
    }
}

/// The same for a `place` that stays borrowed, and so cannot change.
fn borrowed_at_once(place: &Expr) -> Option<Vec<&Expr>> {
    match bare(place) {
        Expr::Path(_) => Some(Vec::new()),
        Expr::Field(it) => borrowed_at_once(&it.base),
        Expr::Index(it) => Some([borrowed_at_once(&it.expr)?, read_at_once(&it.index)?].concat()),
        other => read_at_once(other),
    }
}

fn is_stage(call: &ExprMethodCall) -> bool {
    call.turbofish.is_none() && STAGES.get(call.args.len()).is_some_and(|names| is_in(names, &call.method.to_string()))
}

impl Lowerer<'_> {
    /// None unless the tokens show that `source` is one of std's iterators, followed by any of the [`STAGES`].
    pub(super) fn pipeline<'e>(&self, mut source: &'e Expr) -> Option<Pipeline<'e>> {
        let mut stages = Vec::new();
        while !self.is_iterator(source) {
            let Expr::MethodCall(stage) = bare(source) else { return None };
            let is_followed = is_stage(stage) && !stage.args.iter().any(|it| self.copies_mutable(it));
            stages.insert(0, is_followed.then_some(stage)?);
            source = &stage.receiver;
        }
        let inputs = stages.iter().filter(|it| it.method == "flat_map").filter_map(|it| match bare(&it.args[0]) {
            Expr::Closure(closure) => closure.inputs.first(),
            _ => None,
        });
        let names = inputs.flat_map(super::scopes::bindings).map(|it| &it.ident);
        let shadowing = names.filter(|name| self.variable(name).is_some()).collect();
        self.is_of_std(source).then_some(Pipeline { source, stages, shadowing })
    }

    /// Whether the argument of each `chain` may be evaluated once the items before it have been used by `whole`.
    pub(super) fn may_chain_late(&self, pipeline: &Pipeline, whole: &dyn ToTokens) -> bool {
        let uses = |tokens: TokenStream, name: &Ident| words(tokens).iter().filter(|it| *it == name).count();
        let is_fixed = |name: &Ident| {
            self.variable(name).is_none_or(|it| {
                let is_integer = it.passive().is_some_and(|it| it.shape == IrShape::Integer);
                !it.mutable && (it.read_only || is_integer || it.spelled == Spelled::Float)
            })
        };
        pipeline.stages.iter().filter(|it| it.method == "chain").all(|stage| {
            read_at_once(&stage.args[0]).map(|parts| quote!(#(#parts)*)).is_some_and(|read| {
                let is_only_read = |name: &Ident| uses(whole.to_token_stream(), name) == uses(read.clone(), name);
                words(read.clone()).iter().all(|name| is_fixed(name) || is_only_read(name))
            })
        })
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
