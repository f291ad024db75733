//! Lowers the views of matrices, and the methods that write through them.
//!
//! A view of a fixed size is read at once, entry by entry. One whose entries are adjacent is a subslice.

use quote::quote;
use syn::{Expr, ExprMethodCall, GenericArgument, Result};

use super::matrix::assembled;
use super::symbol::Symbol;
use super::{Lowered, Lowerer, decline, no_rule};
use crate::ir::{Arithmetic, GuardedPlace, IrShape, ListKind, MatrixSize, Value};

pub const VIEWS: &str = "column column_mut fixed_rows fixed_rows_mut fixed_view row rows rows_mut set_column";

impl Lowerer<'_> {
    /// The size in the turbofish of `fixed_rows` or `fixed_view`, for a vector.
    pub(super) fn view_size(&self, call: &ExprMethodCall) -> Option<MatrixSize> {
        let number = |argument: &GenericArgument| {
            let len: Expr = syn::parse2(quote!(#argument)).ok()?;
            IrShape::array(IrShape::Real, self.source.scope.count(&len)).literal_len()
        };
        let numbers: Vec<usize> = call.turbofish.as_ref()?.args.iter().map(number).collect::<Option<_>>()?;
        MatrixSize { rows: *numbers.first()?, columns: numbers.get(1).copied().unwrap_or(1) }.if_small()
    }

    /// Lowers one of the [`VIEWS`] of a varied matrix.
    pub(super) fn view(&mut self, call: &ExprMethodCall, Lowered { code, symbol }: Lowered) -> Result<Lowered> {
        let (method, turbofish, name, size) =
            (&call.method, &call.turbofish, call.method.to_string(), self.size_of(&symbol));
        let Some(targets) = self.sequence(symbol, call)?.filter(|_| size != Some(MatrixSize::SHORT_VECTOR)) else {
            return no_rule(method);
        };
        let is_vector =
            size.map_or(self.shape_of_targets(&targets).list_kind() == Some(ListKind::Column), |it| it.columns == 1);
        let (early, code, rows) = match size {
            Some(size) => (quote!(), code, self.constant(size.rows)),
            None if is_vector && !name.contains("column") => (quote!(), code, self.constant(0)),
            None => self.measure_rows(&call.receiver, code)?,
        };
        let count = if name == "set_column" { 1 } else { call.args.len() };
        let (mut arguments, at): (Vec<_>, Vec<Value>) =
            call.args.iter().take(count).map(|it| self.integer(it)).collect::<Result<_>>()?;
        let zero = self.constant(0);
        let (row, column, fixed) = match (name.trim_end_matches("_mut"), &at[..], size) {
            ("fixed_view", &[row, column], _) => (row, column, self.view_size(call)),
            ("fixed_rows", &[row], Some(size)) => {
                (row, zero, self.view_size(call).map(|it| MatrixSize { columns: size.columns, ..it }))
            }
            ("fixed_rows", &[row], None) if is_vector => (row, zero, self.view_size(call)),
            ("rows", &[row, _], _) if is_vector => (row, zero, None),
            ("column" | "set_column", &[column], _) => (zero, column, size.map(|it| MatrixSize::vector(it.rows))),
            ("row", &[row], Some(size)) => (row, zero, Some(MatrixSize { rows: 1, ..size })),
            _ => return no_rule(method),
        };
        let skipped = self.compute(Arithmetic::Multiply, column, rows);
        let start = self.compute(Arithmetic::Add, skipped, row);
        let (view, is_unique) = (self.subslices(&targets, start), name.ends_with("_mut"));
        let symbol = match fixed {
            _ if name == "set_column" => {
                let Lowered { code, symbol } = self.value(&call.args[1])?;
                arguments.push(code);
                self.copy_entries(&view, symbol, rows, call)?;
                Symbol::unit()
            }
            Some(fixed) if !is_unique => self.read_view(&view, fixed, rows, call)?,
            _ if is_vector || name.starts_with("column") => Symbol::Reference { targets: view, unique: is_unique },
            _ => return decline(method, "the entries of this view are not adjacent"),
        };
        let code = self.preceded(early, quote!(#code.#method #turbofish(#(#arguments),*)));
        Ok(self.computed(symbol, code))
    }

    /// The entries of a view of this `size`, within a matrix of so many `rows`.
    fn read_view(
        &mut self,
        view: &[GuardedPlace],
        size: MatrixSize,
        rows: Value,
        call: &ExprMethodCall,
    ) -> Result<Symbol> {
        let mut entries = Vec::new();
        for at in 0..size.entries() {
            let [row, column] = [at % size.rows, at / size.rows].map(|it| self.constant(it));
            let skipped = if at < size.rows { column } else { self.compute(Arithmetic::Multiply, column, rows) };
            let position = self.compute(Arithmetic::Add, skipped, row);
            let entry = self.items(view, position);
            entries.push(self.read(&entry, call)?);
        }
        Ok(assembled(&IrShape::matrix(size), &mut entries.into_iter()))
    }

    /// Overwrites the first `len` entries of `targets` with those of the matrix `source`.
    pub(super) fn copy_entries(
        &mut self,
        targets: &[GuardedPlace],
        source: Symbol,
        len: Value,
        call: &ExprMethodCall,
    ) -> Result<()> {
        match self.size_of(&source).filter(|size| source.is_varied() && *size != MatrixSize::SHORT_VECTOR) {
            None => self.copy_items(targets, source, len, call),
            Some(size) => {
                let source = self.rvalue(source.pointee(), call)?;
                (0..size.entries()).try_for_each(|at| {
                    let (entry, position) = (self.item(source.clone(), at, call)?, self.constant(at));
                    let target = self.items(targets, position);
                    self.write(&target, &entry, call)
                })
            }
        }
    }
}
