//! Makes the `Drop` of a derived type run once for each value, as it does in the plain function.
//!
//! A marked `impl Drop` is repeated for the twin. A value then moves between its forms, and may not be copied, since
//! the copy would be dropped too. With `skip(self)` on the impl, the twin has no destructor. It may then be a copy, but
//! may not take the place of its plain value.
#![allow(missing_docs, drop_bounds)]

use core::marker::PhantomData;

/// What a marked `impl Drop` implements for the plain type.
#[diagnostic::on_unimplemented(
    message = "adgen cannot follow the `Drop` of `{Self}`",
    label = "this type has a destructor without the attribute",
    note = "add `#[differentiate]` to its `impl Drop`, or `#[differentiate(skip(self))]` if that changes no result"
)]
pub trait MarkedDrop {}

/// What an `impl Drop` with `skip(self)` implements too.
pub trait SkippedDrop {}

/// Tells about the destructor of `T`. Where its bound holds, an inherent item shadows that of [`WithoutDestructor`].
pub struct Destructor<T>(PhantomData<T>);

impl<T: Drop> Destructor<T> {
    pub const EXISTS: bool = true;

    pub fn require_mark()
    where
        T: MarkedDrop,
    {
    }
}

impl<T: SkippedDrop> Destructor<T> {
    pub const IS_SKIPPED: bool = true;
}

pub trait WithoutDestructor {
    const EXISTS: bool = false;
    const IS_SKIPPED: bool = false;

    fn require_mark() {}
}

impl<T> WithoutDestructor for Destructor<T> {}

/// The facts about a derived type's destructor, which only the derive's own code can find out.
pub trait Dropped {
    /// Whether the twin runs it.
    const BY_TWIN: bool;
    /// Whether only the plain type runs it.
    const BY_PLAIN_ALONE: bool;
}

/// Fails to compile if a copy of a `T` in the direction `C` would run the destructor once more.
///
/// ```compile_fail,E0080
/// #[derive(adgen::Differentiable)]
/// struct Sample(f64);
///
/// #[adgen::differentiate]
/// impl Drop for Sample {
///     fn drop(&mut self) {}
/// }
///
/// #[adgen::differentiate]
/// fn square(sample: &Sample) -> f64 {
///     sample.0 * sample.0
/// }
///
/// fn main() {
///     square_at(&Sample(2.0)).gradient();
/// }
/// ```
#[inline(always)]
pub fn may_copy<T: Dropped, C>() {
    const {
        assert!(
            !T::BY_TWIN,
            "adgen cannot copy a value with a `Drop` into or out of differentiated code. Make it inside that code, or \
             give the `impl Drop` the attribute `#[differentiate(skip(self))]` if it changes no result"
        );
    }
}

/// Fails to compile if the destructor would never run after a `T` is moved in the direction `C`.
#[inline(always)]
pub fn may_move<T: Dropped, C>() {
    const {
        assert!(
            !T::BY_PLAIN_ALONE,
            "adgen cannot move a value into or out of differentiated code if its `impl Drop` has `skip(self)`. Lend \
             it by `&`, or take that option away"
        );
    }
}
