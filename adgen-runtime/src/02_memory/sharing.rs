//! Whether the arguments of the current run may share memory, which their copies do not.

use core::ops::Range;

#[cfg(feature = "std")]
thread_local!(static IS_SHARED: core::cell::Cell<bool> = const { core::cell::Cell::new(false) });

/// The addresses that `value` takes up. One that owns memory elsewhere, as a `Vec` does, may take up any.
#[inline]
pub fn extent<T: ?Sized>(value: &T) -> Range<usize> {
    let start = core::ptr::from_ref(value).addr();
    if core::mem::needs_drop::<T>() { 0..usize::MAX } else { start..start + size_of_val(value) }
}

/// Starts a run whose arguments by `&` have these extents. `holds_borrows` says that an argument has references inside.
#[inline]
pub fn start_run(arguments: &[Range<usize>], holds_borrows: bool) {
    let overlaps = |(at, a): (usize, &Range<usize>)| arguments[..at].iter().any(|b| a.start < b.end && b.start < a.end);
    let _is_shared = holds_borrows || arguments.iter().enumerate().any(overlaps);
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
