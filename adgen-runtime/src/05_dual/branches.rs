//! Reports what a twin does with the value of a dual alone as an [event](crate::scalar::events), unless it is a constant.

use super::mode::values;
use super::{Dual, Mode};
use crate::scalar::{Rule, events};

#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn equated<D: Mode>(left: Dual<D>, right: Dual<D>) {
    if left.derivative.may_vary() || right.derivative.may_vary() {
        events::equated(left.value == right.value);
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn ordered<D: Mode>(left: Dual<D>, right: Dual<D>) {
    if left.derivative.may_vary() || right.derivative.may_vary() {
        // The tangent of `abs` at zero is zero too, and zero is no tolerance.
        let is_bound_left = left.value != 0.0 && left.derivative.is_zero() && !right.derivative.is_zero();
        let (number, bound) = if is_bound_left { (right, left) } else { (left, right) };
        events::ordered(number.value, bound.value);
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn signed<D: Mode>(number: Dual<D>) {
    if number.derivative.may_vary() {
        events::signed(number.value);
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn applied<R: Rule<N>, const N: usize, D: Mode>(arguments: &[Dual<D>; N]) {
    if arguments[0].derivative.may_vary() || arguments[N - 1].derivative.may_vary() {
        events::applied::<R, N>(values(arguments));
    }
}
