//! What follows the run of a twin that is not proved: is it the user's function, and has it kept every derivative?
//!
//! - `value`: the value check, which compares the twin's values with the function's.
//! - `rounding`: how far rounding alone can move those values.
//! - `dropped`: finds a leaked number that comes back into the result.
//! - [`restore`] and [`shadowed`]: how `g_` and `_b` run the function again. The drivers have their own way.

mod dropped;
pub mod restore;
mod rounding;
pub mod shadowed;
mod value;

pub(crate) use value::{are_alike, are_identical};

use super::once::OnceWatch;
use crate::dual::leak;
use crate::memory::Pooled;
use crate::tape::OperationRun;

/// How many times a function must repeat itself before a fault is blamed on the twin, and not on chance.
const REPEATS: usize = 24;

/// The runs of a function from the same arguments as the twin's. Each gives `None` if the function fails.
pub(crate) trait Reruns {
    /// The value of each row, from the function as it was written.
    fn plain(&mut self) -> Option<Pooled<f64>>;

    /// The twin, on a tape that can be replayed.
    fn taped(&mut self) -> Option<OperationRun>;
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

    /// Panics if the twin, which gave the values `twin`, has dropped a derivative or is another function. It has
    /// computed derivatives up to `order`.
    pub(crate) fn check(self, twin: &[f64], order: usize, runs: &mut dyn Reruns) -> Finding {
        if self.has_leaked() {
            dropped::check(twin, order, runs);
        }
        // This comes last, so that the outputs are not those of a nudged run.
        value::check(twin, runs)
    }
}
