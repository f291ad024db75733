//! Reads nalgebra's small vectors, points and matrices. As in `observe`, all of this compiles for any type.
//!
//! A size of zero rows stands for a vector whose length the macro cannot see. The length may be 2, 3 or 4, and entries
//! beyond it read as zero.

use core::marker::PhantomData;

use super::laid_out::Primitive;
use super::layout::{HasLayout, MatrixOf};
use super::observe::{Sequence, observe_at, unexpected};
use super::probe::{PassesTest, is};
use crate::memory::{LifetimeFree, downcast_referent};

#[cfg_attr(not(debug_assertions), inline(always))]
fn of_type<F: nalgebra::Scalar + LifetimeFree + Copy + Into<f64>, V: ?Sized, const R: usize, const C: usize>(
    value: &V,
    at: usize,
) -> Option<f64> {
    let mut entries: Option<&[F]> = None;
    with_each_nalgebra! {
        if let Some(matrix) = downcast_referent::<nalgebra::SMatrix<F, R, C>, V>(value) {
            entries = Some(matrix.data.0.as_flattened());
        } else if let Some(point) = downcast_referent::<nalgebra::Point<F, R>, V>(value) {
            entries = Some(&point.coords.data.0[0]);
        }
    }
    let entries = entries?;
    Some(if at < entries.len() { entries[at].into() } else { 0.0 })
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn of_size<V: ?Sized, const R: usize, const C: usize>(value: &V, at: usize) -> Option<f64> {
    match of_type::<f64, V, R, C>(value, at) {
        None => of_type::<f32, V, R, C>(value, at),
        found => found,
    }
}

/// Entry number `at`, by column, of an `R` × `C` matrix.
#[inline]
pub fn entry<V: ?Sized, const R: usize, const C: usize>(value: &V, at: usize) -> f64 {
    let found = if const { R == 0 } {
        of_size::<V, 3, 1>(value, at)
            .or_else(|| of_size::<V, 2, 1>(value, at))
            .or_else(|| of_size::<V, 4, 1>(value, at))
    } else {
        of_size::<V, R, C>(value, at)
    };
    found.unwrap_or_else(|| unexpected::<V>())
}

/// Has a method `entry` for any type: its own for a view or any other matrix, and otherwise that of [`NotViewed`].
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

/// A matrix with any storage, or a reference to one.
pub trait AnyMatrix {
    /// Entry number `at`, by column. It is zero beyond the last.
    fn number(&self, at: usize) -> f64;
}

impl<V: AnyMatrix + ?Sized> Viewed<'_, V> {
    /// As [`AnyMatrix::number`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn entry(self, at: usize) -> f64 {
        self.0.number(at)
    }
}

macro_rules! references {
    ($($R:ty),*) => {$(
        impl<V: AnyMatrix + ?Sized> AnyMatrix for $R {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn number(&self, at: usize) -> f64 {
                V::number(self, at)
            }
        }

        impl<S, V: PassesTest<is::Matrix<S>> + ?Sized> PassesTest<is::Matrix<S>> for $R {}
    )*};
}
references!(&V, &mut V);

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
    use nalgebra::{Const, Dim, Matrix, Point, RawStorage, SMatrix, Scalar};

    impl<F: Primitive, const R: usize, const C: usize> Size<SMatrix<F, R, C>> {
        /// Its rows and columns.
        pub const SIZE: [usize; 2] = [R, C];
    }

    impl<F: Primitive + Scalar, const R: usize> Size<Point<F, R>> {
        /// Its rows and columns.
        pub const SIZE: [usize; 2] = [R, 1];
    }

    impl<F: Primitive, S: FitsSize<R, C>, const R: usize, const C: usize> PassesTest<is::Matrix<S>> for SMatrix<F, R, C> {}
    impl<F: Primitive + Scalar, S: FitsSize<R, 1>, const R: usize> PassesTest<is::Matrix<S>> for Point<F, R> {}

    impl<F: Primitive, S: FitsSize<R, C>, const R: usize, const C: usize, const N: usize> HasLayout<MatrixOf<S, N>>
        for SMatrix<F, R, C>
    {
    }
    impl<F: Primitive + Scalar, S: FitsSize<R, 1>, const R: usize, const N: usize> HasLayout<MatrixOf<S, N>>
        for Point<F, R>
    {
    }

    impl<F: Primitive, S: FitsSize<R, C>, Z, const R: usize, const C: usize> PassesTest<is::View<S>>
        for Matrix<F, Const<R>, Const<C>, Z>
    {
    }

    impl<F: Scalar, R: Dim, C: Dim, Z: RawStorage<F, R, C>> AnyMatrix for Matrix<F, R, C, Z> {
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn number(&self, at: usize) -> f64 {
            let mut number = 0.0;
            self.get(at).into_iter().for_each(|entry| observe_at(entry, &mut number));
            number
        }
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

impl<S, V: PassesTest<is::View<S>> + ?Sized> PassesTest<is::View<S>> for &V {}
