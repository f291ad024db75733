//! Lowers small matrices, and the libraries' records, as lists of scalars: reads them into slots, and indexes them.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, Result};

use super::purity::is_repeatable_place;
use super::scalar::{IrOperand, are_passive};
use super::symbol::Symbol;
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::guess::Guess;
use crate::ir::{Arithmetic, Insertion, IrShape, MatrixSize, NumberKind, TypeTest};
use crate::syntax::forms::is_place;

/// A small value as an operand, with its numbers in the order of its layout. Those of a matrix go by columns.
pub struct SmallOperand {
    /// The statements that must run before its code.
    pub early: TokenStream,
    pub code: TokenStream,
    pub numbers: Vec<IrOperand>,
    /// A slot that is 1 if it is a point, and 0 if it is a vector.
    pub is_point: IrOperand,
}

/// The scalars of a small value of this `shape`, in order.
fn numbers_in(symbol: &Symbol, shape: &IrShape) -> Vec<Symbol> {
    match symbol {
        Symbol::Matrix(_, entries) => entries.iter().take(shape.count().unwrap_or(0)).cloned().collect(),
        Symbol::Record(_, fields) => {
            fields.iter().zip(shape.parts()).flat_map(|(field, shape)| numbers_in(field, shape)).collect()
        }
        Symbol::Active(_) => vec![symbol.clone()],
        _ => vec![Symbol::passive(IrShape::Real); shape.count().unwrap_or(0)],
    }
}

/// The small value of this `shape` that has the next `numbers`.
pub fn assembled(shape: &IrShape, numbers: &mut dyn Iterator<Item = Symbol>) -> Symbol {
    let symbol = match (shape.size(), shape) {
        (Some(size), _) => Symbol::Matrix(size, numbers.take(size.entries()).collect()),
        (_, IrShape::Record(_, fields)) => {
            Symbol::Record(shape.clone(), fields.iter().map(|it| assembled(it, numbers)).collect())
        }
        _ => return numbers.next().unwrap_or_else(Symbol::unknown),
    };
    if numbers_in(&symbol, shape).iter().any(Symbol::is_varied) {
        symbol
    } else {
        Symbol::guessed(Guess::Shaped(shape.clone()))
    }
}

