//! Runs compiled code that may call twins, and looks into what those leave open.

use crate::compiled::twin::doubts::DoubtWatch;
use crate::compiled::twin::{TwinCall, twin_calls_in};
use crate::drivers::{At, Point};
use crate::entry::check::{Finding, Watch};
use crate::memory::Pooled;

/// With more runs than this, one tape is better than calling a twin in each: it may be a solver's.
const MOST_MIXED_RUNS: usize = 8;

impl<P: Point> At<P> {
    /// What `run` gives, with the `values` of its rows. None if the twin of the whole function must run instead.
    #[inline]
    pub(super) fn trusted<T>(
        &mut self,
        order: usize,
        run: impl FnOnce(&mut Self) -> Result<T, P::Failure>,
        values: fn(&T) -> &[f64],
    ) -> Result<Option<T>, P::Failure> {
        if P::COMPILED {
            return run(self).map(Some);
        }
        let (watch, doubts) = (Watch::start(), DoubtWatch::start());
        let found = run(self)?;
        if doubts.needs_twin() {
            return Ok(None);
        }
        let is_unchecked = doubts.needs_check() && !self.is_checked || watch.has_leaked();
        if !is_unchecked || !self.moved.is_empty() {
            return Ok(Some(found));
        }
        if !watch.allows_rerun() {
            watch.check_single_run();
            return Ok(Some(found));
        }
        let finding = watch.check(values(&found), order, self);
        self.is_checked = true;
        Ok((finding == Finding::Agrees).then_some(found))
    }

    /// Whether a driver that needs so many `runs` should use compiled code.
    pub(crate) fn is_compiled_for(&self, runs: usize) -> bool {
        P::COMPILED || self.is_compiled() && (runs <= MOST_MIXED_RUNS || !self.point.facts().calls_twin)
    }

    /// The calls that run on twins, and so are slower than compiled code. It runs the function once.
    ///
    /// The list is empty if all that this run differentiates has compiled code or a custom rule. If the function
    /// itself has none, it is the only entry.
    ///
    /// ```
    /// use std::collections::VecDeque;
    ///
    /// #[adgen::differentiate]
    /// fn delayed(x: f64) -> f64 {
    ///     VecDeque::from([x * x, x])[0]
    /// }
    ///
    /// #[adgen::differentiate]
    /// fn total(x: &[f64]) -> f64 {
    ///     x.iter().map(|x| delayed(*x)).sum()
    /// }
    ///
    /// fn main() {
    ///     let calls = total_at(&[1.0, 2.0]).twin_calls();
    ///     assert_eq!((calls[0].callee, calls[0].count), ("delayed", 2));
    ///     println!("{}", calls[0]);
    /// }
    /// ```
    #[track_caller]
    pub fn twin_calls(&mut self) -> Vec<TwinCall> {
        let location = std::panic::Location::caller();
        twin_calls_in(|| match self.point.obstacle().filter(|_| !self.is_compiled()) {
            Some(obstacle) => obstacle.list(location),
            None if !self.is_compiled() => {}
            None => {
                let seeds = Pooled::filled(0.0, self.ncols());
                let _ = self.run_forward(true, (&seeds, 0.0), P::compiled_one);
            }
        })
    }
}
