//! The derivative that a twin computes with to write a Jacobian tape.

use super::{matrix_product, write_head};
use crate::dual::product::Factor;
use crate::dual::{Dual, Mode, partials_in_range};
use crate::scalar::{Form, Intrinsic, Rule, times};
use crate::tape::index::TapeIndex;

/// A multiple of an entry of a Jacobian tape: the mode for first derivatives in reverse, and for sparsity patterns.
///
/// The handle holds the multiple, so `x.sin()` or `2.0 * x` writes no entry. Only an operation on two different entries
/// does.
#[derive(Clone, Copy, Debug)]
pub struct JacobianHandle {
    pub(super) index: TapeIndex,
    pub(super) weight: f64,
}

impl JacobianHandle {
    /// The derivative of a constant.
    pub(crate) const CONSTANT: Self = Self { index: TapeIndex::CONSTANT, weight: 0.0 };

    #[inline(always)]
    fn scaled(self, partial: f64) -> Self {
        if self.index == TapeIndex::CONSTANT {
            return self;
        }
        // A branch that is almost never taken is cheaper than the mask in `times`.
        let ieee = self.weight * partial;
        Self { index: self.index, weight: if ieee.is_nan() { strong_zero_product(self.weight, partial) } else { ieee } }
    }

    #[inline(always)]
    fn negated(self) -> Self {
        Self { index: self.index, weight: -self.weight }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        if other.index == TapeIndex::CONSTANT {
            self
        } else if self.index == TapeIndex::CONSTANT {
            other
        } else if self.index == other.index {
            Self { index: self.index, weight: self.weight + other.weight }
        } else {
            Self { index: write_head::push_sum(self, other), weight: 1.0 }
        }
    }
}

cold! {
    /// A new entry that equals `handle`.
    fn entry_for(handle: JacobianHandle) -> TapeIndex {
        write_head::push_sum(handle, JacobianHandle { weight: 0.0, ..handle })
    }
}

#[cold]
#[inline]
fn strong_zero_product(a: f64, b: f64) -> f64 {
    times(a, b)
}

impl Mode for JacobianHandle {
    const ZERO: Self = Self::CONSTANT;

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.index == TapeIndex::CONSTANT
    }

    #[inline]
    fn chain<R: Rule<N>, const N: usize>(mut arguments: [Dual<Self>; N], result: f64) -> Self {
        let (first, last) = (arguments[0].derivative, arguments[N - 1].derivative);
        if const { matches!(R::FORM, Form::Flat) } {
            return Self::CONSTANT;
        } else if const { matches!(R::INTRINSIC, Intrinsic::Add) } {
            return first.plus(last);
        } else if const { matches!(R::INTRINSIC, Intrinsic::Sub) } {
            return first.plus(last.negated());
        }
        let partials = partials_in_range::<R, N, Self>(&mut arguments, result);
        let mut sum = arguments[0].derivative.scaled(partials[0]);
        if const { N > 2 } {
            sum = sum.plus_scaled(partials[1], arguments[1].derivative);
        }
        if const { R::FORM.dependencies(N) > 1 } {
            sum = sum.plus_scaled(partials[N - 1], arguments[N - 1].derivative);
        }
        sum
    }

    #[inline(always)]
    fn plus_scaled(self, weight: f64, other: Self) -> Self {
        self.plus(other.scaled(weight))
    }

    #[inline(always)]
    fn rescaled(self, factor: f64) -> Self {
        if self.is_zero() { self } else { Self { index: entry_for(self.scaled(factor)), weight: 1.0 } }
    }

    fn product(left: Factor<'_, Self>, right: Factor<'_, Self>) -> Option<Vec<Dual<Self>>> {
        matrix_product::record(left, right)
    }
}
