//! The intermediate representation of compiled code: the user's body, and beside it a program on derivatives.
//!
//! The user's code, the primal, stays as it was written, so it keeps its types, its order of evaluation and its
//! rounding. The derivative program is a list of [`IrStep`]s on shadows. It has no references and evaluates no
//! conditions: it knows only [`IrPlace`]s, flags that tell which branches ran, and counts of iterations.
//!
//! [`Insertion`]s in the primal connect the two. Some observe a number: they copy it into a slot, a variable that steps
//! can read. Some run a [`Segment`] of steps. Others are probes, by which rustc tests what lowering assumed of a type.

mod call;
pub mod guess;
mod insertion;
mod interface;
pub mod layout;
pub mod matrix;
pub mod method;
#[cfg(test)]
mod print;
pub mod prototype;
pub mod record;
mod shape;
mod value;

use crate::names::{self, Frequent};
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Ident;

pub use call::{Actual, CallForm, CallSite, IrCall, IrClosure, PassedClosure, TwinExpression, plain_call};
pub use insertion::{
    CheckpointedLoop, Event, Insertion, Insertions, LoopHead, LoopParts, Observation, OperandUse, TypeTest,
};
pub use interface::{ClosureShape, Formal, Interface, Passing, UNKNOWN_TYPE, formal_list};
pub use matrix::MatrixSize;
pub use prototype::Prototype;
pub use record::RecordKind;
pub use shape::{IrShape, ListKind, literal_len};
pub use value::{Arithmetic, NumberKind, Value, ValueNode, Values, reachable};

