//! Asks rustc whether a type is what the macro guessed, with no error if it is not.
//!
//! Compiled code for `a * b` is right only if both are floats. So a copy of the body, which never runs, passes each
//! through a [`TypeProbe`]. The answers add up to a [`Verdict`], a constant, which selects compiled code or the twin.

use core::cmp::Ordering;
use core::marker::PhantomData;
use core::num::FpCategory;

use super::observe::Sequence;

/// The tests that a probe can apply to a type.
pub mod is {
    /// A float, or a reference to one.
    pub struct Float;
    /// An integer, or a reference to one.
    pub struct Integer;
    /// Numbers, alone or in arrays, tuples and `Vec`s. There is no reference among them, so they have no alias.
    pub struct OwnedNumbers;
    /// A value that has no derivative, such as a `bool` or a length.
    pub struct Discrete;
    /// A `Box`, an `Rc` or an `Arc`.
    pub struct AnyBox;
    /// A type that nothing else decides, such as that of a pattern which is a variable and not a constant.
    pub struct Unconstrained;
    /// One of std's iterators that pair or map the items of another.
    pub struct Adapter;
    /// A `Vec`.
    pub struct AnyVec;
    /// An array, a slice or a `Vec`, or a reference to one.
    pub struct SliceLike;
    /// The `Result` of a conversion to an array.
    pub struct ArrayResult;
    /// A type whose operators run none of the user's code.
    pub struct Pure;
    /// A pair of one type, which shows that two paths name the same function.
    pub struct SameFunction;
    /// A matrix with any storage, or a point, of the size `S`, or a reference to one.
    pub struct Matrix<S>(S);
    /// An `Option` or a `Result`.
    pub struct OptionOrResult;
    /// A value of the layout `L`. No `&mut` is among its parts.
    pub struct LaidOut<L>(L);
    /// Compiled code whose type parameters that stand for numbers are floats.
    pub struct FloatInstance;
    /// The size of `R` rows and `C` columns.
    pub struct OfSize<const R: usize, const C: usize>;
    /// Any size, even one that only a value shows.
    pub struct OfAnySize;
    /// The size of a vector of 2, 3 or 4 entries.
    pub struct ShortVector;
}

#[diagnostic::on_unimplemented(
    message = "this function cannot have compiled code, because of a value of type `{Self}`",
    label = "its type is not what its spelling suggests",
    note = "without the option `compiled`, the function is differentiated on dual numbers"
)]
pub trait PassesTest<Test> {}

macro_rules! numbers {
    ($Test:ident: $($number:ty),*) => {$(
        impl PassesTest<is::$Test> for $number {}
        impl PassesTest<is::$Test> for &$number {}
        impl PassesTest<is::$Test> for &mut $number {}
        impl PassesTest<is::$Test> for &&$number {}
        impl PassesTest<is::OwnedNumbers> for $number {}
    )*};
}
impl PassesTest<is::Float> for f64 {}
impl PassesTest<is::Float> for f32 {}
impl<T: PassesTest<is::Float>> PassesTest<is::Float> for &T {}
impl<T: PassesTest<is::Float>> PassesTest<is::Float> for &mut T {}
impl PassesTest<is::OwnedNumbers> for f64 {}
impl PassesTest<is::OwnedNumbers> for f32 {}
impl<S: super::call::OfFloats> PassesTest<is::FloatInstance> for S {}
numbers!(Integer: usize, i32, isize, u32, i64, u64, i16, u16, i8, u8);

macro_rules! tuples {
    ($(($($T:ident)+))*) => {
        $(impl<$($T: PassesTest<is::OwnedNumbers>),+> PassesTest<is::OwnedNumbers> for ($($T,)+) {})*
    };
}
tuples!((A) (A B) (A B C) (A B C D) (A B C D E) (A B C D E F));

impl PassesTest<is::OwnedNumbers> for bool {}
impl<T: PassesTest<is::OwnedNumbers>, const N: usize> PassesTest<is::OwnedNumbers> for [T; N] {}
#[cfg(feature = "std")]
impl<T: PassesTest<is::OwnedNumbers>> PassesTest<is::OwnedNumbers> for Vec<T> {}
#[cfg(feature = "std")]
impl<T> PassesTest<is::AnyVec> for Vec<T> {}
impl<S: Sequence> PassesTest<is::SliceLike> for S {}
impl<F> PassesTest<is::SameFunction> for (F, F) {}
impl<T, E, const N: usize> PassesTest<is::ArrayResult> for Result<[T; N], E> {}
impl<A, B> PassesTest<is::Adapter> for core::iter::Zip<A, B> {}
impl<I, F> PassesTest<is::Adapter> for core::iter::FilterMap<I, F> {}
impl<I> PassesTest<is::Adapter> for core::iter::Enumerate<I> {}
impl<I, F> PassesTest<is::Adapter> for core::iter::Map<I, F> {}

