//! The [`Function`] that `function!` makes of a closure, and the [`Point`] that it shares with a `Tape`.

use std::convert::Infallible;
use std::fmt;

use super::{Exchange, Part, Point};
use crate::base::Error;
use crate::compiled::Verdict;
use crate::compiled::call::{Callees, Deepest, Facts, Obstacle};
use crate::drivers::{At, Call, Function};
use crate::dual::{Dual, Mode};
use crate::entry::check::moving::require_moved;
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
    Compiled(&'a [f64], CompiledJob<'a, 'b>),
}

/// What a closure is to do with its compiled code. All but the first are runs of a [`Point`].
///
/// Each is a copy of the body in the user's crate, so the twin takes the rarer runs.
#[doc(hidden)]
pub enum CompiledJob<'a, 'b> {
    Ask(&'a mut ClosureFacts),
    Tagged(&'a mut Exchange<'b, TaggedTangent>),
    Adjoint(&'a mut Exchange<'b, f64>),
    SecondOrderOne(&'a mut Exchange<'b, Jet<1>>),
    SecondOrderFour(&'a mut Exchange<'b, Jet<4>>),
}

/// What is known of a closure's compiled code.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct ClosureFacts {
    pub facts: Facts,
    /// Why it has none, if it has none.
    pub reason: Option<&'static str>,
    /// How many numbers it returns, if its type says so.
    pub rows: Option<usize>,
}

impl ClosureFacts {
    /// Takes them from the body's `probes`, and from what its tokens tell.
    pub fn learn<V: Verdict, C: Callees>(
        &mut self,
        probes: &impl Fn() -> (V, C),
        is_compiled: bool,
        has_events: bool,
        rows: Option<usize>,
    ) {
        let facts = Facts::of_body(is_compiled, has_events).with::<Deepest, V, C>(probes);
        *self = Self { facts, reason: Some("a type or a callee is not what its spelling suggests"), rows };
    }
}

/// Appends the result of a closure's compiled code, whose numbers `list` gives.
#[doc(hidden)]
#[inline]
pub fn row<D>(exchange: &mut Exchange<D>, list: impl FnOnce(&mut Numbers<f64>)) {
    let mut result = Numbers::default();
    list(&mut result);
    exchange.values.extend(result.iter().map(|number| number.value));
    exchange.rows.push(Part { name: "result", len: result.len() });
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
        Ok(call_at(self, x))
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

/// The variant of [`ClosureRun`] for the mode `D`.
pub(crate) type ClosureArm<D> = for<'a> fn(&'a [Dual<D>], &'a mut Numbers<D>) -> ClosureRun<'a, 'a>;

/// A function of the one vector `"x"`, which cannot fail: a closure or a tape.
pub(crate) trait VectorFunction {
    /// As [`Point::is_proved`], at every point.
    const IS_PROVED: bool = false;
    /// Whether it is the same function at a neighbouring point, as a recorded path is not.
    const HAS_NEIGHBOURS: bool = true;

    /// As [`Point::plain`].
    fn plain(&self, x: &[f64], exchange: &mut Exchange<()>);

    /// Runs on the duals that `x` and the seeds make. Only a closure needs `arm`.
    fn twin<D: Mode>(&self, x: &[f64], exchange: &mut Exchange<D>, arm: ClosureArm<D>);

    /// Does `job`, if the function has compiled code.
    fn compiled(&self, _x: &[f64], _job: CompiledJob) {}
}

impl<F: Fn(ClosureRun<'_, '_>)> VectorFunction for Closure<F> {
    fn plain(&self, x: &[f64], exchange: &mut Exchange<()>) {
        row(exchange, |result| (self.0)(ClosureRun::Plain(x, result)));
    }

    fn twin<D: Mode>(&self, x: &[f64], exchange: &mut Exchange<D>, arm: ClosureArm<D>) {
        let x: Pooled<Dual<D>> = x.iter().zip(exchange.seeds).map(|(&value, seed)| seed.seeded(value)).collect();
        let mut result = Numbers::default();
        (self.0)(arm(&x, &mut result));
        exchange.push("result", |visit| result.iter().copied().for_each(visit));
    }

    fn compiled(&self, x: &[f64], job: CompiledJob) {
        (self.0)(ClosureRun::Compiled(x, job));
    }
}

/// The call of `function` at `x`.
pub(crate) fn call_at<'a>(function: &'a impl VectorFunction, x: &'a [f64]) -> Call<'a> {
    let mut known = ClosureFacts { facts: Facts::DECLINED, reason: None, rows: None };
    function.compiled(x, CompiledJob::Ask(&mut known));
    At::new(AtVector { function, x, known }).boxed()
}

struct AtVector<'a, F> {
    function: &'a F,
    x: &'a [f64],
    known: ClosureFacts,
}

