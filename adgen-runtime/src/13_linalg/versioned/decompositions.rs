//! The rules for eigenproblems and the SVD.
//!
//! nalgebra iterates until the values converge, which may be before the derivatives do: for a diagonal matrix it takes
//! no step at all. So a rule decomposes the plain values, and gets the derivatives from `spectral`, `eigenvalue` or
//! `least_squares`.
//!
//! The rules take any `ComplexField`, as nalgebra does, so that generic code finds them too. They refuse a complex one.

use core::marker::PhantomData;

use super::entries::{entries, raised, unlifted};
use super::nalgebra::allocator::Allocator;
use super::nalgebra::linalg::{SVD, SymmetricEigen};
use super::nalgebra::{
    self, Complex, ComplexField, DefaultAllocator, Dim, DimDiff, DimMin, DimMinimum, DimSub, Matrix, Matrix4, OMatrix,
    OVector, RealField, Storage, U1, UnitQuaternion,
};
use super::svd_solver::Decomposing;
use crate::dual::{Mode, Real};
use crate::linalg::declare::{RuleProxy, with_rules};
use crate::linalg::number::{epsilon, is_dual, on_floats, read, set_derivative, set_derivatives};
use crate::linalg::{eigenvalue, spectral};
use crate::memory::{Scratch, is_same};

/// The tolerance of an iteration and its greatest number of steps, if the caller gives them.
pub(super) type Stopping<T> = Option<(T, usize)>;

pub(super) const CONVERGES: &str = "an iteration with no limit converges";

/// The given limits, or else nalgebra's defaults: `units` times the machine epsilon, and no limit on the steps.
fn limits<D: Mode, F: Real, T>(given: &Stopping<T>, units: f64) -> (F, usize) {
    let (tolerance, steps) =
        given.as_ref().map_or((units * epsilon::<D, T>(), 0), |(it, steps)| (read::<D, T>(it).value, *steps));
    (F::narrow(tolerance), steps)
}

/// A copy of `m`, whose type shows that it is real. Panics if it is not.
fn real<T: ComplexField, R: Dim, C: Dim, S: Storage<T, R, C>>(m: &Matrix<T, R, C, S>) -> OMatrix<T::RealField, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    assert!(
        is_same::<T, T::RealField>(),
        "adgen: the eigenvalues and singular values of a complex matrix have no rule. Move the call into a function \
         with a rule of its own, or wrap the matrix in `adgen::constant(..)`"
    );
    m.map(T::real)
}

/// `m`, or its like with the close eigenvalues [parted](spectral::parting).
pub(super) fn parted<T: ComplexField, R: Dim, C: Dim>(mut m: OMatrix<T, R, C>) -> OMatrix<T, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    if let Some(factor) = spectral::parting() {
        let rows = m.nrows();
        m.iter_mut()
            .enumerate()
            .for_each(|(at, entry)| *entry *= T::from_subset(&(factor(at % rows) * factor(at / rows))));
    }
    m
}

fn symmetric<D: Mode, T: ComplexField, N: DimSub<U1>, S: Storage<T, N, N>>(
    m: &Matrix<T, N, N, S>,
    wants_vectors: bool,
    given: Stopping<T::RealField>,
) -> Option<SymmetricEigen<T, N>>
where
    DefaultAllocator: Allocator<N, N> + Allocator<N> + Allocator<DimDiff<N, U1>>,
{
    let m = &parted(real(m));
    let mut eigen: SymmetricEigen<T, N> = on_floats!(D, T, |F| {
        let (tolerance, steps) = limits::<D, F, _>(&given, 1.0);
        let plain = unlifted::<D, F, _, _, _, _>(m).try_symmetric_eigen(tolerance, steps)?;
        SymmetricEigen { eigenvalues: raised(&plain.eigenvalues), eigenvectors: raised(&plain.eigenvectors) }
    });
    if is_dual::<D, T>() {
        let (mut values, mut vectors) = (entries(&eigen.eigenvalues), entries(&eigen.eigenvectors));
        spectral::symmetric::<D>(&entries(m), &mut values, &mut vectors, wants_vectors, epsilon::<D, T>());
        set_derivatives(&mut eigen.eigenvalues, &values);
        set_derivatives(&mut eigen.eigenvectors, &vectors);
    }
    Some(eigen)
}

