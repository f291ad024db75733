//! The derivatives of the pseudo-inverse and the polar factors of a matrix of full rank.
//!
//! These are smooth where two singular values are equal, although the singular vectors are not. So they are computed
//! without an SVD. Matrices are slices, by column.

use super::entries::entries;
use super::nalgebra::{ComplexField, Dim, Matrix, Storage};
use crate::dual::{Dual, Mode};
use crate::linalg::number::{is_dual, set_derivatives};
use crate::memory::Scratch;

type DualMatrix<D> = Scratch<Dual<D>>;

fn matrix<D: Mode>(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> Dual<D>) -> DualMatrix<D> {
    let mut matrix = Scratch::filled(Dual::fixed(0.0), rows * columns);
    matrix.iter_mut().enumerate().for_each(|(at, it)| *it = entry(at % rows, at / rows));
    matrix
}

fn transposed<D: Mode>(a: &[Dual<D>], rows: usize) -> DualMatrix<D> {
    matrix(a.len() / rows, rows, |i, j| a[j + i * rows])
}

/// The transpose of the pseudo-inverse. For a tall `a`, its columns are the dual basis of the columns of `a`.
fn dual_basis<D: Mode>(a: &[Dual<D>], rows: usize) -> DualMatrix<D> {
    let columns = a.len() / rows;
    if columns > rows {
        return transposed(&dual_basis(&transposed(a, rows), columns), columns);
    }
    // Gram-Schmidt gives A = Q R, with R unit triangular. The result is Q R⁻ᵀ, with each column of Q divided by its
    // squared length.
    let (mut q, mut r) = (matrix(rows, columns, |i, j| a[i + j * rows]), matrix(columns, columns, |_, _| a[0]));
    for k in 0..columns {
        let dot = |q: &[Dual<D>], j: usize| (0..rows).map(|i| q[i + k * rows] * q[i + j * rows]).sum::<Dual<D>>();
        let square = dot(&q, k);
        for j in k + 1..columns {
            r[k + j * columns] = dot(&q, j) / square;
            (0..rows).for_each(|i| q[i + j * rows] = q[i + j * rows] - r[k + j * columns] * q[i + k * rows]);
        }
        (0..rows).for_each(|i| q[i + k * rows] /= square);
    }
    for (k, j) in (0..columns).rev().flat_map(|k| (k + 1..columns).map(move |j| (k, j))) {
        (0..rows).for_each(|i| q[i + k * rows] = q[i + k * rows] - r[k + j * columns] * q[i + j * rows]);
    }
    q
}

pub fn differentiate_pseudo_inverse<'a, D: Mode, T: ComplexField, R: Dim, C: Dim, S: Storage<T, R, C>>(
    m: &Matrix<T, R, C, S>,
    inverse: impl Iterator<Item = &'a mut T>,
) {
    if is_dual::<D, T>() {
        set_derivatives(inverse, &transposed(&dual_basis::<D>(&entries(m), m.nrows()), m.nrows()));
    }
}

/// Sets the derivatives of P and U in m = P U, by Newton's iteration U ← (U + U⁺ᵀ) / 2. The singular values of `m` run
/// from `least` to `most`.
pub fn differentiate_polar<'a, D: Mode, T: ComplexField, R: Dim, C: Dim, S: Storage<T, R, C>>(
    m: &Matrix<T, R, C, S>,
    [least, most]: [f64; 2],
    p: impl Iterator<Item = &'a mut T>,
    u: impl Iterator<Item = &'a mut T>,
) {
    if !is_dual::<D, T>() {
        return;
    }
    let (a, (rows, columns)) = (entries::<D, _, _, _, _>(m), m.shape());
    let mut turn = matrix(rows, columns, |i, j| a[i + j * rows] / Dual::fixed(libm::sqrt(least) * libm::sqrt(most)));
    // Far from U, a step halves the error. Near it, a step doubles the number of correct digits, and then of correct
    // orders.
    let steps = libm::log2(most / least) as usize / 2 + 6 + (D::order() + 1).ilog2() as usize;
    for _ in 0..steps {
        let dual = dual_basis(&turn, rows);
        turn.iter_mut().zip(dual.iter()).for_each(|(entry, dual)| *entry = (*entry + *dual) * Dual::fixed(0.5));
    }
    set_derivatives(p, &matrix(rows, rows, |i, j| (0..columns).map(|k| a[i + k * rows] * turn[j + k * rows]).sum()));
    set_derivatives(u, &turn);
}
