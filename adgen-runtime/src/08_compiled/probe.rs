//! Asks the compiler whether a type is what the macro took it for, with no error if it is not.

use core::marker::PhantomData;

use super::observe::Sequence;

/// What a probe may ask of a type.
pub mod is {
    /// A float, or a reference to one.
    pub struct Real;
    /// An integer, or a reference to one.
    pub struct Whole;
    /// Numbers in arrays, tuples and `Vec`s. No reference is among them, so nothing else sees a write to them.
    pub struct Owned;
    /// A `Vec`.
    pub struct List;
    /// An array, a slice or a `Vec`, or a reference to one.
    pub struct Sequence;
    /// The `Result` of a conversion to an array.
    pub struct Converted;
    /// One whose operators run none of the user's code.
    pub struct Pure;
    /// A pair of the same type: two names of one function.
    pub struct Same;
    /// A matrix or a point of the size `S`, or a reference to one.
    pub struct Matrix<S>(S);
    /// One of those, or arrays and `Vec`s of them, with no reference among them.
    pub struct Matrices<S>(S);
    /// The size of `R` rows and `C` columns.
    pub struct Sized<const R: usize, const C: usize>;
    /// The size of a vector of 2, 3 or 4 entries.
    pub struct Short;
}

#[diagnostic::on_unimplemented(
    message = "this function cannot have compiled code, because of a value of type `{Self}`",
    label = "compiled code follows floats, small matrices, and arrays, tuples and `Vec`s of them",
    note = "without the option `compiled`, the function is differentiated on dual numbers"
)]
pub trait Passes<Test> {}

macro_rules! numbers {
    ($Test:ident: $($number:ty),*) => {$(
        impl Passes<is::$Test> for $number {}
        impl Passes<is::$Test> for &$number {}
        impl Passes<is::$Test> for &mut $number {}
        impl Passes<is::$Test> for &&$number {}
        impl Passes<is::Owned> for $number {}
    )*};
}
numbers!(Real: f64, f32);
numbers!(Whole: usize, i32, isize, u32, i64, u64, i16, u16, i8, u8);

macro_rules! tuples {
    ($(($($T:ident)+))*) => { $(impl<$($T: Passes<is::Owned>),+> Passes<is::Owned> for ($($T,)+) {})* };
}
tuples!((A) (A B) (A B C) (A B C D) (A B C D E) (A B C D E F));

impl Passes<is::Owned> for bool {}
impl<T: Passes<is::Owned>, const N: usize> Passes<is::Owned> for [T; N] {}
#[cfg(feature = "std")]
impl<T: Passes<is::Owned>> Passes<is::Owned> for Vec<T> {}
#[cfg(feature = "std")]
impl<T> Passes<is::List> for Vec<T> {}
impl<S: Sequence> Passes<is::Sequence> for S {}
impl<F> Passes<is::Same> for (F, F) {}
impl<T, E, const N: usize> Passes<is::Converted> for Result<[T; N], E> {}

/// A probe. It is covariant, so that it keeps no borrow of the user's alive.
pub struct Site<Test, T: ?Sized>(PhantomData<Test>, PhantomData<T>);

impl<Test, T: ?Sized> Site<Test, T> {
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
    pub fn insist(self) -> Answer<true>
    where
        T: Passes<Test>,
    {
        Answer
    }
}

impl<Test, T: ?Sized> Clone for Site<Test, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Test, T: ?Sized> Copy for Site<Test, T> {}

impl<Test, T: Passes<Test> + ?Sized> Site<Test, T> {
    /// Where this does not apply, the method of [`Fails`] does.
    pub fn answer(self) -> Answer<true> {
        Answer
    }
}

/// See [`Site::answer`].
pub trait Fails: Sized {
    /// No.
    fn answer(self) -> Answer<false> {
        Answer
    }
}

impl<Test, T: ?Sized> Fails for Site<Test, T> {}

pub struct Answer<const HOLDS: bool>;

/// An answer, or a pair of verdicts.
pub trait Verdict {
    const HOLDS: bool;
}

impl<const HOLDS: bool> Verdict for Answer<HOLDS> {
    const HOLDS: bool = HOLDS;
}

impl<A: Verdict, B: Verdict> Verdict for (A, B) {
    const HOLDS: bool = A::HOLDS && B::HOLDS;
}

/// The verdict that a closure would give. It is not run.
pub const fn holds<V: Verdict>(_: &impl Fn() -> V) -> bool {
    V::HOLDS
}

/// A value for code that is not run.
pub fn unknown<T>() -> T {
    unreachable!("adgen: a probe is only type-checked")
}

/// The functions that have been asked whether they have compiled code. Under recursion, one is met again.
pub struct Seen {
    keys: [u64; 256],
    len: usize,
}

impl Seen {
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
