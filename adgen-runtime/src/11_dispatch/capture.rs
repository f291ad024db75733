//! Borrows or moves the receiver of a method call, as the method's twin needs it.
//!
//! In `body.advance(dt)`, Rust takes `&body`, `&mut body` or `body`, as the method's signature says. A twin must do so
//! itself before it wraps the receiver in a proxy, and the macro cannot see the signature. So `capture!` writes all
//! three, each in an arm of an `if`. Types make two of the arms unreachable, and the borrow checker ignores those.

use super::method::{
    Autoderef, ByMut, ByRef, ByValue, Found, Here, KnownType, LinalgType, Method, Missing, Through, UnknownType,
    Unmarked,
};
use super::unsupported::{SuspectType, UnsupportedMatrix};
use core::convert::Infallible;
use core::marker::PhantomData;

choices! {
    /// The way to take a place: `How` is [`ByRef`], [`ByMut`] or [`ByValue`].
    Capture<How>
}

/// How to take a place whose method, at the end of `Path`, takes its receiver as `Self` says. Behind a dereference
/// nothing can be moved, so there the place is borrowed, and the receiver is cloned later.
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

transitions! {
    impl[K: Method<M, T::Target, D>, M, Path, T: Autoderef<Path> + ?Sized, D] Found<K, M, Path, T, D> {
        fn capture[A, B](if_known: A, if_unknown: B) -> Capture<<K::Takes as Captures<Path>>::How>
            where [K::Takes: Captures<Path>];
    }

    impl[D] Missing<KnownType, D> {
        fn capture[A, B](if_known: A, if_unknown: B) -> Capture<A>;
    }

    impl[R: ?Sized, T: ?Sized, D] Unmarked<R, T, D> {
        fn capture[A, B](if_known: A, if_unknown: B) -> Capture<B>;
    }
    impl[D] Missing<UnknownType, D> {
        fn capture[A, B](if_known: A, if_unknown: B) -> Capture<B>;
    }

    impl[D] Missing<SuspectType, D> {
        fn capture[A, B](if_known: A, if_unknown: B) -> Capture<B>;
    }

    impl[D] Missing<UnsupportedMatrix, D> {
        fn capture[A, B](if_known: A, if_unknown: B) -> Capture<B>;
    }
}

/// Tells whether `Arm` is the live arm for the capture `Self`.
///
/// `Proof` is `()` in the live arm, and `Infallible` in the others. rustc takes code after an `Infallible` value for
/// unreachable, and does not count its borrows and moves.
pub trait SelectsArm<Arm> {
    const LIVE: bool;
    type Proof;

    fn prove() -> Self::Proof;
}

