//! Builds the derivative program: appends steps, ends segments, opens and closes regions, and makes shadows.
//!
//! A step is pending from when it is appended until a flush places its segment in the user's code.

use std::collections::HashMap;

use proc_macro2::TokenStream;

use super::Lowerer;
use super::symbol::{ActiveScalar, BindingId, Symbol};
use crate::ir::{
    Arithmetic, Frame, Insertion, IrBlock, IrOp, IrPlace, IrShadow, IrShape, IrStep, NumberKind, Segment, ShadowId,
    Statement, Storage, Value,
};

/// A block of the derivative program that steps are still being appended to.
#[derive(Default)]
pub struct Region {
    /// The slot that is set if the region runs. `None` for the function's body and a loop's.
    flag: Option<Value>,
    /// For a loop's body: its frame, the frame around it, and the segment that runs just before the loop.
    entry: Option<(Frame, Frame, Segment)>,
    pub body: IrBlock,
    /// The expressions that every path has computed by now, which can be reused.
    pub available: HashMap<Available, Symbol>,
}

/// An available expression, as in the elimination of common subexpressions.
#[derive(PartialEq, Eq, Hash)]
pub enum Available {
    /// A read of a scalar, with the clock's time since which the place has not changed.
    Load(IrPlace, usize),
    /// An intrinsic of these operands.
    Apply(String, Vec<Value>),
    /// An invariant passive expression: its text, and the variables and the namespace that its names refer to.
    Invariant(String, Vec<BindingId>, NumberKind),
    /// This slot has been filled.
    Observed(Value),
}

