use adgen::differentiate;
use nalgebra::{DMatrix, Matrix2, Matrix3, Matrix3x2, Vector3};

use crate::{assert_smooth, wiggles};

const DIAGONAL: [f64; 9] = [1.0, 0.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 7.0];

/// A function of a symmetric matrix, which neither the order nor the signs of the vectors affect.
#[differentiate]
fn sine(x: &[f64]) -> Matrix3<f64> {
    let eigen = Matrix3::from_column_slice(x).symmetric_eigen();
    eigen.eigenvectors * Matrix3::from_diagonal(&eigen.eigenvalues.map(|x| x.sin())) * eigen.eigenvectors.transpose()
}

#[differentiate]
fn largest(x: &[f64]) -> f64 {
    DMatrix::from_column_slice(3, 3, x).symmetric_eigenvalues().max()
}

#[test]
fn symmetric_eigenproblems_move_also_from_a_diagonal_matrix() {
    for x in [DIAGONAL.to_vec(), wiggles(9)] {
        assert_smooth!(sine_at, x);
        assert_smooth!(largest_at, x);
    }
}

#[differentiate]
fn vectors(x: &[f64]) -> Matrix3<f64> {
    Matrix3::from_column_slice(x).symmetric_eigen().eigenvectors
}

#[test]
fn the_vectors_of_a_double_eigenvalue_have_no_derivative_but_a_function_of_the_matrix_has() {
    let x = Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, 2.0));
    assert!(vectors_at(x.as_slice()).jacobian().column(1).iter().any(|it| it.is_nan()));
    assert!((sine_at(x.as_slice()).jacobian()[(1, 1)] - 1.0_f64.cos()).abs() < 1e-6);
}

#[differentiate]
fn singular(x: &[f64]) -> Vec<f64> {
    let a = Matrix3x2::from_column_slice(x);
    let svd = a.svd(true, true);
    let nearest = svd.u.unwrap() * svd.v_t.unwrap();
    nearest.iter().chain(&svd.singular_values).chain(&a.pseudo_inverse(1e-12).unwrap()).copied().collect()
}

#[test]
fn singular_values_and_their_vectors() {
    assert_smooth!(singular_at, wiggles(6));
    assert_smooth!(singular_at, [2.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
}

#[differentiate]
fn of_any_matrix(x: &[f64]) -> Vec<f64> {
    let a = Matrix2::from_column_slice(x);
    let cubes: f64 = a.complex_eigenvalues().iter().map(|z| (z * z * z).re).sum();
    a.exp().iter().copied().chain([cubes]).collect()
}

#[test]
fn eigenvalues_and_exponentials_of_any_matrix() {
    for x in [[1.0, 0.0, 0.0, 2.0], [0.3, 2.0, -1.5, 0.1], [1.0, 0.5, 0.2, -1.0]] {
        assert_smooth!(of_any_matrix_at, x);
    }
}

#[differentiate]
fn of_full_rank(x: &[f64]) -> Vec<f64> {
    let (square, tall) = (Matrix3::from_column_slice(x), Matrix3x2::from_column_slice(&x[..6]));
    let ((stretch, turn), wide) = (square.polar(), tall.transpose());
    let inverses = (tall.pseudo_inverse(1e-12).unwrap(), wide.pseudo_inverse(1e-12).unwrap());
    stretch.iter().chain(&turn).chain(&inverses.0).chain(&inverses.1).chain(&wide.polar().1).copied().collect()
}

#[test]
fn polar_factors_and_pseudo_inverses_are_smooth_at_the_identity() {
    assert_smooth!(of_full_rank_at, [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
    assert_smooth!(of_full_rank_at, wiggles(9));
}

#[differentiate]
fn of_rank_one(x: &[f64]) -> Vec<f64> {
    let product = Matrix2::new(x[0] * x[2], x[0] * x[3], x[1] * x[2], x[1] * x[3]);
    product.pseudo_inverse(1e-9).unwrap().iter().chain(&product.polar().0).copied().collect()
}

#[test]
fn they_are_smooth_at_a_constant_lower_rank() {
    assert_smooth!(of_rank_one_at, [1.0, 0.5, 2.0, -1.0]);
}
