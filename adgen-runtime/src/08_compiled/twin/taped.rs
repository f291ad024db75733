//! Runs the twin of a call on an operation tape of its own, and keeps the partials of that on the adjoint stack.

use core::marker::PhantomData;

use super::doubts;
use crate::compiled::call::formals::{Formals, READ, WRITTEN};
use crate::compiled::call::{Passed, Phase, Sweep, SweepCall, WeightOf};
use crate::compiled::{InlineResiduals, Residuals, Stack, Word, integer_of};
use crate::dual::{Dual, Mode};
use crate::memory::{Pooled, downcast_same};
use crate::scalar::{Chain, Linear, Weight};
use crate::shape::{SeedByValue, Seeds};
use crate::tape::{OperationHandle, OperationRecorder, OperationTape, StepKind};

/// The position of an output that is a constant.
const NOWHERE: usize = usize::MAX;

/// One call with the formals `F`.
pub struct TapedTwin<P: Sweep, F> {
    recorder: OperationRecorder,
    /// The outline of the inputs.
    outline: Pooled<usize>,
    /// The tangent of each input number, constant or not.
    given: Pooled<P::Tangent>,
    /// For each input of the tape, its position among those.
    columns: Pooled<usize>,
    count: usize,
    outputs: Pooled<OperationHandle>,
    formals: PhantomData<F>,
}

impl<P: Sweep, F: Formals> TapedTwin<P, F> {
    /// Reads the tangents of the inputs, whose outline `list` gives.
    pub fn start<S, const N: usize>(call: &mut SweepCall<'_, P, S, N>, list: impl FnOnce(&mut Vec<usize>)) -> Self {
        let (mut outline, mut given) = (Pooled::new(), Pooled::new());
        list(&mut outline);
        F::read::<READ, P::Tangent>(&mut call.tangents, &mut outline.iter(), &mut |tangent| {
            given.push(tangent.map_or_else(Linear::zero, Clone::clone));
        });
        let recorder = OperationRecorder::new(if WeightOf::<P>::IS_SECOND_ORDER { 2 } else { 1 });
        Self {
            recorder,
            outline,
            given,
            columns: Pooled::new(),
            count: 0,
            outputs: Pooled::new(),
            formals: PhantomData,
        }
    }

    /// The seeds of the next argument. It `is_constant` if it has no shadow.
    #[inline(always)]
    pub fn seeds(&mut self, is_constant: bool) -> impl Seeds<OperationHandle> {
        SeedByValue(move |value| self.input(value, is_constant).derivative)
    }

    /// The dual of the next input. It `is_constant` if its argument has no shadow.
    #[inline]
    fn input(&mut self, value: f64, is_constant: bool) -> Dual<OperationHandle> {
        self.count += 1;
        if is_constant {
            return Dual::new(value, Mode::ZERO);
        }
        self.columns.push(self.count - 1);
        Dual::new(value, self.recorder.input(value))
    }

    /// Takes the next output.
    #[inline]
    pub fn output(&mut self, number: Dual<OperationHandle>) {
        self.outputs.push(number.derivative);
    }

    /// Writes the tangents of the outputs, whose outline `list` gives, and does what else the phase asks.
    pub fn finish<S, const N: usize>(self, call: &mut SweepCall<'_, P, S, N>, list: impl FnOnce(&mut Vec<usize>)) {
        let (tape, mut outline) = (self.recorder.finish(), Pooled::new());
        list(&mut outline);
        let rows: Pooled<usize> = self.outputs.iter().map(|output| tape.locate(*output).unwrap_or(NOWHERE)).collect();
        let is_useful = useful_steps(&tape, &rows);
        let tangents = sweep_forward(&tape, self.columns.iter().map(|at| self.given[*at].clone()));
        let mut next = rows.iter();
        F::write::<WRITTEN, P::Tangent>(&mut call.tangents, &mut outline.iter(), &mut |target| {
            let found = next.next().and_then(|row| tangents.get(*row));
            target.into_iter().for_each(|target| *target = found.map_or_else(Linear::zero, Clone::clone));
        });
        if P::PHASE == Phase::Tangent {
            return;
        }
        let ((stack, _), _, adjoints) = call.parts();
        let edges = push_partials::<WeightOf<P>>(&tape, &is_useful, |at| downcast_same(&tangents[at]), stack);
        for list in [&self.outline[..], &self.columns, &[tape.steps.len(), edges], &rows, &outline] {
            list.iter().for_each(|it| stack.note::<WeightOf<P>, 1>([*it]));
            stack.push_integers(list);
        }
        if let Some(adjoints) = adjoints {
            Self::backward(stack, None, adjoints);
        }
    }

