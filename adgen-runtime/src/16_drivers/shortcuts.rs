//! Finds the shortcuts on a [`Tape`](super::Tape): branches such as `rate == 0.0`, which hold at a point and not beside
//! it. The path behind one has the function's value there, but need not have its derivatives.

use std::cell::LazyCell;

use crate::memory::Pooled;
use crate::scalar::table::MOST_ARGUMENTS;
use crate::scalar::{Form, times};
use crate::tape::{Branch, Step, StepKind, scattered_nudge};

/// How far the neighbours lie, relative to each input that is not zero. Closer operands than this make a branch suspect.
const DISTANCE: f64 = 1e-5;
/// Along one direction, `x * y > 0.0` would seem to fail at the origin alone.
const DIRECTIONS: usize = 8;

/// For each step, its partials if it is a tie that follows a branch.
pub(super) type SidedPartials = Vec<Option<[f64; MOST_ARGUMENTS]>>;

/// The number of the first branch that holds for these `values` of the steps, and at no neighbouring point.
pub(super) fn first_shortcut(
    steps: &[Step],
    branches: &[Branch],
    values: &[f64],
    sided: impl Fn() -> SidedPartials,
) -> Option<usize> {
    let operands = |branch: &Branch, values: &[f64]| branch.operands.map(|position| values[position as usize]);
    let is_close = |&at: &usize| {
        let [left, right] = operands(&branches[at], values);
        (left - right).abs() <= DISTANCE * left.abs().max(1.0)
    };
    let fails = |branch: &Branch, neighbour: &Neighbour| {
        let ([a, b], [c, d]) = (operands(branch, values), operands(branch, &neighbour.values));
        // The last test of an iteration that has converged may come out either way, by rounding alone.
        let is_rounding = ((c - d) - (a - b)).abs() <= operands(branch, &neighbour.errors).iter().sum();
        (branch.test)(a, b) != (branch.test)(c, d) && !is_rounding
    };
    let (mut suspects, sided): (Vec<usize>, _) = ((0..branches.len()).filter(is_close).collect(), LazyCell::new(sided));
    for (direction, distance) in (0..DIRECTIONS).flat_map(|direction| [(direction, DISTANCE), (direction, -DISTANCE)]) {
        if suspects.is_empty() {
            break;
        }
        let shift = |input| distance * scattered_nudge(direction, input);
        let neighbour = Neighbour::new(steps, values, shift, |position| sided[position]);
        suspects.retain(|&at| {
            let rest = branches.get(at + 1).filter(|next| is_else_if(steps, &branches[at], next));
            rest.into_iter().chain([&branches[at]]).any(|test| fails(test, &neighbour))
        });
    }
    suspects.first().copied()
}

/// Whether `next` at once tests the same numbers again. `if x > 0.0 {..} else if x < 0.0 {..}` is one three-way branch.
fn is_else_if(steps: &[Step], branch: &Branch, next: &Branch) -> bool {
    let is_constant = |step: &Step| step.kind == StepKind::Constant;
    let number = |position: u32| Some(steps[position as usize]).filter(is_constant).map(|it| it.value).ok_or(position);
    let ([a, b], again) = (branch.operands.map(number), next.operands.map(number));
    (again == [a, b] || again == [b, a])
        && steps[branch.next_step as usize..next.next_step as usize].iter().all(is_constant)
}

/// The steps at a point nearby.
struct Neighbour {
    values: Pooled<f64>,
    /// A bound on the rounding error of each value.
    errors: Pooled<f64>,
}

impl Neighbour {
    fn new(
        steps: &[Step],
        centre: &[f64],
        shift: impl Fn(usize) -> f64,
        sided: impl Fn(usize) -> Option<[f64; MOST_ARGUMENTS]>,
    ) -> Self {
        let (mut values, mut errors) = (Pooled::<f64>::new(), Pooled::<f64>::new());
        for (position, (step, &at_centre)) in steps.iter().zip(centre).enumerate() {
            let (value, error) = match step.kind {
                StepKind::Input => {
                    let size = if at_centre == 0.0 { 1.0 } else { at_centre.abs() };
                    (at_centre + size * shift(position), 0.0)
                }
                // A rounding keeps its result: at a whole number it is a jump, and no shortcut.
                StepKind::Intrinsic(intrinsic) if intrinsic.form() != Form::Flat => {
                    let arguments = step.operands.map(|operand| values[operand as usize]);
                    let before = step.operands.map(|operand| centre[operand as usize]);
                    // The recorded path goes on smoothly only if a tie stays on the side of its branch.
                    let value = match intrinsic.is_tie(before).then(|| sided(position)).flatten() {
                        Some(partials) => (0..intrinsic.arity())
                            .fold(at_centre, |sum, at| sum + times(partials[at], arguments[at] - before[at])),
                        None => intrinsic.apply(&arguments),
                    };
                    let terms = intrinsic.partials(&arguments, value).into_iter().zip(step.operands);
                    let carried = terms.map(|(partial, operand)| partial.abs() * errors[operand as usize]);
                    (value, carried.filter(|error| error.is_finite()).sum::<f64>() + f64::EPSILON * value.abs())
                }
                _ => (at_centre, 0.0),
            };
            values.push(value);
            errors.push(error);
        }
        Self { values, errors }
    }
}
