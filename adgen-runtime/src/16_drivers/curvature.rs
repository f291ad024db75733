//! The second-order part of `check`: holds H v against differences of gradients, and vᵀ H v against those of values.
//!
//! Only values show an iteration whose derivatives have not converged, since its gradients share the fault. Second
//! differences are easily spoiled by a kink or by noise, so they count only where they agree with each other.

use crate::base::Error;
use crate::scalar::precision::{epsilon, fits_single};
use crate::scalar::times;
use crate::tape::OperationRun;

/// The longest step, as a share of each input. Each further one is half as long.
const FIRST_STEP: f64 = 0.04;
const STEPS: i32 = 21;
/// So many consecutive steps must agree on another number before a derivative is called wrong.
const WITNESSES: usize = 3;
/// How far a second derivative may be off, relative to itself and to the first. A solver's tolerance and the
/// approximations behind a rule cost more digits at this order.
const TOLERANCE: [f64; 2] = [1e-3, 1e-4];

/// The weighted sum of the rows at one point.
struct CurvatureSample {
    value: f64,
    gradient: Vec<f64>,
    /// The relative rounding error of the rows.
    epsilon: f64,
    /// The sum of the sizes of the terms of `value`.
    size: f64,
}

impl CurvatureSample {
    fn new(run: Option<OperationRun>, weights: &[f64], columns: usize) -> Self {
        let Some(OperationRun { tape, rows }) = run.filter(|run| run.rows.values.len() == weights.len()) else {
            return Self { value: f64::NAN, gradient: vec![f64::NAN; columns], epsilon: 0.0, size: 0.0 };
        };
        let mut adjoints = vec![0.0; tape.steps.len()];
        for (&row, weight) in rows.derivatives.iter().zip(weights) {
            tape.locate(row).into_iter().for_each(|position| adjoints[position] += weight);
        }
        for position in (columns..adjoints.len()).rev() {
            tape.for_each_partial(position, |from, partial| adjoints[from] += times(partial, adjoints[position]));
        }
        let terms = || rows.values.iter().zip(weights).map(|(value, weight)| value * weight);
        let epsilon = epsilon(rows.values.iter().copied().all(fits_single));
        Self {
            value: terms().sum(),
            gradient: adjoints[..columns].to_vec(),
            epsilon,
            size: terms().map(f64::abs).sum(),
        }
    }
}

/// A second derivative from one step.
struct SecondDifference {
    central: f64,
    /// How far apart the differences on the two sides are. It stays large at a kink.
    asymmetry: f64,
    rounding: f64,
}

/// Compares `product`, which is Σ wᵢ ∇²Fᵢ v at `x`, with differences. `record` runs the function at any point.
pub(super) fn compare_curvature(
    [x, v, weights, product]: [&[f64]; 4],
    record: &mut dyn FnMut(&[f64]) -> Option<OperationRun>,
) -> Result<(), Error> {
    let mut sample = |step: f64| {
        let moved: Vec<f64> = x.iter().zip(v).map(|(x, v)| x + step * v).collect();
        CurvatureSample::new(record(&moved), weights, x.len())
    };
    let steps = (0..STEPS).map(|halvings| FIRST_STEP * 0.5_f64.powi(halvings));
    let (centre, sides): (_, Vec<_>) = (sample(0.0), steps.map(|step| (step, sample(-step), sample(step))).collect());
    let slope: f64 = centre.gradient.iter().zip(v).map(|(slope, v)| (slope * v).abs()).sum();
    let mismatch = |column, found, expected| {
        let row = (weights.len() == 1).then_some(0);
        Err(Error::Mismatch { order: 2, row, column, found: ("H v", found), expected })
    };

    let largest = product.iter().zip(&centre.gradient).zip(v).map(|((h, g), v)| (h.abs() + g.abs()) * v.abs());
    let largest = largest.fold(0.0, f64::max);
    for (column, &found) in product.iter().enumerate() {
        let differences = sides.iter().map(|(step, left, right)| {
            let [a, b, c] = [left, &centre, right].map(|sample| sample.gradient[column]);
            let rounding = left.epsilon * b.abs() / step;
            SecondDifference { central: (c - a) / (2.0 * step), asymmetry: (c - 2.0 * b + a).abs() / step, rounding }
        });
        if let Some(expected) = refutation(found, largest / v[column].abs(), differences.collect()) {
            return mismatch(Some(column), found, ("differences of gradients", expected));
        }
    }

    let differences = sides.iter().zip(&sides[1..]).map(|((_, far_left, far_right), (step, left, right))| {
        let second = |samples: [&CurvatureSample; 3]| {
            (samples[0].value - 2.0 * samples[1].value + samples[2].value) / (step * step)
        };
        SecondDifference {
            central: second([left, &centre, right]),
            asymmetry: (second([far_left, left, &centre]) - second([&centre, right, far_right])).abs(),
            rounding: 4.0 * left.epsilon * centre.size / (step * step),
        }
    });
    let found = product.iter().zip(v).map(|(product, v)| product * v).sum();
    match refutation(found, slope, differences.collect()) {
        Some(expected) => mismatch(None, found, ("differences of values", expected)),
        None => Ok(()),
    }
}

/// The number that `differences` agree on, if it is not `found` and no step gives that. `scale` is the size of the
/// first derivatives.
fn refutation(found: f64, scale: f64, differences: Vec<SecondDifference>) -> Option<f64> {
    let error = |steps: &[SecondDifference]| {
        let errors = steps.iter().map(|it| (it.central - steps[0].central).abs() + it.asymmetry + it.rounding);
        // A step that is lost in rounding gives zero, and seems exact.
        if steps[0].central == 0.0 { f64::NAN } else { errors.sum::<f64>() / WITNESSES as f64 }
    };
    let estimates = differences.windows(WITNESSES).map(|steps| (steps[WITNESSES - 1].central, error(steps)));
    let (expected, error) = estimates.filter(|(_, error)| error.is_finite()).min_by(|a, b| a.1.total_cmp(&b.1))?;
    let distance = (found - expected).abs();
    let is_far = distance > 20.0 * error + TOLERANCE[0] * expected.abs() + TOLERANCE[1] * scale;
    // Long steps pass over a ripple or a fine table, whose curvature only the short ones see.
    let confirms = |it: &SecondDifference| (it.central - found).abs() + it.rounding < 0.1 * distance;
    (is_far && distance.is_finite() && !differences.iter().any(confirms)).then_some(expected)
}
