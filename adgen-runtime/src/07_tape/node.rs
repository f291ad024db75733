//! Writing the log of operations.

use std::any::TypeId;
use std::cell::RefCell;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ops::Range;
use std::panic::Location;

use super::identity::{MOST_ENTRIES, TapeIndex, refuse_length, refuse_stray};
use super::log::{Branch, Feedback, OperationTape, Step, StepKind};
use super::places;
use super::squares::Square;
use crate::dual::custom::Custom;
use crate::dual::{Dual, Mode, Real, Test, custom};
use crate::memory::Pooled;
use crate::scalar::table::MOST_ARGUMENTS;
use crate::scalar::{Intrinsic, Rule};

/// A step in the log: the mode for higher orders, and for a tape that is replayed.
#[derive(Clone, Copy, Debug)]
pub struct OperationHandle(pub(super) TapeIndex);

/// The log that is being written.
struct Writer {
    log: OperationTape,
    /// The order needed of what is computed now. It is one less inside the partials of a custom rule.
    order: usize,
    /// Whether the log will be run at other points, for which it needs branches and piecewise constant steps.
    replayable: bool,
    /// Whether a seed only moves its number to the value of its input, and leaves it a constant.
    displacing: bool,
    /// Whether the statements that the steps come from are marked.
    has_places: bool,
    /// The calls of custom rules that were made for the outermost one that is in progress.
    calls: Pooled<Call>,
    /// The inputs of those calls.
    call_inputs: Pooled<Dual<OperationHandle>>,
}

struct Call {
    function: TypeId,
    inputs: Range<usize>,
    order: usize,
    result: OperationHandle,
}

thread_local! {
    // Between recordings it owns no memory, so it needs no destructor, which would slow every access.
    static WRITER: RefCell<ManuallyDrop<Writer>> = const { RefCell::new(ManuallyDrop::new(Writer::idle())) };
}

#[inline(always)]
fn write<T>(action: impl FnOnce(&mut Writer) -> T) -> T {
    WRITER.with_borrow_mut(|writer| action(writer))
}

impl Writer {
    const fn idle() -> Self {
        Self {
            log: OperationTape::empty(),
            order: 1,
            replayable: false,
            displacing: false,
            has_places: false,
            calls: Pooled::empty(),
            call_inputs: Pooled::empty(),
        }
    }

    #[inline(always)]
    fn push(&mut self, kind: StepKind, operands: [u32; MOST_ARGUMENTS], value: f64) -> u32 {
        let position = self.log.steps.len();
        if position == MOST_ENTRIES {
            refuse_length();
        }
        self.log.steps.push(Step { kind, operands, value });
        position as u32
    }

    /// The position of a step that has the value of `number`.
    #[inline(always)]
    fn operand(&mut self, number: Dual<OperationHandle>) -> u32 {
        match self.log.locate(number.derivative) {
            None => self.push(StepKind::Constant, [0; MOST_ARGUMENTS], number.value),
            Some(position) if self.log.steps[position].value.to_bits() == number.value.to_bits() => position as u32,
            // A rule has put this derivative beside a value of its own.
            Some(position) => {
                self.push(StepKind::Intrinsic(Intrinsic::Identity), [position as u32, 0, 0], number.value)
            }
        }
    }

    /// Refuses before anything is pushed, since an idle writer must stay empty.
    #[inline(always)]
    fn require_recording(&self) {
        if self.log.origin == TapeIndex::CONSTANT {
            refuse_stray();
        }
    }

    #[inline(always)]
    fn node(&self, position: u32) -> OperationHandle {
        OperationHandle(self.log.origin.at(position))
    }

    /// The step at `position`, or if that is the square of a norm at the origin, an equal one that needs no root.
    #[inline(never)]
    fn without_root(&mut self, position: u32) -> u32 {
        let Some(Square { norm, power, factor }) = self.log.square_at(position) else { return position };
        let value = self.log.steps[position as usize].value;
        let [power, zero] = [power, 0.0].map(|constant| self.push(StepKind::Constant, [0; _], constant));
        let mut apply = |intrinsic, operands| self.push(StepKind::Intrinsic(intrinsic), operands, value);
        let mut sum = norm.operands[0];
        if norm.kind == StepKind::Intrinsic(Intrinsic::Hypot) {
            let [x, y] = [sum, norm.operands[1]].map(|side| apply(Intrinsic::Mul, [side, side, 0]));
            sum = apply(Intrinsic::Add, [x, y, 0]);
        }
        let square = apply(Intrinsic::Powi, [sum, power, 0]);
        let square = factor.map_or(square, |factor| apply(Intrinsic::Mul, [factor, square, 0]));
        // Under a factor of zero the root spoils nothing, and the pattern stays that of other points.
        apply(Intrinsic::MulAdd, [zero, position, square])
    }

