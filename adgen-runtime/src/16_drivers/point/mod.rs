//! [`Point`], a function with its arguments: all that a driver knows of generated code, or of a tape.
//!
//! `bound` implements it for a marked function, with the help of `argument` and `flat`. `closure` does so for
//! `function!`, and for a `Tape`.

pub mod argument;
pub mod bound;
mod boxed;
pub mod closure;
pub mod flat;

pub use boxed::Boxed;

use std::any::TypeId;

use crate::compiled::call::{Facts, Obstacle};
use crate::dual::{Dual, Mode, unmarked};
use crate::memory::Pooled;
use crate::scalar::{Jet, TaggedTangent};
use crate::tape::{JacobianHandle, OperationHandle};

const NOT_COMPILED: &str = "adgen: a driver asked for compiled code where there is none";

/// The consecutive columns or rows that belong to one parameter, or to `"result"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    /// The name that `.wrt` and `.of` know it by.
    pub name: &'static str,
    /// How many numbers it holds.
    pub len: usize,
}

impl Part {
    /// How many numbers `parts` hold together.
    #[inline]
    pub(crate) fn total(parts: &[Self]) -> usize {
        parts.iter().map(|part| part.len).sum()
    }
}

/// What one run takes and gives, flattened in declaration order.
#[derive(Debug)]
pub struct Exchange<'a, D> {
    /// The derivative of each column.
    pub seeds: &'a [D],
    /// A run appends the value of each row.
    pub values: &'a mut Vec<f64>,
    /// A run appends the derivative of each row.
    pub derivatives: &'a mut Vec<D>,
    /// A run appends one part for each dependent.
    pub rows: &'a mut Pooled<Part>,
    /// What a compiled adjoint uses in place of `derivatives`. `seeds` then holds the adjoint of each row.
    pub pullback: Pullback<'a, D>,
    /// If it is not empty, the run takes these in place of the columns. A plain run that cannot leaves some, and gives no rows.
    pub moved: &'a [f64],
    /// A bit for each independent that compiled code is to take as a constant. It has no seeds and no adjoints.
    pub left_out: u32,
}

impl<D> Exchange<'_, D> {
    /// Moves a dependent behind the `later` ones that were appended after it.
    pub fn move_behind(&mut self, later: usize) {
        let first = self.rows.len() - later - 1;
        let rows = &mut self.rows[first..];
        let (moved, all) = (rows[0].len, rows.iter().map(|row| row.len).sum::<usize>());
        rows.rotate_left(1);
        let start = self.values.len() - all;
        self.values[start..].rotate_left(moved);
        // A plain run appends no derivatives.
        if let Some(start) = self.derivatives.len().checked_sub(all) {
            self.derivatives[start..].rotate_left(moved);
        }
    }
}

impl<D: Mode> Exchange<'_, D> {
    /// Appends the dependent `name`, whose numbers `duals` visits.
    #[inline]
    pub fn push(&mut self, name: &'static str, duals: impl FnOnce(&mut dyn FnMut(Dual<D>))) {
        let start = self.values.len();
        // In local variables, the vectors' lengths can stay in registers.
        let (mut values, mut derivatives) = (std::mem::take(self.values), std::mem::take(self.derivatives));
        duals(&mut |dual| {
            values.push(dual.value);
            derivatives.push(unmarked(dual.derivative));
        });
        (*self.values, *self.derivatives) = (values, derivatives);
        self.rows.push(Part { name, len: self.values.len() - start });
    }
}

/// The part of an [`Exchange`] that only a compiled adjoint uses.
#[derive(Debug)]
pub struct Pullback<'a, D> {
    /// For second derivatives, the tangents of each column in turn.
    pub directions: &'a [f64],
    /// A run overwrites this with the adjoint of each column.
    pub columns: &'a mut [D],
    /// A second-order run along several directions leaves here a hash of its branches and indices.
    pub path: u64,
}

impl<D> Pullback<'_, D> {
    /// The empty one, for any other run.
    #[inline]
    pub(crate) fn none() -> Self {
        Self { directions: &[], columns: &mut [], path: 0 }
    }
}

/// A run of compiled code that several threads can make at once, each on its own copies of the `&mut` arguments.
pub type SharedRun<'a, D> = Box<dyn Fn(&mut Exchange<D>) + Sync + 'a>;

/// A function together with its arguments. Every run starts from the same arguments.
///
/// It is for generated code alone, and may change in any release. Users implement
/// [`Function`](crate::drivers::Function).
pub trait Point {
    /// Why a run gave no value: the `E` of a `Result`, `()` for `None`, or else `Infallible`.
    type Failure;
    /// A driver's answer, wrapped as the function's own is.
    type Answer<T>;

