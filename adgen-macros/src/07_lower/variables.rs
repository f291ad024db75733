//! Assigns to and reads bindings: variables, and the joins of branches.
//!
//! An active binding has a shadow, unless it holds a reference. Then it is a pointer, with a set of places that it may
//! point to.

use quote::ToTokens;
use syn::Result;

use super::symbol::{BindingId, GuardedPlace, Symbol};
use super::{Lowerer, decline};
use crate::ir::{Arithmetic, Frame, IrOp, IrPlace, NumberKind, Projection, Value};

/// The places that a pointer may point to. At run time, slots hold a tag that selects one of them, and its indices.
#[derive(Clone, Default)]
pub struct PointsTo {
    /// The places, with [`ANY`] for each index. Their tags count from 1, and 0 means a passive place.
    patterns: Vec<IrPlace>,
    unique: bool,
}

const ANY: Value = Value(usize::MAX);

/// `place` with each of its indices replaced, in order.
fn with_indices(place: &IrPlace, mut index: impl FnMut() -> Value) -> IrPlace {
    let path = place.path.iter().map(|projection| match projection {
        Projection::Index(_) => Projection::Index(index()),
        field @ Projection::Field(_) => *field,
    });
    IrPlace { root: place.root, path: path.collect(), offset: place.offset.map(|_| index()) }
}

