//! Reads, writes and borrows of places.

use quote::ToTokens;
use syn::Result;

use super::build::Fact;
use super::symbol::{Active, Symbol, Target};
use super::{Lowerer, decline};
use crate::ir::{Kind, Node, Op, Passing, Place, Projection, Root, Shape, Statement, Step, Storage, Term, Value};

impl Lowerer<'_> {
    pub(super) fn shape_of_targets(&self, targets: &[Target]) -> Shape {
        let merge = |shape: Shape, target: &Target| shape.merged(self.program.shape_at(&target.place)).unwrap_or(shape);
        targets.iter().fold(Shape::Unknown, merge)
    }

    pub(super) fn shape_of(&self, symbol: &Symbol, at: &dyn ToTokens) -> Result<Shape> {
        Ok(match symbol {
            Symbol::Passive(passive) => passive.shape.clone(),
            Symbol::Active(_) => Shape::Real,
            Symbol::Stored(root) => self.program.shadow(*root).shape.clone(),
            Symbol::Tuple(fields) => {
                Shape::Tuple(fields.iter().map(|field| self.shape_of(field, at)).collect::<Result<_>>()?)
            }
            Symbol::Array(items) => {
                let mut shape = Shape::Unknown;
                for item in items {
                    shape = shape.merged(&self.shape_of(item, at)?).unwrap_or(shape);
                }
                Shape::array_of(shape, items.len())
            }
            Symbol::Matrix(size, _) => Shape::matrix(*size),
            Symbol::Never => Shape::Unknown,
            _ => return decline(at, "a reference or an `Option` is stored in a variable or a collection"),
        })
    }

    /// Notes that `place` has `shape`, and tells whether that is news.
    pub(super) fn refine(&mut self, place: &Place, shape: &Shape, at: &dyn ToTokens) -> Result<bool> {
        let shadow = &mut self.program.shadows[place.root.0];
        let Some(merged) = shadow.shape.merged_at(&place.path, shape) else {
            return decline(at, "the type of this value cannot be told from how it is used");
        };
        // The caller fixes how a port is laid out.
        let news = merged != shadow.shape && !matches!(shadow.storage, Storage::Port(_));
        if news {
            shadow.shape = merged;
            self.knowledge.changed |= self.knowledge.roots.values().any(|root| *root == place.root);
        }
        Ok(news)
    }

    /// Takes it from their use that `targets` have `shape`. Where that was not known, a probe will check it.
    pub(super) fn assume(&mut self, targets: &[Target], shape: &Shape, at: &dyn ToTokens) -> Result<()> {
        for Target { place, .. } in targets {
            if self.refine(place, shape, at)? {
                self.guess(place.root, at)?;
            }
        }
        Ok(())
    }

    fn guess(&mut self, root: Root, at: &dyn ToTokens) -> Result<()> {
        if !self.variables.iter().any(|variable| self.knowledge.roots.get(&variable.key) == Some(&root)) {
            return decline(at, "this writes to a value whose type its tokens do not show");
        }
        self.knowledge.guessed.insert(root);
        Ok(())
    }

    pub(super) fn read(&mut self, targets: &[Target], at: &dyn ToTokens) -> Result<Symbol> {
        let shape = self.shape_of_targets(targets);
        if !shape.carries() {
            return Ok(Symbol::passive(shape));
        }
        match (targets, shape.size()) {
            ([Target { guard: None, place }], _) if shape == Shape::Real => return Ok(self.load(place)),
            ([Target { guard: None, place }], Some(size)) => return Ok(self.load_matrix(size, place)),
            _ => {}
        }
        if targets.iter().any(|target| target.place.offset.is_some()) {
            return decline(at, "a subslice is used as a value");
        }
        let root = self.gather(targets, shape.clone(), None);
        Ok(self.value_in(root))
    }

    /// The value that has just been put in `root`.
    pub(super) fn value_in(&mut self, root: Root) -> Symbol {
        match &self.program.shadow(root).shape {
            Shape::Real => {
                let slot = self.varied_slot();
                Symbol::Active(self.active(slot, root))
            }
            &Shape::Sequence { size: Some(size), .. } => self.load_matrix(size, &root.into()),
            shape if shape.carries() => Symbol::Stored(root),
            shape => Symbol::passive(shape.clone()),
        }
    }

    /// Copies what `targets` point to, or its first `len` items, into a new shadow.
    pub(super) fn gather(&mut self, targets: &[Target], shape: Shape, len: Option<Value>) -> Root {
        let root = self.local(shape);
        if targets.first().is_none_or(|target| target.guard.is_some()) {
            self.copy(root.into(), None, None, None);
        }
        for target in targets {
            self.copy(root.into(), Some(target.place.clone()), len, target.guard);
        }
        root
    }

    pub(super) fn load(&mut self, place: &Place) -> Symbol {
        let is_input = self.program.shadow(place.root).storage == Storage::Port(Passing::Shared);
        let since = self.written_at.get(&place.root).copied().unwrap_or(0).max(self.loop_entered_at);
        let fact = Fact::Load(place.clone(), if is_input { 0 } else { since });
        if let Some(symbol) = self.recall(&fact) {
            return symbol;
        }
        let load = |this: &mut Self| {
            let value =
                if is_input { this.program.values.intern(Node::Input(place.clone())) } else { this.slot(Kind::Real) };
            let root = this.temporary();
            this.copy(root.into(), Some(place.clone()), None, None);
            let symbol = Symbol::Active(this.active(value, root));
            this.remember(fact, symbol.clone());
            symbol
        };
        // To read a shadow is harmless even where the loop never runs, or the index is out of range.
        if is_input { self.hoisted(&place.indices().collect::<Vec<_>>(), load) } else { load(self) }
    }

    /// Overwrites `target` with `source`, or with zeros.
    pub(super) fn copy(&mut self, target: Place, source: Option<Place>, len: Option<Value>, guard: Option<Value>) {
        let source = source.filter(|source| self.program.shape_at(source).carries());
        match self.program.shape_at(&target) {
            Shape::Real => {
                let weight = self.program.values.real(1.0);
                let terms = source.into_iter().map(|source| Term { weight, source }).collect();
                self.step(Op::Combine { target, adds: false, terms }, guard);
            }
            shape if shape.carries() => self.step(Op::Copy { target, source, len }, guard),
            _ => {}
        }
    }

    pub(super) fn write(&mut self, targets: &[Target], symbol: &Symbol, at: &dyn ToTokens) -> Result<()> {
        let shape = self.shape_of(symbol, at)?;
        for target in targets {
            // To index what is not known to be a sequence is a guess, whatever is written there.
            if shape.carries() || target.place.path.is_empty() {
                self.assume(std::slice::from_ref(target), &Shape::Unknown, at)?;
                self.refine(&target.place, &shape, at)?;
            }
            if !matches!(symbol, Symbol::Stored(root) if self.redirect(*root, target)) {
                self.write_parts(target.place.clone(), symbol, target.guard);
            }
        }
        Ok(())
    }

    pub(super) fn write_parts(&mut self, target: Place, symbol: &Symbol, guard: Option<Value>) {
        match symbol {
            Symbol::Active(Active { root, .. }) | Symbol::Stored(root) => {
                self.copy(target, Some((*root).into()), None, guard);
            }
            Symbol::Tuple(parts) | Symbol::Array(parts) | Symbol::Matrix(_, parts) => {
                for (position, part) in parts.iter().enumerate() {
                    let mut target = target.clone();
                    let is_tuple = matches!(symbol, Symbol::Tuple(_));
                    target.path.push(if is_tuple {
                        Projection::Field(position)
                    } else {
                        Projection::Index(self.whole(position))
                    });
                    self.write_parts(target, part, guard);
                }
            }
            _ => self.copy(target, None, None, guard),
        }
    }

    /// If the last step filled `temporary` and nothing else knows of that, lets it fill `target` instead.
    fn redirect(&mut self, temporary: Root, target: &Target) -> bool {
        let segment = self.segment;
        let Some(Statement::Step(Step { op, guard: None, segment: last })) = self.region().body.last_mut() else {
            return false;
        };
        let overlaps = op.reads().iter().any(|place| place.root == target.place.root);
        let (Op::Copy { target: filled, .. } | Op::Fill { target: filled, .. }) = op else { return false };
        if *last != segment || overlaps || target.guard.is_some() || *filled != Place::from(temporary) {
            return false;
        }
        // An index of the target may be known only now, but the step has not run yet.
        *filled = target.place.clone();
        self.clock += 1;
        self.written_at.insert(target.place.root, self.clock);
        true
    }

    /// A place that holds the aggregate or scalar `symbol`.
    pub(super) fn materialize(&mut self, symbol: &Symbol, at: &dyn ToTokens) -> Result<Root> {
        if let Symbol::Stored(root) | Symbol::Active(Active { root, .. }) = symbol {
            return Ok(*root);
        }
        let root = self.local(self.shape_of(symbol, at)?);
        self.write_parts(root.into(), symbol, None);
        Ok(root)
    }

    pub(super) fn borrow(&mut self, targets: Vec<Target>, unique: bool, at: &dyn ToTokens) -> Result<Symbol> {
        match self.shape_of_targets(&targets) {
            Shape::Real if !unique => self.read(&targets, at),
            shape if !unique && !shape.carries() => Ok(Symbol::unknown()),
            _ => Ok(Symbol::Reference { targets, unique }),
        }
    }
}
