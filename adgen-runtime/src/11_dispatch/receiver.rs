//! From the receiver of a method call to the value on which its twin is called.

use super::capture::Capture;
use super::method::{Active, ByMut, ByRef, ByValue, Constant, Found, Here, Method, Missing, Reach, ReachMut, Through};
use crate::base::Choice;
use crate::lift::{IfLifted, Keep};

choices! {
    /// A method that is taken `How`, from what a value reaches along `Path`.
    Calls<How, Path, K, M, R, D>
    /// The receiver of a method that is not registered, and that takes no real number.
    Unlifted<D>
}

/// Whether a plain receiver is lifted before a method takes it.
pub trait Lifts<T, D> {
    type Site: Choice;
}

impl<T, D> Lifts<T, D> for Constant {
    type Site = Keep<D>;
}

impl<T, D> Lifts<T, D> for Active {
    type Site = IfLifted<T, D>;
}

impl<K: Method<M, T::Target, D>, M, Path, T: Reach<Path> + ?Sized, D> Found<K, M, Path, T, D> {
    #[inline(always)]
    pub fn site<X>(self, _: &X) -> <K::Receiver as Lifts<X, D>>::Site
    where
        K::Receiver: Lifts<X, D>,
    {
        Choice::CHOSEN
    }

    #[inline(always)]
    pub fn if_found(self) -> Self {
        self
    }

    #[inline(always)]
    #[allow(clippy::type_complexity)]
    pub fn holder(self) -> IfShared<T, Calls<K::Takes, Path, K, M, T::Target, D>> {
        Choice::CHOSEN
    }
}

impl<D> Unlifted<D> {
    #[inline(always)]
    pub fn site<X>(self, _: &X) -> Keep<D> {
        Choice::CHOSEN
    }
}

impl<K, D> Missing<K, D> {
    #[inline(always)]
    pub fn if_found(self) -> Unlifted<D> {
        Choice::CHOSEN
    }

    #[inline(always)]
    pub fn site<X>(self, _: &X) -> IfLifted<X, D> {
        Choice::CHOSEN
    }

    #[inline(always)]
    pub fn holder(self) -> Self {
        self
    }

    #[inline(always)]
    pub fn choose(self) -> Self {
        self
    }

    #[inline(always)]
    pub fn hold<X>(self, receiver: X) -> Ready<X> {
        Ready(receiver)
    }
}

/// A reference, as a method that takes `How` wants what it reaches along `Path`.
pub trait Offers<How, Path> {
    type Receiver;

    fn offer(self) -> Self::Receiver;
}

macro_rules! offers {
    ($($reference:ty, $how:ty, [$($bounds:tt)*] => $receiver:ty, |$it:ident| $offer:expr;)*) => { $(
        impl<'a, T: $($bounds)* + ?Sized, Path: 'a> Offers<$how, Path> for $reference {
            type Receiver = $receiver;

            #[inline(always)]
            fn offer(self) -> $receiver {
                let $it: $reference = self;
                $offer
            }
        }
    )* };
}

offers! {
    &'a T, ByRef, [Reach<Path>] => &'a T::Target, |it| T::reach(it);
    &'a T, ByValue, [Reach<Path, Target: Clone>] => T::Target, |it| T::reach(it).clone();
    &'a mut T, ByRef, [Reach<Path>] => &'a T::Target, |it| T::reach(it);
    &'a mut T, ByMut, [ReachMut<Path>] => &'a mut T::Target, |it| T::reach_mut(it);
    &'a mut T, ByValue, [Reach<Path, Target: Clone>] => T::Target, |it| T::reach(it).clone();
}

specialize! {
    (T, C)
    IfShared ['a, T: ?Sized, H, P, K, M, R: ?Sized, D] (&'a T, Calls<H, Through<P>, K, M, R, D>)
        => Reborrows<Calls<H, P, K, M, R, D>>;
    IfUnique ['a, T: ?Sized, H, P, K, M, R: ?Sized, D] (&'a mut T, Calls<H, Through<P>, K, M, R, D>)
        => Reborrows<Calls<H, P, K, M, R, D>>;
    IfMoved [T, K, M, D] (T, Calls<ByValue, Here, K, M, T, D>) => Moves<Calls<ByValue, Here, K, M, T, D>>;
    IfTemporary [T, C] (T, C) => Keeps<C>;
}

