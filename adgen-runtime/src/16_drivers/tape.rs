//! The public [`Tape`]: an operation tape that is kept, and replayed at other points.

use std::fmt;

use super::closure::{ClosureArm, VectorFunction, call_at};
use super::shortcuts::{SidedPartials, first_shortcut};
use super::{Call, Exchange, Function, Part};
use crate::base::Error;
use crate::base::limits::require_length;
use crate::dual::custom::combination;
use crate::dual::{Dual, Mode};
use crate::higher::Ties;
use crate::memory::Pooled;
use crate::scalar::{Intrinsic, Number};
use crate::tape::{Branch, OperationRecorder, OperationRun, Rows, Step, StepKind, Var};

/// A recording of one run of a function. Use it where you cannot mark the code, because it is put together at run time.
///
/// A tape is an ordinary value, which can be cloned and shared between threads. It serves every point at which the
/// recorded comparisons and conversions to integers come out the same. `abs`, `min`, `max`, `clamp` and rounding are
/// not branches: they are replayed.
///
/// ```
/// let tape = adgen::Tape::record(&[1.0, 2.0], |x| vec![x[0] * x[1]]);
/// assert_eq!((tape.nrows(), tape.ncols()), (1, 2));
/// assert_eq!(tape.at(&[3.0, 5.0])?.gradient().as_slice(), [5.0, 3.0]);
/// # Ok::<(), adgen::Error>(())
/// ```
#[derive(Clone)]
pub struct Tape {
    inputs: usize,
    steps: Vec<Step>,
    branches: Vec<Branch>,
    /// For each output, the position of the step that computes it.
    rows: Vec<usize>,
    /// Whether it has a branch or takes a sign, either of which can choose the side of a tie.
    takes_sides: bool,
}