/// Defines the runs of [`Point`]. Each is a [`CompiledJob`] or a run of the twin.
macro_rules! runs {
    ($($run:ident($D:ty): $(job $Job:ident)? $(twin $Arm:ident)?;)*) => {$(
        fn $run(&mut self, exchange: &mut Exchange<$D>) -> Result<(), Infallible> {
            let x = self.x(exchange);
            $(self.function.compiled(x, CompiledJob::$Job(exchange));)?
            $(self.function.twin(x, exchange, |x, result| ClosureRun::$Arm(x, result));)?
            Ok(())
        }
    )*};
}

impl<F: VectorFunction> AtVector<'_, F> {
    /// The point of this run.
    fn x<'b: 'c, 'c, D>(&'c self, exchange: &mut Exchange<'b, D>) -> &'c [f64] {
        let moved = std::mem::take(&mut exchange.moved);
        if !F::HAS_NEIGHBOURS {
            require_moved(moved);
        }
        if moved.is_empty() { self.x } else { moved }
    }
}

impl<F: VectorFunction> Point for AtVector<'_, F> {
    type Failure = Infallible;
    type Answer<T> = T;

    fn answer<T>(Ok(answer): Result<T, Infallible>) -> T {
        answer
    }

    fn columns(&self, parts: &mut Vec<Part>) {
        parts.push(Part { name: "x", len: self.x.len() });
    }

    fn rows(&self, parts: &mut Vec<Part>) -> bool {
        let rows = self.known.rows.filter(|_| self.known.facts.is_compiled);
        rows.inspect(|&len| parts.push(Part { name: "result", len })).is_some()
    }

    fn inputs(&self, values: &mut Vec<f64>) {
        values.extend_from_slice(self.x);
    }

    fn plain(&mut self, exchange: &mut Exchange<()>) -> Result<(), Infallible> {
        self.function.plain(self.x(exchange), exchange);
        Ok(())
    }

    fn facts(&self) -> Facts {
        self.known.facts
    }

    fn obstacle(&self) -> Option<Obstacle> {
        self.known.reason.map(|reason| Obstacle { callee: "function!", reason })
    }

    fn is_proved(&self) -> bool {
        F::IS_PROVED || self.known.facts.is_proved()
    }

    fn adjoint_strong_zero(&mut self, _: &mut Exchange<f64>) -> Result<(), Infallible> {
        crate::compiled::twin::doubts::raise();
        Ok(())
    }

    runs! {
        one_direction(f64): twin One;
        four_directions([f64; 4]): twin Four;
        compiled_one(f64): twin One;
        compiled_four([f64; 4]): twin Four;
        record_jacobian_tape(JacobianHandle): twin JacobianTape;
        record_operation_tape(OperationHandle): twin OperationTape;
        adjoint_ieee(f64): job Adjoint;
        second_order_one(Jet<1>): job SecondOrderOne;
        second_order_four(Jet<4>): job SecondOrderFour;
        tagged_directions(TaggedTangent): job Tagged;
    }
}

/// Calls the closure as it was written. The bound gives its parameter a type, so that it needs no annotation.
#[inline(always)]
pub fn apply<'a, R>(x: &'a [f64], closure: impl FnOnce(&'a [f64]) -> R) -> R {
    closure(x)
}
