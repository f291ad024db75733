//! Solves for derivatives with the LU, Cholesky or QR factors of a matrix of plain floats.

use super::nalgebra::allocator::Allocator;
use super::nalgebra::constraint::{SameNumberOfRows, ShapeConstraint};
use super::nalgebra::linalg::{Cholesky, LU, QR};
use super::nalgebra::{DVectorViewMut, DefaultAllocator, Dim, DimMin, OMatrix, RealField};
use crate::dual::{Dual, Mode, Real};
use crate::linalg::number::sum;

/// The factors of a square matrix of plain floats.
pub trait Factors {
    type Float: Real + RealField;
    type Size: Dim;
    /// What nalgebra's `solve_mut` returns for these factors.
    type Status: SolveStatus;

    /// Whether only the lower triangle of the matrix counts.
    const IS_SYMMETRIC: bool = false;

    /// Replaces `b` by the solution.
    fn solve_values<R: Dim, C: Dim>(&self, b: &mut OMatrix<Self::Float, R, C>) -> Self::Status
    where
        ShapeConstraint: SameNumberOfRows<R, Self::Size>,
        DefaultAllocator: Allocator<R, C>;

    /// Replaces the derivatives b′ of `vector` by A⁻¹ b′.
    fn solve_derivatives<D: Mode>(&self, vector: &mut [Dual<D>]);

    /// The inverse of the matrix, by column, and an estimate of the size of the matrix's largest entry.
    #[cfg(feature = "std")]
    fn inverse_and_size(&self) -> Option<(Vec<f64>, f64)>;
}

/// What nalgebra's `solve_mut` returns: a `bool`, or `()` if it cannot fail.
pub trait SolveStatus {
    type Answer<X>;

    fn is_solved(&self) -> bool;

    /// What nalgebra's `solve` returns.
    fn answer<X>(self, solution: X) -> Self::Answer<X>;
}

impl SolveStatus for bool {
    type Answer<X> = Option<X>;

    fn is_solved(&self) -> bool {
        *self
    }

    fn answer<X>(self, solution: X) -> Option<X> {
        self.then_some(solution)
    }
}

impl SolveStatus for () {
    type Answer<X> = X;

    fn is_solved(&self) -> bool {
        true
    }

    fn answer<X>(self, solution: X) -> X {
        solution
    }
}

/// The items of [`Factors`] that only delegate to nalgebra.
macro_rules! as_in_nalgebra {
    ($Status:ty) => {
        type Float = F;
        type Size = N;
        type Status = $Status;

        fn solve_values<R: Dim, C: Dim>(&self, b: &mut OMatrix<F, R, C>) -> $Status
        where
            ShapeConstraint: SameNumberOfRows<R, N>,
            DefaultAllocator: Allocator<R, C>,
        {
            self.solve_mut(b)
        }
    };
}

/// Solves with a triangular matrix, row by row from the top if it is `lower`.
fn substitute<D: Mode, F: Real>(vector: &mut [Dual<D>], lower: bool, entry: impl Fn(usize, usize) -> F) {
    let n = vector.len();
    let index = |k: usize| if lower { k } else { n - 1 - k };
    for k in 0..n {
        let i = index(k);
        let known = sum(k, |j| (entry(i, index(j)).wide(), vector[index(j)].derivative));
        let rest = vector[i].derivative.plus_scaled(-1.0, known);
        vector[i].derivative = D::ZERO.plus_scaled(entry(i, i).wide().recip(), rest);
    }
}

impl<F: Real + RealField, N: DimMin<N, Output = N>> Factors for LU<F, N, N>
where
    DefaultAllocator: Allocator<N, N> + Allocator<N>,
{
    as_in_nalgebra!(bool);

    fn solve_derivatives<D: Mode>(&self, vector: &mut [Dual<D>]) {
        let (n, l, u) = (vector.len(), self.l(), self.u());
        self.p().permute_rows(&mut DVectorViewMut::from_slice(vector, n));
        substitute(vector, true, |i, j| l[(i, j)]);
        substitute(vector, false, |i, j| u[(i, j)]);
    }

    #[cfg(feature = "std")]
    fn inverse_and_size(&self) -> Option<(Vec<f64>, f64)> {
        Some((self.try_inverse()?.iter().map(|entry| entry.wide()).collect(), self.u().amax().wide()))
    }
}

impl<F: Real + RealField, N: Dim> Factors for Cholesky<F, N>
where
    DefaultAllocator: Allocator<N, N>,
{
    as_in_nalgebra!(());

    const IS_SYMMETRIC: bool = true;

    fn solve_derivatives<D: Mode>(&self, vector: &mut [Dual<D>]) {
        let lower = self.l_dirty();
        substitute(vector, true, |i, j| lower[(i, j)]);
        substitute(vector, false, |i, j| lower[(j, i)]);
    }

    #[cfg(feature = "std")]
    fn inverse_and_size(&self) -> Option<(Vec<f64>, f64)> {
        Some((self.inverse().iter().map(|entry| entry.wide()).collect(), self.l().amax().wide().powi(2)))
    }
}

impl<F: Real + RealField, N: DimMin<N, Output = N>> Factors for QR<F, N, N>
where
    DefaultAllocator: Allocator<N, N> + Allocator<N>,
{
    as_in_nalgebra!(bool);

    fn solve_derivatives<D: Mode>(&self, vector: &mut [Dual<D>]) {
        // Qᵀ is one reflection for each column, whose axis is stored from the diagonal down, and then a sign for each
        // row.
        let (n, axes, r) = (vector.len(), self.qr_internal(), self.r());
        let mut signs = r.diagonal().map(|_| F::one());
        for k in (0..n).rev() {
            let (axis, mut rest) = (axes.view_range(k.., k), signs.rows_range_mut(k..));
            rest.axpy(F::narrow(-2.0) * axis.dot(&rest), &axis, F::one());
        }
        self.q_tr_mul(&mut signs);
        for k in 0..n {
            let along = sum(n - k, |i| (axes[(k + i, k)].wide(), vector[k + i].derivative));
            for (i, entry) in vector.iter_mut().enumerate().skip(k) {
                entry.derivative = entry.derivative.plus_scaled(-2.0 * axes[(i, k)].wide(), along);
            }
        }
        substitute(vector, false, |i, j| signs[i].wide().signum() * r[(i, j)].wide());
    }

    #[cfg(feature = "std")]
    fn inverse_and_size(&self) -> Option<(Vec<f64>, f64)> {
        Some((self.try_inverse()?.iter().map(|entry| entry.wide()).collect(), self.r().amax().wide()))
    }
}
