//! What follows the run of a twin that is not proved: is it the user's function, and has it kept every derivative?
//!
//! - `value`: the value check, which compares the twin's values with the function's.
//! - `rounding`: how far rounding alone can move those values.
//! - `nearby` and [`moving`]: the value check again, a little way off a round point.
//! - `dropped`: finds a leaked number that comes back into the result.
//! - [`restore`] and [`shadowed`]: how `g_` and `_b` run the function again. The drivers have their own way.

mod dropped;
pub mod moving;
mod nearby;
pub mod restore;
mod rounding;
pub mod shadowed;
mod value;

pub(crate) use value::{are_alike, are_identical};

use core::any::TypeId;

use super::once::OnceWatch;
use crate::dual::leak;
use crate::memory::Pooled;
use crate::tape::{OperationRecorder, OperationRun};

/// How many times a function must repeat itself before a fault is blamed on the twin, and not on chance.
const REPEATS: usize = 24;

/// The runs of a function from the same arguments as the twin's. Each gives `None` if the function fails.
///
/// `moved` is empty, or else has another value for each input.
pub(crate) trait Reruns {
    /// Tells this function from others.
    fn function(&self) -> TypeId;

    /// The numbers in the independents.
    fn inputs(&mut self) -> Pooled<f64>;

    /// The value of each row, from the function as it was written. It does not run if an input cannot be moved.
    fn plain(&mut self, moved: &[f64]) -> Option<Pooled<f64>>;

    /// The twin, on the tape of `recorder`, which is given `moved` as its inputs.
    fn record(&mut self, recorder: OperationRecorder, moved: &[f64]) -> Option<OperationRun>;

    /// The twin, on a tape that can be replayed.
    fn taped(&mut self, moved: &[f64]) -> Option<OperationRun> {
        self.record(OperationRecorder::for_check(usize::MAX, !moved.is_empty()), moved)
    }
}

/// Sees what happens on this thread while a twin runs.
#[derive(Clone, Copy)]
pub struct Watch {
    once: OnceWatch,
    leaks: u32,
}

/// What the checks have found, if they did not panic.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Finding {
    /// The runs that they made gave the twin's values.
    Agrees,
    /// The function gives other values from run to run, so nothing can be checked.
    Varies,
}

impl Watch {
    /// Call it before the twin runs.
    #[inline]
    pub fn start() -> Self {
        Self { once: OnceWatch::start(), leaks: leak::count() }
    }

    /// Whether the function may run again.
    #[inline]
    pub fn allows_rerun(self) -> bool {
        !self.once.has_run()
    }

    #[inline]
    pub(crate) fn has_leaked(self) -> bool {
        self.leaks != leak::count()
    }

    /// The check of a run that cannot be repeated. Nothing shows where a leaked number goes, so it panics if text has
    /// been parsed since.
    #[inline]
    pub fn check_single_run(self) {
        let since_start = |count: u32| count.wrapping_sub(self.leaks);
        assert!(
            !(1..=since_start(leak::count())).contains(&since_start(leak::count_at_parse())),
            "adgen: this parses text after a number has lost its derivative by being printed, and it cannot run again \
             to see whether that number comes back. Pass it on as a number, or print `adgen::constant(..)` of it"
        );
    }

    /// Panics if the twin, which gave the values `twin`, has dropped a derivative or is another function. It has
    /// computed derivatives up to `order`.
    pub(crate) fn check(self, twin: &[f64], order: usize, runs: &mut dyn Reruns) -> Finding {
        let has_leaked = self.has_leaked();
        if has_leaked {
            dropped::check(twin, order, runs);
        }
        // This comes after, so that the outputs are not those of a nudged run.
        match value::check(twin, runs) {
            // A tape does not show what becomes of a leaked number, so it cannot tell that another point is safe.
            Finding::Agrees if !has_leaked => nearby::check(twin, runs),
            finding => finding,
        }
    }
}
