//! The modes of a twin. A mode is the type `D` in `Dual<D>`: a tangent for forward mode, or a handle into a tape.

use core::fmt::Debug;
use core::panic::Location;

use super::custom::Custom;
#[cfg(feature = "std")]
use super::product::{self, Factor};
use super::{Dual, Real, Tangent, custom};
use crate::memory::LifetimeFree;
use crate::scalar::{Intrinsic, Linear, Rule, UNDEFINED, is_ordinary, is_undefined, rarely};

/// A comparison that the program made, such as `x < y`. A tape can be replayed wherever its result stays the same.
pub type BranchTest = fn(f64, f64) -> i64;

/// The derivative in a [`Dual`]: a tangent, or a handle into a tape.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the derivative of a dual number",
    note = "use `f64` or `[f64; P]`; in generic code, bound it by `Tangent + Copy`"
)]
pub trait Mode: Copy + Send + Sync + Debug + LifetimeFree {
    /// The derivative of a constant.
    const ZERO: Self;

    /// Whether this is the derivative of a constant. A handle is so only if it depends on no input.
    fn is_zero(self) -> bool;

    /// The derivative of `T::zero()` in generic code, which [`may_vary`](Self::may_vary) knows for a constant.
    const OF_ZERO: Self = Self::ZERO;

    /// Whether the number may depend on an input. A tangent that is zero does not show that: it may belong to a square.
    #[inline(always)]
    fn may_vary(self) -> bool {
        !self.is_zero()
    }

    /// The highest order of derivative that is being computed.
    #[inline(always)]
    fn order() -> usize {
        1
    }

    /// The dual for an independent that has this `value`, and `self` as its seed.
    #[inline(always)]
    fn seeded<F: Real>(self, value: F) -> Dual<Self, F> {
        Dual::new(value, self)
    }

    /// The directions of a tangent. A handle has none.
    #[inline(always)]
    fn directions(&mut self) -> &mut [f64] {
        &mut []
    }

    /// The derivative of `result`, which the intrinsic `R` gave for `arguments`.
    fn chain<R: Rule<N>, const N: usize>(arguments: [Dual<Self>; N], result: f64) -> Self;

    /// `self + weight * other`, for a constant `weight`.
    fn plus_scaled(self, weight: f64, other: Self) -> Self;

    /// `factor * self`, for the first factor of a partial. A tape must not multiply it into the second.
    #[inline(always)]
    fn rescaled(self, factor: f64) -> Self {
        Self::ZERO.plus_scaled(factor, self)
    }

    /// `self`, for an `other` whose partial is a cut. A pattern still has the entries of `other`.
    #[inline(always)]
    fn plus_cut(self, other: Self) -> Self {
        self.plus_scaled(0.0, other)
    }

    /// `self`, but undefined in each direction in which `other` is NaN. Only a cut erases that.
    #[inline(always)]
    fn undefined_with(self, _other: Self) -> Self {
        self
    }

    /// Whether this run is given up at its first rule, as that of a check is. The rule's results may then be constants.
    #[inline(always)]
    fn ends_at_rule() -> bool {
        false
    }

    /// The derivative of the result of a custom rule.
    #[inline]
    fn custom(rule: Custom<'_, Self, impl Fn(&[Dual<Self>], Dual<Self>, &mut [Dual<Self>])>) -> Self {
        custom::to_first_order(rule)
    }

    /// The entries of a product of large matrices, if this mode can take it as one step.
    #[cfg(feature = "std")]
    #[inline(always)]
    fn product(_left: Factor<'_, Self>, _right: Factor<'_, Self>) -> Option<Vec<Dual<Self>>> {
        None
    }

    /// Makes the derivatives of an implicit function's `unknowns` exact to [`order`](Self::order). They start exact to
    /// the first order, and each call of `improve` gains one more.
    #[inline(always)]
    fn refine(_unknowns: &mut [Dual<Self>], _improve: impl FnMut(&mut [Dual<Self>])) {}

    /// Notes that the next operations come from the statement at `place`. Returns the place that was noted before.
    #[inline(always)]
    fn mark_statement(_place: Option<&'static Location<'static>>) -> Option<&'static Location<'static>> {
        None
    }

    /// Notes that the program branches on the result of `test` for these two numbers.
    #[inline(always)]
    fn branch(_test: BranchTest, _left: Dual<Self>, _right: Dual<Self>) {}
}

#[inline(always)]
pub(super) fn values<D, const N: usize>(duals: &[Dual<D>; N]) -> [f64; N] {
    let mut values = [0.0; N];
    // Unlike `map` or `for`, this leaves no calls in an unoptimized build.
    let mut at = 0;
    while at < N {
        values[at] = duals[at].value;
        at += 1;
    }
    values
}

/// The partials of `R`. Of one that has two factors, the first is applied to the derivative in `arguments`.
#[inline(always)]
pub(crate) fn partials_in_range<R: Rule<N>, const N: usize, D: Mode>(
    arguments: &mut [Dual<D>; N],
    result: f64,
) -> [f64; N] {
    let mut partials = R::partials(values(arguments), result);
    if let Some(by) = const { R::INTRINSIC.base() }
        && let Some([inner, outer]) =
            R::INTRINSIC.factors([arguments[0].value, arguments[N - 1].value, 0.0], result, partials[by])
    {
        (arguments[by].derivative, partials[by]) = (arguments[by].derivative.rescaled(inner), outer);
    }
    partials
}