    /// Moves `numbers` to new steps that lie side by side.
    fn gather(&mut self, numbers: &mut [Dual<OperationHandle>]) -> Range<usize> {
        self.require_recording();
        let sources: Pooled<u32> = numbers.iter().map(|&number| self.operand(number)).collect();
        let start = self.log.steps.len();
        for (number, &source) in numbers.iter_mut().zip(&*sources) {
            let position = self.push(StepKind::Intrinsic(Intrinsic::Identity), [source, 0, 0], number.value);
            number.derivative = self.node(position);
        }
        start..self.log.steps.len()
    }

    fn earlier_call(&self, function: TypeId, inputs: &[Dual<OperationHandle>]) -> Option<OperationHandle> {
        let identity = |number: &Dual<OperationHandle>| (number.derivative.0, number.value.to_bits());
        let same_inputs =
            |call: &Call| self.call_inputs[call.inputs.clone()].iter().map(identity).eq(inputs.iter().map(identity));
        let serves = |call: &&Call| call.function == function && call.order >= self.order && same_inputs(call);
        self.calls.iter().find(serves).map(|call| call.result)
    }

    /// Logs a custom step with no partials yet, and lowers the order for working them out.
    fn open_custom(
        &mut self,
        function: Option<TypeId>,
        inputs: &[Dual<OperationHandle>],
        value: f64,
    ) -> OperationHandle {
        self.require_recording();
        let start = self.log.terms.len() as u32;
        for argument in inputs.iter().filter_map(|input| (!input.derivative.is_zero()).then_some(*input)) {
            let argument = self.operand(argument);
            self.log.terms.push([argument, argument]);
        }
        let end = u32::try_from(self.log.terms.len()).unwrap_or_else(|_| refuse_length());
        let position = self.push(StepKind::Custom, [start, end, 0], value);
        let result = self.node(position);
        if let Some(function) = function {
            let first = self.call_inputs.len();
            self.call_inputs.extend_from_slice(inputs);
            self.calls.push(Call { function, inputs: first..self.call_inputs.len(), order: self.order, result });
        }
        self.order -= 1;
        result
    }

    fn close_custom(
        &mut self,
        result: OperationHandle,
        inputs: &[Dual<OperationHandle>],
        partials: &[Dual<OperationHandle>],
    ) {
        let start = self.log.steps[result.0.position() as usize].operands[0] as usize;
        let of_active = partials.iter().zip(inputs).filter(|(_, input)| !input.derivative.is_zero());
        for (term, (partial, _)) in (start..).zip(of_active) {
            self.log.terms[term][1] = self.operand(*partial);
        }
        self.order += 1;
        if self.order == self.log.order {
            self.calls.clear();
            self.call_inputs.clear();
        }
    }
}

/// One function for each arity, and not one for each intrinsic, keeps twins small.
#[inline(never)]
fn log_intrinsic<const N: usize>(
    intrinsic: Intrinsic,
    arguments: &[Dual<OperationHandle>; N],
    result: f64,
) -> OperationHandle {
    write(|writer| {
        writer.require_recording();
        let mut operands = [0; MOST_ARGUMENTS];
        for at in 0..N {
            operands[at] = writer.operand(arguments[at]);
        }
        let mut position = writer.push(StepKind::Intrinsic(intrinsic), operands, result);
        if result == 0.0 && writer.log.order > 1 {
            position = writer.without_root(position);
        }
        writer.node(position)
    })
}

/// Whether what depends only on the values of `numbers` must be logged. Strays are caught either way.
fn is_replayed(numbers: &[Dual<OperationHandle>]) -> bool {
    numbers.iter().any(|number| !number.derivative.is_zero())
        && write(|writer| {
            numbers.iter().for_each(|number| _ = writer.log.locate(number.derivative));
            writer.replayable
        })
}

