//! The [`Function`] that `function!` makes of a closure.

use std::convert::Infallible;
use std::fmt;

use super::delegate::{CalleeJob, CalleeLayout};
use super::{Exchange, Part, Point};
use crate::base::Error;
use crate::drivers::{At, Call, Function};
use crate::dual::{Dual, Mode};
use crate::memory::Pooled;
use crate::rules::numbers::Numbers;
use crate::scalar::{Jet, TaggedTangent};
use crate::tape::{JacobianHandle, OperationHandle};

/// One run of the closure's body: its argument, and the list to which it appends the numbers of its result.
///
/// A closure cannot be generic, and only one can own the captures. So `function!` makes one closure that matches on
/// this, with an arm for each mode.
#[doc(hidden)]
pub enum ClosureRun<'a, 'b> {
    Plain(&'a [f64], &'a mut Numbers<f64>),
    One(&'a [Dual<f64>], &'a mut Numbers<f64>),
    Four(&'a [Dual<[f64; 4]>], &'a mut Numbers<[f64; 4]>),
    JacobianTape(&'a [Dual<JacobianHandle>], &'a mut Numbers<JacobianHandle>),
    OperationTape(&'a [Dual<OperationHandle>], &'a mut Numbers<OperationHandle>),
    /// This arm does nothing unless the body is one call of a function with compiled code.
    Compiled(&'a [f64], CalleeJob<'a, 'b>),
}

/// What `function!` gives.
#[derive(Clone, Copy)]
pub struct Closure<F>(F);

impl<F: Fn(ClosureRun<'_, '_>)> Closure<F> {
    #[doc(hidden)]
    pub fn new(runs: F) -> Self {
        Self(runs)
    }

    /// As [`Function::at`], which thus needs no import.
    pub fn at<'a>(&'a self, x: &'a [f64]) -> Result<Call<'a>, Error> {
        let mut callee = None;
        (self.0)(ClosureRun::Compiled(x, CalleeJob::Ask(&mut callee)));
        Ok(At::new(ClosureAt { runs: &self.0, x, callee }).boxed())
    }
}

#[doc(hidden)]
impl<F: Fn(ClosureRun<'_, '_>)> Function for Closure<F> {
    fn at<'a>(&'a self, x: &'a [f64]) -> Result<Call<'a>, Error> {
        Closure::at(self, x)
    }
}

impl<F> fmt::Debug for Closure<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("function!(..)")
    }
}

struct ClosureAt<'a, F> {
    runs: &'a F,
    x: &'a [f64],
    /// Present if the body is one call, and the callee's compiled code can stand in for it.
    callee: Option<CalleeLayout>,
}

type ClosureArm<D> = for<'a> fn(&'a [Dual<D>], &'a mut Numbers<D>) -> ClosureRun<'a, 'a>;

impl<F: Fn(ClosureRun<'_, '_>)> ClosureAt<'_, F> {
    fn twin<D: Mode>(&self, exchange: &mut Exchange<D>, arm: ClosureArm<D>) -> Result<(), Infallible> {
        let x: Pooled<Dual<D>> = self.x.iter().zip(exchange.seeds).map(|(&value, seed)| seed.seeded(value)).collect();
        let mut result = Numbers::default();
        (self.runs)(arm(&x, &mut result));
        exchange.push("result", |visit| result.iter().copied().for_each(visit));
        Ok(())
    }

    fn sweep(&self, job: CalleeJob) -> Result<(), Infallible> {
        (self.runs)(ClosureRun::Compiled(self.x, job));
        Ok(())
    }
}

impl<F: Fn(ClosureRun<'_, '_>)> Point for ClosureAt<'_, F> {
    type Failure = Infallible;
    type Answer<T> = T;

    fn answer<T>(Ok(answer): Result<T, Infallible>) -> T {
        answer
    }

    fn columns(&self, parts: &mut Vec<Part>) {
        parts.push(Part { name: "x", len: self.x.len() });
    }

    fn rows(&self, parts: &mut Vec<Part>) -> bool {
        let rows = self.callee.and_then(|callee| callee.rows);
        rows.inspect(|&len| parts.push(Part { name: "result", len })).is_some()
    }

    fn inputs(&self, values: &mut Vec<f64>) {
        values.extend_from_slice(self.x);
    }

    fn plain(&mut self, exchange: &mut Exchange<()>) -> Result<(), Infallible> {
        let mut result = Numbers::default();
        (self.runs)(ClosureRun::Plain(self.x, &mut result));
        exchange.values.extend(result.iter().map(|number| number.value));
        exchange.rows.push(Part { name: "result", len: result.len() });
        Ok(())
    }

    fn is_compiled(&self) -> bool {
        self.callee.is_some()
    }

    fn adjoint_strong_zero(&mut self, exchange: &mut Exchange<f64>) -> Result<(), Infallible> {
        self.sweep(CalleeJob::AdjointStrongZero(exchange))
    }

    fn adjoint_ieee(&mut self, exchange: &mut Exchange<f64>) -> Result<(), Infallible> {
        self.sweep(CalleeJob::AdjointIeee(exchange))
    }

    fn second_order_one(&mut self, exchange: &mut Exchange<Jet<1>>) -> Result<(), Infallible> {
        self.sweep(CalleeJob::SecondOrderOne(exchange))
    }

    fn second_order_four(&mut self, exchange: &mut Exchange<Jet<4>>) -> Result<(), Infallible> {
        self.sweep(CalleeJob::SecondOrderFour(exchange))
    }

    fn tagged_directions(&mut self, exchange: &mut Exchange<TaggedTangent>) -> Result<(), Infallible> {
        self.sweep(CalleeJob::TaggedTangent(exchange))
    }

    fn one_direction(&mut self, exchange: &mut Exchange<f64>) -> Result<(), Infallible> {
        match self.callee {
            Some(_) => self.sweep(CalleeJob::OneDirection(exchange)),
            None => self.twin(exchange, |x, result| ClosureRun::One(x, result)),
        }
    }

    fn four_directions(&mut self, exchange: &mut Exchange<[f64; 4]>) -> Result<(), Infallible> {
        match self.callee {
            Some(_) => self.sweep(CalleeJob::FourDirections(exchange)),
            None => self.twin(exchange, |x, result| ClosureRun::Four(x, result)),
        }
    }

    fn record_jacobian_tape(&mut self, exchange: &mut Exchange<JacobianHandle>) -> Result<(), Infallible> {
        self.twin(exchange, |x, result| ClosureRun::JacobianTape(x, result))
    }

    fn record_operation_tape(&mut self, exchange: &mut Exchange<OperationHandle>) -> Result<(), Infallible> {
        self.twin(exchange, |x, result| ClosureRun::OperationTape(x, result))
    }
}

/// Calls the closure as it was written. The bound gives its parameter a type, so that it needs no annotation.
#[inline(always)]
pub fn apply<'a, R>(x: &'a [f64], closure: impl FnOnce(&'a [f64]) -> R) -> R {
    closure(x)
}
