//! Checks a call's derivatives against finite differences, and each mode against the others.

use super::curvature::compare_curvature;
use super::{At, Point};
use crate::base::{Error, quietly};
use crate::entry::neighbours::{Meaning, Visit, last_neighbours, meaning, without_refusals};
use crate::higher::WeightedHessian;
use crate::scalar::precision::{epsilon, fits_single};
use crate::tape::OperationRecorder;
use crate::tape::columns::read_columns;

/// Up to this many columns are checked one by one. More are checked along a few mixed directions.
const SEPARATE_COLUMNS: usize = 64;
const MIXED_DIRECTIONS: usize = 8;

/// How far a derivative may lie from differences, beyond their own error.
const TO_DIFFERENCES: f64 = 1e-6;
/// The rounding error allowed in a derivative that should be zero, relative to the largest in its column.
const ROUNDING: f64 = 1e-14;
/// How far two modes may differ, relative to the largest term.
const BETWEEN_MODES: f64 = 1e-9;
/// How far two modes may differ if a rule may have computed in single precision.
const BETWEEN_SINGLE_MODES: f64 = 1e-4;

/// A direction in which to move the inputs.
struct Perturbation {
    entries: Vec<f64>,
    /// The one column that it moves, unless it is mixed.
    column: Option<usize>,
    /// The steps along it for differences, each a tenth of the one before.
    steps: Vec<f64>,
}

/// A slope from differences, and how far off it may be.
#[derive(Clone, Copy)]
struct Estimate {
    slope: f64,
    error: f64,
}

/// Why a check ends early.
enum CheckStop<E> {
    Failure(E),
    Mismatch(Error),
}

impl<P: Point> At<P> {
    /// Compares the first and second derivatives with differences, and each mode with the others.
    ///
    /// It is for tests, above all those of custom rules, and runs the function some tens of times for each column.
    /// Differences see through `adgen::constant`, and say little at a kink: check at an ordinary point. Second
    /// derivatives are checked along one mixed direction, unless a rule gives only the first.
    ///
    /// ```
    /// #[adgen::differentiate(partials(x = 2.0 * x))]
    /// fn cube(x: f64) -> f64 {
    ///     x * x * x
    /// }
    ///
    /// // The rule is that of a square.
    /// assert!(matches!(cube_at(2.0).check(), Err(adgen::Error::Mismatch { .. })));
    /// ```
    pub fn check(&mut self) -> P::Answer<Result<(), Error>> {
        // An iteration that has not converged is a mismatch here, and no refusal.
        let outcome = match without_refusals(|| self.find_mismatch()) {
            Ok(()) => Ok(()),
            Err(CheckStop::Mismatch(error)) => Err(error),
            Err(CheckStop::Failure(failure)) => return P::answer(Err(failure)),
        };
        // The last run was at another point, so run once more to leave the right outputs.
        P::answer(self.run_plain().map(|_| outcome))
    }

    fn find_mismatch(&mut self) -> Result<(), CheckStop<P::Failure>> {
        let x = self.inputs().to_vec();
        let directions = directions(&x);
        let (mut slopes, mut is_single, mut has_neighbours) = (Vec::new(), false, false);
        for direction in &directions {
            let forward = self.settled_jac_vec(&direction.entries).map_err(CheckStop::Failure)?.to_vec();
            has_neighbours |= last_neighbours().is_some();
            // An input without effect may be a tolerance, and the function may never end if that turns negative.
            let keeps_sign = |column: usize| x[column] != 0.0 && forward.iter().all(|slope| *slope == 0.0);
            let most = direction.column.filter(|it| keeps_sign(*it)).map_or(f64::INFINITY, |it| x[it].abs() / 2.0);
            let (estimates, were_single) = self.differences(&x, direction, most, forward.len());
            if most.is_finite() && estimates.iter().all(|it| it.slope.is_nan()) {
                // It is too small for any step that keeps its sign.
                slopes.push(forward);
                continue;
            }
            let floor = ROUNDING * estimates.iter().fold(0.0, |largest, it| it.slope.abs().max(largest));
            for (row, (&slope, estimate)) in forward.iter().zip(estimates).enumerate() {
                let tolerance = 4.0 * estimate.error + TO_DIFFERENCES * estimate.slope.abs() + floor;
                let place = (Some(row), direction.column);
                compare(("forward mode", slope), ("differences", estimate.slope), tolerance, place)?;
            }
            is_single |= were_single;
            slopes.push(forward);
        }
        // At a shortcut, each mode has the same wrong answer until it is corrected.
        if !has_neighbours {
            self.compare_modes(&directions, &slopes, if is_single { BETWEEN_SINGLE_MODES } else { BETWEEN_MODES })?;
        }
        self.compare_second_order(&x, &row_weights(&row_scales(&slopes))).map_err(CheckStop::Mismatch)
    }

