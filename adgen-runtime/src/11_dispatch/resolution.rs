//! Proves that a method call in compiled code reaches the method of std or nalgebra that lowering took it for.
//!
//! rustc tries a receiver's types in order: `T`, `&T`, `&mut T`, and then the same for what `T` dereferences to. A
//! trait method of the user's wins if it comes earlier in that order than the library's own. So generated code
//! declares a method of the same name on the type that [`Precedes`] the library's, and calls it. If the result is not
//! [`Intended`], the user's method came first, and the function runs on its twin.
//!
//! A method of the user's on that very type makes the call ambiguous, which is a compile error. A marked method must
//! not cause one, so the registry is searched first.

use core::marker::PhantomData;

use super::method::{ByMut, ByRef, ByValue, Inherent, Method, OfTrait};
use super::precedence::{OfMarkedTrait, OutOfScope};
use crate::base::Choice;
use crate::compiled::{PassesTest, ProbeAnswer, TypeProbe, unknown};
use crate::shape::Differentiable;

/// Stands for a receiver on which no method can come before the library's.
pub struct Proven;
/// Stands for a receiver whose method is not the library's.
pub struct Unproven;
/// Stands for an iterator. `Iterator`'s methods take it by value, so no other trait's can come first.
pub struct Iterating;

/// How the library has a method on the type `O`. The types are those on which to test an `O`, a `&O` and a `&mut O`.
pub trait Access {
    type OnValue<O: ?Sized>: ?Sized;
    type OnShared<'a, O: ?Sized + 'a>: ?Sized;
    type OnUnique<'a, O: ?Sized + 'a>: ?Sized;
    /// A trait method of `O` that takes `self` in this way loses to the library's.
    type Takes;
}

/// Holds if rustc tries the library's method right after the type `At`, which is written with `()` for `O`.
pub trait Follows<At> {}

