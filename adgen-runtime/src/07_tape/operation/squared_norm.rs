//! The square of a norm at the origin.
//!
//! The norm has no higher derivatives there, but its square has: those of the sum under the root. An optimizer of a
//! squared distance ends at just that point, so the tape records `sqrt(s).powi(2)` there as `s`.

use super::{OperationTape, Step, StepKind};
use crate::memory::Pooled;
use crate::scalar::Intrinsic;

/// A step that is `factor · norm^(2 · power)`.
pub(super) struct SquaredNorm {
    /// A root of a sum of squares, or a `hypot`.
    pub norm: Step,
    pub power: f64,
    pub factor: Option<u32>,
}

impl OperationTape {
    /// The step at `position` as a [`SquaredNorm`], if it is one and the norm is zero.
    pub(super) fn square_at(&self, position: u32) -> Option<SquaredNorm> {
        let step = self.step(position);
        let [x, y, _] = step.operands;
        let (norm, power, factor) = match step.kind {
            StepKind::Intrinsic(Intrinsic::Powi | Intrinsic::Powf) if !self.is_active(y as usize) => {
                (x, Some(self.step(y).value / 2.0).filter(|&half| is_power(half))?, None)
            }
            StepKind::Intrinsic(Intrinsic::Mul) if x == y => (x, 1.0, None),
            StepKind::Intrinsic(Intrinsic::Mul) => {
                [(x, y), (y, x)].into_iter().find_map(|(a, b)| Some((b, 1.0, Some(self.cofactor(a, b)?))))?
            }
            _ => return None,
        };
        let norm = *self.step(norm);
        self.is_norm_at_origin(&norm).then_some(SquaredNorm { norm, power, factor })
    }

    fn step(&self, position: u32) -> &Step {
        &self.steps[position as usize]
    }

    /// The other factor, if the step `product` is a product with `factor`.
    fn cofactor(&self, product: u32, factor: u32) -> Option<u32> {
        match *self.step(product) {
            Step { kind: StepKind::Intrinsic(Intrinsic::Mul), operands: [x, y, _], .. } if y == factor => Some(x),
            Step { kind: StepKind::Intrinsic(Intrinsic::Mul), operands: [x, y, _], .. } if x == factor => Some(y),
            _ => None,
        }
    }

    fn is_norm_at_origin(&self, step: &Step) -> bool {
        step.value == 0.0
            && match step.kind {
                StepKind::Intrinsic(Intrinsic::Hypot) => true,
                StepKind::Intrinsic(Intrinsic::Sqrt) => self.is_sum_of_squares(step.operands[0]),
                _ => false,
            }
    }

    /// Whether a step is a sum of products of two zeros. Only then is its gradient zero, as first-order drivers find
    /// it.
    fn is_sum_of_squares(&self, position: u32) -> bool {
        let mut pending = Pooled::new();
        pending.push(position);
        // The loop is bounded, since a sum that shares its terms could take exponentially long.
        for _ in 0..2 * self.steps.len() {
            let Some(position) = pending.pop() else { return true };
            let step = self.step(position);
            let ([x, y, z], [a, b, _]) = (step.operands, self.arguments(step));
            let is_constant = |position: u32| !self.is_active(position as usize);
            match step.kind {
                StepKind::Constant => {}
                StepKind::Intrinsic(Intrinsic::Add) => pending.extend([x, y]),
                StepKind::Intrinsic(Intrinsic::Mul) if a == 0.0 && b == 0.0 => {}
                StepKind::Intrinsic(Intrinsic::Mul) if is_constant(x) || is_constant(y) => pending.extend([x, y]),
                StepKind::Intrinsic(Intrinsic::Div) if is_constant(y) => pending.push(x),
                StepKind::Intrinsic(Intrinsic::MulAdd) if a == 0.0 && b == 0.0 => pending.push(z),
                StepKind::Intrinsic(Intrinsic::Powi | Intrinsic::Powf) if a == 0.0 && b > 1.0 => {}
                _ => return false,
            }
        }
        false
    }
}

/// Whether `powi` takes this exponent, and it is positive.
fn is_power(exponent: f64) -> bool {
    exponent >= 1.0 && f64::from(exponent as i32) == exponent
}