    /// The backward sweep.
    pub fn backward(stack: &mut Stack, _: Option<&InlineResiduals<WeightOf<P>>>, shadows: &mut [Passed]) {
        let [outputs, rows, counts, columns, inputs] = core::array::from_fn(|_| stack.pop_integers());
        let (mut adjoints, mut rows) = (Pooled::filled(P::Derivative::zero(), counts[0]), rows.iter());
        F::write::<WRITTEN, P::Derivative>(shadows, &mut outputs.iter(), &mut |seed| {
            let (row, seed) = (rows.next(), seed.map(|seed| core::mem::replace(seed, Linear::zero())));
            row.and_then(|row| adjoints.get_mut(*row))
                .zip(seed)
                .into_iter()
                .for_each(|(sum, seed)| sum.accumulate(&seed));
        });
        for _ in 0..counts[1] {
            let Residuals::<WeightOf<P>, 2, 1>([to, from], [partial]) = stack.pop();
            let (earlier, later) = adjoints.split_at_mut(integer_of(to));
            P::Chain::add_weighted(&mut earlier[integer_of(from)], partial, &later[0]);
        }
        let (mut found, mut at) = (columns.iter().zip(adjoints.iter()).peekable(), 0);
        F::write::<READ, P::Derivative>(shadows, &mut inputs.iter(), &mut |target| {
            if let Some((target, (_, adjoint))) = target.zip(found.next_if(|(column, _)| **column == at)) {
                target.accumulate(adjoint);
            }
            at += 1;
        });
    }
}

/// Which steps lead to the `rows`. Raises a doubt if one has a partial that plain products may get wrong.
fn useful_steps(tape: &OperationTape, rows: &[usize]) -> Pooled<bool> {
    let (mut is_useful, mut is_ordinary) = (Pooled::filled(false, tape.steps.len()), true);
    rows.iter().filter(|row| **row != NOWHERE).for_each(|row| is_useful[*row] = true);
    for (position, step) in tape.steps.iter().enumerate().rev() {
        if !is_useful[position] {
            continue;
        }
        tape.for_each_partial(position, |from, partial| {
            (is_useful[from], is_ordinary) = (true, is_ordinary && partial.is_finite());
        });
        if let StepKind::Intrinsic(intrinsic) = step.kind
            && let Some(by) = intrinsic.base()
        {
            let arguments = tape.arguments(step);
            is_ordinary &=
                intrinsic.factors(arguments, step.value, intrinsic.partials(&arguments, step.value)[by]).is_none();
        }
    }
    if !is_ordinary {
        doubts::raise();
    }
    is_useful
}

/// The tangent of each step, from those of the `inputs`.
fn sweep_forward<T: Linear>(tape: &OperationTape, inputs: impl Iterator<Item = T>) -> Pooled<T> {
    let mut tangents: Pooled<T> = inputs.collect();
    if size_of::<T>() == 0 {
        return Pooled::filled(T::zero(), tape.steps.len());
    }
    for position in tape.inputs..tape.steps.len() {
        let mut sum = T::zero();
        tape.for_each_partial(position, |from, partial| sum.add_scaled_ieee(partial, &tangents[from]));
        tangents.push(sum);
    }
    tangents
}

/// Pushes each partial of a useful step, with the two positions that it joins. Returns how many there are.
fn push_partials<W: Weight>(
    tape: &OperationTape,
    is_useful: &[bool],
    tangent: impl Fn(usize) -> W::Tangent,
    stack: &mut Stack,
) -> usize {
    let (number, mut count) = (|at: usize| W::new(tape.steps[at].value, tangent(at)), 0);
    for (position, step) in tape.steps.iter().enumerate().filter(|(position, _)| is_useful[*position]) {
        let mut push = |from: usize, partial: W, origin: usize| {
            stack.note::<W, 3>([position, from, origin]);
            stack.push(Residuals([position.word(), from.word()], [partial]));
            count += 1;
        };
        if let StepKind::Intrinsic(intrinsic) = step.kind {
            let mut partials = intrinsic.partials(&step.operands.map(|at| number(at as usize)), number(position));
            if W::IS_SECOND_ORDER && intrinsic.is_not_smooth(tape.arguments(step), step.value) {
                partials.fill(W::of(f64::NAN));
            }
            tape.active_arguments(step).for_each(|(at, from)| push(from, partials[at], intrinsic as usize));
        }
        tape.terms(step).for_each(|(from, partial)| push(from, number(partial), partial));
    }
    count
}
