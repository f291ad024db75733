//! The intermediate representation: the user's code with holes in it, and beside it a program on derivatives.
//!
//! The user's code stays as it was written, so it keeps its types, its order of evaluation and its bits. The
//! [`Hole`]s in it observe numbers, and mark where each [`Segment`] of the derivative program runs. That program knows
//! neither references nor conditions: only [`Place`]s, flags that tell what ran, and counts of iterations.

mod insertion;
mod interface;
pub mod matrix;
#[cfg(test)]
mod print;
mod shape;
mod value;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Ident;

pub use insertion::{Checkpoint, Hole, Holes, Loop, Observation, Test, Use};
pub use interface::{Interface, Passing, Port};
pub use matrix::Size;
pub use shape::Shape;
pub use value::{Arithmetic, Kind, Node, Value, Values};

/// The path of what generated code calls.
pub fn runtime() -> TokenStream {
    let private = crate::names::private();
    quote!(#private::compiled)
}

/// The label of the block that stands for the user's body.
pub fn body_label() -> syn::Lifetime {
    syn::Lifetime::new("'body", Span::mixed_site())
}

/// A function, lowered.
#[derive(Clone)]
pub struct Program {
    /// The user's body, with holes.
    pub primal: TokenStream,
    pub holes: Holes,
    pub values: Values,
    pub shadows: Vec<Shadow>,
    /// For each frame but the first, the slot that counts its iterations.
    pub counts: Vec<Option<Value>>,
    /// The shadow of each parameter that has one, and then that of the result.
    pub ports: Vec<Root>,
    pub body: Block,
    /// The linear program before preaccumulation, with its [`Op::Carry`] steps.
    pub unreduced: Block,
    /// The loops that have `#[checkpoint]`.
    pub checkpoints: Vec<Frame>,
    /// Whether `primal` has a hole wherever the function's own frame ends.
    pub ends_within: bool,
}

impl Program {
    pub fn shadow(&self, root: Root) -> &Shadow {
        &self.shadows[root.0]
    }

    pub fn add_shadow(&mut self, shadow: Shadow) -> Root {
        self.shadows.push(shadow);
        Root(self.shadows.len() - 1)
    }

    pub fn shape_at(&self, place: &Place) -> &Shape {
        place.path.iter().fold(&self.shadow(place.root).shape, |shape, projection| shape.project(projection))
    }

    pub fn count(&self, frame: Frame) -> Value {
        self.counts[frame.0].expect("only a loop has iterations")
    }

    pub fn result(&self) -> Root {
        self.ports[self.ports.len() - 1]
    }
}

/// One call of the function, or one iteration of a loop. A frame is numbered after those that hold it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Frame(pub usize);

impl Frame {
    pub const FUNCTION: Self = Self(0);
}

/// A run of steps that the forward sweep takes at one point of the user's code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Segment(pub usize);

/// The number of a [`Shadow`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Root(pub usize);

/// A variable of the derivative program.
#[derive(Clone, Debug)]
pub struct Shadow {
    /// The user's name for the value that it stands beside.
    pub name: String,
    pub shape: Shape,
    pub storage: Storage,
    /// Where it is declared. Nothing in it outlives that frame.
    pub frame: Frame,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Storage {
    /// A scalar that one step defines.
    Temporary,
    Local,
    /// The caller's.
    Port(Passing),
}

/// A part of a shadow.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub root: Root,
    pub path: Vec<Projection>,
    /// Where a subslice starts.
    pub offset: Option<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Projection {
    Field(usize),
    Index(Value),
}

impl Place {
    pub fn is_whole(&self) -> bool {
        self.path.is_empty() && self.offset.is_none()
    }

    pub fn indices(&self) -> impl Iterator<Item = Value> {
        let indices = self.path.iter().filter_map(|projection| match projection {
            Projection::Index(index) => Some(*index),
            Projection::Field(_) => None,
        });
        indices.chain(self.offset)
    }
}

impl From<Root> for Place {
    fn from(root: Root) -> Self {
        Self { root, path: Vec::new(), offset: None }
    }
}

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub enum Statement {
    Step(Step),
    /// Code that ran if `flag` is set: an arm of a branch, or what follows a possible exit.
    When {
        flag: Value,
        body: Block,
    },
    Loop {
        frame: Frame,
        body: Block,
    },
}

#[derive(Clone, Debug)]
pub struct Step {
    pub op: Op,
    /// The step is skipped where this is zero.
    pub guard: Option<Value>,
    pub segment: Segment,
}

#[derive(Clone, Debug)]
pub enum Op {
    /// Gives a slot its value. It has no derivative.
    Set {
        slot: Value,
        value: Value,
    },
    /// Notes the tangent of the number in a slot. Only second derivatives need it.
    Carry {
        slot: Value,
        root: Root,
    },
    /// An intrinsic, before linearization. An operand without a root is passive.
    Apply {
        target: Root,
        function: Ident,
        operands: Vec<(Value, Option<Root>)>,
        result: Value,
    },
    /// `target = Σ weight · source`, or `+=` if it `adds`. All are scalars.
    Combine {
        target: Place,
        adds: bool,
        terms: Vec<Term>,
    },
    /// Overwrites an aggregate, or its first `len` items, with `source` or with zeros.
    Copy {
        target: Place,
        source: Option<Place>,
        len: Option<Value>,
    },
    /// Overwrites each of the first `len` items with `source`.
    Fill {
        target: Place,
        source: Root,
        len: Value,
    },
    Swap(Root, Root),
    /// The derivative of a marked function. The last argument takes its result.
    Call {
        object: TokenStream,
        function: TokenStream,
        arguments: Vec<Argument>,
    },
}

#[derive(Clone, Debug)]
pub struct Term {
    pub weight: Value,
    pub source: Place,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub port: Port,
    /// None for a passive sequence.
    pub place: Option<Place>,
    /// The length of the sequence, where its shadow may be shorter.
    pub len: Option<Value>,
}

impl Op {
    /// The places whose derivatives flow into this step.
    pub fn reads(&self) -> Vec<Place> {
        match self {
            Self::Set { .. } => Vec::new(),
            Self::Apply { operands, .. } => operands.iter().filter_map(|(_, root)| root.map(Place::from)).collect(),
            Self::Combine { terms, .. } => terms.iter().map(|term| term.source.clone()).collect(),
            Self::Copy { source, .. } => source.iter().cloned().collect(),
            Self::Fill { source, .. } | Self::Carry { root: source, .. } => vec![Place::from(*source)],
            Self::Swap(a, b) => vec![Place::from(*a), Place::from(*b)],
            Self::Call { arguments, .. } => arguments.iter().filter_map(|argument| argument.place.clone()).collect(),
        }
    }

    /// The places that this step changes.
    pub fn writes(&self) -> Vec<Place> {
        match self {
            Self::Set { .. } | Self::Carry { .. } => Vec::new(),
            Self::Apply { target, .. } => vec![Place::from(*target)],
            Self::Combine { target, .. } | Self::Copy { target, .. } | Self::Fill { target, .. } => {
                vec![target.clone()]
            }
            Self::Swap(..) => self.reads(),
            Self::Call { arguments, .. } => {
                let written = arguments.iter().filter(|argument| argument.port.passing.is_unique());
                written.filter_map(|argument| argument.place.clone()).collect()
            }
        }
    }

    pub fn places(&self) -> Vec<Place> {
        [self.reads(), self.writes()].concat()
    }
}

impl Step {
    /// The passive numbers that a linear step needs, in either direction.
    pub fn values(&self) -> Vec<Value> {
        let mut values: Vec<Value> = self.op.places().iter().flat_map(Place::indices).chain(self.guard).collect();
        match &self.op {
            Op::Combine { terms, .. } => values.extend(terms.iter().map(|term| term.weight)),
            Op::Copy { len, .. } => values.extend(*len),
            Op::Fill { len, .. } => values.push(*len),
            Op::Call { arguments, .. } => values.extend(arguments.iter().filter_map(|argument| argument.len)),
            Op::Set { .. } | Op::Carry { .. } | Op::Apply { .. } | Op::Swap(..) => {}
        }
        values
    }
}

/// Every step of `block`, in order.
pub fn steps(block: &[Statement]) -> Vec<&Step> {
    let nested = block.iter().flat_map(|statement| match statement {
        Statement::Step(step) => vec![step],
        Statement::When { body, .. } | Statement::Loop { body, .. } => steps(body),
    });
    nested.collect()
}

/// Lets `keep` change each step in order, drops those that it refuses, and then the blocks that are left empty.
pub fn retain_steps(block: &mut Block, keep: &mut impl FnMut(&mut Step) -> bool) {
    block.retain_mut(|statement| match statement {
        Statement::Step(step) => keep(step),
        Statement::When { body, .. } | Statement::Loop { body, .. } => {
            retain_steps(body, keep);
            !body.is_empty()
        }
    });
}