/// Sets the derivatives of the real and imaginary parts of the `eigenvalues` of `m`.
fn differentiate_eigenvalues<D: Mode, T: RealField, N: Dim, S: Storage<T, N, N>>(
    m: &Matrix<T, N, N, S>,
    eigenvalues: &mut [Complex<T>],
) {
    if !is_dual::<D, T>() {
        return;
    }
    let (mut a, mut spectrum) = (entries::<D, _, _, _, _>(m), Scratch::filled(Complex::ZERO, eigenvalues.len()));
    for (plain, z) in spectrum.iter_mut().zip(&*eigenvalues) {
        *plain = Complex::new(read::<D, T>(&z.re).value, read::<D, T>(&z.im).value);
    }
    eigenvalue::general(&mut a, &spectrum, epsilon::<D, T>(), |which, [re, im]| {
        set_derivative(&mut eigenvalues[which].re, re);
        set_derivative(&mut eigenvalues[which].im, if spectrum[which].im == 0.0 { D::ZERO } else { im });
    });
}

methods! {
    impl[T: ComplexField, N: DimSub<U1>, S: Storage<T, N, N>,] Matrix<T, N, N, S>,
        where [DefaultAllocator: Allocator<N, N> + Allocator<N> + Allocator<DimDiff<N, U1>>,];
    ByValue fn symmetric_eigen(m) -> SymmetricEigen<T, N> = symmetric::<D, _, _, _>(&m, true, None).expect(CONVERGES);
    ByValue fn try_symmetric_eigen(m, eps: T::RealField, steps: usize) -> Option<SymmetricEigen<T, N>>
        = symmetric::<D, _, _, _>(&m, true, Some((eps, steps)));
    ByRef fn symmetric_eigenvalues(m) -> OVector<T::RealField, N>
        = symmetric::<D, _, _, _>(m, false, None).expect(CONVERGES).eigenvalues;
}

methods! {
    impl[T: ComplexField, N: DimSub<U1>, S: Storage<T, N, N>,] Matrix<T, N, N, S>,
        where [
            DefaultAllocator: Allocator<N, N> + Allocator<N> + Allocator<DimDiff<N, U1>>
                + Allocator<N, DimDiff<N, U1>>,
        ];
    ByRef fn eigenvalues(m) -> Option<OVector<T, N>> = {
        let m = &real(m);
        let mut all = on_floats!(D, T, |F| raised(&unlifted::<D, F, _, _, _, _>(m).eigenvalues()?))
            .map(Complex::<T::RealField>::from_real);
        differentiate_eigenvalues::<D, _, _, _>(m, all.as_mut_slice());
        Some(all.map(|z| T::from_real(z.re)))
    };
    ByRef fn complex_eigenvalues[] where [T: RealField,] (m) -> OVector<Complex<T>, N> = {
        let raise = |re: f64, im: f64| Complex::new(nalgebra::convert(re), nalgebra::convert(im));
        let mut all = on_floats!(D, T, |F| unlifted::<D, F, _, _, _, _>(m)
            .complex_eigenvalues()
            .map(|z| raise(z.re.wide(), z.im.wide())));
        differentiate_eigenvalues::<D, _, _, _>(m, all.as_mut_slice());
        all
    };
}

functions! {
    impl[T: ComplexField, N: DimSub<U1>,] SymmetricEigen<T, N>,
        where [DefaultAllocator: Allocator<N, N> + Allocator<N> + Allocator<DimDiff<N, U1>>,];
    fn new(m: OMatrix<T, N, N>) -> SymmetricEigen<T, N> = with_rules::<D, _>(m).symmetric_eigen();
    fn try_new(m: OMatrix<T, N, N>, eps: T::RealField, steps: usize) -> Option<SymmetricEigen<T, N>>
        = with_rules::<D, _>(m).try_symmetric_eigen(eps, steps);
}