impl Lowerer<'_> {
    pub(super) fn region(&mut self) -> &mut Region {
        self.regions.last_mut().expect("the function's own region stays open")
    }

    pub(super) fn remember(&mut self, expression: Available, symbol: Symbol) {
        self.region().available.insert(expression, symbol);
    }

    pub(super) fn recall(&self, expression: &Available) -> Option<Symbol> {
        self.regions.iter().rev().find_map(|region| region.available.get(expression)).cloned()
    }

    pub(super) fn step(&mut self, op: IrOp, guard: Option<Value>) {
        self.clock += 1;
        self.written_at.extend(op.writes().iter().map(|place| (place.root, self.clock)));
        let step = IrStep { op, guard, segment: self.segment, frame: self.frame };
        self.region().body.push(Statement::Step(step));
    }

    /// Ends the current segment, and returns it.
    pub(super) fn end_segment(&mut self) -> Segment {
        let next = Segment(self.segment.0 + 1);
        std::mem::replace(&mut self.segment, next)
    }

    /// `code`, inside a marker for `insertion`.
    pub(super) fn wrap(&mut self, insertion: Insertion, code: TokenStream) -> TokenStream {
        self.program.insertions.wrap(insertion, code)
    }

    /// A marker for `insertion` that stands as a statement.
    pub(super) fn insert(&mut self, insertion: Insertion) -> TokenStream {
        self.wrap(insertion, TokenStream::new())
    }

    /// A statement that runs the pending steps.
    pub(super) fn flush(&mut self) -> TokenStream {
        let segment = self.end_segment();
        self.insert(Insertion::Run(segment))
    }

    /// An expression that evaluates `code`, runs the pending steps, and has the value of `code`.
    pub(super) fn flush_after(&mut self, code: TokenStream) -> TokenStream {
        let segment = self.end_segment();
        self.wrap(Insertion::After(segment), code)
    }

    /// Opens a region that may or may not run. It closes with the region around it, at the latest.
    pub(super) fn open_conditional(&mut self) {
        let flag = self.slot(NumberKind::Integer);
        self.regions.push(Region { flag: Some(flag), ..Region::default() });
        let value = self.constant(1);
        self.step(IrOp::Set { slot: flag, value }, None);
    }

    /// Closes every region but the first `depth`.
    pub(super) fn close_conditionals(&mut self, depth: usize) {
        while self.regions.len() > depth
            && let Some(Region { flag: Some(flag), body, .. }) = self.regions.pop()
        {
            self.region().body.push(Statement::When { flag, body });
        }
    }

    /// Closes the region at `depth`, the function's body or a loop's, and returns its statements.
    pub(super) fn close_region(&mut self, depth: usize) -> IrBlock {
        self.close_conditionals(depth + 1);
        self.regions.pop().map(|region| region.body).unwrap_or_default()
    }

    /// Lowers the body of a loop, in a frame of its own. The caller must just have ended a segment.
    pub(super) fn in_loop<T>(&mut self, lower: impl FnOnce(&mut Self, Frame) -> syn::Result<T>) -> syn::Result<T> {
        let frame = Frame(self.program.counts.len());
        let count = self.slot(NumberKind::Integer);
        self.program.counts.push(Some(count));
        let (outer, depth, variables) = (self.frame, self.regions.len(), self.variables.len());
        self.clock += 1;
        (self.frame, self.loop_entered_at) = (frame, self.clock);
        let entry = Some((frame, outer, Segment(self.segment.0 - 1)));
        self.regions.push(Region { entry, ..Region::default() });
        let lowered = lower(self, frame)?;
        let body = self.close_region(depth);
        self.region().body.push(Statement::Loop { frame, body });
        self.frame = outer;
        self.variables.truncate(variables);
        Ok(lowered)
    }

    /// Runs `build` with its steps hoisted out of every loop before which all of `indices` are known.
    pub(super) fn hoisted<T>(&mut self, indices: &[Value], build: impl FnOnce(&mut Self) -> T) -> T {
        let outermost = self.regions.iter().enumerate().find_map(|(depth, region)| {
            let entry = region.entry?;
            let is_ready = |index: &Value| self.program.values.frame(*index) < entry.0 && self.is_known(*index, depth);
            indices.iter().all(is_ready).then_some((depth, entry))
        });
        let Some((depth, (_, frame, segment))) = outermost else { return build(self) };
        let inner = (self.regions.split_off(depth), self.frame, self.segment);
        (self.frame, self.segment) = (frame, segment);
        let built = build(self);
        self.regions.extend(inner.0);
        (self.frame, self.segment) = (inner.1, inner.2);
        built
    }

    /// Whether every slot that `value` depends on is filled in the first `depth` regions.
    fn is_known(&self, value: Value, depth: usize) -> bool {
        match self.program.values.node(value) {
            node if node.is_slot() => {
                self.regions[..depth].iter().any(|region| region.available.contains_key(&Available::Observed(value)))
            }
            node => node.operands().into_iter().all(|operand| self.is_known(operand, depth)),
        }
    }

    pub(super) fn slot(&mut self, kind: NumberKind) -> Value {
        self.program.values.slot(kind, self.frame)
    }

    pub(super) fn varied_slot(&mut self) -> Value {
        let slot = self.slot(NumberKind::Real);
        self.program.values.vary(slot)
    }

    /// Makes an active scalar of the number in `slot`, whose derivative has just been written to `shadow`.
    pub(super) fn active(&mut self, slot: Value, shadow: ShadowId) -> ActiveScalar {
        self.step(IrOp::SaveTangent { slot, shadow }, None);
        ActiveScalar { value: self.program.values.vary(slot), shadow }
    }

    pub(super) fn constant(&mut self, number: usize) -> Value {
        self.program.values.integer(number)
    }

    pub(super) fn compute(&mut self, arithmetic: Arithmetic, a: Value, b: Value) -> Value {
        self.program.values.index(arithmetic, a, b)
    }

    /// A new shadow for a scalar that the next step writes.
    pub(super) fn temporary(&mut self) -> ShadowId {
        let shadow =
            IrShadow { name: "t".into(), shape: IrShape::Real, storage: Storage::Temporary, frame: self.frame };
        self.program.add_shadow(shadow)
    }

    /// A new shadow for a value that is not a variable.
    pub(super) fn unnamed_shadow(&mut self, shape: IrShape) -> ShadowId {
        self.program.add_shadow(IrShadow { name: "t".into(), shape, storage: Storage::Local, frame: self.frame })
    }

    /// The shadow of the binding `key`, which is declared in the current frame.
    pub(super) fn named_shadow(&mut self, key: &BindingId, name: &str) -> ShadowId {
        let root = self.shadow_of(key);
        let shadow = &mut self.program.shadows[root.0];
        (shadow.name, shadow.frame) = (name.trim_start_matches("r#").to_owned(), self.frame);
        root
    }

    /// The shadow of the binding `key`. It is the same in every pass.
    pub(super) fn shadow_of(&mut self, key: &BindingId) -> ShadowId {
        if let Some(root) = self.inferred.shadow_ids.get(key) {
            return *root;
        }
        let root = self.unnamed_shadow(IrShape::Unknown);
        self.inferred.shadow_ids.insert(key.clone(), root);
        root
    }
}
