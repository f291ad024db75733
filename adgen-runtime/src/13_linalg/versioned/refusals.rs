//! Refuses the decompositions that take shortcuts on values and have no rule: some always, some only at those values.
#![allow(missing_docs)]

use core::marker::PhantomData;

use super::nalgebra::allocator::Allocator;
use super::nalgebra::linalg::{ColPivQR, QR, Schur};
use super::nalgebra::{
    Complex, ComplexField, DefaultAllocator, Dim, DimDiff, DimMin, DimMinimum, DimSub, Matrix, OMatrix, Storage, U1,
};
use crate::dual::Mode;
use crate::linalg::declare::{HasRule, RuleProxy, with_rules};
use crate::linalg::number::{epsilon, has_derivative, is_dual, read};

/// A proxy whose methods fail to compile, with the message of [`HasRule`].
pub struct Refused<X, D>(#[allow(dead_code)] X, PhantomData<D>);

macro_rules! refused {
    ($Scalar:ty: $($name:ident($($Argument:ident),*))*) => { $(
        crate::register! {
            impl[T, R, C, S, D] Inherent $name for Matrix<$Scalar, R, C, S>, D, where [];
            Refused<(), ()>, ByRef, Active, Matrix<$Scalar, R, C, S>, Refused<D>
        }

        impl<X, D> Refused<X, D> {
            pub fn $name<Output $(, $Argument)*>(self $(, _: $Argument)*) -> Output where D: HasRule {
                unreachable!()
            }
        }
    )* };
}

refused!(T: schur() try_schur(A, B) hessenberg() bidiagonalize() symmetric_tridiagonalize());
refused! {
    Complex<T>: symmetric_eigen() try_symmetric_eigen(A, B) symmetric_eigenvalues() eigenvalues() svd(A, B)
    svd_unordered(A, B) try_svd(A, B, E, N) try_svd_unordered(A, B, E, N) singular_values() singular_values_unordered()
    pseudo_inverse(A) polar() try_polar(A, B)
}

fn no_schur() -> ! {
    panic!("adgen: `Schur` has no rule. The matrix's own `eigenvalues` and `complex_eigenvalues` have")
}

functions! {
    impl[T: ComplexField, N: DimSub<U1>,] Schur<T, N>,
        where [
            DefaultAllocator: Allocator<N, N> + Allocator<N> + Allocator<DimDiff<N, U1>>
                + Allocator<N, DimDiff<N, U1>>,
        ];
    fn new(m: OMatrix<T, N, N>) -> Schur<T, N> = no_schur();
    fn try_new(m: OMatrix<T, N, N>, eps: T::RealField, steps: usize) -> Option<Schur<T, N>> = no_schur();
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
