//! Where a NaN or an infinity came from.

use std::fmt;
use std::panic::Location;

use super::{At, Point};
use crate::memory::Pooled;
use crate::scalar::{Intrinsic, times};
use crate::tape::{OperationRecorder, OperationRun, OperationTape, StatementLocations, Step, StepKind};

/// The operation at which a value or a derivative stopped being finite. [`At::first_non_finite`] finds it.
///
/// ```
/// #[adgen::differentiate]
/// fn speed(height: f64) -> f64 {
///     (19.6 * height).sqrt()
/// }
///
/// let origin = speed_at(0.0).first_non_finite().unwrap();
/// assert_eq!((origin.operation, origin.is_derivative), ("sqrt", true));
/// assert_eq!(origin.location.unwrap().line(), line!() - 5);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NonFinite {
    /// Where the statement begins, in the innermost marked function. An input and a constant row have no statement.
    pub location: Option<&'static Location<'static>>,
    /// The name of a method or an operator, such as `"sqrt"` or `"div"`, or else `"rule"`, `"input"` or `"constant"`.
    pub operation: &'static str,
    /// The numbers that a method or an operator was given. For an input, its value.
    pub arguments: Vec<f64>,
    /// Whether every row has a finite value, so that only a derivative is lost.
    pub is_derivative: bool,
    /// The first row that it spoils.
    pub row: usize,
}

impl fmt::Display for NonFinite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = self.location {
            write!(f, "{}:{}: ", location.file(), location.line())?;
        }
        let what = if self.is_derivative { "derivative" } else { "value" };
        let arguments: Vec<String> = self.arguments.iter().map(|number| format!("{number:?}")).collect();
        let call = if arguments.is_empty() { String::new() } else { format!("({})", arguments.join(", ")) };
        write!(f, "the {what} of row {} stops being finite at {}{call}", self.row, self.operation)
    }
}

impl<P: Point> At<P> {
    /// The operation at which a row's value first stopped being finite, or else one of its first derivatives.
    ///
    /// There is none if the values and the Jacobian are finite: an overflow that does no harm is passed over.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn surprise(p: f64) -> f64 {
    ///     -p.ln()
    /// }
    ///
    /// assert_eq!(surprise_at(0.5).first_non_finite(), None);
    /// assert_eq!(surprise_at(-0.5).first_non_finite().unwrap().operation, "ln");
    /// ```
    pub fn first_non_finite(&mut self) -> P::Answer<Option<NonFinite>> {
        // A replayable tape has the piecewise constant steps too, through which a NaN may pass.
        let (recorder, locations) = (OperationRecorder::replayable(), StatementLocations::begin());
        P::answer(self.record_operations(recorder).map(|run| search(&run, &locations)))
    }
}

fn search(OperationRun { rows, tape }: &OperationRun, locations: &StatementLocations) -> Option<NonFinite> {
    let position = |row: usize| tape.locate(rows.derivatives[row]);
    let (row, origin, is_derivative) = match rows.values.iter().position(|value| !value.is_finite()) {
        Some(row) => (row, position(row).map(|at| origins_of_values(tape)[at].unwrap_or(at)), false),
        None => {
            let origins = origins_of_derivatives(tape);
            (0..rows.values.len()).find_map(|row| Some((row, Some(origins[position(row)?]?), true)))?
        }
    };
    let Some(mut at) = origin else {
        return Some(NonFinite { location: None, operation: "constant", arguments: Vec::new(), is_derivative, row });
    };
    let step = &tape.steps[at];
    let (operation, arguments) = match step.kind {
        StepKind::Intrinsic(Intrinsic::Identity) => {
            at = step.operands[0] as usize;
            ("rule", Vec::new())
        }
        StepKind::Intrinsic(intrinsic) if !is_of_rule(tape, step) && (is_derivative || !step.value.is_finite()) => {
            (intrinsic.name(), tape.arguments(step)[..intrinsic.arity()].to_vec())
        }
        StepKind::Input if !step.value.is_finite() => ("input", vec![step.value]),
        _ => ("rule", Vec::new()),
    };
    Some(NonFinite { location: locations.of(at), operation, arguments, is_derivative, row })
}

/// Whether a custom rule recorded this step for its derivative alone, with a value that means nothing.
fn is_of_rule(tape: &OperationTape, step: &Step) -> bool {
    let [x, y, z] = tape.arguments(step);
    step.kind == StepKind::Intrinsic(Intrinsic::MulAdd) && step.value == 0.0 && x.mul_add(y, z) != 0.0
}

/// For each step whose value is not finite, the earliest one that made it so.
fn origins_of_values(tape: &OperationTape) -> Pooled<Option<usize>> {
    let mut origins: Pooled<Option<usize>> = Pooled::empty();
    for (position, step) in tape.steps.iter().enumerate() {
        let arity = if let StepKind::Intrinsic(intrinsic) = step.kind { intrinsic.arity() } else { 0 };
        let inherited = step.operands[..arity].iter().filter_map(|&operand| origins[operand as usize]).min();
        origins.push(match step.value.is_finite() || step.kind == StepKind::Constant {
            true => inherited.filter(|_| is_of_rule(tape, step)),
            false => inherited.or(Some(position)),
        });
    }
    origins
}

/// For each step whose derivative is not finite, the earliest one that made it so. It follows the largest term's
/// absolute value, so that nothing cancels.
fn origins_of_derivatives(tape: &OperationTape) -> Pooled<Option<usize>> {
    let (mut sizes, mut origins) = (Pooled::filled(1.0, tape.steps.len()), Pooled::filled(None, tape.steps.len()));
    for position in tape.inputs..tape.steps.len() {
        let (mut size, mut inherited) = (0.0_f64, None::<usize>);
        tape.for_each_partial(position, |operand, partial| {
            let term = times(partial.abs(), sizes[operand]);
            size = if term.is_finite() { size.max(term) } else { f64::INFINITY };
            inherited = inherited.into_iter().chain(origins[operand].filter(|_| term != 0.0)).min();
        });
        sizes[position] = size;
        origins[position] = inherited.or((!size.is_finite()).then_some(position));
    }
    origins
}
