//! Routes `solve`, `pseudo_inverse` and `to_polar` on an SVD to the rules in `least_squares`.
//!
//! Those need the matrix, which nalgebra's factors do not keep. Where the factors are only read, `factored!` makes
//! `svd` return an [`SvdSolver`], which does.
#![allow(missing_docs, clippy::type_complexity)]

use core::cell::OnceCell;
use core::marker::PhantomData;
use core::ops::Deref;

use super::decompositions::{CONVERGES, Stopping, constant_svd, differentiate_svd, parted};
use super::lifts::converted;
use super::nalgebra::allocator::Allocator;
use super::nalgebra::constraint::{SameNumberOfRows, ShapeConstraint};
use super::nalgebra::linalg::SVD;
use super::nalgebra::{
    ComplexField, DefaultAllocator, Dim, DimDiff, DimMin, DimMinimum, DimSub, Matrix, OMatrix, RealField, Storage, U1,
};
use crate::dual::Mode;
use crate::linalg::declare::RuleProxy;
use crate::linalg::factored::Factorable;
use crate::linalg::least_squares::{Decomposed, DualMatrix};
use crate::linalg::number::{epsilon, is_dual, read, set_derivatives};
use crate::memory::Scratch;
use crate::scalar::events::unless_ruled;
use crate::shape::{Convert, Lifted, copies};

/// The proxy of a matrix, whose decompositions return an [`SvdSolver`].
pub struct Decomposing<X, D>(pub(super) X, pub(super) PhantomData<D>);

/// Stands in for the SVD of a matrix of duals. For what has no rule here, it dereferences to the factors with their
/// derivatives, which it computes at the first use.
pub struct SvdSolver<D, T: ComplexField, R: DimMin<C>, C: Dim>
where
    DefaultAllocator:
        Allocator<R, C> + Allocator<DimMinimum<R, C>, C> + Allocator<DimMinimum<R, C>> + Allocator<R, DimMinimum<R, C>>,
{
    matrix: OMatrix<T, R, C>,
    constant: SVD<T, R, C>,
    /// Whether the caller asked for U, and for V.
    wanted: [bool; 2],
    full: OnceCell<SVD<T, R, C>>,
    mode: PhantomData<D>,
}

fn wide<D: Mode, T: ComplexField, R: Dim, C: Dim, S: Storage<T, R, C>>(m: &Matrix<T, R, C, S>) -> DualMatrix<D> {
    DualMatrix::new(m.nrows(), m.ncols(), |i, j| read(&m[(i, j)]))
}

/// Gives each `impl` the generics and the bounds that an SVD needs.
macro_rules! with_bounds {
    ($(impl[$($generics:tt)*] $($Trait:ident for)? ($Owner:ty) $items:tt)*) => { $(
        impl<D: Mode, T: ComplexField, R: DimMin<C>, C: Dim, $($generics)*> $($Trait for)? $Owner
        where
            DimMinimum<R, C>: DimSub<U1>,
            DefaultAllocator: Allocator<R, C> + Allocator<C> + Allocator<R> + Allocator<DimMinimum<R, C>>
                + Allocator<DimDiff<DimMinimum<R, C>, U1>> + Allocator<DimMinimum<R, C>, C>
                + Allocator<R, DimMinimum<R, C>>,
        $items
    )* };
}

