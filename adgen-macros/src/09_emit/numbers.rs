//! Generates the code for the IR's values: weights, indices, lengths and flags.

use std::collections::HashSet;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, quote};

use super::access::ShadowAccess;
use super::shadows::ShadowKind;
use super::{SweepInput, products, runtime, weight};
use crate::ir::{Arithmetic, Frame, IrPlace, IrProgram, NumberKind, Projection, Value, ValueNode, reachable};
use crate::names::local;
use crate::transform::ResidualPlan;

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
    /// In a backward sweep: which values have been popped into variables of their own, and which are reloaded.
    residuals: Option<&'a ResidualPlan>,
    /// The values that have a variable in the current scope.
    computed: HashSet<Value>,
    /// The values in `computed`, in the order in which they were added.
    history: Vec<Value>,
    /// The `let` statements that must come before the expressions returned so far.
    pending: TokenStream,
}

impl<'a> NumberEmitter<'a> {
    pub fn new(function: &'a SweepInput<'a>) -> Self {
        let (computed, history, pending) = Default::default();
        Self { function, are_weights: false, residuals: None, computed, history, pending }
    }

    /// For the adjoint, in which a varied number has the type of its weights.
    pub fn with_weights(self) -> Self {
        Self { are_weights: true, ..self }
    }

    pub fn with_residuals(self, residuals: &'a ResidualPlan) -> Self {
        Self { residuals: Some(residuals), ..self }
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
        let is_missing = |value: &Value| self.existing(*value).is_none();
        let operands = |value| self.program().values.node(value).operands().into_iter().filter(is_missing).collect();
        for value in reachable(Some(value).filter(is_missing), operands) {
            let (name, expression) = (computed_name(value), self.compute(value));
            self.computed.insert(value);
            self.history.push(value);
            self.pending.extend(quote!(let #name = #expression;));
        }
        self.existing(value).unwrap_or_default()
    }

    fn is_popped(&self, value: Value) -> bool {
        self.residuals.is_some_and(|residuals| residuals.is_stored(self.program(), value))
    }

    fn is_reloaded(&self, value: Value) -> bool {
        self.residuals.is_some_and(|residuals| residuals.reloaded.contains(&value))
    }

    /// Whether `value` is a weight whose number and tangent are in two variables.
    fn is_in_parts(&self, value: Value) -> bool {
        self.is_weight(value) && self.program().values.node(value).is_slot() && !self.is_popped(value)
    }

    /// The variable for a slot or a stored weight. A varied slot is joined with its tangent if a weight is wanted.
    pub fn kept(&self, value: Value) -> TokenStream {
        let (runtime, name, tangent, weight) = (runtime(), slot_name(value), tangent_name(value), weight());
        if self.is_in_parts(value) {
            quote!(<#weight as #runtime::Weight>::new(#name, #tangent))
        } else {
            quote!(#name)
        }
    }

    /// The literal or the variable for `value`, unless it has yet to be computed.
    fn existing(&self, value: Value) -> Option<TokenStream> {
        Some(match self.program().values.node(value) {
            ValueNode::Real(bits) => Literal::f64_suffixed(f64::from_bits(*bits)).into_token_stream(),
            ValueNode::Integer(number) => Literal::usize_suffixed(*number).into_token_stream(),
            ValueNode::Ordinal(frame) => ordinal_name(*frame).into_token_stream(),
            _ if self.computed.contains(&value) => computed_name(value).into_token_stream(),
            _ if self.is_reloaded(value) || self.is_in_parts(value) => return None,
            node if node.is_slot() || self.is_popped(value) => slot_name(value).into_token_stream(),
            _ => return None,
        })
    }

    fn compute(&mut self, value: Value) -> TokenStream {
        let (values, runtime, chain, weight) = (&self.program().values, runtime(), products(), weight());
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
            (ValueNode::Input(place), _) if self.is_reloaded(value) => self.reload(place),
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
                let is_retried = (function == "factors_of_div").then(|| quote!(, #chain::IS_RETRIED));
                quote!(#runtime::partials::#function(#(#operands),* #is_retried)[#by])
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
            let part = match projection {
                Projection::Field(position) => syn::Index::from(*position).into_token_stream(),
                Projection::Index(index) => self.get(*index),
            };
            number = match (projection, shape.size()) {
                (Projection::Field(_), _) => quote!(#number.#part),
                (_, Some(_)) => quote!(#runtime::Viewed(&#number).entry(#part)),
                (_, None) => quote!(#number[#part]),
            };
            shape = shape.project(projection);
        }
        let tangent = ShadowAccess::new(self, place, ShadowKind::SecondOrder).get();
        quote!(<#weight as #runtime::Weight>::new(#runtime::number(&#number), #tangent))
    }
}
