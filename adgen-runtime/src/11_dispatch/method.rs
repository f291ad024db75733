//! Finds the twin of a method by its name and the type of its receiver.
//!
//! For `spring.energy(x)`, the macro knows only the name `energy`, which `key!` turns into a type, its *key*. A marked
//! method, or one with a rule, is *registered*: its key implements [`Method`] for the receiver's type. [`find`]
//! searches those impls along the receiver's dereferences. The call then goes to a *proxy*, which wraps the receiver
//! and has the twin as its method `energy`.

use super::capture::{HasMethodIn, InClass};
use super::precedence::SearchKey;
use super::unsupported::{LikeMatrix, RuledName, SuspectType, UnsupportedMatrix};
use crate::base::Choice;
use crate::shape::Lifted;
use core::fmt::Debug;
use core::ops::{Deref, DerefMut};

/// Registers the twin, in the mode `D`, of the method of `R` whose key is `Self`.
///
/// `M` is any type of the implementing crate, which satisfies the orphan rule. rustc infers it.
#[diagnostic::on_unimplemented(
    message = "adgen cannot follow this function of `{R}`",
    label = "it is called with differentiated values",
    note = "add `#[differentiate]` to the trait that declares it and to its impls, or wrap the values in \
            `adgen::constant(..)`"
)]
pub trait Method<M, R: ?Sized, D> {
    /// How the method takes `self`: [`ByRef`], [`ByMut`] or [`ByValue`].
    type Takes;
    /// [`Constant`] if the twin takes a plain receiver, and [`Active`] if a plain one must be lifted.
    type Receiver;
    /// The type that has the twin as an associated function, for calls by path.
    type Owner: ?Sized;
    /// The wrapper of a receiver `X` that has the twin as a method.
    type Proxy<X>;

    fn proxy<X>(receiver: X) -> Self::Proxy<X>;
}

choices! {
    /// The key `K` among the methods of one type.
    Inherent<K>
    /// The key `K` among the methods of marked traits.
    OfTrait<K>
    /// The key `K` among the methods that are reached through a vtable.
    OfObject<K>
    /// The search has found the method `K`, on the type that `T` dereferences to along `Path`.
    Found<K, M, Path, T, D>
    /// The search has found no twin. `Kind` is [`KnownType`], [`UnknownType`], or a kind from `unsupported`.
    Missing<Kind, D>
    /// The search has stopped at a method of `T` that has no twin. `R` is its [`HasUnmarked::Plain`].
    Unmarked<R, T, D>
    /// A path: one dereference, and then the path `Rest`.
    Through<Rest>
}

pub struct ByRef;
pub struct ByMut;
pub struct ByValue;
pub struct Constant;
pub struct Active;
/// The receiver is a twin or a [`LinalgType`], so the macro's tables of method names describe its methods.
pub struct KnownType;
/// The receiver has any other type.
pub struct UnknownType;
/// The end of a path.
pub struct Here;
/// The end of a path, where an array is coerced to a slice.
pub struct Sliced;

/// Follows the dereferences in `Path`, as a method call would. `Through<Here>` leads from a `Box<T>` to its `T`.
#[doc(hidden)]
pub trait Autoderef<Path> {
    type Target: ?Sized;

    fn autoderef(&self) -> &Self::Target;
}

#[doc(hidden)]
pub trait AutoderefMut<Path>: Autoderef<Path> {
    fn autoderef_mut(&mut self) -> &mut Self::Target;
}

macro_rules! autoderefs {
    ($([$($generics:tt)*] $path:ty: $from:ty => $target:ty;)*) => { $(
        impl<$($generics)*> Autoderef<$path> for $from {
            type Target = $target;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn autoderef(&self) -> &$target {
                self
            }
        }

        impl<$($generics)*> AutoderefMut<$path> for $from {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn autoderef_mut(&mut self) -> &mut $target {
                self
            }
        }
    )* };
}

autoderefs! {
    [T: ?Sized] Here: T => T;
    [T, const N: usize] Sliced: [T; N] => [T];
}

