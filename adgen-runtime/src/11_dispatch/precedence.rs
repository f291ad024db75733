//! Decides whether a method call reaches a marked trait, as rustc would.
//!
//! The search in [`method`](super::method) finds a marked trait wherever the receiver implements it. But rustc passes
//! over a trait that is not in scope, and may stop at a library's own method first: `x.sqrt()` on an `f64` never calls
//! a trait's `sqrt`. In those cases `resolve!` changes the key that is searched for.

use core::marker::PhantomData;
use core::ops::Deref;

use super::method::{
    Active, Autoderef, ByMut, ByRef, ByValue, Found, HasUnmarked, Here, Inherent, Method, Missing, OfObject, OfTrait,
    Registered, Through, Unmarked,
};
use crate::dual::Dual;
use crate::shape::Lifted;

choices! {
    /// The key `K`, as a value. `M` is the marker of the trait that it is known to lead to, or else `()`.
    SearchKey<K, M>
    /// The key of the library's own method `K`.
    OfLibrary<K>
    /// The key of a trait's method `K`, which an unmarked inherent method hides.
    Hidden<K>
}

/// The key `K`.
#[inline(always)]
pub fn key<K>() -> SearchKey<K, ()> {
    crate::base::Choice::CHOSEN
}

/// What a marked trait's hidden method `__adgen_sees_..` gives, which a call reaches only if the trait is in scope.
pub struct InScope<Arguments>(pub PhantomData<Arguments>);
/// What the fallback for that method gives.
pub struct OutOfScope;
/// The marker of a trait that has those hidden methods.
pub trait OfMarkedTrait {}

/// No type implements this trait. It exists for its error message.
#[diagnostic::on_unimplemented(
    message = "adgen cannot follow this method, which is that of a trait without `#[differentiate]`",
    label = "rustc finds your trait's method here, before the library's of that name",
    note = "add `#[differentiate]` to the trait and to its `impl`, or wrap the values in `adgen::constant(..)`"
)]
pub trait MarksTrait {}

/// A library's type with an inherent method whose key is `K`.
pub trait HasInherent<K> {
    type Takes;
}

/// Implements [`HasInherent`] for the methods that a user's trait is likely to have too.
macro_rules! inherent {
    (@one [$($generics:tt)*] $Type:ty, $Takes:ident $name:ident) => {
        impl<$($generics)*> $crate::dispatch::precedence::HasInherent<$crate::key!($name)> for $Type {
            type Takes = $crate::dispatch::method::$Takes;
        }
    };
    ($generics:tt $Type:ty: $($Takes:ident $($name:ident)*;)*) => {
        $($($crate::dispatch::precedence::inherent!(@one $generics $Type, $Takes $name);)*)*
    };
}
pub(crate) use inherent;

macro_rules! of_floats {
    ($($Row:ident $name:ident $arguments:tt $form:ident $(method($Source:ident))? $(libm $_l:tt)? { $($rule:tt)* })*) => {
        $($(of_floats!($Source: $name);)?)*
    };
    ($Source:ident: $($name:ident)*) => {
        inherent!([D, F] Dual<D, F>: ByValue $($name)*;);
        inherent!([] f64: ByValue $($name)*;);
        inherent!([] f32: ByValue $($name)*;);
    };
}

adgen_intrinsics::table!(of_floats);
of_floats!(Float: sin_cos classify is_nan is_finite is_infinite is_normal is_subnormal is_sign_positive is_sign_negative);

#[cfg(feature = "std")]
inherent! {
    [T] Vec<T>:
    ByRef len is_empty capacity as_slice;
    ByMut push pop insert remove swap_remove truncate clear append resize retain drain extend_from_slice as_mut_slice;
}

inherent! {
    [T, const N: usize] [T; N]:
    ByValue map;
    ByRef as_slice each_ref;
    ByMut as_mut_slice each_mut;
}

/// The receiver itself serves the call, once it is taken as the library's method takes it.
impl<K, R: HasInherent<K> + ?Sized, D> Method<(), R, D> for Inherent<OfLibrary<K>> {
    type Takes = R::Takes;
    type Receiver = Active;
    type Owner = R;
    crate::register!(@proxy);
}

/// The trait's twin gives the call its types, and the call panics. So the function still compiles, and only a run that
/// reaches the call is refused.
#[diagnostic::do_not_recommend]
impl<K, M, R: HasUnmarked<K>, D> Method<M, R, D> for OfTrait<Hidden<K>>
where
    OfTrait<K>: Method<M, R, D>,
{
    type Takes = <OfTrait<K> as Method<M, R, D>>::Takes;
    type Receiver = Active;
    type Owner = R;
    type Proxy<X> = <OfTrait<K> as Method<M, R, D>>::Proxy<X>;

    fn proxy<X>(_: X) -> Self::Proxy<X> {
        panic!(
            "adgen: the inherent method `{}` of `{}` is called with differentiated values, and not the marked trait's \
             of that name. Add `#[differentiate]` to its `impl` block",
            R::NAME,
            core::any::type_name::<R::Plain>()
        )
    }
}

/// Holds if the last pointer on the `Path` from `Self` is the reference that a method takes as `How` says. rustc tries
/// that method before it dereferences the pointer.
pub trait EndsInBorrow<Path, How> {}

impl<T: ?Sized> EndsInBorrow<Through<Here>, ByRef> for &T {}
impl<T: ?Sized> EndsInBorrow<Through<Here>, ByMut> for &mut T {}
impl<T: Deref<Target: EndsInBorrow<Through<Rest>, How>> + ?Sized, Rest, How> EndsInBorrow<Through<Through<Rest>>, How>
    for T
{
}

