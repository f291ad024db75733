//! Results that may be an `Option` or a `Result`, around which the derivatives are wrapped too.

use core::convert::Infallible;
use core::marker::PhantomData;

/// How a function's result is wrapped, and so the answers about it.
pub trait Wrap {
    type Failure;
    type Answer<T>;

    fn answer<T>(outcome: Result<T, Self::Failure>) -> Self::Answer<T>;
}

pub struct Bare;
pub struct Optional;
pub struct Fallible<E>(PhantomData<E>);

impl Wrap for Bare {
    type Failure = Infallible;
    type Answer<T> = T;

    #[inline(always)]
    fn answer<T>(Ok(answer): Result<T, Infallible>) -> T {
        answer
    }
}

impl Wrap for Optional {
    type Failure = ();
    type Answer<T> = Option<T>;

    #[inline(always)]
    fn answer<T>(outcome: Result<T, ()>) -> Option<T> {
        outcome.ok()
    }
}

impl<E> Wrap for Fallible<E> {
    type Failure = E;
    type Answer<T> = Result<T, E>;

    #[inline(always)]
    fn answer<T>(outcome: Result<T, E>) -> Result<T, E> {
        outcome
    }
}

/// A function's result, as a value or a failure.
#[doc(hidden)]
pub trait Outcome<const FALLIBLE: bool> {
    type Value;
    type Wrap: Wrap;

    fn split(self) -> Result<Self::Value, <Self::Wrap as Wrap>::Failure>;
}

impl<T> Outcome<false> for T {
    type Value = T;
    type Wrap = Bare;

    #[inline(always)]
    fn split(self) -> Result<T, Infallible> {
        Ok(self)
    }
}

impl<T> Outcome<true> for Option<T> {
    type Value = T;
    type Wrap = Optional;

    #[inline(always)]
    fn split(self) -> Result<T, ()> {
        self.ok_or(())
    }
}

impl<T, E> Outcome<true> for Result<T, E> {
    type Value = T;
    type Wrap = Fallible<E>;

    #[inline(always)]
    fn split(self) -> Result<T, E> {
        self
    }
}
