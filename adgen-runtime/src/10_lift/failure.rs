//! Errors without a twin. They may quote a differentiated number, as long as none is read back.

use super::{Expected, RefuseDerivative};
use crate::base::Choice;
use crate::memory::{Arena, Store};
use crate::shape::{ConvertInto, Differentiable, Down, Lifted};

choices! {
    /// It goes into an error as the plain type `P`.
    Quote<P>
}

impl<P> RefuseDerivative<P> {
    #[inline(always)]
    pub fn quoted(self) -> Quote<P> {
        Choice::CHOSEN
    }
}

/// Leaves every other choice as it is.
pub trait Unquoted: Sized {
    #[inline(always)]
    fn quoted(self) -> Self {
        self
    }
}

impl<C> Unquoted for C {}

impl<P> Quote<P> {
    pub fn lift<'s, A: ConvertInto<Down<&'s Arena>, Output = P>>(self, value: A, store: &'s Store<(), A::Kept>) -> P {
        value.convert_into(&mut Down::dropping(store.arena()))
    }
}

/// An error, or a part of one, that cannot hold a number without its derivative.
#[diagnostic::on_unimplemented(
    message = "adgen cannot follow what is read from this error, whose numbers may have lost their derivatives",
    label = "this is a plain `{Self}`",
    note = "add `#[derive(adgen::Differentiable)]` to the error's type",
    note = "or, if what is read is meant to be a constant, catch the error from `adgen::constant(..)` of the result"
)]
pub trait Readable {}

#[diagnostic::do_not_recommend]
impl<T: Lifted + ?Sized> Readable for T {}

#[inline(always)]
pub fn readable<T: Readable>(error: T) -> T {
    error
}

/// Starts the check of an error `E` that a function has made out of another.
#[inline(always)]
pub fn check_new_error<E>(_: &E) -> IfTwinError<E> {
    Choice::CHOSEN
}

specialize! {
    (E)
    IfTwinError [E: Lifted] (E) => SkipSourceCheck<E>;
    IfPlainError [E: Differentiable] (E) => CheckSource<E>;
    IfUnderivedError [E] (E) => SkipSourceCheck<E>;
}

choices! {
    /// It has its derivatives, or else each read of it is checked.
    SkipSourceCheck<E>
    /// `?` may take its numbers for constants.
    CheckSource<E>
}

impl<E> SkipSourceCheck<E> {
    #[inline(always)]
    pub fn made_from<S>(self, _: Expected<S>) {}
}

impl<E> CheckSource<E> {
    #[inline(always)]
    pub fn made_from<S: Readable>(self, _: Expected<S>) {}
}
