//! Variables, and joins of branches. Each holds a value in a shadow, or a reference in a pointer.

use quote::ToTokens;
use syn::Result;

use super::symbol::{Key, Symbol, Target};
use super::{Lowerer, decline};
use crate::ir::{Arithmetic, Frame, Kind, Op, Place, Projection, Value};

/// A variable, or a join of branches, that holds a reference. At run time it is a tag and some indices.
#[derive(Clone, Default)]
pub struct Pointer {
    /// Where it may point, with [`ANY`] for each index.
    patterns: Vec<Place>,
    unique: bool,
}

const ANY: Value = Value(usize::MAX);

/// `place` with each of its indices replaced, in order.
fn with_indices(place: &Place, mut index: impl FnMut() -> Value) -> Place {
    let path = place.path.iter().map(|projection| match projection {
        Projection::Index(_) => Projection::Index(index()),
        field @ Projection::Field(_) => *field,
    });
    Place { root: place.root, path: path.collect(), offset: place.offset.map(|_| index()) }
}

impl Lowerer<'_> {
    /// Makes the variables `keys` active, for the next pass.
    pub(super) fn activate(&mut self, keys: &[Key], at: &dyn ToTokens) -> Result<()> {
        let before = self.knowledge.active.len();
        self.knowledge.active.extend(keys.iter().cloned());
        self.knowledge.changed |= self.knowledge.active.len() > before;
        if self.knowledge.changed {
            Ok(())
        } else {
            decline(at, "a derivative is written to a place that cannot be traced")
        }
    }

    /// Activates the variables that a write to or through `expr` reaches.
    pub(super) fn activate_written(&mut self, expr: &syn::Expr) -> Result<()> {
        self.activate(&self.origins(expr, true), expr)
    }

    /// Declares the variable or join `key` in the current frame.
    pub(super) fn declare(&mut self, key: &Key, name: &str) {
        if self.knowledge.active.contains(key) {
            self.root(key, name);
            for position in 0..self.knowledge.split.get(key).copied().unwrap_or(0) {
                self.declare(&key.field(position), name);
            }
        }
    }

    /// Assigns `symbol` to the variable or join `key`.
    pub(super) fn hold(&mut self, key: &Key, symbol: &Symbol, at: &dyn ToTokens) -> Result<()> {
        if symbol.is_varied() {
            self.knowledge.changed |= self.knowledge.active.insert(key.clone());
        }
        if let Symbol::Tuple(fields) = symbol
            && symbol.holds_reference()
        {
            self.knowledge.changed |= self.knowledge.split.insert(key.clone(), fields.len()).is_none();
        }
        if matches!(symbol, Symbol::Never) || !self.knowledge.active.contains(key) {
            return Ok(());
        }
        if let Some(&arity) = self.knowledge.split.get(key) {
            for position in 0..arity {
                let field = self.field(symbol.clone(), position, at)?;
                let field = self.settle(field, at)?;
                self.hold(&key.field(position), &field, at)?;
            }
            return Ok(());
        }
        match symbol {
            Symbol::Reference { targets, unique } => self.point(key, targets, *unique, at),
            Symbol::Passive(passive) if self.knowledge.pointers.contains_key(key) => {
                if self.knowledge.pointers[key].unique {
                    self.activate(&passive.origins, at)?;
                }
                self.point(key, &[], false, at)
            }
            _ if self.knowledge.pointers.contains_key(key) => decline(at, "this is a reference only on some paths"),
            _ => {
                let root = self.root_of(key);
                self.write(&[Place::from(root).into()], symbol, at)
            }
        }
    }

    /// The variable or join `key`, unread.
    pub(super) fn holder(&mut self, key: &Key) -> Symbol {
        if !self.knowledge.active.contains(key) {
            Symbol::unknown()
        } else if self.knowledge.pointers.contains_key(key) || self.knowledge.split.contains_key(key) {
            Symbol::Holder(key.clone())
        } else {
            Symbol::Place(vec![Place::from(self.root_of(key)).into()])
        }
    }

    /// Reads `symbol`, if it is a place.
    pub(super) fn settle(&mut self, symbol: Symbol, at: &dyn ToTokens) -> Result<Symbol> {
        match symbol {
            Symbol::Place(targets) => self.read(&targets, at),
            Symbol::Holder(key) => {
                let Some(&arity) = self.knowledge.split.get(&key) else { return Ok(self.pointee(&key)) };
                let fields = (0..arity).map(|position| {
                    let field = self.holder(&key.field(position));
                    self.settle(field, at)
                });
                Ok(Symbol::Tuple(fields.collect::<Result<_>>()?))
            }
            other => Ok(other),
        }
    }

    /// Reads `symbol` if it holds references, and leaves any other place unread.
    pub(super) fn follow(&mut self, symbol: Symbol, at: &dyn ToTokens) -> Result<Symbol> {
        if matches!(symbol, Symbol::Holder(_)) { self.settle(symbol, at) } else { Ok(symbol) }
    }

    /// A slot of the pointer `key`: its tag, and then its indices.
    fn cell(&mut self, key: &Key, position: usize) -> Value {
        let cells = self.cells.entry(key.clone()).or_default();
        while cells.len() <= position {
            cells.push(self.program.values.slot(Kind::Whole, Frame::FUNCTION));
        }
        cells[position]
    }

    fn point(&mut self, key: &Key, targets: &[Target], unique: bool, at: &dyn ToTokens) -> Result<()> {
        let (slot, value) = (self.cell(key, 0), self.whole(0));
        self.step(Op::Set { slot, value }, None);
        for Target { guard, place } in targets {
            if !self.knowledge.roots.values().any(|root| *root == place.root) {
                return decline(at, "a reference to a temporary value is chosen at run time");
            }
            let pattern = with_indices(place, || ANY);
            let pointer = self.knowledge.pointers.entry(key.clone()).or_default();
            pointer.unique |= unique;
            let tag = pointer.patterns.iter().position(|known| *known == pattern).unwrap_or_else(|| {
                self.knowledge.changed = true;
                pointer.patterns.push(pattern);
                pointer.patterns.len() - 1
            });
            let tag = self.whole(tag + 1);
            for (position, value) in [tag].into_iter().chain(place.indices()).enumerate() {
                let slot = self.cell(key, position);
                self.step(Op::Set { slot, value }, *guard);
            }
        }
        Ok(())
    }

    /// Where the pointer `key` points now.
    fn pointee(&mut self, key: &Key) -> Symbol {
        let Pointer { patterns, unique } = self.knowledge.pointers[key].clone();
        let most_indices = patterns.iter().map(|pattern| pattern.indices().count()).max().unwrap_or(0);
        let mut now = Vec::new();
        for position in 0..=most_indices {
            let (slot, value) = (self.slot(Kind::Whole), self.cell(key, position));
            self.step(Op::Set { slot, value }, None);
            now.push(slot);
        }
        let targets = patterns.iter().enumerate().map(|(position, pattern)| {
            let tag = self.whole(position + 1);
            let mut indices = now[1..].iter().copied();
            let place = with_indices(pattern, || indices.next().unwrap_or(ANY));
            Target { guard: Some(self.compute(Arithmetic::Equal, now[0], tag)), place }
        });
        Symbol::Reference { targets: targets.collect(), unique }
    }
}
