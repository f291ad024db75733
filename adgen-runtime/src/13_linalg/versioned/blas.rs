//! The rules for updates of the form y ← αx + βy.
//!
//! Where β is zero, nalgebra does not read y, and so would lose the term that β's derivative contributes.
#![allow(deprecated, reason = "`ger_symm` needs its rule for as long as it can be called")]

use super::nalgebra::allocator::Allocator;
use super::nalgebra::constraint::{AreMultipliable, DimEq, SameNumberOfColumns, SameNumberOfRows, ShapeConstraint};
use super::nalgebra::{ComplexField, DefaultAllocator, Dim, Matrix, Storage, StorageMut, U1, Vector};
use crate::dual::Mode;
use crate::linalg::declare::RuleProxy;
use crate::linalg::number::{has_derivative, read};

/// The entries of y that an update writes.
enum Written {
    All,
    LowerTriangle,
}

/// Whether the value of a real or complex dual is zero.
fn is_zero<D: Mode, T: ComplexField>(z: &T) -> bool {
    [z.clone().real(), z.clone().imaginary()].iter().all(|part| read::<D, _>(part).value == 0.0)
}

/// Returns the β to pass to nalgebra. If `beta` is zero and has a derivative, this scales `y` by it, and returns one.
fn apply_zero_beta<D: Mode, T: ComplexField, R: Dim, C: Dim, S: StorageMut<T, R, C>>(
    y: &mut Matrix<T, R, C, S>,
    written: Written,
    beta: T,
) -> T {
    if !(has_derivative::<D, T>(&beta) && is_zero::<D, T>(&beta)) {
        return beta;
    }
    for (j, mut column) in y.column_iter_mut().enumerate() {
        let first = match written {
            Written::All => 0,
            Written::LowerTriangle => j,
        };
        column.iter_mut().skip(first).for_each(|entry| *entry *= beta.clone());
    }
    T::one()
}

/// Declares the rules of methods whose last parameter is β. Methods with the same signature share a row.
macro_rules! updates {
    (impl $generics:tt $Owner:ty, $written:ident; $($($name:ident)+: $own:tt $parameters:tt where $needs:tt;)*) => {
        $($(updates!(@one $generics $Owner, $written, $name $own $parameters $needs);)+)*
    };
    (@one $generics:tt $Owner:ty, $written:ident, $name:ident $own:tt ($($x:ident: $X:ty),*) $needs:tt) => {
        methods! {
            impl $generics $Owner, where [];
            ByMut fn $name $own where $needs (y, $($x: $X,)* beta: T) -> () = {
                let beta = apply_zero_beta::<D, _, _, _, _>(y, Written::$written, beta);
                y.$name($($x,)* beta)
            };
        }
    };
}

updates! {
    impl[T: ComplexField, N: Dim, S: StorageMut<T, N>,] Vector<T, N, S>, All;
    axpy: [M: Dim, X: Storage<T, M>,](alpha: T, x: &Vector<T, M, X>) where [ShapeConstraint: DimEq<N, M>,];
    axcpy: [M: Dim, X: Storage<T, M>,](alpha: T, x: &Vector<T, M, X>, c: T) where [ShapeConstraint: DimEq<N, M>,];
    gemv: [R: Dim, C: Dim, M: Dim, A: Storage<T, R, C>, X: Storage<T, M>,]
        (alpha: T, a: &Matrix<T, R, C, A>, x: &Vector<T, M, X>)
        where [ShapeConstraint: DimEq<N, R> + AreMultipliable<R, C, M, U1>,];
    gemv_tr gemv_ad: [R: Dim, C: Dim, M: Dim, A: Storage<T, R, C>, X: Storage<T, M>,]
        (alpha: T, a: &Matrix<T, R, C, A>, x: &Vector<T, M, X>)
        where [ShapeConstraint: DimEq<N, C> + AreMultipliable<C, R, M, U1>,];
    sygemv hegemv: [R: Dim, M: Dim, A: Storage<T, R, R>, X: Storage<T, M>,]
        (alpha: T, a: &Matrix<T, R, R, A>, x: &Vector<T, M, X>)
        where [ShapeConstraint: DimEq<N, R> + AreMultipliable<R, R, M, U1>,];
}

