//! Lowers the method that consumes an iterator, such as `sum` or `fold`. Its closure becomes the body of a loop.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprCall, ExprMethodCall, Result};

use super::iterators::ItemRule;
use super::symbol::{BindingId, Passive, Symbol};
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::{IrOp, IrPlace, IrShape, ListKind, NumberKind, TypeTest, Value, ValueNode, runtime};

/// The sum, product, `Vec` or state of a `fold` that has been built so far.
struct Accumulator {
    key: BindingId,
    /// The running product. `Iterator::product` does not show its own, so the forward sweep keeps one if a step needs
    /// it.
    product: Value,
}

/// Whether `sum` is that of a `filter_map`.
fn filters(sum: &ExprMethodCall) -> bool {
    sum.method == "sum" && matches!(bare(&sum.receiver), Expr::MethodCall(it) if it.method == "filter_map")
}

impl Lowerer<'_> {
    /// Lowers `sum`, `product` or `collect` after at most one `map`, or `fold` or `for_each`. Returns `None` for other
    /// calls.
    pub(super) fn consumer(&mut self, call: &ExprMethodCall) -> Result<Option<Lowered>> {
        let (method, turbofish) = (&call.method, &call.turbofish);
        let (name, arguments) = (method.to_string(), call.args.iter().collect::<Vec<_>>());
        let (source, function) = match (name.as_str(), &arguments[..], bare(&call.receiver)) {
            ("sum" | "product" | "collect", [], Expr::MethodCall(map))
                if map.method == "map" && map.args.len() == 1 =>
            {
                (&*map.receiver, map.args.first())
            }
            ("sum", [], Expr::MethodCall(map)) if map.method == "filter_map" && map.args.len() == 1 => {
                (&*map.receiver, map.args.first())
            }
            ("sum" | "product" | "collect", [], _) => (&*call.receiver, None),
            ("fold", [_, function], _) | ("for_each", [function], _) => (&*call.receiver, Some(*function)),
            _ => return Ok(None),
        };
        if !self.is_iterator(source) {
            // This may be the sum of a matrix's entries, or a method of the user's.
            return Ok(None);
        }
        let (code, items) = self.iterator(source)?;
        let code = match bare(&call.receiver) {
            Expr::MethodCall(map) if map.method == "map" || filters(call) => self.probe_if_foreign(map, &items, code),
            _ => self.probe_if_foreign(call, &items, code),
        };
        let accumulator = Accumulator { key: BindingId::of(&call.method), product: self.slot(NumberKind::Real) };
        self.declare(&accumulator.key, &name);
        let one = self.program.values.real(1.0);
        self.step(IrOp::Set { slot: accumulator.product, value: one }, None);
        let (start, first) = match arguments[..] {
            [start, _] => self.value(start).map(|Lowered { code, symbol }| (Some(code), symbol))?,
            _ => (None, Symbol::unknown()),
        };
        self.assign_variable(&accumulator.key, &first, call)?;
        let pending = self.flush_after(start.clone().unwrap_or_else(|| code.clone()));
        let closure = self.closure_as_loop(&accumulator, &items, function, call)?;

        let mut code = match name.as_str() {
            "fold" => quote!(#code.#method #turbofish(#pending, #closure)),
            "for_each" => quote!(#pending.#method(#closure)),
            _ => {
                let mapped = match (function, runtime()) {
                    (Some(_), _) if filters(call) => quote!(#pending.filter_map(#closure)),
                    (Some(_), _) => quote!(#pending.map(#closure)),
                    (None, runtime) => quote!(#runtime::Watched(#pending).each(#closure)),
                };
                let mapped = self.probed_as_adapter(&items, source, mapped);
                quote!(#mapped.#method #turbofish())
            }
        };
        let symbol = self.take_variable(&accumulator.key, call)?;
        if symbol.is_varied() && start.is_none() {
            let test = if name == "collect" {
                TypeTest::Vec
            } else {
                self.small_shape(&symbol)
                    .map_or(TypeTest::Real, |it| it.size().map_or(TypeTest::LaidOut(it), TypeTest::Matrix))
            };
            code = self.probe(test, None, call, code);
        }
        Ok(Some(Lowered { code, symbol }))
    }

    fn closure_as_loop(
        &mut self,
        accumulator: &Accumulator,
        items: &ItemRule,
        function: Option<&Expr>,
        at: &ExprMethodCall,
    ) -> Result<TokenStream> {
        self.in_loop(|this, frame| {
            let ordinal = this.program.values.intern(ValueNode::Ordinal(frame));
            let mut operands = vec![this.item_at(items, ordinal, at)?];
            if at.method == "fold" {
                operands.insert(0, this.take_variable(&accumulator.key, at)?);
            }
            let (parameters, Lowered { mut code, symbol }) = this.closure_body(function, operands)?;
            if let (Symbol::Optional(inner, false), true) = (&symbol, filters(at)) {
                // The shadow of an item that is dropped is zero.
                inner.is_varied().then(|| this.accumulate(accumulator, ordinal, inner, at)).transpose()?;
            } else if filters(at) && symbol.is_varied() {
                return decline(at, "this closure does not give an `Option`");
            } else if at.method == "fold" {
                this.assign_variable(&accumulator.key, &symbol, at)?;
            } else if at.method != "for_each" && symbol.is_varied() {
                if let Symbol::Active(active) = symbol {
                    code = this.observe(active.value, None, code);
                }
                this.accumulate(accumulator, ordinal, &symbol, at)?;
            }
            let (runtime, (begin, end)) = (runtime(), this.iteration_ends(frame));
            Ok(quote!(|#parameters| { #begin #runtime::first(#code, { #end }) }))
        })
    }

    /// Lowers a `function` that a library calls once for each item of a new sequence of this `shape`. `operands` gives its
    /// arguments for the item at a position.
    ///
    /// Returns the statements that must run before the first call, the closure to pass, and the sequence.
    pub(super) fn generated(
        &mut self,
        function: &Expr,
        shape: IrShape,
        operands: impl FnOnce(&mut Self, Value) -> Result<Vec<Symbol>>,
    ) -> Result<(TokenStream, TokenStream, Symbol)> {
        let (before, closure, symbol, _) = self.counted(Some(function), shape, operands, function)?;
        Ok((before, closure, symbol))
    }

    /// The same, with the number of calls. Without a function, each item is the operand.
    fn counted(
        &mut self,
        function: Option<&Expr>,
        shape: IrShape,
        operands: impl FnOnce(&mut Self, Value) -> Result<Vec<Symbol>>,
        at: &Expr,
    ) -> Result<(TokenStream, TokenStream, Symbol, Value)> {
        let (root, before) = (self.unnamed_shadow(shape), self.flush());
        let (closure, count, is_varied) = self.in_loop(|this, frame| {
            let ordinal = this.program.values.intern(ValueNode::Ordinal(frame));
            let operands = operands(this, ordinal)?;
            let (parameters, Lowered { code, symbol }) = this.closure_body(function, operands)?;
            if symbol.is_varied() {
                let item = this.items(&[IrPlace::from(root).into()], ordinal);
                this.write(&item, &symbol, at)?;
            }
            let (runtime, (begin, end)) = (runtime(), this.iteration_ends(frame));
            Ok((
                quote!(|#parameters| { #begin #runtime::first(#code, { #end }) }),
                this.program.count(frame),
                symbol.is_varied(),
            ))
        })?;
        Ok((before, closure, if is_varied { self.value_in(root) } else { Symbol::unknown() }, count))
    }

    pub(super) fn array_from_fn(&mut self, call: &ExprCall) -> Result<Lowered> {
        let index = |at: Value| Symbol::Passive(Passive { index: Some(at), ..Passive::of(IrShape::Integer) });
        let (before, closure, symbol) =
            self.generated(&call.args[0], IrShape::growing(IrShape::Unknown), |_, at| Ok(vec![index(at)]))?;
        let function = &call.func;
        let Expr::Path(path) = &**function else { return decline(function, "this function cannot be followed") };
        if !path.path.segments.first().is_some_and(|it| it.ident == "std" || it.ident == "core")
            && crate::syntax::source::is_in_own_module(&path.path)
        {
            return decline(function, "this may not be std's function");
        }
        Ok(Lowered {
            code: self.probe(TypeTest::Sequence, None, call, quote!(({ #before #function(#closure) }))),
            symbol,
        })
    }

    /// Whether `expr` is an iterator, with at most one `map` at its end.
    pub(super) fn is_mapped(&self, expr: &Expr) -> bool {
        self.is_iterator(expr)
            || matches!(bare(expr), Expr::MethodCall(it) if it.method == "map" && it.args.len() == 1 && self.is_iterator(&it.receiver))
    }

    /// Lowers such an iterator, for a library that takes its items. Returns them as a sequence, and how many were taken.
    pub(super) fn collected(&mut self, expr: &Expr, shape: IrShape) -> Result<(Lowered, Value)> {
        let (source, map) = match bare(expr) {
            _ if !self.is_mapped(expr) => return decline(expr, "this is not an iterator over a range or a sequence"),
            Expr::MethodCall(map) if map.method == "map" => (&*map.receiver, Some(map)),
            _ => (expr, None),
        };
        let (code, items) = self.iterator(source)?;
        let code = map.map_or(code.clone(), |map| self.probe_if_foreign(map, &items, code));
        let (before, closure, symbol, count) =
            self.counted(map.map(|it| &it.args[0]), shape, |this, at| Ok(vec![this.item_at(&items, at, expr)?]), expr)?;
        let runtime = runtime();
        let code = match map {
            Some(_) => quote!(#runtime::first(#code, { #before }).map(#closure)),
            None => quote!(#runtime::Watched(#runtime::first(#code, { #before })).each(#closure)),
        };
        Ok((Lowered { code: self.probed_as_adapter(&items, source, code), symbol }, count))
    }

    /// Adds the varied `item` to the sum, multiplies it into the product, or writes it to the `Vec` at `position`.
    fn accumulate(
        &mut self,
        accumulator: &Accumulator,
        position: Value,
        item: &Symbol,
        at: &ExprMethodCall,
    ) -> Result<()> {
        if at.method == "collect" {
            self.inferred.activate(&accumulator.key);
            let list = IrPlace::from(self.shadow_of(&accumulator.key));
            self.refine(&list, &IrShape::list(IrShape::Unknown, ListKind::Owned), at)?;
            let place = self.items(&[list.into()], position);
            return self.write(&place, item, at);
        }
        let is_summed =
            |it: &IrShape| at.method == "sum" && (it.size().is_some() || it.library_name() == Some("Complex"));
        if let Some(shape) =
            self.small_shape(item).filter(|it| is_summed(it) && matches!(item, Symbol::Matrix(..) | Symbol::Record(..)))
        {
            let old = self.read_variable(&accumulator.key, at)?;
            let [old, new] = [&old, item].map(|it| self.operands_of(it, &shape));
            let sum: Vec<_> =
                old.into_iter().zip(new).map(|(old, new)| self.apply("add", "", vec![old, new])).collect();
            return self.assign_variable(&accumulator.key, &super::matrix::assembled(&shape, &mut sum.into_iter()), at);
        }
        let Symbol::Active(new) = item else { return decline(at, "the items of this iterator are not floats") };
        let Symbol::Active(old) = self.read_variable(&accumulator.key, at)? else {
            return self.assign_variable(&accumulator.key, item, at);
        };
        let product = self.program.values.product(old.value, new.value);
        self.step(IrOp::Set { slot: old.value, value: accumulator.product }, None);
        self.step(IrOp::Set { slot: accumulator.product, value: product }, None);
        let operands = vec![(old.value, Some(old.shadow)), (new.value, Some(new.shadow))];
        let combined = self.apply(if at.method == "sum" { "add" } else { "mul" }, "", operands);
        self.assign_variable(&accumulator.key, &combined, at)
    }
}
