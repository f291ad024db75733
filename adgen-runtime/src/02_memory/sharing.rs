//! Whether two arguments of the current run share memory, which their copies do not.

use core::ops::Range;

#[cfg(feature = "std")]
thread_local!(static IS_SHARED: core::cell::Cell<bool> = const { core::cell::Cell::new(false) });

/// The addresses that `value` takes up.
#[inline]
pub fn extent<T: ?Sized>(value: &T) -> Range<usize> {
    let start = core::ptr::from_ref(value).addr();
    start..start + size_of_val(value)
}

/// Starts a run whose arguments by `&` have these extents.
#[inline]
pub fn start_run(arguments: &[Range<usize>]) {
    let overlaps = |(at, a): (usize, &Range<usize>)| arguments[..at].iter().any(|b| a.start < b.end && b.start < a.end);
    let _is_shared = arguments.iter().enumerate().any(overlaps);
    #[cfg(feature = "std")]
    IS_SHARED.set(_is_shared);
}

/// Without `std` there is nowhere to keep the answer, so it is yes.
pub(crate) fn may_be_shared() -> bool {
    #[cfg(feature = "std")]
    return IS_SHARED.get();
    #[cfg(not(feature = "std"))]
    true
}
