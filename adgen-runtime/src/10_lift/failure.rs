//! Errors without a twin. They may quote a differentiated number, as long as none is read back.

use super::{Expected, Refuse};
use crate::base::Choice;
use crate::memory::{Arena, Store};
use crate::shape::{Absorb, Differentiable, Down, Lifted};

choices! {
    /// It goes into an error as the plain type `P`.
    Quote<P>
}

impl<P> Refuse<P> {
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
    pub fn lift<'s, A: Absorb<Down<&'s Arena>, Output = P>>(self, value: A, store: &'s Store<(), A::Kept>) -> P {
        value.absorb(&mut Down::dropping(store.arena()))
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
pub fn made<E>(_: &E) -> IfTwinError<E> {
    Choice::CHOSEN
}

specialize! {
    (E)
    IfTwinError [E: Lifted] (E) => Harmless<E>;
    IfPlainError [E: Differentiable] (E) => Liftable<E>;
    IfUnderivedError [E] (E) => Harmless<E>;
}

choices! {
    /// It has its derivatives, or else each read of it is checked.
    Harmless<E>
    /// `?` may take its numbers for constants.
    Liftable<E>
}

impl<E> Harmless<E> {
    #[inline(always)]
    pub fn out_of<S>(self, _: Expected<S>) {}
}

impl<E> Liftable<E> {
    #[inline(always)]
    pub fn out_of<S: Readable>(self, _: Expected<S>) {}
}
