//! The public [`Tape`]: an operation tape that is kept, and replayed at other points.

use std::fmt;

use super::closure::{ClosureArm, VectorFunction, call_at};
use super::{Call, Exchange, Function, Part};
use crate::base::Error;
use crate::base::limits::require_length;
use crate::dual::Mode;
use crate::memory::Pooled;
use crate::scalar::Number;
use crate::tape::{Branch, OperationRecorder, Step, StepKind, Var};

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
        Self { inputs: tape.inputs, steps, branches: tape.branches.to_vec(), rows }
    }

    /// Gives the drivers at `x`, or [`Error::BranchChanged`] if the function would take another path there.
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
            let values = self.replay(x.iter().copied());
            let changed = |&Branch { test, operands }: &Branch| {
                let [a, b] = operands.map(|position| position as usize);
                test(values[a], values[b]) != test(self.steps[a].value, self.steps[b].value)
            };
            if let Some(branch) = self.branches.iter().position(changed) {
                return Err(Error::BranchChanged { branch });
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

    /// The result of every step.
    fn replay<T: Number>(&self, inputs: impl Iterator<Item = T>) -> Pooled<T> {
        let mut numbers = Pooled::with_capacity(self.steps.len());
        numbers.extend(inputs);
        for step in &self.steps[self.inputs..] {
            let number = match step.kind {
                StepKind::Intrinsic(intrinsic) => {
                    intrinsic.apply(&step.operands.map(|position| numbers[position as usize]))
                }
                _ => T::of(step.value),
            };
            numbers.push(number);
        }
        numbers
    }

    /// Replays the tape, appends the rows' values, and gives the result of every step.
    fn run<T: Number, D>(&self, inputs: impl Iterator<Item = T>, exchange: &mut Exchange<D>) -> Pooled<T> {
        let numbers = self.replay(inputs);
        exchange.rows.push(Part { name: "result", len: self.nrows() });
        exchange.values.extend(self.rows.iter().map(|&row| numbers[row].value()));
        numbers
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

    fn plain(&self, x: &[f64], exchange: &mut Exchange<()>) {
        self.run(x.iter().copied(), exchange);
    }

    fn twin<D: Mode>(&self, x: &[f64], exchange: &mut Exchange<D>, _: ClosureArm<D>) {
        let numbers = self.run(x.iter().zip(exchange.seeds).map(|(&value, seed)| seed.seeded(value)), exchange);
        exchange.derivatives.extend(self.rows.iter().map(|&row| numbers[row].derivative));
    }
}
