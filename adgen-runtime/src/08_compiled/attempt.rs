//! Takes the operator `?` apart, so that a sweep can end its frames before it returns.

use super::probe::{PassesTest, is};

/// An `Option` or a `Result`.
pub trait Attempt {
    /// What it holds on success.
    type Value;
    /// What `?` returns early.
    type Failure;

    /// One of the two.
    fn attempt(self) -> Result<Self::Value, Self::Failure>;
}

/// The result of a function that `?` may leave with the failure `F`.
pub trait FromFailure<F> {
    /// That result.
    fn from_failure(failure: F) -> Self;
}

impl<T> Attempt for Option<T> {
    type Value = T;
    type Failure = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(self) -> Result<T, ()> {
        self.ok_or(())
    }
}

impl<T, E> Attempt for Result<T, E> {
    type Value = T;
    type Failure = E;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(self) -> Self {
        self
    }
}

impl<T> FromFailure<()> for Option<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn from_failure((): ()) -> Self {
        None
    }
}

impl<T, E: From<F>, F> FromFailure<F> for Result<T, E> {
    #[inline]
    #[track_caller]
    fn from_failure(failure: F) -> Self {
        Err(failure.into())
    }
}

impl<T> PassesTest<is::OptionOrResult> for Option<T> {}
impl<T, E> PassesTest<is::OptionOrResult> for Result<T, E> {}
