//! Panics if a number that has [leaked](crate::dual::leak) comes back into the result, as a constant.
//!
//! It has come back if a row moves in proportion to the nudge. A row may also jump, as with the length of a text, or
//! move within a solver's tolerance, as with a warm start. No derivative is lost there.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{REPEATS, Reruns, are_identical};
use crate::dual::leak::Nudge;
use crate::memory::Pooled;

/// The relative sizes of the nudges. A short text needs a large one, and a steep function a small one.
const SIZES: [f64; 3] = [1e-2, 1e-4, 1e-6];

/// A row that moves by less than this share of itself may only be rounded differently.
const LEAST_SHARE: f64 = 1e-10;

#[cold]
pub(super) fn check(twin: &[f64], runs: &mut dyn Reruns) {
    match nudged(SIZES[1], runs) {
        Some(values) if !are_identical(&values, twin) => {}
        // Code that only logs gets away with this one run.
        _ => return,
    }
    let Some(row) = following_row(runs) else { return };
    assert!(
        !(0..REPEATS / SIZES.len()).all(|_| following_row(runs) == Some(row)),
        "adgen: row {row} depends on a number that has lost its derivative. That number was printed and parsed again, \
         or read from an error whose type needs `#[derive(Differentiable)]`, or left in a `Cell` or a global by a \
         function with a custom rule. Pass it on as a number, in a result. If it is meant to be a constant, take \
         `adgen::constant(..)` of it first"
    );
}

/// The rows of a nudged run. It may fail or panic, as if it asserts what a text is, and that shows nothing.
fn nudged(size: f64, runs: &mut dyn Reruns) -> Option<Pooled<f64>> {
    let _nudge = Nudge::by(size);
    catch_unwind(AssertUnwindSafe(|| runs.taped())).ok()?.map(|run| run.rows.values)
}

/// The first row that moves in proportion to two of the nudges.
fn following_row(runs: &mut dyn Reruns) -> Option<usize> {
    let unmoved = nudged(0.0, runs)?;
    let moved = SIZES.map(|size| nudged(size, runs).filter(|values| values.len() == unmoved.len()));
    (0..unmoved.len()).find(|&row| {
        let change = |at: usize| moved[at].as_ref().map_or(f64::NAN, |values| values[row] - unmoved[row]);
        (1..SIZES.len()).any(|at| {
            let ratio_of_slopes = (change(at - 1) / SIZES[at - 1]) / (change(at) / SIZES[at]);
            change(at - 1).abs() > LEAST_SHARE * unmoved[row].abs() && (0.5..2.0).contains(&ratio_of_slopes)
        })
    })
}
