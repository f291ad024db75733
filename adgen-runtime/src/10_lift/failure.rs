//! Errors whose type has no twin.
//!
//! `Err(Diverged { residual })` may *quote* a differentiated number: the error stores its value, and drops its
//! derivative. That is harmless unless the number is read back. The checks here refuse that in marked code, at compile
//! time. For unmarked code, a quote counts as a [leak](crate::dual::leak).

use super::{Expected, RefuseDerivative};
use crate::memory::{Arena, Store};
use crate::shape::{ConvertInto, Differentiable, Down, Lifted};

choices! {
    /// The value drops its derivatives, and goes into an error as the plain type `P`.
    Quote<P>
}

transitions! {
    impl[P] RefuseDerivative<P> {
        /// Inside an error, a value that would be refused is quoted.
        fn quoted[]() -> Quote<P>;
    }
}

/// The fallback of [`RefuseDerivative::quoted`], which leaves every other choice as it is.
pub trait Unquoted: Sized {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quoted(self) -> Self {
        self
    }
}

impl<C> Unquoted for C {}

impl<P> Quote<P> {
    pub fn lift<'s, A: ConvertInto<Down<&'s Arena>, Output = P>>(self, value: A, store: &'s Store<(), A::Kept>) -> P {
        value.convert_into(&mut Down::leaking(store.arena()))
    }
}

/// An error, or a part of one, that is safe to read: it has no plain float, so it has dropped no derivative.
#[diagnostic::on_unimplemented(
    message = "adgen cannot follow what is read from this error, whose numbers may have lost their derivatives",
    label = "this is a plain `{Self}`",
    note = "add `#[derive(adgen::Differentiable)]` to the error's type",
    note = "or, if what is read is meant to be a constant, catch the error from `adgen::constant(..)` of the result"
)]
pub trait Readable {}

#[diagnostic::do_not_recommend]
impl<T: Lifted + ?Sized> Readable for T {}

/// Returns `error`, and compiles only if that is [`Readable`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn readable<T: Readable>(error: T) -> T {
    error
}

specialize! {
    /// Checks an error `E` that a closure has made from another, as in `map_err(|old| ..)`.
    fn check_new_error[E](&E) -> (E);
    IfTwinError [E: Lifted] (E) => SkipSourceCheck<E>;
    IfPlainError [E: Differentiable] (E) => CheckSource<E>;
    IfUnderivedError [E] (E) => SkipSourceCheck<E>;
}

choices! {
    /// The new error keeps its derivatives. Or it has no twin, and each read of it is checked.
    SkipSourceCheck<E>
    /// `?` would lift the new error's numbers as constants, so the old error must be [`Readable`].
    CheckSource<E>
}

impl<E> SkipSourceCheck<E> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn made_from<S>(self, _: Expected<S>) {}
}

impl<E> CheckSource<E> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn made_from<S: Readable>(self, _: Expected<S>) {}
}
