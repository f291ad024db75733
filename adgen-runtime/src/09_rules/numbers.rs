//! The arguments and results of a function with a custom rule as flat lists, and the rules that are differentiated code.

use core::ops::{Deref, DerefMut};

use crate::dual::custom::{all_constant, combination};
use crate::dual::{Dual, Mode, custom};
use crate::memory::{Scratch, is_same};
use crate::shape::Referent;

/// The real numbers of some values, in the order of a driver's columns.
pub struct Numbers<D>(Scratch<Dual<D>>);

impl<D: Mode> Default for Numbers<D> {
    #[inline]
    fn default() -> Self {
        Self(Scratch::filled(Dual::fixed(0.0), 0))
    }
}

impl<D> Deref for Numbers<D> {
    type Target = [Dual<D>];

    #[inline]
    fn deref(&self) -> &[Dual<D>] {
        &self.0
    }
}

impl<D> DerefMut for Numbers<D> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Dual<D>] {
        &mut self.0
    }
}

/// Yields the derivatives of `numbers` one by one.
#[inline]
pub fn derivatives<D: Mode>(numbers: &[Dual<D>]) -> impl FnMut() -> D {
    let mut numbers = numbers.iter();
    move || numbers.next().expect("a value and its twin have one shape").derivative
}

impl<D: Mode> Numbers<D> {
    /// Appends the numbers of the twin of a `T`.
    #[inline]
    pub fn push_twin<T: Referent + ?Sized>(&mut self, twin: &T::Twin<D>) {
        T::duals(twin, &mut |number| self.0.push(number));
    }

    /// Appends the numbers of `value`, as constants.
    #[inline]
    pub fn push_plain<T: Referent + ?Sized>(&mut self, value: &T) {
        value.values(&mut |number| self.0.push(Dual::fixed(number)));
    }

    /// The numbers of `value`, about whose dependence on `inputs` the rule says nothing.
    pub fn unknown<T: Referent + ?Sized>(value: &T, inputs: &[Dual<D>]) -> Self {
        let mut numbers = Self::default();
        numbers.push_plain(value);
        numbers.give_up(inputs);
        numbers
    }

    /// The same, unless `value` has become a copy of `solution`, as a warm start does.
    pub fn warm_start<T: Referent + ?Sized>(value: &T, solution: &[Dual<D>], inputs: &[Dual<D>]) -> Self {
        let mut numbers = Self::default();
        numbers.push_plain(value);
        let bits = |number: &Dual<D>| number.value.to_bits();
        match numbers.iter().map(bits).eq(solution.iter().map(bits)) {
            true => numbers.copy_from_slice(solution),
            false => numbers.give_up(inputs),
        }
        numbers
    }

    /// Makes every derivative NaN, which harms only those who go on to use these numbers.
    pub fn give_up(&mut self, inputs: &[Dual<D>]) {
        if !self.is_empty() {
            let undefined = combination(core::iter::repeat(f64::NAN), inputs);
            self.iter_mut().for_each(|number| number.derivative = undefined);
        }
    }

    #[inline]
    fn constants(numbers: &[Dual<D>]) -> Self {
        let mut constants = Self::default();
        numbers.iter().for_each(|number| constants.0.push(Dual::fixed(number.value)));
        constants
    }

    /// Panics unless `count` numbers have come since the first `start`, as the partials by `parameter`.
    #[inline]
    #[track_caller]
    pub fn require_partials(&self, start: usize, count: usize, function: &str, parameter: &str) {
        let given = self.len() - start;
        assert!(
            given == count,
            "adgen: the partial of `{function}` by `{parameter}` has {given} numbers, but needs {count}: one for each \
             number of `{parameter}` and of the result"
        );
    }
}

/// Gives `results` their derivatives by `rule(inputs, results, partials)`, which appends the Jacobian by column.
///
/// `inputs` may end in constants that have no partials. If `is_keyed`, the rule depends on nothing but `inputs`.
#[inline]
pub fn by_partials<D: Mode, R: Fn(&[Dual<D>], &[Dual<D>], &mut Numbers<D>)>(
    inputs: &[Dual<D>],
    results: &mut [Dual<D>],
    (is_keyed, uses_results): (bool, bool),
    rule: R,
) {
    if all_constant(inputs) {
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

struct HigherOrders<'a, D> {
    #[allow(clippy::type_complexity)]
    rule: &'a dyn Fn(&[Dual<D>], &[Dual<D>], &mut Numbers<D>),
    key: Option<core::any::TypeId>,
    uses_results: bool,
}

impl<D: Mode> HigherOrders<'_, D> {
    /// The result in `row`. Those of `open` that have a derivative are being worked out further up.
    fn result(&self, row: usize, inputs: &[Dual<D>], open: &[Dual<D>]) -> Dual<D> {
        custom::partials(open[row].value, inputs, self.key, |inputs, result, out| {
            let (mut inner, mut results) = (Numbers::constants(open), Numbers::constants(open));
            if self.uses_results && !all_constant(inputs) {
                inner.copy_from_slice(open);
                inner[row] = result;
                for (other, result) in results.iter_mut().enumerate() {
                    let is_open = !inner[other].derivative.is_zero();
                    *result = if is_open { inner[other] } else { self.result(other, inputs, &inner) };
                }
            }
            let mut partials = Numbers::default();
            (self.rule)(inputs, &results, &mut partials);
            let of_row = partials.iter().skip(row).step_by(open.len());
            out.iter_mut().zip(of_row).for_each(|(out, partial)| *out = *partial);
        })
    }
}

/// Gives `solution` the derivatives that keep `residual(solution, out)` zero.
///
/// `by_solution` is the residual again, with the other arguments held constant.
#[track_caller]
pub fn by_residual<D: Mode>(
    function: &str,
    inputs: &[Dual<D>],
    solution: &mut [Dual<D>],
    residual: impl Fn(&[Dual<D>], &mut Numbers<D>),
    by_solution: impl Fn(&[Dual<f64>], &mut Numbers<f64>),
) {
    fn square<E: Mode>(
        function: &str,
        residual: impl Fn(&[Dual<E>], &mut Numbers<E>),
    ) -> impl FnMut(&[Dual<E>], &mut [Dual<E>]) {
        move |solution, out| {
            let mut numbers = Numbers::default();
            residual(solution, &mut numbers);
            let (equations, unknowns) = (numbers.len(), out.len());
            assert!(
                equations == unknowns,
                "adgen: the residual of `{function}` has {equations} numbers, but its solution has {unknowns}"
            );
            out.copy_from_slice(&numbers);
        }
    }
    if !all_constant(inputs) {
        super::implicit::implicit(solution, square(function, residual), square(function, by_solution));
    }
}

/// Whether the type parameter `T` stands for a dual of the width `F`.
#[inline(always)]
pub fn is_dual<T, D, F>() -> bool {
    is_same::<T, Dual<D, F>>()
}
