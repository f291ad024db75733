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
fn exponential<D: Mode, Z: ComplexField<RealField = Dual<D>>>(a: DMatrix<Z>) -> DMatrix<Z> {
    let norm = a.map(|z| z.clone().real().value.hypot(z.imaginary().value)).norm();
    let halvings = if norm.is_finite() { (4.0 * norm).log2().ceil().max(0.0) as i32 } else { 0 };
    let (identity, small) = (DMatrix::identity(a.nrows(), a.nrows()), a.scale(Dual::fixed(0.5_f64.powi(halvings))));
    let terms = (1..=11 + D::order()).rev();
    let series = terms.fold(identity.clone(), |tail, k| &identity + (&small * tail).unscale(Dual::fixed(k as f64)));
    (0..halvings).fold(series, |root, _| &root * &root)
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
