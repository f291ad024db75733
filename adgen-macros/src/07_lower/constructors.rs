//! Lowers the functions that build the types of nalgebra and num-complex, such as `Matrix3::from_columns`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprCall, Path, Result};

use super::call::split_owner;
use super::matrix::assembled;
use super::symbol::{Passive, Symbol};
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::guess::Guess;
use crate::ir::{IrPlace, IrShape, ListKind, MatrixSize, TypeTest, Value};
use crate::names;
use crate::syntax::spelling::last_name;

/// What `from_fn` gives its closure for the entry at this position.
fn row_and_column(position: Value, is_vector: bool) -> Vec<Symbol> {
    let row = Passive { index: is_vector.then_some(position), ..Passive::of(IrShape::Integer) };
    vec![Symbol::Passive(row), Symbol::passive(IrShape::Integer)]
}

impl Lowerer<'_> {
    /// Lowers `Type::function(..)` for a type of the libraries. Returns `None` if it has no rule.
    pub(super) fn library_function(&mut self, path: &Path, call: &ExprCall) -> Result<Option<Lowered>> {
        let Some((owner, name)) = split_owner(path).map(|(owner, name)| (owner, name.to_string())) else {
            return Ok(None);
        };
        let owner_name = last_name(&owner).map(ToString::to_string).unwrap_or_default();
        let (lowered, test) = match self.owner(&owner) {
            Guess::Shaped(shape) if shape.size().is_some() => {
                let size = shape.size().unwrap_or(MatrixSize::SHORT_VECTOR);
                (self.matrix_function(size, &name, call)?, TypeTest::Matrix(size))
            }
            Guess::Shaped(shape) if shape.library_name().is_some() => {
                (self.geometric_function(&shape, &name, call)?, TypeTest::LaidOut(shape))
            }
            Guess::List(_, kind @ (ListKind::Column | ListKind::Matrix), _) => {
                (self.dense_function(kind, &name, call)?, TypeTest::Dense)
            }
            Guess::Unknown if owner_name == "Unit" => return self.unit_function(&name, call),
            Guess::Unknown if name == "new" && (2..=6).contains(&call.args.len()) => {
                return self.aliased_vector(&owner_name, call);
            }
            _ => return Ok(None),
        };
        let probed = |Lowered { code, symbol }| match symbol.is_varied() {
            true => Lowered { code: self.probe(test, None, call, code), symbol },
            false => Lowered { code, symbol },
        };
        Ok(lowered.map(probed))
    }

    /// `Vec3::new(a, b, c)`, for an alias that the source does not show.
    fn aliased_vector(&mut self, owner: &str, call: &ExprCall) -> Result<Option<Lowered>> {
        let (size, (arguments, entries)) = (MatrixSize::vector(call.args.len()), self.values(&call.args)?);
        let (symbol, function) = (self.of_scalars(size, entries, call)?, &call.func);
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

    fn of_scalars(&self, size: MatrixSize, entries: Vec<Symbol>, call: &ExprCall) -> Result<Symbol> {
        if entries.len() != size.entries()
            || !entries.iter().all(|entry| matches!(entry, Symbol::Active(_)) || !entry.is_varied())
        {
            return decline(&call.func, "this function is not marked, or compiled code cannot call it");
        }
        Ok(assembled(&IrShape::matrix(size), &mut entries.into_iter()))
    }

    /// The first `count` items of a sequence or a matrix.
    fn leading(&mut self, symbol: &Symbol, count: usize, call: &ExprCall) -> Result<Vec<Symbol>> {
        (0..count).map(|at| self.item(symbol.clone(), at, call).and_then(|item| self.rvalue(item, call))).collect()
    }

    fn matrix_function(&mut self, size: MatrixSize, name: &str, call: &ExprCall) -> Result<Option<Lowered>> {
        let (function, count) = (&call.func, size.entries());
        if let ("from_fn", [closure]) = (name, &call.args.iter().collect::<Vec<_>>()[..]) {
            let (before, closure, symbol) =
                self.generated(closure, IrShape::matrix(size), |_, at| Ok(row_and_column(at, size.columns == 1)))?;
            return Ok(Some(self.computed(symbol, quote!(({ #before #function(#closure) })))));
        }
        if !crate::syntax::spelling::is_in(
            "new from from_column_slice from_row_slice from_slice from_columns from_rows from_diagonal from_element repeat",
            name,
        ) {
            return Ok(None);
        }
        // A borrowed array of columns needs no shadow of its own.
        let literal = call
            .args
            .first()
            .map(bare)
            .and_then(|it| if let Expr::Reference(it) = it { Some(&*it.expr) } else { None });
        let (arguments, mut symbols) = match literal
            .filter(|it| matches!(bare(it), Expr::Array(_)) && call.args.len() == 1)
        {
            Some(array) => self.value(array).map(|Lowered { code, symbol }| (vec![quote!(&#code)], vec![symbol]))?,
            None => self.values(&call.args)?,
        };
        let by_rows = |entries: Vec<Symbol>| {
            (0..entries.len()).map(|at| entries[at % size.rows * size.columns + at / size.rows].clone()).collect()
        };
        let code: TokenStream = quote!(#function(#(#arguments),*));
        if !symbols.iter().any(Symbol::is_varied) {
            return Ok(Some(Lowered { code, symbol: Symbol::guessed(Guess::Shaped(IrShape::matrix(size))) }));
        }
        let entries = match (name, symbols.len()) {
            ("new", given) if given == count => by_rows(symbols),
            ("from_element" | "repeat", 1) => vec![symbols.remove(0); count],
            ("from_column_slice" | "from_slice", 1) => self.leading(&symbols[0], count, call)?,
            ("from", 1) if size.columns == 1 => self.leading(&symbols[0], count, call)?,
            ("from_row_slice", 1) => by_rows(self.leading(&symbols[0], count, call)?),
            ("from_diagonal", 1) => {
                let diagonal = self.leading(&symbols[0], size.rows, call)?;
                (0..count)
                    .map(|at| {
                        if at % size.rows == at / size.rows {
                            diagonal[at % size.rows].clone()
                        } else {
                            Symbol::unknown()
                        }
                    })
                    .collect()
            }
            ("from_columns" | "from_rows" | "from", 1) => {
                let (lines, each) =
                    if name == "from_rows" { (size.rows, size.columns) } else { (size.columns, size.rows) };
                let lines = self.leading(&symbols[0], lines, call)?;
                let entries =
                    lines.iter().map(|line| self.leading(line, each, call)).collect::<Result<Vec<_>>>()?.concat();
                if name == "from_rows" { by_rows(entries) } else { entries }
            }
            _ => Vec::new(),
        };
        Ok(Some(Lowered { code, symbol: self.of_scalars(size, entries, call)? }))
    }

    fn dense_function(&mut self, kind: ListKind, name: &str, call: &ExprCall) -> Result<Option<Lowered>> {
        let (function, shape, mut given) =
            (&call.func, IrShape::list(IrShape::Real, kind), call.args.iter().collect::<Vec<_>>());
        let Some(last) = given.pop().filter(|_| {
            crate::syntax::spelling::is_in(
                "from from_column_slice from_row_slice from_vec from_fn from_element from_iterator repeat",
                name,
            )
        }) else {
            return Ok(None);
        };
        let (sizes, counts): (Vec<_>, Vec<_>) =
            given.into_iter().map(|size| self.integer(size)).collect::<Result<_>>()?;
        if name == "from_fn" {
            let (before, closure, symbol) =
                self.generated(last, shape, |_, at| Ok(row_and_column(at, kind == ListKind::Column)))?;
            let (runtime, Some((last, first))) = (crate::ir::runtime(), sizes.split_last()) else {
                return decline(function, "this has no size");
            };
            return Ok(Some(Lowered {
                code: quote!(#function(#(#first,)* #runtime::first(#last, { #before }), #closure)),
                symbol,
            }));
        }
        if name == "from_iterator" {
            let Lowered { code, symbol } = self.collected(last, shape)?.0;
            return Ok(Some(Lowered { code: quote!(#function(#(#sizes,)* #code)), symbol }));
        }
        let (Lowered { mut code, symbol }, root) = (self.value(last)?, self.unnamed_shadow(shape));
        let whole = [IrPlace::from(root).into()];
        if !symbol.is_varied() {
            return Ok(Some(Lowered::passive(quote!(#function(#(#sizes,)* #code)))));
        } else if name == "from_element" || name == "repeat" {
            let len = counts.into_iter().reduce(|a, b| self.compute(crate::ir::Arithmetic::Multiply, a, b));
            let len = len.unwrap_or_else(|| self.constant(0));
            self.fill(&whole, &symbol, len, call)?;
        } else if name != "from_row_slice" || kind == ListKind::Column {
            let len;
            (code, len) = self.measure_argument(last, code)?;
            self.copy_items(&whole, symbol, len, call)?;
        } else {
            return decline(function, "compiled code has no rule for this function");
        }
        Ok(Some(Lowered { code: quote!(#function(#(#sizes,)* #code)), symbol: Symbol::Stored(root) }))
    }
}
