//! Lowers the method that consumes an iterator, such as `sum` or `fold`. Its closure becomes the body of a loop.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprMethodCall, Result};

use super::iterators::{ItemRule, is_iterator};
use super::jump::jumps;
use super::scalar::float_function;
use super::symbol::{BindingId, Symbol};
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::{IrOp, IrPlace, IrShape, NumberKind, TypeTest, Value, ValueNode, runtime};
use crate::names::local;
use crate::syntax::IntrinsicRow;

/// The sum, product, `Vec` or state of a `fold` that has been built so far.
struct Accumulator {
    key: BindingId,
    /// The running product. `Iterator::product` does not show its own, so the forward sweep keeps one if a step needs
    /// it.
    product: Value,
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
            ("sum" | "product" | "collect", [], _) => (&*call.receiver, None),
            ("fold", [_, function], _) | ("for_each", [function], _) => (&*call.receiver, Some(*function)),
            _ => return Ok(None),
        };
        if !is_iterator(source) && name == "sum" && function.is_none() {
            // This may be the sum of a matrix's entries.
            return Ok(None);
        } else if !is_iterator(source) {
            return decline(source, "this is not an iterator over a range or a sequence");
        }
        let (code, items) = self.iterator(source)?;
        let code = match bare(&call.receiver) {
            Expr::MethodCall(map) if map.method == "map" => self.probe_if_foreign(map, &items, code),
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
                    (Some(_), _) => quote!(#pending.map(#closure)),
                    (None, runtime) => quote!(#runtime::Watched(#pending).each(#closure)),
                };
                let mapped = self.probed_as_adapter(&items, source, mapped);
                quote!(#mapped.#method #turbofish())
            }
        };
        let symbol = self.read_variable(&accumulator.key, call)?;
        if symbol.is_varied() && start.is_none() {
            code = self.probe(if name == "collect" { TypeTest::Vec } else { TypeTest::Real }, None, call, code);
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
                operands.insert(0, this.read_variable(&accumulator.key, at)?);
            }
            let (parameters, Lowered { mut code, symbol }) = this.closure_body(function, operands)?;
            if at.method == "fold" {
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

    /// The parameters and the body of a closure that applies `function` to `operands`. Without a function, it is the
    /// identity.
    fn closure_body(&mut self, function: Option<&Expr>, mut operands: Vec<Symbol>) -> Result<(TokenStream, Lowered)> {
        let names: Vec<_> = (0..operands.len()).map(|position| local(&format!("operand{position}"))).collect();
        let parameters = quote!(#(#names),*);
        match (function, function.and_then(float_function)) {
            (None, _) => Ok((parameters.clone(), Lowered { code: parameters, symbol: operands.remove(0) })),
            (Some(Expr::Closure(closure)), _) if closure.capture.is_none() && !jumps(&closure.body) => {
                let probes = closure.inputs.iter().zip(operands).map(|(pattern, operand)| self.bind(pattern, operand));
                let probes = probes.collect::<Result<_>>()?;
                let Lowered { mut code, symbol } = self.value(&closure.body)?;
                if let syn::ReturnType::Type(_, ty) = &closure.output {
                    code = quote!(::core::convert::identity::<#ty>(#code));
                }
                Ok((closure.inputs.to_token_stream(), Lowered { code: self.preceded(probes, code), symbol }))
            }
            (Some(function), Some(intrinsic))
                if !IntrinsicRow::of_method(&intrinsic).is_some_and(|row| row.takes_integer) =>
            {
                let (mut arguments, mut numbers) = (Vec::new(), Vec::new());
                for (name, operand) in names.iter().zip(operands) {
                    let number = self.unnamed_number(&operand);
                    arguments.push(self.observe(number.0, None, name.to_token_stream()));
                    numbers.push(number);
                }
                let path = self.probed_float_function(function, &numbers);
                Ok((parameters, self.intrinsic(&intrinsic, numbers, quote!(#path(#(#arguments),*)), function)?))
            }
            _ => decline(function, "this function cannot be followed"),
        }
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
            self.refine(&list, &IrShape::growing(IrShape::Unknown), at)?;
            let place = self.items(&[list.into()], position);
            return self.write(&place, item, at);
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
