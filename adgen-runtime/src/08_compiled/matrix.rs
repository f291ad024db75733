//! Reads the numbers of nalgebra's small vectors, points and matrices, and of the types that wrap them. As in `observe`,
//! all of this compiles for any type.
//!
//! A short vector is one whose length the macro cannot see. The length may be 2, 3 or 4, and entries beyond it read as
//! zero.

use core::marker::PhantomData;

use num_complex::Complex;

use super::laid_out::Primitive;
use super::layout::{HasLayout, MatrixOf};
use super::observe::{Sequence, number, unexpected};
use super::probe::{PassesTest, is};

/// Has a method `entry` for any type: its own for one with `HasEntries`, and otherwise that of [`NotViewed`].
pub struct Viewed<'a, V: ?Sized>(pub &'a V);

/// See [`Viewed`].
pub trait NotViewed {
    /// Never runs.
    fn entry(self, at: usize) -> f64;
}

impl<V: ?Sized> NotViewed for Viewed<'_, V> {
    fn entry(self, _: usize) -> f64 {
        unexpected::<V>()
    }
}

/// A matrix with any storage, or another small value of the libraries, or a reference to one.
pub trait HasEntries {
    /// How many numbers it has, if its type tells.
    const COUNT: usize = 0;

    /// Number `at`, in the order of its layout. It is zero beyond the last, but a point has a 1 at `usize::MAX`.
    fn number(&self, at: usize) -> f64;
}

impl<V: HasEntries + ?Sized> Viewed<'_, V> {
    /// As `HasEntries::number`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn entry(self, at: usize) -> f64 {
        self.0.number(at)
    }
}

macro_rules! entries {
    ($([$($generics:tt)*] $V:ty: $count:expr, |$it:ident, $at:ident| $number:expr;)*) => { $(
        impl<$($generics)*> HasEntries for $V {
            const COUNT: usize = $count;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn number(&self, $at: usize) -> f64 {
                let $it = self;
                $number
            }
        }
    )* };
}

entries! {
    [V: HasEntries + ?Sized] &V: V::COUNT, |it, at| V::number(it, at);
    [V: HasEntries + ?Sized] &mut V: V::COUNT, |it, at| V::number(it, at);
    [V: HasEntries] Option<V>: V::COUNT, |it, at| it.as_ref().map_or(0.0, |it| it.number(at));
    [F] Complex<F>: 2, |it, at| number(if at == 0 { &it.re } else { &it.im });
}

impl<S, V: PassesTest<is::Matrix<S>> + ?Sized> PassesTest<is::Matrix<S>> for &V {}
impl<S, V: PassesTest<is::Matrix<S>> + ?Sized> PassesTest<is::Matrix<S>> for &mut V {}

/// Its constant `SIZE` is the rows and columns of a matrix or a point of floats. Other types get that of [`Sizeless`].
pub struct Size<T: ?Sized>(PhantomData<T>);

/// See [`Size`].
pub trait Sizeless {
    /// No matrix that compiled code takes has this size.
    const SIZE: [usize; 2] = [1, 1];
}

impl<T: ?Sized> Sizeless for Size<T> {}

/// The size `S` of a matrix of `R` rows and `C` columns.
pub trait FitsSize<const R: usize, const C: usize> {}

impl<const R: usize, const C: usize> FitsSize<R, C> for is::OfSize<R, C> {}
impl FitsSize<2, 1> for is::ShortVector {}
impl FitsSize<3, 1> for is::ShortVector {}
impl FitsSize<4, 1> for is::ShortVector {}

for_each_nalgebra! {
    use nalgebra::{Const, Dim, Isometry, Matrix, Point, Quaternion, RawStorage, Rotation, SMatrix, Scalar, Translation, Unit};

    impl<F: Primitive, const R: usize, const C: usize> Size<SMatrix<F, R, C>> {
        /// Its rows and columns.
        pub const SIZE: [usize; 2] = [R, C];
    }

    impl<F: Primitive + Scalar, const R: usize> Size<Point<F, R>> {
        /// Its rows and columns.
        pub const SIZE: [usize; 2] = [R, 1];
    }

    impl<F: Primitive, S: FitsSize<R, C>, Z, const R: usize, const C: usize> PassesTest<is::Matrix<S>>
        for Matrix<F, Const<R>, Const<C>, Z>
    {
    }
    impl<F: Primitive, R, C, Z> PassesTest<is::Matrix<is::OfAnySize>> for Matrix<F, R, C, Z> {}
    impl<F: Primitive + Scalar, S: FitsSize<R, 1>, const R: usize> PassesTest<is::Matrix<S>> for Point<F, R> {}

    impl<F: Primitive, S: FitsSize<R, C>, const R: usize, const C: usize, const N: usize> HasLayout<MatrixOf<S, N>>
        for SMatrix<F, R, C>
    {
    }
    impl<F: Primitive + Scalar, S: FitsSize<R, 1>, const R: usize, const N: usize> HasLayout<MatrixOf<S, N>>
        for Point<F, R>
    {
    }

    entries! {
        [F: Scalar, R: Dim, C: Dim, Z: RawStorage<F, R, C>] Matrix<F, R, C, Z>: 0,
            |it, at| if it.ncols() == 1 { it.get((at, 0)) } else { it.get(at) }.map_or(0.0, number);
        [F: Scalar, const N: usize] Point<F, N>: N, |it, at| if at == usize::MAX { 1.0 } else { it.coords.number(at) };
        [F] Quaternion<F>: 4, |it, at| number(&it.coords.data.0[0][at]);
        [V: HasEntries] Unit<V>: V::COUNT, |it, at| it.as_ref().number(at);
        [F: Scalar, const N: usize] Translation<F, N>: N, |it, at| it.vector.number(at);
        [F: Scalar, const N: usize] Rotation<F, N>: N * N, |it, at| it.matrix().number(at);
        [F: Scalar, R: HasEntries, const N: usize] Isometry<F, R, N>: R::COUNT + N,
            |it, at| if at < R::COUNT { it.rotation.number(at) } else { it.translation.number(at - R::COUNT) };
    }

    impl<F, R: Dim, C: Dim, Z: RawStorage<F, R, C>> Sequence for Matrix<F, R, C, Z> {
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn length(&self) -> usize {
            self.len()
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        fn rows(&self) -> usize {
            self.nrows()
        }
    }

    impl<F: Scalar, const R: usize> Sequence for Point<F, R> {
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn length(&self) -> usize {
            R
        }
    }
}
