//! Taking the place that a method is called on: by reference, by `&mut` or by value, as its twin needs it.

use super::method::{ByMut, ByRef, ByValue, Found, Here, Known, Method, Missing, Reach, Through, Unknown};
use crate::base::Choice;
use core::convert::Infallible;

choices! {
    /// How a place is taken.
    Capture<How>
}

/// How to take a place for a method that takes `Self` at the end of `Path`.
pub trait Captures<Path> {
    type How;
}

impl<Path> Captures<Path> for ByRef {
    type How = ByRef;
}

impl<Path> Captures<Path> for ByMut {
    type How = ByMut;
}

impl Captures<Here> for ByValue {
    type How = ByValue;
}

impl<Rest> Captures<Through<Rest>> for ByValue {
    type How = ByRef;
}

impl<K: Method<M, T::Target, D>, M, Path, T: Reach<Path> + ?Sized, D> Found<K, M, Path, T, D> {
    #[inline(always)]
    pub fn capture<A, B>(self, _if_known: A, _if_unknown: B) -> Capture<<K::Takes as Captures<Path>>::How>
    where
        K::Takes: Captures<Path>,
    {
        Choice::CHOSEN
    }
}

impl<D> Missing<Known, D> {
    #[inline(always)]
    pub fn capture<A, B>(self, _if_known: A, _if_unknown: B) -> Capture<A> {
        Choice::CHOSEN
    }
}

impl<D> Missing<Unknown, D> {
    #[inline(always)]
    pub fn capture<A, B>(self, _if_known: A, _if_unknown: B) -> Capture<B> {
        Choice::CHOSEN
    }
}

/// `()` if the capture `Self` is `Arm`. Otherwise no value at all, so that rustc takes the rest of the arm for
/// unreachable, and does not count its borrow or move.
pub trait Admits<Arm> {
    const LIVE: bool;
    type Proof;

    fn prove() -> Self::Proof;
}

macro_rules! arms {
    ($($how:ident: $($other:ident)*;)*) => { $(
        impl Admits<$how> for $how {
            const LIVE: bool = true;
            type Proof = ();

            #[inline(always)]
            fn prove() {}
        }

        $(impl Admits<$other> for $how {
            const LIVE: bool = false;
            type Proof = Infallible;

            fn prove() -> Infallible {
                unreachable!()
            }
        })*
    )* };
}

arms! {
    ByRef: ByMut ByValue;
    ByMut: ByRef ByValue;
    ByValue: ByRef ByMut;
}

impl<How> Capture<How> {
    #[inline(always)]
    pub fn is<Arm>(self, _: Arm) -> bool
    where
        How: Admits<Arm>,
    {
        How::LIVE
    }

    #[inline(always)]
    pub fn prove<Arm>(self, _: Arm) -> How::Proof
    where
        How: Admits<Arm>,
    {
        How::prove()
    }
}

/// Passes a value on in the live arm, and has any type in the others.
pub trait Gives<T, U> {
    fn give(self, value: T) -> U;
}

impl<T> Gives<T, T> for () {
    #[inline(always)]
    fn give(self, value: T) -> T {
        value
    }
}

impl<T, U> Gives<T, U> for Infallible {
    fn give(self, _: T) -> U {
        match self {}
    }
}

/// Borrows a place as a method call does: a reference is reborrowed, not borrowed once more.
#[doc(hidden)]
pub trait Autoref {
    #[inline(always)]
    fn __adgen_ref(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn __adgen_mut(&mut self) -> &mut Self {
        self
    }
}

impl<T: ?Sized> Autoref for T {}

/// Takes a place as the method `$name` needs it, and pairs it with what the search found.
///
/// Where no method is registered, the place is taken as `$known` or `$unknown` says. `by` takes it in one given way.
#[macro_export]
macro_rules! capture {
    (by $borrow:ident, $place:expr) => {{
        use $crate::dispatch::capture::Autoref as _;
        $place.$borrow()
    }};
    ($mode:ty, $name:ident, $place:expr, $moved:expr, $known:ident, $unknown:ident) => {{
        use $crate::dispatch::capture::{Autoref as _, Gives as __Gives};
        use $crate::dispatch::method::{self as __method, ByMut as __ByMut, ByRef as __ByRef, ByValue as __ByValue};
        let search =
            if false { __method::find::<$crate::key!($name), $mode, _, _>(&$place) } else { __method::find_alike() };
        let found = search.choose();
        let how = found.capture(__method::$known, __method::$unknown);
        let taken = if how.is(__ByRef) {
            __Gives::give(how.prove(__ByRef), $place.__adgen_ref())
        } else if how.is(__ByMut) {
            __Gives::give(how.prove(__ByMut), $place.__adgen_mut())
        } else {
            __Gives::give(how.prove(__ByValue), $moved)
        };
        (taken, found)
    }};
}