/// The order in which rustc tries the ways to take a value.
pub trait NoLaterThan<Other> {}

impl<Other> NoLaterThan<Other> for ByValue {}
impl NoLaterThan<ByRef> for ByRef {}
impl NoLaterThan<ByMut> for ByRef {}
impl NoLaterThan<ByMut> for ByMut {}

choices! {
    /// A call of `K` on a `T`. The trait with the marker `M` has it for the `R` along `Path`, and takes that as `How`.
    TraitCall<K, M, T, Path, R, How>
    /// A call of `K` that finds no trait.
    OtherCall<K>
    /// A call of the unmarked method `K` of `T`, which may hide that of the trait with the marker `M`.
    UnmarkedCall<K, M, T, D>
}

specialize! {
    /// Chooses the key for the call `C`.
    fn decide[C, Scope](C, PhantomData<Scope>) -> (C, Scope);
    IfOutOfScope [K, M: OfMarkedTrait, T: ?Sized, P, R: ?Sized, H] (TraitCall<K, M, T, P, R, H>, OutOfScope)
        => SearchKey<OfLibrary<K>, ()>;
    IfLibraryBorrows [K, M, T: EndsInBorrow<P, R::Takes> + ?Sized, P, R: HasInherent<K> + ?Sized, H, S]
        (TraitCall<K, M, T, P, R, H>, S) => SearchKey<OfLibrary<K>, ()>;
    IfTraitBorrows [K, M, T: EndsInBorrow<P, H> + ?Sized, P, R: ?Sized, H, S] (TraitCall<K, M, T, P, R, H>, S)
        => SearchKey<K, M>;
    IfLibraryFirst [K, M, T: ?Sized, P, R: HasInherent<K, Takes: NoLaterThan<H>> + ?Sized, H, S]
        (TraitCall<K, M, T, P, R, H>, S) => SearchKey<OfLibrary<K>, ()>;
    IfTraitFirst [K, M, T: ?Sized, P, R: ?Sized, H, S] (TraitCall<K, M, T, P, R, H>, S) => SearchKey<K, M>;
    IfTraitHidden [K: Registered<OfTrait<K>, M, Here, T, D>, M, T: Lifted, D, S] (UnmarkedCall<K, M, T, D>, S)
        => SearchKey<Hidden<K>, M>;
    IfNothingHidden [K, T: ?Sized, D, S] (UnmarkedCall<K, (), T, D>, S) => SearchKey<K, ()>;
    IfNoTrait [K, S] (OtherCall<K>, S) => SearchKey<K, ()>;
}

transitions! {
    impl[K, M, P, T: Autoderef<P> + ?Sized, D] Found<OfTrait<K>, M, P, T, D> {
        fn call[](key: SearchKey<K, ()>) -> TraitCall<K, M, T, P, T::Target, <OfTrait<K> as Method<M, T::Target, D>>::Takes>
        where [OfTrait<K>: Method<M, T::Target, D>];
    }
    impl[K, M, P, T: ?Sized, D] Found<Inherent<K>, M, P, T, D> {
        fn call[](key: SearchKey<K, ()>) -> OtherCall<K>;
    }
    impl[K, M, P, T: ?Sized, D] Found<OfObject<K>, M, P, T, D> {
        fn call[](key: SearchKey<K, ()>) -> OtherCall<K>;
    }
    impl[Kind, D] Missing<Kind, D> {
        fn call[K](key: SearchKey<K, ()>) -> OtherCall<K>;
    }
    impl[R: ?Sized, T: ?Sized, D] Unmarked<R, T, D> {
        fn call[K, M](key: SearchKey<K, ()>) -> UnmarkedCall<K, M, T, D>;
    }
}

impl<K, M, T: ?Sized, P, R: ?Sized, H> TraitCall<K, M, T, P, R, H> {
    /// Never runs. It gives the type on which to test whether the trait is in scope.
    pub fn implementor<'a>(self) -> &'a R {
        unreachable!()
    }
}

impl<K, M, T: ?Sized, D> UnmarkedCall<K, M, T, D> {
    pub fn implementor(self) -> OutOfScope {
        OutOfScope
    }
}

impl<K> OtherCall<K> {
    pub fn implementor(self) -> OutOfScope {
        OutOfScope
    }
}

/// The key under which to search for the method `$name` of `$place`.
///
/// `$sees` is the hidden method that a marked trait has beside `$name`. It takes `&self`, so rustc prefers it to the
/// fallback, which takes `&mut self`.
#[macro_export]
macro_rules! resolve {
    ($mode:ty, $name:ident) => {
        $crate::dispatch::precedence::key::<$crate::key!($name)>()
    };
    ($mode:ty, $name:ident, $sees:ident, $place:expr) => {{
        use $crate::dispatch::{method as __method, order::type_of as __type_of, precedence as __precedence};
        trait __Fallback {
            fn $sees(&mut self) -> __precedence::OutOfScope {
                __precedence::OutOfScope
            }
        }
        impl<__T: ?::core::marker::Sized> __Fallback for __T {}
        let key_ = $crate::resolve!($mode, $name);
        let search_ =
            if false { __method::find_by::<$mode, _, _, _, _>(key_, &$place) } else { __method::find_alike() };
        let call_ = search_.choose().call(key_);
        let scope_ = if false { __type_of(&call_.implementor().$sees()) } else { ::core::marker::PhantomData };
        $crate::dispatch::overloads::tie_scope(call_, scope_).choose();
        __precedence::decide(call_, scope_).choose()
    }};
}
