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

    /// The value in `answer`, if it has one.
    fn success<T>(answer: &mut Self::Answer<T>) -> Option<&mut T>;
}

/// Splits a function's result into a value or a failure. `FALLIBLE` says whether it is an `Option` or a `Result`.
#[doc(hidden)]
pub trait Outcome<const FALLIBLE: bool> {
    type Value;
    type Wrap: Wrap;

    fn split(self) -> Result<Self::Value, <Self::Wrap as Wrap>::Failure>;
}

pub struct Bare;
pub struct Optional;
pub struct Fallible<E>(PhantomData<E>);

/// Each row has a wrapper, the type of a `T` in it, and the conversions of that type to a `Result` and back.
macro_rules! wrappers {
    ($($Wrap:ident $(<$E:ident>)?: $Answer:ty, fallible $fallible:literal, fails with $Failure:ty,
        |$answer:ident| $split:expr, |$outcome:pat_param| $join:expr, $success:expr;)*) => { $(
        impl<$($E)?> Wrap for $Wrap<$($E)?> {
            type Failure = $Failure;
            type Answer<T> = $Answer;

            #[inline(always)]
            fn answer<T>($outcome: Result<T, $Failure>) -> $Answer {
                $join
            }

            fn success<T>($answer: &mut $Answer) -> Option<&mut T> {
                $success
            }
        }

        impl<T, $($E)?> Outcome<$fallible> for $Answer {
            type Value = T;
            type Wrap = $Wrap<$($E)?>;

            #[inline(always)]
            fn split(self) -> Result<T, $Failure> {
                let $answer = self;
                $split
            }
        }
    )* };
}

wrappers! {
    Bare: T, fallible false, fails with Infallible, |value| Ok(value), |Ok(value)| value, Some(value);
    Optional: Option<T>, fallible true, fails with (), |option| option.ok_or(()), |result| result.ok(), option.as_mut();
    Fallible<E>: Result<T, E>, fallible true, fails with E, |result| result, |result| result, result.as_mut().ok();
}
