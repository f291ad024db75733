//! Carries power series through a [`Program`], one coefficient at a time.
//!
//! The series may be in any number of variables. A coefficient belongs to a monomial, which is known here only by its
//! number and by the ways in which it splits into two others. Number zero is the constant term.

use std::ops::Range;

use super::program::{Op, Program};
use crate::base::limits::require_room;
use crate::memory::Pooled;
use crate::scalar::times;

/// Two monomials whose product is the one that is being computed. The first is never the constant.
#[derive(Clone, Copy, Debug)]
pub(super) struct MonomialSplit {
    pub first: usize,
    pub second: usize,
    /// The degree of the first over that of the product.
    pub share: f64,
}

/// The splits of tᵏ in one variable, where each power is numbered by its degree.
pub(super) fn splits_of_power(k: usize) -> impl Iterator<Item = MonomialSplit> {
    (1..=k).map(move |first| MonomialSplit { first, second: k - first, share: first as f64 / k as f64 })
}

pub(super) struct Series {
    pub program: Program,
    width: usize,
    /// By node, then by monomial.
    coefficients: Pooled<f64>,
    /// For each node, the last monomial whose coefficient may not be zero. So a polynomial is cheap to multiply by.
    last_nonzero: Pooled<usize>,
}

impl Series {
    /// Room for `width` monomials. Only the constant terms are set.
    pub fn new(driver: &str, program: Program, width: usize) -> Self {
        let nodes = program.ops.len();
        let what = format_args!("{width} coefficients for each of {nodes} operations");
        require_room(driver, what, nodes as f64 * width as f64, "a lower order, or `hess_vec`");
        let mut coefficients = Pooled::filled(0.0, nodes * width);
        coefficients.iter_mut().step_by(width).zip(&*program.values).for_each(|(constant, value)| *constant = *value);
        Self { program, width, coefficients, last_nonzero: Pooled::filled(0, nodes) }
    }

    pub fn of(&self, node: usize) -> &[f64] {
        &self.coefficients[node * self.width..][..self.width]
    }

    #[inline]
    pub fn set(&mut self, node: usize, monomial: usize, coefficient: f64) {
        self.coefficients[node * self.width + monomial] = coefficient;
        if coefficient != 0.0 {
            self.last_nonzero[node] = self.last_nonzero[node].max(monomial);
        }
    }

    /// A coefficient of a row, other than its constant term.
    pub fn row(&self, row: usize, monomial: usize) -> f64 {
        self.program.rows[row].map_or(0.0, |node| self.of(node)[monomial])
    }

    /// Computes one coefficient of every node, from that of the inputs and from those of the monomial's divisors.
    ///
    /// The `splits` must be in the order of their first monomials.
    pub fn advance(&mut self, monomial: usize, splits: &[MonomialSplit]) {
        self.advance_nodes(0..self.program.ops.len(), monomial, splits);
    }

    pub fn advance_nodes(&mut self, nodes: Range<usize>, monomial: usize, splits: &[MonomialSplit]) {
        for node in nodes {
            let coefficient = match &self.program.ops[node] {
                Op::Given => continue,
                &Op::Feedback { guesses, len } => {
                    (0..len).for_each(|at| self.set(guesses + at, monomial, self.of(node - len + at)[monomial]));
                    self.advance_nodes(guesses + len..node - len, monomial, splits);
                    continue;
                }
                Op::Sum(terms) => terms.iter().map(|&(term, weight)| times(weight, self.of(term)[monomial])).sum(),
                &Op::Product(x, y) => times(self.of(x)[0], self.of(y)[monomial]) + self.convolve(x, y, splits, |_| 1.0),
                &Op::Quotient(x, y) => {
                    let rest = self.of(x)[monomial] - self.convolve(y, node, splits, |_| 1.0);
                    let divisor = self.of(y)[0];
                    if rest == 0.0 || divisor.is_infinite() { 0.0 } else { rest / divisor }
                }
                Op::Chain(chain_terms) => {
                    let chain_terms = self.program.chain_terms[chain_terms.clone()].iter();
                    chain_terms
                        .map(|&(argument, partial)| self.convolve(argument, partial, splits, |split| split.share))
                        .sum()
                }
            };
            self.set(node, monomial, coefficient + 0.0);
        }
    }

    #[inline]
    fn convolve(&self, x: usize, y: usize, splits: &[MonomialSplit], weight: impl Fn(&MonomialSplit) -> f64) -> f64 {
        let (last_nonzero, x, y) = (self.last_nonzero[x], self.of(x), self.of(y));
        splits
            .iter()
            .take_while(|split| split.first <= last_nonzero)
            .map(|split| weight(split) * times(x[split.first], y[split.second]))
            .sum()
    }
}