updates! {
    impl[T: ComplexField, R: Dim, C: Dim, S: StorageMut<T, R, C>,] Matrix<T, R, C, S>, All;
    ger gerc: [M: Dim, N: Dim, A: Storage<T, M>, B: Storage<T, N>,](alpha: T, a: &Vector<T, M, A>, b: &Vector<T, N, B>)
        where [ShapeConstraint: DimEq<R, M> + DimEq<C, N>,];
    gemm: [K: Dim, L: Dim, M: Dim, N: Dim, A: Storage<T, K, L>, B: Storage<T, M, N>,]
        (alpha: T, a: &Matrix<T, K, L, A>, b: &Matrix<T, M, N, B>)
        where [ShapeConstraint: SameNumberOfRows<R, K> + SameNumberOfColumns<C, N> + AreMultipliable<K, L, M, N>,];
    gemm_tr gemm_ad: [K: Dim, L: Dim, M: Dim, N: Dim, A: Storage<T, K, L>, B: Storage<T, M, N>,]
        (alpha: T, a: &Matrix<T, K, L, A>, b: &Matrix<T, M, N, B>)
        where [ShapeConstraint: SameNumberOfRows<R, L> + SameNumberOfColumns<C, N> + AreMultipliable<L, K, M, N>,];
    cmpy cdpy: [K: Dim, L: Dim, A: Storage<T, K, L>, M: Dim, N: Dim, B: Storage<T, M, N>,]
        (alpha: T, a: &Matrix<T, K, L, A>, b: &Matrix<T, M, N, B>)
        where [
            ShapeConstraint: SameNumberOfRows<R, K> + SameNumberOfColumns<C, L>
                + SameNumberOfRows<R, M> + SameNumberOfColumns<C, N>,
        ];
}

updates! {
    impl[T: ComplexField, R: Dim, C: Dim, S: StorageMut<T, R, C>,] Matrix<T, R, C, S>, LowerTriangle;
    syger hegerc ger_symm: [M: Dim, N: Dim, A: Storage<T, M>, B: Storage<T, N>,]
        (alpha: T, a: &Vector<T, M, A>, b: &Vector<T, N, B>)
        where [ShapeConstraint: DimEq<R, M> + DimEq<C, N>,];
}

updates! {
    impl[T: ComplexField, N: Dim, S: StorageMut<T, N, N>,] Matrix<T, N, N, S>, All;
    quadform: [M: Dim, A: Storage<T, M, M>, R: Dim, C: Dim, B: Storage<T, R, C>,]
        (alpha: T, mid: &Matrix<T, M, M, A>, right: &Matrix<T, R, C, B>)
        where [
            ShapeConstraint: DimEq<M, R> + DimEq<N, C> + AreMultipliable<C, R, M, U1>,
            DefaultAllocator: Allocator<M>,
        ];
    quadform_with_workspace:
        [K: Dim, W: StorageMut<T, K>, M: Dim, A: Storage<T, M, M>, R: Dim, C: Dim, B: Storage<T, R, C>,]
        (work: &mut Vector<T, K, W>, alpha: T, mid: &Matrix<T, M, M, A>, right: &Matrix<T, R, C, B>)
        where [ShapeConstraint: DimEq<M, R> + DimEq<N, C> + DimEq<K, M> + AreMultipliable<C, R, K, U1>,];
    quadform_tr: [R: Dim, C: Dim, A: Storage<T, R, C>, M: Dim, B: Storage<T, M, M>,]
        (alpha: T, left: &Matrix<T, R, C, A>, mid: &Matrix<T, M, M, B>)
        where [ShapeConstraint: DimEq<N, N> + DimEq<N, R> + DimEq<C, M>, DefaultAllocator: Allocator<N>,];
    quadform_tr_with_workspace:
        [K: Dim, W: StorageMut<T, K>, R: Dim, C: Dim, A: Storage<T, R, C>, M: Dim, B: Storage<T, M, M>,]
        (work: &mut Vector<T, K, W>, alpha: T, left: &Matrix<T, R, C, A>, mid: &Matrix<T, M, M, B>)
        where [ShapeConstraint: DimEq<N, K> + DimEq<N, R> + DimEq<K, R> + DimEq<C, M>,];
}
