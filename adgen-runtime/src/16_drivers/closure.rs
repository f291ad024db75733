//! The [`Function`] that `function!` makes of a closure.

use std::convert::Infallible;
use std::fmt;

use super::delegate::{Job, Offer};
use super::{At, Call, Exchange, Function, Part, Point};
use crate::base::Error;
use crate::dual::{Dual, Mode};
use crate::memory::Pooled;
use crate::rules::numbers::Numbers;
use crate::scalar::{Jet, TaggedTangent};
use crate::tape::{JacobianHandle, OperationHandle};

/// One run of the closure's body: its argument, and the list to which it appends the numbers of its result.
///
/// A closure cannot be generic, and only one can own the captures. So that one has an arm for each mode.
#[doc(hidden)]
pub enum Run<'a, 'b> {
    Plain(&'a [f64], &'a mut Numbers<f64>),
    One(&'a [Dual<f64>], &'a mut Numbers<f64>),
    Four(&'a [Dual<[f64; 4]>], &'a mut Numbers<[f64; 4]>),
    JacobianTape(&'a [Dual<JacobianHandle>], &'a mut Numbers<JacobianHandle>),
    OperationTape(&'a [Dual<OperationHandle>], &'a mut Numbers<OperationHandle>),
    /// It does nothing unless the body is one call of a function with compiled code.
    Compiled(&'a [f64], Job<'a, 'b>),
}

/// What `function!` gives.
#[derive(Clone, Copy)]
pub struct Closure<F>(F);

impl<F: Fn(Run<'_, '_>)> Closure<F> {
    #[doc(hidden)]
    pub fn new(runs: F) -> Self {
        Self(runs)
    }

    /// As [`Function::at`], which thus needs no import.
    pub fn at<'a>(&'a self, x: &'a [f64]) -> Result<Call<'a>, Error> {
        let mut offer = None;
        (self.0)(Run::Compiled(x, Job::Ask(&mut offer)));
        Ok(At::new(Applied { runs: &self.0, x, offer }).boxed())
    }
}

#[doc(hidden)]
impl<F: Fn(Run<'_, '_>)> Function for Closure<F> {
    fn at<'a>(&'a self, x: &'a [f64]) -> Result<Call<'a>, Error> {
        Closure::at(self, x)
    }
}

impl<F> fmt::Debug for Closure<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("function!(..)")
    }
}

struct Applied<'a, F> {
    runs: &'a F,
    x: &'a [f64],
    /// That of the compiled code which stands in for the body.
    offer: Option<Offer>,
}

type Arm<D> = for<'a> fn(&'a [Dual<D>], &'a mut Numbers<D>) -> Run<'a, 'a>;

impl<F: Fn(Run<'_, '_>)> Applied<'_, F> {
    fn twin<D: Mode>(&self, exchange: &mut Exchange<D>, arm: Arm<D>) -> Result<(), Infallible> {
        let x: Pooled<Dual<D>> = self.x.iter().zip(exchange.seeds).map(|(&value, seed)| seed.seeded(value)).collect();
        let mut result = Numbers::default();
        (self.runs)(arm(&x, &mut result));
        exchange.push("result", |visit| result.iter().copied().for_each(visit));
        Ok(())
    }

    fn sweep(&self, job: Job) -> Result<(), Infallible> {
        (self.runs)(Run::Compiled(self.x, job));
        Ok(())
    }
}

impl<F: Fn(Run<'_, '_>)> Point for Applied<'_, F> {
    type Failure = Infallible;
    type Answer<T> = T;

    fn answer<T>(Ok(answer): Result<T, Infallible>) -> T {
        answer
    }

    fn columns(&self, parts: &mut Vec<Part>) {
        parts.push(Part { name: "x", len: self.x.len() });
    }

    fn rows(&self, parts: &mut Vec<Part>) -> bool {
        let rows = self.offer.and_then(|offer| offer.rows);
        rows.inspect(|&len| parts.push(Part { name: "result", len })).is_some()
    }

    fn inputs(&self, values: &mut Vec<f64>) {
        values.extend_from_slice(self.x);
    }

    fn plain(&mut self, exchange: &mut Exchange<()>) -> Result<(), Infallible> {
        let mut result = Numbers::default();
        (self.runs)(Run::Plain(self.x, &mut result));
        exchange.values.extend(result.iter().map(|number| number.value));
        exchange.rows.push(Part { name: "result", len: result.len() });
        Ok(())
    }

    fn is_compiled(&self) -> bool {
        self.offer.is_some()
    }

    fn careful_adjoint(&mut self, exchange: &mut Exchange<f64>) -> Result<(), Infallible> {
        self.sweep(Job::CarefulAdjoint(exchange))
    }

    fn hasty_adjoint(&mut self, exchange: &mut Exchange<f64>) -> Result<(), Infallible> {
        self.sweep(Job::HastyAdjoint(exchange))
    }

    fn bent_once(&mut self, exchange: &mut Exchange<Jet<1>>) -> Result<(), Infallible> {
        self.sweep(Job::BentOnce(exchange))
    }

    fn bent_four_times(&mut self, exchange: &mut Exchange<Jet<4>>) -> Result<(), Infallible> {
        self.sweep(Job::BentFourTimes(exchange))
    }

    fn marked(&mut self, exchange: &mut Exchange<TaggedTangent>) -> Result<(), Infallible> {
        self.sweep(Job::TaggedTangent(exchange))
    }

    fn one_direction(&mut self, exchange: &mut Exchange<f64>) -> Result<(), Infallible> {
        match self.offer {
            Some(_) => self.sweep(Job::OneDirection(exchange)),
            None => self.twin(exchange, |x, result| Run::One(x, result)),
        }
    }

    fn four_directions(&mut self, exchange: &mut Exchange<[f64; 4]>) -> Result<(), Infallible> {
        match self.offer {
            Some(_) => self.sweep(Job::FourDirections(exchange)),
            None => self.twin(exchange, |x, result| Run::Four(x, result)),
        }
    }

    fn taped(&mut self, exchange: &mut Exchange<JacobianHandle>) -> Result<(), Infallible> {
        self.twin(exchange, |x, result| Run::JacobianTape(x, result))
    }

    fn logged(&mut self, exchange: &mut Exchange<OperationHandle>) -> Result<(), Infallible> {
        self.twin(exchange, |x, result| Run::OperationTape(x, result))
    }
}

/// Calls the closure as it was written, whose parameter thus needs no annotation.
#[inline(always)]
pub fn apply<'a, R>(x: &'a [f64], closure: impl FnOnce(&'a [f64]) -> R) -> R {
    closure(x)
}