impl<T: Deref<Target: Autoderef<Rest>> + ?Sized, Rest: 'static> Autoderef<Through<Rest>> for T {
    type Target = <T::Target as Autoderef<Rest>>::Target;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn autoderef(&self) -> &Self::Target {
        Autoderef::<Rest>::autoderef(&**self)
    }
}

impl<T: DerefMut<Target: AutoderefMut<Rest>> + ?Sized, Rest: 'static> AutoderefMut<Through<Rest>> for T {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn autoderef_mut(&mut self) -> &mut <Self as Autoderef<Through<Rest>>>::Target {
        AutoderefMut::<Rest>::autoderef_mut(&mut **self)
    }
}

/// The first case of the search for the method `K` of a `T`. Its `choose` gives [`Found`] or [`Missing`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn find<K, D, M, T: ?Sized>(_: &T) -> InherentBorrowed<K, M, T, D> {
    Choice::CHOSEN
}

/// The same search, with the key given as a value.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn find_by<D, K, Known, M, T: ?Sized>(_: SearchKey<K, Known>, _: &T) -> InherentBorrowed<K, M, T, D> {
    Choice::CHOSEN
}

/// The same search, with `T` left to inference.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn find_alike<K, D, M, T: ?Sized>() -> InherentBorrowed<K, M, T, D> {
    Choice::CHOSEN
}

/// Holds if `Way`, such as `Inherent<Self>`, is registered for the type that `T` dereferences to along `Path`. It is a
/// bound on the bare key, since a case of `specialize!` can bound only its own parameters.
pub trait Registered<Way, M, Path, T: ?Sized, D> {}

impl<K, Way: Method<M, T::Target, D>, M, Path, T: Autoderef<Path> + ?Sized, D> Registered<Way, M, Path, T, D> for K {}

/// Holds if `Way` is registered for `T` itself, and takes `&self`.
pub trait Borrows<Way, M, T: ?Sized, D> {}

impl<K, Way: Method<M, T, D, Takes = ByRef>, M, T: ?Sized, D> Borrows<Way, M, T, D> for K {}

/// A derived type, or its twin, with the inherent method `K` in a block without the attribute. The twin lacks that
/// method, so a call on it would go on to a trait or a `Deref` that the function never reaches.
pub trait HasUnmarked<K> {
    /// The derived type if this is its twin, and else `()`.
    type Plain;
    const NAME: &str;
}

/// Declares the cases of the search in order. Each row tries one kind of key at the end of one path, and may then name a
/// case that stops at an unmarked method there.
macro_rules! search {
    ($($case:ident $way:ident $path:ty $(, $unmarked:ident)?;)*) => {
        specialize! {
            (K, M, T, D)
            // Given a `&T`, rustc tries a method that borrows the `T` before that of an `impl Trait for &T`.
            InherentBorrowed ['a, K: Borrows<Inherent<K>, M, T, D>, M, T: ?Sized, D] (K, M, &'a T, D)
                => Found<Inherent<K>, M, Through<Here>, &'a T, D>;
            UnmarkedBorrowed ['a, K: Borrows<OfTrait<K>, M, T, D>, M, T: HasUnmarked<K> + ?Sized, D] (K, M, &'a T, D)
                => Unmarked<T::Plain, T, D>;
            TraitBorrowed ['a, K: Borrows<OfTrait<K>, M, T, D>, M, T: ?Sized, D] (K, M, &'a T, D)
                => Found<OfTrait<K>, M, Through<Here>, &'a T, D>;
            ObjectBorrowed ['a, K: Borrows<OfObject<K>, M, T, D>, M, T: ?Sized, D] (K, M, &'a T, D)
                => Found<OfObject<K>, M, Through<Here>, &'a T, D>;
            $($case [K: Registered<$way<K>, M, $path, T, D>, M, T: ?Sized, D] (K, M, T, D)
                => Found<$way<K>, M, $path, T, D>;
            $($unmarked [K, T: Autoderef<$path, Target: HasUnmarked<K>> + ?Sized, D] (K, (), T, D)
                => Unmarked<<T::Target as HasUnmarked<K>>::Plain, T::Target, D>;)?)*
            // This precedes `IfTwin`, which would accept a matrix whose scalar is yet to be inferred, and fail later if
            // that is a plain float.
            IfLinalgType [K, T: LinalgType + ?Sized, D] (K, (), T, D) => Missing<KnownType, D>;
            IfTwin [K, T: Lifted + ?Sized, D] (K, (), T, D) => Missing<KnownType, D>;
            IfLikeMatrix [K, F, T: LikeMatrix<D, F>, D] (K, F, T, D) => Missing<UnsupportedMatrix, D>;
            IfLikeBorrowedMatrix ['a, K, F, T: LikeMatrix<D, F>, D] (K, F, &'a T, D) => Missing<UnsupportedMatrix, D>;
            IfLikeMutMatrix ['a, K, F, T: LikeMatrix<D, F>, D] (K, F, &'a mut T, D) => Missing<UnsupportedMatrix, D>;
            IfRuledName [K: RuledName, T: Debug + PartialEq + ?Sized, D] (K, (), T, D) => Missing<SuspectType, D>;
            IfOtherType [K, T: ?Sized, D] (K, (), T, D) => Missing<UnknownType, D>;
        }

        $(impl<K, Class, M, T, D> HasMethodIn<Class, Found<$way<K>, M, $path, T, D>, T> for K
        where
            T: Autoderef<$path> + ?Sized,
            $way<K>: Method<M, <T as Autoderef<$path>>::Target, D, Takes: InClass<Class>>,
        {
        })*
    };
}

