//! Dispatches method calls by their receiver, and lowers the methods of sequences and of `Option`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprMethodCall, Result};

use super::activity::INSPECTIONS;
use super::matrix_rules::BINARY_METHODS;
use super::symbol::{GuardedPlace, Symbol, certain};
use super::{Lowered, Lowerer, bare, no_rule};
use crate::ir::{Arithmetic, IrPlace, IrShape, TypeTest, Value};
use crate::syntax::spelling::is_in;

/// Methods that write their arguments into the receiver.
const WRITERS: &[&str] = &["clone_from_slice", "copy_from_slice", "extend_from_slice", "fill", "push", "resize"];

impl Lowerer<'_> {
    pub(super) fn method_call(&mut self, call: &ExprMethodCall) -> Result<Lowered> {
        if let Some(lowered) = self.consumer(call)? {
            return Ok(lowered);
        }
        let Lowered { code, symbol } = self.expression(&call.receiver)?;
        let symbol = self.read_indirect(symbol, call)?;
        // An `Option` takes `self` in the methods that give its content, so no other method can come first.
        let (early, code) = match symbol {
            Symbol::Optional(_) => (TokenStream::new(), code),
            _ => self.probe_method(call, self.receiver_class(&symbol), code),
        };
        let is_inspection = symbol.is_varied() && is_in(INSPECTIONS, &call.method.to_string());
        let Lowered { code, symbol } = self.method_of(call, Lowered { code, symbol })?;
        let code = if is_inspection { self.probed_as_discrete(call, code) } else { code };
        Ok(Lowered { code: self.preceded(early, code), symbol })
    }

    /// Lowers `call`, whose receiver has been lowered.
    fn method_of(&mut self, call: &ExprMethodCall, Lowered { code, symbol }: Lowered) -> Result<Lowered> {
        let name = call.method.to_string();
        // The type of a passive receiver is unknown, so the method's name stands in for it. A probe checks the guess.
        let is_matrix =
            if symbol.is_varied() { self.size_of(&symbol).is_some() } else { BINARY_METHODS.contains(&name.as_str()) };
        if is_matrix && !["as_mut_slice", "as_slice", "copy_from_slice", "fill", "len"].contains(&name.as_str()) {
            return self.matrix_method(call, Lowered { code, symbol });
        }
        let shape = match &symbol {
            Symbol::Optional(inner) => return self.option_method(call, code, (**inner).clone()),
            Symbol::Place(targets) | Symbol::Reference { targets, .. } => self.shape_of_targets(targets),
            Symbol::Passive(_) if WRITERS.contains(&name.as_str()) => return self.passive_writer(call, &code),
            // With a passive receiver, only the methods of floats have rules left to try.
            Symbol::Passive(_) => IrShape::Real,
            other => self.shape_of(other, call)?,
        };
        let is_numeric = super::scalar::is_numeric(&name) && !super::scalar::is_flat(&name);
        if shape == IrShape::Real || is_numeric && !shape.has_reals() || name == "clone" {
            let (method, symbol) = (&call.method, self.rvalue(symbol.pointee(), call)?);
            if name == "clone" && shape != IrShape::Real {
                // On a `&[f64]`, `clone` copies the reference. Nothing writes through that, so a copy of the shadow is
                // right too.
                return Ok(Lowered { code: quote!(#code.#method()), symbol });
            }
            return self.float_method(call, Lowered { code, symbol });
        }
        let Some(targets) = self.sequence(symbol, &call.receiver)? else {
            return no_rule(&call.method);
        };
        let (early, code, len) = self.measure(&call.receiver, code)?;
        let (arguments, symbol) = self.sequence_method(call, &targets, len)?;
        let (method, turbofish) = (&call.method, &call.turbofish);
        let mut code = self.preceded(early, quote!(#code.#method #turbofish(#(#arguments),*)));
        if name == "try_into" {
            code = self.probe(TypeTest::Converted, None, call, code);
        }
        Ok(Lowered { code, symbol })
    }

    /// Lowers a write to a sequence that is passive so far. If the value is varied, the body is lowered again, with
    /// the sequence active.
    fn passive_writer(&mut self, call: &ExprMethodCall, receiver: &TokenStream) -> Result<Lowered> {
        let (method, (arguments, symbols)) = (&call.method, self.values(&call.args)?);
        if symbols.iter().any(Symbol::is_varied) {
            self.activate(&self.origins(&call.receiver, true), call)?;
        }
        Ok(Lowered { code: quote!(#receiver.#method(#(#arguments),*)), symbol: Symbol::unit() })
    }

    fn option_method(&mut self, call: &ExprMethodCall, receiver: TokenStream, inner: Symbol) -> Result<Lowered> {
        let (method, arguments) = (&call.method, &call.args);
        let symbol = match method.to_string().as_str() {
            "expect" if arguments.iter().all(|message| self.is_passive_message(message)) => Some(inner),
            _ if !arguments.iter().all(|argument| self.is_passive(argument)) => None,
            "unwrap" => Some(inner),
            "is_some" | "is_none" => Some(Symbol::unknown()),
            // If the option is `None`, the item's shadow is zero, which is right for the passive default.
            "unwrap_or" | "unwrap_or_default" => match inner {
                Symbol::Active(active) => Some(self.value_in(active.shadow)),
                Symbol::Passive(_) => Some(inner),
                _ => None,
            },
            // What `pop` gives is no reference, so std has no such method for it.
            "copied" | "cloned" if !matches!(bare(&call.receiver), Expr::MethodCall(it) if it.method == "pop") => {
                let pointee = self.dereference(inner, call)?;
                Some(Symbol::Optional(Box::new(self.rvalue(pointee, call)?)))
            }
            _ => None,
        };
        let Some(symbol) = symbol else { return no_rule(method) };
        let arguments = arguments.iter().map(|argument| self.copied_expression(argument));
        Ok(Lowered { code: quote!(#receiver.#method(#(#arguments),*)), symbol })
    }

    /// Item number `index` of each of `targets`, used only where `exists` is 1. Guards are 0 or 1, so `Min` is "and".
    fn checked_items(&mut self, targets: &[GuardedPlace], index: Value, exists: Value) -> Vec<GuardedPlace> {
        let mut items = self.items(targets, index);
        for item in &mut items {
            item.guard = Some(item.guard.map_or(exists, |guard| self.compute(Arithmetic::Min, guard, exists)));
        }
        items
    }

    /// A method of a sequence of `len` items. Returns the code of the arguments, and the symbol of the result.
    ///
    /// A shadow may be longer or shorter than its sequence, so a method that only shortens a sequence needs no step.
    fn sequence_method(
        &mut self,
        call: &ExprMethodCall,
        targets: &[GuardedPlace],
        len: Value,
    ) -> Result<(Vec<TokenStream>, Symbol)> {
        let (name, arguments) = (call.method.to_string(), call.args.iter().collect::<Vec<_>>());
        let unique = name.contains("_mut");
        let optional = |symbol| Symbol::Optional(Box::new(symbol));
        Ok(match (name.as_str(), &arguments[..]) {
            ("len" | "is_empty" | "clear" | "truncate" | "reserve" | "shrink_to_fit", _) => {
                (self.values(arguments)?.0, Symbol::unknown())
            }
            ("as_slice" | "as_mut_slice", []) => (Vec::new(), self.borrow(targets.to_vec(), unique, call)?),
            ("to_vec" | "try_into", []) => {
                let root =
                    self.gather(targets, IrShape::growing(self.shape_of_targets(targets).item().clone()), Some(len));
                let copy = self.value_in(root);
                (Vec::new(), if name == "to_vec" { copy } else { optional(copy) })
            }
            ("first" | "first_mut" | "last" | "last_mut" | "pop", []) => {
                let (zero, one) = (self.constant(0), self.constant(1));
                let index = if name.starts_with("first") { zero } else { self.compute(Arithmetic::Subtract, len, one) };
                let items = self.checked_items(targets, index, len);
                let item = if name == "pop" { self.read(&items, call) } else { self.borrow(items, unique, call) };
                (Vec::new(), optional(item?))
            }
            ("get" | "get_mut", [index]) if !matches!(bare(index), Expr::Range(_)) => {
                let (code, index) = self.integer(index)?;
                let exists = self.compute(Arithmetic::SaturatingSubtract, len, index);
                let items = self.checked_items(targets, index, exists);
                (vec![code], optional(self.borrow(items, unique, call)?))
            }
            ("split_at" | "split_at_mut", [middle]) => {
                let (zero, (code, middle)) = (self.constant(0), self.integer(middle)?);
                let [left, right] = [zero, middle].map(|start| self.subslices(targets, start));
                (vec![code], Symbol::Tuple(vec![self.borrow(left, unique, call)?, self.borrow(right, unique, call)?]))
            }
            _ => (self.sequence_writer(call, targets, len)?, Symbol::unit()),
        })
    }

    fn sequence_writer(
        &mut self,
        call: &ExprMethodCall,
        targets: &[GuardedPlace],
        len: Value,
    ) -> Result<Vec<TokenStream>> {
        match (call.method.to_string().as_str(), &call.args.iter().collect::<Vec<_>>()[..]) {
            ("push", [item]) => {
                let (Lowered { code, symbol }, last) = (self.value(item)?, self.items(targets, len));
                self.write(&last, &symbol, call)?;
                Ok(vec![code])
            }
            ("fill", [item]) => {
                let Lowered { code, symbol } = self.value(item)?;
                self.fill(targets, &symbol, len, call)?;
                Ok(vec![code])
            }
            ("resize", [new_len, item]) => {
                let ((len_code, new_len), Lowered { code, symbol }) = (self.integer(new_len)?, self.value(item)?);
                let (added, count) =
                    (self.subslices(targets, len), self.compute(Arithmetic::SaturatingSubtract, new_len, len));
                self.fill(&added, &symbol, count, call)?;
                Ok(vec![len_code, code])
            }
            ("swap", [a, b]) => {
                let ((a_code, a), (b_code, b)) = (self.integer(a)?, self.integer(b)?);
                let (a, b) = (self.items(targets, a), self.items(targets, b));
                let (old_a, old_b) = (self.read(&a, call)?, self.read(&b, call)?);
                self.write(&a, &old_b, call)?;
                self.write(&b, &old_a, call)?;
                Ok(vec![a_code, b_code])
            }
            ("copy_from_slice" | "clone_from_slice", [source]) => {
                let Lowered { code, symbol } = self.value(source)?;
                self.copy_items(targets, symbol, len, call)?;
                Ok(vec![code])
            }
            ("extend_from_slice", [source]) => {
                let Lowered { code, symbol } = self.value(source)?;
                let ((mut code, count), added) = (self.measure_argument(source, code)?, self.subslices(targets, len));
                if !symbol.is_varied() {
                    code = self.probe(TypeTest::Sequence, None, source, code);
                }
                self.copy_items(&added, symbol, count, call)?;
                Ok(vec![code])
            }
            _ => no_rule(&call.method),
        }
    }

    /// Overwrites the first `len` items of `targets` with those of `source`.
    fn copy_items(
        &mut self,
        targets: &[GuardedPlace],
        source: Symbol,
        len: Value,
        call: &ExprMethodCall,
    ) -> Result<()> {
        let Some(sources) = self.sequence(source, call)? else {
            return self.fill(targets, &Symbol::unit(), len, call);
        };
        let shape = IrShape::growing(self.shape_of_targets(&sources).item().clone());
        // A source that may overlap a target is copied first.
        let is_apart = |source: &IrPlace| targets.iter().all(|target| target.place.root != source.root);
        let source = match certain(&sources) {
            Some(place) if is_apart(place) => place.clone(),
            _ => self.gather(&sources, shape.clone(), Some(len)).into(),
        };
        self.assume(targets, &IrShape::growing(IrShape::Unknown), call)?;
        for GuardedPlace { guard, place } in targets {
            self.refine(place, &shape, call)?;
            self.copy(place.clone(), Some(source.clone()), Some(len), *guard);
        }
        Ok(())
    }
}
