//! The layouts of the types of std, nalgebra and num-complex. A derived type has its own from the derive.

use core::marker::PhantomData;

use num_complex::Complex;

use super::layout::{ArrayOf, Assumed, Both, HasLayout, ListOf, MatrixOf, NoReals, OneReal, RecordOf, kind};
use super::probe::{PassesTest, is};
use super::pure::PureOperators;
use crate::base::hash;
use crate::shape::{Differentiable, Field};

/// `f64` or `f32`. The probes of a generic function assume it of each type parameter that stands for a number.
pub trait Primitive:
    HasLayout<OneReal> + PassesTest<is::Float> + PassesTest<is::OwnedNumbers> + PureOperators + Differentiable
{
}

impl Primitive for f64 {}
impl Primitive for f32 {}
impl HasLayout<OneReal> for f64 {}
impl HasLayout<OneReal> for f32 {}
impl<T: ?Sized, L> HasLayout<Assumed<L>> for T {}
impl<T: HasLayout<L> + ?Sized, L> PassesTest<is::LaidOut<L>> for T {}

macro_rules! without_reals {
    ($($T:ty),*) => { $(impl HasLayout<NoReals> for $T {})* };
}
without_reals!((), bool, char, str, usize, u8, u16, u32, u64, u128, isize, i8, i16, i32, i64, i128);
#[cfg(feature = "std")]
without_reals!(String);
#[cfg(feature = "std")]
impl<T: HasLayout<NoReals>> HasLayout<NoReals> for Vec<T> {}
impl<T: HasLayout<NoReals>> HasLayout<NoReals> for Option<T> {}
impl<T: HasLayout<NoReals>, const N: usize> HasLayout<NoReals> for [T; N] {}

/// What a `&` points to cannot change, so the reference has the shadow of its target.
macro_rules! shared {
    ($([$($generics:tt)*] $L:ty;)*) => { $(
        impl<T: HasLayout<$L> + ?Sized, $($generics)*> HasLayout<$L> for &T {
            #[inline]
            fn outline(&self, visit: &mut impl FnMut(usize)) {
                T::outline(self, visit);
            }
        }
    )* };
}

shared! {
    [] OneReal;
    [] NoReals;
    [L, const N: usize] ArrayOf<L, N>;
    [S, const N: usize] MatrixOf<S, N>;
    [L] ListOf<L, kind::AnyList>;
    [L] ListOf<L, kind::ColumnList>;
    [L] ListOf<L, kind::MatrixList>;
    [const NAMES: u64, const IS_ENUM: bool, F] RecordOf<NAMES, IS_ENUM, F>;
}

impl<T: HasLayout<L>, L, const N: usize> HasLayout<ArrayOf<L, N>> for [T; N] {
    #[inline]
    fn outline(&self, visit: &mut impl FnMut(usize)) {
        self.iter().for_each(|item| item.outline(visit));
    }
}

macro_rules! lists {
    ($([$($generics:tt)*] $T:ty: $Kind:ident;)*) => { $(
        impl<T: HasLayout<L>, L, $($generics)*> HasLayout<ListOf<L, kind::$Kind>> for $T {
            #[inline]
            fn outline(&self, visit: &mut impl FnMut(usize)) {
                visit(self.len());
                self.iter().for_each(|item| item.outline(visit));
            }
        }
    )* };
}

lists! {
    [] [T]: AnyList;
    [const N: usize] [T; N]: AnyList;
}
#[cfg(feature = "std")]
lists! {
    [] Vec<T>: AnyList;
    [] Vec<T>: OwnedList;
}

/// Implements the layout of a struct or a tuple whose fields have the types `$T`, and the layouts `$L`.
macro_rules! records {
    ($([$($generics:tt)*] $Type:ty: $names:literal $Fields:ty, |$it:ident| $($T:ty: $L:ident $field:expr),+;)*) => { $(
        impl<$($L,)+ $($generics)*> HasLayout<RecordOf<{ hash($names) }, false, $Fields>> for $Type
        where
            $($T: HasLayout<$L>,)+
        {
            #[inline]
            fn outline(&self, visit: &mut impl FnMut(usize)) {
                let $it = self;
                $(HasLayout::<$L>::outline($field, visit);)+
            }
        }
    )* };
}

