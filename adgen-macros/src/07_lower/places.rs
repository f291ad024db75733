//! Lowers reads, writes and borrows of places to steps on their shadows, and infers the shapes of those.

use quote::ToTokens;
use syn::Result;

use super::build::Available;
use super::symbol::{ActiveScalar, GuardedPlace, Symbol, certain};
use super::{Lowerer, decline};
use crate::ir::{
    IrCall, IrOp, IrPlace, IrShadow, IrShape, IrStep, LinearTerm, NumberKind, Passing, Projection, RecordKind,
    ShadowId, Statement, Storage, Value, ValueNode,
};

/// The most numbers that a value has if it is read number by number.
const MOST_LOADED: usize = 36;

/// Whether a value of this shape is read part by part, and not copied as a whole.
fn is_loaded(shape: &IrShape) -> bool {
    match shape {
        IrShape::Record(RecordKind::Optional { .. }, _) => true,
        IrShape::Record(..) => shape.count().is_some_and(|count| count <= MOST_LOADED),
        _ => *shape == IrShape::Real || shape.size().is_some(),
    }
}

impl Lowerer<'_> {
    pub(super) fn shape_of_targets(&self, targets: &[GuardedPlace]) -> IrShape {
        let merge =
            |shape: IrShape, target: &GuardedPlace| shape.merged(self.program.shape_at(&target.place)).unwrap_or(shape);
        targets.iter().fold(IrShape::Unknown, merge)
    }

    pub(super) fn shape_of(&self, symbol: &Symbol, at: &dyn ToTokens) -> Result<IrShape> {
        Ok(match symbol {
            Symbol::Passive(passive) => passive.shape.clone(),
            Symbol::Active(_) => IrShape::Real,
            Symbol::Stored(root) => self.program.shadow(*root).shape.clone(),
            Symbol::Tuple(fields) => {
                IrShape::tuple(fields.iter().map(|field| self.shape_of(field, at)).collect::<Result<_>>()?)
            }
            Symbol::Array(items) => {
                let mut shape = IrShape::Unknown;
                for item in items {
                    shape = shape.merged(&self.shape_of(item, at)?).unwrap_or(shape);
                }
                IrShape::array_of(shape, items.len())
            }
            Symbol::Matrix(size, _) => IrShape::matrix(*size),
            Symbol::Record(shape, _) => shape.clone(),
            Symbol::Optional(inner, has_error) => IrShape::optional(self.shape_of(inner, at)?, *has_error),
            Symbol::Never => IrShape::Unknown,
            Symbol::Failure => return decline(at, "an error may hold a number, which has lost its derivative"),
            Symbol::Iterator(_) | Symbol::Closure(_) | Symbol::Callback(_) => {
                return decline(at, "compiled code cannot follow this use of it");
            }
            _ => return decline(at, "a reference is stored in a variable or a collection"),
        })
    }

    /// The shape of `symbol`, or of what it points to.
    pub(super) fn shape_behind(&self, symbol: &Symbol, at: &dyn ToTokens) -> Result<IrShape> {
        match symbol {
            Symbol::Place(targets) | Symbol::Reference { targets, .. } => Ok(self.shape_of_targets(targets)),
            other => self.shape_of(other, at),
        }
    }

    /// Merges `shape` into what is known of `place`. Returns whether that added anything.
    pub(super) fn refine(&mut self, place: &IrPlace, shape: &IrShape, at: &dyn ToTokens) -> Result<bool> {
        let shadow = &mut self.program.shadows[place.root.0];
        let Some(merged) = shadow.shape.merged_at(&place.path, shape) else {
            return decline(at, "the type of this value cannot be told from how it is used");
        };
        // The layout of a parameter's shadow is part of the interface, and cannot change.
        let is_new = merged != shadow.shape && !matches!(shadow.storage, Storage::Formal(_));
        if !is_new && merged != shadow.shape {
            self.inferred.refinements.push((place.root, merged));
        } else if is_new {
            shadow.shape = merged;
            self.inferred.changed |= self.inferred.shadow_ids.values().any(|root| *root == place.root);
        }
        Ok(is_new)
    }

    /// Assumes from how they are used that `targets` have `shape`. If that was not known, a probe will test it.
    pub(super) fn assume(&mut self, targets: &[GuardedPlace], shape: &IrShape, at: &dyn ToTokens) -> Result<()> {
        for GuardedPlace { place, .. } in targets {
            if self.refine(place, shape, at)? {
                if !self.variables.iter().any(|it| self.inferred.shadow_ids.get(&it.key) == Some(&place.root)) {
                    return decline(at, "this writes to a value whose type its tokens do not show");
                }
                self.inferred.guessed.insert(place.root);
            }
        }
        Ok(())
    }

    pub(super) fn read(&mut self, targets: &[GuardedPlace], at: &dyn ToTokens) -> Result<Symbol> {
        let shape = self.shape_of_targets(targets);
        if !shape.has_reals() {
            return Ok(Symbol::passive(shape));
        }
        if shape == IrShape::Generic {
            return Ok(Symbol::Reference { targets: targets.to_vec(), unique: false });
        } else if targets.iter().any(|target| target.place.offset.is_some()) {
            return decline(at, "a subslice is used as a value");
        } else if let Some(place) = certain(targets).filter(|_| is_loaded(&shape)) {
            return Ok(self.load_parts(place, &shape));
        }
        let root = self.gather(targets, shape.clone(), None);
        Ok(self.value_in(root))
    }

    /// The symbol for the value whose derivative has just been written to `root`.
    pub(super) fn value_in(&mut self, root: ShadowId) -> Symbol {
        match &self.program.shadow(root).shape.clone() {
            IrShape::Real => {
                let slot = self.varied_slot();
                Symbol::Active(self.active(slot, root))
            }
            shape if shape.has_reals() && is_loaded(shape) => self.load_parts(&root.into(), shape),
            shape if shape.has_reals() => Symbol::Stored(root),
            shape => Symbol::passive(shape.clone()),
        }
    }

    /// Reads each number at `place`, which has this `shape`.
    fn load_parts(&mut self, place: &IrPlace, shape: &IrShape) -> Symbol {
        let part = |this: &mut Self, projection: Projection| {
            let place = IrPlace { path: [&place.path[..], &[projection]].concat(), ..place.clone() };
            let shape = shape.project(&projection);
            match is_loaded(shape) || shape.count().is_some_and(|count| count <= MOST_LOADED) {
                true => this.load_parts(&place, shape),
                false => Symbol::Stored(this.gather(&[place.into()], shape.clone(), None)),
            }
        };
        match shape {
            IrShape::Real => self.load(place),
            _ if !shape.has_reals() => {
                Symbol::passive(if *shape == IrShape::Constant { IrShape::Unknown } else { shape.clone() })
            }
            IrShape::Record(kind, fields) => {
                let mut fields: Vec<Symbol> = (0..fields.len()).map(|at| part(self, Projection::Field(at))).collect();
                match kind {
                    RecordKind::Tuple => Symbol::Tuple(fields),
                    RecordKind::Optional { has_error } => Symbol::Optional(Box::new(fields.remove(0)), *has_error),
                    RecordKind::Named(_) => Symbol::Record(shape.clone(), fields),
                }
            }
            _ => {
                let len = shape.size().map_or(shape.literal_len().unwrap_or(0), |size| size.entries());
                let indices: Vec<Value> = (0..len).map(|at| self.constant(at)).collect();
                let items = indices.into_iter().map(|index| part(self, Projection::Index(index))).collect();
                if let Some(size) = shape.size() { Symbol::Matrix(size, items) } else { Symbol::Array(items) }
            }
        }
    }

    /// The value of `symbol` where Rust moves it. If that is a variable that owns a `Vec`, its shadow is not copied.
    pub(super) fn moved(&mut self, symbol: Symbol, at: &dyn ToTokens) -> Result<Symbol> {
        if let Symbol::Place(targets) = &symbol
            && let Some(place) = certain(targets).filter(|place| place.is_whole())
            && let IrShadow { shape, storage: Storage::Local | Storage::Formal(Passing::Moved), .. } =
                self.program.shadow(place.root)
            && shape.is_moved()
            && (shape.grows() || shape.definition().is_some())
        {
            let root = self.unnamed_shadow(shape.clone());
            self.step(IrOp::Swap(root, place.root), None);
            return Ok(Symbol::Stored(root));
        }
        self.rvalue(symbol, at)
    }

    /// A place that holds the temporary value `symbol`, and that may be written to.
    pub(super) fn scratch_copy(&mut self, symbol: &Symbol, at: &dyn ToTokens) -> Result<Vec<GuardedPlace>> {
        let root = match symbol {
            Symbol::Active(active) => self.gather(&[IrPlace::from(active.shadow).into()], IrShape::Real, None),
            other => self.materialize(other, at)?,
        };
        Ok(vec![IrPlace::from(root).into()])
    }

    /// Copies whichever of `targets` is selected, or its first `len` items, into a new shadow. That is zero if none is.
    pub(super) fn gather(&mut self, targets: &[GuardedPlace], shape: IrShape, len: Option<Value>) -> ShadowId {
        let root = self.unnamed_shadow(shape);
        if targets.first().is_none_or(|target| target.guard.is_some()) {
            self.copy(root.into(), None, None, None);
        }
        for target in targets {
            self.copy(root.into(), Some(target.place.clone()), len, target.guard);
        }
        root
    }

    /// Reads a scalar place into a temporary, or reuses an earlier read.
    pub(super) fn load(&mut self, place: &IrPlace) -> Symbol {
        let is_input = self.program.shadow(place.root).storage == Storage::Formal(Passing::Shared);
        let since = self.written_at.get(&place.root).copied().unwrap_or(0).max(self.loop_entered_at);
        let expression = Available::Load(place.clone(), if is_input { 0 } else { since });
        if let Some(symbol) = self.recall(&expression) {
            return symbol;
        }
        let load = |this: &mut Self| {
            let value = if is_input && this.program.is_spellable(place) {
                this.program.values.intern(ValueNode::Input(place.clone()))
            } else {
                this.slot(NumberKind::Real)
            };
            let root = this.temporary();
            this.copy(root.into(), Some(place.clone()), None, None);
            let symbol = Symbol::Active(this.active(value, root));
            this.remember(expression, symbol.clone());
            symbol
        };
        // Reading a shadow before a loop is harmless, even if the loop never runs or the index is out of range.
        if is_input { self.hoisted(&place.indices().collect::<Vec<_>>(), load) } else { load(self) }
    }

    /// Overwrites `target` with `source`, or with zeros.
    pub(super) fn copy(&mut self, target: IrPlace, source: Option<IrPlace>, len: Option<Value>, guard: Option<Value>) {
        let source = source.filter(|source| self.program.shape_at(source).has_reals());
        match self.program.shape_at(&target) {
            IrShape::Real => {
                let weight = self.program.values.real(1.0);
                let terms = source.into_iter().map(|source| LinearTerm { weight, source }).collect();
                self.step(IrOp::Combine { target, adds: false, terms }, guard);
            }
            shape if shape.has_reals() => self.step(IrOp::Copy { target, source, len }, guard),
            _ => {}
        }
    }

    pub(super) fn write(&mut self, targets: &[GuardedPlace], symbol: &Symbol, at: &dyn ToTokens) -> Result<()> {
        let shape = self.shape_of(symbol, at)?;
        for target in targets {
            // Indexing a value of unknown shape guesses that it is a sequence, whatever is written there.
            if shape.has_reals() || target.place.path.is_empty() {
                self.assume(std::slice::from_ref(target), &IrShape::Unknown, at)?;
                self.refine(&target.place, &shape, at)?;
            }
            // The new value might be longer than the caller's shadow.
            if target.place.is_whole()
                && self.program.shape_at(&target.place).grows()
                && !self.program.can_grow(&target.place)
            {
                return decline(at, "this replaces a whole vector behind a `&mut`. Use `copy_from`");
            }
            match symbol {
                Symbol::Stored(root)
                    if targets.len() == 1 && (self.redirect(*root, target) || self.hand_over(*root, target)) => {}
                _ => self.write_parts(target.place.clone(), symbol, target.guard),
            }
        }
        Ok(())
    }

    pub(super) fn write_parts(&mut self, target: IrPlace, symbol: &Symbol, guard: Option<Value>) {
        match symbol {
            Symbol::Active(ActiveScalar { shadow: root, .. }) | Symbol::Stored(root) => {
                self.copy(target, Some((*root).into()), None, guard);
            }
            Symbol::Optional(inner, _) => {
                self.write_parts(
                    IrPlace { path: [target.path, vec![Projection::Field(0)]].concat(), ..target },
                    inner,
                    guard,
                );
            }
            Symbol::Tuple(parts) | Symbol::Record(_, parts) | Symbol::Array(parts) | Symbol::Matrix(_, parts) => {
                for (position, part) in parts.iter().enumerate() {
                    let mut target = target.clone();
                    target.path.push(match symbol {
                        Symbol::Tuple(_) | Symbol::Record(..) => Projection::Field(position),
                        _ => Projection::Index(self.constant(position)),
                    });
                    self.write_parts(target, part, guard);
                }
            }
            _ => self.copy(target, None, None, guard),
        }
    }

    /// Saves a copy: if the last step filled `temporary` and is still pending, makes it fill `target` and returns true.
    fn redirect(&mut self, temporary: ShadowId, target: &GuardedPlace) -> bool {
        let (segment, fits) = (self.segment, self.fits_whole(temporary, target));
        let Some(Statement::Step(IrStep { op, guard: None, segment: last, .. })) = self.region().body.last_mut() else {
            return false;
        };
        let overlaps = op.reads().iter().any(|place| place.root == target.place.root);
        let filled = match op {
            IrOp::Copy { target: filled, .. } | IrOp::Fill { target: filled, .. } if *last == segment => filled,
            IrOp::Call(IrCall { arguments, .. }) if fits => match arguments.last_mut() {
                Some(Some(result)) => &mut result.targets[0].place,
                _ => return false,
            },
            _ => return false,
        };
        if overlaps || target.guard.is_some() || *filled != IrPlace::from(temporary) {
            return false;
        }
        // The target's indices may be observed later than the step was made, but still before it runs.
        *filled = target.place.clone();
        self.clock += 1;
        self.written_at.insert(target.place.root, self.clock);
        true
    }

    /// Whether `target` is a whole shadow of the type that `root` has.
    fn fits_whole(&self, root: ShadowId, GuardedPlace { guard, place }: &GuardedPlace) -> bool {
        guard.is_none()
            && place.is_whole()
            && self.program.shadow(root).shape.has_shadow_of(self.program.shape_at(place))
    }

    /// Saves a copy too: if `temporary` has a `Vec`, swaps it with `target` and returns true.
    fn hand_over(&mut self, temporary: ShadowId, target: &GuardedPlace) -> bool {
        let IrShadow { shape, storage, .. } = self.program.shadow(target.place.root);
        let is_slice = matches!(shape, IrShape::Sequence { .. })
            && matches!(storage, Storage::Formal(passing) if !passing.is_whole());
        let swaps = self.fits_whole(temporary, target) && !is_slice && shape.any(&|it| it.grows() && it.has_reals());
        if swaps {
            self.step(IrOp::Swap(temporary, target.place.root), None);
        }
        swaps
    }

    /// A shadow that holds the derivative of `symbol`. One is made if the value has none.
    pub(super) fn materialize(&mut self, symbol: &Symbol, at: &dyn ToTokens) -> Result<ShadowId> {
        if let Symbol::Stored(root) | Symbol::Active(ActiveScalar { shadow: root, .. }) = symbol {
            return Ok(*root);
        }
        let root = self.unnamed_shadow(self.shape_of(symbol, at)?);
        self.write_parts(root.into(), symbol, None);
        Ok(root)
    }

    /// Takes `targets` by value or by reference, as `passing` says.
    pub(super) fn pass(&mut self, targets: Vec<GuardedPlace>, passing: Passing, at: &dyn ToTokens) -> Result<Symbol> {
        match passing {
            Passing::Value => self.read(&targets, at),
            Passing::Moved => self.moved(Symbol::Place(targets), at),
            _ => self.borrow(targets, passing.is_unique(), at),
        }
    }

    pub(super) fn borrow(&mut self, targets: Vec<GuardedPlace>, unique: bool, at: &dyn ToTokens) -> Result<Symbol> {
        match self.shape_of_targets(&targets) {
            IrShape::Real if !unique => self.read(&targets, at),
            shape if !unique && !shape.has_reals() => Ok(Symbol::unknown()),
            _ => Ok(Symbol::Reference { targets, unique }),
        }
    }
}
