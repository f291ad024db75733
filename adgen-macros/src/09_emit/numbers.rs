//! Generates the code for the IR's values: weights, indices, lengths and flags.

use std::collections::{BTreeSet, HashSet};

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, quote};

use super::access::ShadowAccess;
use super::shadows::ShadowKind;
use super::{SweepInput, chain, runtime, weight};
use crate::ir::{Arithmetic, Frame, IrPlace, IrProgram, NumberKind, Projection, Value, ValueNode};
use crate::names::local;

pub fn slot_name(value: Value) -> Ident {
    local(&format!("v{}", value.0))
}

/// The variable for the tangent of the number in a varied slot.
pub fn tangent_name(slot: Value) -> Ident {
    local(&format!("g_v{}", slot.0))
}

fn computed_name(value: Value) -> Ident {
    local(&format!("w{}", value.0))
}

pub fn ordinal_name(frame: Frame) -> Ident {
    local(&format!("iteration{}", frame.0))
}

/// A second name for a `&` parameter, for the backward sweep. The user's `let` may have hidden the first.
pub fn input_name(name: &Ident) -> Ident {
    local(&format!("{}_input", syn::ext::IdentExt::unraw(name)))
}

/// Writes a `let` for each value that is asked for, once in a scope.
pub struct NumberEmitter<'a> {
    function: &'a SweepInput<'a>,
    /// Whether a varied number has the type of an adjoint's weights, and not `f64`.
    are_weights: bool,
    /// Whether a value is a residual that has been popped into a variable of its own.
    is_popped: &'a dyn Fn(Value) -> bool,
    is_reloaded: &'a dyn Fn(Value) -> bool,
    computed: HashSet<Value>,
    /// The values in `computed`, in the order in which they were added.
    history: Vec<Value>,
    /// The `let` statements that must come before the expressions returned so far.
    pending: TokenStream,
}

impl<'a> NumberEmitter<'a> {
    pub fn new(function: &'a SweepInput<'a>) -> Self {
        let (computed, history, pending) = Default::default();
        Self {
            function,
            are_weights: false,
            is_popped: &|_| false,
            is_reloaded: &|_| false,
            computed,
            history,
            pending,
        }
    }

    /// For the adjoint, in which a varied number has the type of its weights.
    pub fn with_weights(self) -> Self {
        Self { are_weights: true, ..self }
    }

    pub fn with_residuals(self, is_popped: &'a dyn Fn(Value) -> bool, is_reloaded: &'a dyn Fn(Value) -> bool) -> Self {
        Self { is_popped, is_reloaded, ..self }
    }

