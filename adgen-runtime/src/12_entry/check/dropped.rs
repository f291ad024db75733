//! Panics if a number that has [leaked](crate::dual::leak) comes back into the result, as a constant.
//!
//! It has come back if a row moves in proportion to the nudge. A row may also jump, as with the length of a text, or
//! move within a solver's tolerance, as with a warm start. No derivative is lost there.

use std::cell::Cell;

use super::{REPEATS, Reruns, are_identical};
use crate::base::quietly;
use crate::dual::leak::Nudge;
use crate::memory::Pooled;
use crate::scalar::times;
use crate::tape::OperationRun;

/// The relative sizes of the nudges. A short text needs a large one, and a steep function a small one.
const SIZES: [f64; 3] = [1e-2, 1e-4, 1e-6];

/// A row that moves by less than this share of itself may only be rounded differently.
const LEAST_SHARE: f64 = 1e-10;

/// A number below this share of the largest row, or of 1, is also nudged as if it were that large. Its own nudge would be
/// lost in a sum such as `1e-15 + 1.0`.
const FLOOR: f64 = 1e-4;

/// `order` is the highest order of derivative that the twin has computed.
#[cold]
pub(super) fn check(twin: &[f64], order: usize, runs: &mut dyn Reruns) {
    let floor = FLOOR * twin.iter().filter(|row| row.is_finite()).fold(1.0, |most, row| row.abs().max(most));
    let has_small_leak = Cell::new(false);
    // A run that is nudged may fail, or panic as it asserts what a text is. That shows nothing.
    let mut nudged = |size: f64, floor: f64| {
        let nudge = Nudge::by(size, floor);
        let run = quietly(|| runs.taped(&[]));
        has_small_leak.set(has_small_leak.get() || nudge.has_met_floor());
        let run = run??;
        // At zero, `x * leaked` has the right value and slope, and a wrong curvature. Only its slope follows the nudge.
        let slopes = (order > 1).then(|| slopes(&run));
        let mut numbers = run.rows.values;
        slopes.inspect(|slopes| numbers.extend_from_slice(slopes));
        Some(numbers)
    };
    match nudged(SIZES[1], floor) {
        // For first derivatives, code that only logs gets away with this one run.
        Some(numbers) if are_identical(&numbers, twin) => return,
        None if !has_small_leak.get() => return,
        _ => {}
    }
    for floor in [0.0].into_iter().chain(has_small_leak.get().then_some(floor)) {
        refuse_follower(twin.len(), &mut |size| nudged(size, floor));
    }
}

/// Panics if the same one of the `rows` follows the nudges time after time.
fn refuse_follower(rows: usize, nudged: &mut dyn FnMut(f64) -> Option<Pooled<f64>>) {
    let Some(follower) = first_follower(nudged) else { return };
    let row = follower % rows.max(1);
    assert!(
        !(0..REPEATS / SIZES.len()).all(|_| first_follower(nudged) == Some(follower)),
        "adgen: row {row} depends on a number that has lost its derivative. That number was printed and parsed again, \
         or read from an error whose type needs `#[derive(Differentiable)]`, or left in a `Cell` or a global by a \
         function with a custom rule. Pass it on as a number, in a result. If it is meant to be a constant, take \
         `adgen::constant(..)` of it first"
    );
}

/// The derivative of each row along a direction that follows no pattern.
fn slopes(OperationRun { rows, tape }: &OperationRun) -> Pooled<f64> {
    let mut tangents: Pooled<f64> = (0..tape.inputs).map(|input| 1.5 + (input as f64).sin()).collect();
    for position in tape.inputs..tape.steps.len() {
        let mut tangent = 0.0;
        tape.for_each_partial(position, |operand, partial| tangent += times(partial, tangents[operand]));
        tangents.push(tangent);
    }
    rows.derivatives.iter().map(|&row| tape.locate(row).map_or(0.0, |position| tangents[position])).collect()
}

/// The first number of a run that moves in proportion to two of the nudges.
fn first_follower(nudged: &mut dyn FnMut(f64) -> Option<Pooled<f64>>) -> Option<usize> {
    let unmoved = nudged(0.0)?;
    let moved = SIZES.map(|size| nudged(size).filter(|numbers| numbers.len() == unmoved.len()));
    (0..unmoved.len()).find(|&row| {
        let change = |at: usize| moved[at].as_ref().map_or(f64::NAN, |values| values[row] - unmoved[row]);
        (1..SIZES.len()).any(|at| {
            let ratio_of_slopes = (change(at - 1) / SIZES[at - 1]) / (change(at) / SIZES[at]);
            change(at - 1).abs() > LEAST_SHARE * unmoved[row].abs() && (0.5..2.0).contains(&ratio_of_slopes)
        })
    })
}
