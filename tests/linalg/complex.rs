use adgen::differentiate;
use nalgebra::{Matrix2, Matrix4, Vector2};
use num_complex::Complex;

use crate::{assert_close, assert_smooth, refusal, wiggles};

#[differentiate]
fn root(x: &[f64]) -> [f64; 2] {
    let root = Complex::new(x[0], x[1]).sqrt();
    [root.re, root.im]
}

#[test]
fn a_root_on_the_axis_meets_the_cauchy_riemann_equations() {
    assert_close(root_at(&[4.0, 0.0]).jacobian().as_slice(), &[0.25, 0.0, 0.0, 0.25]);
}

#[differentiate]
fn functions(x: &[f64]) -> Vec<f64> {
    let z = Complex::new(x[0], x[1]);
    let all =
        [z.sqrt(), z.cbrt(), z.exp() / (1.0 + z), z.ln(), z.asin(), z.acos(), z.asinh(), z.powf(x[2]), z.powc(z - 0.5)];
    all.iter().flat_map(|z| [z.re, z.im]).chain([z.norm(), z.arg()]).collect()
}

#[test]
fn complex_functions_on_and_off_the_axes() {
    for x in [[0.5, 0.0, 0.0], [0.0, 0.4, 1.5], [0.3, -0.6, 2.0]] {
        assert_smooth!(functions_at, x);
    }
}

#[differentiate]
fn paired(x: &[f64]) -> Matrix4<Complex<f64>> {
    Matrix4::from_fn(|i, j| Complex::new(x[2 * (i + 4 * j)], x[2 * (i + 4 * j) + 1]))
}

#[differentiate]
fn determinant(x: &[f64]) -> Complex<f64> {
    paired(x).determinant()
}

#[differentiate]
fn determinant_of_factors(x: &[f64]) -> Complex<f64> {
    paired(x).lu().determinant()
}

#[test]
fn a_singular_complex_matrix_has_its_cofactors() {
    let mut x = wiggles(32);
    assert_smooth!(determinant_at, x);
    x[..8].fill(0.0);
    assert_smooth!(determinant_at, x);
    assert!(refusal(|| determinant_of_factors_at(&x).jacobian()).contains("singular matrix"));
}

#[differentiate]
fn by_reflections(x: &[f64]) -> Complex<f64> {
    let m = Matrix2::from_fn(|i, j| Complex::new(x[i + 2 * j], x[4 + i + 2 * j]));
    m.qr().solve(&Vector2::new(Complex::new(1.0, 2.0), Complex::new(3.0, 1.0))).unwrap().x
}

#[test]
fn a_complex_qr_is_refused_only_at_a_zero_pivot() {
    assert_smooth!(by_reflections_at, wiggles(8));
    let exchange = [0.0, 1.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    assert!(refusal(|| by_reflections_at(&exchange).jacobian()).contains("a pivot is zero"));
}

/// The exponential of `[0 z; w 0]` has cosh √(zw) on its diagonal, and z sinh √(zw) / √(zw) above that.
#[differentiate]
fn exponential(x: &[f64]) -> [Complex<f64>; 2] {
    let (zero, z, w) = (Complex::new(0.0, 0.0), Complex::new(x[0], x[1]), Complex::new(x[2], x[3]));
    let exponential = Matrix2::new(zero, z, w, zero).exp();
    [exponential[(0, 0)], exponential[(0, 1)]]
}

#[test]
fn the_exponential_of_a_complex_matrix() {
    assert_smooth!(exponential_at, [0.7, -1.9, 2.2, 0.4]);
    // Where it is nilpotent, the slopes by w are z / 2 and z² / 6.
    assert_close(exponential_at(&[1.0, 2.0, 0.0, 0.0]).jacobian().column(2).as_slice(), &[0.5, 1.0, -0.5, 2.0 / 3.0]);
}

#[differentiate]
fn raised(x: &[f64]) -> Complex<f64> {
    use num_traits::Pow;
    [Complex::new(x[0], x[1])].iter().map(|z| z.pow(2.0_f64) + z.pow(x[2])).sum()
}

#[test]
fn a_power_by_the_trait_takes_a_real_exponent() {
    let (z, jacobian) = (Complex::new(0.5, 1.5), raised_at(&[0.5, 1.5, 3.0]).jacobian());
    let (by_base, by_exponent) = (2.0 * z + 3.0 * z * z, z * z * z * z.ln());
    for (column, expected) in [(0, by_base), (2, by_exponent)] {
        assert!((Complex::new(jacobian[(0, column)], jacobian[(1, column)]) - expected).norm() < 1e-12);
    }
}
