//! The checks of `g_` and `_b`, which run the function again on copies of its arguments.

use core::any::TypeId;

use super::{Reruns, Watch};
use crate::compiled::twin::doubts::DoubtWatch;
use crate::dual::{Dual, Mode};
use crate::memory::Pooled;
use crate::shape::Referent;
use crate::tape::{OperationHandle, OperationRecorder, OperationRun, Rows};

/// The values of the outputs of one run.
pub struct OutputValues(Pooled<f64>);

impl OutputValues {
    #[inline]
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self(Pooled::new())
    }

    #[inline]
    pub fn push_plain<T: Referent + ?Sized>(&mut self, output: &T) {
        output.values(&mut |number| self.0.push(number));
    }

    #[inline]
    pub fn push<D: Mode>(&mut self, number: Dual<D>) {
        self.0.push(number.value);
    }
}

/// One run of the twin onto a tape: list the inputs, copy them with the seeds, run the twin, and push its outputs.
pub struct TapedRun {
    recorder: OperationRecorder,
    /// If it is not empty, it has the value of each input.
    moved: Pooled<f64>,
    seeds: Pooled<OperationHandle>,
    rows: Rows<OperationHandle>,
}

impl TapedRun {
    pub fn input<T: Referent + ?Sized>(&mut self, input: &T) {
        input.values(&mut |number| {
            let number = self.moved.get(self.seeds.len()).copied().unwrap_or(number);
            self.seeds.push(self.recorder.input(number));
        });
    }

    pub fn seeds(&mut self) -> impl FnMut() -> OperationHandle + use<> {
        let (seeds, mut taken) = (core::mem::replace(&mut self.seeds, Pooled::empty()), 0);
        move || {
            taken += 1;
            seeds[taken - 1]
        }
    }

    pub fn push(&mut self, number: Dual<OperationHandle>) {
        self.rows.values.push(number.value);
        self.rows.derivatives.push(number.derivative);
    }
}

/// Generated code's ways to list the inputs and to run. Each gives `None` if the function fails.
struct RerunClosures<'a> {
    function: TypeId,
    inputs: &'a dyn Fn(&mut OutputValues) -> Option<()>,
    plain: &'a PlainRun<'a>,
    taped: &'a dyn Fn(&mut TapedRun) -> Option<()>,
}

/// It takes the moved inputs, if there are any.
type PlainRun<'a> = dyn Fn(&mut OutputValues, &mut &[f64]) -> Option<()> + 'a;

impl Reruns for RerunClosures<'_> {
    fn function(&self) -> TypeId {
        self.function
    }

    fn inputs(&mut self) -> Pooled<f64> {
        let mut values = OutputValues::new();
        (self.inputs)(&mut values);
        values.0
    }

    fn plain(&mut self, mut moved: &[f64]) -> Option<Pooled<f64>> {
        let mut values = OutputValues::new();
        (self.plain)(&mut values, &mut moved).map(|()| values.0)
    }

    fn record(&mut self, recorder: OperationRecorder, moved: &[f64]) -> Option<OperationRun> {
        let rows = Rows { derivatives: Pooled::new(), values: Pooled::new() };
        let mut run = TapedRun { recorder, moved: moved.iter().copied().collect(), seeds: Pooled::new(), rows };
        (self.taped)(&mut run).map(|()| OperationRun { rows: run.rows, tape: run.recorder.finish() })
    }
}

/// Checks the run that `watch` has seen, whose outputs were `twin`.
#[inline]
pub fn check<F: Fn(&mut OutputValues) -> Option<()>>(
    watch: Watch,
    twin: &OutputValues,
    inputs: F,
    plain: &PlainRun,
    taped: &dyn Fn(&mut TapedRun) -> Option<()>,
) {
    watch.check(&twin.0, 1, &mut RerunClosures { function: typeid::of::<F>(), inputs: &inputs, plain, taped });
}

/// Sees what the twins in a run of compiled code leave open.
#[derive(Clone, Copy)]
pub struct MixedWatch(Watch, DoubtWatch);

impl MixedWatch {
    /// Call it before the run.
    #[inline]
    pub fn start() -> Self {
        Self(Watch::start(), DoubtWatch::start())
    }

    /// Whether the run's derivative stands. It may make the `check`, which panics if a twin is another function.
    #[inline]
    pub fn trusts(self, check: impl FnOnce(Watch) -> Option<()>) -> bool {
        let stands = !self.1.needs_twin() && !self.0.has_leaked();
        if stands && self.1.needs_check() && self.0.allows_rerun() {
            check(self.0);
        }
        stands
    }
}

/// A new `copy` of what was kept.
pub fn restored<T>(copy: impl FnOnce() -> Option<T>) -> T {
    copy().expect("adgen: an argument that was kept can be copied again")
}