functions! {
    impl[T: RealField, I: IntoIterator<Item = UnitQuaternion<T>>,] UnitQuaternion<T>, where [];
    fn mean_of(rotations: I) -> UnitQuaternion<T> = {
        let moments: Matrix4<T> = rotations.into_iter().map(|q| &q.coords * q.coords.transpose()).sum();
        assert!(read::<D, T>(&moments.trace()).value != 0.0, "there is no mean of no rotations");
        let eigen = with_rules::<D, _>(moments)
            .try_symmetric_eigen(T::default_epsilon(), 10)
            .expect("the mean was not found");
        let [w, i, j, k] = eigen.eigenvectors.column(eigen.eigenvalues.map(|it| read::<D, T>(&it).value).imax()).into();
        UnitQuaternion::from_quaternion(nalgebra::Quaternion::new(w, i, j, k))
    };
}

/// Calls `methods!` or `functions!` with the bounds that an SVD needs.
macro_rules! with_svd_bounds {
    ($then:ident! { $($before:tt)* } $($after:tt)*) => {
        $then! {
            $($before)* where [
                DimMinimum<R, C>: DimSub<U1>,
                DefaultAllocator: Allocator<R, C> + Allocator<C> + Allocator<R> + Allocator<DimMinimum<R, C>>
                    + Allocator<DimDiff<DimMinimum<R, C>, U1>> + Allocator<DimMinimum<R, C>, C>
                    + Allocator<R, DimMinimum<R, C>>,
            ];
            $($after)*
        }
    };
}

/// The decomposition of the values of `m`, as constants.
pub(super) fn constant_svd<D: Mode, T: ComplexField, R: DimMin<C>, C: Dim, S: Storage<T, R, C>>(
    m: &Matrix<T, R, C, S>,
    ordered: bool,
    given: Stopping<T::RealField>,
) -> Option<SVD<T, R, C>>
where
    DimMinimum<R, C>: DimSub<U1>,
    DefaultAllocator: Allocator<R, C>
        + Allocator<C>
        + Allocator<R>
        + Allocator<DimMinimum<R, C>>
        + Allocator<DimDiff<DimMinimum<R, C>, U1>>
        + Allocator<DimMinimum<R, C>, C>
        + Allocator<R, DimMinimum<R, C>>,
{
    on_floats!(D, T, |F| {
        let (tolerance, steps) = limits::<D, F, _>(&given, 5.0);
        let decompose = if ordered { SVD::try_new } else { SVD::try_new_unordered };
        let plain: SVD<F, R, C> = decompose(unlifted::<D, F, _, _, _, _>(&real(m)), true, true, tolerance, steps)?;
        let (u, v_t) = (plain.u.as_ref().map(raised), plain.v_t.as_ref().map(raised));
        Some(SVD { singular_values: raised(&plain.singular_values), u, v_t })
    })
}

/// Gives derivatives to the [`constant_svd`] of `m`, and keeps the vectors that are wanted.
pub(super) fn differentiate_svd<D: Mode, T: ComplexField, R: DimMin<C>, C: Dim, S: Storage<T, R, C>>(
    m: &Matrix<T, R, C, S>,
    [wants_u, wants_v]: [bool; 2],
    mut svd: SVD<T, R, C>,
) -> SVD<T, R, C>
where
    DefaultAllocator: Allocator<DimMinimum<R, C>> + Allocator<DimMinimum<R, C>, C> + Allocator<R, DimMinimum<R, C>>,
{
    if is_dual::<D, T>()
        && let SVD { singular_values: sigmas, u: Some(u), v_t: Some(v_t) } = &mut svd
    {
        let (mut values, mut left, mut right) = (entries(sigmas), entries(u), entries(v_t));
        let transposed = |at: usize| (at / m.ncols(), at % m.ncols());
        right.iter_mut().enumerate().for_each(|(at, entry)| *entry = read(&v_t[transposed(at)]));
        if wants_u || wants_v || D::order() > 1 {
            spectral::watch_gaps(&entries::<D, _, _, _, _>(m), &spectral::values(&values), epsilon::<D, T>());
        }
        spectral::singular::<D>(&entries(m), &mut values, &mut left, &mut right, epsilon::<D, T>());
        set_derivatives(sigmas, &values);
        set_derivatives(u, &left);
        right.iter().enumerate().for_each(|(at, entry)| set_derivative(&mut v_t[transposed(at)], entry.derivative));
    }
    SVD { u: svd.u.filter(|_| wants_u), v_t: svd.v_t.filter(|_| wants_v), ..svd }
}

