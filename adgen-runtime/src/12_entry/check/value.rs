//! The value check: panics if a twin's value differs from the function's, since its derivative would be wrong too.
//!
//! The two are most often equal to the last bit, and the check then costs one plain run. But a library may have a
//! kernel for `f64` alone, which sums in another order, and the optimizer may rewrite a `powf`.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::{Finding, REPEATS, Reruns, rounding};
use crate::memory::Pooled;
use crate::scalar::precision::fits_single;

pub(super) fn check(twin: &[f64], runs: &mut dyn Reruns) -> Finding {
    let plain = match catch_unwind(AssertUnwindSafe(|| runs.plain(&[]))) {
        Ok(plain) => plain,
        // If the twin now panics too, its first run has used something up, such as the last item of a global queue.
        Err(_) if catch_unwind(AssertUnwindSafe(|| runs.taped(&[]))).is_err() => return Finding::Varies,
        Err(panic) => resume_unwind(panic),
    };
    if plain.as_ref().is_some_and(|plain| are_alike(twin, plain)) {
        return Finding::Agrees;
    }
    investigate(twin, plain, runs, &[]).unwrap_or_else(|difference| refuse(&difference))
}

/// Whether two runs gave the same values.
#[inline]
pub(crate) fn are_identical(a: &[f64], b: &[f64]) -> bool {
    // With no early exit, this vectorizes. The sign and the payload of a NaN may vary.
    a.len() == b.len() && a.iter().zip(b).fold(true, |same, (a, b)| same & ((a == b) | (a.is_nan() & b.is_nan())))
}

/// Whether two runs gave the same values, but for their last few digits.
pub(crate) fn are_alike(a: &[f64], b: &[f64]) -> bool {
    are_identical(a, b) || a.len() == b.len() && a.iter().zip(b).all(|(&a, &b)| are_close(a, b))
}

/// Whether they differ only in their last few digits.
fn are_close(a: f64, b: f64) -> bool {
    let is_single = fits_single(a) && fits_single(b);
    let share = if is_single { 1e-6 } else { 1e-11 };
    are_identical(&[a], &[b]) || b.is_finite() && (a - b).abs() <= share * b.abs()
}

/// Tells chance, rounding and another function apart. For the last, the error says how the values differ.
#[cold]
pub(super) fn investigate(
    twin: &[f64],
    plain: Option<Pooled<f64>>,
    runs: &mut dyn Reruns,
    moved: &[f64],
) -> Result<Finding, String> {
    let repeats = |runs: &mut dyn Reruns| match (runs.plain(moved), &plain) {
        (Some(again), Some(first)) => are_identical(&again, first),
        (again, first) => again.is_none() && first.is_none(),
    };
    if !repeats(runs) {
        return Ok(Finding::Varies);
    }
    let Some(run) = runs.taped(moved) else { return Ok(Finding::Varies) };
    let noise = rounding::noise(&run);
    // This finds the first row of `other` that rounding cannot explain.
    let outlier = |other: &[f64]| {
        let mut rows = run.rows.values.iter().zip(other).zip(noise.iter());
        rows.position(|((&a, &b), &noise)| !(are_close(a, b) || noise.is_infinite() || (a - b).abs() <= noise))
    };
    let is_like_taped = |other: &[f64]| other.len() == noise.len() && outlier(other).is_none();
    // The taped twin is the one that is judged. The first may differ from it too, as its duals have another size.
    let taped = &run.rows.values;
    let difference = match &plain {
        None => "a value in place of a failure".to_owned(),
        Some(plain) if plain.len() != taped.len() => format!("{} rows in place of {}", taped.len(), plain.len()),
        Some(plain) => match outlier(plain) {
            Some(row) => format!("{} in place of {} in row {row}", taped[row], plain[row]),
            None if is_like_taped(twin) => return Ok(Finding::Agrees),
            None => return Ok(Finding::Varies),
        },
    };
    let twin_repeats = |runs: &mut dyn Reruns| runs.taped(moved).is_some_and(|it| is_like_taped(&it.rows.values));
    if (0..REPEATS).all(|_| repeats(runs) && twin_repeats(runs)) { Err(difference) } else { Ok(Finding::Varies) }
}

#[cold]
pub(super) fn refuse(difference: &str) -> ! {
    panic!(
        "adgen: the function gives another value when it is differentiated ({difference}), so the derivative would be \
         that of another function. Look for a handwritten `Clone`, `Default`, `PartialOrd`, `Index` or `Deref`, or an \
         unmarked method that hides another, and give it `#[differentiate]`. Or look for code that tests a number's \
         address, `size_of` or `TypeId`, and give it that answer as an argument"
    )
}
