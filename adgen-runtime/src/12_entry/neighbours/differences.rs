//! Refuses an iteration whose derivative has not converged, as that of a bisection never does.
//!
//! Such a derivative is wrong at the neighbours too, so only differences of the values show it. They decide only if they
//! agree with each other, over two sides and four steps.

use std::cell::Cell;

use super::Sample;
use super::sampler::{Pair, Sampler, is_single, share};
use crate::scalar::precision::epsilon;
use crate::scalar::times;

/// A derivative may lie this share away from the differences, and those from each other.
const SLACK: f64 = 0.01;
const LONGEST_STEP: f64 = 3e-2;

/// The derivative of each output along one direction, as the entries have it.
struct Prediction {
    /// None for the main direction.
    direction: Option<Vec<f64>>,
    slopes: Vec<f64>,
}

/// One output's difference at one step, and how far rounding and the other side may move it.
#[derive(Clone, Copy)]
struct Difference {
    value: f64,
    noise: f64,
    asymmetry: f64,
    /// Whether the derivative is zero on both sides.
    is_constant: bool,
}

thread_local!(static MAY_REFUSE: Cell<bool> = const { Cell::new(true) });

pub(super) fn may_refuse() -> bool {
    MAY_REFUSE.get()
}

/// Runs `check`, which holds derivatives against differences itself.
pub(crate) fn without_refusals<T>(check: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            MAY_REFUSE.set(self.0);
        }
    }
    let _restore = Restore(MAY_REFUSE.replace(false));
    check()
}

pub(super) fn check(base: &Sample, sampler: &mut Sampler) {
    let Some(prediction) = predict(base, sampler) else { return };
    let Some((output, found, is_constant)) = refute(base, sampler, &prediction) else { return };
    let events = sampler.events;
    let Some(line) = events.search().or(events.converged).or(sampler.last_branch) else { return };
    let what = if sampler.meaning.order == 1 { "derivative" } else { "second derivative" };
    // With no sign of a loop, differences may only have crossed a kink, a dead band or the steps of a rounding.
    let may_be_loop = if is_constant { events.branches >= super::SHORTEST_SEARCH } else { events.tolerance > 0.0 };
    if !(events.has_iterated() || sampler.has_iterated || may_be_loop) {
        return;
    }
    panic!(
        "adgen: the loop at {}:{} ends before its {what} has converged. Along one direction that is {:.4e}, but \
         differences give {found:.4e}. Move the loop into a function with `#[differentiate(implicit(..))]`, which takes \
         the derivative from the equation that it solves. If its result is meant to be a constant, wrap that in \
         `adgen::constant(..)`",
        line.file(),
        line.line(),
        prediction.slopes[output],
    );
}

/// None if the entries say nothing of any direction.
fn predict(base: &Sample, sampler: &Sampler) -> Option<Prediction> {
    if sampler.meaning.is_series {
        return None;
    }
    let (meaning, mut direction) = (sampler.meaning, sampler.main_direction());
    // How much of each of the derivative's directions is in the one that is tested.
    let mut mixture: Vec<f64> = direction.clone();
    if let Some(seeds) = meaning.seeds {
        mixture = sampler.lengths().iter().enumerate().map(|(k, length)| share(k) * length).collect();
        direction.fill(0.0);
        seeds(&mut |column, k, seed| direction[column] += times(mixture[k], seed));
    }
    let mut slopes = vec![0.0; meaning.outputs(&base.values).len()];
    for (at, &entry) in base.entries.iter().enumerate() {
        let ([first, k], output) = ((meaning.place)(at), meaning.output(at));
        let weight = mixture.get(k).copied().unwrap_or(0.0);
        if let Some(slope) = slopes.get_mut(output) {
            *slope += times(if meaning.order == 2 { weight * direction[first] } else { weight }, entry);
        }
    }
    let moves = direction.iter().any(|along| *along != 0.0) && direction.iter().all(|along| along.is_finite());
    moves.then(|| Prediction { direction: meaning.seeds.is_some().then_some(direction), slopes })
}

/// An output whose differences agree with each other and not with the prediction, its difference, and whether its
/// derivative is zero at the neighbours.
fn refute(base: &Sample, sampler: &mut Sampler, prediction: &Prediction) -> Option<(usize, f64, bool)> {
    let (meaning, rows, mut step) = (sampler.meaning, base.values.len(), sampler.first_step(false));
    let mut differences = |step: f64| {
        let pair = match &prediction.direction {
            Some(direction) => sampler.pair_along(direction, step, rows),
            None => sampler.pair(step, rows),
        };
        pair.map(|pair| differences(base, &pair, step, meaning))
    };
    let mut open: Vec<usize> = (0..prediction.slopes.len()).filter(|&at| prediction.slopes[at].is_finite()).collect();
    let mut earlier = vec![f64::NAN; prediction.slopes.len()];
    while step <= LONGEST_STEP {
        let near = differences(step)?;
        // A search that stops at a tolerance is a staircase, on which a short step finds no slope.
        let is_flat = |at: usize| near[at].value == 0.0 && prediction.slopes[at] == 0.0;
        let is_all_flat = open.iter().all(|&at| is_flat(at));
        open.retain(|&at| {
            let slope = prediction.slopes[at];
            is_all_flat || (near[at].value - slope).abs() > SLACK * slope.abs() + near[at].noise
        });
        if open.is_empty() || is_all_flat && step > LONGEST_STEP / 16.0 {
            return None;
        }
        if is_all_flat {
            step = LONGEST_STEP / 12.0;
            continue;
        }
        let far = differences(2.0 * step)?;
        for &at in open.iter() {
            let Difference { value, noise, asymmetry, .. } = near[at];
            let doubt = (value - far[at].value).abs() + noise;
            let is_sure = doubt.max(0.1 * asymmetry) < SLACK * value.abs()
                && (value - prediction.slopes[at]).abs() > 10.0 * doubt;
            if is_sure && (value - earlier[at]).abs() < 5.0 * SLACK * value.abs() {
                return Some((at, value, near[at].is_constant));
            }
            earlier[at] = if is_sure { value } else { f64::NAN };
        }
        step *= if open.iter().any(|&at| !earlier[at].is_nan()) { 3.1 } else { 11.0 };
    }
    None
}

fn differences(base: &Sample, pair: &Pair, step: f64, meaning: &super::Meaning) -> Vec<Difference> {
    let rounding = 8.0 * epsilon(is_single(pair, base));
    let [centre, above, below] = [base, &pair[0], &pair[1]].map(|sample| meaning.outputs(&sample.values));
    let mut are_constant = vec![true; centre.len()];
    for (entry, _) in pair.iter().flat_map(|side| side.entries.iter().enumerate()).filter(|(_, it)| **it != 0.0) {
        are_constant.get_mut(meaning.output(entry)).into_iter().for_each(|it| *it = false);
    }
    let difference = |at: usize| {
        let is_constant = are_constant[at];
        let (rise, fall) = (above[at][0] - centre[at][0], centre[at][0] - below[at][0]);
        let noise = rounding * (centre[at][1] + above[at][1]) / step;
        match meaning.order {
            1 => Difference {
                value: rise.midpoint(fall) / step,
                noise,
                asymmetry: (rise - fall).abs() / step,
                is_constant,
            },
            _ => Difference { value: (rise - fall) / (step * step), noise: noise / step, asymmetry: 0.0, is_constant },
        }
    };
    (0..centre.len()).map(difference).collect()
}
