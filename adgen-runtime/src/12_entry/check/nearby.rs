//! The value check, a little way off a round point.
//!
//! At 0, at 1, or where two inputs are equal, two functions often have one value and different slopes. The function may
//! not be defined beside such a point, so a tape is replayed there first. The function runs only if every branch of
//! that tape still holds, and with it every assertion and every end of a loop.

use std::any::TypeId;
use std::cell::Cell;
use std::hash::{BuildHasher, BuildHasherDefault, Hasher};

use super::{Finding, Reruns, are_alike, value};
use crate::base::quietly;
use crate::memory::Pooled;
use crate::scalar::precision::fits_single;
use crate::tape::{Branch, OperationRecorder, OperationRun, OperationTape, StepKind};

/// A round input moves by about this share of itself, or by this much from 0.
const STEP: f64 = 1e-3;
/// A longer run is not checked, since forward mode promises to need no tape.
const MOST_STEPS: usize = 100_000;
/// After this many points that could not be left, a function is let be.
const MOST_ATTEMPTS: u8 = 4;

thread_local! {
    /// The hash of a function, and the attempts made on it. One that loses its slot to another is checked again.
    static ATTEMPTS: [Cell<(u32, u8)>; 256] = const { [const { Cell::new((0, 0)) }; 256] };
}

/// Call it once the function has given the values `twin` at the point itself.
#[inline]
pub(super) fn check(twin: &[f64], runs: &mut dyn Reruns) -> Finding {
    let attempts = Attempts::on(runs.function());
    // Where a panic aborts, no run may be risked.
    if attempts.count() >= MOST_ATTEMPTS || cfg!(not(panic = "unwind")) {
        return Finding::Agrees;
    }
    attempt(twin, runs, attempts)
}

#[cold]
fn attempt(twin: &[f64], runs: &mut dyn Reruns, attempts: Attempts) -> Finding {
    let inputs = runs.inputs();
    if inputs.len() > MOST_STEPS || !(0..inputs.len()).any(|at| is_round(&inputs, at)) {
        attempts.set(MOST_ATTEMPTS);
        return Finding::Agrees;
    }
    let outcome = quietly(|| compare(&inputs, runs)).unwrap_or(NearbyOutcome::Done);
    // The last run leaves the outputs.
    let restored = quietly(|| runs.plain(&[]));
    attempts.set(match outcome {
        NearbyOutcome::Done => MOST_ATTEMPTS,
        NearbyOutcome::Stuck => attempts.count() + 1,
        NearbyOutcome::Differs(difference) => value::refuse(&format!("{difference}, a little way off this point")),
    });
    if restored.flatten().is_some_and(|it| are_alike(twin, &it)) { Finding::Agrees } else { Finding::Varies }
}

enum NearbyOutcome {
    /// The function has passed, or no point would let it be checked.
    Done,
    /// Each way off this point changes the path.
    Stuck,
    Differs(String),
}

fn compare(inputs: &[f64], runs: &mut dyn Reruns) -> NearbyOutcome {
    let run = runs.record(OperationRecorder::for_check(MOST_STEPS, false), &[]);
    let Some(OperationRun { rows, tape }) = run.filter(|run| !run.tape.has_gaps) else { return NearbyOutcome::Done };
    let signs = [[1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0]];
    let Some(values) = signs.into_iter().find_map(|signs| replay(&tape, moved(inputs, signs))) else {
        return NearbyOutcome::Stuck;
    };
    let row = |(&row, &value)| tape.locate(row).map_or(value, |at| values[at]);
    let replayed: Pooled<f64> = rows.derivatives.iter().zip(rows.values.iter()).map(row).collect();
    let moved = &values[..inputs.len()];
    match runs.plain(moved).filter(|plain| !are_alike(&replayed, plain)) {
        // The replay only raises a doubt. The twin itself runs at that point before it is refused.
        Some(plain) => value::investigate(&replayed, Some(plain), runs, moved)
            .err()
            .map_or(NearbyOutcome::Done, NearbyOutcome::Differs),
        None => NearbyOutcome::Done,
    }
}

/// Whether the input `at` has at most 13 significant bits, or equals the one before it.
fn is_round(inputs: &[f64], at: usize) -> bool {
    inputs[at].is_finite() && (inputs[at].to_bits().trailing_zeros() >= 40 || at > 0 && inputs[at] == inputs[at - 1])
}

/// Each round input moves by another share. Those at even and at odd positions have one of the `signs`.
fn moved(inputs: &[f64], signs: [f64; 2]) -> Pooled<f64> {
    let moved = |(at, &input): (usize, &f64)| {
        let share = 0.5 + ((at + 1) as f64 * 0.618_033_988_749_895).fract();
        let moved = input + signs[at % 2] * STEP * share * if input == 0.0 { 1.0 } else { input.abs() };
        match () {
            () if !is_round(inputs, at) => input,
            // The argument may be an `f32`.
            () if fits_single(input) => f64::from(moved as f32),
            () => moved,
        }
    };
    inputs.iter().enumerate().map(moved).collect()
}

/// Appends the value of each step to those of the inputs. Gives `None` if the run would leave its path or a domain.
fn replay(tape: &OperationTape, mut values: Pooled<f64>) -> Option<Pooled<f64>> {
    for step in &tape.steps[tape.inputs..] {
        let value = match step.kind {
            StepKind::Intrinsic(intrinsic) => intrinsic.apply(&step.operands.map(|at| values[at as usize])),
            _ => step.value,
        };
        (value.is_finite() == step.value.is_finite()).then(|| values.push(value))?;
    }
    let holds = |&Branch { test, operands, .. }: &Branch| {
        let [a, b] = operands.map(|at| at as usize);
        test(tape.steps[a].value, tape.steps[b].value) == test(values[a], values[b])
    };
    tape.branches.iter().all(holds).then_some(values)
}

/// A function's entry in [`ATTEMPTS`].
#[derive(Clone, Copy)]
struct Attempts(u64);

impl Attempts {
    #[inline]
    fn on(function: TypeId) -> Self {
        Self(BuildHasherDefault::<Unmixed>::new().hash_one(function))
    }

    #[inline]
    fn count(self) -> u8 {
        let (owner, count) = ATTEMPTS.with(|slots| slots[usize::from(self.0 as u8)].get());
        if owner == (self.0 >> 32) as u32 { count } else { 0 }
    }

    fn set(self, count: u8) {
        ATTEMPTS.with(|slots| slots[usize::from(self.0 as u8)].set(((self.0 >> 32) as u32, count)));
    }
}

/// A `TypeId` is a hash already.
#[derive(Default)]
struct Unmixed(u64);

impl Hasher for Unmixed {
    #[inline]
    fn write_u64(&mut self, word: u64) {
        self.0 ^= word;
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
