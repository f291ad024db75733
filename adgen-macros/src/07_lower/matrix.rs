//! Lowers small matrices as lists of scalars: constructs them, reads their entries into slots, and indexes them.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Expr, ExprCall, ExprField, Result};

use super::scalar::{IrOperand, are_passive};
use super::symbol::Symbol;
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::{Arithmetic, Insertion, IrPlace, IrShape, MatrixSize, TypeTest};
use crate::names;

/// A matrix as an operand, with its entries in column-major order.
pub struct MatrixOperand {
    pub size: MatrixSize,
    pub operands: Vec<IrOperand>,
}

/// The names of the type and the function in `Type::function`.
pub fn associated(function: &Expr) -> Option<(String, String)> {
    let Expr::Path(syn::ExprPath { qself: None, path, .. }) = function else { return None };
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    let (name, owner) = names.next().zip(names.next())?;
    Some((owner.to_string(), name.to_string()))
}

impl Lowerer<'_> {
    /// The size of `symbol`, if it is a matrix or points to one.
    pub(super) fn size_of(&self, symbol: &Symbol) -> Option<MatrixSize> {
        match symbol {
            Symbol::Matrix(size, _) => Some(*size),
            Symbol::Passive(passive) => passive.shape.size(),
            Symbol::Place(targets) | Symbol::Reference { targets, .. } => self.shape_of_targets(targets).size(),
            _ => None,
        }
    }

    /// The symbol of the matrix with these entries.
    pub(super) fn matrix(size: MatrixSize, entries: Vec<Symbol>) -> Symbol {
        if entries.iter().any(Symbol::is_varied) {
            Symbol::Matrix(size, entries)
        } else {
            Symbol::passive(IrShape::matrix(size))
        }
    }

    pub(super) fn load_matrix(&mut self, size: MatrixSize, place: &IrPlace) -> Symbol {
        let load = |at| {
            let index = self.constant(at);
            let item = self.items(&[place.clone().into()], index);
            self.load(&item[0].place)
        };
        Symbol::Matrix(size, (0..size.entries()).map(load).collect())
    }

    /// The entries of the matrix `expr`, whose symbol is `symbol`. Declines it unless it can have the given size.
    pub(super) fn entries(&mut self, expr: &Expr, symbol: Symbol, size: MatrixSize) -> Result<MatrixOperand> {
        let Some(size) = self.size_of(&symbol).map_or(Some(size), |own| own.merged(size)) else {
            return decline(expr, "the size of this matrix cannot be told");
        };
        match self.rvalue(symbol.pointee(), expr)? {
            Symbol::Passive(_) => {
                let operands = (0..size.entries()).map(|at| (self.referent_slot(expr, Some(at)), None)).collect();
                Ok(MatrixOperand { size, operands })
            }
            Symbol::Matrix(_, entries) => Ok(self.varied_entries(size, &entries)),
            _ => decline(expr, "this operand is not a small matrix"),
        }
    }

    /// The entries of a [`Symbol::Matrix`], as operands.
    pub(super) fn varied_entries(&mut self, size: MatrixSize, entries: &[Symbol]) -> MatrixOperand {
        let operands = entries[..size.entries()].iter().map(|entry| self.unnamed_number(entry)).collect();
        MatrixOperand { size, operands }
    }

    /// Wraps `code` so that it fills the slots of `entries` with the matrix's values. See [`Self::observe`].
    pub(super) fn observe_entries(
        &mut self,
        entries: &MatrixOperand,
        place: Option<&dyn ToTokens>,
        code: TokenStream,
    ) -> TokenStream {
        let slots = entries.operands.iter().map(|(value, _)| self.needs_observing(*value).then_some(*value)).collect();
        let insertion =
            Insertion::ObserveEntries { slots, size: entries.size, place: place.map(ToTokens::to_token_stream) };
        self.wrap(insertion, code)
    }

    /// Observes a matrix that is an operand or an argument, and probes its type if it is passive.
    pub(super) fn matrix_operand(
        &mut self,
        expr: &Expr,
        lowered: Lowered,
        size: MatrixSize,
    ) -> Result<(TokenStream, MatrixOperand)> {
        let is_passive = !lowered.symbol.is_varied();
        let entries = self.entries(expr, lowered.symbol, size)?;
        // If evaluations share a slot, rustc must prove that the expression gives the same each time.
        let first = entries.operands.first().filter(|_| is_passive);
        let probes = first.map(|(slot, _)| self.purity_probes_if_reused(expr, *slot)).unwrap_or_default();
        let code = self.preceded(probes, lowered.code);
        let code = self.observe_entries(&entries, None, code);
        let test = TypeTest::Matrix(entries.size);
        Ok((if are_passive(&entries.operands) { self.probe(test, None, expr, code) } else { code }, entries))
    }

    /// Lowers a call such as `Vector3::new(a, b, c)`. Returns `None` if `call` does not look like one.
    pub(super) fn constructor(&mut self, call: &ExprCall) -> Result<Option<Lowered>> {
        let Some((owner, _)) = associated(&call.func).filter(|(_, name)| name == "new") else { return Ok(None) };
        let size = MatrixSize::of_name(&owner).unwrap_or(MatrixSize::vector(call.args.len()));
        if size.entries() != call.args.len() || !(2..=6).contains(&size.rows) || !(1..=4).contains(&size.columns) {
            return Ok(None);
        }
        let (arguments, by_rows) = self.values(&call.args)?;
        if !by_rows.iter().all(|entry| matches!(entry, Symbol::Active(_) | Symbol::Passive(_))) {
            return decline(call, "this function is given more than floats");
        }
        // `new` takes the entries by rows, and they are stored by columns.
        let entries = (0..size.entries()).map(|at| by_rows[at % size.rows * size.columns + at / size.rows].clone());
        let (symbol, function) = (Self::matrix(size, entries.collect()), &call.func);
        if !symbol.is_varied() {
            return Ok(Some(Lowered::passive(quote!(#function(#(#arguments),*)))));
        }
        let (private, rows, called) = (names::private(), size.rows, names::hidden("constructor"));
        let expected = match owner.starts_with("Point") {
            true => quote!(#private::of_same_nalgebra!(#called, Point::<f64, #rows>::new)),
            false => quote!(#private::of_same_nalgebra!(#called, SMatrix::<f64, #size>::new)),
        };
        let probed = self.probe(TypeTest::SameFunction { expected, inferred_from: 0 }, None, function, quote!(#called));
        Ok(Some(Lowered { code: quote!((match #function { #called => #probed })(#(#arguments),*)), symbol }))
    }

    /// Lowers an entry such as `v.x`, or a point's `coords`.
    pub(super) fn named_entry(&mut self, field: &ExprField, name: &Ident) -> Result<Lowered> {
        let Lowered { code, symbol } = self.expression(&field.base)?;
        let symbol = self.read_indirect(symbol, field)?;
        let position = ["x", "y", "z", "w", "a", "b"].iter().position(|known| name == known);
        let symbol = match (self.size_of(&symbol), position) {
            _ if !symbol.is_varied() => Symbol::unknown(),
            (Some(size), Some(at)) if size.columns == 1 && at < size.entries() => self.item(symbol, at, field)?,
            (Some(_), _) if name == "coords" => symbol.pointee(),
            _ => return decline(name, "compiled code follows no field but an entry of a small vector"),
        };
        Ok(Lowered { code: quote!(#code.#name), symbol })
    }

    /// Lowers the index of `base[index]`, where `base` is a varied matrix of this size. Returns its code and the entry.
    pub(super) fn indexed_entry(
        &mut self,
        base: Symbol,
        size: MatrixSize,
        index: &Expr,
    ) -> Result<(TokenStream, Symbol)> {
        let (code, position) = match bare(index) {
            Expr::Tuple(pair) if pair.elems.len() == 2 && size != MatrixSize::SHORT_VECTOR => {
                let ((row_code, row), (column_code, column)) =
                    (self.integer(&pair.elems[0])?, self.integer(&pair.elems[1])?);
                let rows = self.constant(size.rows);
                let start = self.compute(Arithmetic::Multiply, column, rows);
                (quote!((#row_code, #column_code)), self.compute(Arithmetic::Add, start, row))
            }
            _ => self.integer(index)?,
        };
        if let Some(position) = self.program.values.as_integer(position) {
            return Ok((code, self.item(base, position, index)?));
        }
        let targets = self.targets(base, index)?.unwrap_or_default();
        Ok((code, Symbol::Place(self.items(&targets, position))))
    }
}
