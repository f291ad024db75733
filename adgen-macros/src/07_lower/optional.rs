//! Lowers `Option` and `Result`.
//!
//! The shadow of either is that of its value on success, and is zero otherwise. An error may hold a number that has lost
//! its derivative, so compiled code can only hand it on.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprCall, ExprMethodCall, ExprTry, Path, Result};

use super::jump::{jumps, returning_keyword};
use super::macros::macro_name;
use super::symbol::{BindingId, Symbol};
use super::{Lowered, Lowerer, bare, decline, no_rule};
use crate::ir::{IrShape, RecordKind, TypeTest, runtime};
use crate::names::{is_capitalized, local};
use crate::syntax::spelling::{is_in, last_name};

/// Whether a value of this shape is an `Option` or a `Result`, and which.
fn has_error(shape: &IrShape) -> Option<bool> {
    if let IrShape::Record(RecordKind::Optional { has_error }, _) = shape { Some(*has_error) } else { None }
}

impl Lowerer<'_> {
    /// Lowers `Some(..)`, `Ok(..)` or `Err(..)`. Returns `None` for any other call.
    pub(super) fn optional_constructor(&mut self, path: &Path, call: &ExprCall) -> Result<Option<Lowered>> {
        let name =
            last_name(path).map(ToString::to_string).filter(|name| is_in("Some Ok Err", name) && call.args.len() == 1);
        let Some(name) = name.filter(|_| self.constructed(path).is_none()) else { return Ok(None) };
        let (argument, inner) = match name.as_str() {
            "Err" if self.is_error(&call.args[0]) => (call.args[0].to_token_stream(), Symbol::unknown()),
            "Err" => self.value(&call.args[0]).map(|it| (it.code, Symbol::unknown()))?,
            _ => self.value(&call.args[0]).map(|it| (it.code, it.symbol))?,
        };
        let code = self.probe(TypeTest::Optional, None, call, quote!(#path(#argument)));
        Ok(Some(Lowered { code, symbol: Symbol::Optional(Box::new(inner), name != "Some") }))
    }

    /// Whether `expr` only wraps or prints what it reads, as the value of an error does.
    fn is_error(&self, expr: &Expr) -> bool {
        match bare(expr) {
            _ if jumps(expr) => false,
            Expr::Closure(closure) => self.is_error(&closure.body),
            Expr::Struct(it) => it.rest.is_none() && it.fields.iter().all(|field| self.is_error(&field.expr)),
            Expr::Tuple(it) => it.elems.iter().all(|field| self.is_error(field)),
            Expr::Call(it) if matches!(&*it.func, Expr::Path(path) if last_name(&path.path).is_some_and(is_capitalized)) => {
                it.args.iter().all(|argument| self.is_error(argument))
            }
            Expr::MethodCall(it) if is_in("into to_owned to_string", &it.method.to_string()) => {
                self.is_error(&it.receiver)
            }
            Expr::Macro(it) if macro_name(&it.mac) == "format" => self.is_passive_message(expr),
            _ => self.is_passive(expr) || self.only_reads(expr),
        }
    }

    /// What the `variant` of a varied `Option` or `Result` holds.
    pub(super) fn content(&mut self, symbol: Symbol, variant: &str, at: &dyn ToTokens) -> Result<Symbol> {
        match variant {
            "Err" => Ok(Symbol::Failure),
            "Some" | "Ok" => self.field(symbol, 0, at),
            _ => decline(at, "this pattern cannot be followed"),
        }
    }

    pub(super) fn is_optional(&self, symbol: &Symbol) -> bool {
        matches!(symbol, Symbol::Optional(..))
            || symbol.is_varied() && self.shape_behind(symbol, &"").is_ok_and(|it| has_error(&it).is_some())
    }

    /// `value?`
    pub(super) fn attempt(&mut self, attempt: &ExprTry) -> Result<Lowered> {
        if self.returns_to != 0 || has_error(&self.source.interface.result.shape).is_none() {
            return decline(attempt.question_token, "compiled code cannot tell what this returns");
        }
        let Lowered { code, symbol } = self.value(&attempt.expr)?;
        let inner = match symbol {
            Symbol::Optional(inner, _) => *inner,
            Symbol::Passive(passive) => passive.part(&IrShape::Unknown, passive.guess.item()),
            _ => return decline(attempt, "this is not an `Option` or a `Result`"),
        };
        let (runtime, [value, failure], pending) = (runtime(), ["value", "failure"].map(local), self.flush());
        let failed = Lowered { code: quote!(#runtime::FromFailure::from_failure(#failure)), symbol: Symbol::unknown() };
        let leave =
            self.branching(|this| this.arm(|this| this.leave(0, Some((None, failed)), returning_keyword())))?.code;
        let (success, other) =
            (quote!(::core::result::Result::Ok(#value)), quote!(::core::result::Result::Err(#failure)));
        let code = quote!((match #runtime::Attempt::attempt(#code) { #success => { #pending #value } #other => { #pending #leave } }));
        Ok(Lowered { code, symbol: inner })
    }

    pub(super) fn option_method(
        &mut self,
        call: &ExprMethodCall,
        Lowered { code, symbol }: Lowered,
    ) -> Result<Lowered> {
        let (method, arguments, name) = (&call.method, &call.args, call.method.to_string());
        if let (Symbol::Place(targets) | Symbol::Reference { targets, .. }, "as_ref" | "as_mut") =
            (&symbol, name.as_str())
        {
            let has_error = has_error(&self.shape_of_targets(targets)) == Some(true);
            let inner = match self.field(symbol.clone(), 0, call)? {
                Symbol::Place(targets) => self.borrow(targets, name == "as_mut", call)?,
                other => other,
            };
            return Ok(Lowered { code: quote!(#code.#method()), symbol: Symbol::Optional(Box::new(inner), has_error) });
        }
        let Symbol::Optional(inner, has_error) = self.rvalue(symbol.pointee(), call)? else { return no_rule(method) };
        if let ("map" | "and_then" | "map_or", Some(function)) = (name.as_str(), arguments.last()) {
            return self.mapped_option(call, code, *inner, has_error, function);
        }
        let is_quiet = match name.as_str() {
            "expect" => arguments.iter().all(|message| self.is_passive_message(message)),
            "ok_or" | "ok_or_else" | "map_err" => arguments.iter().all(|error| self.is_error(error)),
            _ => arguments.iter().all(|argument| self.is_passive(argument)),
        };
        let symbol = match (name.as_str(), *inner) {
            _ if !is_quiet => return no_rule(method),
            ("unwrap" | "expect", inner) => inner,
            ("is_some" | "is_none" | "is_ok" | "is_err", _) => Symbol::unknown(),
            ("ok" | "ok_or" | "ok_or_else" | "map_err", inner) => Symbol::Optional(Box::new(inner), name != "ok"),
            ("clone", inner) => Symbol::Optional(Box::new(inner), has_error),
            // On failure the shadow is zero, which is right for the passive default.
            ("unwrap_or" | "unwrap_or_default", Symbol::Active(active)) => self.value_in(active.shadow),
            ("unwrap_or" | "unwrap_or_default", inner @ Symbol::Passive(_)) => inner,
            // What `pop` gives is no reference, so std has no such method for it.
            ("copied" | "cloned", inner) if !matches!(bare(&call.receiver), Expr::MethodCall(it) if it.method == "pop") =>
            {
                let pointee = self.dereference(inner, call)?;
                Symbol::Optional(Box::new(self.rvalue(pointee, call)?), has_error)
            }
            _ => return no_rule(method),
        };
        let is_error = is_in("ok_or ok_or_else map_err", &name);
        let arguments =
            arguments.iter().map(|it| if is_error { it.to_token_stream() } else { self.copied_expression(it) });
        Ok(Lowered { code: quote!(#code.#method(#(#arguments),*)), symbol })
    }

    /// `map`, `and_then` or `map_or`, whose `function` is a branch that runs only on success.
    pub(super) fn mapped_option(
        &mut self,
        call: &ExprMethodCall,
        receiver: TokenStream,
        inner: Symbol,
        has_error: bool,
        function: &Expr,
    ) -> Result<Lowered> {
        let (method, join) = (&call.method, BindingId::of(&call.method));
        self.declare(&join, "mapped");
        let default = call.args.first().filter(|_| method == "map_or").map(|it| self.value(it)).transpose()?;
        self.assign_variable(&join, &default.as_ref().map_or(Symbol::unknown(), |it| it.symbol.clone()), call)?;
        let (receiver, default) = match default {
            Some(default) => (receiver, Some(self.flush_after(default.code))),
            None => (self.flush_after(receiver), None),
        };
        let closure = self.arm(|this| {
            let (parameters, Lowered { code, symbol }) = this.closure_body(Some(function), vec![inner])?;
            let symbol = if method == "map" { Symbol::Optional(Box::new(symbol), has_error) } else { symbol };
            let symbol = if method == "and_then" && !symbol.is_varied() {
                Symbol::Optional(Box::new(Symbol::unknown()), has_error)
            } else {
                symbol
            };
            this.assign_variable(&join, &symbol, call)?;
            let code = this.flush_after(code);
            Ok(quote!(|#parameters| #code))
        })?;
        let default = default.iter();
        Ok(Lowered {
            code: quote!(#receiver.#method(#(#default,)* #closure)),
            symbol: self.take_variable(&join, call)?,
        })
    }
}
