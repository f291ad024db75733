//! Lets a driver join several runs of compiled code only if they are runs of one function.
//!
//! A function that draws random numbers is another one each time. The driver then answers from one recorded run.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::drivers::{At, Point};
use crate::entry::check::are_identical;
use crate::entry::once::OnceWatch;
use crate::memory::Pooled;

/// The values of a driver's first run, and whether all later runs have given them too. Threads can share it.
pub(crate) struct Agreement {
    pub values: Pooled<f64>,
    holds: AtomicBool,
}

impl Agreement {
    pub fn new(values: Pooled<f64>) -> Self {
        Self { values, holds: AtomicBool::new(true) }
    }

    pub fn holds(&self) -> bool {
        self.holds.load(Ordering::Relaxed)
    }

    /// Takes the values of a later run, and tells whether they are the first's.
    pub fn admits(&self, values: &[f64]) -> bool {
        self.require(are_identical(values, &self.values))
    }

    /// Ends the agreement unless `condition` holds, and returns that.
    pub fn require(&self, condition: bool) -> bool {
        if !condition {
            self.holds.store(false, Ordering::Relaxed);
        }
        condition
    }
}

impl<P: Point> At<P> {
    /// Begins to join more runs to the first, which `once` has seen and which gave `values`.
    ///
    /// At rest, values show nothing: `gain * (x - 1)` is zero at 1 for any gain. So where they are zero, and at a point
    /// of short decimals, `sample` runs twice, and must give the same derivatives.
    pub(crate) fn agreement(
        &mut self,
        once: OnceWatch,
        values: Pooled<f64>,
        mut sample: impl FnMut(&mut Self) -> Result<Pooled<f64>, P::Failure>,
    ) -> Result<Agreement, P::Failure> {
        once.allow_another_run();
        let is_short = |&number: &f64| (number * 1e4).round() / 1e4 == number;
        let agreement = Agreement::new(values);
        if agreement.values.iter().all(|&value| value == 0.0) || self.inputs().iter().all(is_short) {
            agreement.require(are_identical(&sample(self)?, &sample(self)?));
        }
        Ok(agreement)
    }
}

/// Seeds that are not zero and follow no pattern, so that every derivative shows in the result.
pub(crate) fn arbitrary<const L: usize>(len: usize) -> Pooled<[f64; L]> {
    (0..len).map(|at| std::array::from_fn(|lane| 1.5 + ((at * L + lane) as f64).sin())).collect()
}