impl Lowerer<'_> {
    /// The shape of `symbol`, if it is a small matrix or a library's record, or points to one.
    pub(super) fn small_shape(&self, symbol: &Symbol) -> Option<IrShape> {
        let shape = match symbol {
            Symbol::Matrix(size, _) => IrShape::matrix(*size),
            Symbol::Record(shape, _) => shape.clone(),
            Symbol::Passive(passive) => match &passive.guess {
                Guess::Shaped(shape) if shape.size() != Some(MatrixSize::SHORT_VECTOR) => shape.clone(),
                _ => passive.shape.clone(),
            },
            Symbol::Place(targets) | Symbol::Reference { targets, .. }
                if targets.iter().all(|it| it.place.offset.is_none()) =>
            {
                self.shape_of_targets(targets)
            }
            _ => return None,
        };
        shape.size().map(IrShape::matrix).or(shape.library_name().map(|_| shape.clone()))
    }

    /// The size of `symbol`, if it is a small matrix or points to one.
    pub(super) fn size_of(&self, symbol: &Symbol) -> Option<MatrixSize> {
        self.small_shape(symbol)?.size()
    }

    /// The numbers of `expr`, whose symbol is `symbol`. Declines it unless it can have the given shape.
    pub(super) fn numbers(&mut self, expr: &Expr, symbol: Symbol, shape: &IrShape) -> Result<Vec<IrOperand>> {
        if symbol.is_varied() && self.small_shape(&symbol).and_then(|own| own.merged(shape)).is_none() {
            return decline(expr, "the size of this operand cannot be told");
        }
        let count = shape.count().unwrap_or(0);
        match self.rvalue(symbol.pointee(), expr)? {
            Symbol::Passive(_) => Ok((0..count).map(|at| (self.referent_slot(expr, Some(at)), None)).collect()),
            symbol @ (Symbol::Matrix(..) | Symbol::Record(..)) => Ok(self.operands_of(&symbol, shape)),
            _ => decline(expr, "this operand is not a small matrix"),
        }
    }

    pub(super) fn operands_of(&mut self, symbol: &Symbol, shape: &IrShape) -> Vec<IrOperand> {
        numbers_in(symbol, shape).iter().map(|number| self.unnamed_number(number)).collect()
    }

    /// Wraps `code` so that it fills the slots of `numbers`, each from the entry at its position. See [`Self::observe`].
    pub(super) fn observe_entries(
        &mut self,
        numbers: impl Iterator<Item = (usize, IrOperand)>,
        place: Option<&dyn ToTokens>,
        code: TokenStream,
    ) -> TokenStream {
        let slots =
            numbers.map(|(at, (value, _))| (at, value)).filter(|(_, value)| self.needs_observing(*value)).collect();
        self.wrap(Insertion::ObserveEntries { slots, place: place.map(ToTokens::to_token_stream) }, code)
    }

    /// Observes a small value of this `shape` that is an operand or an argument, and probes its type if it is passive.
    pub(super) fn small_operand(&mut self, expr: &Expr, lowered: Lowered, shape: &IrShape) -> Result<SmallOperand> {
        self.observed_small(expr, lowered, shape, None)
    }

    /// The same for the receiver of a method, which may be a place that must not be moved.
    pub(super) fn small_receiver(&mut self, expr: &Expr, lowered: Lowered, shape: &IrShape) -> Result<SmallOperand> {
        if is_place(expr) && !is_repeatable_place(expr) {
            let code = lowered.code;
            return self.observed_small(expr, Lowered { code: quote!((&#code)), ..lowered }, shape, None);
        }
        self.observed_small(expr, lowered, shape, is_repeatable_place(expr).then_some(expr))
    }

    fn observed_small(
        &mut self,
        expr: &Expr,
        lowered: Lowered,
        shape: &IrShape,
        place: Option<&Expr>,
    ) -> Result<SmallOperand> {
        let is_passive = !lowered.symbol.is_varied();
        let (numbers, is_point) = (self.numbers(expr, lowered.symbol, shape)?, (self.slot(NumberKind::Real), None));
        // If evaluations share a slot, rustc must prove that the expression gives the same each time.
        let probes = match (place, numbers.first().filter(|_| is_passive)) {
            (Some(place), _) => self.purity_probes(place),
            (None, first) => first.map(|(slot, _)| self.purity_probes_if_reused(expr, *slot)).unwrap_or_default(),
        };
        let (mut code, spelled) = match place {
            Some(place) => (TokenStream::new(), Some(place as &dyn ToTokens)),
            None => (self.preceded(probes.clone(), lowered.code.clone()), None),
        };
        code = self.observe_entries(numbers.iter().copied().enumerate().chain([(usize::MAX, is_point)]), spelled, code);
        if are_passive(&numbers) {
            let test = shape.size().map_or_else(|| TypeTest::LaidOut(shape.clone()), TypeTest::Matrix);
            match spelled {
                Some(_) => code.extend(self.probe(test, spelled, expr, TokenStream::new())),
                None => code = self.probe(test, None, expr, code),
            }
        }
        let (early, code) =
            if place.is_some() { (quote!(#probes #code), lowered.code) } else { (TokenStream::new(), code) };
        Ok(SmallOperand { early, code, numbers, is_point })
    }

    /// The result `code` of a library's operation, which has this `shape` and these `numbers`.
    pub(super) fn small_result(&mut self, code: TokenStream, shape: &IrShape, numbers: &[IrOperand]) -> Lowered {
        let shown: Vec<Symbol> = numbers.iter().map(|number| self.shown(*number)).collect();
        self.computed(assembled(shape, &mut shown.into_iter()), code)
    }

    /// Lowers the index of `base[index]`, where `base` is a varied matrix of this size. Returns its code and the entry.
    pub(super) fn indexed_entry(
        &mut self,
        base: Symbol,
        size: MatrixSize,
        index: &Expr,
    ) -> Result<(TokenStream, Symbol)> {
        let rows = (size != MatrixSize::SHORT_VECTOR).then(|| self.constant(size.rows));
        let (code, position) = self.position(index, rows)?;
        if let Some(position) = self.program.values.as_integer(position) {
            return Ok((code, self.item(base, position, index)?));
        }
        let targets = self.targets(base, index)?.unwrap_or_default();
        Ok((code, Symbol::Place(self.items(&targets, position))))
    }

    /// Lowers an index, which may be a row and a column of a matrix with so many `rows`.
    pub(super) fn position(
        &mut self,
        index: &Expr,
        rows: Option<crate::ir::Value>,
    ) -> Result<(TokenStream, crate::ir::Value)> {
        let (Expr::Tuple(pair), Some(rows)) = (bare(index), rows) else { return self.integer(index) };
        let [row, column] = pair.elems.iter().collect::<Vec<_>>()[..] else { return self.integer(index) };
        let ((row_code, row), (column_code, column)) = (self.integer(row)?, self.integer(column)?);
        let start = self.compute(Arithmetic::Multiply, column, rows);
        Ok((quote!((#row_code, #column_code)), self.compute(Arithmetic::Add, start, row)))
    }
}
