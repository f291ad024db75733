//! Arithmetic for the rules of a library's operations, on numbers that the user's code never shows.
//!
//! The value of such a number is a formula in the numbers that were observed, and its derivative is a step.

use proc_macro2::{Ident, Span};

use super::Lowerer;
use super::scalar::{IrOperand, are_passive};
use super::symbol::Symbol;
use crate::ir::{IrOp, IrShape, LinearTerm, ShadowId, Value, ValueNode};

/// A literal times two numbers.
pub type Monomial = (f64, IrOperand, IrOperand);

impl Lowerer<'_> {
    pub(super) fn literal(&mut self, number: f64) -> IrOperand {
        (self.program.values.real(number), None)
    }

    /// The sum of the `monomials`.
    pub(super) fn polynomial(&mut self, monomials: impl IntoIterator<Item = Monomial>) -> IrOperand {
        let (values, mut sum, mut terms) = (&mut self.program.values, None, Vec::new());
        for (scale, a, b) in monomials {
            let (scale, product) = (values.real(scale), values.product(a.0, b.0));
            let term = values.product(scale, product);
            sum = Some(sum.map_or(term, |sum| values.intern(ValueNode::Sum(sum, term))));
            terms.extend([(a.0, b.1), (b.0, a.1)].map(|(weight, shadow)| (values.product(scale, weight), shadow)));
        }
        (sum.unwrap_or_else(|| values.real(0.0)), self.combination(terms))
    }

    /// The sum of some numbers, each times a literal.
    pub(super) fn weighted(&mut self, terms: impl IntoIterator<Item = (f64, IrOperand)>) -> IrOperand {
        let one = self.literal(1.0);
        self.polynomial(terms.into_iter().map(|(scale, number)| (scale, number, one)))
    }

    pub(super) fn dot(&mut self, a: &[IrOperand], b: &[IrOperand]) -> IrOperand {
        self.polynomial(a.iter().zip(b).map(|(a, b)| (1.0, *a, *b)))
    }

    pub(super) fn cross(&mut self, a: &[IrOperand], b: &[IrOperand]) -> Vec<IrOperand> {
        [(1, 2), (2, 0), (0, 1)].map(|(i, j)| self.polynomial([(1.0, a[i], b[j]), (-1.0, a[j], b[i])])).into()
    }

    pub(super) fn scaled(&mut self, numbers: &[IrOperand], by: IrOperand) -> Vec<IrOperand> {
        numbers.iter().map(|number| self.polynomial([(1.0, *number, by)])).collect()
    }

    /// `a + sign · b`, entry by entry.
    pub(super) fn added(&mut self, a: &[IrOperand], sign: f64, b: &[IrOperand]) -> Vec<IrOperand> {
        a.iter().zip(b).map(|(a, b)| self.weighted([(1.0, *a), (sign, *b)])).collect()
    }

    /// The product of a matrix of so many `rows` and another, both by columns.
    pub(super) fn matrix_product(&mut self, a: &[IrOperand], rows: usize, b: &[IrOperand]) -> Vec<IrOperand> {
        let inner = a.len() / rows;
        let entry =
            |at: usize| self.polynomial((0..inner).map(|k| (1.0, a[at % rows + k * rows], b[k + at / rows * inner])));
        (0..rows * (b.len() / inner)).map(entry).collect()
    }

    pub(super) fn reciprocal(&mut self, (value, shadow): IrOperand) -> IrOperand {
        let values = &mut self.program.values;
        let inverse = values.reciprocal(value);
        let square = values.product(inverse, inverse);
        let slope = values.negated(square);
        (inverse, self.combination([(slope, shadow)]))
    }

    /// The runtime's function `name` of the `inputs`, which gives its value and then its partials.
    pub(super) fn curve(&mut self, name: &str, inputs: &[IrOperand]) -> IrOperand {
        let (function, operands) =
            (Ident::new(name, Span::call_site()), inputs.iter().map(|it| it.0).collect::<Vec<_>>());
        let mut part = |by| {
            self.program.values.intern(ValueNode::Partial {
                function: function.clone(),
                operands: operands.clone(),
                by,
            })
        };
        let (value, terms) =
            (part(0), inputs.iter().enumerate().map(|(at, input)| (part(at + 1), input.1)).collect::<Vec<_>>());
        (value, self.combination(terms))
    }

    /// The symbol of a number that the user's code does show, so that it is observed and not computed.
    pub(super) fn shown(&mut self, (_, shadow): IrOperand) -> Symbol {
        shadow.map_or(Symbol::passive(IrShape::Real), |shadow| {
            let slot = self.varied_slot();
            Symbol::Active(self.active(slot, shadow))
        })
    }

    /// The shadow of a weighted sum of derivatives, unless all are zero.
    pub(super) fn combination(
        &mut self,
        terms: impl IntoIterator<Item = (Value, Option<ShadowId>)>,
    ) -> Option<ShadowId> {
        let terms: Vec<IrOperand> = terms.into_iter().collect();
        if are_passive(&terms) {
            return None;
        }
        let terms = terms
            .into_iter()
            .filter_map(|(weight, shadow)| Some(LinearTerm { weight, source: shadow?.into() }))
            .collect();
        let shadow = self.temporary();
        self.step(IrOp::Combine { target: shadow.into(), adds: false, terms }, None);
        Some(shadow)
    }
}

/// A matrix of so many `rows`, transposed.
pub fn transposed<T: Copy>(entries: &[T], rows: usize) -> Vec<T> {
    let columns = entries.len() / rows;
    (0..entries.len()).map(|at| entries[at / columns + at % columns * rows]).collect()
}