impl Tape {
    /// Records `function` as it runs at `x`. For `.wrt` and `.of`, the columns are `"x"` and the rows `"result"`.
    ///
    /// ```
    /// use adgen::{Tape, Var};
    ///
    /// let steps: [fn(Var) -> Var; 2] = [|x| x + 1.0, |x| x * x];
    /// let tape = Tape::record(&[0.0], |x| vec![steps.iter().fold(x[0], |x, step| step(x))]);
    /// assert_eq!(tape.at(&[2.0])?.gradient()[0], 6.0);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn record(x: &[f64], function: impl FnOnce(&[Var]) -> Vec<Var>) -> Self {
        let mut recorder = OperationRecorder::replayable();
        let inputs: Vec<Var> = x.iter().map(|&value| Var { value, derivative: recorder.input(value) }).collect();
        let outputs = function(&inputs);
        let tape = recorder.finish();
        let mut steps = tape.steps.to_vec();
        let mut position = |output: &Var| {
            tape.locate(output.derivative).unwrap_or_else(|| {
                steps.push(Step { kind: StepKind::Constant, operands: [0; _], value: output.value });
                steps.len() - 1
            })
        };
        let rows = outputs.iter().map(&mut position).collect();
        let takes_sign =
            |step: &Step| matches!(step.kind, StepKind::Intrinsic(Intrinsic::Signum | Intrinsic::Copysign));
        let takes_sides = !tape.branches.is_empty() || steps.iter().any(takes_sign);
        Self { inputs: tape.inputs, steps, branches: tape.branches.to_vec(), rows, takes_sides }
    }

    /// Gives the drivers at `x`, or [`Error::BranchChanged`] if the function would take another path there.
    /// A path that holds at `x` alone, as behind `if rate == 0.0`, gives [`Error::Shortcut`].
    ///
    /// Panics if `x` is not as long as the recorded point.
    ///
    /// ```
    /// use adgen::{Error, Tape};
    ///
    /// let tape = Tape::record(&[1.0], |x| vec![if x[0] > 0.0.into() { x[0] * x[0] } else { x[0] }]);
    /// assert_eq!(tape.at(&[3.0])?.gradient()[0], 6.0);
    /// assert!(matches!(tape.at(&[-3.0]), Err(Error::BranchChanged { .. })));
    /// # Ok::<(), Error>(())
    /// ```
    #[track_caller]
    pub fn at<'a>(&'a self, x: &'a [f64]) -> Result<Call<'a>, Error> {
        require_length("Tape::at", "`x`", x.len(), self.inputs, "recorded input");
        if !self.branches.is_empty() {
            let values = self.values(x);
            let changed = |&Branch { test, operands, .. }: &Branch| {
                let [a, b] = operands.map(|position| position as usize);
                test(values[a], values[b]) != test(self.steps[a].value, self.steps[b].value)
            };
            if let Some(branch) = self.branches.iter().position(changed) {
                return Err(Error::BranchChanged { branch });
            }
            if let Some(branch) = first_shortcut(&self.steps, &self.branches, &values, || self.sided_partials(x)) {
                return Err(Error::Shortcut { branch });
            }
        }
        Ok(call_at(self, x))
    }

    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.rows.len()
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.inputs
    }

    /// The result of every step. `apply` gives each from the step's position and the results before it.
    #[inline]
    fn replay<T>(&self, inputs: impl Iterator<Item = T>, mut apply: impl FnMut(usize, &[T]) -> T) -> Pooled<T> {
        let mut numbers = Pooled::with_capacity(self.steps.len());
        numbers.extend(inputs);
        for position in self.inputs..self.steps.len() {
            let number = apply(position, &numbers);
            numbers.push(number);
        }
        numbers
    }

    #[inline]
    fn apply<T: Number>(&self, position: usize, numbers: &[T]) -> T {
        let step = &self.steps[position];
        match step.kind {
            StepKind::Intrinsic(intrinsic) => intrinsic.apply(&step.operands.map(|at| numbers[at as usize])),
            _ => T::of(step.value),
        }
    }

    fn values(&self, x: &[f64]) -> Pooled<f64> {
        self.replay(x.iter().copied(), |position, values| self.apply(position, values))
    }

    /// Replays the steps and the branches onto the operation tape that is open, whose ties then follow those branches.
    fn replay_branches<D: Mode>(&self, inputs: impl Iterator<Item = Dual<D>>) -> Pooled<Dual<D>> {
        let mut branches = self.branches.iter().peekable();
        let mut test_up_to = |position: usize, numbers: &[Dual<D>]| {
            while let Some(branch) = branches.next_if(|branch| branch.next_step as usize <= position) {
                let [left, right] = branch.operands.map(|at| numbers[at as usize]);
                D::branch(branch.test, left, right);
            }
        };
        let numbers = self.replay(inputs, |position, numbers| {
            test_up_to(position, numbers);
            self.apply(position, numbers)
        });
        test_up_to(numbers.len(), &numbers);
        numbers
    }

    /// Replays for first derivatives at `x`. A tie on which the tape has branched takes the side of that branch.
    fn replay_sides<D: Mode>(&self, x: &[f64], inputs: impl Iterator<Item = Dual<D>>) -> Pooled<Dual<D>> {
        let mut sided = None;
        self.replay(inputs, |position, numbers| {
            let (mut number, Step { kind, operands, .. }) = (self.apply(position, numbers), self.steps[position]);
            if let StepKind::Intrinsic(intrinsic) = kind
                && intrinsic.is_tie(operands.map(|at| numbers[at as usize].value))
                && let Some(partials) = sided.get_or_insert_with(|| self.sided_partials(x))[position]
            {
                number.derivative =
                    combination(partials, &operands.map(|at| numbers[at as usize])[..intrinsic.arity()]);
            }
            number
        })
    }

    #[cold]
    fn sided_partials(&self, x: &[f64]) -> SidedPartials {
        let mut recorder = OperationRecorder::new(1);
        let numbers = self.replay_branches(x.iter().map(|&value| Dual::new(value, recorder.input(value))));
        let (derivatives, values) = (self.rows.iter().map(|&row| numbers[row].derivative).collect(), Pooled::empty());
        let run = OperationRun { rows: Rows { derivatives, values }, tape: recorder.finish() };
        let ties = Ties::branched("Tape::at", &run);
        numbers.iter().map(|number| ties.partials(run.tape.locate(number.derivative)?)).collect()
    }

    fn write_values<T: Number, D>(&self, numbers: &[T], exchange: &mut Exchange<D>) {
        exchange.rows.push(Part { name: "result", len: self.nrows() });
        exchange.values.extend(self.rows.iter().map(|&row| numbers[row].value()));
    }
}

impl Function for Tape {
    fn at<'a>(&'a self, x: &'a [f64]) -> Result<Call<'a>, Error> {
        Tape::at(self, x)
    }
}

impl fmt::Debug for Tape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tape = f.debug_struct("Tape");
        tape.field("rows", &self.nrows()).field("columns", &self.ncols());
        tape.field("steps", &self.steps.len()).field("branches", &self.branches.len()).finish()
    }
}

impl VectorFunction for Tape {
    const IS_PROVED: bool = true;
    const HAS_NEIGHBOURS: bool = false;

    fn plain(&self, x: &[f64], exchange: &mut Exchange<()>) {
        self.write_values(&self.values(x), exchange);
    }

    fn twin<D: Mode>(&self, x: &[f64], exchange: &mut Exchange<D>, _: ClosureArm<D>) {
        let inputs = x.iter().zip(exchange.seeds).map(|(&value, seed)| seed.seeded(value));
        let numbers = match self.takes_sides {
            false => self.replay(inputs, |position, numbers| self.apply(position, numbers)),
            true if D::order() > 1 => self.replay_branches(inputs),
            true => self.replay_sides(x, inputs),
        };
        self.write_values(&numbers, exchange);
        exchange.derivatives.extend(self.rows.iter().map(|&row| numbers[row].derivative));
    }
}
