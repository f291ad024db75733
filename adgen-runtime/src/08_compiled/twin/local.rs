//! The mode of a twin that has only a few inputs: each number carries its gradient by those.

use std::cell::Cell;
use std::fmt;

use crate::compiled::layout::joined;
use crate::dual::custom::{self, Custom};
use crate::dual::{Dual, Mode};
use crate::memory::{LifetimeFree, Scratch};
use crate::scalar::{Intrinsic, Linear, Number, Rule, Weight};

/// A gradient by `K` inputs, in the weights `W` of the caller's sweep. Its products are those of IEEE.
#[derive(Clone, Copy)]
pub struct LocalGradient<W: Weight, const K: usize> {
    pub(super) partials: [W; K],
    /// The tangent of the number itself, for second derivatives.
    pub(super) tangent: W::Tangent,
    /// A bit for each input that the number depends on, and above those the [`Stamp`] of their run.
    pub(super) inputs: u64,
    /// A hash of the operations that led to the number, for the path of a sparse Hessian.
    pub(super) origin: u64,
}

// SAFETY: a weight and its tangent are `'static` and consist of floats.
unsafe impl<W: Weight, const K: usize> LifetimeFree for LocalGradient<W, K> {}

impl<W: Weight, const K: usize> fmt::Debug for LocalGradient<W, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.partials.map(Number::value)).finish()
    }
}

thread_local! {
    /// Whether the partials of a custom rule are being computed, which takes one order less.
    static IS_IN_RULE: Cell<bool> = const { Cell::new(false) };
}

/// Tells the numbers of one run from those that an earlier one left in a global.
///
/// It is a count and its complement, so that the union of two stamps is neither of them.
#[derive(Clone, Copy)]
pub(super) struct Stamp(u64);

impl Stamp {
    /// The bits below a stamp.
    pub const INPUTS: u64 = 0xffff;

    #[inline(always)]
    pub fn next() -> Self {
        thread_local!(static RUNS: Cell<u64> = const { Cell::new(0) });
        let count = RUNS.replace(RUNS.get().wrapping_add(1));
        Self((count & 0xff_ffff) << 16 | !count << 40)
    }

    /// Whether all of these `inputs` are of this run.
    #[inline(always)]
    pub fn covers(self, inputs: u64) -> bool {
        inputs & !(self.0 | Self::INPUTS) == 0
    }
}

/// Sets [`IS_IN_RULE`] for as long as it lives.
pub(super) struct InRule(bool);

impl InRule {
    #[inline(always)]
    pub fn set(is_in_rule: bool) -> Self {
        Self(IS_IN_RULE.replace(is_in_rule))
    }
}

impl Drop for InRule {
    #[inline(always)]
    fn drop(&mut self) {
        IS_IN_RULE.set(self.0);
    }
}

impl<W: Weight, const K: usize> LocalGradient<W, K> {
    /// Input number `at`.
    #[inline(always)]
    pub(super) fn input(at: usize, tangent: W::Tangent, stamp: Stamp) -> Self {
        let partials = core::array::from_fn(|other| W::of(f64::from(other == at)));
        Self { partials, tangent, inputs: 1 << at | stamp.0, origin: at as u64 }
    }

    /// `self += weight * other`
    #[inline(always)]
    fn add(&mut self, weight: W, other: &Self) {
        if other.inputs == 0 {
            return;
        }
        for at in 0..K {
            let term = weight * other.partials[at];
            self.partials[at] = if self.inputs == 0 { term } else { self.partials[at] + term };
        }
        self.tangent.add_scaled_ieee(weight.value(), &other.tangent);
        self.inputs |= other.inputs;
        if W::LANES > 1 {
            self.origin = joined(self.origin, other.origin);
        }
    }
}

impl<W: Weight, const K: usize> Mode for LocalGradient<W, K> {
    const ZERO: Self = Self { partials: [W::ZERO; K], tangent: W::NO_TANGENT, inputs: 0, origin: 0 };

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.inputs == 0
    }

    #[inline(always)]
    fn order() -> usize {
        if W::IS_SECOND_ORDER && !IS_IN_RULE.get() { 2 } else { 1 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn chain<R: Rule<N>, const N: usize>(arguments: [Dual<Self>; N], result: f64) -> Self {
        let count = const { R::FORM.dependencies(N) };
        if arguments[..count].iter().all(|argument| argument.derivative.is_zero()) {
            return Self::ZERO;
        }
        let values = arguments.map(|argument| argument.value);
        let (slopes, mut tangent) = (R::partials(values, result), W::NO_TANGENT);
        for at in (0..count).filter(|at| !arguments[*at].derivative.is_zero()) {
            tangent.add_scaled_ieee(slopes[at], &arguments[at].derivative.tangent);
        }
        let numbers = arguments.map(|argument| W::new(argument.value, argument.derivative.tangent));
        let mut partials = W::partials::<R, N>(numbers, W::new(result, tangent));
        // A partial that is in range only as two factors is for the twin of the whole function.
        if let Some(by) = const { R::INTRINSIC.base() }
            && R::INTRINSIC.factors([values[0], values[N - 1], 0.0], result, slopes[by]).is_some()
        {
            partials[by] = W::of(f64::NAN);
        }
        let mut sum = Self { origin: R::INTRINSIC as u64, ..Self::ZERO };
        if const { matches!(R::INTRINSIC, Intrinsic::Add) } && !arguments[0].derivative.is_zero() {
            sum = arguments[0].derivative;
            sum.add(W::of(1.0), &arguments[N - 1].derivative);
            return sum;
        }
        (0..count).for_each(|at| sum.add(partials[at], &arguments[at].derivative));
        sum
    }

    #[inline(always)]
    fn plus_scaled(mut self, weight: f64, other: Self) -> Self {
        self.add(W::of(weight), &other);
        self
    }

    fn undefined_with(self, other: Self) -> Self {
        if other.partials.iter().any(|partial| partial.value().is_nan()) {
            self.plus_scaled(f64::NAN, other)
        } else {
            self
        }
    }

    #[inline]
    fn custom(call: Custom<'_, Self, impl Fn(&[Dual<Self>], Dual<Self>, &mut [Dual<Self>])>) -> Self {
        if Self::order() <= 1 {
            return custom::to_first_order(call);
        }
        let Custom { value, inputs, rule, uses_result, .. } = call;
        let _in_rule = InRule::set(true);
        let first = Custom { value, inputs, key: None, uses_result, rule: &rule };
        let result = if uses_result { custom::to_first_order(first) } else { Self::ZERO };
        let (mut partials, mut sum) = (Scratch::filled(Dual::fixed(0.0), inputs.len()), Self::ZERO);
        rule(inputs, Dual::new(value, result), &mut partials);
        for (partial, input) in partials.iter().zip(inputs) {
            sum.add(W::new(partial.value, partial.derivative.tangent), &input.derivative);
            sum.origin = joined(sum.origin, partial.derivative.origin);
        }
        sum
    }

    fn refine(unknowns: &mut [Dual<Self>], mut improve: impl FnMut(&mut [Dual<Self>])) {
        if Self::order() > 1 {
            improve(unknowns);
        }
    }
}
