//! Forward mode for seeds of which some are NaN. A solver such as diffsol finds a pattern by where those arrive.
//!
//! Neither compiled code nor a tangent can tell a constant zero from a variable that is zero. A Jacobian tape can, so
//! `g_f` and `f_b` then run the twin on one.

use super::ResultFromTwin;
use super::shadows::pull;
use crate::dual::{Dual, Tangent};
use crate::memory::Pooled;
use crate::shape::{Differentiable, Referent};
use crate::tape::{JacobianHandle, JacobianRecorder};

#[inline]
fn is_nan(seed: &impl Tangent) -> bool {
    seed.entries().fold(false, |found, (_, lane)| found | lane.is_nan())
}

/// Whether a number in `shadow`, which belongs to `value`, is NaN.
#[inline]
pub fn has_nan<D: Tangent, T: Referent + ?Sized>(value: &T, shadow: &T::Shadow<D>) -> bool {
    let mut found = false;
    let _ = value.read(shadow, &mut |seed: &D| found |= is_nan(seed));
    found
}

/// The same for the adjoint of an output, which has no value yet.
#[inline]
pub fn has_nan_seed<D: Tangent, T: Referent + ?Sized>(shadow: &mut T::Shadow<D>) -> bool {
    let mut found = false;
    T::write(shadow, &mut |seed: &mut D| found |= is_nan(seed));
    found
}

/// The same for the adjoint of the result.
#[inline]
pub fn has_nan_result<D: Tangent, T: Differentiable>(shadow: &mut T::Shadow<D>) -> bool {
    has_nan_seed::<D, [T]>(core::slice::from_mut(shadow))
}

/// One run of `g_f`. Its methods are the counterparts of the functions in [`shadows`](super::shadows).
pub struct ForwardProbe<D> {
    recorder: JacobianRecorder,
    /// Those of the inputs, and once an output has been read, those of the whole tape.
    tangents: Pooled<D>,
}

impl<D: Tangent> ForwardProbe<D> {
    #[cold]
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self { recorder: JacobianRecorder::for_probe(), tangents: Pooled::new() }
    }

    pub fn seeds<T: Referent + ?Sized>(&mut self, value: &T, shadow: &T::Shadow<D>) -> impl FnMut() -> JacobianHandle {
        pull(move |visit| _ = value.read(shadow, &mut |tangent: &D| visit(self.seed(tangent))))
    }

    pub fn output_seeds<T: Referent + ?Sized>(&mut self, shadow: &mut T::Shadow<D>) -> impl FnMut() -> JacobianHandle {
        pull(move |visit| T::write(shadow, &mut |tangent: &mut D| visit(self.seed(tangent))))
    }

    pub fn tangents<T: Referent + ?Sized>(
        &mut self,
        value: &T,
        duals: impl FnMut(&mut dyn FnMut(Dual<JacobianHandle>)),
        shadow: &mut T::Shadow<D>,
    ) {
        let mut next = pull(duals);
        value.reshape::<D>(shadow);
        T::write(shadow, &mut |tangent: &mut D| *tangent = self.read(next().derivative));
    }

    pub fn paired<T: ResultFromTwin<JacobianHandle>>(
        &mut self,
        twin: <T as Differentiable>::Twin<JacobianHandle>,
    ) -> (T, <T as Differentiable>::Shadow<D>) {
        let value = T::unlift(&twin);
        let mut next = pull(|mut visit| T::__duals::<JacobianHandle>(&twin, &mut visit));
        let shadow = value.__build(&mut || self.read(next().derivative));
        (value, shadow)
    }

    fn seed(&mut self, tangent: &D) -> JacobianHandle {
        self.tangents.push(tangent.clone());
        self.recorder.input()
    }

    fn read(&mut self, output: JacobianHandle) -> D {
        let tape = self.recorder.stop();
        if self.tangents.len() < tape.len() {
            tape.forward_with_nan(&mut self.tangents);
        }
        tape.tangent(&self.tangents, output)
    }
}
