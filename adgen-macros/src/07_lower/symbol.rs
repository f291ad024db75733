//! Symbolic values: what an expression or a variable stands for in the derivative program.

use std::rc::Rc;

use syn::{PatIdent, Type};

use super::closures::BoundClosure;
use super::iterators::ItemRule;
use super::objects::ObjectList;
pub use crate::ir::GuardedPlace;
use crate::ir::guess::{Guess, TraitBounds};
use crate::ir::{Frame, IrPlace, IrShape, MatrixSize, ShadowId, Value};
use crate::names;
use crate::syntax::spelling::bare;

/// Identifies a binding, which is a variable or the join of a branch, alike in every pass. It is the address of the
/// binding's syntax, and a path of tuple fields.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct BindingId(usize, Vec<usize>);

impl BindingId {
    pub fn of<T>(syntax: &T) -> Self {
        Self::at(std::ptr::from_ref(syntax).addr())
    }

    pub fn at(address: usize) -> Self {
        Self(address, Vec::new())
    }

    pub fn field(&self, position: usize) -> Self {
        Self(self.0, self.1.iter().copied().chain([position]).collect())
    }
}

#[derive(Clone, Debug)]
pub enum Symbol {
    /// A value that does not depend on the independents.
    Passive(Passive),
    /// A varied float, or a `&` to one, since the float cannot change while that lives.
    Active(ActiveScalar),
    /// An aggregate whose derivative is in a shadow that nothing overwrites.
    Stored(ShadowId),
    /// A tuple, field by field.
    Tuple(Vec<Symbol>),
    /// A struct or an enum of this shape, field by field.
    Record(IrShape, Vec<Symbol>),
    /// An array expression, item by item.
    Array(Vec<Symbol>),
    /// A small matrix with a varied entry, in column-major order, or a `&` to one.
    Matrix(MatrixSize, Vec<Symbol>),
    /// A reference to one of `targets`. It is `unique` if it is a `&mut`.
    Reference { targets: Vec<GuardedPlace>, unique: bool },
    /// An `Option`, or with `true` a `Result`, and what it holds on success.
    Optional(Box<Symbol>, bool),
    /// The error of a varied `Result`. Any number in it has lost its derivative.
    Failure,
    /// An iterator that a `let` has bound.
    Iterator(Rc<ItemRule>),
    /// Likewise, a closure that meets derivatives.
    Closure(Rc<BoundClosure>),
    /// A closure that was passed in, with its shadow.
    Callback(ShadowId),
    /// A `dyn` that cannot change, or a reference to one. Each target may have another type.
    Object(Rc<TraitBounds>, Vec<GuardedPlace>),
    /// A list of those.
    Objects(Rc<ObjectList>),
    /// A place that has not been read yet, and so can still be written to or borrowed.
    Place(Vec<GuardedPlace>),
    /// A variable that holds a reference, or a tuple with one, and has not been read yet.
    Indirect(BindingId),
    /// No value: the code jumps away or panics.
    Never,
}

#[derive(Clone, Copy, Debug)]
pub struct ActiveScalar {
    /// The slot for the number itself.
    pub value: Value,
    pub shadow: ShadowId,
}

#[derive(Clone, Debug, Default)]
pub struct Passive {
    pub shape: IrShape,
    /// Its type, as far as the sources tell. Unlike the shape, nothing may rely on it without a probe.
    pub guess: Guess,
    /// If this is a `&mut`, the variables that become active when a varied value is written through it.
    pub origins: Vec<BindingId>,
    /// The IR's value for an integer that follows from the number of an iteration, or for an invariant's slot.
    pub index: Option<Value>,
}

impl Passive {
    pub fn of(shape: IrShape) -> Self {
        Self { shape, ..Self::default() }
    }

    /// A field, an item or the pointee of this value, which has the given shape.
    pub fn part(&self, shape: &IrShape, guess: Guess) -> Symbol {
        Symbol::Passive(Self { shape: shape.clone(), guess, origins: self.origins.clone(), index: None })
    }
}

/// The place that `targets` always select, if there is one.
pub fn certain(targets: &[GuardedPlace]) -> Option<&IrPlace> {
    if let [GuardedPlace { guard: None, place }] = targets { Some(place) } else { None }
}

impl Symbol {
    pub fn unit() -> Self {
        Self::passive(IrShape::tuple(Vec::new()))
    }

    /// A passive value of unknown type.
    pub fn unknown() -> Self {
        Self::passive(IrShape::Unknown)
    }

    pub fn passive(shape: IrShape) -> Self {
        Self::Passive(Passive::of(shape))
    }

    pub fn guessed(guess: Guess) -> Self {
        Self::Passive(Passive { guess, ..Passive::default() })
    }

    /// Whether a part of it is in a shadow, which a move may take away.
    pub fn has_stored(&self) -> bool {
        match self {
            Self::Tuple(parts) | Self::Array(parts) | Self::Record(_, parts) => parts.iter().any(Self::has_stored),
            Self::Optional(inner, _) => inner.has_stored(),
            other => matches!(other, Self::Stored(_)),
        }
    }

    pub fn is_varied(&self) -> bool {
        match self {
            Self::Passive(_) | Self::Never => false,
            Self::Tuple(parts) | Self::Array(parts) => parts.iter().any(Self::is_varied),
            Self::Optional(inner, has_error) => *has_error || inner.is_varied(),
            _ => true,
        }
    }

    /// The place that this points to if it is a reference, and else this symbol itself.
    pub fn pointee(self) -> Self {
        if let Self::Reference { targets, .. } = self { Self::Place(targets) } else { self }
    }

    pub fn holds_reference(&self) -> bool {
        match self {
            Self::Reference { .. } => true,
            Self::Tuple(parts) => parts.iter().any(Self::holds_reference),
            _ => false,
        }
    }
}

/// The exact type of a variable, where the tokens show it. A shape is the same for a value and a reference to it.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Spelled {
    #[default]
    Other,
    Float,
    /// A reference to a slice.
    Slice {
        is_mut: bool,
        of_floats: bool,
    },
}

impl Spelled {
    pub fn of_type(ty: &Type) -> Self {
        let is_float = |ty| IrShape::of_type(ty) == IrShape::Real;
        match ty {
            Type::Reference(reference) => match bare(&reference.elem) {
                Type::Slice(slice) => {
                    Self::Slice { is_mut: reference.mutability.is_some(), of_floats: is_float(&slice.elem) }
                }
                _ => Self::Other,
            },
            _ if is_float(ty) => Self::Float,
            _ => Self::Other,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct LocalVariable {
    pub name: String,
    pub key: BindingId,
    pub frame: Frame,
    pub mutable: bool,
    pub spelled: Spelled,
    pub guess: Guess,
    /// Whether it is a `&` parameter, so that nothing reached through it changes.
    pub read_only: bool,
    /// Whether it is a `&mut` parameter.
    pub is_mut_parameter: bool,
    /// Whether its `let` gives it no value.
    pub is_declared_empty: bool,
    /// Its value. `None` if it is active, and then `key` leads to its shadow or to the places that it points to.
    pub symbol: Option<Symbol>,
}

impl LocalVariable {
    pub fn new(binding: &PatIdent, frame: Frame, mutable: bool) -> Self {
        Self { name: names::text(&binding.ident), key: BindingId::of(binding), frame, mutable, ..Self::default() }
    }

    pub fn passive(&self) -> Option<&Passive> {
        match &self.symbol {
            Some(Symbol::Passive(passive)) => Some(passive),
            _ => None,
        }
    }
}
