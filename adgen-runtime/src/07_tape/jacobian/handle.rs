//! The derivative that a twin computes with to write a Jacobian tape.

use super::{MeantNan, WeightedSum, matrix_product, write_head};
use crate::dual::product::Factor;
use crate::dual::{Dual, Mode, is_cut, partials_in_range};
use crate::scalar::{Form, Intrinsic, Rule, rarely, times};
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

    /// As `scaled`, but a product that merely happens to be zero lets a meant NaN through.
    #[inline(always)]
    fn chained(self, partial: f64, is_cut: impl FnOnce() -> bool) -> Self {
        if self.index == TapeIndex::CONSTANT {
            return self;
        }
        let ieee = self.weight * partial;
        // One comparison finds both zero and NaN.
        #[allow(clippy::double_comparisons)]
        if ieee < 0.0 || ieee > 0.0 {
            return Self { index: self.index, weight: ieee };
        }
        let weight = times(self.weight, partial);
        match rarely(|| weight == 0.0 && self.weight != 0.0 && write_head::meant_nan().any() && !is_cut()) {
            true => self.vanished(),
            false => Self { index: self.index, weight },
        }
    }

    /// The term of argument `at` in the chain rule.
    #[inline(always)]
    fn term<R: Rule<N>, const N: usize>(arguments: &[Dual<Self>; N], partials: &[f64; N], at: usize) -> Self {
        if const { R::INTRINSIC.cuts(0, false) } {
            return arguments[at].derivative.scaled(partials[at]);
        }
        arguments[at].derivative.chained(partials[at], || is_cut::<R, N, Self>(arguments, at, |it| it.weight == 0.0))
    }

    /// A derivative of zero that is NaN where this one is.
    #[inline(always)]
    fn vanished(self) -> Self {
        Self { index: passage(self.index, self.weight), weight: 1.0 }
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
            let weight = self.weight + other.weight;
            match weight == 0.0 && rarely(|| self.weight != 0.0 && write_head::meant_nan().any()) {
                true => self.vanished(),
                false => Self { index: self.index, weight },
            }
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

cold! {
    /// A new [passage](super::meant_nan) for this multiple of an entry.
    fn passage(index: TapeIndex, weight: f64) -> TapeIndex {
        let index = if weight.is_nan() { entry_for(JacobianHandle { index, weight }) } else { index };
        let [first, second] = WeightedSum::PASSAGE.map(|weight| JacobianHandle { index, weight });
        write_head::push_sum(first, second)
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

    #[cfg_attr(not(debug_assertions), inline(always))]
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
        let mut sum = Self::term::<R, N>(&arguments, &partials, 0);
        if const { N > 2 } {
            sum = sum.plus(Self::term::<R, N>(&arguments, &partials, 1));
        }
        if const { R::FORM.dependencies(N) > 1 } {
            sum = sum.plus(Self::term::<R, N>(&arguments, &partials, N - 1));
        }
        sum
    }

    #[inline(always)]
    fn plus_scaled(self, weight: f64, other: Self) -> Self {
        self.plus(other.chained(weight, || false))
    }

    #[inline(always)]
    fn plus_cut(self, other: Self) -> Self {
        self.plus(Self { weight: 0.0, ..other })
    }

    fn undefined_with(self, other: Self) -> Self {
        if other.weight == 0.0 {
            return self;
        }
        write_head::replace_meant_nan(MeantNan { weights: true, ..write_head::meant_nan() });
        self.plus(other.vanished())
    }

    #[inline(always)]
    fn rescaled(self, factor: f64) -> Self {
        if self.is_zero() { self } else { Self { index: entry_for(self.scaled(factor)), weight: 1.0 } }
    }

    fn product(left: Factor<'_, Self>, right: Factor<'_, Self>) -> Option<Vec<Dual<Self>>> {
        matrix_product::record(left, right)
    }
}
