//! Asks the compiler whether a type is what the macro took it for, with no error if it is not.

use core::marker::PhantomData;

use super::observe::Sequence;

/// What a probe may ask of a type.
pub mod is {
    /// A float, or a reference to one.
    pub struct Float;
    /// An integer, or a reference to one.
    pub struct Integer;
    /// Numbers in arrays, tuples and `Vec`s. No reference is among them, so nothing else sees a write to them.
    pub struct OwnedNumbers;
    /// A `Vec`.
    pub struct AnyVec;
    /// An array, a slice or a `Vec`, or a reference to one.
    pub struct SliceLike;
    /// The `Result` of a conversion to an array.
    pub struct ArrayResult;
    /// One whose operators run none of the user's code.
    pub struct Pure;
    /// A pair of the same type: two names of one function.
    pub struct SameFunction;
    /// A matrix or a point of the size `S`, or a reference to one.
    pub struct Matrix<S>(S);
    /// One of those, or arrays and `Vec`s of them, with no reference among them.
    pub struct Matrices<S>(S);
    /// The size of `R` rows and `C` columns.
    pub struct OfSize<const R: usize, const C: usize>;
    /// The size of a vector of 2, 3 or 4 entries.
    pub struct ShortVector;
}

#[diagnostic::on_unimplemented(
    message = "this function cannot have compiled code, because of a value of type `{Self}`",
    label = "compiled code follows floats, small matrices, and arrays, tuples and `Vec`s of them",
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
numbers!(Float: f64, f32);
numbers!(Integer: usize, i32, isize, u32, i64, u64, i16, u16, i8, u8);

macro_rules! tuples {
    ($(($($T:ident)+))*) => { $(impl<$($T: PassesTest<is::OwnedNumbers>),+> PassesTest<is::OwnedNumbers> for ($($T,)+) {})* };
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

/// A probe. It is covariant, so that it keeps no borrow of the user's alive.
pub struct TypeProbe<Test, T: ?Sized>(PhantomData<Test>, PhantomData<T>);

impl<Test, T: ?Sized> TypeProbe<Test, T> {
    /// A probe whose type is yet to be inferred.
    #[expect(clippy::new_without_default, reason = "only generated code makes one")]
    pub fn new() -> Self {
        Self(PhantomData, PhantomData)
    }

    /// Learns the type of a value.
    pub fn pass(self, value: T) -> T
    where
        T: Sized,
    {
        value
    }

    /// Learns the type of a place.
    pub fn look(self, _: *const T) {}

    /// Fails to compile where [`Self::answer`] would say no.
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
    /// Where this does not apply, the method of [`FailedProbe`] does.
    pub fn answer(self) -> ProbeAnswer<true> {
        ProbeAnswer
    }
}

/// See [`TypeProbe::answer`].
pub trait FailedProbe: Sized {
    /// No.
    fn answer(self) -> ProbeAnswer<false> {
        ProbeAnswer
    }
}

impl<Test, T: ?Sized> FailedProbe for TypeProbe<Test, T> {}

pub struct ProbeAnswer<const PASSES: bool>;

/// An answer, or a pair of verdicts.
pub trait Verdict {
    const PASSES: bool;
}

impl<const PASSES: bool> Verdict for ProbeAnswer<PASSES> {
    const PASSES: bool = PASSES;
}

impl<A: Verdict, B: Verdict> Verdict for (A, B) {
    const PASSES: bool = A::PASSES && B::PASSES;
}

/// The verdict that a closure would give. It is not run.
pub const fn all_pass<V: Verdict>(_: &impl Fn() -> V) -> bool {
    V::PASSES
}

/// A value for code that is not run.
pub fn unknown<T>() -> T {
    unreachable!("adgen: a probe is only type-checked")
}

/// The functions that have been asked whether they have compiled code. Under recursion, one is met again.
pub struct VisitedFunctions {
    keys: [u64; 256],
    len: usize,
}

impl VisitedFunctions {
    /// None yet.
    #[expect(clippy::new_without_default, reason = "only constants in generated code make one")]
    pub const fn new() -> Self {
        Self { keys: [0; _], len: 0 }
    }

    /// Whether the function `key` has been asked.
    pub const fn contains(&self, key: u64) -> bool {
        let mut at = 0;
        while at < self.len && self.keys[at] != key {
            at += 1;
        }
        at < self.len
    }

    /// Tells whether there was room.
    pub const fn insert(&mut self, key: u64) -> bool {
        if self.len == self.keys.len() {
            return false;
        }
        self.keys[self.len] = key;
        self.len += 1;
        true
    }
}
