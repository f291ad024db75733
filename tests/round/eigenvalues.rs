//! Functions of a symmetric matrix, written by its eigenvectors, where eigenvalues are equal or close.

use adgen::differentiate;
use nalgebra::Matrix3;

use crate::assert_same;

const WEIGHTS: Matrix3<f64> = Matrix3::new(1.0, 0.4, -0.7, 2.0, -1.0, 0.3, 0.5, 1.5, 0.8);
const GAPS: [f64; 8] = [0.0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-5, 1e-4, 1e-2];

#[differentiate]
fn symmetric(x: &[f64]) -> Matrix3<f64> {
    Matrix3::new(x[0], x[3], x[4], x[3], x[1], x[5], x[4], x[5], x[2])
}

/// The root by the iteration of Denman and Beavers, which knows no eigenvalues.
#[differentiate]
fn root(m: Matrix3<f64>) -> Matrix3<f64> {
    let (mut y, mut z) = (m, Matrix3::identity());
    for _ in 0..12 {
        (y, z) = (0.5 * (y + z.try_inverse().unwrap()), 0.5 * (z + y.try_inverse().unwrap()));
    }
    y
}

#[differentiate]
fn weighted_root(x: &[f64], by_vectors: bool) -> f64 {
    if !by_vectors {
        return root(symmetric(x)).dot(&WEIGHTS);
    }
    let mut eigen = symmetric(x).symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = value.sqrt());
    eigen.recompose().dot(&WEIGHTS)
}

#[differentiate]
fn ogden(x: &[f64], by_values: bool) -> f64 {
    let m = symmetric(x);
    if by_values { m.symmetric_eigenvalues().map(|value| value.powf(1.5)).sum() } else { (m * root(m)).trace() }
}

#[differentiate]
fn rotation(f: Matrix3<f64>, by_vectors: bool) -> f64 {
    if !by_vectors {
        return (f * root(f.transpose() * f).try_inverse().unwrap()).dot(&WEIGHTS);
    }
    let svd = f.svd(true, true);
    (svd.u.unwrap() * svd.v_t.unwrap()).dot(&WEIGHTS)
}

#[test]
fn a_root_an_energy_and_a_rotation() {
    for gap in GAPS {
        for x in [[1.0, 1.0 + gap, 1.0 - gap, 0.0, 0.3 * gap, 0.0], [2.0, 2.0, 2.0 + gap, 1.0, 1.0, 1.0]] {
            assert_same!(weighted_root_at(&x, true), weighted_root_at(&x, false));
            assert_same!(ogden_at(&x, true), ogden_at(&x, false));
            assert_same!(rotation_at(symmetric(&x), true), rotation_at(symmetric(&x), false));
        }
    }
}

#[differentiate]
fn uniaxial(along: f64, across: f64, by_vectors: bool) -> f64 {
    weighted_root(&[along, across, across, 0.0, 0.0, 0.0], by_vectors)
}

#[test]
fn eigenvalues_that_are_equal_at_every_point() {
    assert_same!(uniaxial_at(1.3, 0.8, true), uniaxial_at(1.3, 0.8, false));
}

#[differentiate]
fn first_axis(x: &[f64]) -> f64 {
    let eigen = symmetric(x).symmetric_eigen();
    let axis = eigen.eigenvectors.column(eigen.eigenvalues.imin());
    axis[0] * axis[1]
}

#[test]
fn what_depends_on_the_choice_of_vectors_is_nan() {
    let x = [1.0, 1.0, 2.0, 0.0, 0.0, 0.0];
    assert!(first_axis_at(&x).gradient()[3].is_nan());
    assert!(crate::dense(&first_axis_at(&x).sparse_jacobian())[3].is_nan());
}
