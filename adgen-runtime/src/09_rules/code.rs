//! Rules written as plain code: `tangent = ..` and `adjoint = ..`.

use super::arguments::MakeShadow;
use crate::dual::custom::{combination, needs_rule};
use crate::dual::{Dual, Mode};
use crate::memory::Scratch;
use crate::shape::Referent;

/// Makes the shadows for one call of the user's `tangent` or `adjoint`, and collects the derivatives that it gives.
pub struct RuleShadows<'a> {
    seeds: core::slice::Iter<'a, f64>,
    found: Scratch<f64>,
}

impl RuleShadows<'_> {
    /// A shadow of `value` with the next seeds.
    #[inline]
    pub fn seeded<T: MakeShadow + ?Sized>(&mut self, value: &T) -> T::Owner {
        value.shadow_from(&mut || *self.seeds.next().expect("there is a seed for each number"))
    }

    /// A shadow of `value` that is all zeros.
    #[inline]
    pub fn blank<T: MakeShadow + ?Sized>(&self, value: &T) -> T::Owner {
        value.shadow_from(&mut || 0.0)
    }

    /// Takes the numbers from the shadow of a `T`.
    #[inline]
    pub fn collect<T: Referent + ?Sized>(&mut self, shadow: &mut T::Shadow<f64>) {
        T::write(shadow, &mut |number: &mut f64| self.found.push(*number));
    }
}

/// The generated closure that calls the user's `tangent` or `adjoint`, or `None` if the rule lacks that one.
pub type RuleCode<'a> = Option<&'a dyn Fn(&mut RuleShadows<'_>)>;

#[track_caller]
fn run(function: &str, code: &dyn Fn(&mut RuleShadows<'_>), seeds: &[f64], count: usize) -> Scratch<f64> {
    let mut shadows = RuleShadows { seeds: seeds.iter(), found: Scratch::filled(0.0, 0) };
    code(&mut shadows);
    let found = shadows.found.len();
    assert!(found == count, "adgen: the rule for `{function}` gives {found} derivatives, but {count} are needed");
    shadows.found
}

/// Gives `outputs` their derivatives, by the fewest calls of `tangent` or of `adjoint`.
///
/// In a sparsity pattern, every output depends on every input, since the code may give a zero by chance.
///
/// # Panics
///
/// If a higher order is being computed.
#[track_caller]
pub fn by_code<D: Mode>(
    function: &str,
    inputs: &[Dual<D>],
    outputs: &mut [Dual<D>],
    tangent: RuleCode,
    adjoint: RuleCode,
) {
    if !needs_rule(inputs) {
        return;
    }
    let order = D::order();
    assert!(
        order <= 1,
        "adgen: the rule for `{function}` gives only first derivatives, but order {order} is needed. A rule written \
         with `partials(..)` or `implicit = ..` gives every order"
    );
    let (m, n) = (outputs.len(), inputs.len());
    let active = || (0..n).filter(|&j| !inputs[j].derivative.is_zero());
    let columns = active().count();
    let directions = Some({ D::ZERO }.directions().len()).filter(|count| (1..=columns).contains(count));
    // Reverse mode uses the adjoint unless that costs far more, so that `check` tests both rules.
    let tangent = tangent.filter(|_| adjoint.is_none() || directions.unwrap_or(8 * columns) <= m);
    let mut seeds = Scratch::filled(0.0, if tangent.is_some() { n } else { m });
    match (tangent, directions, adjoint) {
        (Some(tangent), Some(directions), _) => {
            for k in 0..directions {
                seeds.iter_mut().zip(inputs).for_each(|(seed, input)| *seed = { input.derivative }.directions()[k]);
                if seeds.iter().any(|&seed| seed != 0.0) {
                    let found = run(function, tangent, &seeds, m);
                    outputs.iter_mut().zip(&*found).for_each(|(output, it)| output.derivative.directions()[k] = *it);
                }
            }
        }
        (Some(tangent), None, _) => {
            for j in active() {
                seeds[j] = 1.0;
                for (output, partial) in outputs.iter_mut().zip(&*run(function, tangent, &seeds, m)) {
                    output.derivative = output.derivative.plus_scaled(*partial, inputs[j].derivative);
                }
                seeds[j] = 0.0;
            }
        }
        (None, _, adjoint) => {
            let adjoint = adjoint.expect("a rule has a tangent or an adjoint");
            for (i, output) in outputs.iter_mut().enumerate() {
                seeds[i] = 1.0;
                output.derivative = combination(run(function, adjoint, &seeds, n).iter().copied(), inputs);
                seeds[i] = 0.0;
            }
        }
    }
}
