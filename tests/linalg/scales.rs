//! Matrices in SI units: badly scaled, or stiff. Each input is a factor of size one on a physical value.

use adgen::differentiate;
use nalgebra::{Complex, Matrix2, Matrix3, Vector3};

use crate::{assert_same, wiggles};

const UNITS: [f64; 5] = [1e-16, 1e-12, 1.0, 1e12, 1e16];

/// A fast decay into a slow one that has a steady source, and an oscillator, in a unit that is the last input.
#[differentiate]
fn evolved(x: &[f64]) -> [f64; 5] {
    let unit = adgen::constant(x[2]);
    let chain = Matrix3::new(-1e12 * x[0], 0.0, 0.0, 1e12 * x[0], -x[1], unit, 0.0, 0.0, 0.0).exp();
    let swing = Matrix2::new(0.0, unit, -x[0] * x[0] / unit, 0.0).exp();
    let (zero, large) = (Complex::new(0.0, 0.0), Complex::new(unit, 0.0));
    let wave = Matrix2::new(Complex::new(-x[1], x[0]), large, zero, zero).exp();
    [chain.m21, chain.m23, swing.m12, wave.m11.im, Matrix2::new(-60.0 * x[1], unit, 0.0, 0.0).exp().m11]
}

#[differentiate]
fn solved_by_hand(x: &[f64]) -> [f64; 5] {
    let (unit, left) = (adgen::constant(x[2]), (-x[1]).exp());
    let daughter = left / (1.0 - x[1] / (1e12 * x[0]));
    [daughter, unit * (1.0 - left) / x[1], unit * x[0].sin() / x[0], left * x[0].sin(), (-60.0 * x[1]).exp()]
}

#[test]
fn an_exponential_keeps_its_slow_rates_beside_large_entries() {
    for unit in UNITS {
        assert_same!(evolved_at, solved_by_hand_at, [1.3, 0.7, unit], 1e-11);
    }
}

/// `a` in other units for its first and its last variable.
#[differentiate]
fn converted(a: Matrix3<f64>, unit: f64) -> Matrix3<f64> {
    let units = Vector3::new(unit, 1.0, 1.0 / unit.sqrt());
    Matrix3::from_fn(|i, j| a[(i, j)] * units[i] / units[j])
}

#[differentiate]
fn poles(x: &[f64]) -> [f64; 4] {
    let (omega, damping) = (adgen::constant(x[2]) * x[0], 0.1 * x[1]);
    let ringing = Matrix2::new(0.0, 1.0, -omega * omega, -2.0 * damping * omega).complex_eigenvalues()[0];
    let creeping = Matrix2::new(0.0, 1.0, -omega * omega, -25.0 * damping * omega).eigenvalues().unwrap();
    let stiff = Matrix3::new(-1e12 * x[0], 0.0, 0.0, 1e12 * x[0], -x[0], x[1], 0.0, x[1], -3.0).eigenvalues().unwrap();
    [ringing.re, ringing.im.abs(), creeping.max(), stiff.max()]
}

#[differentiate]
fn roots(x: &[f64]) -> [f64; 4] {
    let (omega, damping) = (adgen::constant(x[2]) * x[0], 0.1 * x[1]);
    let creeping = omega * (((12.5 * damping).powi(2) - 1.0).sqrt() - 12.5 * damping);
    let slow = (0.5 * (3.0 - x[0])).hypot(x[1]) - 0.5 * (x[0] + 3.0);
    [-damping * omega, omega * (1.0 - damping * damping).sqrt(), creeping, slow]
}

#[test]
fn simple_eigenvalues_have_derivatives_in_any_units() {
    for unit in [1e-6, 1.0, 1e8, 1e12] {
        assert_same!(poles_at, roots_at, [1.3, 1.1, unit], 1e-10);
    }
}