impl OperationHandle {
    pub(super) fn keep_places() {
        write(|writer| writer.has_places = true);
    }
}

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
        let input = write(|writer| writer.displacing.then(|| Some(writer.log.steps[writer.log.locate(self)?].value)));
        input.flatten().map_or(Dual::new(value, self), |input| Dual::fixed(F::narrow(input)))
    }

    #[inline]
    fn chain<R: Rule<N>, const N: usize>(arguments: [Dual<Self>; N], result: f64) -> Self {
        let active =
            arguments[..const { R::FORM.dependencies(N) }].iter().any(|argument| !argument.derivative.is_zero());
        if active || (const { R::FORM.dependencies(N) < N } && is_replayed(&arguments)) {
            log_intrinsic(R::INTRINSIC, &arguments, result)
        } else {
            Self::ZERO
        }
    }

    fn plus_scaled(self, weight: f64, other: Self) -> Self {
        if other.is_zero() {
            return self;
        }
        // The step is linear, so no derivative depends on the values that it is logged with.
        let as_logged = |node: Self| {
            Dual::new(write(|writer| writer.log.locate(node).map_or(0.0, |at| writer.log.steps[at].value)), node)
        };
        log_intrinsic(Intrinsic::MulAdd, &[Dual::fixed(weight), as_logged(other), as_logged(self)], 0.0)
    }

    fn custom(call: Custom<'_, Self, impl FnOnce(&[Dual<Self>], Dual<Self>, &mut [Dual<Self>])>) -> Self {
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

    fn settle(unknowns: &mut [Dual<Self>], mut improve: impl FnMut(&mut [Dual<Self>])) {
        match Self::order() {
            0 | 1 => {}
            2 => improve(unknowns),
            _ => {
                let feedback = write(|writer| {
                    let guesses = writer.gather(unknowns);
                    writer.log.feedbacks.push(Feedback { guesses, settled: 0..0 });
                    writer.log.feedbacks.len() - 1
                });
                improve(unknowns);
                write(|writer| writer.log.feedbacks[feedback].settled = writer.gather(unknowns));
            }
        }
    }

    #[inline]
    fn reach(place: Option<&'static Location<'static>>) -> Option<&'static Location<'static>> {
        write(|writer| writer.has_places.then(|| places::mark(writer.log.steps.len(), place))?)
    }

    #[inline]
    fn branch(test: Test, left: Dual<Self>, right: Dual<Self>) {
        if is_replayed(&[left, right]) {
            write(|writer| {
                let operands = [writer.operand(left), writer.operand(right)];
                writer.log.branches.push(Branch { test, operands });
            });
        }
    }
}

/// A log from its first input on. Logs nest: the inner one must finish before the outer one goes on.
pub(crate) struct OperationRecorder {
    origin: TapeIndex,
    /// The writer that this one interrupted, until this one finishes.
    outer: Option<Writer>,
    on_this_thread: PhantomData<*const ()>,
}

impl OperationRecorder {
    /// Begins a log on this thread, for derivatives up to `order` at one point.
    pub fn new(order: usize) -> Self {
        Self::begin(order.max(1), false)
    }

    /// Begins a log that will be run at other points.
    pub(crate) fn replayable() -> Self {
        Self::begin(1, true)
    }

    /// Begins a run in which the inputs take the place of the call's own values.
    pub(crate) fn displacing() -> Self {
        let logging = Self::new(1);
        write(|writer| writer.displacing = true);
        logging
    }

    fn begin(order: usize, replayable: bool) -> Self {
        let origin = TapeIndex::fresh();
        let log = OperationTape { origin, order, steps: Pooled::new(), terms: Pooled::new(), ..OperationTape::empty() };
        let writer =
            Writer { log, order, replayable, calls: Pooled::new(), call_inputs: Pooled::new(), ..Writer::idle() };
        Self { origin, outer: Some(write(|current| mem::replace(current, writer))), on_this_thread: PhantomData }
    }

    /// The next input. All inputs come before the first operation.
    #[inline]
    pub fn input(&mut self, value: f64) -> OperationHandle {
        write(|writer| {
            let first = writer.log.origin == self.origin && writer.log.steps.len() == writer.log.inputs;
            assert!(first, "adgen: an input came after a recording's first step");
            writer.log.inputs += 1;
            let position = writer.push(StepKind::Input, [0; MOST_ARGUMENTS], value);
            writer.node(position)
        })
    }

    /// Stops logging, and gives the log.
    pub fn finish(mut self) -> OperationTape {
        let log = self.resume_outer();
        assert!(log.origin == self.origin, "adgen: a recording stopped before the one inside it");
        log
    }

    fn resume_outer(&mut self) -> OperationTape {
        self.outer.take().map_or_else(OperationTape::empty, |outer| write(|current| mem::replace(current, outer)).log)
    }
}

impl Drop for OperationRecorder {
    fn drop(&mut self) {
        self.resume_outer();
    }
}
