//! The *pure* types: their operators, indexing and dereferencing run none of the user's code.
//!
//! Compiled code may evaluate a place such as `table[i]` a second time, or a loop invariant only once. That is right
//! only if each evaluation gives the same value, which a user's own `Index` need not do.

use core::ops::{Deref, Range, RangeFrom, RangeFull, RangeInclusive, RangeTo};

use num_complex::Complex;

use super::probe::{PassesTest, ProbeAnswer, TypeProbe, is};

/// A pure type.
#[diagnostic::on_unimplemented(
    message = "this function cannot have compiled code, because of an operator, an index or a `Deref` of `{Self}`",
    label = "that might give another value each time",
    note = "bind what it gives with `let` first",
    note = "without the option `compiled`, the function is differentiated on dual numbers"
)]
pub trait PureOperators {}

impl<T: PureOperators + ?Sized> PassesTest<is::Pure> for T {}

/// One of std's pointers, which is pure if its target is.
pub trait Pointer {
    type Target: ?Sized;
}

#[diagnostic::do_not_recommend]
impl<P: Pointer<Target: PureOperators>> PureOperators for P {}

macro_rules! pointers {
    ($([$($generics:tt)*] $P:ty;)*) => { $(impl<$($generics)*> Pointer for $P { type Target = T; })* };
}

macro_rules! pure {
    ($([$($generics:tt)*] $T:ty;)*) => { $(impl<$($generics)*> PureOperators for $T {})* };
    ($($T:ty),*) => { $(impl PureOperators for $T {})* };
}

pointers! {
    [T: ?Sized] &T;
    [T: ?Sized] &mut T;
    [T: ?Sized] core::cell::Ref<'_, T>;
    [T: ?Sized] core::cell::RefMut<'_, T>;
}

pure!(f64, f32, usize, u8, u16, u32, u64, u128, isize, i8, i16, i32, i64, i128, bool, char, (), RangeFull);

// Indexing a container runs no code of its items, whose operators are probed where they are used.
pure! {
    [T] [T];
    [T, const N: usize] [T; N];
    [A, B] (A, B);
    [A, B, C] (A, B, C);
    [A, B, C, D] (A, B, C, D);
    [T] Range<T>;
    [T] RangeFrom<T>;
    [T] RangeInclusive<T>;
    [T] RangeTo<T>;
    [T: PureOperators] Complex<T>;
}

#[cfg(feature = "std")]
pointers! {
    [T: ?Sized] Box<T>;
    [T: ?Sized] std::rc::Rc<T>;
    [T: ?Sized] std::sync::Arc<T>;
    [T: ?Sized + ToOwned] std::borrow::Cow<'_, T>;
    [T, F] std::sync::LazyLock<T, F>;
    [T: ?Sized] std::sync::MutexGuard<'_, T>;
    [T: ?Sized] std::sync::RwLockReadGuard<'_, T>;
    [T: ?Sized] std::sync::RwLockWriteGuard<'_, T>;
}

#[cfg(feature = "std")]
pure! {
    [T] Vec<T>;
    [T] std::collections::VecDeque<T>;
    [K, V] std::collections::BTreeMap<K, V>;
    [K, V, S] std::collections::HashMap<K, V, S>;
    [] String;
    [] str;
}

#[cfg(feature = "ndarray")]
pure! {
    [T: PureOperators, S: ndarray::RawData<Elem = T>, N] ndarray::ArrayBase<S, N, T>;
    [T: PureOperators, N] ndarray::ArrayRef<T, N>;
}

impl<T: ?Sized> TypeProbe<is::Pure, T> {
    /// As [`Self::require`], with the message of `PureOperators`.
    pub fn require_pure(self) -> ProbeAnswer<true>
    where
        T: PureOperators,
    {
        ProbeAnswer
    }
}

// A field access such as `a.b` is pure if `a`, behind std's pointers, has no `Deref`. No bound can say that, so method
// lookup takes the steps below. Each falls back on `NoDeref`.

impl<P: Pointer> TypeProbe<is::Pure, P> {
    /// The probe of what it points to.
    pub fn pointee(self) -> TypeProbe<is::Pure, P::Target> {
        TypeProbe::new()
    }
}

impl<T: Deref + ?Sized> TypeProbe<is::Pure, T> {
    /// Keeps the probe, since a field access may run this type's `Deref`.
    pub fn dereferenced(self) -> Self {
        self
    }
}

/// The fallbacks for a type that is none of std's pointers, or has no `Deref`.
pub trait NoDeref: Sized {
    /// The same probe.
    fn pointee(self) -> Self {
        self
    }

    /// A probe that passes, since a field access runs no code.
    fn dereferenced(self) -> TypeProbe<is::Pure, ()> {
        TypeProbe::new()
    }
}

impl<T: ?Sized> NoDeref for TypeProbe<is::Pure, T> {}