    fn compare_second_order(&mut self, x: &[f64], weights: &[f64]) -> Result<(), Error> {
        // A rule that gives only first derivatives panics when it is asked for more.
        if weights.is_empty() || cfg!(not(panic = "unwind")) {
            return Ok(());
        }
        let (visit, v, mut product) = (Visit::start(), mixed_direction(x, 0), vec![0.0; x.len()]);
        let multiply = |call: &mut Self, product: &mut [f64]| {
            let run = quietly(|| call.record_at(OperationRecorder::new(2), &call.inputs()).ok())??;
            product.copy_from_slice(&v);
            WeightedHessian::new(&run, weights).multiply(product.as_chunks_mut::<1>().0);
            Some(())
        };
        let Some(()) = multiply(self, &mut product) else { return Ok(()) };
        let (rows, seeds) = (meaning::one_output(weights), meaning::one_direction(&v));
        let meaning = Meaning { weights: Some(&rows), seeds: Some(&seeds), ..Meaning::new(2, &|column| [column, 0]) };
        self.settle(visit, &mut product, &meaning, multiply);
        compare_curvature([x, &v, weights, &product], &mut |moved| {
            quietly(|| self.record_at(OperationRecorder::for_check(usize::MAX, true), moved).ok()).flatten()
        })
    }

    /// Compares the other modes with the `slopes` that forward mode gave along the `directions`.
    fn compare_modes(
        &mut self,
        directions: &[Perturbation],
        slopes: &[Vec<f64>],
        share: f64,
    ) -> Result<(), CheckStop<P::Failure>> {
        let scales = row_scales(slopes);
        let (m, n) = (scales.len(), self.ncols());
        for (group, slopes) in directions.chunks(4).zip(slopes.chunks(4)) {
            let seeds: Vec<[f64; 4]> = read_columns([n, group.len()], |j, k| group[k].entries[j], 0).collect();
            let rows = self.run_four_directions(&seeds).map_err(CheckStop::Failure)?;
            for (row, lanes) in rows.derivatives.iter().enumerate() {
                for ((direction, slopes), &lane) in group.iter().zip(slopes).zip(lanes) {
                    let (tolerance, place) = (share * scales[row], (Some(row), direction.column));
                    compare(("forward vector mode", lane), ("forward mode", slopes[row]), tolerance, place)?;
                }
            }
        }
        if directions.is_empty() {
            return Ok(());
        }
        let weights = row_weights(&scales);
        let tolerance = share * weights.iter().zip(&scales).map(|(weight, scale)| weight.abs() * scale).sum::<f64>();
        let mut products = [vec![0.0; n], vec![0.0; n]];
        self.write_vec_jac("check", &weights, &mut products[0]).map_err(CheckStop::Failure)?;
        self.record_for_reverse().map_err(CheckStop::Failure)?.vec_jac(&weights, &mut products[1]);
        for (direction, slopes) in directions.iter().zip(slopes) {
            for product in &products {
                let (reverse, place) = (dot(product, &direction.entries), ((m == 1).then_some(0), direction.column));
                compare(("reverse mode", reverse), ("forward mode", dot(slopes, &weights)), tolerance, place)?;
            }
        }
        Ok(())
    }

