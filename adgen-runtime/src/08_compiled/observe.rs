//! Copies numbers out of the user's code without changing its types.
//!
//! Compiled code runs the user's own body. For `a * b` it needs both factors, so the body becomes
//! `observe(a, &mut slot0) * observe(b, &mut slot1)`.
//!
//! All of this compiles for any type, so that a wrong guess of the macro is no error. It runs only where the probes
//! have confirmed the guess.

use crate::memory::downcast_referent;

/// Returns `value`. The second argument is evaluated after it, while the temporaries of the first are still alive.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn first<T>(value: T, (): ()) -> T {
    value
}

/// A slot for a copy of one of the user's numbers: an `f64` for any float, or a `usize` for any integer.
pub trait Observer {
    fn fill<T>(&mut self, value: &T);
}

/// Fills `$slot` and returns, if `T` is one of the types or a reference to it. The optimizer keeps only that branch.
macro_rules! fill_from {
    ($slot:ident: $wide:ty = $value:ident: $T:ident in $($number:ty),*) => {$(
        if let Some(&number) = downcast_referent::<$number, $T>($value) {
            return *$slot = number as $wide;
        }
    )*};
}

impl Observer for f64 {
    #[inline]
    fn fill<T>(&mut self, value: &T) {
        fill_from!(self: f64 = value: T in f64, f32);
        unexpected::<T>()
    }
}

impl Observer for usize {
    #[inline]
    fn fill<T>(&mut self, value: &T) {
        fill_from!(self: usize = value: T in usize, i32, isize, u32, i64, u64, i16, u16, i8, u8);
        unexpected::<T>()
    }
}

#[cold]
pub(super) fn unexpected<T: ?Sized>() -> ! {
    panic!("adgen: compiled code met a value of the unexpected type `{}`", core::any::type_name::<T>())
}

/// Returns `value`, and copies the number into `slot`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn observe<T>(value: T, slot: &mut impl Observer) -> T {
    slot.fill(&value);
    value
}

/// Copies the number at `place` into `slot`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn observe_at<T>(place: &T, slot: &mut impl Observer) {
    slot.fill(place);
}

/// The float at `place`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn number<T>(place: &T) -> f64 {
    let mut slot = 0.0;
    slot.fill(place);
    slot
}

/// As [`observe`], for the result of `sin_cos`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn observe_pair<A, B>((a, b): (A, B), first: &mut f64, second: &mut f64) -> (A, B) {
    (observe(a, first), observe(b, second))
}

/// An array, a slice or a `Vec`, or a reference to one.
pub trait Sequence {
    fn length(&self) -> usize;

    /// The length of one column, for a matrix.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rows(&self) -> usize {
        self.length()
    }
}

macro_rules! sequences {
    ($([$($generics:tt)*] $Type:ty, |$it:pat_param| $length:expr $(, $rows:expr)?;)*) => { $(
        impl<$($generics)*> Sequence for $Type {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn length(&self) -> usize {
                let $it = self;
                $length
            }

            $(#[cfg_attr(not(debug_assertions), inline(always))]
            fn rows(&self) -> usize {
                $rows(self)
            })?
        }
    )* };
}

sequences! {
    [T] [T], |it| it.len();
    [T, const N: usize] [T; N], |_| N;
    [S: Sequence + ?Sized] &S, |it| S::length(it), S::rows;
    [S: Sequence + ?Sized] &mut S, |it| S::length(it), S::rows;
}
#[cfg(feature = "std")]
sequences!([T] Vec<T>, |it| it.len(););

/// Has a method `length` for any type: its own for a sequence, and otherwise that of [`Lengthless`].
pub struct Measure<'a, T: ?Sized>(pub &'a T);

impl<T: Sequence + ?Sized> Measure<'_, T> {
    /// The number of items.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn length(self) -> usize {
        self.0.length()
    }

    /// The number of rows.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn rows(self) -> usize {
        self.0.rows()
    }
}

/// See [`Measure`].
pub trait Lengthless: Sized {
    /// Never runs.
    fn length(self) -> usize;

    /// Never runs.
    fn rows(self) -> usize {
        self.length()
    }
}

impl<T: ?Sized> Lengthless for Measure<'_, T> {
    fn length(self) -> usize {
        unexpected::<T>()
    }
}

/// Has a method `each` for any type, since the user's own `iter` need not give an iterator.
pub struct Watched<I>(pub I);

impl<I: Iterator> Watched<I> {
    /// The iterator, with each item passed through `watch`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn each<F: FnMut(I::Item) -> I::Item>(self, watch: F) -> core::iter::Map<I, F> {
        self.0.map(watch)
    }
}

/// See [`Watched`].
pub trait NoIterator<T> {
    /// Never runs.
    fn each(self, watch: impl FnMut(f64) -> f64) -> T;
}

impl<T> NoIterator<T> for Watched<T> {
    fn each(self, _: impl FnMut(f64) -> f64) -> T {
        self.0
    }
}

/// Lets compiled code see the permutation that a sort makes.
pub trait Sortable: Iterator + Sized {
    /// The position of each item, in the order of a stable sort.
    #[cfg(feature = "std")]
    fn __adgen_sorted_positions(
        self,
        mut compare: impl FnMut(Self::Item, Self::Item) -> core::cmp::Ordering,
    ) -> Vec<usize>
    where
        Self::Item: Copy,
    {
        let mut items: Vec<(usize, Self::Item)> = self.enumerate().collect();
        items.sort_by(|a, b| compare(a.1, b.1));
        items.into_iter().map(|(position, _)| position).collect()
    }
}

impl<T> Sortable for core::slice::Iter<'_, T> {}
