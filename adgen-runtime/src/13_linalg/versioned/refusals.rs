//! Refuses the decompositions that take shortcuts on values and have no rule: some always, some only at those values.
#![allow(missing_docs)]

use core::marker::PhantomData;

use super::nalgebra::allocator::Allocator;
use super::nalgebra::linalg::{Bidiagonal, ColPivQR, Hessenberg, QR, Schur, SymmetricTridiagonal};
use super::nalgebra::{
    ComplexField, DefaultAllocator, Dim, DimDiff, DimMin, DimMinimum, DimSub, Matrix, OMatrix, OVector, Storage, U1,
};
use crate::dual::Mode;
use crate::linalg::declare::{HasRule, RuleProxy, with_rules};
use crate::linalg::number::{epsilon, has_derivative, is_dual, read};

/// A proxy whose methods fail to compile, with the message of [`HasRule`].
pub struct Refused<X, D>(#[allow(dead_code)] X, PhantomData<D>);

macro_rules! refused {
    ($($name:ident($($Argument:ident),*))*) => { $(
        crate::register! {
            impl[T, R, C, S, D] Inherent $name for Matrix<T, R, C, S>, D, where [];
            Refused<(), ()>, ByRef, Active, Matrix<T, R, C, S>, Refused<D>
        }

        impl<X, D> Refused<X, D> {
            pub fn $name<Output $(, $Argument)*>(self $(, _: $Argument)*) -> Output where D: HasRule {
                unreachable!()
            }
        }
    )* };
}

refused!(schur() try_schur(A, B) hessenberg() bidiagonalize() symmetric_tridiagonalize());

/// Refuses the same decompositions where they are called by path. A constant matrix passes.
macro_rules! refused_by_path {
    ($(
        $Factors:ident<T, $($Size:ident),*> of $R:ident x $C:ident, [$($generics:tt)*] where $bounds:tt:
        $($constructor:ident $method:ident($($x:ident: $X:ty),*) -> $Output:ty),*;
    )*) => { $(
        refused_by_path!(@each $Factors<T, $($Size),*>, $R, $C, [$($generics)*] $bounds
            $($constructor $method ($($x: $X),*) $Output,)*);
    )* };
    (@each $Owner:ty, $R:ident, $C:ident, $generics:tt $bounds:tt) => {};
    (
        @each $Owner:ty, $R:ident, $C:ident, [$($generics:tt)*] $bounds:tt
        $constructor:ident $method:ident ($($x:ident: $X:ty),*) $Output:ty, $($rest:tt)*
    ) => {
        functions! {
            impl[T: ComplexField, $($generics)*] $Owner, where $bounds;
            fn $constructor(m: OMatrix<T, $R, $C> $(, $x: $X)*) -> $Output
                = constant::<D, _, _, _, _>(m, stringify!($method)).$method($($x),*);
        }
        functions! {
            impl[T: ComplexField, $($generics)* S: Storage<T, $R, $C>,] Matrix<T, $R, $C, S>, where $bounds;
            fn $method(m: Matrix<T, $R, $C, S> $(, $x: $X)*) -> $Output
                = constant::<D, _, _, _, _>(m, stringify!($method)).$method($($x),*);
        }
        refused_by_path!(@each $Owner, $R, $C, [$($generics)*] $bounds $($rest)*);
    };
}

/// Returns `m`. Panics if it has a derivative, which the decomposition `name` might lose.
fn constant<D: Mode, T: ComplexField, R: Dim, C: Dim, S: Storage<T, R, C>>(
    m: Matrix<T, R, C, S>,
    name: &str,
) -> Matrix<T, R, C, S> {
    assert!(
        !m.iter().any(has_derivative::<D, T>),
        "adgen: the decomposition `{name}` has no rule, and nalgebra would lose the derivatives of zero entries. For \
         real matrices, `symmetric_eigen`, `eigenvalues`, `complex_eigenvalues` and `svd` have rules"
    );
    m
}

refused_by_path! {
    Schur<T, N> of N x N, [N: DimSub<U1>,]
        where [
            DefaultAllocator: Allocator<N, N> + Allocator<N> + Allocator<DimDiff<N, U1>>
                + Allocator<N, DimDiff<N, U1>>,
        ]:
        new schur() -> Schur<T, N>, try_new try_schur(eps: T::RealField, steps: usize) -> Option<Schur<T, N>>;
    Hessenberg<T, N> of N x N, [N: DimSub<U1>,]
        where [DefaultAllocator: Allocator<N, N> + Allocator<N> + Allocator<DimDiff<N, U1>>,]:
        new hessenberg() -> Hessenberg<T, N>;
    SymmetricTridiagonal<T, N> of N x N, [N: DimSub<U1>,]
        where [DefaultAllocator: Allocator<N, N> + Allocator<DimDiff<N, U1>>,]:
        new symmetric_tridiagonalize() -> SymmetricTridiagonal<T, N>;
    Bidiagonal<T, R, C> of R x C, [R: DimMin<C, Output: DimSub<U1>>, C: Dim,]
        where [
            DefaultAllocator: Allocator<R, C> + Allocator<R> + Allocator<C> + Allocator<DimMinimum<R, C>>
                + Allocator<DimDiff<DimMinimum<R, C>, U1>>,
        ]:
        new bidiagonalize() -> Bidiagonal<T, R, C>;
}

functions! {
    impl[T: ComplexField, N: DimSub<U1>,] Hessenberg<T, N>,
        where [DefaultAllocator: Allocator<N, N> + Allocator<N> + Allocator<DimDiff<N, U1>>,];
    fn new_with_workspace(m: OMatrix<T, N, N>, work: &mut OVector<T, N>) -> Hessenberg<T, N>
        = Hessenberg::new_with_workspace(constant::<D, _, _, _, _>(m, "hessenberg"), work);
}

/// Panics if a reflection of a complex QR began at a zero entry, whose phase nalgebra takes for the constant 1.
fn require_phases<D: Mode, T: ComplexField, R: Dim, C: Dim, S: Storage<T, R, C>>(axes: &Matrix<T, R, C, S>) {
    if is_dual::<D, T>() || !axes.iter().any(has_derivative::<D, T>) {
        return;
    }
    // The axis for a column x begins with an entry whose squared modulus is (1 + |x₀| / |x|) / 2.
    let began_at_zero = |k: usize| {
        let square = read::<D, _>(&axes[(k, k)].clone().modulus_squared()).value;
        (square - 0.5).abs() < 16.0 * epsilon::<D, T::RealField>()
    };
    assert!(
        !(0..axes.nrows().min(axes.ncols())).any(began_at_zero),
        "adgen: the QR factors of a complex matrix have no derivatives where a pivot is zero. Solve by `lu`"
    );
}

macro_rules! reflections {
    ($($Factors:ident $name:ident $axes:ident;)*) => { $(
        methods! {
            impl[T: ComplexField, R: DimMin<C>, C: Dim, S: Storage<T, R, C>,] Matrix<T, R, C, S>,
                where [DefaultAllocator: Allocator<R, C> + Allocator<R> + Allocator<DimMinimum<R, C>>,];
            ByValue fn $name(m) -> $Factors<T, R, C> = {
                let factors = $Factors::new(m.into_owned());
                require_phases::<D, _, _, _, _>(factors.$axes());
                factors
            };
        }
        functions! {
            impl[T: ComplexField, R: DimMin<C>, C: Dim,] $Factors<T, R, C>,
                where [DefaultAllocator: Allocator<R, C> + Allocator<R> + Allocator<DimMinimum<R, C>>,];
            fn new(m: OMatrix<T, R, C>) -> $Factors<T, R, C> = with_rules::<D, _>(m).$name();
        }
    )* };
}

reflections! {
    QR qr qr_internal;
    ColPivQR col_piv_qr col_piv_qr_internal;
}
