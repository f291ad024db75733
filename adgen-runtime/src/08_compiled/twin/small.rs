//! Runs the twin of a call with a few numbers, and keeps its Jacobian as weights.

use core::marker::PhantomData;

use super::doubts;
use super::local::{InRule, LocalGradient, Stamp};
use crate::compiled::call::formals::{Formals, READ, WRITTEN};
use crate::compiled::call::{Passed, Phase, Sweep, SweepCall, WeightOf};
use crate::compiled::{InlineResiduals, Residuals, Stack};
use crate::dual::{Dual, Mode};
use crate::memory::downcast_same;
use crate::scalar::{Chain, Linear, Number, Weight};
use crate::shape::{SeedByValue, Seeds};

/// One call with the formals `F`, which has `K` input numbers and `M` output numbers. `KM` is their product.
pub struct SmallRun<P: Sweep, F, const K: usize, const M: usize, const KM: usize> {
    /// The tangent of each input that is no constant.
    tangents: [Option<P::Tangent>; K],
    outputs: [LocalGradient<WeightOf<P>, K>; M],
    /// How many inputs and outputs there have been.
    counts: [usize; 2],
    stamp: Stamp,
    _order: Option<InRule>,
    formals: PhantomData<F>,
}

impl<P: Sweep, F: Formals, const K: usize, const M: usize, const KM: usize> SmallRun<P, F, K, M, KM> {
    /// Reads the tangents of the inputs. Every layout is flat, so there is no outline.
    #[inline(always)]
    pub fn start<S, const N: usize>(call: &mut SweepCall<'_, P, S, N>, _outline: impl FnOnce(&mut Vec<usize>)) -> Self {
        let (mut tangents, mut at) = ([const { None }; K], 0);
        F::read::<READ, P::Tangent>(&mut call.tangents, &mut [].iter(), &mut |tangent| {
            (tangents[at], at) = (tangent.cloned(), at + 1);
        });
        let _order = WeightOf::<P>::IS_SECOND_ORDER.then(|| InRule::set(false));
        Self { tangents, outputs: [Mode::ZERO; M], counts: [0; 2], stamp: Stamp::next(), _order, formals: PhantomData }
    }

    /// The seeds of the next argument. It `is_constant` if it has no shadow.
    #[inline(always)]
    pub fn seeds(&mut self, is_constant: bool) -> impl Seeds<LocalGradient<WeightOf<P>, K>> {
        SeedByValue(move |value| self.input(value, is_constant).derivative)
    }

    /// The dual of the next input. It `is_constant` if its argument has no shadow.
    #[inline(always)]
    fn input(&mut self, value: f64, is_constant: bool) -> Dual<LocalGradient<WeightOf<P>, K>> {
        let at = self.counts[0];
        self.counts[0] += 1;
        let tangent = self.tangents[at].as_ref().filter(|_| P::PHASE != Phase::Tangent);
        let tangent = tangent.map_or(WeightOf::<P>::NO_TANGENT, |it| downcast_same(it));
        Dual::new(value, if is_constant { Mode::ZERO } else { LocalGradient::input(at, tangent, self.stamp) })
    }

    /// Takes the next output.
    #[inline(always)]
    pub fn output(&mut self, number: Dual<LocalGradient<WeightOf<P>, K>>) {
        self.outputs[self.counts[1]] = number.derivative;
        self.counts[1] += 1;
    }

    /// Writes the tangents of the outputs, and does what else the phase asks.
    #[inline(always)]
    pub fn finish<S, const N: usize>(self, call: &mut SweepCall<'_, P, S, N>, _outline: impl FnOnce(&mut Vec<usize>)) {
        let weights: [WeightOf<P>; KM] = core::array::from_fn(|at| self.outputs[at / K].partials[at % K]);
        let is_own = self.stamp.covers(self.outputs.iter().fold(0, |all, it| all | it.inputs));
        if !weights.iter().fold(is_own, |all, weight| all & weight.value().is_finite()) {
            doubts::raise();
        }
        let mut outputs = self.outputs.iter();
        F::write::<WRITTEN, P::Tangent>(&mut call.tangents, &mut [].iter(), &mut |target| {
            let Some((output, target)) = outputs.next().zip(target) else { return };
            *target = Linear::zero();
            for at in (0..K).filter(|at| output.inputs >> at & 1 == 1) {
                self.tangents[at].iter().for_each(|it| target.add_scaled_ieee(output.partials[at].value(), it));
            }
        });
        if P::PHASE == Phase::Tangent {
            return;
        }
        let ((stack, buffer), _, adjoints) = call.parts();
        stack.note::<WeightOf<P>, M>(self.outputs.map(|it| (it.origin ^ (it.inputs & Stamp::INPUTS)) as usize));
        if let Some(adjoints) = adjoints {
            return Self::pull_back(&weights, adjoints);
        }
        stack.hold(buffer, || Residuals::<_, 0, KM>([], weights));
    }

    /// The backward sweep.
    #[inline(always)]
    pub fn backward(stack: &mut Stack, buffer: Option<&InlineResiduals<WeightOf<P>>>, adjoints: &mut [Passed]) {
        Self::pull_back(&stack.release::<_, 0, KM>(buffer).1, adjoints);
    }

    #[inline(always)]
    fn pull_back(weights: &[WeightOf<P>; KM], adjoints: &mut [Passed]) {
        let (mut seeds, mut at) = (core::array::from_fn::<_, M, _>(|_| P::Derivative::zero()), 0);
        F::write::<WRITTEN, P::Derivative>(adjoints, &mut [].iter(), &mut |adjoint| {
            adjoint.into_iter().for_each(|it| core::mem::swap(it, &mut seeds[at]));
            at += 1;
        });
        let mut column = 0;
        F::write::<READ, P::Derivative>(adjoints, &mut [].iter(), &mut |adjoint| {
            if let Some(adjoint) = adjoint {
                (0..M).for_each(|row| P::Chain::add_weighted(adjoint, weights[row * K + column], &seeds[row]));
            }
            column += 1;
        });
    }
}
