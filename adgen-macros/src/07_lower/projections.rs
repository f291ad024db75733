//! Finds the part of a shadow that a field, an index, a subslice or a dereference refers to.

use quote::ToTokens;
use syn::Result;

use super::symbol::{GuardedPlace, Symbol};
use super::{Lowerer, decline};
use crate::ir::{Arithmetic, IrPlace, IrShape, Projection, Value};

impl Lowerer<'_> {
    /// The places that `symbol` is or points to. Returns `None` if it is passive.
    pub(super) fn targets(&mut self, symbol: Symbol, at: &dyn ToTokens) -> Result<Option<Vec<GuardedPlace>>> {
        match self.read_indirect(symbol, at)? {
            Symbol::Place(targets) | Symbol::Reference { targets, .. } => Ok(Some(targets)),
            Symbol::Callback(root) => Ok(Some(vec![IrPlace::from(root).into()])),
            symbol if !symbol.is_varied() => Ok(None),
            symbol => Ok(Some(vec![IrPlace::from(self.materialize(&symbol, at)?).into()])),
        }
    }

    /// As `targets`, for a value that is used as a sequence.
    pub(super) fn sequence(&mut self, symbol: Symbol, at: &dyn ToTokens) -> Result<Option<Vec<GuardedPlace>>> {
        let targets = self.targets(symbol, at)?;
        match targets.as_ref().map(|targets| self.shape_of_targets(targets)) {
            None | Some(IrShape::Sequence { .. } | IrShape::Unknown) => Ok(targets),
            Some(_) => decline(at, "this is not an array, a slice or a `Vec`"),
        }
    }

    pub(super) fn field(&mut self, symbol: Symbol, position: usize, at: &dyn ToTokens) -> Result<Symbol> {
        match symbol {
            Symbol::Passive(passive) => {
                Ok(passive.part(passive.shape.field(position), passive.guess.field(None, &position.into())))
            }
            Symbol::Never => Ok(Symbol::Never),
            Symbol::Tuple(mut fields) | Symbol::Record(_, mut fields) if position < fields.len() => {
                Ok(fields.swap_remove(position))
            }
            Symbol::Optional(inner, _) => Ok(*inner),
            Symbol::Indirect(key) if self.inferred.split.contains_key(&key) => Ok(self.unread(&key.field(position))),
            _ => {
                let mut targets = self.targets(symbol, at)?.unwrap_or_default();
                if !matches!(self.shape_of_targets(&targets), IrShape::Record(..) | IrShape::Unknown) {
                    return decline(at, "this is a field of something other than a tuple or a struct");
                }
                targets.iter_mut().for_each(|target| target.place.path.push(Projection::Field(position)));
                Ok(Symbol::Place(targets))
            }
        }
    }

    pub(super) fn item(&mut self, symbol: Symbol, position: usize, at: &dyn ToTokens) -> Result<Symbol> {
        match symbol {
            Symbol::Passive(passive) => Ok(passive.part(passive.shape.item(), passive.guess.item())),
            Symbol::Array(mut items) | Symbol::Matrix(_, mut items) if position < items.len() => {
                Ok(items.swap_remove(position))
            }
            _ => {
                let (targets, index) = (self.sequence(symbol, at)?.unwrap_or_default(), self.constant(position));
                Ok(Symbol::Place(self.items(&targets, index)))
            }
        }
    }

    /// Item number `index` of each of `targets`.
    pub(super) fn items(&mut self, targets: &[GuardedPlace], index: Value) -> Vec<GuardedPlace> {
        let mut items = self.subslices(targets, index);
        for GuardedPlace { place, .. } in &mut items {
            place.path.extend(place.offset.take().map(Projection::Index));
        }
        items
    }

    /// Each of `targets`, from item number `start` on.
    pub(super) fn subslices(&mut self, targets: &[GuardedPlace], start: Value) -> Vec<GuardedPlace> {
        let mut subslices = targets.to_vec();
        for GuardedPlace { place, .. } in &mut subslices {
            place.offset = Some(place.offset.map_or(start, |offset| self.compute(Arithmetic::Add, offset, start)));
        }
        subslices
    }

    pub(super) fn dereference(&mut self, symbol: Symbol, at: &dyn ToTokens) -> Result<Symbol> {
        match self.read_indirect(symbol, at)? {
            Symbol::Passive(passive) => Ok(passive.part(&IrShape::Unknown, passive.guess.clone())),
            Symbol::Reference { targets, .. } => Ok(Symbol::Place(targets)),
            // `*unit` is what it wraps.
            symbol @ (Symbol::Place(_) | Symbol::Record(..))
                if self.small_shape(&symbol).is_some_and(|it| it.definition().is_some_and(|it| it.name == "Unit")) =>
            {
                decline(at, "this may be the `Unit` or what it wraps. Use `into_inner`")
            }
            // `*vec` has the shadow of the `Vec`. Any other place holds a `&` that was stored as its value, so it is
            // only read.
            Symbol::Place(targets) if !matches!(self.shape_of_targets(&targets), IrShape::Sequence { .. }) => {
                self.read(&targets, at)
            }
            other => Ok(other),
        }
    }
}
