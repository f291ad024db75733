//! What is in scope, and what may be done with it.
//!
//! A borrow lasts for a block. Meanwhile its owner is hidden if it is unique, and frozen if it is shared.

use super::Writer;
use super::functions::Returns;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Real,
    /// `&f64` or `&mut f64`.
    Reference,
    /// An integer below this.
    Index(usize),
    Flag,
    /// At least this many reals.
    Sequence(Holder, usize),
    /// Two rows of two.
    Grid,
    Pair,
    Maybe,
    Planar,
    Body,
    Shape,
    /// The program's own struct.
    Model,
    /// `&impl Energy` or `&dyn Energy`.
    Source,
    /// From a real to a real.
    Closure,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Holder {
    Array,
    Vec,
    /// `&mut Vec<f64>`.
    LentVec,
    Slice,
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub kind: Kind,
    /// Whether its numbers can be written.
    pub is_mutable: bool,
    /// As [`Code::is_typed`](super::code::Code::is_typed), of its numbers.
    pub is_typed: bool,
}

impl Variable {
    pub fn new(name: &str, kind: Kind, is_mutable: bool) -> Self {
        Self { name: name.to_owned(), kind, is_mutable, is_typed: true }
    }

    pub fn typed_if(self, is_typed: bool) -> Self {
        Self { is_typed, ..self }
    }

    pub fn is_field(&self) -> bool {
        self.name.contains('.')
    }

    pub fn grows(&self) -> bool {
        matches!(self.kind, Kind::Sequence(Holder::Vec | Holder::LentVec, _))
    }

    pub fn len(&self) -> usize {
        if let Kind::Sequence(_, len) = self.kind { len } else { 0 }
    }
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    /// The labels of the loops around.
    pub labels: Vec<String>,
    /// Whether a `break` needs no label.
    pub is_in_loop: bool,
    /// What a `return` gives, where there may be one.
    pub returns: Option<Returns>,
}

impl Scope {
    pub fn declare(&mut self, variable: Variable) {
        self.hide(&variable.name);
        self.variables.push(variable);
    }

    pub fn hide(&mut self, name: &str) {
        self.variables.retain(|variable| variable.name != name);
    }

    pub fn freeze(&mut self, name: &str) {
        self.variables.iter_mut().filter(|it| it.name == name).for_each(|it| it.is_mutable = false);
    }

    pub fn freeze_all(&mut self) {
        self.variables.iter_mut().for_each(|it| it.is_mutable = false);
    }
}

impl Writer {
    /// Undoes whatever `write` does to the scope.
    pub fn nested<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let written = write(self);
        self.scope = outer;
        written
    }

    /// Writes code that changes nothing outside itself, and does not jump out.
    pub fn pure<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.nested(|w| {
            w.scope.freeze_all();
            w.scope = Scope { variables: std::mem::take(&mut w.scope.variables), ..Scope::default() };
            write(w)
        })
    }

    /// Writes pure code that leaves `owner` alone.
    pub fn beside<T>(&mut self, owner: &Variable, write: impl FnOnce(&mut Self) -> T) -> T {
        self.pure(|w| {
            w.scope.hide(&owner.name);
            write(w)
        })
    }

    /// Some variable that `fits`. Later ones are likelier, so that few are never read.
    pub fn variable(&mut self, fits: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let mut fitting: Vec<Variable> = self.scope.variables.iter().filter(|it| fits(it)).cloned().collect();
        let count = Some(fitting.len()).filter(|&count| count > 0)?;
        Some(fitting.swap_remove(self.below(count).max(self.below(count))))
    }

    pub fn of_kind(&mut self, kind: Kind) -> Option<Variable> {
        self.variable(|it| it.kind == kind)
    }

    pub fn writable(&mut self, kind: Kind) -> Option<Variable> {
        self.variable(|it| it.kind == kind && it.is_mutable)
    }

    pub fn sequence(&mut self, least: usize) -> Option<Variable> {
        self.variable(|it| it.len() >= least)
    }

    pub fn writable_sequence(&mut self, least: usize) -> Option<Variable> {
        self.variable(|it| it.len() >= least && it.is_mutable)
    }

    /// A name for a new variable, which now and then shadows another.
    pub fn name(&mut self) -> String {
        let shadowed = self.variable(|it| it.name != "x" && !it.is_field()).filter(|_| self.one_in(6));
        shadowed.map_or_else(|| self.fresh("v"), |it| it.name)
    }

    /// Declares a variable, and gives the pattern that binds it.
    pub fn bind(&mut self, kind: Kind, is_typed: bool) -> String {
        let name = self.name();
        self.bind_as(&name, kind, is_typed)
    }

    pub fn bind_as(&mut self, name: &str, kind: Kind, is_typed: bool) -> String {
        let is_mutable = !self.one_in(4);
        self.scope.declare(Variable::new(name, kind, is_mutable).typed_if(is_typed));
        format!("{}{name}", if is_mutable { "mut " } else { "" })
    }

    /// Declares a variable that is only read, and gives its name.
    pub fn given(&mut self, kind: Kind, is_typed: bool) -> String {
        let name = self.fresh("t");
        self.scope.declare(Variable::new(&name, kind, false).typed_if(is_typed));
        name
    }
}
