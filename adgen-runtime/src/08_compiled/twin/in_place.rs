//! A twin that runs in the midst of compiled code, for one expression such as a call of another crate's generic function.

use core::marker::PhantomData;

use super::{SmallRun, TapedTwin, doubts};
use crate::compiled::call::formals::Formals;
use crate::compiled::call::{Depth, Facts, Factual, ForwardSweep, Passed, Signature, Sweeps};
use crate::compiled::{InlineResiduals, Stack};
use crate::dual::Dual;
use crate::scalar::{Chain, Linear};

/// The callee of such a call. The counts are those of a [`SmallRun`], or else zeros.
pub struct InPlace<F, const K: usize, const M: usize, const KM: usize>(PhantomData<fn() -> F>);

impl<F: Formals, const K: usize, const M: usize, const KM: usize> Sweeps for InPlace<F, K, M, KM> {
    const SIGNATURE: Signature = Signature::of::<F>();
    type At<N: Depth> = Self;

    #[inline(always)]
    fn backward<D: Linear, C: Chain<D>>(
        stack: &mut Stack,
        buffer: Option<&InlineResiduals<C::Weight>>,
        adjoints: &mut [Passed],
    ) {
        if const { K == 0 } {
            TapedTwin::<ForwardSweep<D, C>, F>::backward(stack, buffer, adjoints);
        } else {
            SmallRun::<ForwardSweep<D, C>, F, K, M, KM>::backward(stack, buffer, adjoints);
        }
    }
}

impl<F, const K: usize, const M: usize, const KM: usize> Factual for InPlace<F, K, M, KM> {
    const FACTS: Facts = Facts {
        is_compiled: true,
        copies_sequence: K == 0,
        obstacle: Some("adgen: a callee has a call that runs on a twin. Give it the option `compiled` to see which"),
        ..Facts::DECLINED
    };
}

/// Raises a doubt unless the `twin`'s numbers are those that `plain` visits, but for rounding.
#[inline]
pub fn compare<D>(twin: &[Dual<D>], plain: impl FnOnce(&mut dyn FnMut(f64))) {
    let tolerance = 1e-10 * twin.iter().fold(0.0_f64, |most, it| most.max(it.value.abs()));
    let (mut rest, mut agrees) = (twin.iter(), true);
    plain(&mut |value| agrees &= rest.next().is_some_and(|it| (it.value - value).abs() <= tolerance));
    if !agrees || rest.next().is_some() {
        doubts::raise();
    }
}
