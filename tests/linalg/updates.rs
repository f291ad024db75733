//! y ← αx + βy where β is zero, so that nalgebra does not read y.

use adgen::differentiate;
use nalgebra::{Complex, Matrix2, Vector2};

use crate::assert_smooth;

const AT_ZERO: [f64; 7] = [0.3, -0.7, 1.1, 0.2, 0.9, -0.4, 0.0];

#[differentiate]
fn updates(x: &[f64]) -> Vec<f64> {
    let (a, v) = (Matrix2::from_column_slice(&x[..4]), Vector2::new(x[4], x[5]));
    let (mut y, mut m) = (Vector2::new(x[1], 2.0), a.transpose());
    y.gemv(x[0], &a, &v, x[6]);
    m.gemm(2.0, &a, &a, x[6]);
    y.lerp(&v, 1.0 + x[6]).iter().chain(&y).chain(&m).copied().collect()
}

#[test]
fn an_update_follows_a_weight_that_is_zero() {
    assert_smooth!(updates_at, AT_ZERO);
}

#[differentiate]
fn rarer_updates(x: &[f64]) -> Vec<f64> {
    let (a, v, beta) = (Matrix2::from_column_slice(&x[..4]), Vector2::new(x[4], x[5]), x[6]);
    let (mut y, mut m, mut work) = ([v; 2], [a; 8], v);
    y[0].gemv_ad(2.0, &a, &v, beta);
    y[1].hegemv(2.0, &a, &v, beta);
    m[0].gerc(2.0, &v, &v, beta);
    m[1].gemm_ad(2.0, &a, &a, beta);
    m[2].cmpy(2.0, &a, &a, beta);
    m[3].cdpy(2.0, &a, &a.transpose(), beta);
    m[4].syger(2.0, &v, &v, beta);
    m[5].hegerc(2.0, &v, &v, beta);
    m[6].quadform_with_workspace(&mut work, 2.0, &a, &a, beta);
    m[7].quadform_tr_with_workspace(&mut work, 2.0, &a, &a, beta);
    y.iter().flatten().chain(m.iter().flatten()).copied().collect()
}

#[test]
fn so_do_adjoint_symmetric_and_componentwise_updates() {
    assert_smooth!(rarer_updates_at, AT_ZERO);
    assert_eq!(rarer_updates_at(&AT_ZERO).value().as_slice(), rarer_updates(&AT_ZERO));
}

#[differentiate]
fn complex_update(x: &[f64]) -> Vec<f64> {
    let v = Vector2::new(Complex::new(x[0], x[1]), Complex::new(x[2], x[3]));
    let mut y = v;
    y.axpy(Complex::new(x[4], x[5]), &v, Complex::new(0.0, x[6]));
    let far_end = y.lerp(&v, Complex::new(1.0, x[6]));
    y.iter().chain(&far_end).flat_map(|z| [z.re, z.im]).collect()
}

#[test]
fn so_does_a_complex_update() {
    assert_smooth!(complex_update_at, AT_ZERO);
}

#[differentiate]
fn converted<T: nalgebra::RealField>(x: T, factor: f64) -> T {
    x * nalgebra::convert(factor)
}

#[test]
fn a_conversion_keeps_its_derivative() {
    assert_eq!(converted_at(2.0, 3.0).gradient().as_slice(), [3.0, 2.0]);
}
