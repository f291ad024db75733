//! The option `once`. A function that has it reports each of its runs, so the option reaches any caller.

use crate::shape::cloning::SingleRun;

/// The first statement of a function with the option, which keeps the result until it returns.
#[inline]
pub fn note() -> SingleRun {
    #[cfg(feature = "std")]
    crate::scalar::events::budget::give_up();
    #[cfg(feature = "std")]
    RUNS.set(RUNS.get().wrapping_add(1));
    SingleRun::open()
}

#[cfg(feature = "std")]
thread_local!(static RUNS: core::cell::Cell<u32> = const { core::cell::Cell::new(0) });

/// Tells whether a function with the option has run on this thread since some moment.
#[cfg(feature = "std")]
#[derive(Clone, Copy)]
pub(crate) struct OnceWatch(u32);

#[cfg(feature = "std")]
impl OnceWatch {
    #[inline]
    pub fn start() -> Self {
        Self(RUNS.get())
    }

    #[inline]
    pub fn has_run(self) -> bool {
        self.0 != RUNS.get()
    }

    /// Call it before compiled code runs again. Such code never differentiates a function with the option, but it can
    /// call one with constants, and that shows only now.
    #[inline]
    pub fn allow_another_run(self) {
        assert!(
            !self.has_run(),
            "adgen: this driver must run compiled code again, but that has called a function with the option `once`, \
             on constants. Give `once` also to the function that you differentiate"
        );
    }
}
