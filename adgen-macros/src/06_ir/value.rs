//! The plain numbers that the derivative program uses: weights (partial derivatives), indices, lengths and flags.
//!
//! They form one hash-consed graph: equal expressions are one node, and so are computed and stored once.

use std::collections::{BTreeSet, HashMap, HashSet};

use syn::Ident;

use super::{Frame, IrPlace};

/// A product of more factors is not regrouped: that would lose more common subexpressions than it could gain.
const MOST_FACTORS: usize = 4;

/// The index of a [`ValueNode`]. It is higher than those of the node's operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NumberKind {
    /// An `f64`.
    Real,
    /// A `usize`, with wrapping arithmetic.
    Integer,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ValueNode {
    /// The bits of a finite `f64` that is not negative.
    Real(u64),
    Integer(usize),
    /// A variable that the forward sweep sets, by observing the user's code or by a `Set` step.
    Slot(NumberKind),
    /// A slot for a number in a `&` parameter. The backward sweep may read it there again, and need not store it.
    Input(IrPlace),
    /// A slot for an induction variable, with its formula in terms of the ordinal. The forward sweep uses the slot, so
    /// the optimizer sees that a shadow's index is the one that the user's code has just checked. The backward sweep
    /// can use the formula.
    Induction(Value),
    /// The number of the current iteration of this loop, from zero.
    Ordinal(Frame),
    /// An operation on integers.
    Index(Arithmetic, Value, Value),
    Negated(Value),
    Reciprocal(Value),
    Sum(Value, Value),
    Product(Value, Value),
    /// The partial of `function` with respect to operand number `by`, from the runtime's table. The last operand is the
    /// function's result.
    Partial {
        function: Ident,
        operands: Vec<Value>,
        by: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    /// The difference, or zero if that is negative.
    SaturatingSubtract,
    Multiply,
    Divide,
    Min,
    Equal,
}

impl ValueNode {
    pub fn operands(&self) -> Vec<Value> {
        match self {
            Self::Real(_)
            | Self::Integer(_)
            | Self::Slot(_)
            | Self::Input(_)
            | Self::Induction(_)
            | Self::Ordinal(_) => Vec::new(),
            Self::Negated(a) | Self::Reciprocal(a) => vec![*a],
            Self::Index(_, a, b) | Self::Sum(a, b) | Self::Product(a, b) => vec![*a, *b],
            Self::Partial { operands, .. } => operands.clone(),
        }
    }

    pub fn is_slot(&self) -> bool {
        matches!(self, Self::Slot(_) | Self::Input(_) | Self::Induction(_))
    }

    /// Whether it is a variable of the forward sweep: a slot, or the number of an iteration.
    pub fn is_variable(&self) -> bool {
        self.is_slot() || matches!(self, Self::Ordinal(_))
    }

    pub fn kind(&self) -> NumberKind {
        match self {
            Self::Slot(kind) => *kind,
            Self::Integer(_) | Self::Induction(_) | Self::Ordinal(_) | Self::Index(..) => NumberKind::Integer,
            _ => NumberKind::Real,
        }
    }
}

/// `starts`, and every value that `next` leads to from them. A chain of weights can be as long as the function, so this
/// does not recurse.
pub fn reachable(starts: impl IntoIterator<Item = Value>, next: impl Fn(Value) -> Vec<Value>) -> BTreeSet<Value> {
    let (mut seen, mut pending) = (BTreeSet::new(), Vec::from_iter(starts));
    while let Some(value) = pending.pop() {
        if seen.insert(value) {
            pending.extend(next(value));
        }
    }
    seen
}

#[derive(Clone, Default)]
pub struct Values {
    nodes: Vec<(ValueNode, Frame)>,
    known: HashMap<ValueNode, Value>,
    varied: HashSet<Value>,
}

impl Values {
    pub fn node(&self, value: Value) -> &ValueNode {
        &self.nodes[value.0].0
    }

    /// The outermost frame throughout which `value` stays the same.
    pub fn frame(&self, value: Value) -> Frame {
        self.nodes[value.0].1
    }

    /// Whether `value` depends on the independents.
    pub fn is_varied(&self, value: Value) -> bool {
        self.varied.contains(&value)
    }

    /// Marks `slot` as varied. Call this before building any node on it, as a node inherits the mark when it is made.
    pub fn vary(&mut self, slot: Value) -> Value {
        self.varied.insert(slot);
        slot
    }

    pub fn innermost(&self, values: impl IntoIterator<Item = Value>) -> Frame {
        values.into_iter().map(|value| self.frame(value)).max().unwrap_or(Frame::FUNCTION)
    }

    pub fn slot(&mut self, kind: NumberKind, frame: Frame) -> Value {
        self.nodes.push((ValueNode::Slot(kind), frame));
        Value(self.nodes.len() - 1)
    }

    pub fn intern(&mut self, node: ValueNode) -> Value {
        let frame = match &node {
            ValueNode::Ordinal(frame) => *frame,
            ValueNode::Induction(definition) => self.frame(*definition),
            ValueNode::Input(place) => self.innermost(place.indices()),
            _ => self.innermost(node.operands()),
        };
        *self.known.entry(node.clone()).or_insert_with(|| {
            let value = Value(self.nodes.len());
            if node.operands().iter().any(|operand| self.varied.contains(operand)) {
                self.varied.insert(value);
            }
            self.nodes.push((node, frame));
            value
        })
    }

    pub fn integer(&mut self, number: usize) -> Value {
        self.intern(ValueNode::Integer(number))
    }

    pub fn real(&mut self, number: f64) -> Value {
        let magnitude = self.intern(ValueNode::Real(number.abs().to_bits()));
        if number.is_sign_negative() { self.negated(magnitude) } else { magnitude }
    }

    pub fn literal(&self, value: Value) -> Option<f64> {
        match self.node(value) {
            ValueNode::Real(bits) => Some(f64::from_bits(*bits)),
            ValueNode::Negated(inner) => self.literal(*inner).map(|number| -number),
            _ => None,
        }
    }

    pub fn as_integer(&self, value: Value) -> Option<usize> {
        if let ValueNode::Integer(number) = self.node(value) { Some(*number) } else { None }
    }

    pub fn index(&mut self, arithmetic: Arithmetic, a: Value, b: Value) -> Value {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        match (arithmetic, self.node(a), self.node(b)) {
            (Add | Subtract, _, ValueNode::Integer(0)) | (Multiply | Divide, _, ValueNode::Integer(1)) => a,
            (Add, ValueNode::Integer(0), _) | (Multiply, ValueNode::Integer(1), _) => b,
            (Add, &ValueNode::Integer(a), &ValueNode::Integer(b)) => self.integer(a.wrapping_add(b)),
            (Multiply, &ValueNode::Integer(a), &ValueNode::Integer(b)) => self.integer(a.wrapping_mul(b)),
            _ => self.intern(ValueNode::Index(arithmetic, a, b)),
        }
    }

    pub fn negated(&mut self, value: Value) -> Value {
        match self.node(value) {
            ValueNode::Negated(inner) => *inner,
            _ => self.intern(ValueNode::Negated(value)),
        }
    }

    pub fn reciprocal(&mut self, value: Value) -> Value {
        match self.literal(value).map(f64::recip) {
            Some(number) if number.is_normal() => self.real(number),
            _ => self.intern(ValueNode::Reciprocal(value)),
        }
    }

    /// `a + b`, simplified: `2x + 3x` is `5x`, and `xy + xz` is `x(y + z)`. That shortens the chain of operations from
    /// a value to its weights.
    pub fn sum(&mut self, a: Value, b: Value) -> Value {
        for (whole, term) in [(a, b), (b, a)] {
            if let ValueNode::Sum(x, y) = *self.node(whole)
                && let Some((like, other)) =
                    [(x, y), (y, x)].into_iter().find(|(part, _)| self.factors(*part).1 == self.factors(term).1)
            {
                let merged = self.sum(like, term);
                return self.intern(ValueNode::Sum(merged.min(other), merged.max(other)));
            }
        }
        let ((a_scale, mut a_factors), (b_scale, mut b_factors)) = (self.factors(a), self.factors(b));
        if a_factors == b_factors && (a_scale + b_scale).is_normal() {
            // The last factor comes from furthest out in the chain rule, so other weights are likely to share it.
            return if a == b { self.doubled(a) } else { self.monomial(a_scale + b_scale, &a_factors) };
        }
        let mut common = Vec::new();
        a_factors.retain(|factor| {
            let shared = b_factors.iter().position(|other| other == factor);
            common.extend(shared.map(|at| b_factors.remove(at)));
            shared.is_none()
        });
        if common.is_empty() {
            return self.intern(ValueNode::Sum(a.min(b), a.max(b)));
        }
        let (a, b, common) =
            (self.monomial(a_scale, &a_factors), self.monomial(b_scale, &b_factors), self.monomial(1.0, &common));
        let rest = self.intern(ValueNode::Sum(a.min(b), a.max(b)));
        self.product(common, rest)
    }

    fn doubled(&mut self, value: Value) -> Value {
        let two = self.real(2.0);
        let ValueNode::Product(inner, outer) = *self.node(value) else { return self.product(two, value) };
        let doubled = self.product(two, outer);
        self.product(inner, doubled)
    }

    /// Splits `value` into a literal and its other factors, sorted. A long product stays one factor.
    fn factors(&self, value: Value) -> (f64, Vec<Value>) {
        let (mut scale, mut factors, mut pending) = (1.0, Vec::new(), vec![value]);
        while let Some(factor) = pending.pop() {
            match *self.node(factor) {
                ValueNode::Real(bits) if (scale * f64::from_bits(bits)).is_normal() => scale *= f64::from_bits(bits),
                ValueNode::Negated(inner) => {
                    scale = -scale;
                    pending.push(inner);
                }
                ValueNode::Product(a, b) => pending.extend([a, b]),
                _ => factors.push(factor),
            }
            if factors.len() + pending.len() > MOST_FACTORS {
                return (1.0, vec![value]);
            }
        }
        factors.sort();
        (scale, factors)
    }

    fn monomial(&mut self, scale: f64, factors: &[Value]) -> Value {
        let scale = self.real(scale);
        factors.iter().fold(scale, |product, factor| self.product(product, *factor))
    }

    /// `a * b`. Signs move outwards, so that weights which differ only in sign share one product.
    pub fn product(&mut self, a: Value, b: Value) -> Value {
        for (a, b) in [(a, b), (b, a)] {
            if let ValueNode::Negated(magnitude) = *self.node(a) {
                let product = self.product(magnitude, b);
                return self.negated(product);
            }
        }
        match (self.literal(a), self.literal(b)) {
            (Some(1.0), _) => b,
            (_, Some(1.0)) => a,
            (Some(a), Some(b)) if (a * b).is_normal() => self.real(a * b),
            _ => self.intern(ValueNode::Product(a.min(b), a.max(b))),
        }
    }
}