#[cfg(feature = "std")]
impl<T: ?Sized> PassesTest<is::AnyBox> for Box<T> {}
#[cfg(feature = "std")]
impl<T: ?Sized> PassesTest<is::AnyBox> for std::rc::Rc<T> {}
#[cfg(feature = "std")]
impl<T: ?Sized> PassesTest<is::AnyBox> for std::sync::Arc<T> {}

macro_rules! discrete {
    ($($T:ty),*) => { $(impl PassesTest<is::Discrete> for $T {})* };
}
discrete!((), bool, usize, Option<usize>, Ordering, Option<Ordering>, FpCategory, core::fmt::Result);
#[cfg(feature = "std")]
discrete!(String, Vec<usize>, std::io::Result<()>);

impl PassesTest<is::Unconstrained> for is::Unconstrained {}

impl TypeProbe<is::Unconstrained, is::Unconstrained> {
    /// Method lookup comes here if the type is still open, and so decides it.
    pub fn settle(self) -> Self {
        self
    }
}

impl<L, T: ?Sized> TypeProbe<is::LaidOut<L>, &T> {
    /// A probe that fails, since a use of a reference is no move.
    pub fn unshared(self) -> TypeProbe<is::Unconstrained, T> {
        TypeProbe::new()
    }
}

/// Names a type, and is `Send` and `Sync` whatever that is. So a closure that captures a probe still meets its bounds.
pub(super) type Mention<T> = PhantomData<fn() -> *const T>;

/// Applies `Test` to the type `T` of one expression. It is covariant, so that it keeps no borrow of the user's alive.
pub struct TypeProbe<Test, T: ?Sized>(Mention<Test>, Mention<T>);

impl<Test, T: ?Sized> TypeProbe<Test, T> {
    /// A probe whose type is yet to be inferred.
    #[expect(clippy::new_without_default, reason = "only generated code makes one")]
    pub fn new() -> Self {
        Self(PhantomData, PhantomData)
    }

    /// Returns `value`, from which rustc infers `T`.
    pub fn pass(self, value: T) -> T
    where
        T: Sized,
    {
        value
    }

    /// Lets rustc infer `T` from a place, which is not moved.
    pub fn look(self, _: *const T) {}

    /// A value of the type `T`, for code that is not run.
    pub fn value(self) -> T
    where
        T: Sized,
    {
        unknown()
    }

    /// As [`Self::answer`], but a failed test is a compile error. The option `compiled` asks for that.
    pub fn require(self) -> ProbeAnswer<true>
    where
        T: PassesTest<Test>,
    {
        ProbeAnswer
    }
}

impl<Test, T: ?Sized> Clone for TypeProbe<Test, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Test, T: ?Sized> Copy for TypeProbe<Test, T> {}

impl<Test, T: PassesTest<Test> + ?Sized> TypeProbe<Test, T> {
    /// The test has passed. Otherwise method lookup falls back on [`FailedProbe::answer`].
    pub fn answer(self) -> ProbeAnswer<true> {
        ProbeAnswer
    }
}

/// See [`TypeProbe::answer`].
pub trait FailedProbe: Sized {
    /// The type has been decided elsewhere.
    fn settle(self) -> Self {
        self
    }

    /// The type is no reference.
    fn unshared(self) -> Self {
        self
    }

    /// The test has failed.
    fn answer(self) -> ProbeAnswer<false> {
        ProbeAnswer
    }
}

impl<Test, T: ?Sized> FailedProbe for TypeProbe<Test, T> {}

/// What one probe has found.
pub struct ProbeAnswer<const PASSES: bool>;

/// A `ProbeAnswer`, or a tree of pairs of them, which passes if all of them do.
pub trait Verdict {
    /// Whether it passes.
    const PASSES: bool;
}

impl<const PASSES: bool> Verdict for ProbeAnswer<PASSES> {
    const PASSES: bool = PASSES;
}

impl Verdict for () {
    const PASSES: bool = true;
}

impl<A: Verdict, B: Verdict> Verdict for (A, B) {
    const PASSES: bool = A::PASSES && B::PASSES;
}

/// Whether the verdict that `function` would return passes.
pub const fn verdict_of<V: Verdict>(_function: &impl Fn() -> V) -> bool {
    V::PASSES
}

/// A value for code that is not run.
pub fn unknown<T>() -> T {
    unreachable!("adgen: a probe is only type-checked")
}

/// As [`unknown`], and keeps `borrows` alive until then.
pub fn unknown_after<T>(_borrows: impl Sized) -> T {
    unknown()
}

/// A value of the type that a closure returns, for code that is not run.
pub fn returned_by<T>(_: impl FnOnce() -> T) -> T {
    unknown()
}

/// A function whose parameters have the types in the tuple `Parameters`.
pub trait Callable<Parameters> {}

impl<F: FnOnce(A) -> R, A, R> Callable<(A,)> for F {}
impl<F: FnOnce(A, B) -> R, A, B, R> Callable<(A, B)> for F {}

/// Lets rustc infer the generic arguments of the second function from the parameters of the first.
pub fn alike<Parameters, F: Callable<Parameters>, G: Callable<Parameters>>(functions: (F, G)) -> (F, G) {
    functions
}