choices! {
    Reborrows<C>
    Moves<C>
    Keeps<C>
}

impl<H, P, K: Method<M, R, D>, M, R: ?Sized, D> Reborrows<Calls<H, P, K, M, R, D>> {
    #[inline(always)]
    pub fn hold<X: Offers<H, P>>(self, reference: X) -> Ready<K::Proxy<X::Receiver>> {
        Ready(K::proxy(reference.offer()))
    }
}

impl<K: Method<M, R, D>, M, R, D> Moves<Calls<ByValue, Here, K, M, R, D>> {
    #[inline(always)]
    pub fn hold(self, receiver: R) -> Ready<K::Proxy<R>> {
        Ready(K::proxy(receiver))
    }
}

impl<C> Keeps<C> {
    #[inline(always)]
    pub fn hold<X>(self, temporary: X) -> Kept<X, C> {
        Kept(temporary, self)
    }
}

pub struct Ready<X>(X);

impl<X> Ready<X> {
    #[inline(always)]
    pub fn lend(self) -> X {
        self.0
    }
}

/// A temporary receiver, which lives on to the end of the statement while its proxy borrows it.
pub struct Kept<X, C>(X, Keeps<C>);

macro_rules! lends {
    ($($how:ty: $($mutability:ident)?;)*) => { $(
        impl<X, P, K: Method<M, R, D>, M, R: ?Sized, D> Kept<X, Calls<$how, P, K, M, R, D>> {
            #[inline(always)]
            pub fn lend<'a>(&'a $($mutability)? self) -> K::Proxy<<&'a $($mutability)? X as Offers<$how, P>>::Receiver>
            where
                &'a $($mutability)? X: Offers<$how, P>,
            {
                K::proxy((& $($mutability)? self.0).offer())
            }
        }
    )* };
}

lends! {
    ByRef: ;
    ByMut: mut;
    ByValue: ;
}

/// Starts to tie two searches for one method, so that rustc infers a generic trait's parameters once for both.
#[inline(always)]
pub fn tie<A, B>(_: A, _: B) -> IfOneMethod<A, B> {
    Choice::CHOSEN
}

specialize! {
    (A, B)
    IfOneMethod [K, M, P, Q, T: ?Sized, U: ?Sized, D] (Found<K, M, P, T, D>, Found<K, M, Q, U, D>) => Capture<ByRef>;
    IfUnrelated [A, B] (A, B) => Capture<ByRef>;
}

/// What the method `$name` is called on in a twin: a proxy if it is registered, or else the value.
///
/// `$paired` is the value and what an earlier search found, or `()`. Given a store, a plain value is lifted first: with
/// `if_found`, only for a method that is registered.
#[macro_export]
macro_rules! receiver {
    (@find $mode:ty, $name:ident, $it:ident, $earlier:ident) => {{
        let found = $crate::dispatch::method::find::<$crate::key!($name), $mode, _, _>(&$it).choose();
        $crate::dispatch::receiver::tie($earlier, found).choose();
        found
    }};
    (@lift [$($only:ident)?] $mode:ty, $name:ident, $paired:expr, $store:expr) => {
        $crate::receiver!($mode, $name, match ($paired, &$store) {
            ((it, earlier), store) => {
                let found = $crate::receiver!(@find $mode, $name, it, earlier);
                (found$(.$only())?.site(&it).choose().lift(it, store), found)
            }
        })
    };
    (if_found $($arguments:tt)*) => {
        $crate::receiver!(@lift [if_found] $($arguments)*)
    };
    ($mode:ty, $name:ident, $paired:expr) => {
        match $paired { (it, earlier) => $crate::receiver!(@find $mode, $name, it, earlier).holder().choose().hold(it) }.lend()
    };
    ($mode:ty, $name:ident, $paired:expr, $store:expr) => {
        $crate::receiver!(@lift [] $mode, $name, $paired, $store)
    };
}