    /// For each row, the slope from the step that seems the most accurate; and whether all values fitted an `f32`.
    /// No step is longer than `most`.
    fn differences(&mut self, x: &[f64], direction: &Perturbation, most: f64, rows: usize) -> (Vec<Estimate>, bool) {
        let mut best = vec![Estimate { slope: f64::NAN, error: f64::INFINITY }; rows];
        let (mut last, mut is_single) = (vec![f64::NAN; rows], true);
        for &step in direction.steps.iter().filter(|step| **step <= most) {
            let [far_left, left, right, far_right] = [-1.0, -0.5, 0.5, 1.0].map(|share| {
                let moved: Vec<f64> = x.iter().zip(&direction.entries).map(|(x, v)| x + share * step * v).collect();
                // A long step may leave the function's domain.
                let values = quietly(|| self.values_at(&moved).ok()).flatten().filter(|values| values.len() == rows);
                values.map_or_else(|| vec![f64::NAN; rows], |values| values.to_vec())
            });
            is_single &= left.iter().chain(&right).all(|&value| value.is_nan() || fits_single(value));
            let rounding = epsilon(is_single);
            for row in 0..rows {
                let slope = (8.0 * (right[row] - left[row]) - (far_right[row] - far_left[row])) / (6.0 * step);
                let noise = rounding * (left[row].abs() + right[row].abs()) / step;
                // Where a step is lost in rounding, the slope is zero and seems exact.
                let is_lost = slope == 0.0 && best[row].slope.abs() > best[row].error;
                let error = (slope - last[row]).abs() + noise;
                // Long steps over a quick oscillation agree with each other on a slope near zero.
                let refutes =
                    error < 1e-3 * slope.abs() && (slope - best[row].slope).abs() > 4.0 * (error + best[row].error);
                if (error < best[row].error || refutes) && !is_lost {
                    best[row] = Estimate { slope, error };
                }
                last[row] = slope;
            }
        }
        (best, is_single)
    }
}

/// The largest slope of each row.
fn row_scales(slopes: &[Vec<f64>]) -> Vec<f64> {
    let largest = |row: usize| slopes.iter().fold(0.0_f64, |most, slopes| most.max(slopes[row].abs()));
    (0..slopes.first().map_or(0, Vec::len)).map(largest).collect()
}

/// Each row weighs about as much as the others, so that a large one hides no fault in a small one.
fn row_weights(scales: &[f64]) -> Vec<f64> {
    let weight =
        |row: usize| if scales.len() == 1 || !scales[row].is_normal() { 1.0 } else { scattered(row) / scales[row] };
    (0..scales.len()).map(weight).collect()
}

fn size(x: f64) -> f64 {
    if x.is_normal() { x.abs() } else { 1.0 }
}

/// The `k`th direction that moves every input by about its own size.
fn mixed_direction(x: &[f64], k: usize) -> Vec<f64> {
    x.iter().enumerate().map(|(j, &x)| size(x) * scattered(k * 7919 + j * j)).collect()
}

fn directions(x: &[f64]) -> Vec<Perturbation> {
    let steps = |first: f64, last: f64| -> Vec<f64> {
        let steps = std::iter::successors(Some(first), |step| Some(step / 10.0));
        steps.take_while(|&step| step >= last).take(24).collect()
    };
    if x.len() > SEPARATE_COLUMNS {
        let along = |k: usize| Perturbation { entries: mixed_direction(x, k), column: None, steps: steps(1e-1, 1e-7) };
        return (0..MIXED_DIRECTIONS).map(along).collect();
    }
    // An input may be small or large on the function's own scale, or not, so the steps cover both scales.
    let along = |column: usize| Perturbation {
        entries: (0..x.len()).map(|j| f64::from(j == column)).collect(),
        column: Some(column),
        steps: steps(1e-1 * size(x[column]).max(1.0), (1e-7 * size(x[column])).min(1e-4).max(1e-11 * size(x[column]))),
    };
    (0..x.len()).map(along).collect()
}

/// A number between ½ and 1½ in size that follows no pattern in `index`.
fn scattered(index: usize) -> f64 {
    let bits = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
    (0.5 + bits as f64 / f64::from(1 << 24)) * if bits.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The dot product, in which a zero weight wins over an infinite or NaN number.
fn dot(numbers: &[f64], weights: &[f64]) -> f64 {
    numbers.iter().zip(weights).filter(|(_, weight)| **weight != 0.0).map(|(number, weight)| number * weight).sum()
}

fn compare<E>(
    found: (&'static str, f64),
    expected: (&'static str, f64),
    tolerance: f64,
    (row, column): (Option<usize>, Option<usize>),
) -> Result<(), CheckStop<E>> {
    match (found.1 - expected.1).abs() <= tolerance {
        true => Ok(()),
        false => Err(CheckStop::Mismatch(Error::Mismatch { order: 1, row, column, found, expected })),
    }
}