macro_rules! accesses {
    ($($(#[$doc:meta])* $Name:ident $Takes:ty: $value:ty, $shared:ty, $unique:ty; after [$($at:ty),*])*) => { $(
        $(#[$doc])*
        pub struct $Name;

        impl Access for $Name {
            type OnValue<O: ?Sized> = $value;
            type OnShared<'a, O: ?Sized + 'a> = $shared;
            type OnUnique<'a, O: ?Sized + 'a> = $unique;
            type Takes = $Takes;
        }

        $(impl Follows<$at> for $Name {})*
    )* };
}

accesses! {
    /// The library has no such method.
    Absent (): Unproven, Unproven, Unproven; after []
    /// It takes `self`.
    Moved ByValue: Proven, &'a O, &'a mut O; after [&mut &(), &mut &mut ()]
    /// It takes `&self`.
    Borrowed ByRef: O, Proven, O; after [()]
    /// It takes `&mut self`.
    Mutated ByMut: O, Unproven, Proven; after [&()]
    /// It only reads, and a method that comes first matters only if it can write. This is for a slice, which no method
    /// takes by value, and for a float's `is_nan`, whose result has a probe of its own.
    Read ByRef: Proven, Proven, &'a mut O; after [&mut &mut ()]
    /// It is a method of the slice that `O` holds, and takes `&self`.
    SliceRead (): O, O, O; after [&mut ()]
    /// It is a method of that slice, and takes `&mut self`.
    SliceMutated (): O, Unproven, O; after []
    /// It is a method of `&O`, as `clone` is for a slice.
    OfReference (): Unproven, &'a O, Unproven; after [&()]
}

/// The type that rustc tries just before the library's method. `Accesses` has an [`Access`] for floats, arrays, `Vec`s,
/// slices, matrices and points.
pub trait Precedes<Accesses> {
    type Outcome;
}

/// The outcome of a call that no method of the user's has taken.
pub struct Intended;

/// What is known of a receiver's type.
pub trait Receiver {
    /// The type on which the call is tested.
    type Tested: ?Sized;
    type Takes;
    /// The types for which a marked trait's method may be registered.
    type Written: ?Sized;
    type Plain: ?Sized;
    type Twin: ?Sized;
    /// The type for which a marked method may be registered as an inherent one.
    type Owner: ?Sized;
}

/// A receiver of the type `R`, for a method with these `Accesses`.
pub struct Of<Accesses, R: ?Sized>(PhantomData<Accesses>, PhantomData<R>);

macro_rules! owners {
    ($([$($generics:tt)*] $O:ty: $A:ident, where $Item:ty => $Twin:ty, $Owner:ty;)*) => { $(
        owners!(@receiver [$($generics)*] $O, $A::OnValue<$O>, $O, $A, $Item, $Twin, $Owner);
        owners!(@receiver ['a, $($generics)*] &'a $O, $A::OnShared<'a, $O>, $O, $A, $Item, $Twin, $Owner);
        owners!(@receiver ['a, $($generics)*] &'a mut $O, $A::OnUnique<'a, $O>, $O, $A, $Item, $Twin, $Owner);
        owners!(@precedes [$($generics)*] $A, $O, ());
        owners!(@precedes [$($generics)*] $A, &$O, &'static ());
        owners!(@precedes [$($generics)*] $A, &mut $O, &'static mut ());
        owners!(@precedes [$($generics)*] $A, &mut &$O, &'static mut &'static ());
        owners!(@precedes [$($generics)*] $A, &mut &mut $O, &'static mut &'static mut ());
    )* };
    (@receiver [$($generics:tt)*] $R:ty, $Tested:ty, $O:ty, $A:ident, $Item:ty, $Twin:ty, $Owner:ty) => {
        impl<$($generics)* F, A, V, S, M, P> Receiver for Of<(F, A, V, S, M, P), $R>
        where
            $A: Access,
            $Item: Differentiable,
        {
            type Tested = $Tested;
            type Takes = $A::Takes;
            type Written = $R;
            type Plain = $O;
            type Twin = $Twin;
            type Owner = $Owner;
        }
    };
    (@precedes [$($generics:tt)*] $A:ident, $Q:ty, $At:ty) => {
        impl<$($generics)* F, A, V, S, M, P> Precedes<(F, A, V, S, M, P)> for $Q where $A: Follows<$At> {
            type Outcome = Intended;
        }
    };
}

/// The registry has each method in every mode, so any mode will do.
type AnyTwin<T> = <T as Differentiable>::Twin<f64>;

owners! {
    [] f64: F, where f64 => AnyTwin<f64>, ();
    [] f32: F, where f32 => AnyTwin<f32>, ();
    [T, const N: usize,] [T; N]: A, where T => [AnyTwin<T>; N], [AnyTwin<T>];
    [T,] [T]: S, where T => [AnyTwin<T>], [AnyTwin<T>];
}
for_each_nalgebra! {
    use nalgebra::{Matrix, Point, Scalar};

    owners! {
        [T, R, C, Z,] Matrix<T, R, C, Z>: M, where Matrix<T, R, C, Z> => AnyTwin<Matrix<T, R, C, Z>>, ();
        [T: Scalar, const N: usize,] Point<T, N>: P, where Point<T, N> => AnyTwin<Point<T, N>>, ();
    }
}
#[cfg(feature = "std")]
owners!([T,] Vec<T>: V, where T => Vec<AnyTwin<T>>, [AnyTwin<T>];);
// The closure of `filter` is given such a reference.
owners!(@receiver ['a, 'b,] &'b &'a f64, F::OnShared<'a, f64>, f64, F, f64, AnyTwin<f64>, ());
owners!(@receiver ['a, 'b,] &'b &'a f32, F::OnShared<'a, f32>, f32, F, f32, AnyTwin<f32>, ());

/// A stand-in, with the type for which a marked method may be registered.
macro_rules! stand_ins {
    ($([$($generics:tt)*] $R:ty => $Tested:ident $Outcome:ty, $Plain:ty;)*) => { $(
        impl<$($generics)*> Receiver for $R {
            type Tested = $Tested;
            type Takes = ();
            type Written = $Plain;
            type Plain = $Plain;
            type Twin = $Plain;
            type Owner = $Plain;
        }

        impl<Accesses> Precedes<Accesses> for $Tested {
            type Outcome = $Outcome;
        }
    )* };
}

stand_ins! {
    [] Proven => Proven Intended, ();
    [] Unproven => Unproven Unproven, ();
    [I: Iterator] Of<Iterating, I> => Iterating Intended, I;
}

/// The test of a receiver. One whose type is not listed here counts as `Otherwise`: [`Proven`] or [`Unproven`].
pub struct HasMethod<Key, Accesses, Otherwise>(Key, Accesses, Otherwise);

impl<K, Accesses, Otherwise, R: ?Sized> TypeProbe<HasMethod<K, Accesses, Otherwise>, R>
where
    Of<Accesses, R>: Receiver,
{
    pub fn call(self) -> AssumedCall<K, Of<Accesses, R>> {
        Choice::CHOSEN
    }
}

/// The fallback for a receiver of any other type.
pub trait OtherReceiver<K, Otherwise>: Sized {
    fn call(self) -> AssumedCall<K, Otherwise> {
        Choice::CHOSEN
    }
}

impl<K, A, Otherwise, R: ?Sized> OtherReceiver<K, Otherwise> for TypeProbe<HasMethod<K, A, Otherwise>, R> {}

choices! {
    /// A call of the method `K` on the receiver `R`.
    AssumedCall<K, R>
}

impl<K, R: Receiver> AssumedCall<K, R> {
    /// A value on which to test whether a marked trait is in scope, for code that is not run.
    pub fn implementor<'a>(self) -> &'a R::Plain {
        unknown()
    }

    /// Starts the search for a marked method, given the outcome of that test. Its `choose` gives a [`Test`].
    pub fn marked<M, Scope>(self, _: Scope) -> IfSettled<K, M, R, Scope> {
        Choice::CHOSEN
    }
}

/// A stand-in for which no search is needed.
pub trait Settled {}

impl Settled for Proven {}
impl Settled for Unproven {}

/// Holds if `Way` is registered for `R`.
pub trait MarkedAs<Way, M, R: ?Sized> {}

impl<K, Way: Method<M, R, f64>, M, R: ?Sized> MarkedAs<Way, M, R> for K {}

/// Holds if a marked trait gives `R` the method `Self`, which takes `self` as `Takes`.
pub trait MarkedTaking<Takes, M, R: ?Sized> {}

impl<K, Takes, M, R: ?Sized> MarkedTaking<Takes, M, R> for K where OfTrait<K>: Method<M, R, f64, Takes = Takes> {}

specialize! {
    (K, M, R, S)
    IfSettled [K, R: Receiver<Tested: Settled>, S] (K, (), R, S) => Test<R::Tested>;
    IfUnseen [K: MarkedAs<OfTrait<K>, M, R::Plain>, M: OfMarkedTrait, R: Receiver] (K, M, R, OutOfScope)
        => Test<R::Tested>;
    IfPlainLoses [K: MarkedTaking<R::Takes, M, R::Plain>, M, R: Receiver, S] (K, M, R, S) => Test<R::Tested>;
    IfTwinLoses [K: MarkedTaking<R::Takes, M, R::Twin>, M, R: Receiver, S] (K, M, R, S) => Test<R::Tested>;
    IfOfPlain [K: MarkedAs<OfTrait<K>, M, R::Plain>, M, R: Receiver, S] (K, M, R, S) => Test<Unproven>;
    IfOfTwin [K: MarkedAs<OfTrait<K>, M, R::Twin>, M, R: Receiver, S] (K, M, R, S) => Test<Unproven>;
    IfOfWritten [K: MarkedAs<OfTrait<K>, M, R::Written>, M, R: Receiver, S] (K, M, R, S) => Test<Unproven>;
    IfOfOwner [K: MarkedAs<Inherent<K>, M, R::Owner>, M, R: Receiver, S] (K, M, R, S) => Test<Unproven>;
    IfUnmarked [K, R: Receiver, S] (K, (), R, S) => Test<R::Tested>;
}

choices! {
    /// The call is to be tested on a `T`.
    Test<T>
}

impl<T: ?Sized> Test<T> {
    /// The receiver, for code that is not run.
    pub fn receiver<'a>(self) -> &'a mut T {
        unknown()
    }
}

// `num_traits::Signed::abs` takes `&self`, so on a `&f64` it comes before the float's own, and means the same. Where
// `Signed` is in scope, no other trait can have that place. `(&0_i8).abs_sub(&0)` is an `i8` only there.

impl<F> Test<&F> {
    /// Settles the test if `Signed` is in scope.
    pub fn unless_signed<W: SignedWitness>(self, _: W) -> W::Or<Self> {
        unknown()
    }
}

/// The fallback for a receiver that is no shared reference.
pub trait NoReference: Sized {
    fn unless_signed<W>(self, _: W) -> Self {
        self
    }
}

impl<T: ?Sized> NoReference for Test<T> {}

/// The fallback for a scope without `Signed`.
pub trait NotSigned {
    fn abs_sub(&mut self, _: &i8) {}
}

impl NotSigned for &i8 {}

pub trait SignedWitness {
    type Or<T>;
}

impl SignedWitness for i8 {
    type Or<T> = Test<Proven>;
}

impl SignedWitness for () {
    type Or<T> = T;
}

#[diagnostic::on_unimplemented(
    message = "this function cannot have compiled code, because this may not be the method of std or nalgebra",
    label = "compiled code has a rule only for theirs",
    note = "without the option `compiled`, the function is differentiated on dual numbers"
)]
pub trait LibraryMethod {}

impl LibraryMethod for Intended {}
impl PassesTest<Intended> for Intended {}

impl<T> TypeProbe<Intended, T> {
    /// Lets rustc infer `T` from the outcome of the test.
    pub fn after(self, _: T) -> Self {
        self
    }

    /// As [`Self::require`], with the message of `LibraryMethod`.
    pub fn require_method(self) -> ProbeAnswer<true>
    where
        T: LibraryMethod,
    {
        ProbeAnswer
    }
}
