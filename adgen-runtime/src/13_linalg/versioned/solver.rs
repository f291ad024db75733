//! Routes linear solves to the rule in `solve`.
//!
//! In `a.lu().solve(&b)`, factoring a matrix of duals would take O(n³) operations on derivatives. Where the factors are
//! only read, `factored!` makes `lu`, `qr` and `cholesky` return a [`Solver`], which factors only the values.
#![allow(missing_docs)]

use core::cell::OnceCell;
use core::marker::PhantomData;
use core::ops::Deref;

use super::entries::entries;
use super::factors::{Factors, SolveStatus};
use super::nalgebra::allocator::Allocator;
use super::nalgebra::constraint::{SameNumberOfRows, ShapeConstraint};
use super::nalgebra::linalg::{Cholesky, LU, QR};
use super::nalgebra::{DefaultAllocator, Dim, DimMin, Matrix, OMatrix, RealField, Storage, StorageMut};
use super::solve::solve_mut;
use crate::dual::{Dual, Mode, Real};
use crate::linalg::declare::RuleProxy;
use crate::linalg::factored::Factorable;

/// Stands in for the factors of a matrix of duals. It solves with the `Plain` factors of the values. For any other
/// method it dereferences to `Full`, the factors on duals, which it computes at the first use.
pub struct Solver<Matrix, Plain, Full> {
    matrix: Matrix,
    plain: Plain,
    full: OnceCell<Full>,
    factor: fn(Matrix) -> Full,
}

impl<Matrix: Clone, Plain, Full> Deref for Solver<Matrix, Plain, Full> {
    type Target = Full;

    fn deref(&self) -> &Full {
        self.full.get_or_init(|| (self.factor)(self.matrix.clone()))
    }
}

/// The proxy of a square matrix of duals, whose factorizations return a [`Solver`].
pub struct Factoring<X>(X);

/// The proxy of the factors of a plain matrix.
pub struct ConstantFactors<X, D>(X, PhantomData<D>);

type Square<D, F, N> = OMatrix<Dual<D, F>, N, N>;

#[allow(clippy::type_complexity)]
impl<D: Mode, F: Real + RealField, N: DimMin<N, Output = N>, S: Storage<Dual<D, F>, N, N>>
    Factoring<Matrix<Dual<D, F>, N, N, S>>
where
    Dual<D, F>: RealField,
    DefaultAllocator: Allocator<N, N> + Allocator<N>,
{
    fn values(&self) -> OMatrix<F, N, N> {
        self.0.map(|number| number.value)
    }

    fn solver<P, Full>(self, plain: P, factor: fn(Square<D, F, N>) -> Full) -> Solver<Square<D, F, N>, P, Full> {
        Solver { matrix: self.0.into_owned(), plain, full: OnceCell::new(), factor }
    }

    pub fn lu(self) -> Solver<Square<D, F, N>, LU<F, N, N>, LU<Dual<D, F>, N, N>> {
        let plain = self.values().lu();
        self.solver(plain, LU::new)
    }

    pub fn qr(self) -> Solver<Square<D, F, N>, QR<F, N, N>, QR<Dual<D, F>, N, N>> {
        let plain = self.values().qr();
        self.solver(plain, QR::new)
    }

    pub fn cholesky(self) -> Option<Solver<Square<D, F, N>, Cholesky<F, N>, Cholesky<Dual<D, F>, N>>> {
        let plain = self.values().cholesky()?;
        Some(self.solver(plain, |matrix| matrix.cholesky().expect("the values were factored")))
    }
}

/// Implements `solve` and `solve_mut` for `$Owner`, given its plain factors `P` and the entries of its matrix.
macro_rules! solves {
    ($Owner:ty $(, $Full:ident)?, |$it:ident| $factors:expr, $entries:expr) => {
        impl<D: Mode, F: Real + RealField, N: Dim, P: Factors<Float = F, Size = N> $(, $Full)?> $Owner
        where
            Dual<D, F>: RealField,
            DefaultAllocator: Allocator<N, N>,
        {
            pub fn solve_mut<R: Dim, C: Dim, S>(&self, b: &mut Matrix<Dual<D, F>, R, C, S>) -> P::Status
            where
                S: StorageMut<Dual<D, F>, R, C>,
                ShapeConstraint: SameNumberOfRows<R, N>,
                DefaultAllocator: Allocator<R, C>,
            {
                let $it = self;
                solve_mut($factors, $entries, b)
            }

            pub fn solve<R: Dim, C: Dim, S>(
                &self,
                b: &Matrix<Dual<D, F>, R, C, S>,
            ) -> Solved<P, OMatrix<Dual<D, F>, R, C>>
            where
                S: Storage<Dual<D, F>, R, C>,
                ShapeConstraint: SameNumberOfRows<R, N>,
                DefaultAllocator: Allocator<R, C>,
            {
                let mut solution = b.clone_owned();
                self.solve_mut(&mut solution).answer(solution)
            }
        }
    };
}

type Solved<P, X> = <<P as Factors>::Status as SolveStatus>::Answer<X>;

solves!(ConstantFactors<&P, D>, |it| it.0, None);
solves!(Solver<Square<D, F, N>, P, Full>, Full, |it| &it.plain, Some(&entries::<D, _, _, _, _>(&it.matrix)));

/// Lets constant factors take a differentiated right side.
macro_rules! constant_factors {
    ($($Factors:ty: $($name:ident)*;)*) => { $($(
        crate::register! {
            impl[D, F: Real + RealField, N: DimMin<N, Output = N>] Inherent $name for $Factors, D,
                where [DefaultAllocator: Allocator<N, N> + Allocator<N>];
            ConstantFactors<(), ()>, ByRef, Constant, $Factors, ConstantFactors<D>
        }
    )*)* };
}

constant_factors! {
    LU<F, N, N>: solve solve_mut;
    QR<F, N, N>: solve solve_mut;
    Cholesky<F, N>: solve solve_mut;
}

macro_rules! factorizations {
    ($($name:ident $Receiver:ty, |$it:ident| $matrix:expr;)*) => { $(
        impl<D, F, N, S> Factorable<crate::key!($name), D> for $Receiver {
            type Proxy = Factoring<Matrix<Dual<D, F>, N, N, S>>;

            #[inline(always)]
            fn into_proxy(self) -> Self::Proxy {
                let $it = self;
                Factoring($matrix)
            }
        }
    )* };
}

// The matrix may be in the proxy for the rule of `qr`, which matters only for complex matrices.
factorizations! {
    lu Matrix<Dual<D, F>, N, N, S>, |it| it;
    cholesky Matrix<Dual<D, F>, N, N, S>, |it| it;
    qr Matrix<Dual<D, F>, N, N, S>, |it| it;
    qr RuleProxy<Matrix<Dual<D, F>, N, N, S>, D>, |it| it.0;
}
