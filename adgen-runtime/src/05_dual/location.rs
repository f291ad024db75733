//! Tells the operation tape which statement a twin is at, so that `first_non_finite` can name the line.
//!
//! In the other modes, all of this compiles to nothing.

use core::marker::PhantomData;
use core::panic::Location;

use super::Mode;

/// Notes that the caller's statement begins.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn mark_statement<D: Mode>() {
    D::mark_statement(Some(Location::caller()));
}

/// Held by a function, a closure or a block. When that ends, the enclosing statement is the current one again.
pub struct Within<D: Mode>(Option<&'static Location<'static>>, PhantomData<D>);

/// Begins a function, a closure or a block.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn within<D: Mode>() -> Within<D> {
    Within(D::mark_statement(None), PhantomData)
}

impl<D: Mode> Drop for Within<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        D::mark_statement(self.0);
    }
}
