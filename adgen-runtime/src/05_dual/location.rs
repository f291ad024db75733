//! How a twin tells which statement it is at. In every mode but the log's, all of this is empty.

use core::marker::PhantomData;
use core::panic::Location;

use super::Mode;

/// Notes that the caller's statement begins.
#[inline(always)]
#[track_caller]
pub fn reach<D: Mode>() {
    D::reach(Some(Location::caller()));
}

/// Goes back to the statement around a function, a closure or a block, when that ends.
pub struct Within<D: Mode>(Option<&'static Location<'static>>, PhantomData<D>);

/// Begins such a body.
#[inline(always)]
pub fn within<D: Mode>() -> Within<D> {
    Within(D::reach(None), PhantomData)
}

impl<D: Mode> Drop for Within<D> {
    #[inline(always)]
    fn drop(&mut self) {
        D::reach(self.0);
    }
}
