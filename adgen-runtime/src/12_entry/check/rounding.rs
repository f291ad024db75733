//! How far rounding can move each row of a run, by stochastic arithmetic: its tape is replayed with a small random
//! error in each operation.
//!
//! The answer has the row's own units. A residual at its root gets the size of the terms that cancel in it.

use crate::memory::Pooled;
use crate::scalar::precision::fits_single;
use crate::tape::{Branch, OperationRun, OperationTape, Step, StepKind};

/// The relative error of one operation in a replay. Each is well above that of its precision.
const DOUBLE_ERROR: f64 = 1e-13;
const SINGLE_ERROR: f64 = 1e-5;
/// The error if rounding can change a branch. An iteration may then stop a step sooner, and be off by its tolerance.
const BRANCHING_ERROR: f64 = 1e-6;

const REPLAYS: u64 = 4;
/// Covers the chance that all replays happen to move a row little.
const MARGIN: f64 = 16.0;

/// A bound for each row. It is infinite where a replay overflows or leaves a domain.
pub(super) fn noise(run: &OperationRun) -> Pooled<f64> {
    let is_single = run.tape.steps.iter().any(|step| is_rounded_to_single(&run.tape, step));
    match spread(run, if is_single { SINGLE_ERROR } else { DOUBLE_ERROR }) {
        (_, Path::Changed) if !is_single => spread(run, BRANCHING_ERROR).0,
        (noise, _) => noise,
    }
}

#[derive(PartialEq)]
enum Path {
    Same,
    Changed,
}

fn is_rounded_to_single(tape: &OperationTape, step: &Step) -> bool {
    let StepKind::Intrinsic(intrinsic) = step.kind else { return false };
    let double = intrinsic.apply(&tape.arguments(step));
    let error = ((step.value - double) / double).abs();
    fits_single(step.value) && (1e-12..1e-6).contains(&error)
}

fn spread(OperationRun { rows, tape }: &OperationRun, error: f64) -> (Pooled<f64>, Path) {
    let (mut noise, mut path) = (Pooled::filled(0.0_f64, rows.values.len()), Path::Same);
    for seed in 0..REPLAYS {
        let values = replay(tape, error, seed);
        for (noise, &row) in noise.iter_mut().zip(rows.derivatives.iter()) {
            let moved = tape.locate(row).map_or(0.0, |at| (values[at] - tape.steps[at].value).abs());
            *noise = if moved.is_nan() { f64::INFINITY } else { noise.max(MARGIN * moved) };
        }
        let changes = |&Branch { test, operands, .. }: &Branch| {
            let [a, b] = operands.map(|at| at as usize);
            let (left, right) = (tape.steps[a].value, tape.steps[b].value);
            // An exact tie comes from round numbers, which have no error.
            left != right && test(left, right) != test(values[a], values[b])
        };
        if tape.branches.iter().any(changes) {
            path = Path::Changed;
        }
    }
    (noise, path)
}

/// The value of each step, if each operation has a relative `error`.
fn replay(tape: &OperationTape, error: f64, seed: u64) -> Pooled<f64> {
    let mut values: Pooled<f64> = Pooled::with_capacity(tape.steps.len());
    let mut random = seed;
    for step in tape.steps.iter() {
        let StepKind::Intrinsic(intrinsic) = step.kind else {
            values.push(step.value);
            continue;
        };
        // A step of a custom rule has another value than its operation gives, so only the change is replayed.
        let (before, now) = (tape.arguments(step), step.operands.map(|at| values[at as usize]));
        let change = if before == now { 0.0 } else { intrinsic.apply(&now) - intrinsic.apply(&before) };
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let share = (random >> 11) as f64 / (1_u64 << 52) as f64 - 1.0;
        let value = if step.value.is_finite() { (step.value + change) * (1.0 + error * share) } else { step.value };
        values.push(value);
    }
    values
}
