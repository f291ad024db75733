//! The rule for determinants.
//!
//! nalgebra's elimination skips a zero pivot, which loses derivatives, and a small pivot costs them digits.

use core::any::Any;

use super::entries::{entries, unlifted, write};
use super::nalgebra::allocator::Allocator;
use super::nalgebra::linalg::{ColPivQR, FullPivLU, LU};
use super::nalgebra::{Complex, ComplexField, DefaultAllocator, DimMin, Matrix, Storage};
use crate::dual::{Dual, Mode, Real};
use crate::linalg::declare::RuleProxy;
use crate::linalg::number::{is_dual, on_floats, read, set_derivative};
use crate::memory::Scratch;
use crate::rules::lu::ScaledLu;

/// Once only `FEW_ROWS` are left, a pivot below this fraction of the largest ends the elimination, and cofactors finish
/// it.
const SMALL_PIVOT: f64 = 1e-3;
const FEW_ROWS: usize = 5;

/// The determinant of the rows and columns of `a` from `first` on, by cofactors. It leaves `a` as it was.
fn expanded<Z: ComplexField + Copy>(a: &mut [Z], n: usize, first: usize) -> Z {
    if first + 1 == n {
        return a[n * n - 1];
    }
    let term = |row| {
        swap_rows(a, n, first, row);
        let term = a[first + first * n] * expanded(a, n, first + 1);
        swap_rows(a, n, first, row);
        if row == first { term } else { -term }
    };
    (first..n).map(term).fold(Z::zero(), |sum, term| sum + term)
}

fn swap_rows<T>(a: &mut [T], n: usize, one: usize, other: usize) {
    (0..n).for_each(|j| a.swap(one + j * n, other + j * n));
}

/// The determinant by elimination with complete pivoting, which leaves the zero and small pivots to the end.
fn eliminated<D: Mode, Z: ComplexField<RealField = Dual<D>> + Copy>(a: &mut [Z], n: usize) -> Z {
    let norm = |z: Z| z.real().value.abs() + z.imaginary().value.abs();
    let (mut pivots, mut largest) = (Scratch::filled(Z::one(), n), 0.0);
    for k in 0..n {
        let rest = (k..n).flat_map(|j| (k..n).map(move |i| i + j * n));
        let at = rest.max_by(|&x, &y| norm(a[x]).total_cmp(&norm(a[y]))).unwrap_or_default();
        let (pivot, size) = (a[at], norm(a[at]));
        largest = size.max(largest);
        if size == 0.0 && n - k > FEW_ROWS.max(D::order()) {
            // Each term of the rest has more zero factors than the order of the derivatives, so all of those vanish.
            return Z::zero();
        }
        if size == 0.0 || size < SMALL_PIVOT * largest && n - k <= FEW_ROWS {
            pivots[k] = expanded(a, n, k);
            return balanced_product(&pivots[..=k], norm);
        }
        swap_rows(a, n, k, at % n);
        (0..n).for_each(|i| a.swap(i + k * n, i + at / n * n));
        pivots[k] = if (at % n == k) == (at / n == k) { pivot } else { -pivot };
        for j in k + 1..n {
            let multiplier = a[k + j * n] / pivot;
            (k + 1..n).for_each(|i| a[i + j * n] -= a[i + k * n] * multiplier);
        }
    }
    balanced_product(&pivots, norm)
}

/// The product of `factors` that tend to shrink. It takes a large one or a small one next, so as to stay in range.
fn balanced_product<Z: ComplexField + Copy>(factors: &[Z], norm: impl Fn(Z) -> f64) -> Z {
    let (mut rest, mut product) = (factors.iter(), Z::one());
    while let Some(&factor) = if norm(product) > 1.0 { rest.next_back() } else { rest.next() } {
        product *= factor;
    }
    product
}

/// The first derivative by Jacobi's formula, with one operation on derivatives for each entry. Returns `None` for a
/// singular matrix, since the cofactors come from the inverse.
fn by_cofactors<D: Mode>(a: &[Dual<D>], n: usize, determinant: f64) -> Option<D> {
    let factors = ScaledLu::new(n, |i, j| a[i + j * n].value);
    if !determinant.is_normal() || factors.is_singular() {
        return None;
    }
    let (mut column, mut slope) = (Scratch::filled(0.0, n), D::ZERO);
    for i in 0..n {
        column.iter_mut().enumerate().for_each(|(j, entry)| *entry = if j == i { determinant } else { 0.0 });
        factors.solve(&mut column);
        slope = (0..n).fold(slope, |slope, j| slope.plus_scaled(column[j], a[i + j * n].derivative));
    }
    Some(slope)
}

/// Replaces the derivatives of `determinant`, which nalgebra computed for the complex matrix with these `entries`.
fn of_complex<'a, D: Mode, T: ComplexField>(mut determinant: T, entries: impl Iterator<Item = &'a T>, n: usize) -> T {
    let mut a = Scratch::filled(Complex::from(Dual::<D>::fixed(0.0)), n * n);
    for (wide, z) in a.iter_mut().zip(entries) {
        *wide = Complex::new(read(&z.clone().real()), read(&z.clone().imaginary()));
    }
    let smooth = eliminated(&mut a, n);
    let parts: &mut Complex<T::RealField> = <dyn Any>::downcast_mut(&mut determinant).expect("the entries are complex");
    set_derivative(&mut parts.re, smooth.re.derivative);
    set_derivative(&mut parts.im, smooth.im.derivative);
    determinant
}

methods! {
    impl[T: ComplexField, N: DimMin<N, Output = N>, S: Storage<T, N, N>,] Matrix<T, N, N, S>,
        where [DefaultAllocator: Allocator<N, N> + Allocator<N>,];
    ByRef fn determinant(m) -> T = {
        // Up to 3 × 3, nalgebra expands by cofactors, which needs no rule.
        if m.nrows() <= 3 || !is_dual::<D, T::RealField>() {
            return m.determinant();
        }
        if !is_dual::<D, T>() {
            return of_complex::<D, T>(m.determinant(), m.iter(), m.nrows());
        }
        let m = &m.map(T::real);
        let value = on_floats!(D, T, |F| unlifted::<D, F, _, _, _, _>(m).determinant().wide());
        let (mut a, n) = (entries::<D, _, _, _, _>(m), m.nrows());
        let quick = (D::order() == 1 && n > 2 * FEW_ROWS).then(|| by_cofactors(&a, n, value)).flatten();
        T::from_real(write(Dual::new(value, quick.unwrap_or_else(|| eliminated(&mut a, n).derivative))))
    };
}

macro_rules! factorizations {
    ($($Factors:ident)*) => { $(
        methods! {
            impl[T: ComplexField, N: DimMin<N, Output = N>,] $Factors<T, N, N>,
                where [DefaultAllocator: Allocator<N, N> + Allocator<N>,];
            ByRef fn determinant(factors) -> T = {
                assert!(
                    !is_dual::<D, T::RealField>() || factors.is_invertible(),
                    "adgen: the factors of a singular matrix have no derivatives. Call `determinant` on the matrix \
                     itself"
                );
                factors.determinant()
            };
        }
    )* };
}

factorizations!(LU FullPivLU ColPivQR);