/// The path of the runtime's module that compiled code calls.
pub fn runtime() -> TokenStream {
    names::kept(Frequent::Runtime, || {
        let private = names::private();
        quote!(#private::compiled)
    })
}

/// The label of the block around the user's body. `return` becomes a `break` to it.
pub fn body_label() -> syn::Lifetime {
    syn::Lifetime::new("'body", Span::mixed_site())
}

/// A lowered function.
#[derive(Clone, Default)]
pub struct IrProgram {
    /// The user's body, with a marker for each insertion.
    pub primal: TokenStream,
    pub insertions: Insertions,
    pub values: Values,
    pub shadows: Vec<IrShadow>,
    /// For each frame, the slot that counts its iterations. `None` for the function's own frame.
    pub counts: Vec<Option<Value>>,
    /// The shadow of each parameter that has one, and then that of the result.
    pub formals: Vec<ShadowId>,
    /// The derivative program.
    pub body: IrBlock,
    /// The linear program before preaccumulation. It still has its [`IrOp::SaveTangent`] steps.
    pub unaccumulated: IrBlock,
    /// The loops that have `#[checkpoint]`.
    pub checkpoints: Vec<Frame>,
    /// Whether `primal` has an [`Insertion::End`] at each exit of the function, where its variables are still alive.
    pub ends_in_body: bool,
    pub sites: Vec<CallSite>,
    pub closures: Vec<IrClosure>,
    /// Whether the shadows of its shared slices may overlap.
    pub may_alias: bool,
}

impl IrProgram {
    pub fn shadow(&self, root: ShadowId) -> &IrShadow {
        &self.shadows[root.0]
    }

    pub fn add_shadow(&mut self, shadow: IrShadow) -> ShadowId {
        self.shadows.push(shadow);
        ShadowId(self.shadows.len() - 1)
    }

    pub fn shape_at(&self, place: &IrPlace) -> &IrShape {
        place.path.iter().fold(&self.shadow(place.root).shape, |shape, projection| shape.project(projection))
    }

    /// Whether code can spell the way from a parameter to the number at `place`, whatever fields are private.
    pub fn is_spellable(&self, place: &IrPlace) -> bool {
        let mut shape = &self.shadow(place.root).shape;
        place.path.iter().all(|projection| {
            let outer = std::mem::replace(&mut shape, &IrShape::Unknown);
            shape = outer.project(projection);
            matches!(outer, IrShape::Sequence { .. } | IrShape::Record(RecordKind::Tuple, _))
        })
    }

    /// Whether another parameter's shadow may overlap `root`.
    pub fn is_aliased(&self, root: ShadowId) -> bool {
        let IrShadow { storage, shape, .. } = self.shadow(root);
        self.may_alias && shape.grows() && matches!(storage, Storage::Formal(passing) if !passing.is_written())
    }

    /// Whether the two places may be borrowed at once.
    pub fn are_apart(&self, a: &IrPlace, b: &IrPlace) -> bool {
        a.is_apart_from(b) && !(self.is_aliased(a.root) && self.is_aliased(b.root))
    }

    /// Whether the shadow at `place` is a `Vec`, which grows when it is written to.
    pub fn can_grow(&self, place: &IrPlace) -> bool {
        let is_slice = matches!(self.shadow(place.root).storage, Storage::Formal(it) if !it.is_whole());
        self.shape_at(place).grows() && !(is_slice && place.path.is_empty())
    }

    /// Whether `test` holds for this program, or for that of a closure in it.
    pub fn any(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        test(self) || self.closures.iter().any(|it| it.program.any(test))
    }

    pub fn count(&self, frame: Frame) -> Value {
        self.counts[frame.0].expect("only a loop has iterations")
    }

    pub fn result(&self) -> ShadowId {
        self.formals[self.formals.len() - 1]
    }
}

/// A scope of slots and shadows: one call of the function, or one iteration of a loop. An inner frame has a higher
/// number than those around it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Frame(pub usize);

impl Frame {
    pub const FUNCTION: Self = Self(0);
}

/// Consecutive steps, which run together at one point of the user's code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Segment(pub usize);

/// An index into [`IrProgram::shadows`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ShadowId(pub usize);

/// A variable of the derivative program. It holds the tangent or the adjoint of one of the user's values.
#[derive(Clone, Debug)]
pub struct IrShadow {
    /// The name of that value, or `t` if it has none.
    pub name: String,
    pub shape: IrShape,
    pub storage: Storage,
    /// The frame that declares it. Its contents do not outlive that frame.
    pub frame: Frame,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Storage {
    /// A scalar that exactly one step writes.
    Temporary,
    /// A temporary that preaccumulation must keep, since the product of the weights around it may be out of range.
    Barrier,
    Local,
    /// A parameter of the sweep.
    Formal(Passing),
}

impl Storage {
    pub fn is_written_once(&self) -> bool {
        matches!(self, Self::Temporary | Self::Barrier)
    }
}

/// A shadow, the `root`, or a part of it such as `x[i].0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct IrPlace {
    pub root: ShadowId,
    pub path: Vec<Projection>,
    /// If the place is a subslice, the index at which it starts.
    pub offset: Option<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Projection {
    Field(usize),
    Index(Value),
}

impl IrPlace {
    pub fn is_whole(&self) -> bool {
        self.path.is_empty() && self.offset.is_none()
    }

    /// Whether the two may be borrowed at once: they have other roots, or part at a field before any index.
    fn is_apart_from(&self, other: &Self) -> bool {
        let fields = self.path.iter().zip(&other.path);
        let mut fields = fields.take_while(|pair| matches!(pair, (Projection::Field(_), Projection::Field(_))));
        self.root != other.root || fields.any(|(a, b)| a != b)
    }

    pub fn indices(&self) -> impl Iterator<Item = Value> {
        let indices = self.path.iter().filter_map(|projection| match projection {
            Projection::Index(index) => Some(*index),
            Projection::Field(_) => None,
        });
        indices.chain(self.offset)
    }
}

/// One of the places that a reference may point to, as after `if c { &mut a } else { &mut b }`.
#[derive(Clone, Debug)]
pub struct GuardedPlace {
    /// Nonzero at run time if the reference points here. `None` if it always does.
    pub guard: Option<Value>,
    pub place: IrPlace,
}

impl From<IrPlace> for GuardedPlace {
    fn from(place: IrPlace) -> Self {
        Self { guard: None, place }
    }
}

impl From<ShadowId> for IrPlace {
    fn from(root: ShadowId) -> Self {
        Self { root, path: Vec::new(), offset: None }
    }
}

pub type IrBlock = Vec<Statement>;

#[derive(Clone, Debug)]
pub enum Statement {
    /// A step that runs whenever its block does.
    Step(IrStep),
    /// Steps that run only if `flag` is set: an arm of a branch, or the code after a possible `break` or `return`.
    When { flag: Value, body: IrBlock },
    /// Steps that run once for each iteration of `frame`.
    Loop { frame: Frame, body: IrBlock },
}

#[derive(Clone, Debug)]
pub struct IrStep {
    pub op: IrOp,
    /// The step is skipped if this value is zero.
    pub guard: Option<Value>,
    pub segment: Segment,
    /// The frame that it runs in.
    pub frame: Frame,
}

#[derive(Clone, Debug)]
pub enum IrOp {
    /// `slot = value`. It has no derivative.
    Set {
        slot: Value,
        value: Value,
    },
    /// Saves `shadow` as the tangent of the number in `slot`. Only second derivatives need this.
    SaveTangent {
        slot: Value,
        shadow: ShadowId,
    },
    /// `target = function(operands)`, an intrinsic before linearization. An operand without a shadow is passive.
    Apply {
        target: ShadowId,
        function: Ident,
        operands: Vec<(Value, Option<ShadowId>)>,
        result: Value,
    },
    /// `target = Σ weight · source`, or `+=` if it `adds`. All are scalars.
    Combine {
        target: IrPlace,
        adds: bool,
        terms: Vec<LinearTerm>,
    },
    /// Overwrites an aggregate, or its first `len` items, with `source` or with zeros.
    Copy {
        target: IrPlace,
        source: Option<IrPlace>,
        len: Option<Value>,
    },
    /// Overwrites each of the first `len` items with `source`.
    Fill {
        target: IrPlace,
        source: ShadowId,
        len: Value,
    },
    /// Swaps two whole shadows of one shape, without a copy.
    Swap(ShadowId, ShadowId),
    Call(IrCall),
}

#[derive(Clone, Debug)]
pub struct LinearTerm {
    pub weight: Value,
    pub source: IrPlace,
}

impl IrOp {
    /// The places whose derivatives flow into this step.
    pub fn reads(&self) -> Vec<IrPlace> {
        match self {
            Self::Set { .. } => Vec::new(),
            Self::Apply { operands, .. } => operands.iter().filter_map(|(_, root)| root.map(IrPlace::from)).collect(),
            Self::Combine { terms, .. } => terms.iter().map(|term| term.source.clone()).collect(),
            Self::Copy { source, .. } => source.iter().cloned().collect(),
            Self::Fill { source, .. } | Self::SaveTangent { shadow: source, .. } => vec![IrPlace::from(*source)],
            Self::Swap(a, b) => vec![IrPlace::from(*a), IrPlace::from(*b)],
            Self::Call(call) => call.places(|formal| formal.role.is_some()),
        }
    }

    /// The places that this step changes.
    pub fn writes(&self) -> Vec<IrPlace> {
        match self {
            Self::Set { .. } | Self::SaveTangent { .. } => Vec::new(),
            Self::Apply { target, .. } => vec![IrPlace::from(*target)],
            Self::Combine { target, .. } | Self::Copy { target, .. } | Self::Fill { target, .. } => {
                vec![target.clone()]
            }
            Self::Swap(..) => self.reads(),
            Self::Call(call) => call.places(|formal| formal.passing.is_written()),
        }
    }

    pub fn places(&self) -> Vec<IrPlace> {
        [self.reads(), self.writes()].concat()
    }
}

impl IrStep {
    /// The weights, indices, lengths and guard that this step needs, and that its transpose needs too.
    pub fn values(&self) -> Vec<Value> {
        let mut values: Vec<Value> = self.op.places().iter().flat_map(IrPlace::indices).chain(self.guard).collect();
        match &self.op {
            IrOp::Combine { terms, .. } => values.extend(terms.iter().map(|term| term.weight)),
            IrOp::Copy { len, .. } => values.extend(*len),
            IrOp::Fill { len, .. } => values.push(*len),
            IrOp::Call(call) => values.extend(call.values()),
            IrOp::Set { .. } | IrOp::SaveTangent { .. } | IrOp::Apply { .. } | IrOp::Swap(..) => {}
        }
        values
    }
}

/// Every statement of `block`, in order, each before those nested in it.
pub fn statements(block: &[Statement]) -> Vec<&Statement> {
    let nested = block.iter().flat_map(|statement| match statement {
        Statement::Step(_) => vec![statement],
        Statement::When { body, .. } | Statement::Loop { body, .. } => [vec![statement], statements(body)].concat(),
    });
    nested.collect()
}

/// Every step of `block`, in order.
pub fn steps(block: &[Statement]) -> Vec<&IrStep> {
    statements(block)
        .into_iter()
        .filter_map(|it| if let Statement::Step(step) = it { Some(step) } else { None })
        .collect()
}

/// Calls `keep` on each step in order, and removes the step if it returns false. Then removes the empty blocks.
pub fn retain_steps(block: &mut IrBlock, keep: &mut impl FnMut(&mut IrStep) -> bool) {
    block.retain_mut(|statement| match statement {
        Statement::Step(step) => keep(step),
        Statement::When { body, .. } | Statement::Loop { body, .. } => {
            retain_steps(body, keep);
            !body.is_empty()
        }
    });
}
