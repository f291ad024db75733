//! Clones a twin whose plain type may have a handwritten `Clone`.
//!
//! Such a `clone` may reset a number, and the values need not show it, since the number may be 0 already. So the twin
//! runs the twin of a marked `clone`, and tests any other.
#![allow(missing_docs)]

use super::{Carry, Convert, ConvertInto, Down, Fixed, Source, Up};
use crate::dual::{Dual, Mode, Real};
use crate::memory::{Arena, Scratch};
use core::any::type_name;
use core::marker::PhantomData;

/// What a marked `impl Clone` implements for the twin, whose own `Clone` comes from the derive.
pub trait MarkedClone<D>: Sized {
    fn __adgen_clone(&self) -> Self;

    fn __adgen_clone_from(&mut self, source: &Self) {
        *self = source.__adgen_clone();
    }
}

specialize! {
    /// Chooses how to clone the twin `T`.
    fn how_to_clone[D, T](&T) -> (T, D);
    IfMarkedClone [T: MarkedClone<D>, D] (T, D) => ByMarkedClone<D>;
    IfTestedClone [T: TestedClone<D>, D] (T, D) => ByTestedClone<D>;
    IfCopiedTwin [T: Copy, D] (T, D) => ByCopy<D>;
    IfUntestedClone [T, D] (T, D) => CloneRefused<D>;
}

choices! {
    ByMarkedClone<D>
    ByTestedClone<D>
    /// The type borrows numbers, and so has no plain copy to test. Rust requires its `clone` to equal its `Copy`.
    ByCopy<D>
    CloneRefused<D>
}

impl<D> ByMarkedClone<D> {
    #[inline]
    pub fn cloned<T: MarkedClone<D>>(self, twin: &T) -> T {
        twin.__adgen_clone()
    }

    #[inline]
    pub fn clone_onto<T: MarkedClone<D>>(self, twin: &T, target: &mut T) {
        target.__adgen_clone_from(twin);
    }
}

impl<D> ByTestedClone<D> {
    pub fn cloned<T: TestedClone<D>>(self, twin: &T) -> T {
        twin.tested_clone(None)
    }

    pub fn clone_onto<T: TestedClone<D>>(self, twin: &T, target: &mut T) {
        *target = twin.tested_clone(Some(target));
    }
}

impl<D> ByCopy<D> {
    #[inline]
    pub fn cloned<T: Copy>(self, twin: &T) -> T {
        *twin
    }

    #[inline]
    pub fn clone_onto<T: Copy>(self, twin: &T, target: &mut T) {
        *target = *twin;
    }
}

impl<D> CloneRefused<D> {
    pub fn cloned<T>(self, _: &T) -> T {
        const { panic!("adgen cannot test the `Clone` of this type: write it as an `impl` with `#[differentiate]`") }
    }

    pub fn clone_onto<T>(self, twin: &T, target: &mut T) {
        *target = self.cloned(twin);
    }
}

/// A twin that can run the `clone` of its plain type.
pub trait TestedClone<D> {
    /// The plain type's clone, with the derivatives of `self`. Panics unless it copies each number to its own place.
    /// With a `target`, the clone is what `clone_from` makes of that.
    fn tested_clone(&self, target: Option<&Self>) -> Self;
}

impl<D: Mode, T, Plain> TestedClone<D> for T
where
    T: Convert<Down<()>, Output = Plain> + for<'s> Convert<Up<'s, Exchanging<'s, D>>, Output = T>,
    Plain: Clone + for<'s> ConvertInto<Up<'s, Fixed<D>>, Output = T>,
{
    fn tested_clone(&self, target: Option<&T>) -> T {
        // SAFETY: a type that converts by `Down<()>` borrows no numbers, so the arena stays empty.
        let arena = unsafe { Arena::new() };
        let exchanged = |twin: &T, exchange: &mut dyn FnMut(Dual<D>, f64) -> Dual<D>| {
            twin.convert(&mut Up::new(Exchanging(exchange), &arena))
        };
        let cloned_at = |value_of: &dyn Fn(f64, f64, usize) -> f64| {
            let mut numbers = Scratch::filled(Dual::fixed(0.0), 0);
            let sample = exchanged(self, &mut |number, epsilon| {
                let value = value_of(number.value, epsilon, numbers.len());
                numbers.push(Dual::new(value, number.derivative));
                Dual::fixed(value)
            });
            let source = super::plain(&sample);
            let copy = match target.map(super::plain) {
                Some(mut target) => {
                    target.clone_from(&source);
                    target
                }
                None => source.clone(),
            };
            let copy = copy.convert_into(&mut Up::new(Fixed(PhantomData), &arena));
            let (mut numbers, mut agree) = (numbers.iter(), true);
            let copy = exchanged(&copy, &mut |copied, epsilon| {
                let number = numbers.next().filter(|it| is_rounded_to(it.value, copied.value, epsilon));
                agree &= number.is_some();
                *number.unwrap_or(&copied)
            });
            (agree && numbers.next().is_none()).then_some(copy)
        };
        let copies_nearby = || {
            let attempt = |shift: Shift| {
                unless_panicking(|| cloned_at(&|value, epsilon, at| shift.of(value, epsilon, at)).is_some())
            };
            Shift::ALL.into_iter().find_map(attempt) == Some(true)
        };
        cloned_at(&|value, _, _| value).filter(|_| SingleRun::is_open() || copies_nearby()).unwrap_or_else(|| {
            panic!(
                "adgen: the `{}` of `{}` does not copy each number. Add `#[differentiate]` to its `impl Clone`",
                if target.is_some() { "clone_from" } else { "clone" },
                type_name::<Plain>()
            )
        })
    }
}

