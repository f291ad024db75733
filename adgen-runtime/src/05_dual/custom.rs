//! Applies a scalar rule that is not in the table, such as a user's `partials(..)`, in any mode.

use core::any::TypeId;

use super::{Dual, Mode, Real};
use crate::memory::Scratch;

/// The arguments of one call of [`partials`], as a mode receives them.
pub struct Custom<'a, D, R> {
    pub(crate) value: f64,
    pub(crate) inputs: &'a [Dual<D>],
    #[cfg_attr(not(feature = "std"), allow(dead_code))]
    pub(crate) key: Option<TypeId>,
    /// Whether the rule reads the result.
    #[cfg_attr(not(feature = "std"), allow(dead_code))]
    pub(crate) uses_result: bool,
    pub(crate) rule: R,
}

#[inline]
pub(crate) fn all_constant<D: Mode>(numbers: &[Dual<D>]) -> bool {
    numbers.iter().all(|number| number.derivative.is_zero())
}

/// Whether the derivatives of a custom rule's results must be computed.
#[inline]
pub(crate) fn needs_rule<D: Mode>(inputs: &[Dual<D>]) -> bool {
    crate::scalar::events::note_rule();
    !all_constant(inputs) && !D::ends_at_rule()
}

/// The result of a scalar function whose `value` is known, and whose partials are expressions.
///
/// `rule(inputs, result, partials)` writes the partial by each input, over zeros. It must compute them from the
/// `inputs` and `result` that it is given, and capture only constants. It may call this rule or others again: each
/// level down needs one order less, and the last gets constants, for which no rule is called.
///
/// A `key` names the function, and promises that it depends on nothing but `inputs`. Rules that refer to each other,
/// as sine and cosine do, then close into a cycle, and Taylor series stay quadratic in the degree.
#[inline]
pub fn partials<D: Mode, F: Real>(
    value: F,
    inputs: &[Dual<D>],
    (key, uses_result): (Option<TypeId>, bool),
    rule: impl Fn(&[Dual<D>], Dual<D, F>, &mut [Dual<D>]),
) -> Dual<D, F> {
    if !needs_rule(inputs) {
        return Dual::fixed(value);
    }
    let rule = |inputs: &[_], result: Dual<D>, partials: &mut [_]| {
        rule(inputs, Dual::new(value, result.derivative), partials);
    };
    Dual::new(value, D::custom(Custom { value: value.wide(), inputs, key, uses_result, rule }))
}

/// For the first order the partials are numbers, so the rule runs on constants.
#[inline]
pub(crate) fn to_first_order<D: Mode>(
    Custom { value, inputs, rule, .. }: Custom<'_, D, impl Fn(&[Dual<D>], Dual<D>, &mut [Dual<D>])>,
) -> D {
    let mut constants = Scratch::filled(Dual::fixed(0.0), inputs.len());
    constants.iter_mut().zip(inputs).for_each(|(constant, input)| constant.value = input.value);
    let mut partials = Scratch::filled(Dual::fixed(0.0), inputs.len());
    rule(&constants, Dual::fixed(value), &mut partials);
    combination(partials.iter().map(|partial| partial.value), inputs)
}

/// The derivative of Σ weight × number, for constant weights.
#[inline]
pub(crate) fn combination<D: Mode>(weights: impl IntoIterator<Item = f64>, numbers: &[Dual<D>]) -> D {
    numbers.iter().zip(weights).fold(D::ZERO, |sum, (number, weight)| sum.plus_scaled(weight, number.derivative))
}
