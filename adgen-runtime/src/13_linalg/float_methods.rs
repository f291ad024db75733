//! Finds the rule of a method whose name floats have too.
//!
//! In `z.sqrt()`, `z` is nearly always a float, but may be a complex number, which needs a rule. Such calls are too
//! common to pay the compile time of the full search in `dispatch`, so they get this short specialization.
#![allow(missing_docs)]

use core::ops::Mul;

use super::declare::{RuleProxy, with_rules};
use crate::dispatch::method::{KnownType, LinalgType};
use crate::dispatch::unsupported::{ReceiverKind, SuspectType};

/// A type with a rule for the method `K`, whose name floats have too.
pub trait SharesFloatMethod<K> {
    type Receiver<'a>
    where
        Self: 'a;

    fn receiver(&self) -> Self::Receiver<'_>;
}

/// Implements [`SharesFloatMethod`] for the named methods, whose rules `methods!` has declared.
macro_rules! float_methods {
    (@one [$($generics:tt)*] $Owner:ty, $name:ident, $Receiver:ty, |$it:ident| $receiver:expr) => {
        impl<$($generics)*> $crate::linalg::float_methods::SharesFloatMethod<$crate::key!($name)> for $Owner {
            type Receiver<'a> = $Receiver where Self: 'a;

            #[inline(always)]
            fn receiver(&self) -> Self::Receiver<'_> {
                let $it = self;
                $receiver
            }
        }
    };
    (ByRef $generics:tt $Owner:ty: $($name:ident)*) => {
        $(float_methods!(@one $generics $Owner, $name, &'a Self, |it| it);)*
    };
    (ByValue $generics:tt $Owner:ty: $($name:ident)*) => {
        $(float_methods!(@one $generics $Owner, $name, Self, |it| *it);)*
    };
}

macro_rules! through_references {
    ($($Reference:ty),*) => { $(
        impl<K, T: SharesFloatMethod<K>> SharesFloatMethod<K> for $Reference {
            type Receiver<'a> = T::Receiver<'a> where Self: 'a;

            #[inline(always)]
            fn receiver(&self) -> Self::Receiver<'_> {
                T::receiver(self)
            }
        }
    )* };
}

through_references!(&T, &mut T);
#[cfg(feature = "std")]
through_references!(Box<T>);

specialize! {
    /// Chooses what the method `K` is called on.
    fn how_to_receive[K, D, T](&T) -> (K, T, D);
    IfHasRule [K, T: SharesFloatMethod<K>, D] (K, T, D) => UseRule<K, D>;
    IfSupportedType [K, T: LinalgType, D] (K, T, D) => PassReceiver<KnownType>;
    IfNumber ['a, K, T: Clone + Mul, D] (K, &'a T, D) => CloneNumber<D>;
    IfNoRule [K, T, D] (K, T, D) => PassReceiver<SuspectType>;
}

choices! {
    /// The receiver is wrapped in a [`RuleProxy`].
    UseRule<K, D>
    /// The receiver is a borrowed number, which is cloned: a generic one may not be `Copy`, and its methods take
    /// `self`.
    CloneNumber<D>
    PassReceiver<Kind>
}

/// Owns the receiver to the end of the statement, since the proxy may borrow it.
pub struct HeldReceiver<T, C>(T, C);

impl<K, D> UseRule<K, D> {
    #[inline(always)]
    pub fn hold<T>(self, receiver: T) -> HeldReceiver<T, Self> {
        HeldReceiver(receiver, self)
    }
}

impl<T: SharesFloatMethod<K>, K, D> HeldReceiver<T, UseRule<K, D>> {
    #[inline(always)]
    pub fn lend(&self) -> RuleProxy<T::Receiver<'_>, D> {
        with_rules(self.0.receiver())
    }
}

impl<D> CloneNumber<D> {
    #[inline(always)]
    pub fn hold<T: Clone>(self, receiver: &T) -> HeldReceiver<T, ()> {
        SuspectType::screen::<T>();
        HeldReceiver(receiver.clone(), ())
    }
}

impl<Kind: ReceiverKind> PassReceiver<Kind> {
    #[inline(always)]
    pub fn hold<T>(self, receiver: T) -> HeldReceiver<T, ()> {
        Kind::screen::<T>();
        HeldReceiver(receiver, ())
    }
}

impl<T> HeldReceiver<T, ()> {
    #[inline(always)]
    pub fn lend(self) -> T {
        self.0
    }
}

/// What the method `$name`, which floats have, is called on. A place must be given by reference.
#[macro_export]
macro_rules! shared_receiver {
    ($mode:ty, $name:ident, $receiver:expr) => {
        match $receiver {
            it_ => {
                $crate::linalg::float_methods::how_to_receive::<$crate::key!($name), $mode, _>(&it_).choose().hold(it_)
            }
        }
        .lend()
    };
}
