//! Lets one piece of generated code serve results that are bare, in an `Option` or in a `Result`.
//!
//! For `fn f(x: f64) -> Option<f64>`, the gradient comes in an `Option` too. [`Outcome`] turns any result into a
//! `Result`, and [`Wrap`] puts the derivatives back into the function's own wrapper.

use core::convert::Infallible;
use core::marker::PhantomData;

/// The wrapper of a function's result: none, `Option` or `Result`. `Answer<T>` is a `T` in that wrapper.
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

/// Splits a function's result into a value or a failure. `FALLIBLE` says whether it is an `Option` or a `Result`.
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
