//! Copies between the entries of a matrix, duals and plain floats. The scalar `T` must be real.

use super::nalgebra::allocator::Allocator;
use super::nalgebra::{self, ComplexField, DefaultAllocator, Dim, Matrix, OMatrix, Storage};
use crate::dual::{Dual, Mode, Real};
use crate::linalg::number::{read, set_derivative};
use crate::memory::Scratch;

/// The reverse of [`read`].
#[inline]
pub fn write<D: Mode, T: ComplexField>(dual: Dual<D>) -> T {
    let mut number = nalgebra::convert(dual.value);
    set_derivative(&mut number, dual.derivative);
    number
}

/// The entries of a matrix, by column.
pub fn entries<D: Mode, T: ComplexField, R: Dim, C: Dim, S: Storage<T, R, C>>(
    matrix: &Matrix<T, R, C, S>,
) -> Scratch<Dual<D>> {
    let mut entries = Scratch::filled(Dual::fixed(0.0), matrix.len());
    entries.iter_mut().zip(matrix.iter()).for_each(|(entry, number)| *entry = read(number));
    entries
}

/// The values of `matrix`, as plain floats.
pub fn unlifted<D: Mode, F: Real, T: ComplexField, R: Dim, C: Dim, S: Storage<T, R, C>>(
    matrix: &Matrix<T, R, C, S>,
) -> OMatrix<F, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    matrix.map(|number| F::narrow(read::<D, T>(&number).value))
}

/// The reverse of [`unlifted`], with zero derivatives.
pub fn raised<F: Real, T: ComplexField, R: Dim, C: Dim>(matrix: &OMatrix<F, R, C>) -> OMatrix<T, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    matrix.map(|value| nalgebra::convert(value.wide()))
}
