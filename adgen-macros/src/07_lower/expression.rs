//! Dispatches on the kind of an expression, and lowers indexing and borrows.

use std::rc::Rc;

use super::symbol::BindingId;
use quote::{ToTokens, quote};
use syn::{Expr, ExprIndex, ExprReference, Result, UnOp};

use super::purity::is_repeatable_place;
use super::symbol::{Passive, Symbol};
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::guess::Guess;
use crate::syntax::forms::is_update;

impl Lowerer<'_> {
    /// Lowers `expr`, and reads it if it is a place.
    pub(super) fn value(&mut self, expr: &Expr) -> Result<Lowered> {
        let Lowered { code, symbol } = self.expression(expr)?;
        let symbol =
            if self.variable_at(expr).is_some() { self.moved(symbol, expr)? } else { self.rvalue(symbol, expr)? };
        Ok(Lowered { code, symbol })
    }

    /// The same where Rust does not move a variable, as in a comparison.
    pub(super) fn looked_at(&mut self, expr: &Expr) -> Result<Lowered> {
        let Lowered { code, symbol } = self.expression(expr)?;
        Ok(Lowered { code, symbol: self.read_indirect(symbol, expr)? })
    }

    /// Lowers `expr`. A place stays unread, so that the caller may write to it or borrow it.
    pub(super) fn expression(&mut self, expr: &Expr) -> Result<Lowered> {
        if self.is_passive(expr) {
            return Ok(self.verbatim(expr));
        }
        let key = BindingId::of(expr);
        if let Some(simpler) = self.inferred.rewritten.get(&key).cloned().or_else(|| self.rewritten(expr).map(Rc::new))
        {
            self.inferred.rewritten.insert(key, simpler.clone());
            return self.expression(&simpler).map(|Lowered { code, symbol }| Lowered { code: quote!((#code)), symbol });
        }
        let mut lowered = match self.decomposed(expr).filter(|_| matches!(expr, Expr::MethodCall(_) | Expr::Field(_))) {
            Some(result) => self.decomposition(expr, &result)?,
            None => self.by_kind(expr)?,
        };
        if let Symbol::Passive(passive @ Passive { guess: Guess::Unknown, .. }) = &mut lowered.symbol {
            passive.guess = self.guess(expr);
        }
        Ok(lowered)
    }

    fn by_kind(&mut self, expr: &Expr) -> Result<Lowered> {
        match expr {
            Expr::Paren(syn::ExprParen { expr: inner, .. }) | Expr::Group(syn::ExprGroup { expr: inner, .. }) => {
                let Lowered { code, symbol } = self.expression(inner)?;
                Ok(Lowered { code: quote!((#code)), symbol })
            }
            Expr::Path(_) => {
                let Some(variable) = self.variable_at(expr).cloned() else { return Ok(self.verbatim(expr)) };
                let symbol = variable.symbol.unwrap_or_else(|| self.unread(&variable.key));
                Ok(Lowered { code: expr.to_token_stream(), symbol })
            }
            Expr::Field(field) => self.member_access(field),
            Expr::Struct(literal) => self.struct_literal(literal),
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

    fn indexing(&mut self, indexing: &ExprIndex) -> Result<Lowered> {
        let ExprIndex { expr: base, index, .. } = indexing;
        let Lowered { code: base_code, symbol } = self.expression(base)?;
        if let Symbol::Objects(list) = &symbol {
            let (code, position) = self.integer(index)?;
            return Ok(Lowered { code: quote!(#base_code[#code]), symbol: self.object_at(list, position) });
        } else if let Some(size) = self.size_of(&symbol).filter(|_| symbol.is_varied()) {
            let (code, symbol) = self.indexed_entry(symbol, size, index)?;
            return Ok(Lowered { code: quote!(#base_code[#code]), symbol });
        }
        let is_matrix = self.is_dense(&symbol) && matches!(bare(index), Expr::Tuple(_));
        let Some(targets) = self.sequence(symbol, base)? else {
            let Lowered { code, symbol } = self.value(index)?;
            if symbol.is_varied() {
                return decline(index, "an index has a derivative");
            }
            return Ok(Lowered::passive(quote!(#base_code[#code])));
        };
        let (code, targets) = if let Expr::Range(range) = bare(index) {
            let (start, first) = match &range.start {
                Some(start) => self.integer(start)?,
                None => (Default::default(), self.constant(0)),
            };
            let (limits, end) = (&range.limits, self.values(range.end.as_deref())?.0);
            (quote!(#start #limits #(#end)*), self.subslices(&targets, first))
        } else if is_matrix {
            if !is_repeatable_place(base) {
                return decline(base, "the size of this is needed: bind it with `let` first");
            }
            // The index comes between the statements and the entry, which must stay a place.
            let (early, _, rows) = self.measure_rows(base, base_code.clone())?;
            let (code, index) = self.position(index, Some(rows))?;
            (self.preceded(early, code), self.items(&targets, index))
        } else {
            let (code, index) = self.integer(index)?;
            (code, self.items(&targets, index))
        };
        Ok(Lowered { code: quote!(#base_code[#code]), symbol: Symbol::Place(targets) })
    }

    fn reference(&mut self, reference: &ExprReference) -> Result<Lowered> {
        let (Lowered { code, symbol }, mutability) = (self.expression(&reference.expr)?, reference.mutability);
        let symbol = match (symbol, mutability.is_some()) {
            (Symbol::Indirect(_) | Symbol::Reference { .. }, true) => {
                return decline(reference, "a reference is itself borrowed by `&mut`");
            }
            (
                symbol @ (Symbol::Indirect(_) | Symbol::Reference { .. } | Symbol::Active(_) | Symbol::Matrix(..)),
                false,
            ) => self.rvalue(symbol, reference)?,
            (symbol @ Symbol::Record(..), false) if self.boxing_frame == Some(self.frame) => {
                self.put_behind_pointer(&BindingId::of(&reference.expr), &symbol, reference)?
            }
            (symbol @ Symbol::Record(..), false) if !symbol.has_stored() => symbol,
            (symbol @ (Symbol::Failure | Symbol::Closure(_) | Symbol::Callback(_)), _)
            | (symbol @ (Symbol::Object(..) | Symbol::Objects(_)), false) => symbol,
            (symbol @ Symbol::Active(_), true) => {
                Symbol::Reference { targets: self.scratch_copy(&symbol, reference)?, unique: true }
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
}
