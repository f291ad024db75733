//! The derivative that a twin computes with to write an operation tape.

use std::panic::Location;

use super::writer::write;
use super::{Feedback, StepKind, locations, side_taken};
use crate::dual::custom::Custom;
use crate::dual::{BranchTest, Dual, Mode, Real, custom};
use crate::memory::Pooled;
use crate::scalar::table::MOST_ARGUMENTS;
use crate::scalar::{Intrinsic, Rule};
use crate::tape::index::TapeIndex;

/// A step of an operation tape: the mode for higher orders, and for a `Tape` that is replayed.
#[derive(Clone, Copy, Debug)]
pub struct OperationHandle(pub(super) TapeIndex);

impl Mode for OperationHandle {
    const ZERO: Self = Self(TapeIndex::CONSTANT);

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.0 == TapeIndex::CONSTANT
    }

    fn order() -> usize {
        write(|writer| writer.order)
    }

    #[inline]
    fn seeded<F: Real>(self, value: F) -> Dual<Self, F> {
        let substitute = write(|writer| {
            let position = writer.substituting.then(|| writer.tape.locate(self))??;
            let input = F::narrow(writer.tape.steps[position].value);
            Some(Dual::new(input, if writer.replayable { self } else { Self::ZERO }))
        });
        substitute.unwrap_or(Dual::new(value, self))
    }

    #[inline]
    fn chain<R: Rule<N>, const N: usize>(arguments: [Dual<Self>; N], result: f64) -> Self {
        if const { matches!(R::INTRINSIC, Intrinsic::Signum | Intrinsic::Copysign) } && arguments[N - 1].value == 0.0 {
            record_side(|x, _| x.is_sign_negative().into(), arguments[N - 1], Dual::fixed(0.0));
        }
        let active =
            arguments[..const { R::FORM.dependencies(N) }].iter().any(|argument| !argument.derivative.is_zero());
        if active || (const { R::FORM.dependencies(N) < N } && is_replayed(&arguments)) {
            record_intrinsic(R::INTRINSIC, &arguments, result)
        } else {
            Self::ZERO
        }
    }

    fn plus_scaled(self, weight: f64, other: Self) -> Self {
        if other.is_zero() || Self::ends_at_rule() {
            return self;
        }
        // The step is linear, so no derivative depends on the values that it is recorded with.
        let as_recorded = |handle: Self| {
            Dual::new(write(|writer| writer.tape.locate(handle).map_or(0.0, |at| writer.tape.steps[at].value)), handle)
        };
        record_intrinsic(Intrinsic::MulAdd, &[Dual::fixed(weight), as_recorded(other), as_recorded(self)], 0.0)
    }

    fn ends_at_rule() -> bool {
        write(|writer| {
            if writer.most_steps != usize::MAX {
                writer.most_steps = 0;
            }
            writer.leaves_gap()
        })
    }

    fn custom(call: Custom<'_, Self, impl Fn(&[Dual<Self>], Dual<Self>, &mut [Dual<Self>])>) -> Self {
        if let Some(result) = call.key.and_then(|function| write(|writer| writer.earlier_call(function, call.inputs))) {
            return result;
        }
        if Self::order() <= 1 {
            return custom::to_first_order(call);
        }
        let result = write(|writer| writer.open_custom(call.key, call.inputs, call.value));
        let mut partials = Pooled::filled(Dual::fixed(0.0), call.inputs.len());
        (call.rule)(call.inputs, Dual::new(call.value, result), &mut partials);
        write(|writer| writer.close_custom(result, call.inputs, &partials));
        result
    }

    fn refine(unknowns: &mut [Dual<Self>], mut improve: impl FnMut(&mut [Dual<Self>])) {
        match Self::order() {
            0 | 1 => {}
            2 => improve(unknowns),
            _ => {
                let feedback = write(|writer| {
                    let guesses = writer.gather(unknowns);
                    writer.tape.feedbacks.push(Feedback { guesses, refined: 0..0 });
                    writer.tape.feedbacks.len() - 1
                });
                improve(unknowns);
                write(|writer| writer.tape.feedbacks[feedback].refined = writer.gather(unknowns));
            }
        }
    }

    #[inline]
    fn mark_statement(location: Option<&'static Location<'static>>) -> Option<&'static Location<'static>> {
        write(|writer| writer.has_locations.then(|| locations::enter(writer.tape.steps.len(), location))?)
    }

    #[inline]
    fn branch(test: BranchTest, left: Dual<Self>, right: Dual<Self>) {
        if is_replayed(&[left, right]) {
            write(|writer| writer.push_branch(test, left, right));
        } else if left.value == right.value {
            record_side(test, left, right);
        }
    }
}

/// Records a test of two equal numbers if it takes a side, so that an `abs` or a `max` of them can take the same.
#[cold]
fn record_side(test: BranchTest, left: Dual<OperationHandle>, right: Dual<OperationHandle>) {
    if !custom::all_constant(&[left, right]) && side_taken(test, left.value, right.value).is_some() {
        write(|writer| {
            // A replay takes signs anew, so they are no branches of its tape.
            if !writer.replayable {
                writer.push_branch(test, left, right);
            }
        });
    }
}

/// Appends an intrinsic's step. It is instantiated for each arity, and not for each intrinsic, to keep twins small.
#[inline(never)]
fn record_intrinsic<const N: usize>(
    intrinsic: Intrinsic,
    arguments: &[Dual<OperationHandle>; N],
    result: f64,
) -> OperationHandle {
    write(|writer| {
        writer.require_recording();
        if writer.leaves_gap() {
            return OperationHandle::ZERO;
        }
        let mut operands = [0; MOST_ARGUMENTS];
        for at in 0..N {
            operands[at] = writer.operand(arguments[at]);
        }
        let mut position = writer.push(StepKind::Intrinsic(intrinsic), operands, result);
        if result == 0.0 && writer.tape.order > 1 {
            position = writer.without_root(position);
        }
        writer.handle(position)
    })
}

/// Whether a branch or a piecewise constant step on `numbers` must be recorded: one of them is active, and the tape
/// will be replayed. A handle from another tape panics either way.
fn is_replayed(numbers: &[Dual<OperationHandle>]) -> bool {
    numbers.iter().any(|number| !number.derivative.is_zero())
        && write(|writer| {
            numbers.iter().for_each(|number| _ = writer.tape.locate(number.derivative));
            writer.replayable && !writer.leaves_gap()
        })
}
