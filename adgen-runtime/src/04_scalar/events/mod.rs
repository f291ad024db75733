//! Events: signs that the path of a run may not be the function around its point, as at `if rate == 0.0`.
//!
//! Twins and compiled code report each comparison and each rounding of a differentiated number here. An ordinary one
//! costs a test and a count. The entry point reads the `record`, and may then run again at neighbouring points, within
//! a `budget`. Without `std` nothing is recorded.

#[cfg(feature = "std")]
pub(crate) mod budget;
#[cfg(feature = "std")]
mod record;

#[cfg(feature = "std")]
pub use record::{EventWatch, Events};

use super::{Form, Intrinsic, Rule};

/// What made adgen look at the neighbours of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A test for equality held, as in `rate == 0.0`.
    Equality,
    /// The two sides of `<` or its like were equal, or a sign was taken of zero.
    Tie,
    /// A number was below a small tolerance from the start, or fell below it in one step.
    Tolerance,
    /// A whole number was rounded, or cast to an integer.
    Rounding,
    /// An operation has no derivative here, as `atan2` at the origin.
    Singularity,
    /// Two eigenvalues or singular values are equal, or too close for the derivatives of their vectors.
    CloseEigenvalues,
    /// An iteration ended, and its derivative may not have converged.
    Iteration,
}

/// Notes an event at the caller's line.
#[inline]
#[track_caller]
pub(crate) fn note(_cause: Cause) {
    #[cfg(feature = "std")]
    record::note(_cause);
}

/// Notes that the run takes a derivative that differences cannot judge, by `adgen::constant` or a custom rule.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn note_rule() {
    #[cfg(feature = "std")]
    record::note_rule();
}

/// Runs a library's `code`. If `is_ruled`, an exact rule gives the derivatives, so its comparisons are no events.
#[inline]
pub(crate) fn unless_ruled<T>(_is_ruled: bool, code: impl FnOnce() -> T) -> T {
    #[cfg(feature = "std")]
    let _forget = _is_ruled.then(record::Forget::start);
    code()
}

/// In a run beside a point with close eigenvalues, the share by which to part them. Otherwise zero.
#[inline]
pub(crate) fn parting() -> f64 {
    #[cfg(feature = "std")]
    return budget::step();
    #[cfg(not(feature = "std"))]
    0.0
}

/// A branch on `<` or its like. `bound` is the side that may be a tolerance: the constant one, or else the right one.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn ordered(_number: f64, _bound: f64) {
    #[cfg(feature = "std")]
    record::ordered(_number, _bound);
}

/// A branch on `==` or `!=`.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn equated(are_equal: bool) {
    #[cfg(feature = "std")]
    budget::spend();
    if are_equal {
        note(Cause::Equality);
    }
}

/// A use of the sign of `number`.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn signed(number: f64) {
    ordered(number, 0.0);
}

/// `number` is rounded. A large one is most often the key of a cache, which any step changes.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn rounded(number: f64) {
    let fraction = (number - f64::from(number as i32)).abs();
    if fraction.min(1.0 - fraction) <= 1e-13 * number.abs() || number.abs() > 1e6 {
        #[cfg(feature = "std")]
        record::rounded(number.abs());
    }
}

/// Whether [`applied`] can note an event for this intrinsic.
pub(crate) const fn is_watched<R: Rule<N>, const N: usize>() -> bool {
    matches!(R::FORM, Form::Flat) || matches!(R::INTRINSIC, Intrinsic::Copysign | Intrinsic::Cbrt | Intrinsic::Atan2)
}

/// The intrinsic `R` is applied to differentiated `arguments`.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn applied<R: Rule<N>, const N: usize>(arguments: [f64; N]) {
    let (x, y) = (arguments[0], arguments[N - 1]);
    match R::INTRINSIC {
        Intrinsic::Signum => signed(x),
        Intrinsic::Copysign if x == 0.0 || y == 0.0 => note(Cause::Tie),
        Intrinsic::Cbrt | Intrinsic::Atan2 if x == 0.0 && y == 0.0 => note(Cause::Singularity),
        Intrinsic::DivEuclid => rounded(x / y),
        _ if matches!(R::FORM, Form::Flat) => rounded(x),
        _ => {}
    }
}