with_bounds! {
    impl[S: Storage<T, R, C>] (Decomposing<Matrix<T, R, C, S>, D>) {
        fn solver(self, wanted: [bool; 2], ordered: bool, limits: Stopping<T::RealField>)
            -> Option<SvdSolver<D, T, R, C>>
        {
            let matrix = parted(self.0.into_owned());
            let constant = constant_svd::<D, _, _, _, _>(&matrix, ordered, limits)?;
            Some(SvdSolver { matrix, constant, wanted, full: OnceCell::new(), mode: PhantomData })
        }

        pub fn svd(self, u: bool, v: bool) -> SvdSolver<D, T, R, C> {
            self.solver([u, v], true, None).expect(CONVERGES)
        }

        pub fn svd_unordered(self, u: bool, v: bool) -> SvdSolver<D, T, R, C> {
            self.solver([u, v], false, None).expect(CONVERGES)
        }

        pub fn try_svd(self, u: bool, v: bool, eps: T::RealField, steps: usize) -> Option<SvdSolver<D, T, R, C>> {
            self.solver([u, v], true, Some((eps, steps)))
        }

        pub fn try_svd_unordered(self, u: bool, v: bool, eps: T::RealField, steps: usize)
            -> Option<SvdSolver<D, T, R, C>>
        {
            self.solver([u, v], false, Some((eps, steps)))
        }
    }

    impl[] Deref for (SvdSolver<D, T, R, C>) {
        type Target = SVD<T, R, C>;

        fn deref(&self) -> &SVD<T, R, C> {
            let Self { matrix, constant, wanted, .. } = self;
            self.full.get_or_init(|| differentiate_svd::<D, _, _, _, _>(matrix, *wanted, constant.clone()))
        }
    }

    impl[] (SvdSolver<D, T, R, C>) {
        /// The constant factors that the caller asked for. They give nalgebra's own values and errors.
        fn values(&self) -> SVD<T, R, C> {
            let (SVD { u, v_t, singular_values }, [wants_u, wants_v]) = (self.constant.clone(), self.wanted);
            SVD { u: u.filter(|_| wants_u), v_t: v_t.filter(|_| wants_v), singular_values }
        }

        /// Returns `None` if the entries are plain floats.
        fn decomposed(&self) -> Option<Decomposed<D>> {
            let SVD { u: Some(u), v_t: Some(v_t), singular_values } = &self.constant else { return None };
            is_dual::<D, T>().then(|| {
                let (n, sigma) = (singular_values.len(), |k: usize| read::<D, _>(&singular_values[k]).value);
                let (mut order, mut sigmas) = (Scratch::filled(0, n), Scratch::filled(0.0, n));
                order.iter_mut().enumerate().for_each(|(k, at)| *at = k);
                order.sort_unstable_by(|&i, &j| sigma(j).total_cmp(&sigma(i)));
                sigmas.iter_mut().zip(order.iter()).for_each(|(entry, &k)| *entry = sigma(k));
                let u = DualMatrix::new(u.nrows(), n, |i, k| read(&u[(i, order[k])]));
                let v = DualMatrix::new(v_t.ncols(), n, |j, k| read(&v_t[(order[k], j)]));
                Decomposed { a: wide(&self.matrix), u, sigmas, v }
            })
        }

        pub fn rank(&self, eps: T::RealField) -> usize {
            unless_ruled(true, || self.constant.rank(eps))
        }

        pub fn solve<M: Dim, N: Dim, B: Storage<T, M, N>>(&self, b: &Matrix<T, M, N, B>, eps: T::RealField)
            -> Result<OMatrix<T, C, N>, &'static str>
        where
            DefaultAllocator: Allocator<C, N> + Allocator<DimMinimum<R, C>, N>,
            ShapeConstraint: SameNumberOfRows<R, M>,
        {
            let mut x = unless_ruled(true, || self.values().solve(b, eps.clone()))?;
            if let Some(decomposed) = self.decomposed() {
                let solve = decomposed.solver(read::<D, _>(&eps).value);
                for (mut x, b) in x.column_iter_mut().zip(b.column_iter()) {
                    set_derivatives(&mut x, &solve(wide(&b)).entries);
                }
            }
            Ok(x)
        }

        pub fn pseudo_inverse(&self, eps: T::RealField) -> Result<OMatrix<T, C, R>, &'static str>
        where
            DefaultAllocator: Allocator<C, R>,
        {
            let mut inverse = unless_ruled(true, || self.values().pseudo_inverse(eps.clone()))?;
            if let Some(decomposed) = self.decomposed() {
                set_derivatives(&mut inverse, &decomposed.pseudo_inverse(read::<D, _>(&eps).value).entries);
            }
            Ok(inverse)
        }

        pub fn recompose(&self) -> Result<OMatrix<T, R, C>, &'static str> {
            let mut product = self.values().recompose()?;
            set_derivatives(&mut product, &wide::<D, _, _, _, _>(&self.matrix).entries);
            Ok(product)
        }

        pub fn to_polar(&self) -> Option<(OMatrix<T, R, R>, OMatrix<T, R, C>)>
        where
            DefaultAllocator: Allocator<DimMinimum<R, C>, R> + Allocator<R, R>
                + Allocator<DimMinimum<R, C>, DimMinimum<R, C>>,
        {
            let Some([p, u]) = self.decomposed().and_then(|it| it.polar(epsilon::<D, T>())) else {
                return (**self).to_polar();
            };
            let (mut stretch, mut turn) = self.values().to_polar()?;
            set_derivatives(&mut stretch, &p.entries);
            set_derivatives(&mut turn, &u.entries);
            Some((stretch, turn))
        }
    }
}

macro_rules! decompositions {
    ($($name:ident)*) => { $(
        impl<D, T, R, C, S> Factorable<crate::key!($name), D> for RuleProxy<Matrix<T, R, C, S>, D> {
            type Proxy = Decomposing<Matrix<T, R, C, S>, D>;

            #[inline(always)]
            fn into_proxy(self) -> Self::Proxy {
                Decomposing(self.0, PhantomData)
            }
        }
    )* };
}

decompositions!(svd svd_unordered try_svd try_svd_unordered);

// A matrix that may be active can turn out to be constant. Its solver is then lifted for an active right side.
impl<D, T: RealField + Lifted, R: DimMin<C>, C: Dim> Lifted for SvdSolver<D, T, R, C> where
    DefaultAllocator:
        Allocator<R, C> + Allocator<DimMinimum<R, C>, C> + Allocator<DimMinimum<R, C>> + Allocator<R, DimMinimum<R, C>>
{
}

copies! {
    impl[Dir, D, T: RealField + Convert<Dir, Output = U>, U: RealField, R: DimMin<C>, C: Dim] Dir
        for SvdSolver<D, T, R, C> => SvdSolver<D, U, R, C>, keeps (),
        where [
            DefaultAllocator: Allocator<R, C> + Allocator<DimMinimum<R, C>, C> + Allocator<DimMinimum<R, C>>
                + Allocator<R, DimMinimum<R, C>>
        ],
    |it, with| SvdSolver {
        matrix: converted(&it.matrix, with),
        constant: it.constant.convert(with),
        wanted: it.wanted,
        full: OnceCell::new(),
        mode: PhantomData,
    }
}
