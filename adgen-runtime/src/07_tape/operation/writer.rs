//! Appends to the operation tape that this thread is recording.

use std::any::TypeId;
use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::ops::Range;

use super::squared_norm::SquaredNorm;
use super::{Branch, OperationHandle, OperationTape, Step, StepKind};
use crate::dual::{BranchTest, Dual, Mode};
use crate::memory::Pooled;
use crate::scalar::Intrinsic;
use crate::scalar::table::MOST_ARGUMENTS;
use crate::tape::index::{MOST_ENTRIES, TapeIndex, refuse_foreign_handle, refuse_length};

/// The tape that is being written, and how.
pub(super) struct OperationWriter {
    pub tape: OperationTape,
    /// The order of derivative that is needed of the next step. It is one less inside the partials of a custom rule.
    pub order: usize,
    /// Whether the tape will be replayed at other points, for which it needs branches and piecewise constant steps.
    pub replayable: bool,
    /// Whether seeding an argument replaces its value by that of the input, and leaves it a constant unless the
    /// tape is replayable.
    pub substituting: bool,
    /// Past this many steps, each result is a constant. A tape with such a limit also ends at its first rule.
    pub most_steps: usize,
    /// Whether to note which statement each step comes from.
    pub has_locations: bool,
    /// The calls of custom rules since the outermost one in progress began. A partial that repeats one of these calls
    /// gets its step, which is not recorded again.
    calls: Pooled<RuleCall>,
    /// The inputs of those calls.
    call_inputs: Pooled<Dual<OperationHandle>>,
}

struct RuleCall {
    function: TypeId,
    inputs: Range<usize>,
    order: usize,
    result: OperationHandle,
}

thread_local! {
    // Between recordings it owns no memory, so it needs no destructor, which would slow every access.
    static WRITER: RefCell<ManuallyDrop<OperationWriter>> =
        const { RefCell::new(ManuallyDrop::new(OperationWriter::idle())) };
}

#[inline(always)]
pub(super) fn write<T>(action: impl FnOnce(&mut OperationWriter) -> T) -> T {
    WRITER.with_borrow_mut(|writer| action(writer))
}

impl OperationWriter {
    const fn idle() -> Self {
        Self {
            tape: OperationTape::empty(),
            order: 1,
            replayable: false,
            substituting: false,
            most_steps: usize::MAX,
            has_locations: false,
            calls: Pooled::empty(),
            call_inputs: Pooled::empty(),
        }
    }

    /// A writer for a new tape.
    pub fn new(order: usize) -> Self {
        let origin = TapeIndex::fresh();
        let tape =
            OperationTape { origin, order, steps: Pooled::new(), terms: Pooled::new(), ..OperationTape::empty() };
        Self { tape, order, calls: Pooled::new(), call_inputs: Pooled::new(), ..Self::idle() }
    }

    #[inline(always)]
    pub fn push(&mut self, kind: StepKind, operands: [u32; MOST_ARGUMENTS], value: f64) -> u32 {
        let position = self.tape.steps.len();
        if position == MOST_ENTRIES {
            refuse_length();
        }
        self.tape.steps.push(Step { kind, operands, value });
        position as u32
    }

    /// The position of a step that has the value of `number`.
    #[inline(always)]
    pub fn operand(&mut self, number: Dual<OperationHandle>) -> u32 {
        match self.tape.locate(number.derivative) {
            None => self.push(StepKind::Constant, [0; MOST_ARGUMENTS], number.value),
            Some(position) if self.tape.steps[position].value.to_bits() == number.value.to_bits() => position as u32,
            // A custom rule has paired this derivative with another value than that of its step.
            Some(position) => {
                self.push(StepKind::Intrinsic(Intrinsic::Identity), [position as u32, 0, 0], number.value)
            }
        }
    }

    pub fn push_branch(&mut self, test: BranchTest, left: Dual<OperationHandle>, right: Dual<OperationHandle>) {
        self.require_recording();
        let operands = [self.operand(left), self.operand(right)];
        self.tape.branches.push(Branch { test, operands, next_step: self.tape.steps.len() as u32 });
    }

    /// Whether the next operation must be left out, for lack of room.
    #[inline(always)]
    pub fn leaves_gap(&mut self) -> bool {
        let is_full = self.tape.steps.len() > self.most_steps;
        if is_full {
            self.tape.has_gaps = true;
        }
        is_full
    }

