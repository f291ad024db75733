//! The inputs and outputs of a function with a custom rule, as flat lists of duals.

use crate::dual::custom::combination;
use crate::dual::{Dual, Mode};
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

derefs_to_field!(Numbers<D> => [Dual<D>]);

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

    /// The numbers of `value`, with NaN derivatives, since the rule does not say how they depend on `inputs`.
    pub fn unknown<T: Referent + ?Sized>(value: &T, inputs: &[Dual<D>]) -> Self {
        let mut numbers = Self::default();
        numbers.push_plain(value);
        numbers.make_nan(inputs);
        numbers
    }

    /// As [`Self::unknown`]. But if `value` equals `solution`, as a stored warm start does, it gets those derivatives.
    pub fn warm_start<T: Referent + ?Sized>(value: &T, solution: &[Dual<D>], inputs: &[Dual<D>]) -> Self {
        let mut numbers = Self::default();
        numbers.push_plain(value);
        let bits = |number: &Dual<D>| number.value.to_bits();
        match numbers.iter().map(bits).eq(solution.iter().map(bits)) {
            true => numbers.copy_from_slice(solution),
            false => numbers.make_nan(inputs),
        }
        numbers
    }

    /// Makes every derivative by `inputs` NaN. That shows only if the caller goes on to use these numbers.
    pub fn make_nan(&mut self, inputs: &[Dual<D>]) {
        if !self.is_empty() {
            let undefined = combination(core::iter::repeat(f64::NAN), inputs);
            self.iter_mut().for_each(|number| number.derivative = undefined);
        }
    }

    /// Counts a [leak](crate::dual::leak), if any of these inputs has a derivative.
    #[cfg(feature = "std")]
    #[inline]
    pub fn note_leak(&self) {
        if !crate::dual::custom::all_constant(self) {
            crate::dual::leak::note();
        }
    }

    #[inline]
    pub(super) fn constants(numbers: &[Dual<D>]) -> Self {
        let mut constants = Self::default();
        numbers.iter().for_each(|number| constants.0.push(Dual::fixed(number.value)));
        constants
    }

    /// Panics unless the partials by `parameter`, which were appended from the index `start` on, are `count` numbers.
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

/// Whether the type parameter `T` stands for a dual of the width `F`.
#[inline(always)]
pub fn is_dual_of<T, D, F>() -> bool {
    is_same::<T, Dual<D, F>>()
}
