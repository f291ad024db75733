//! The rule for linear solves: A x = b gives A x′ = b′ − A′ x, which the factors of the plain A solve in O(n²).

use super::entries::entries;
use super::factors::{Factors, SolveStatus};
use super::nalgebra::allocator::Allocator;
use super::nalgebra::constraint::{SameNumberOfRows, ShapeConstraint};
use super::nalgebra::{DefaultAllocator, Dim, Matrix, RealField, StorageMut};
use crate::dual::{Dual, Mode, Real};
use crate::linalg::number::set_derivatives;
use crate::rules::implicit::implicit_with;

/// Replaces `b` by the solution. `a` holds the matrix by column, unless it is constant.
pub(super) fn solve_mut<D: Mode, F: Real + RealField, P: Factors<Float = F>, R: Dim, C: Dim>(
    factors: &P,
    a: Option<&[Dual<D>]>,
    b: &mut Matrix<Dual<D, F>, R, C, impl StorageMut<Dual<D, F>, R, C>>,
) -> P::Status
where
    ShapeConstraint: SameNumberOfRows<R, P::Size>,
    Dual<D, F>: RealField,
    DefaultAllocator: Allocator<R, C>,
{
    let (n, given, mut values) = (b.nrows(), entries::<D, _, _, _, _>(b), b.map(|number| number.value));
    let status = factors.solve_values(&mut values);
    b.iter_mut().zip(&values).for_each(|(number, value)| *number = Dual::fixed(*value));
    if !status.is_solved() {
        return status;
    }
    let mut unknowns = entries::<D, _, _, _, _>(b);
    #[cfg(feature = "std")]
    if let Some(solution) = by_products(factors, a, &given, &unknowns, n) {
        set_derivatives(b.iter_mut(), &solution);
        return status;
    }
    for (x, given) in unknowns.chunks_mut(n.max(1)).zip(given.chunks(n.max(1))) {
        let Some(a) = a else {
            x.copy_from_slice(given);
            factors.solve_derivatives(x);
            continue;
        };
        let entry = |i: usize, j: usize| entry_of::<P, D>(a, n, i, j);
        let residual = |x: &[Dual<D>], out: &mut [Dual<D>]| {
            (0..n).for_each(|i| out[i] = (0..n).fold(-given[i], |sum, j| sum + entry(i, j) * x[j]));
        };
        implicit_with(x, residual, |step| factors.solve_derivatives(step));
    }
    set_derivatives(b.iter_mut(), &unknowns);
    status
}

#[inline]
fn entry_of<P: Factors, D: Mode>(a: &[Dual<D>], n: usize, i: usize, j: usize) -> Dual<D> {
    if P::IS_SYMMETRIC && j > i { a[j + i * n] } else { a[i + j * n] }
}

/// The derivatives of all the solutions `x` by two matrix products. Returns `None` for few right sides, an
/// ill-conditioned matrix, or a mode that has no such product.
#[cfg(feature = "std")]
fn by_products<D: Mode, P: Factors>(
    factors: &P,
    a: Option<&[Dual<D>]>,
    b: &[Dual<D>],
    x: &[Dual<D>],
    rows: usize,
) -> Option<Vec<Dual<D>>> {
    use crate::dual::product::{Factor, if_large};

    // The inverse costs as much as `rows` plain solves, and a solve of derivatives as about 32.
    if rows < 8 || b.len() < rows * (rows / 32).max(4) || D::order() > 1 {
        return None;
    }
    // A product with the inverse loses as many digits as the condition number has, for any right side. A solve need
    // not.
    let (inverse, size) = factors.inverse_and_size()?;
    if !inverse.iter().all(|entry| entry.abs() * size < 1e4) {
        return None;
    }
    let mut residuals = b.to_vec();
    if let Some(a) = a {
        let whole: Vec<Dual<D>> = (0..rows * rows).map(|at| entry_of::<P, D>(a, rows, at % rows, at / rows)).collect();
        let moved = if_large(Factor::new(&whole, rows), Factor::new(x, rows))?;
        residuals.iter_mut().zip(moved).for_each(|(residual, moved)| *residual -= moved);
    }
    let inverse: Vec<Dual<D>> = inverse.into_iter().map(Dual::fixed).collect();
    if_large(Factor::new(&inverse, rows), Factor::new(&residuals, rows))
}
