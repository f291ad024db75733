//! Moves derivatives between the caller's shadows and a twin, for `g_` and `_b`.
//!
//! `g_f(x, g_x)` seeds the twin of `x` from the shadow `g_x`, and reads the tangents of the outputs into shadows. `f_b`
//! seeds the outputs from their shadows, sweeps the Jacobian tape, and adds to the shadows of the inputs.

use super::ResultFromTwin;
use crate::dual::{Dual, Forward, Tangent};
use crate::shape::{Differentiable, Referent, ShapeMismatch};

/// Panics unless `shadow` has the shape of `value`, the argument `name`.
#[inline]
#[track_caller]
pub fn check<D: Tangent, T: Referent + ?Sized>(name: &str, value: &T, shadow: &T::Shadow<D>) {
    match value.read(shadow, &mut |_: &D| {}) {
        Ok(()) => {}
        Err(ShapeMismatch::Length(value, shadow)) => {
            panic!("adgen: `{name}` has length {value}, but its shadow has length {shadow}")
        }
        Err(ShapeMismatch::Variant) => panic!("adgen: `{name}` and its shadow differ in a variant or a key"),
        Err(ShapeMismatch::Axes) => panic!("adgen: an array in `{name}` and its shadow differ in shape"),
    }
}

/// Turns a visitor into a generator: each call of the result returns the next item that `walk` visits.
#[cfg(feature = "std")]
#[inline]
pub(super) fn pull<T: Copy>(mut walk: impl FnMut(&mut dyn FnMut(T))) -> impl FnMut() -> T {
    let (mut items, mut next) = (crate::memory::Pooled::new(), 0);
    walk(&mut |item| items.push(item));
    move || {
        next += 1;
        items[next - 1]
    }
}

/// The same without an allocator. It walks anew for each item, which is cheap because such values are small.
#[cfg(not(feature = "std"))]
#[inline]
fn pull<T: Copy>(mut walk: impl FnMut(&mut dyn FnMut(T))) -> impl FnMut() -> T {
    let mut next = 0_usize;
    move || {
        let (mut at, mut found) = (0, None);
        walk(&mut |item| {
            found = found.or((at == next).then_some(item));
            at += 1;
        });
        next += 1;
        found.expect("a value and its shadow have one shape")
    }
}

/// The derivatives to put in the twin of `value`, whose tangents are in `shadow`.
#[inline]
pub fn seeds<D: Tangent, T: Referent + ?Sized>(
    run: &mut D::ForwardRun,
    value: &T,
    shadow: &T::Shadow<D>,
) -> impl FnMut() -> D::Carrier {
    pull(move |visit| {
        let fits = value.read(shadow, &mut |tangent: &D| visit(run.seed(tangent)));
        debug_assert!(fits.is_ok());
    })
}

/// As [`seeds`], for a `T` behind `&mut`. It reads only the shadow, since the value is borrowed while it is copied.
#[inline]
pub fn output_seeds<D: Tangent, T: Referent + ?Sized>(
    run: &mut D::ForwardRun,
    shadow: &mut T::Shadow<D>,
) -> impl FnMut() -> D::Carrier {
    pull(move |visit| T::write(shadow, &mut |tangent: &mut D| visit(run.seed(tangent))))
}

/// Overwrites `shadow` with the tangents of `value`, whose twin has the numbers that `duals` visits.
#[inline]
pub fn tangents<D: Tangent, T: Referent + ?Sized>(
    run: &mut D::ForwardRun,
    value: &T,
    duals: impl FnMut(&mut dyn FnMut(Dual<D::Carrier>)),
    shadow: &mut T::Shadow<D>,
) {
    let mut next = pull(duals);
    value.reshape::<D>(shadow);
    T::write(shadow, &mut |tangent: &mut D| *tangent = run.read(next().derivative));
}

/// The value and the tangents of a result.
#[inline]
pub fn paired<D: Tangent, T: ResultFromTwin<D::Carrier>>(
    run: &mut D::ForwardRun,
    twin: <T as Differentiable>::Twin<D::Carrier>,
) -> (T, <T as Differentiable>::Shadow<D>) {
    let value = T::unlift(&twin);
    let mut next = pull(|mut visit| T::__duals::<D::Carrier>(&twin, &mut visit));
    let shadow = value.__build(&mut || run.read(next().derivative));
    (value, shadow)
}

#[cfg(feature = "std")]
pub use reverse::Adjoints;

#[cfg(feature = "std")]
mod reverse {
    use super::*;
    use crate::tape::{JacobianHandle, Reverse};

    /// One run of a twin in reverse mode. The adjoints must be read in the order in which the arguments were copied.
    pub struct Adjoints<D: Tangent> {
        run: Reverse<D>,
        taken: usize,
    }

    impl<D: Tangent> Adjoints<D> {
        #[allow(clippy::new_without_default)]
        pub fn new() -> Self {
            Self { run: Reverse::default(), taken: 0 }
        }

        /// For seeds of which some are NaN: see [`probe`](crate::entry::probe).
        #[cold]
        pub fn for_probe() -> Self {
            Self { run: Reverse::for_probe(), taken: 0 }
        }

        /// The derivatives to put in the next argument.
        pub fn seeds(&mut self) -> impl FnMut() -> JacobianHandle {
            || self.run.input()
        }

        /// Seeds the output `name` with the adjoints in its `shadow`.
        #[track_caller]
        pub fn seed<T: Referent + ?Sized>(
            &mut self,
            name: &str,
            value: &T,
            duals: impl FnMut(&mut dyn FnMut(Dual<JacobianHandle>)),
            shadow: &T::Shadow<D>,
        ) {
            check::<D, T>(name, value, shadow);
            let mut next = pull(duals);
            let fits = value.read(shadow, &mut |adjoint: &D| self.run.seed(next().derivative, adjoint));
            debug_assert!(fits.is_ok());
        }

        /// Seeds the result, and gives its value.
        #[track_caller]
        pub fn result<T: ResultFromTwin<JacobianHandle>>(
            &mut self,
            twin: <T as Differentiable>::Twin<JacobianHandle>,
            shadow: &<T as Differentiable>::Shadow<D>,
        ) -> T {
            let value = T::unlift(&twin);
            self.seed("result", &value, |mut visit| T::__duals(&twin, &mut visit), shadow);
            value
        }

        pub fn sweep(&mut self) {
            self.run.sweep();
        }

        fn next(&mut self) -> D {
            self.taken += 1;
            self.run.adjoint(self.taken - 1)
        }

        /// Adds to the shadow of the next argument, an input.
        pub fn add<T: Referent + ?Sized>(&mut self, shadow: &mut T::Shadow<D>) {
            T::write(shadow, &mut |adjoint: &mut D| adjoint.accumulate(&self.next()));
        }

        /// Overwrites the shadow of the next argument, a `&mut`. `blank` is a zero shadow with the shape that it had on
        /// entry.
        pub fn overwrite<T: Referent + ?Sized>(&mut self, shadow: &mut T::Shadow<D>, blank: T::Blank<D>) {
            T::clear::<D>(shadow, blank);
            self.add::<T>(shadow);
        }
    }
}

/// [`check`] for the adjoint of a result.
#[track_caller]
pub fn check_result<D: Tangent, T: Differentiable>(value: &T, shadow: &T::Shadow<D>) {
    check::<D, T>("result", value, shadow);
}