/// Whether argument `at` of `R`, whose partial is zero, is [cut](Intrinsic::cuts) off.
#[inline(always)]
pub(crate) fn is_cut<R: Rule<N>, const N: usize, D: Copy>(
    arguments: &[Dual<D>; N],
    at: usize,
    is_constant: impl Fn(D) -> bool,
) -> bool {
    let other = arguments[(at ^ 1) % N];
    R::INTRINSIC.cuts(at, other.value == 0.0 && is_constant(other.derivative))
}

/// Whether a partial is a zero that may have to let an undefined tangent through. Those of a `max` never have to, and a
/// branch on them would be mispredicted.
#[inline(always)]
fn is_erasing<R: Rule<N>, const N: usize>(partials: &[f64; N], at: usize) -> bool {
    partials[at] == 0.0 && !R::INTRINSIC.cuts(at, false)
}

#[inline(always)]
fn plus_term<R: Rule<N>, const N: usize, D: Tangent + Copy>(
    mut sum: D,
    arguments: &[Dual<D>; N],
    partials: &[f64; N],
    at: usize,
) -> D {
    if is_erasing::<R, N>(partials, at) {
        return past_zero::<R, N, D>(sum, arguments, at);
    }
    sum.add_scaled(partials[at], &arguments[at].derivative);
    sum
}

/// `sum`, with the term of argument `at`, whose partial is zero.
#[cfg_attr(not(debug_assertions), inline(always))]
fn past_zero<R: Rule<N>, const N: usize, D: Mode>(sum: D, arguments: &[Dual<D>; N], at: usize) -> D {
    match rarely(|| is_cut::<R, N, D>(arguments, at, D::is_zero)) {
        true => sum,
        false => keep_undefined(sum, arguments[at].derivative, is_undefined),
    }
}

/// `sum`, but undefined in the directions in which `other` passes the `test`.
#[inline(always)]
fn keep_undefined<D: Mode>(mut sum: D, mut other: D, test: impl Fn(f64) -> bool) -> D {
    for (lane, other) in sum.directions().iter_mut().zip(other.directions()) {
        *lane = if test(*other) { UNDEFINED } else { *lane };
    }
    sum
}

#[diagnostic::do_not_recommend]
impl<D: Tangent + Copy> Mode for D {
    const ZERO: Self = D::ORIGIN;
    // No product of the chain rule gives a negative zero. Without this mark, the `beta.is_zero()` in each of nalgebra's
    // products would be an event.
    const OF_ZERO: Self = D::NEGATIVE_ORIGIN;

    #[inline(always)]
    fn may_vary(mut self) -> bool {
        self.lanes().iter().any(|lane| lane.to_bits() != (-0.0_f64).to_bits())
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        Linear::is_zero(&self)
    }

    #[inline(always)]
    fn directions(&mut self) -> &mut [f64] {
        self.lanes()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn chain<R: Rule<N>, const N: usize>(mut arguments: [Dual<Self>; N], result: f64) -> Self {
        // A partial of one needs no strong zero.
        if const { matches!(R::INTRINSIC, Intrinsic::Add) } {
            let mut sum = arguments[0].derivative;
            sum.accumulate(&arguments[N - 1].derivative);
            return sum;
        }
        let partials = partials_in_range::<R, N, D>(&mut arguments, result);
        // Nor do the factors of a product that is finite and not zero.
        if const { matches!(R::INTRINSIC, Intrinsic::Mul) } && is_ordinary(result) {
            let mut sum = arguments[0].derivative.scaled_ieee(partials[0]);
            sum.add_scaled_ieee(partials[N - 1], &arguments[N - 1].derivative);
            return sum;
        }
        let first = &arguments[0].derivative;
        let mut sum = match const { matches!(R::INTRINSIC, Intrinsic::Sub) } {
            true => *first,
            false if is_erasing::<R, N>(&partials, 0) => past_zero::<R, N, D>(D::ZERO, &arguments, 0),
            false => first.scaled(partials[0]),
        };
        if const { N > 2 } {
            sum = plus_term::<R, N, D>(sum, &arguments, &partials, 1);
        }
        if const { N > 1 } {
            sum = plus_term::<R, N, D>(sum, &arguments, &partials, N - 1);
        }
        sum
    }

    #[inline(always)]
    fn plus_scaled(mut self, weight: f64, other: Self) -> Self {
        if weight == 0.0 {
            return rarely(|| keep_undefined(self, other, is_undefined));
        }
        self.add_scaled(weight, &other);
        self
    }

    #[inline(always)]
    fn plus_cut(self, _: Self) -> Self {
        self
    }

    fn undefined_with(self, other: Self) -> Self {
        keep_undefined(self, other, f64::is_nan)
    }

    #[cfg(feature = "std")]
    fn product(left: Factor<'_, Self>, right: Factor<'_, Self>) -> Option<Vec<Dual<Self>>> {
        product::along_directions(left, right)
    }
}
