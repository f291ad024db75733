//! Turns the receiver of a method call into the value on which the twin is called.
//!
//! In `spring.energy(x)`, `spring` may be a constant, which must be lifted, or a `&Box<Spring>`, which must be
//! dereferenced, or a temporary, which must outlive the call. `receiver!` does these steps, and wraps the result in the
//! method's proxy. If the method is not registered, it returns the value itself.

use super::capture::Capture;
use super::method::{
    Active, Autoderef, AutoderefMut, ByMut, ByRef, ByValue, Constant, Found, Here, Method, Missing, OfTrait, Through,
    Unmarked,
};
use super::precedence::{OfMarkedTrait, SearchKey};
use super::unsupported::ReceiverKind;
use crate::base::Choice;
use crate::lift::{IfLifted, KeepAsIs};
use crate::memory::loans::{Keeper, lend};

choices! {
    /// A call of the method `K` of `R`, which takes `self` as `How` says. The receiver dereferences to `R` along
    /// `Path`.
    CallPlan<How, Path, K, M, R, D>
    /// Stands for an unregistered method whose receiver stays plain, such as `get` in `table.get(i)`.
    Unlifted<D>
}

/// Maps [`Method::Receiver`] to the way in which a receiver `T` is lifted: [`Active`] lifts it, [`Constant`] does not.
pub trait ReceiverLift<T, D> {
    type FirstCase: Choice;
}

impl<T, D> ReceiverLift<T, D> for Constant {
    type FirstCase = KeepAsIs<D>;
}

impl<T, D> ReceiverLift<T, D> for Active {
    type FirstCase = IfLifted<T, D>;
}

transitions! {
    impl[K: Method<M, T::Target, D>, M, Path, T: Autoderef<Path> + ?Sized, D] Found<K, M, Path, T, D> {
        fn if_found[]() -> Self;
        fn how_to_lift[X](receiver: &X) -> <K::Receiver as ReceiverLift<X, D>>::FirstCase
            where [K::Receiver: ReceiverLift<X, D>];
        /// The first case of the specialization that chooses how to hold the receiver during the call.
        fn how_to_hold[]() -> IfReference<T, CallPlan<K::Takes, Path, K, M, T::Target, D>>;
    }

    impl[K, D] Missing<K, D> {
        fn if_found[]() -> Unlifted<D>;
        fn how_to_lift[X](receiver: &X) -> IfLifted<X, D>;
        fn how_to_hold[]() -> Self;
        fn choose[]() -> Self;
    }

    impl[R: ?Sized, T: ?Sized, D] Unmarked<R, T, D> {
        fn if_found[]() -> Self;
        fn how_to_lift[X](receiver: &X) -> KeepAsIs<D>;
        fn how_to_hold[]() -> Self;
        fn choose[]() -> Self;
    }
    impl[D] Unlifted<D> {
        fn how_to_lift[X](receiver: &X) -> KeepAsIs<D>;
    }
}

impl<K, D> Missing<K, D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn hold<X>(self, receiver: X) -> ReadyReceiver<X>
    where
        K: ReceiverKind,
    {
        K::screen::<X>();
        ReadyReceiver(receiver)
    }
}

/// Lets a constant call its unmarked method, and refuses a twin of `Self`.
#[diagnostic::on_unimplemented(
    message = "adgen cannot follow this method of `{Self}`, which has no `#[differentiate]`",
    label = "it is called with differentiated values",
    note = "add `#[differentiate]` to its `impl` block, or wrap the values in `adgen::constant(..)`"
)]
pub trait MarksMethod<X> {
    type Receiver;

    fn receiver(receiver: X) -> Self::Receiver;
}

#[diagnostic::do_not_recommend]
impl<X> MarksMethod<X> for () {
    type Receiver = X;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn receiver(receiver: X) -> X {
        receiver
    }
}

impl<R: ?Sized, T: ?Sized, D> Unmarked<R, T, D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hold<X, Receiver>(self, receiver: X) -> ReadyReceiver<Receiver>
    where
        R: MarksMethod<X, Receiver = Receiver>,
    {
        ReadyReceiver(R::receiver(receiver))
    }
}

/// Turns a reference into the `self` of a method: follows `Path`, and then reborrows or clones as `How` says.
pub trait IntoReceiver<How, Path> {
    type Receiver;

    fn into_receiver(self) -> Self::Receiver;
}