/// A way to move numbers off any round value, and equal ones apart. They move very little, but a constructor may still
/// reject them, as with `assert!(low <= high)`. Then the next way is tried.
#[derive(Clone, Copy)]
struct Shift {
    is_towards_zero: bool,
    /// Whether the later of two equal numbers becomes the greater.
    is_ascending: bool,
}

impl Shift {
    const ALL: [Self; 4] = [
        Self { is_towards_zero: true, is_ascending: true },
        Self { is_towards_zero: false, is_ascending: true },
        Self { is_towards_zero: true, is_ascending: false },
        Self { is_towards_zero: false, is_ascending: false },
    ];

    /// The new value of the number at position `at`.
    fn of(self, value: f64, epsilon: f64, at: usize) -> f64 {
        const PERIOD: usize = 251;
        let rises = value == 0.0 || (value < 0.0) == self.is_towards_zero;
        let steps = if rises == self.is_ascending { 1 + at % PERIOD } else { PERIOD - at % PERIOD };
        let step = 2.0 * epsilon * steps as f64;
        if value == 0.0 { step * epsilon } else { value * if self.is_towards_zero { 1.0 - step } else { 1.0 + step } }
    }
}

fn unless_panicking<T>(run: impl FnOnce() -> T) -> Option<T> {
    #[cfg(feature = "std")]
    return std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).ok();
    #[cfg(not(feature = "std"))]
    Some(run())
}

/// While it exists, a handwritten `clone` runs only once for each call on this thread, as the option `once` promises.
pub struct SingleRun {
    #[cfg(feature = "std")]
    was_open: bool,
}

#[cfg(feature = "std")]
thread_local!(static IS_SINGLE_RUN: core::cell::Cell<bool> = const { core::cell::Cell::new(false) });

impl SingleRun {
    #[inline]
    pub(crate) fn open() -> Self {
        Self {
            #[cfg(feature = "std")]
            was_open: IS_SINGLE_RUN.replace(true),
        }
    }

    fn is_open() -> bool {
        #[cfg(feature = "std")]
        return IS_SINGLE_RUN.get();
        #[cfg(not(feature = "std"))]
        false
    }
}

#[cfg(feature = "std")]
impl Drop for SingleRun {
    #[inline]
    fn drop(&mut self) {
        IS_SINGLE_RUN.set(self.was_open);
    }
}

/// Whether `copied` is `value` as a float with this `epsilon` stores it.
fn is_rounded_to(value: f64, copied: f64, epsilon: f64) -> bool {
    let stored = if epsilon == f64::EPSILON { value } else { f64::from(value as f32) };
    stored == copied || stored.is_nan() && copied.is_nan()
}

/// Puts in place of each number of a twin what the closure gives for it and for the epsilon of its width.
pub struct Exchanging<'a, D>(&'a mut dyn FnMut(Dual<D>, f64) -> Dual<D>);

impl<D: Mode> Source for Exchanging<'_, D> {
    type Mode = D;
}

impl<D: Mode> Carry<D> for Exchanging<'_, D> {
    fn carry<F: Real>(&mut self, number: Dual<D, F>) -> Dual<D, F> {
        let new = (self.0)(Dual::new(number.value.wide(), number.derivative), F::epsilon().wide());
        Dual::new(F::narrow(new.value), new.derivative)
    }
}