/// The SVD of `$m`, with its derivatives. A function would have to repeat the bounds of [`constant_svd`].
macro_rules! svd {
    ($m:ident, $wanted:expr, $ordered:expr, $limits:expr) => {{
        let m = parted($m.into_owned());
        constant_svd::<D, _, _, _, _>(&m, $ordered, $limits)
            .map(|svd| differentiate_svd::<D, _, _, _, _>(&m, $wanted, svd))
    }};
}

with_svd_bounds! {
    methods! { impl[T: ComplexField, R: DimMin<C>, C: Dim, S: Storage<T, R, C>,] Matrix<T, R, C, S>, }
    ByValue fn svd(m, u: bool, v: bool) -> SVD<T, R, C> = svd!(m, [u, v], true, None).expect(CONVERGES);
    ByValue fn svd_unordered(m, u: bool, v: bool) -> SVD<T, R, C> = svd!(m, [u, v], false, None).expect(CONVERGES);
    ByValue fn try_svd(m, u: bool, v: bool, eps: T::RealField, steps: usize) -> Option<SVD<T, R, C>>
        = svd!(m, [u, v], true, Some((eps, steps)));
    ByValue fn try_svd_unordered(m, u: bool, v: bool, eps: T::RealField, steps: usize) -> Option<SVD<T, R, C>>
        = svd!(m, [u, v], false, Some((eps, steps)));
    ByRef fn singular_values(m) -> OVector<T::RealField, DimMinimum<R, C>>
        = with_rules::<D, _>(m.clone_owned()).svd(false, false).singular_values;
    ByRef fn singular_values_unordered(m) -> OVector<T::RealField, DimMinimum<R, C>>
        = with_rules::<D, _>(m.clone_owned()).svd_unordered(false, false).singular_values;
    ByValue fn pseudo_inverse[] where [DefaultAllocator: Allocator<C, R>,] (m, eps: T::RealField)
        -> Result<OMatrix<T, C, R>, &'static str>
        = Decomposing(m, PhantomData::<D>).svd_unordered(true, true).pseudo_inverse(eps);
    ByValue fn polar[] where [
        DefaultAllocator: Allocator<DimMinimum<R, C>, R> + Allocator<R, R>
            + Allocator<DimMinimum<R, C>, DimMinimum<R, C>>,
    ] (m) -> (OMatrix<T, R, R>, OMatrix<T, R, C>) = {
        let eps = nalgebra::convert(5.0 * epsilon::<D, T>());
        with_rules::<D, _>(m).try_polar(eps, 0).expect(CONVERGES)
    };
    ByValue fn try_polar[] where [
        DefaultAllocator: Allocator<DimMinimum<R, C>, R> + Allocator<R, R>
            + Allocator<DimMinimum<R, C>, DimMinimum<R, C>>,
    ] (m, eps: T::RealField, steps: usize) -> Option<(OMatrix<T, R, R>, OMatrix<T, R, C>)>
        = Decomposing(m, PhantomData::<D>).try_svd_unordered(true, true, eps, steps)?.to_polar();
}

with_svd_bounds! {
    functions! { impl[T: ComplexField, R: DimMin<C>, C: Dim,] SVD<T, R, C>, }
    fn new(m: OMatrix<T, R, C>, u: bool, v: bool) -> SVD<T, R, C> = with_rules::<D, _>(m).svd(u, v);
    fn new_unordered(m: OMatrix<T, R, C>, u: bool, v: bool) -> SVD<T, R, C> = with_rules::<D, _>(m).svd_unordered(u, v);
    fn try_new(m: OMatrix<T, R, C>, u: bool, v: bool, eps: T::RealField, steps: usize) -> Option<SVD<T, R, C>>
        = with_rules::<D, _>(m).try_svd(u, v, eps, steps);
    fn try_new_unordered(m: OMatrix<T, R, C>, u: bool, v: bool, eps: T::RealField, steps: usize) -> Option<SVD<T, R, C>>
        = with_rules::<D, _>(m).try_svd_unordered(u, v, eps, steps);
}