macro_rules! into_receivers {
    ($($reference:ty, $how:ty, [$($bounds:tt)*] => $receiver:ty, |$it:ident| $into_receiver:expr;)*) => { $(
        impl<'a, T: $($bounds)* + ?Sized, Path: 'a> IntoReceiver<$how, Path> for $reference {
            type Receiver = $receiver;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn into_receiver(self) -> $receiver {
                let $it: $reference = self;
                $into_receiver
            }
        }
    )* };
}

into_receivers! {
    &'a T, ByRef, [Autoderef<Path>] => &'a T::Target, |it| T::autoderef(it);
    &'a T, ByValue, [Autoderef<Path, Target: Clone>] => T::Target, |it| T::autoderef(it).clone();
    &'a mut T, ByRef, [Autoderef<Path>] => &'a T::Target, |it| T::autoderef(it);
    &'a mut T, ByMut, [AutoderefMut<Path>] => &'a mut T::Target, |it| T::autoderef_mut(it);
    &'a mut T, ByValue, [Autoderef<Path, Target: Clone>] => T::Target, |it| T::autoderef(it).clone();
}

specialize! {
    (T, C)
    IfReference ['a, T: ?Sized, H, P, K, M, R: ?Sized, D] (&'a T, CallPlan<H, Through<P>, K, M, R, D>)
        => HoldReference<CallPlan<H, P, K, M, R, D>>;
    IfMutReference ['a, T: ?Sized, H, P, K, M, R: ?Sized, D] (&'a mut T, CallPlan<H, Through<P>, K, M, R, D>)
        => HoldReference<CallPlan<H, P, K, M, R, D>>;
    IfMoved [T, K, M, D] (T, CallPlan<ByValue, Here, K, M, T, D>) => HoldValue<CallPlan<ByValue, Here, K, M, T, D>>;
    IfTemporary [T, C] (T, C) => HoldTemporary<C>;
}

choices! {
    /// The receiver is a reference, so the proxy may outlive it and borrow the referent.
    HoldReference<C>
    /// The method takes the receiver by value, so the proxy owns it.
    HoldValue<C>
    /// The receiver is a value that the method only borrows.
    HoldTemporary<C>
}

impl<H, P, K: Method<M, R, D>, M, R: ?Sized, D> HoldReference<CallPlan<H, P, K, M, R, D>> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hold<X: IntoReceiver<H, P>>(self, reference: X) -> ReadyReceiver<K::Proxy<X::Receiver>> {
        ReadyReceiver(K::proxy(reference.into_receiver()))
    }
}

/// A [`HoldReference`] that lends a keeper with the receiver, as the method gets it after any dereferences.
pub struct HoldLent<C>(HoldReference<C>, Option<&'static Keeper>);

impl<C> HoldReference<C> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lending(self, keeper: Option<&'static Keeper>) -> HoldLent<C> {
        HoldLent(self, keeper)
    }
}

/// The fallback of [`HoldReference::lending`], for the receivers that are no reference or have no twin to call.
pub trait HoldUnlent: Sized {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lending(self, _: Option<&'static Keeper>) -> Self {
        self
    }
}

impl<H> HoldUnlent for H {}

impl<H, P, K: Method<M, R, D>, M, R: ?Sized, D> HoldLent<CallPlan<H, P, K, M, R, D>> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hold<X: IntoReceiver<H, P>>(self, reference: X) -> ReadyReceiver<K::Proxy<X::Receiver>> {
        let receiver = reference.into_receiver();
        if let Some(keeper) = self.1 {
            lend(&receiver, keeper);
        }
        ReadyReceiver(K::proxy(receiver))
    }
}

impl<K: Method<M, R, D>, M, R, D> HoldValue<CallPlan<ByValue, Here, K, M, R, D>> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hold(self, receiver: R) -> ReadyReceiver<K::Proxy<R>> {
        ReadyReceiver(K::proxy(receiver))
    }
}

impl<C> HoldTemporary<C> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hold<X>(self, temporary: X) -> HeldTemporary<X, C> {
        HeldTemporary(temporary, self)
    }
}

/// A proxy or a receiver that needs no owner. Its `lend` mirrors that of [`HeldTemporary`].
pub struct ReadyReceiver<X>(X);

impl<X> ReadyReceiver<X> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lend(self) -> X {
        self.0
    }
}