macro_rules! arms {
    ($($how:ident: $($other:ident)*;)*) => { $(
        impl SelectsArm<$how> for $how {
            const LIVE: bool = true;
            type Proof = ();

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn prove() {}
        }

        $(impl SelectsArm<$other> for $how {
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is<Arm>(self, _: Arm) -> bool
    where
        How: SelectsArm<Arm>,
    {
        How::LIVE
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn prove<Arm>(self, _: Arm) -> How::Proof
    where
        How: SelectsArm<Arm>,
    {
        How::prove()
    }
}

/// Makes the three arms agree in type: the live arm returns its value, and a dead one returns any type.
pub trait PassOn<T, U> {
    fn pass_on(self, value: T) -> U;
}

impl<T> PassOn<T, T> for () {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass_on(self, value: T) -> T {
        value
    }
}

impl<T, U> PassOn<T, U> for Infallible {
    fn pass_on(self, _: T) -> U {
        match self {}
    }
}

/// Borrows a place as a method call does: a reference is reborrowed, not borrowed once more. Each twin imports it.
#[doc(hidden)]
pub trait Autoref {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __adgen_ref(&self) -> &Self {
        self
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __adgen_mut(&mut self) -> &mut Self {
        self
    }
}

impl<T: ?Sized> Autoref for T {}

/// The class of the registered methods that take `&self` or `self`.
pub struct Reads;
/// [`Reads`], and also the unregistered methods of a [`LibraryType`].
pub struct MayRead;
/// The class of the registered methods that take `&mut self`.
pub struct Mutates;

/// Holds if a method that takes its receiver as `Self` says belongs to `Class`.
#[diagnostic::on_unimplemented(
    message = "adgen took this method for one that does not change its receiver",
    label = "it takes `&mut self`, and has the name of a method that does not",
    note = "give it another name"
)]
pub trait InClass<Class> {}

impl InClass<Reads> for ByRef {}
impl InClass<Reads> for ByValue {}
impl InClass<MayRead> for ByRef {}
impl InClass<MayRead> for ByValue {}
#[diagnostic::do_not_recommend]
impl InClass<Mutates> for ByMut {}

/// Holds if `Outcome` is a result of the search for the key `Self` on a `T`, and its method belongs to `Class`.
#[diagnostic::on_unimplemented(
    message = "adgen cannot tell how this closure must borrow the receiver of this method",
    note = "bind a `&mut` to the receiver outside the closure, and call the method on that"
)]
pub trait HasMethodIn<Class, Outcome, T: ?Sized> {}

impl<K, Kind, T: LibraryType + ?Sized, D> HasMethodIn<MayRead, Missing<Kind, D>, T> for K {}

/// A type of a library, all of whose `&mut self` methods the macro knows by name.
pub trait LibraryType {}

impl<T: LinalgType + ?Sized> LibraryType for T {}
impl LibraryType for f32 {}
impl LibraryType for f64 {}
impl<T> LibraryType for [T] {}
impl<T> LibraryType for Option<T> {}
impl<T, E> LibraryType for Result<T, E> {}
impl<D, F> LibraryType for crate::dual::Dual<D, F> {}
impl<T> LibraryType for nalgebra::Complex<T> {}

impl<How> Capture<How> {
    /// Compiles only if the method does not take `&mut self`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn refuse_mutation(self)
    where
        How: InClass<Reads>,
    {
    }
}

/// Pairs a borrow with the search's result, and makes rustc unify that with the `Outcome` for which the borrow was
/// chosen.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn paired<K, X, Outcome>(key: K, borrow: X, _: PhantomData<Outcome>, found: Outcome) -> (K, X, Outcome) {
    (key, borrow, found)
}

/// Takes a place as the method with the key `$key` needs it. Gives the key, what was taken, and what the search found.
///
/// If no twin is registered, `$known` says how to take a [`KnownType`], and `$unknown` any other. A leading word
/// selects a variant:
/// - `in_closure` is for a place that a closure captures, where even a borrow in a dead arm counts. It borrows once, by
///   calling `$borrow`, which two local traits declare with `&self` and with `&mut self`. A trait that is given a class
///   applies only if `$name` is in that class, so method lookup picks the borrow.
/// - `unmutated` returns a receiver that may be a copy, and fails to compile if `$name` would mutate it.
#[macro_export]
macro_rules! capture {
    (in_closure $borrow:ident [$($shared:ident)?] [$($unique:ident)?] $mode:ty, $name:ident, $key:expr, $place:expr) => {{
        $crate::capture!(@trait __Shared $borrow [] $name $($shared)?);
        $crate::capture!(@trait __Unique $borrow [mut] $name $($unique)?);
        let (key_, outcome_) = ($key, ::core::marker::PhantomData);
        let taken_ = $place.$borrow(outcome_);
        let found_ = $crate::dispatch::method::find::<$crate::key!($name), $mode, _, _>(&*taken_).choose();
        $crate::dispatch::capture::paired(key_, taken_, outcome_, found_)
    }};
    (@trait $trait:ident $borrow:ident [$($mutability:tt)?] $name:ident $($class:ident)?) => {
        trait $trait<__O> {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $borrow(&$($mutability)? self, _: ::core::marker::PhantomData<__O>) -> &$($mutability)? Self {
                self
            }
        }

        impl<__T: ?::core::marker::Sized, __O> $trait<__O> for __T
        $(where $crate::key!($name):
            $crate::dispatch::capture::HasMethodIn<$crate::dispatch::capture::$class, __O, __T>)?
        {
        }
    };
    (unmutated $mode:ty, $name:ident, $receiver:expr) => {
        match $receiver {
            it_ => {
                use $crate::dispatch::method::{ByRef as __ByRef, find as __find};
                __find::<$crate::key!($name), $mode, _, _>(&it_).choose().capture(__ByRef, __ByRef).refuse_mutation();
                it_
            }
        }
    };
    ($mode:ty, $key:expr, $place:expr, $moved:expr, $known:ident, $unknown:ident) => {{
        use $crate::dispatch::capture::PassOn as __PassOn;
        use $crate::dispatch::method::{self as __method, ByMut as __ByMut, ByRef as __ByRef, ByValue as __ByValue};
        let key_ = $key;
        let search_ = if false { __method::find_by::<$mode, _, _, _, _>(key_, &$place) } else { __method::find_alike() };
        let found_ = search_.choose();
        let how_ = found_.capture(__method::$known, __method::$unknown);
        let taken_ = if how_.is(__ByRef) {
            __PassOn::pass_on(how_.prove(__ByRef), $place.__adgen_ref())
        } else if how_.is(__ByMut) {
            __PassOn::pass_on(how_.prove(__ByMut), $place.__adgen_mut())
        } else {
            __PassOn::pass_on(how_.prove(__ByValue), $moved)
        };
        (key_, taken_, found_)
    }};
}
