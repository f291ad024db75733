//! How a call in a twin finds its rule: by the type of the receiver, or by the type of the function.
#![allow(missing_docs)]

use core::marker::PhantomData;
use core::ops::Mul;

use crate::base::Choice;

/// A receiver whose methods are the rules for the mode `D`.
pub struct Ruled<X, D>(pub(crate) X, pub(super) PhantomData<D>);

#[inline(always)]
pub(super) fn ruled<D, X>(receiver: X) -> Ruled<X, D> {
    Ruled(receiver, PhantomData)
}

/// The function whose type is `F`, unless that is `known`.
///
/// # Safety
/// The caller must have been given a value of `F`, which this copies.
#[inline(always)]
pub(crate) unsafe fn namesake<F: Copy + Sync, Known>(_known: &Known) -> Option<F> {
    const { assert!(size_of::<F>() == 0) };
    // SAFETY: `F` has a value and no bytes, and any thread may copy it.
    (typeid::of::<F>() != typeid::of::<Known>()).then(|| unsafe { core::mem::zeroed() })
}

/// Gives rules to associated functions. Generic parameters and bounds end in commas, and the bodies know the mode `D`.
macro_rules! functions {
    (
        @one [$($generics:tt)*] [$($bounds:tt)*] $Owner:ty, $name:ident($($x:ident: $X:ty),*) -> $Output:ty = $body:expr
    ) => {
        #[allow(clippy::unused_unit)]
        impl<D: $crate::dual::Mode, Original, $($generics)*>
            $crate::dispatch::function::Replaces<fn($($X),*) -> $Output, Original, D> for $crate::key!($name)
        where
            Original: Fn($($X),*) -> $Output + Copy + Sync,
            $($bounds)*
        {
            type Function = fn($($X),*) -> $Output;

            #[inline(always)]
            fn replace(_: Original) -> Self::Function {
                |$($x),*| {
                    let known = <$Owner>::$name;
                    // This call settles the generic arguments of `known`.
                    if false {
                        return known($($x),*);
                    }
                    // SAFETY: `replace` was given one.
                    match unsafe { $crate::linalg::hooks::namesake::<Original, _>(&known) } {
                        Some(other) => other($($x),*),
                        None => $body,
                    }
                }
            }
        }
    };
    (impl $generics:tt $Owner:ty, where $bounds:tt; $(fn $name:ident $parameters:tt -> $Output:ty = $body:expr;)*) => {
        $(functions!(@one $generics $bounds $Owner, $name $parameters -> $Output = $body);)*
    };
}

/// Gives rules to methods, also where they are called by path. Each may have generic parameters and bounds of its own.
macro_rules! methods {
    (@taken ByRef $Owner:ty) => { &$Owner };
    (@taken ByMut $Owner:ty) => { &mut $Owner };
    (@taken ByValue $Owner:ty) => { $Owner };
    (
        @one [$($generics:tt)*] [$($bounds:tt)*] $Owner:ty, $takes:ident $name:ident [$($own:tt)*] [$($needs:tt)*]
        ($this:ident $(, $x:ident: $X:ty)*) -> $Output:ty = $body:expr
    ) => {
        $crate::register! {
            impl[D, $($generics)*] Inherent $name for $Owner, D, where [$($bounds)*];
            Ruled<(), ()>, $takes, Active, $Owner, Ruled<D>
        }

        #[allow(missing_docs, clippy::type_complexity, clippy::unused_unit)]
        impl<D: $crate::dual::Mode, $($generics)*> Ruled<methods!(@taken $takes $Owner), D> where $($bounds)* {
            #[inline]
            pub fn $name<$($own)*>(self $(, $x: $X)*) -> $Output where $($needs)* {
                let $this = self.0;
                $body
            }
        }

        functions! {
            @one [$($generics)* $($own)*] [$($bounds)* $($needs)*] $Owner,
            $name($this: methods!(@taken $takes $Owner) $(, $x: $X)*) -> $Output
                = $crate::linalg::hooks::ruled::<D, _>($this).$name($($x),*)
        }
    };
    (
        impl $generics:tt $Owner:ty, where $bounds:tt;
        $($takes:ident fn $name:ident $([$($own:tt)*] where [$($needs:tt)*])? ($($parameters:tt)*) -> $Output:ty = $body:expr;)*
    ) => {
        $(methods!(@one $generics $bounds $Owner, $takes $name [$($($own)*)?] [$($($needs)*)?] ($($parameters)*) -> $Output = $body);)*
    };
}

/// Has a rule for the method `K`, which floats have too. Those are called too often for the full search.
pub trait Shares<K> {
    type Receiver<'a>
    where
        Self: 'a;

    fn receiver(&self) -> Self::Receiver<'_>;
}

macro_rules! shares {
    (@one [$($generics:tt)*] $Owner:ty, $name:ident, $Receiver:ty, |$it:ident| $receiver:expr) => {
        impl<$($generics)*> $crate::linalg::hooks::Shares<$crate::key!($name)> for $Owner {
            type Receiver<'a> = $Receiver where Self: 'a;

            #[inline(always)]
            fn receiver(&self) -> Self::Receiver<'_> {
                let $it = self;
                $receiver
            }
        }
    };
    (ByRef $generics:tt $Owner:ty: $($name:ident)*) => { $(shares!(@one $generics $Owner, $name, &'a Self, |it| it);)* };
    (ByValue $generics:tt $Owner:ty: $($name:ident)*) => { $(shares!(@one $generics $Owner, $name, Self, |it| *it);)* };
}

macro_rules! through_references {
    ($($Reference:ty),*) => { $(
        impl<K, T: Shares<K>> Shares<K> for $Reference {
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

/// Starts the choice of what the method `K` is called on.
#[inline(always)]
pub fn shared<K, D, T>(_: &T) -> IfShares<K, T, D> {
    Choice::CHOSEN
}

specialize! {
    (K, T, D)
    IfShares [K, T: Shares<K>, D] (K, T, D) => Lends<K, D>;
    IfNumber ['a, K, T: Clone + Mul, D] (K, &'a T, D) => Clones<D>;
    IfOther [K, T, D] (K, T, D) => Passes<D>;
}

choices! {
    Lends<K, D>
    /// A generic number may not be `Copy`, and its methods take it by value.
    Clones<D>
    Passes<D>
}

pub struct HeldReceiver<T, C>(T, C);

impl<K, D> Lends<K, D> {
    #[inline(always)]
    pub fn hold<T>(self, receiver: T) -> HeldReceiver<T, Self> {
        HeldReceiver(receiver, self)
    }
}

impl<T: Shares<K>, K, D> HeldReceiver<T, Lends<K, D>> {
    #[inline(always)]
    pub fn lend(&self) -> Ruled<T::Receiver<'_>, D> {
        ruled(self.0.receiver())
    }
}

impl<D> Clones<D> {
    #[inline(always)]
    pub fn hold<T: Clone>(self, receiver: &T) -> HeldReceiver<T, ()> {
        HeldReceiver(receiver.clone(), ())
    }
}

impl<D> Passes<D> {
    #[inline(always)]
    pub fn hold<T>(self, receiver: T) -> HeldReceiver<T, ()> {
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
            it => $crate::linalg::hooks::shared::<$crate::key!($name), $mode, _>(&it).choose().hold(it),
        }
        .lend()
    };
}