    pub fn program(&self) -> &'a IrProgram {
        self.function.program
    }

    /// Runs `inside` for a nested block, and then forgets the variables that it declared.
    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let known = self.history.len();
        let result = inside(self);
        self.history.drain(known..).for_each(|value| _ = self.computed.remove(&value));
        result
    }

    /// `code`, after the pending `let` statements.
    pub fn before(&mut self, code: &TokenStream) -> TokenStream {
        let pending = std::mem::take(&mut self.pending);
        quote!(#pending #code)
    }

    /// The same, with `code` run only if `guard` is not zero.
    pub fn guarded(&mut self, guard: Option<Value>, code: &TokenStream) -> TokenStream {
        match guard.map(|guard| self.get(guard)) {
            Some(guard) => self.before(&quote!(if #guard != 0 { #code })),
            None => self.before(code),
        }
    }

    /// Whether `value` has the type of an adjoint's weights.
    pub fn is_weight(&self, value: Value) -> bool {
        self.are_weights && self.program().values.is_varied(value)
    }

    /// An expression for `value`. The statements that compute it become pending.
    pub fn get(&mut self, value: Value) -> TokenStream {
        // A chain of weights can be as long as the function, so this must not recurse along it.
        let (mut missing, mut pending) = (BTreeSet::new(), vec![value]);
        while let Some(value) = pending.pop() {
            if self.existing(value).is_none() && missing.insert(value) {
                pending.extend(self.program().values.node(value).operands());
            }
        }
        for value in missing {
            let (name, expression) = (computed_name(value), self.compute(value));
            self.computed.insert(value);
            self.history.push(value);
            self.pending.extend(quote!(let #name = #expression;));
        }
        self.existing(value).unwrap_or_default()
    }

    /// The variable for a slot or a stored weight. A varied slot is joined with its tangent if a weight is wanted.
    pub fn kept(&self, value: Value) -> TokenStream {
        let (runtime, name, tangent, weight) = (runtime(), slot_name(value), tangent_name(value), weight());
        let is_in_parts =
            self.is_weight(value) && self.program().values.node(value).is_slot() && !(self.is_popped)(value);
        if is_in_parts { quote!(<#weight as #runtime::Weight>::new(#name, #tangent)) } else { quote!(#name) }
    }

    /// The literal or the variable for `value`, unless it has yet to be computed.
    fn existing(&self, value: Value) -> Option<TokenStream> {
        Some(match self.program().values.node(value) {
            ValueNode::Real(bits) => Literal::f64_suffixed(f64::from_bits(*bits)).into_token_stream(),
            ValueNode::Integer(number) => Literal::usize_suffixed(*number).into_token_stream(),
            ValueNode::Ordinal(frame) => ordinal_name(*frame).into_token_stream(),
            _ if self.computed.contains(&value) => computed_name(value).into_token_stream(),
            _ if (self.is_reloaded)(value) => return None,
            node if node.is_slot() && self.is_weight(value) && !(self.is_popped)(value) => return None,
            node if node.is_slot() || (self.is_popped)(value) => slot_name(value).into_token_stream(),
            _ => return None,
        })
    }

    fn compute(&mut self, value: Value) -> TokenStream {
        let (values, runtime, chain, weight) = (&self.program().values, runtime(), chain(), weight());
        let (node, is_weight) = (values.node(value), self.is_weight(value));
        let operands: Vec<TokenStream> = node.operands().into_iter().map(|operand| self.get(operand)).collect();
        let lifted = |at: usize| match (&operands[at], node.operands()[at]) {
            (operand, own) if values.node(own).kind() == NumberKind::Integer => quote!(#operand as i32),
            (operand, own) if is_weight && !values.is_varied(own) => {
                quote!(<#weight as #runtime::Number>::of(#operand))
            }
            (operand, _) => operand.clone(),
        };
        match (node, &operands[..]) {
            (ValueNode::Induction(definition), _) => self.get(*definition),
            (ValueNode::Input(place), _) if (self.is_reloaded)(value) => self.reload(place),
            (ValueNode::Negated(_), [a]) => quote!(-#a),
            (ValueNode::Reciprocal(_), [a]) if is_weight => quote!(<#weight as #runtime::Number>::of(1.0) / #a),
            (ValueNode::Reciprocal(_), [a]) => quote!(1.0 / #a),
            (ValueNode::Sum(..), _) => [lifted(0), quote!(+), lifted(1)].into_iter().collect(),
            (ValueNode::Product(x, y), [a, b]) => {
                // A finite literal other than zero needs no strong zero: the IEEE product is right.
                let is_plain = [x, y].iter().any(|factor| values.literal(**factor).is_some_and(|n| n != 0.0));
                let (a, b) = if self.is_weight(*x) { (a, b) } else { (b, a) };
                match (self.is_weight(*x) && self.is_weight(*y), is_weight, is_plain) {
                    (true, ..) => quote!(#chain::product(#a, #b)),
                    (_, true, true) => quote!(#runtime::Weight::multiple(#a, #b)),
                    (_, true, false) => quote!(#chain::multiple(#a, #b)),
                    (_, false, true) => quote!(#a * #b),
                    (_, false, false) => quote!(#chain::times(#a, #b)),
                }
            }
            (ValueNode::Index(arithmetic, ..), [a, b]) => match arithmetic {
                Arithmetic::Add => quote!(#a.wrapping_add(#b)),
                Arithmetic::Subtract => quote!(#a.wrapping_sub(#b)),
                Arithmetic::SaturatingSubtract => quote!(#a.saturating_sub(#b)),
                Arithmetic::Multiply => quote!(#a.wrapping_mul(#b)),
                Arithmetic::Divide => quote!(#a.checked_div(#b).unwrap_or(0)),
                Arithmetic::Min => quote!(if #a < #b { #a } else { #b }),
                Arithmetic::Equal => quote!((#a == #b) as usize),
            },
            (ValueNode::Partial { function, by, .. }, _) => {
                let operands = (0..operands.len()).map(lifted);
                quote!(#runtime::partials::#function(#(#operands),*)[#by])
            }
            _ => self.kept(value),
        }
    }

    /// Reads a number from a `&` parameter again, with its tangent, as a weight.
    fn reload(&mut self, place: &IrPlace) -> TokenStream {
        let (program, runtime, weight) = (self.program(), runtime(), weight());
        let position = program.formals.iter().position(|formal| *formal == place.root).unwrap_or_default();
        let (name, mut shape) = (input_name(self.function.inputs[position]), &program.shadow(place.root).shape);
        let mut number = quote!((*#name));
        for projection in &place.path {
            number = match (projection, shape.size()) {
                (Projection::Field(position), _) => {
                    [number, quote!(.), syn::Index::from(*position).into_token_stream()].into_iter().collect()
                }
                (Projection::Index(index), size) => match (self.get(*index), size.map(|size| size.arguments())) {
                    (index, Some(size)) => quote!(#runtime::entry::<_, #size>(&#number, #index)),
                    (index, None) => quote!(#number[#index]),
                },
            };
            shape = shape.project(projection);
        }
        let tangent = ShadowAccess::new(self, place, ShadowKind::SecondOrder).get();
        quote!(<#weight as #runtime::Weight>::new(#number as f64, #tangent))
    }
}
