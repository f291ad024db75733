//! The rule for the matrix exponential.
//!
//! nalgebra shortens its series where the powers of the matrix vanish, but their derivatives need not vanish there.

use core::any::Any;

use super::entries::{entries, raised, unlifted, write};
use super::nalgebra::allocator::Allocator;
use super::nalgebra::{Complex, ComplexField, DMatrix, DefaultAllocator, DimMin, Matrix, OMatrix, Storage, StorageMut};
use crate::dual::{Dual, Mode, Real};
use crate::linalg::declare::RuleProxy;
use crate::linalg::number::{is_dual, on_floats, read, set_derivatives};

/// The exponential by scaling and squaring, with a Taylor series whose length does not depend on the values.
///
/// One large entry, as from a fast rate or a small unit, makes the scaled matrix tiny elsewhere. A diagonal entry 1 + e
/// then rounds away the digits of e, and each squaring doubles that error. So e is squared separately, as in `exp_m1`.
fn exponential<D: Mode, Z: ComplexField<RealField = Dual<D>>>(a: DMatrix<Z>) -> DMatrix<Z> {
    let plain = |z: &Z| Complex::new(z.clone().real().value, z.clone().imaginary().value);
    let (n, norm) = (a.nrows(), a.iter().map(|z| plain(z).norm_sqr()).sum::<f64>().sqrt());
    let halvings = if norm.is_finite() { (norm.log2() + 2.0).ceil().max(0.0) as i32 } else { 0 };
    let (identity, small) = (DMatrix::identity(n, n), a.scale(Dual::fixed(0.5_f64.powi(halvings))));
    let terms = (2..=11 + D::order()).rev();
    let tail = terms.fold(identity.clone(), |tail, k| &identity + (&small * tail).unscale(Dual::fixed(k as f64)));
    let series = small * tail;
    // A few squarings lose too little to pay for that.
    let mut excess: Vec<f64> = (0..if halvings > 6 { n } else { 0 }).map(|i| plain(&series[(i, i)]).re).collect();
    (0..halvings).fold(identity + series, |root, _| {
        let mut square = &root * &root;
        for (i, excess) in excess.iter_mut().enumerate() {
            let others = (0..n).filter(|k| *k != i).map(|k| (plain(&root[(i, k)]) * plain(&root[(k, i)])).re);
            *excess = *excess * (2.0 + *excess) + others.sum::<f64>() - plain(&root[(i, i)]).im.powi(2);
            let rounded = plain(&square[(i, i)]).re;
            if excess.abs() < 0.5 {
                square[(i, i)] += Z::from_real(Dual::fixed(1.0 + *excess - rounded));
            } else {
                *excess = rounded - 1.0;
            }
        }
        square
    })
}

/// The exponential of a matrix of complex duals.
fn of_complex<D: Mode, T: ComplexField, N: DimMin<N, Output = N>>(m: &OMatrix<T, N, N>) -> OMatrix<T, N, N>
where
    DefaultAllocator: Allocator<N, N> + Allocator<N>,
{
    let wide = m.map(|z| Complex::new(read::<D, _>(&z.clone().real()), read(&z.imaginary())));
    let values = on_floats!(D, T::RealField, |F| {
        let plain = wide.map(|z| Complex::new(F::narrow(z.re.value), F::narrow(z.im.value)));
        plain.exp().map(|z| Complex::new(z.re.wide(), z.im.wide()))
    });
    let smooth = exponential(DMatrix::from_iterator(m.nrows(), m.ncols(), wide.iter().copied()));
    let part = |value, smooth: Dual<D>| write::<D, T::RealField>(Dual::new(value, smooth.derivative));
    values.map_with_location(|i, j, z| {
        let z: &dyn Any = &Complex::new(part(z.re, smooth[(i, j)].re), part(z.im, smooth[(i, j)].im));
        z.downcast_ref::<T>().expect("the entries are complex").clone()
    })
}

methods! {
    impl[T: ComplexField, N: DimMin<N, Output = N>, S: StorageMut<T, N, N>,] Matrix<T, N, N, S>,
        where [DefaultAllocator: Allocator<N, N, Buffer<T> = S> + Allocator<N>,];
    ByRef fn exp(m) -> OMatrix<T, N, N> = {
        if !is_dual::<D, T::RealField>() {
            return m.exp();
        }
        if !is_dual::<D, T>() {
            return of_complex::<D, T, N>(m);
        }
        let m = &m.map(T::real);
        let mut result = on_floats!(D, T, |F| raised(&unlifted::<D, F, _, _, _, _>(m).exp()));
        let wide = DMatrix::from_column_slice(m.nrows(), m.ncols(), &entries::<D, _, _, _, _>(m));
        set_derivatives(&mut result, exponential(wide).as_slice());
        result.map(T::from_real)
    };
}

float_methods!(ByRef [T: ComplexField, N: DimMin<N, Output = N>, S: Storage<T, N, N>] Matrix<T, N, N, S>: exp);