search! {
    Inherent0 Inherent Here, Unmarked0;
    Trait0 OfTrait Here;
    Inherent1 Inherent Through<Here>, Unmarked1;
    Trait1 OfTrait Through<Here>;
    Inherent2 Inherent Through<Through<Here>>, Unmarked2;
    Trait2 OfTrait Through<Through<Here>>;
    Inherent3 Inherent Through<Through<Through<Here>>>;
    Trait3 OfTrait Through<Through<Through<Here>>>;
    Array0 Inherent Sliced;
    Array1 Inherent Through<Sliced>;
    Array2 Inherent Through<Through<Sliced>>;
    Object0 OfObject Here;
    Object1 OfObject Through<Here>;
    Object2 OfObject Through<Through<Here>>;
    Object3 OfObject Through<Through<Through<Here>>>;
}

/// A type of nalgebra or ndarray, over any scalar.
pub trait LinalgType {}

impl<T: LinalgType + ?Sized> LinalgType for &T {}
impl<T: LinalgType + ?Sized> LinalgType for &mut T {}

/// Registers a method whose proxy is the tuple struct `$proxy<X, E>(X, PhantomData<E>)`, or else the receiver itself.
#[macro_export]
macro_rules! register {
    (@proxy) => {
        type Proxy<__X> = __X;

        #[cfg_attr(not(debug_assertions), inline(always))]
        fn proxy<__X>(receiver: __X) -> __X {
            receiver
        }
    };
    (@proxy $proxy:ident, $extras:ty) => {
        type Proxy<__X> = $proxy<__X, $extras>;

        #[cfg_attr(not(debug_assertions), inline(always))]
        fn proxy<__X>(receiver: __X) -> Self::Proxy<__X> {
            $proxy(receiver, ::core::marker::PhantomData)
        }
    };
    (
        impl[$($generics:tt)*] $way:ident $name:ident for $receiver:ty, $mode:ty, where [$($bounds:tt)*];
        $marker:ty, $takes:ident, $activity:ident, $owner:ty $(, $proxy:ident<$extras:ty>)?
    ) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $crate::dispatch::method::Method<$marker, $receiver, $mode>
            for $crate::dispatch::method::$way<$crate::key!($name)>
        where
            $($bounds)*
        {
            type Takes = $crate::dispatch::method::$takes;
            type Receiver = $crate::dispatch::method::$activity;
            type Owner = $owner;
            $crate::register!(@proxy $($proxy, $extras)?);
        }
    };
}
