//! Expressions: the dispatch, and places, references, tuples and arrays.

use crate::syntax::forms::is_update;
use quote::{ToTokens, quote};
use syn::{Expr, ExprIndex, ExprReference, Member, Result, UnOp};

use super::symbol::{Passive, Symbol, Target};
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::{Arithmetic, Place, Projection, Shape, Value};

impl Lowerer<'_> {
    /// Lowers `expr`, and reads it if it is a place.
    pub(super) fn value(&mut self, expr: &Expr) -> Result<Lowered> {
        let Lowered { code, symbol } = self.expression(expr)?;
        Ok(Lowered { code, symbol: self.settle(symbol, expr)? })
    }

    pub(super) fn expression(&mut self, expr: &Expr) -> Result<Lowered> {
        if self.is_passive(expr) {
            return Ok(self.verbatim(expr));
        }
        match expr {
            Expr::Paren(syn::ExprParen { expr: inner, .. }) | Expr::Group(syn::ExprGroup { expr: inner, .. }) => {
                let Lowered { code, symbol } = self.expression(inner)?;
                Ok(Lowered { code: quote!((#code)), symbol })
            }
            Expr::Path(_) => {
                let Some(variable) = self.variable_at(expr).cloned() else { return Ok(self.verbatim(expr)) };
                let symbol = variable.symbol.unwrap_or_else(|| self.holder(&variable.key));
                Ok(Lowered { code: expr.to_token_stream(), symbol })
            }
            Expr::Field(syn::ExprField { base, member: Member::Unnamed(position), .. }) => {
                let Lowered { code, symbol } = self.expression(base)?;
                Ok(Lowered {
                    code: quote!(#code.#position),
                    symbol: self.field(symbol, position.index as usize, expr)?,
                })
            }
            Expr::Field(field @ syn::ExprField { member: Member::Named(name), .. }) => self.named_entry(field, name),
            Expr::Index(index) => self.indexing(index),
            Expr::Reference(reference) => self.reference(reference),
            Expr::Unary(syn::ExprUnary { op: op @ UnOp::Deref(_), expr: inner, .. }) => {
                let Lowered { code, symbol } = self.expression(inner)?;
                Ok(Lowered { code: quote!(#op #code), symbol: self.dereference(symbol, expr)? })
            }
            Expr::Unary(unary) => self.negation(&unary.op, &unary.expr),
            Expr::Binary(binary) if is_update(&binary.op) => self.compound_assignment(binary),
            Expr::Binary(binary) => self.binary(binary),
            Expr::Cast(cast) => self.cast(cast),
            Expr::Assign(assign) => self.assignment(assign),
            Expr::Tuple(tuple) => {
                let (fields, symbols) = self.values(&tuple.elems)?;
                Ok(Lowered { code: quote!((#(#fields,)*)), symbol: Symbol::Tuple(symbols) })
            }
            Expr::Array(array) => {
                let (items, symbols) = self.values(&array.elems)?;
                Ok(Lowered { code: quote!([#(#items),*]), symbol: Symbol::Array(symbols) })
            }
            Expr::Repeat(repeat) => self.repeat(repeat, None),
            Expr::Macro(call) => self.macro_call(&call.mac),
            Expr::MethodCall(call) => self.method_call(call),
            Expr::Call(call) => self.call(call),
            _ => self.control(expr),
        }
    }

    pub(super) fn values<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
    ) -> Result<(Vec<proc_macro2::TokenStream>, Vec<Symbol>)> {
        exprs.into_iter().map(|expr| self.value(expr).map(|Lowered { code, symbol }| (code, symbol))).collect()
    }

    /// The places that `symbol` is or points to, or None if it is passive.
    pub(super) fn targets(&mut self, symbol: Symbol, at: &dyn ToTokens) -> Result<Option<Vec<Target>>> {
        match symbol {
            Symbol::Place(targets) | Symbol::Reference { targets, .. } => Ok(Some(targets)),
            Symbol::Holder(_) => {
                let pointee = self.settle(symbol, at)?;
                self.targets(pointee, at)
            }
            _ if !symbol.is_varied() => Ok(None),
            _ => Ok(Some(vec![Place::from(self.materialize(&symbol, at)?).into()])),
        }
    }

    pub(super) fn field(&mut self, symbol: Symbol, position: usize, at: &dyn ToTokens) -> Result<Symbol> {
        match symbol {
            Symbol::Passive(passive) => Ok(passive.part(passive.shape.field(position))),
            Symbol::Never => Ok(Symbol::Never),
            Symbol::Tuple(mut fields) if position < fields.len() => Ok(fields.swap_remove(position)),
            Symbol::Holder(key) if self.knowledge.split.contains_key(&key) => Ok(self.holder(&key.field(position))),
            _ => {
                let mut targets = self.targets(symbol, at)?.unwrap_or_default();
                if !matches!(self.shape_of_targets(&targets), Shape::Tuple(_) | Shape::Unknown) {
                    return decline(at, "this is a field of something other than a tuple");
                }
                targets.iter_mut().for_each(|target| target.place.path.push(Projection::Field(position)));
                Ok(Symbol::Place(targets))
            }
        }
    }

    /// Item number `index` of each of `targets`.
    pub(super) fn items(&mut self, targets: &[Target], index: Value) -> Vec<Target> {
        let mut items = self.subslices(targets, index);
        for Target { place, .. } in &mut items {
            place.path.extend(place.offset.take().map(Projection::Index));
        }
        items
    }

    /// Each of `targets`, from item number `start` on.
    pub(super) fn subslices(&mut self, targets: &[Target], start: Value) -> Vec<Target> {
        let mut subslices = targets.to_vec();
        for Target { place, .. } in &mut subslices {
            place.offset = Some(place.offset.map_or(start, |offset| self.compute(Arithmetic::Add, offset, start)));
        }
        subslices
    }

    /// As `targets`, for what is used as a sequence.
    pub(super) fn sequence(&mut self, symbol: Symbol, at: &dyn ToTokens) -> Result<Option<Vec<Target>>> {
        let targets = self.targets(symbol, at)?;
        match targets.as_ref().map(|targets| self.shape_of_targets(targets)) {
            None | Some(Shape::Sequence { .. } | Shape::Unknown) => Ok(targets),
            Some(_) => decline(at, "this is not an array, a slice or a `Vec`"),
        }
    }

    fn indexing(&mut self, indexing: &ExprIndex) -> Result<Lowered> {
        let ExprIndex { expr: base, index, .. } = indexing;
        let Lowered { code: base_code, symbol } = self.expression(base)?;
        if let Some(size) = self.size_of(&symbol).filter(|_| symbol.is_varied()) {
            let (code, symbol) = self.indexed_entry(symbol, size, index)?;
            return Ok(Lowered { code: quote!(#base_code[#code]), symbol });
        }
        let Some(targets) = self.sequence(symbol, base)? else {
            let Lowered { code, symbol } = self.value(index)?;
            if symbol.is_varied() {
                return decline(index, "an index has a derivative");
            }
            return Ok(Lowered { code: quote!(#base_code[#code]), symbol: Symbol::Passive(Passive::default()) });
        };
        let (code, targets) = if let Expr::Range(range) = bare(index) {
            let (start, first) = match &range.start {
                Some(start) => self.integer(start)?,
                None => (Default::default(), self.whole(0)),
            };
            let (limits, end) = (&range.limits, self.values(range.end.as_deref())?.0);
            (quote!(#start #limits #(#end)*), self.subslices(&targets, first))
        } else {
            let (code, index) = self.integer(index)?;
            (code, self.items(&targets, index))
        };
        Ok(Lowered { code: quote!(#base_code[#code]), symbol: Symbol::Place(targets) })
    }

    fn reference(&mut self, reference: &ExprReference) -> Result<Lowered> {
        let (Lowered { code, symbol }, mutability) = (self.expression(&reference.expr)?, reference.mutability);
        let symbol = match (symbol, mutability.is_some()) {
            (Symbol::Holder(_) | Symbol::Reference { .. }, true) => {
                return decline(reference, "a reference is itself borrowed by `&mut`");
            }
            (
                symbol @ (Symbol::Holder(_) | Symbol::Reference { .. } | Symbol::Active(_) | Symbol::Matrix(..)),
                false,
            ) => self.settle(symbol, reference)?,
            (Symbol::Active(active), true) => {
                let copy = self.gather(&[Place::from(active.root).into()], Shape::Real, None);
                Symbol::Reference { targets: vec![Place::from(copy).into()], unique: true }
            }
            (symbol, unique) => match self.targets(symbol, reference)? {
                Some(targets) => self.borrow(targets, unique, reference)?,
                None => {
                    Symbol::Passive(Passive { origins: self.origins(&reference.expr, unique), ..Passive::default() })
                }
            },
        };
        Ok(Lowered { code: quote!(&#mutability #code), symbol })
    }

    pub(super) fn dereference(&mut self, symbol: Symbol, at: &dyn ToTokens) -> Result<Symbol> {
        match symbol {
            Symbol::Passive(passive) => Ok(passive.part(&Shape::Unknown)),
            Symbol::Reference { targets, .. } => Ok(Symbol::Place(targets)),
            Symbol::Holder(_) => {
                let pointee = self.settle(symbol, at)?;
                self.dereference(pointee, at)
            }
            // A `Vec` is its own slice. Anything else is a reference that was stored as its value, and is only read.
            Symbol::Place(targets) if !matches!(self.shape_of_targets(&targets), Shape::Sequence { .. }) => {
                self.read(&targets, at)
            }
            other => Ok(other),
        }
    }
}