impl Lowerer<'_> {
    /// Makes the bindings `keys` active for the next pass. Declines the function if no further pass is due.
    pub(super) fn activate(&mut self, keys: &[BindingId], at: &dyn ToTokens) -> Result<()> {
        keys.iter().for_each(|key| self.inferred.activate(key));
        if !self.inferred.changed {
            return decline(at, "a derivative is written to a place that cannot be traced");
        }
        Ok(())
    }

    /// Activates the variables that a write to or through `expr` reaches.
    pub(super) fn activate_written(&mut self, expr: &syn::Expr) -> Result<()> {
        self.activate(&self.origins(expr, true), expr)
    }

    /// Declares the shadow of the binding `key` in the current frame, if it is active.
    pub(super) fn declare(&mut self, key: &BindingId, name: &str) {
        if self.inferred.active.contains(key) {
            self.named_shadow(key, name);
            for position in 0..self.inferred.split.get(key).copied().unwrap_or(0) {
                self.declare(&key.field(position), name);
            }
        }
    }

    /// Assigns `symbol` to the binding `key`.
    pub(super) fn assign_variable(&mut self, key: &BindingId, symbol: &Symbol, at: &dyn ToTokens) -> Result<()> {
        if symbol.is_varied() {
            self.inferred.activate(key);
        }
        if let Symbol::Tuple(fields) = symbol
            && symbol.holds_reference()
        {
            self.inferred.changed |= self.inferred.split.insert(key.clone(), fields.len()).is_none();
        }
        if matches!(symbol, Symbol::Never) || !self.inferred.active.contains(key) {
            return Ok(());
        }
        if let Some(&arity) = self.inferred.split.get(key) {
            for position in 0..arity {
                let field = self.field(symbol.clone(), position, at)?;
                let field = self.rvalue(field, at)?;
                self.assign_variable(&key.field(position), &field, at)?;
            }
            return Ok(());
        }
        match symbol {
            Symbol::Reference { targets, unique } => self.point(key, targets, *unique, at),
            Symbol::Passive(passive) if self.inferred.pointers.contains_key(key) => {
                if self.inferred.pointers[key].unique {
                    self.activate(&passive.origins, at)?;
                }
                self.point(key, &[], false, at)
            }
            _ if self.inferred.pointers.contains_key(key) => decline(at, "this is a reference only on some paths"),
            _ => {
                let root = self.shadow_of(key);
                self.write(&[IrPlace::from(root).into()], symbol, at)
            }
        }
    }

    /// The symbol of the binding `key` as a place, not yet read.
    pub(super) fn unread(&mut self, key: &BindingId) -> Symbol {
        if !self.inferred.active.contains(key) {
            Symbol::unknown()
        } else if self.inferred.pointers.contains_key(key) || self.inferred.split.contains_key(key) {
            Symbol::Indirect(key.clone())
        } else {
            Symbol::Place(vec![IrPlace::from(self.shadow_of(key)).into()])
        }
    }

    /// The value of the binding `key`.
    pub(super) fn read_variable(&mut self, key: &BindingId, at: &dyn ToTokens) -> Result<Symbol> {
        let variable = self.unread(key);
        self.rvalue(variable, at)
    }

    /// The same for its only use, so that its shadow need not be copied.
    pub(super) fn take_variable(&mut self, key: &BindingId, at: &dyn ToTokens) -> Result<Symbol> {
        let variable = self.unread(key);
        self.moved(variable, at)
    }

    /// The value of `symbol`: a place is read, and anything else is returned as it is.
    pub(super) fn rvalue(&mut self, symbol: Symbol, at: &dyn ToTokens) -> Result<Symbol> {
        match symbol {
            Symbol::Place(targets) => self.read(&targets, at),
            Symbol::Indirect(key) => {
                let Some(&arity) = self.inferred.split.get(&key) else { return Ok(self.pointee(&key)) };
                let fields = (0..arity).map(|position| self.read_variable(&key.field(position), at));
                Ok(Symbol::Tuple(fields.collect::<Result<_>>()?))
            }
            other => Ok(other),
        }
    }

    /// Reads `symbol` if it is a variable that holds references, and leaves any other place unread.
    pub(super) fn read_indirect(&mut self, symbol: Symbol, at: &dyn ToTokens) -> Result<Symbol> {
        if matches!(symbol, Symbol::Indirect(_)) { self.rvalue(symbol, at) } else { Ok(symbol) }
    }

    /// A slot of the pointer `key`. Position 0 is its tag, and the others are its indices.
    fn pointer_slot(&mut self, key: &BindingId, position: usize) -> Value {
        let pointer_slots = self.pointer_slots.entry(key.clone()).or_default();
        while pointer_slots.len() <= position {
            pointer_slots.push(self.program.values.slot(NumberKind::Integer, Frame::FUNCTION));
        }
        pointer_slots[position]
    }

    /// Makes the pointer `key` point to `targets`.
    fn point(&mut self, key: &BindingId, targets: &[GuardedPlace], unique: bool, at: &dyn ToTokens) -> Result<()> {
        let (slot, value) = (self.pointer_slot(key, 0), self.constant(0));
        self.step(IrOp::Set { slot, value }, None);
        for GuardedPlace { guard, place } in targets {
            if !self.inferred.shadow_ids.values().any(|root| *root == place.root) {
                return decline(at, "a reference to a temporary value is chosen at run time");
            }
            let pattern = with_indices(place, || ANY);
            let pointer = self.inferred.pointers.entry(key.clone()).or_default();
            pointer.unique |= unique;
            let tag = pointer.patterns.iter().position(|known| *known == pattern).unwrap_or_else(|| {
                self.inferred.changed = true;
                pointer.patterns.push(pattern);
                pointer.patterns.len() - 1
            });
            let tag = self.constant(tag + 1);
            for (position, value) in [tag].into_iter().chain(place.indices()).enumerate() {
                let slot = self.pointer_slot(key, position);
                self.step(IrOp::Set { slot, value }, *guard);
            }
        }
        Ok(())
    }

    /// The reference that the pointer `key` holds now. Its slots are copied, since a later assignment may change them.
    fn pointee(&mut self, key: &BindingId) -> Symbol {
        let PointsTo { patterns, unique } = self.inferred.pointers[key].clone();
        let most_indices = patterns.iter().map(|pattern| pattern.indices().count()).max().unwrap_or(0);
        let mut now = Vec::new();
        for position in 0..=most_indices {
            let (slot, value) = (self.slot(NumberKind::Integer), self.pointer_slot(key, position));
            self.step(IrOp::Set { slot, value }, None);
            now.push(slot);
        }
        let targets = patterns.iter().enumerate().map(|(position, pattern)| {
            let tag = self.constant(position + 1);
            let mut indices = now[1..].iter().copied();
            let place = with_indices(pattern, || indices.next().unwrap_or(ANY));
            GuardedPlace { guard: Some(self.compute(Arithmetic::Equal, now[0], tag)), place }
        });
        Symbol::Reference { targets: targets.collect(), unique }
    }
}
