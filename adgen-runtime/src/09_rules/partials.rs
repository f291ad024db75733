//! Rules written with `partials(..)`, which give every order because they are differentiated code themselves.

use super::numbers::Numbers;
use crate::dual::custom::{all_constant, combination, needs_rule};
use crate::dual::{Dual, Mode, custom};

/// Gives `results` their derivatives by `rule(inputs, results, partials)`, which appends the Jacobian by column.
///
/// `inputs` may end in constants that have no partials. `is_keyed` says that the rule depends on nothing but `inputs`,
/// so that its type identifies it. `uses_results` says that it reads `results`.
#[inline]
pub fn by_partials<D: Mode, R: Fn(&[Dual<D>], &[Dual<D>], &mut Numbers<D>)>(
    inputs: &[Dual<D>],
    results: &mut [Dual<D>],
    (is_keyed, uses_results): (bool, bool),
    rule: R,
) {
    if !needs_rule(inputs) {
        return;
    }
    let rows = results.len();
    if D::order() <= 1 {
        let mut partials = Numbers::default();
        rule(&Numbers::constants(inputs), results, &mut partials);
        for (row, result) in results.iter_mut().enumerate() {
            result.derivative = combination(partials.iter().skip(row).step_by(rows).map(|it| it.value), inputs);
        }
        return;
    }
    let key = (is_keyed && rows == 1).then(typeid::of::<R>);
    let (higher, values) = (HigherOrders { rule: &rule, key, uses_results }, Numbers::constants(results));
    for (row, result) in results.iter_mut().enumerate() {
        *result = higher.result(row, inputs, &values);
    }
}

/// Differentiates a rule itself, for derivatives beyond the first.
struct HigherOrders<'a, D> {
    #[allow(clippy::type_complexity)]
    rule: &'a dyn Fn(&[Dual<D>], &[Dual<D>], &mut Numbers<D>),
    key: Option<core::any::TypeId>,
    uses_results: bool,
}

impl<D: Mode> HigherOrders<'_, D> {
    /// The result number `row`, with its derivatives. `pending` has all the results. One that has a derivative there is
    /// being computed by an outer call, and is used as it is, which ends the recursion.
    fn result(&self, row: usize, inputs: &[Dual<D>], pending: &[Dual<D>]) -> Dual<D> {
        custom::partials(pending[row].value, inputs, (self.key, self.uses_results), |inputs, result, out| {
            let (mut inner, mut results) = (Numbers::constants(pending), Numbers::constants(pending));
            if self.uses_results && !all_constant(inputs) {
                inner.copy_from_slice(pending);
                inner[row] = result;
                for (other, result) in results.iter_mut().enumerate() {
                    let is_pending = !inner[other].derivative.is_zero();
                    *result = if is_pending { inner[other] } else { self.result(other, inputs, &inner) };
                }
            }
            let mut partials = Numbers::default();
            (self.rule)(inputs, &results, &mut partials);
            let of_row = partials.iter().skip(row).step_by(pending.len());
            out.iter_mut().zip(of_row).for_each(|(out, partial)| *out = *partial);
        })
    }
}
