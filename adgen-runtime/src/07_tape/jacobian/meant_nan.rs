//! Sweeps in which a NaN is meant to arrive: that of a seed, or of an undefined derivative.
//!
//! A weight of zero erases any NaN. So once a recording expects such a NaN, it writes each partial that merely happens to
//! be zero as a *passage*: an entry whose derivative is zero, but which lets a NaN through.

use super::{JacobianTape, WeightedSum};
use crate::memory::Pooled;
use crate::scalar::Linear;

/// Why a recording writes passages.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct MeantNan {
    /// A seed is NaN.
    pub seeds: bool,
    /// The run has met an undefined derivative, which is a weight of NaN.
    pub weights: bool,
}

impl MeantNan {
    pub const NONE: Self = Self { seeds: false, weights: false };

    #[inline]
    pub fn any(self) -> bool {
        self.seeds | self.weights
    }
}

impl WeightedSum {
    /// The weights of a passage. Its operands are equal, and no other such entry has a negative zero.
    pub const PASSAGE: [f64; 2] = [0.0, -0.0];

    fn is_passage(&self) -> bool {
        self.operands[0] == self.operands[1] && self.weights[1].to_bits() == Self::PASSAGE[1].to_bits()
    }
}

impl JacobianTape {
    /// As [`forward`](Self::forward), through passages too.
    #[cold]
    pub(crate) fn forward_with_nan<L: Linear>(&self, tangents: &mut Pooled<L>) {
        for entry in &self.entries[self.inputs..] {
            let [first, second] = entry.operands.map(|operand| &tangents[operand as usize]);
            let mut sum = if entry.is_passage() { first.nan_part() } else { first.scaled(entry.weights[0]) };
            sum.add_scaled(entry.weights[1], second);
            tangents.push(sum);
        }
    }

    /// Before a reverse sweep, adds to `adjoints` the NaNs that would have to cross a passage.
    #[cold]
    pub(super) fn add_meant_nan<L: Linear>(&self, adjoints: &mut [L]) {
        if self.meant_nan.seeds {
            let spread = self.spread_back(adjoints.iter().map(L::nan_part).collect(), |_, _| {});
            adjoints.iter_mut().zip(&spread[..self.inputs]).for_each(|(adjoint, nan)| adjoint.accumulate(nan));
        }
        if self.meant_nan.weights {
            // An undefined weight counts wherever a seed reaches it, even with an adjoint of zero.
            let seeded = adjoints.iter().map(|adjoint| adjoint.scaled(f64::NAN)).collect();
            self.spread_back(seeded, |operand, nan| adjoints[operand].accumulate(nan));
        }
    }

    /// Carries `marks`, whose lanes are NaN or zero, back to all that they depend on. `at_nan` gets each operand that
    /// has a weight of NaN, with the mark that arrives there.
    fn spread_back<L: Linear>(&self, mut marks: Pooled<L>, mut at_nan: impl FnMut(usize, &L)) -> Pooled<L> {
        for position in (self.inputs..self.len()).rev() {
            let (mark, is_passage) = (marks[position].clone(), self.entries[position].is_passage());
            for (operand, weight) in self.edges(position).filter(|(_, weight)| *weight != 0.0 || is_passage) {
                marks[operand].accumulate(&mark);
                if weight.is_nan() {
                    at_nan(operand, &mark);
                }
            }
        }
        marks
    }
}