    /// Whether compiled code alone serves every point of this type, so that a driver need not instantiate the twin.
    const COMPILED: bool = false;

    /// Wraps a driver's answer.
    fn answer<T>(outcome: Result<T, Self::Failure>) -> Self::Answer<T>;

    /// Appends one part for each independent.
    fn columns(&self, parts: &mut Vec<Part>);

    /// Appends one part for each dependent, if their sizes are known before any run, and tells whether they are.
    fn rows(&self, _: &mut Vec<Part>) -> bool {
        false
    }

    /// Appends the value of each column.
    fn inputs(&self, values: &mut Vec<f64>);

    /// Runs the function as it was written. No seed is read, and no derivative is appended.
    fn plain(&mut self, exchange: &mut Exchange<()>) -> Result<(), Self::Failure>;

    /// What is known of its compiled code. The runs of that exist only if it [`is_used`](Facts::is_used).
    fn facts(&self) -> Facts {
        Facts::DECLINED
    }

    /// Why compiled code is not used, if it is not. A tape has no twin, and so no obstacle.
    fn obstacle(&self) -> Option<Obstacle> {
        None
    }

    /// Whether the twin is known to be the function, so that it needs no check. Compiled code proves that, even if the
    /// drivers cannot use it.
    fn is_proved(&self) -> bool {
        self.facts().is_proved()
    }

    /// Whether a run may write to an argument.
    fn writes_arguments(&self) -> bool {
        false
    }

    /// Runs the compiled tangent along one direction.
    fn compiled_one(&mut self, _: &mut Exchange<f64>) -> Result<(), Self::Failure> {
        unreachable!("{NOT_COMPILED}")
    }

    /// Runs the compiled tangent along four directions.
    fn compiled_four(&mut self, _: &mut Exchange<[f64; 4]>) -> Result<(), Self::Failure> {
        unreachable!("{NOT_COMPILED}")
    }

    /// Runs the compiled adjoint with strong zeros.
    fn adjoint_strong_zero(&mut self, _: &mut Exchange<f64>) -> Result<(), Self::Failure> {
        unreachable!("{NOT_COMPILED}")
    }

    /// Runs the compiled adjoint with IEEE products, which is faster, and right unless a NaN comes out.
    fn adjoint_ieee(&mut self, _: &mut Exchange<f64>) -> Result<(), Self::Failure> {
        unreachable!("{NOT_COMPILED}")
    }

    /// Runs the compiled adjoint on jets along one direction. The result is right if all of it is finite.
    fn second_order_one(&mut self, _: &mut Exchange<Jet<1>>) -> Result<(), Self::Failure> {
        unreachable!("{NOT_COMPILED}")
    }

    /// As [`second_order_one`](Self::second_order_one), along four directions.
    fn second_order_four(&mut self, _: &mut Exchange<Jet<4>>) -> Result<(), Self::Failure> {
        unreachable!("{NOT_COMPILED}")
    }

    /// Runs the compiled tangent along the directions of some colors, with IEEE products.
    fn tagged_directions(&mut self, _: &mut Exchange<TaggedTangent>) -> Result<(), Self::Failure> {
        unreachable!("{NOT_COMPILED}")
    }

    /// [`compiled_four`](Self::compiled_four), if any thread can run it.
    fn shared_directions(&self) -> Option<SharedRun<'_, [f64; 4]>> {
        None
    }

    /// [`adjoint_ieee`](Self::adjoint_ieee), if any thread can run it.
    fn shared_adjoint(&self) -> Option<SharedRun<'_, f64>> {
        None
    }

    /// [`second_order_four`](Self::second_order_four), if any thread can run it.
    fn shared_second_order(&self) -> Option<SharedRun<'_, Jet<4>>> {
        None
    }

    /// Runs the twin along one direction.
    fn one_direction(&mut self, exchange: &mut Exchange<f64>) -> Result<(), Self::Failure>;

    /// Runs the twin along four directions.
    fn four_directions(&mut self, exchange: &mut Exchange<[f64; 4]>) -> Result<(), Self::Failure>;

    /// Runs the twin onto the Jacobian tape that the caller has opened.
    fn record_jacobian_tape(&mut self, exchange: &mut Exchange<JacobianHandle>) -> Result<(), Self::Failure>;

    /// Runs the twin onto the operation tape that the caller has opened.
    fn record_operation_tape(&mut self, exchange: &mut Exchange<OperationHandle>) -> Result<(), Self::Failure>;

    /// Identifies the function, for the paths that a sparse Hessian remembers.
    fn function(&self) -> TypeId {
        typeid::of::<Self>()
    }
}