#[differentiate]
fn largest_pole(x: &[f64]) -> f64 {
    let a = converted(Matrix3::new(0.0, 1.0, 0.0, 0.0, 0.0, 1.0, -x[0], -x[1], -x[2]), adgen::constant(x[3]));
    a.complex_eigenvalues().iter().map(|z| z.re).fold(f64::MIN, f64::max)
}

#[test]
fn a_double_eigenvalue_has_none_in_any_units() {
    // The polynomial is (s + 1)² (s + 3).
    for unit in [1e-6, 1.0, 1e6] {
        let x = [3.0, 7.0, 5.0, unit];
        assert!(largest_pole_at(&x).gradient()[0].is_nan());
        assert!(largest_pole_at(&x).sparse_hessian().values().iter().any(|it| it.is_nan()));
    }
}

/// The eigenvalue nearest to zero, of a matrix of rank one in other units.
#[differentiate]
fn null_pole(x: &[f64]) -> f64 {
    let a =
        converted(Vector3::new(x[0], x[1], x[2]) * Vector3::new(x[3], x[4], x[5]).transpose(), adgen::constant(x[6]));
    let poles = a.complex_eigenvalues();
    poles[poles.map(|z| adgen::constant(z.norm())).imin()].re
}

#[test]
fn rounding_does_not_make_a_double_zero_simple() {
    for (entries, unit) in wiggles(240).chunks(6).zip([1.0, 1e3, 1e-3].into_iter().cycle()) {
        let x = [entries, &[unit]].concat();
        assert!(null_pole_at(&x).gradient()[0].is_nan(), "{x:?}");
    }
}

/// Results that do not depend on the units, which are the last two inputs: one for the whole matrix, and one that
/// sets its variables apart.
#[differentiate]
fn in_units(x: &[f64]) -> Vec<f64> {
    let (size, mixed) = (adgen::constant(x[6]), adgen::constant(x[7]));
    let a = Matrix3::new(x[0] + 3.0, x[1], x[2], x[1], x[3] + 5.0, x[4], x[2], x[4], x[5] + 7.0) * size;
    let units = Vector3::new(mixed, 1.0, 1.0 / mixed);
    let (graded, b) = (Matrix3::from_fn(|i, j| a[(i, j)] * units[i] * units[j]), units * size);
    let solutions = [
        graded.lu().solve(&b).unwrap(),
        graded.full_piv_lu().solve(&b).unwrap(),
        graded.cholesky().unwrap().solve(&b),
        graded.cholesky().unwrap().inverse() * b,
        graded.try_inverse().unwrap() * b,
    ];
    let mut all: Vec<f64> = solutions.iter().map(|it| it.dot(&units)).collect();
    let ones = Vector3::repeat(1.0);
    all.push(graded.cholesky().unwrap().l().m32 * mixed / size.sqrt());
    all.push(a.qr().solve(&ones).unwrap().sum() * size);
    all.push(a.svd(true, true).solve(&ones, 0.0).unwrap().sum() * size);
    all.push(a.polar().0.m12 / size);
    all.push(a.norm() / size + (a * ones).normalize().x + (a * ones).angle(&ones));
    all.push(a.symmetric_eigenvalues().max() / size + a.singular_values().min() / size);
    all.push(a.symmetric_eigen().eigenvectors.map(|it| it.powi(4)).sum());
    all.push(converted(a / size, mixed).exp().m22);
    all.push(converted(a, mixed.powf(0.25)).eigenvalues().unwrap().max() / size);
    all
}

#[differentiate]
fn in_no_units(x: &[f64]) -> Vec<f64> {
    in_units(&[x[0], x[1], x[2], x[3], x[4], x[5], 1.0, 1.0])
}

#[test]
fn solves_and_spectra_do_not_depend_on_the_units() {
    for units in [[1e12, 1e-6], [1e-12, 1e12]] {
        assert_same!(in_units_at, in_no_units_at, [wiggles(6), units.to_vec()].concat(), 1e-9);
    }
}