records! {
    [T] (T,): "" A, |it| T: A &it.0;
    [T, U] (T, U): "" Both<A, B>, |it| T: A &it.0, U: B &it.1;
    [T, U, V] (T, U, V): "" Both<A, Both<B, C>>, |it| T: A &it.0, U: B &it.1, V: C &it.2;
    [T, U, V, W] (T, U, V, W): "" Both<Both<A, B>, Both<C, D>>, |it| T: A &it.0, U: B &it.1, V: C &it.2, W: D &it.3;
    [T, U, V, W, X] (T, U, V, W, X): "" Both<Both<A, B>, Both<C, Both<D, E>>>,
        |it| T: A &it.0, U: B &it.1, V: C &it.2, W: D &it.3, X: E &it.4;
    [T, U, V, W, X, Y] (T, U, V, W, X, Y): "" Both<Both<A, Both<B, C>>, Both<D, Both<E, F>>>,
        |it| T: A &it.0, U: B &it.1, V: C &it.2, W: D &it.3, X: E &it.4, Y: F &it.5;
    [T] Complex<T>: "Complex re im" Both<A, B>, |it| T: A &it.re, T: B &it.im;
}

/// An `Option` or a `Result`. Compiled code never reads a number from an error.
type OptionalOf<L> = RecordOf<{ hash("Option 0") }, true, L>;

impl<T: HasLayout<L>, L> HasLayout<OptionalOf<L>> for Option<T> {
    #[inline]
    fn outline(&self, visit: &mut impl FnMut(usize)) {
        [0, self.is_some().into()].into_iter().for_each(&mut *visit);
        self.iter().for_each(|value| value.outline(visit));
    }
}

impl<T: HasLayout<L>, E, L> HasLayout<OptionalOf<L>> for Result<T, E> {
    #[inline]
    fn outline(&self, visit: &mut impl FnMut(usize)) {
        [0, self.is_ok().into()].into_iter().for_each(&mut *visit);
        self.iter().for_each(|value| value.outline(visit));
    }
}

for_each_nalgebra! {
    use nalgebra::{Isometry, Quaternion, Rotation, SMatrix, SVector, Scalar, Translation, Unit, Vector4};

    records! {
        [T] Unit<T>: "Unit value" A, |it| T: A it.as_ref();
        [T] Quaternion<T>: "Quaternion coords" A, |it| Vector4<T>: A &it.coords;
        [T, const N: usize] Translation<T, N>: "Translation vector" A, |it| SVector<T, N>: A &it.vector;
        [T: Scalar, const N: usize] Rotation<T, N>: "Rotation matrix" A, |it| SMatrix<T, N, N>: A it.matrix();
        [T, R, const N: usize] Isometry<T, R, N>: "Isometry rotation translation" Both<A, B>,
            |it| R: A &it.rotation, Translation<T, N>: B &it.translation;
    }

    #[cfg(feature = "std")]
    lists! {
        [] nalgebra::DVector<T>: ColumnList;
        [] nalgebra::DVectorView<'_, T>: ColumnList;
        [] nalgebra::DMatrix<T>: MatrixList;
    }
}

/// The layout of a derived type's field, for which [`Field`] tells whether it has a twin.
pub trait LaysOutField<T, L> {
    /// As [`HasLayout::outline`].
    #[inline]
    fn outline(_field: &T, _visit: &mut impl FnMut(usize)) {}
}

impl<T, const AT: usize> LaysOutField<T, NoReals> for Field<false, AT> {}
impl<T, L, const AT: usize> LaysOutField<T, Assumed<L>> for Field<false, AT> {}

impl<T: HasLayout<L>, L, const AT: usize> LaysOutField<T, L> for Field<true, AT> {
    #[inline]
    fn outline(field: &T, visit: &mut impl FnMut(usize)) {
        field.outline(visit);
    }
}

/// Asks whether `T` has the layout `L`, with no error if it has not. Then [`NotLaidOut`] answers.
pub struct LayoutTest<L, T: ?Sized>(PhantomData<L>, PhantomData<T>);

/// The test for the type of `value`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn layout_test<L, T: ?Sized>(_value: &T) -> LayoutTest<L, T> {
    LayoutTest(PhantomData, PhantomData)
}

impl<L, T: HasLayout<L> + ?Sized> LayoutTest<L, T> {
    /// The answer.
    pub const HOLDS: bool = true;

    /// As [`HasLayout::outline`].
    #[inline]
    pub fn outline(self, value: &T, mut visit: impl FnMut(usize)) {
        value.outline(&mut visit);
    }
}

/// See [`LayoutTest`].
pub trait NotLaidOut<T: ?Sized>: Sized {
    /// The answer.
    const HOLDS: bool = false;

    /// Never runs.
    fn outline(self, _: &T, _: impl FnMut(usize)) {
        super::observe::unexpected::<T>()
    }
}

impl<L, T: ?Sized> NotLaidOut<T> for LayoutTest<L, T> {}
