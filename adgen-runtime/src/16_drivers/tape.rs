//! The public [`Tape`]: an operation tape that is kept, and replayed at other points.

use std::convert::Infallible;
use std::fmt;

use super::{At, Call, Exchange, Function, Part, Point};
use crate::base::Error;
use crate::base::limits::require_length;
use crate::dual::Mode;
use crate::memory::Pooled;
use crate::scalar::Number;
use crate::tape::{Branch, JacobianHandle, OperationHandle, OperationRecorder, Step, StepKind, Var};

/// A function that was recorded as it ran, for code that is put together at run time and carries no attribute.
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
    /// The position of each row.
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
        Self::keep(recorder, &outputs)
    }

    fn keep(recorder: OperationRecorder, outputs: &[Var]) -> Self {
        let tape = recorder.finish();
        let mut steps = tape.steps().to_vec();
        let mut position = |output: &Var| {
            tape.locate(output.derivative).unwrap_or_else(|| {
                steps.push(Step { kind: StepKind::Constant, operands: [0; _], value: output.value });
                steps.len() - 1
            })
        };
        let rows = outputs.iter().map(&mut position).collect();
        Self { inputs: tape.inputs(), steps, branches: tape.branches.to_vec(), rows }
    }

    /// The call at `x`, or [`Error::BranchChanged`] if the function would take another path there.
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
        Ok(At::new(Replay { tape: self, x }).boxed())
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

/// A tape at a point.
struct Replay<'a> {
    tape: &'a Tape,
    x: &'a [f64],
}

impl Replay<'_> {
    /// Runs the tape, appends the rows' values, and gives the result of every step.
    fn run<T: Number, D>(&self, inputs: impl Iterator<Item = T>, exchange: &mut Exchange<D>) -> Pooled<T> {
        let numbers = self.tape.replay(inputs);
        exchange.rows.push(Part { name: "result", len: self.tape.nrows() });
        exchange.values.extend(self.tape.rows.iter().map(|&row| numbers[row].value()));
        numbers
    }

    fn twin<D: Mode>(&self, exchange: &mut Exchange<D>) -> Result<(), Infallible> {
        let inputs = self.x.iter().zip(exchange.seeds).map(|(&value, seed)| seed.seeded(value));
        let numbers = self.run(inputs, exchange);
        exchange.derivatives.extend(self.tape.rows.iter().map(|&row| numbers[row].derivative));
        Ok(())
    }
}

impl Point for Replay<'_> {
    type Failure = Infallible;
    type Answer<T> = T;

    fn answer<T>(Ok(answer): Result<T, Infallible>) -> T {
        answer
    }

    fn columns(&self, parts: &mut Vec<Part>) {
        parts.push(Part { name: "x", len: self.x.len() });
    }

    fn inputs(&self, values: &mut Vec<f64>) {
        values.extend_from_slice(self.x);
    }

    fn plain(&mut self, exchange: &mut Exchange<()>) -> Result<(), Infallible> {
        self.run(self.x.iter().copied(), exchange);
        Ok(())
    }

    fn one_direction(&mut self, exchange: &mut Exchange<f64>) -> Result<(), Infallible> {
        self.twin(exchange)
    }

    fn four_directions(&mut self, exchange: &mut Exchange<[f64; 4]>) -> Result<(), Infallible> {
        self.twin(exchange)
    }

    fn record_jacobian_tape(&mut self, exchange: &mut Exchange<JacobianHandle>) -> Result<(), Infallible> {
        self.twin(exchange)
    }

    fn record_operation_tape(&mut self, exchange: &mut Exchange<OperationHandle>) -> Result<(), Infallible> {
        self.twin(exchange)
    }
}