/// A temporary receiver, which lives on to the end of the statement while its proxy borrows it.
pub struct HeldTemporary<X, C>(X, HoldTemporary<C>);

macro_rules! lends {
    ($($how:ty: $($mutability:ident)?;)*) => { $(
        impl<X, P, K: Method<M, R, D>, M, R: ?Sized, D> HeldTemporary<X, CallPlan<$how, P, K, M, R, D>> {
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn lend<'a>(
                &'a $($mutability)? self
            ) -> K::Proxy<<&'a $($mutability)? X as IntoReceiver<$how, P>>::Receiver>
            where
                &'a $($mutability)? X: IntoReceiver<$how, P>,
            {
                K::proxy((& $($mutability)? self.0).into_receiver())
            }
        }
    )* };
}

lends! {
    ByRef: ;
    ByMut: mut;
    ByValue: ;
}

specialize! {
    /// Unifies the results of two searches for one method, so that rustc infers a generic trait's parameters once for
    /// both. Only the inference matters: the value that is chosen is not used.
    fn tie[A, B](A, B) -> (A, B);
    IfOneMethod [K, M, P, Q, T: ?Sized, U: ?Sized, D] (Found<K, M, P, T, D>, Found<K, M, Q, U, D>) => Capture<ByRef>;
    IfOneTrait [K, M: OfMarkedTrait, P, T: ?Sized, D] (SearchKey<K, M>, Found<OfTrait<K>, M, P, T, D>) => Capture<ByRef>;
    IfLiftedBetween [K, M, N: super::overloads::MarkerOfTwin<M>, P, Q, T: ?Sized, U: ?Sized, D]
        (Found<K, M, P, T, D>, Found<K, N, Q, U, D>) => Capture<ByRef>;
    IfUnrelated [A, B] (A, B) => Capture<ByRef>;
}

/// What a method is called on in a twin: a proxy if it is registered, or else the value.
///
/// `$taken` has the method's key, the value, and the result of an earlier search or `()`. Given a `$store`, a plain
/// value is lifted first. After `if_found`, it is lifted only for a registered method. After `kept`, `$keeper` may
/// keep the copy, and is lent with a receiver that stays plain.
#[macro_export]
macro_rules! receiver {
    (@find $mode:ty, $key:ident, $it:ident, $earlier:ident) => {{
        let found_ = $crate::dispatch::method::find_by::<$mode, _, _, _, _>($key, &$it).choose();
        $crate::dispatch::receiver::tie($earlier, found_).choose();
        $crate::dispatch::receiver::tie($key, found_).choose();
        found_
    }};
    (@lift [$($only:ident)?] $mode:ty, $taken:expr, $store:expr) => {
        $crate::receiver!($mode, match ($taken, &$store) {
            ((key_, it_, earlier_), store_) => {
                let found_ = $crate::receiver!(@find $mode, key_, it_, earlier_);
                (key_, found_$(.$only())?.how_to_lift(&it_).choose().lift(it_, store_), found_)
            }
        })
    };
    (kept $keeper:ident [$($only:ident)?] $mode:ty, $taken:expr, $store:expr) => {
        match match ($taken, &$store) {
            ((key_, it_, earlier_), store_) => {
                let found_ = $crate::receiver!(@find $mode, key_, it_, earlier_);
                let how_ = $crate::lift::how_to_keep(found_$(.$only())?.how_to_lift(&it_).choose(), &it_).choose();
                (key_, how_.by(&*$keeper).lift(it_, store_), found_, how_)
            }
        } {
            (key_, it_, earlier_, how_) => {
                use $crate::dispatch::receiver::HoldUnlent as _;
                let hold_ = $crate::receiver!(@find $mode, key_, it_, earlier_).how_to_hold().choose();
                hold_.lending(how_.keeper_to_lend(&*$keeper)).hold(it_)
            }
        }.lend()
    };
    (if_found $($arguments:tt)*) => {
        $crate::receiver!(@lift [if_found] $($arguments)*)
    };
    ($mode:ty, $taken:expr) => {
        match $taken {
            (key_, it_, earlier_) => $crate::receiver!(@find $mode, key_, it_, earlier_).how_to_hold().choose().hold(it_)
        }.lend()
    };
    ($mode:ty, $taken:expr, $store:expr) => {
        $crate::receiver!(@lift [] $mode, $taken, $store)
    };
}