    /// Panics if no tape is open. Call it before any push, since an idle writer must own no memory.
    #[inline(always)]
    pub fn require_recording(&self) {
        if self.tape.origin == TapeIndex::CONSTANT {
            refuse_foreign_handle();
        }
    }

    #[inline(always)]
    pub fn handle(&self, position: u32) -> OperationHandle {
        OperationHandle(self.tape.origin.at(position))
    }

    /// If the step at `position` is the square of a norm at the origin, appends an equal one that takes no square root.
    /// Returns the position to use.
    #[inline(never)]
    pub fn without_root(&mut self, position: u32) -> u32 {
        let Some(SquaredNorm { norm, power, factor }) = self.tape.square_at(position) else { return position };
        let value = self.tape.steps[position as usize].value;
        let [power, zero] = [power, 0.0].map(|constant| self.push(StepKind::Constant, [0; _], constant));
        let mut apply = |intrinsic, operands| self.push(StepKind::Intrinsic(intrinsic), operands, value);
        let mut sum = norm.operands[0];
        if norm.kind == StepKind::Intrinsic(Intrinsic::Hypot) {
            let [x, y] = [sum, norm.operands[1]].map(|side| apply(Intrinsic::Mul, [side, side, 0]));
            sum = apply(Intrinsic::Add, [x, y, 0]);
        }
        let square = apply(Intrinsic::Powi, [sum, power, 0]);
        let square = factor.map_or(square, |factor| apply(Intrinsic::Mul, [factor, square, 0]));
        // `0 * old + new` keeps the sparsity pattern that other points have, and the zero hides the root's singularity.
        apply(Intrinsic::MulAdd, [zero, position, square])
    }

    /// Moves `numbers` to new, consecutive steps.
    pub fn gather(&mut self, numbers: &mut [Dual<OperationHandle>]) -> Range<usize> {
        self.require_recording();
        let sources: Pooled<u32> = numbers.iter().map(|&number| self.operand(number)).collect();
        let start = self.tape.steps.len();
        for (number, &source) in numbers.iter_mut().zip(&*sources) {
            let position = self.push(StepKind::Intrinsic(Intrinsic::Identity), [source, 0, 0], number.value);
            number.derivative = self.handle(position);
        }
        start..self.tape.steps.len()
    }

    pub fn earlier_call(&self, function: TypeId, inputs: &[Dual<OperationHandle>]) -> Option<OperationHandle> {
        let identity = |number: &Dual<OperationHandle>| (number.derivative.0, number.value.to_bits());
        let same_inputs = |call: &RuleCall| {
            self.call_inputs[call.inputs.clone()].iter().map(identity).eq(inputs.iter().map(identity))
        };
        let serves = |call: &&RuleCall| call.function == function && call.order >= self.order && same_inputs(call);
        self.calls.iter().find(serves).map(|call| call.result)
    }

    /// Appends a custom rule's step with no partials yet, and lowers the order while those are computed.
    pub fn open_custom(
        &mut self,
        function: Option<TypeId>,
        inputs: &[Dual<OperationHandle>],
        value: f64,
    ) -> OperationHandle {
        self.require_recording();
        let start = self.tape.terms.len() as u32;
        for argument in inputs.iter().filter_map(|input| (!input.derivative.is_zero()).then_some(*input)) {
            let argument = self.operand(argument);
            self.tape.terms.push([argument, argument]);
        }
        let end = u32::try_from(self.tape.terms.len()).unwrap_or_else(|_| refuse_length());
        let position = self.push(StepKind::Custom, [start, end, 0], value);
        let result = self.handle(position);
        if let Some(function) = function {
            let first = self.call_inputs.len();
            self.call_inputs.extend_from_slice(inputs);
            self.calls.push(RuleCall { function, inputs: first..self.call_inputs.len(), order: self.order, result });
        }
        self.order -= 1;
        result
    }

    pub fn close_custom(
        &mut self,
        result: OperationHandle,
        inputs: &[Dual<OperationHandle>],
        partials: &[Dual<OperationHandle>],
    ) {
        let start = self.tape.steps[result.0.position() as usize].operands[0] as usize;
        let of_active = partials.iter().zip(inputs).filter(|(_, input)| !input.derivative.is_zero());
        for (term, (partial, _)) in (start..).zip(of_active) {
            self.tape.terms[term][1] = self.operand(*partial);
        }
        self.order += 1;
        if self.order == self.tape.order {
            self.calls.clear();
            self.call_inputs.clear();
        }
    }
}
