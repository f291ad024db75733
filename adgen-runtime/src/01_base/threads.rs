//! Spreads independent batches of directions over rayon's threads. Without the feature `rayon`, they run in turn.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Whether there can be more than one thread. Testing it first leaves the code for threads uninstantiated.
pub const ARE_ENABLED: bool = cfg!(feature = "rayon");

/// Whether so many `jobs` are worth several threads. A thread may first need a trial run, which costs as much as a job.
#[cfg(feature = "rayon")]
pub fn might_help(jobs: usize) -> bool {
    jobs > 4 && rayon_core::current_num_threads() > 1
}

/// Without rayon there is one thread.
#[cfg(not(feature = "rayon"))]
pub fn might_help(_jobs: usize) -> bool {
    false
}

/// Locks `shared`, even if it is poisoned: the panic that poisoned it reaches the caller anyway.
pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Calls `work` on each of `jobs`, on several threads if that pays. The jobs must cost about the same.
#[inline]
pub fn spread<J>(jobs: impl ExactSizeIterator<Item = J> + Send, work: impl Fn(J) + Sync) {
    spread_if_alike(jobs, &|| Vec::new(), work);
}

/// Without rayon, the jobs run in turn.
#[cfg(not(feature = "rayon"))]
#[inline]
pub fn spread_if_alike<J>(
    jobs: impl ExactSizeIterator<Item = J> + Send,
    _sample: &(dyn Fn() -> Vec<f64> + Sync),
    work: impl Fn(J) + Sync,
) {
    jobs.for_each(work);
}

/// As [`spread`], but a thread takes part only if `sample` gives the same numbers there as here. They can differ if
/// the user's function reads a thread-local.
#[cfg(feature = "rayon")]
pub fn spread_if_alike<J>(
    mut jobs: impl ExactSizeIterator<Item = J> + Send,
    sample: &(dyn Fn() -> Vec<f64> + Sync),
    work: impl Fn(J) + Sync,
) {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::time::Instant;

    /// Waking a thread takes some tens of microseconds.
    const LEAST_SECONDS: f64 = 3e-4;

    if !might_help(jobs.len()) {
        return jobs.for_each(work);
    }
    let start = Instant::now();
    jobs.next().into_iter().for_each(&work);
    if start.elapsed().as_secs_f64() * (jobs.len() as f64) < LEAST_SECONDS {
        return jobs.for_each(work);
    }
    let helpers = rayon_core::current_num_threads().min(jobs.len() / 2) - 1;
    let bits = || sample().into_iter().map(f64::to_bits).collect::<Vec<_>>();
    let (expected, jobs) = (bits(), Mutex::new(jobs));
    let take_turns = || std::iter::from_fn(|| lock(&jobs).next()).for_each(&work);
    rayon_core::in_place_scope(|scope| {
        for _ in 0..helpers {
            scope.spawn(|_| {
                if lock(&jobs).len() > 0 && catch_unwind(AssertUnwindSafe(bits)).is_ok_and(|own| own == expected) {
                    take_turns();
                }
            });
        }
        take_turns();
    });
}
