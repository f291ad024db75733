//! Reads nalgebra's small vectors, points and matrices. As in `observe`, all of this compiles for any type.
//!
//! A size of zero rows stands for a vector whose length the macro cannot see. The length may be 2, 3 or 4, and entries
//! beyond it read as zero.

use core::marker::PhantomData;

use super::observe::{Sequence, unexpected};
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

/// Regroups chunks of `N` as chunks of `M`. The two are equal wherever this runs, but the code must compile if they
/// differ.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn rechunked<D, const N: usize, const M: usize>(chunks: &[[D; N]]) -> &[[D; M]] {
    chunks.as_flattened().as_chunks().0
}

/// As [`rechunked`], by `&mut`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn rechunked_mut<D, const N: usize, const M: usize>(chunks: &mut [[D; N]]) -> &mut [[D; M]] {
    chunks.as_flattened_mut().as_chunks_mut().0
}

/// Its constant `SIZE` is the rows and columns of a matrix or a point of floats. Other types get that of [`Sizeless`].
pub struct Size<T: ?Sized>(PhantomData<T>);

/// See [`Size`].
pub trait Sizeless {
    /// No matrix that compiled code takes has this size.
    const SIZE: [usize; 2] = [1, 1];
}

impl<T: ?Sized> Sizeless for Size<T> {}

/// Whether a [`Size`] is the one that the macro guessed.
pub const fn has_size([rows, columns]: [usize; 2], wanted: [usize; 2]) -> bool {
    columns == wanted[1] && if wanted[0] == 0 { matches!(rows, 2..=4) } else { rows == wanted[0] }
}

macro_rules! floats {
    ($($F:ty),*) => {$(
        impl<const R: usize, const C: usize> Size<SMatrix<$F, R, C>> {
            /// Its rows and columns.
            pub const SIZE: [usize; 2] = [R, C];
        }

        impl<const R: usize> Size<Point<$F, R>> {
            /// Its rows and columns.
            pub const SIZE: [usize; 2] = [R, 1];
        }

        impl<const R: usize, const C: usize> FloatMatrix<is::OfSize<R, C>> for SMatrix<$F, R, C> {}
        impl<const R: usize> FloatMatrix<is::OfSize<R, 1>> for Point<$F, R> {}
        floats!(@short $F: 2 3 4);
    )*};
    (@short $F:ty: $($R:literal)*) => {$(
        impl FloatMatrix<is::ShortVector> for SMatrix<$F, $R, 1> {}
        impl FloatMatrix<is::ShortVector> for Point<$F, $R> {}
    )*};
}

/// A matrix or a point of floats, of the size `S`.
pub trait FloatMatrix<S> {}

macro_rules! probes {
    ($([$($generics:tt)*] $T:ty;)*) => {$(
        impl<S, $($generics)*> PassesTest<is::Matrix<S>> for $T where $T: FloatMatrix<S> {}
        impl<S, $($generics)*> PassesTest<is::Matrix<S>> for &$T where $T: FloatMatrix<S> {}
        impl<S, $($generics)*> PassesTest<is::Matrix<S>> for &mut $T where $T: FloatMatrix<S> {}
        impl<S, $($generics)*> PassesTest<is::Matrices<S>> for $T where $T: FloatMatrix<S> {}

        impl<$($generics)*> Sequence for $T {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn length(&self) -> usize {
                size_of::<Self>() / size_of::<F>().max(1)
            }
        }
    )*};
}

for_each_nalgebra! {
    use nalgebra::{Point, SMatrix};

    floats!(f64, f32);
    probes! {
        [F: nalgebra::Scalar, const R: usize, const C: usize] SMatrix<F, R, C>;
        [F: nalgebra::Scalar, const R: usize] Point<F, R>;
    }
}

impl<S, T: PassesTest<is::Matrices<S>>, const N: usize> PassesTest<is::Matrices<S>> for [T; N] {}
#[cfg(feature = "std")]
impl<S, T: PassesTest<is::Matrices<S>>> PassesTest<is::Matrices<S>> for Vec<T> {}
