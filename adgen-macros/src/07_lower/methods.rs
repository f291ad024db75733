//! Dispatches method calls by their receiver, and lowers the methods of sequences and of `Option`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprMethodCall, Result};

use super::activity::INSPECTIONS;
use super::arguments::LoweredArgument;
use super::iterators::ItemRule;
use super::matrix_rules::BINARY_METHODS;
use super::symbol::{GuardedPlace, Symbol, certain};
use super::views::VIEWS;
use super::{Lowered, Lowerer, bare, no_rule};
use crate::ir::guess::Guess;
use crate::ir::{Arithmetic, CallForm, IrPlace, IrShape, ListKind, MatrixSize, Passing, TypeTest, Value};
use crate::names;
use crate::syntax::forms::is_place;
use crate::syntax::spelling::is_in;

/// Methods that write their arguments into the receiver.
const WRITERS: &str =
    "axpy clone_from_slice copy_from copy_from_slice extend extend_from_slice fill insert push resize set_column";
/// Methods that treat a matrix as the list of its entries.
const OF_ENTRIES: &str = "as_mut_slice as_slice copy_from copy_from_slice fill is_empty len ncols nrows";

impl Lowerer<'_> {
    pub(super) fn method_call(&mut self, call: &ExprMethodCall) -> Result<Lowered> {
        if let Some(lowered) = self.consumer(call)? {
            return Ok(lowered);
        } else if let Some(lowered) = self.permutation(call)? {
            return Ok(lowered);
        }
        let Lowered { code, symbol } = self.expression(&call.receiver)?;
        let symbol = self.read_indirect(symbol, call)?;
        let (guess, is_self) = (
            self.guess_at(&call.receiver, &symbol),
            self.variable_at(&call.receiver).is_some_and(|it| names::this() == it.name),
        );
        let callee = self.associated_callee(&guess, &call.method).or_else(|| self.sibling(is_self, &call.method));
        if let Some(callee) =
            callee.filter(|it| it.prototype.has_receiver && it.prototype.parameters.len() == call.args.len() + 1)
        {
            let form = CallForm::Method {
                name: call.method.clone(),
                turbofish: call.turbofish.to_token_stream(),
                is_dynamic: callee.is_dynamic,
            };
            let receiver = LoweredArgument::new(&call.receiver, Lowered { code, symbol });
            return self.marked_call(form, &callee, Some(receiver), call.args.iter(), &call.method);
        }
        if let (Symbol::Object(..), true) =
            (&symbol, call.method == "as_ref" && self.namesakes(&call.method, None).is_some_and(|it| it.is_empty()))
        {
            return Ok(Lowered { code: quote!(#code.as_ref()), symbol });
        }
        // An `Option` takes `self` in the methods that give its content, so no other method can come first.
        if self.is_optional(&symbol) {
            return self.option_method(call, Lowered { code, symbol });
        }
        let (early, code) = self.probe_method(call, self.receiver_class(&symbol, &call.method), code);
        let is_inspection = symbol.is_varied() && is_in(INSPECTIONS, &call.method.to_string());
        let Lowered { code, symbol } = self.method_of(call, Lowered { code, symbol }, &guess)?;
        let code = if is_inspection { self.probed_as_discrete(call, code) } else { code };
        Ok(Lowered { code: self.preceded(early, code), symbol })
    }

    /// Lowers `call`, whose `receiver` has been lowered. The type of a passive one is only a `guess`, which a probe checks.
    fn method_of(&mut self, call: &ExprMethodCall, receiver: Lowered, guess: &Guess) -> Result<Lowered> {
        let (name, is_varied, small) =
            (call.method.to_string(), receiver.symbol.is_varied(), self.small_shape(&receiver.symbol));
        let is_matrix = small.as_ref().is_some_and(|it| it.size().is_some()) || self.is_dense(&receiver.symbol);
        match (name.as_str(), call.args.last(), guess) {
            (name, ..) if !is_varied && is_in(WRITERS, name) => return self.passive_writer(call, &receiver.code),
            _ if !is_varied && !call.args.iter().any(|it| self.uses_active(it, true)) => {
                let (method, turbofish, code, arguments) =
                    (&call.method, &call.turbofish, receiver.code, self.values(&call.args)?.0);
                let origins = self.origins(&Expr::MethodCall(call.clone()), false);
                let symbol = Symbol::Passive(super::symbol::Passive { origins, ..Default::default() });
                return Ok(Lowered { code: quote!(#code.#method #turbofish(#(#arguments),*)), symbol });
            }
            ("map" | "and_then" | "map_or", Some(function), Guess::Optional(inner, has_error)) => {
                let code = self.probe(TypeTest::Optional, None, &call.receiver, receiver.code);
                return self.mapped_option(call, code, Symbol::guessed((**inner).clone()), *has_error, function);
            }
            ("map", Some(function), _) if call.args.len() == 1 => return self.mapped(call, receiver, guess, function),
            ("axpy", ..) if self.is_dense(&receiver.symbol) => return self.axpy(call, receiver),
            (name, ..) if is_varied && is_matrix && is_in(VIEWS, name) => return self.view(call, receiver),
            (name, ..) if is_varied && is_matrix && is_in(OF_ENTRIES, name) => {}
            (name, ..)
                if self.is_dense(&receiver.symbol)
                    && name != "clone"
                    && !is_in(crate::ir::method::SLICE_METHODS, name) =>
            {
                let argument =
                    call.args.first().filter(|_| call.args.len() == 1).map(|it| self.value(it)).transpose()?;
                return if argument.is_none() && !call.args.is_empty() {
                    no_rule(&call.method)
                } else {
                    self.dense_method(call, receiver, argument)
                };
            }
            (name, ..) => match small {
                Some(shape) if shape.size().is_none() => return self.geometric_method(call, receiver, &shape),
                Some(_) => return self.matrix_method(call, receiver),
                None if !is_varied && is_in(BINARY_METHODS, name) => return self.matrix_method(call, receiver),
                None => {}
            },
        }
        let Lowered { code, symbol } = receiver;
        // With a passive receiver, only the methods of floats have rules left to try.
        let shape = if is_varied { self.shape_behind(&symbol, call)? } else { IrShape::Real };
        let is_numeric = super::scalar::is_numeric(&name) && !super::scalar::is_flat(&name);
        if shape == IrShape::Real || is_numeric && !shape.has_reals() || name == "clone" {
            let (method, symbol) = (&call.method, self.rvalue(symbol.pointee(), call)?);
            if name == "clone" && shape != IrShape::Real {
                // On a `&[f64]`, `clone` copies the reference. Nothing writes through that, so a copy of the shadow is
                // right too.
                return Ok(Lowered { code: quote!(#code.#method()), symbol });
            }
            if matches!(symbol, Symbol::Active(_)) && !crate::ir::method::is_of_floats(&name) {
                return self.method_in_place(call, Lowered { code, symbol });
            }
            return self.float_method(call, Lowered { code, symbol });
        }
        if shape.definition().is_some() || shape == IrShape::Generic {
            return super::decline(&call.method, "this method is not marked, or the source does not show it");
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

    /// `map` of an array or a matrix.
    fn mapped(
        &mut self,
        call: &ExprMethodCall,
        Lowered { code, symbol }: Lowered,
        guess: &Guess,
        function: &Expr,
    ) -> Result<Lowered> {
        let shape = match (guess, self.size_of(&symbol)) {
            (_, Some(size)) if size != MatrixSize::SHORT_VECTOR => IrShape::matrix(size),
            (Guess::List(_, kind @ (ListKind::Column | ListKind::Matrix), _), _) => IrShape::list(IrShape::Real, *kind),
            (Guess::List(_, _, Some(len)), _) => {
                self.portable_lengths(IrShape::array(IrShape::Unknown, (**len).clone()))
            }
            (Guess::List(_, ListKind::Any, None), _) if symbol.is_varied() => IrShape::growing(IrShape::Unknown),
            _ => return no_rule(&call.method),
        };
        let is_borrowed = shape.size().is_some() || shape.is_dense() || matches!(symbol, Symbol::Reference { .. });
        let items = match self.sequence(symbol, call)? {
            Some(targets) => ItemRule::Parts { targets, access: Passing::Value, stride: None, count: self.constant(0) },
            None => ItemRule::Passive(super::symbol::Passive { guess: guess.item(), ..Default::default() }),
        };
        let (before, closure, symbol) =
            self.generated(function, shape, |this, at| Ok(vec![this.item_at(&items, at, call)?]))?;
        let (runtime, method, shape) = (crate::ir::runtime(), &call.method, self.shape_of(&symbol, call)?);
        // A matrix is only borrowed, so it must not be moved.
        let borrow = (is_place(&call.receiver) && is_borrowed).then(|| quote!(&));
        let code = quote!(#runtime::first(#borrow #code, { #before }).#method(#closure));
        let code = if symbol.is_varied() { self.probe(Self::layout_test(&shape), None, call, code) } else { code };
        Ok(self.computed(symbol, code))
    }

    /// Lowers a write to a sequence that is passive so far. If the value is varied, the body is lowered again, with
    /// the sequence active.
    fn passive_writer(&mut self, call: &ExprMethodCall, receiver: &TokenStream) -> Result<Lowered> {
        if call.method == "extend" && call.args.iter().any(|it| self.is_mapped(it) && self.uses_active(it, true)) {
            self.activate(&self.origins(&call.receiver, true), call)?;
            return Ok(Lowered::passive(TokenStream::new()));
        }
        let (method, (arguments, symbols)) = (&call.method, self.values(&call.args)?);
        if symbols.iter().any(Symbol::is_varied) {
            self.activate(&self.origins(&call.receiver, true), call)?;
        }
        Ok(Lowered { code: quote!(#receiver.#method(#(#arguments),*)), symbol: Symbol::unit() })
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
        let optional = |symbol| Symbol::Optional(Box::new(symbol), false);
        Ok(match (name.as_str(), &arguments[..]) {
            ("len" | "is_empty" | "clear" | "truncate" | "reserve" | "shrink_to_fit" | "ncols" | "nrows", _) => {
                (self.values(arguments)?.0, Symbol::unknown())
            }
            ("as_slice" | "as_mut_slice", []) => (Vec::new(), self.borrow(targets.to_vec(), unique, call)?),
            ("to_vec" | "try_into", []) => {
                let kind = if name == "to_vec" { ListKind::Owned } else { ListKind::Any };
                let root =
                    self.gather(targets, IrShape::list(self.shape_of_targets(targets).item().clone(), kind), Some(len));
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
            ("remove", [index]) => {
                let (one, (code, index)) = (self.constant(1), self.integer(index)?);
                let (next, item) = (self.compute(Arithmetic::Add, index, one), self.items(targets, index));
                let item = self.read(&item, call)?;
                self.shift(targets, [next, len], index, call)?;
                (vec![code], item)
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
            ("insert", [index, item]) => {
                let ((index_code, index), Lowered { code, symbol }) = (self.integer(index)?, self.value(item)?);
                let (one, place) = (self.constant(1), self.items(targets, index));
                let next = self.compute(Arithmetic::Add, index, one);
                self.shift(targets, [index, len], next, call)?;
                self.write(&place, &symbol, call)?;
                Ok(vec![index_code, code])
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
            ("copy_from", [source]) => {
                let Lowered { code, symbol } = self.value(source)?;
                self.copy_entries(targets, symbol, len, call)?;
                Ok(vec![code])
            }
            ("extend", [source]) if self.is_mapped(source) => {
                let (Lowered { code, symbol }, count) = self.collected(source, IrShape::growing(IrShape::Unknown))?;
                let added = self.subslices(targets, len);
                self.copy_items(&added, symbol, count, call)?;
                Ok(vec![code])
            }
            ("extend", [source]) if matches!(bare(source), Expr::Array(_)) => {
                let (Lowered { code, symbol }, added) = (self.value(source)?, self.subslices(targets, len));
                let Expr::Array(array) = bare(source) else { return no_rule(&call.method) };
                for at in 0..array.elems.len() {
                    let (item, position) = (self.item(symbol.clone(), at, call)?, self.constant(at));
                    let target = self.items(&added, position);
                    self.write(&target, &item, call)?;
                }
                Ok(vec![code])
            }
            ("extend" | "extend_from_slice", [source]) => {
                let Lowered { code, symbol } = self.value(source)?;
                let ((mut code, count), added) = (self.measure_argument(source, code)?, self.subslices(targets, len));
                if !symbol.is_varied() {
                    code = self.probe(TypeTest::Sequence, None, source, code);
                }
                self.copy_items(&added, symbol, count, call)?;
                Ok(vec![code])
            }
            _ => self.rearrangement(call, targets, len),
        }
    }

    /// Overwrites the first `len` items of `targets` with those of `source`.
    pub(super) fn copy_items(
        &mut self,
        targets: &[GuardedPlace],
        source: Symbol,
        len: Value,
        call: &dyn ToTokens,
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
