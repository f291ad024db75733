//! What the interpreter computes with. Types are checked by rustc, so a misfit here is a panic.

use std::cell::RefCell;
use std::rc::Rc;

use super::Number;

/// A place in memory.
pub type Cell<'p> = Rc<RefCell<Value<'p>>>;

/// The variables in scope, the innermost last.
pub type Variables<'p> = Vec<(String, Cell<'p>)>;

/// Cloning shares the cells within. [`Value::copied`] does not.
#[derive(Clone)]
pub enum Value<'p> {
    Real(Number),
    Integer(i64),
    Flag(bool),
    /// An array, a `Vec`, a tuple, or a slice, which shares its owner's cells.
    List {
        cells: Vec<Cell<'p>>,
        is_vec: bool,
    },
    /// A struct or a variant, by its path, with fields that are named or numbered.
    Record(String, Variables<'p>),
    Reference(Cell<'p>),
    /// The items that an iterator or a range will give.
    Items(Vec<Value<'p>>),
    Closure(&'p syn::ExprClosure, Rc<Variables<'p>>),
    Function(String),
}

pub fn cell(value: Value<'_>) -> Cell<'_> {
    Rc::new(RefCell::new(value))
}

pub fn read<'p>(cell: &Cell<'p>) -> Value<'p> {
    cell.borrow().copied()
}

/// The place behind any number of references.
pub fn pointee<'p>(cell: &Cell<'p>) -> Cell<'p> {
    if let Value::Reference(inner) = &*cell.borrow() { pointee(inner) } else { cell.clone() }
}

impl<'p> Value<'p> {
    pub const UNIT: Self = Self::List { cells: Vec::new(), is_vec: false };

    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::List { cells: items.into_iter().map(cell).collect(), is_vec: false }
    }

    pub fn vec(items: impl IntoIterator<Item = Self>) -> Self {
        Self::List { cells: items.into_iter().map(cell).collect(), is_vec: true }
    }

    pub fn slice(cells: &[Cell<'p>]) -> Self {
        Self::Reference(cell(Self::List { cells: cells.to_vec(), is_vec: false }))
    }

    pub fn variant(path: &str, fields: impl IntoIterator<Item = Self>) -> Self {
        Self::Record(
            path.to_owned(),
            fields.into_iter().enumerate().map(|(at, it)| (at.to_string(), cell(it))).collect(),
        )
    }

    pub fn option(inner: Option<Self>) -> Self {
        Self::variant(if inner.is_some() { "Some" } else { "None" }, inner)
    }

    pub fn copied(&self) -> Self {
        match self {
            Self::List { cells, is_vec: true } => Self::vec(cells.iter().map(read)),
            Self::List { cells, .. } => Self::list(cells.iter().map(read)),
            Self::Record(path, fields) => {
                Self::Record(path.clone(), fields.iter().map(|(name, it)| (name.clone(), cell(read(it)))).collect())
            }
            other => other.clone(),
        }
    }

    /// What stands behind any number of references.
    pub fn peeled(&self) -> Self {
        if let Self::Reference(inner) = self { inner.borrow().peeled() } else { self.clone() }
    }

    pub fn real(&self) -> Number {
        match self.peeled() {
            Self::Real(number) => number,
            Self::Integer(integer) => Number::constant(integer as f64),
            _ => panic!("not a number"),
        }
    }

    pub fn index(&self) -> usize {
        let Self::Integer(integer) = self.peeled() else { panic!("not an integer") };
        usize::try_from(integer).expect("an index is not negative")
    }

    pub fn flag(&self) -> bool {
        let Self::Flag(flag) = self.peeled() else { panic!("not a bool") };
        flag
    }

    pub fn cells(&self) -> Vec<Cell<'p>> {
        let Self::List { cells, .. } = self.peeled() else { panic!("not a sequence") };
        cells
    }

    pub fn field(&self, name: &str) -> Cell<'p> {
        match self.peeled() {
            Self::Record(_, fields) => fields.into_iter().find(|(own, _)| own == name).expect("a known field").1,
            tuple => tuple.cells()[name.parse::<usize>().expect("a tuple's field is a number")].clone(),
        }
    }

    /// The content of an `Option`.
    pub fn inner(&self) -> Option<Self> {
        let Self::Record(_, fields) = self.peeled() else { panic!("not an option") };
        fields.first().map(|(_, inner)| read(inner))
    }

    /// As `into_iter`.
    pub fn items(self) -> Vec<Self> {
        match self {
            Self::Items(items) => items,
            Self::Reference(_) => self.cells().into_iter().map(Self::Reference).collect(),
            owned => owned.cells().iter().map(read).collect(),
        }
    }
}
