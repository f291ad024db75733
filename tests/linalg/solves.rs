use adgen::differentiate;
use nalgebra::linalg::LU;
use nalgebra::{DMatrix, DVector, Dyn, Matrix2, Matrix3, Matrix3x2, Matrix4, Vector2, Vector3};

use crate::{assert_close, assert_smooth, wiggles};

#[differentiate]
fn by_each_factorization(x: &[f64]) -> Vec<f64> {
    let (a, b) = (Matrix3::from_column_slice(&x[..9]), Matrix3x2::from_column_slice(&x[9..]));
    let heavy = a + Matrix3::identity() * 4.0;
    let mut in_place = b;
    let qr = a.qr();
    qr.solve_mut(&mut in_place);
    let solutions = [
        a.lu().solve(&b).unwrap(),
        heavy.cholesky().unwrap().solve(&b),
        in_place,
        heavy.solve_lower_triangular(&b).unwrap(),
        a.full_piv_lu().solve(&b).unwrap(),
        a.try_inverse().unwrap() * b,
    ];
    solutions.iter().flatten().copied().collect()
}

#[test]
fn each_factorization_solves() {
    assert_smooth!(by_each_factorization_at, wiggles(15));
    let mut diagonal = [0.0; 15];
    (diagonal[0], diagonal[4], diagonal[8]) = (1.0, -2.0, 3.0);
    assert_smooth!(by_each_factorization_at, diagonal);
}

#[differentiate]
fn shifted(x: &[f64]) -> f64 {
    let a = Matrix2::new(x[0], 1.0, 1.0, x[0]);
    let b = Vector2::new(1.0, 1.0);
    a.lu().solve(&b).unwrap().x + a.qr().solve(&b).unwrap().y + a.cholesky().unwrap().solve(&b).x
}

#[test]
fn solutions_have_every_order() {
    // Each term is 1 / (x + 1).
    let series = shifted_at(&[3.0]).taylor(&adgen::nalgebra::DMatrix::from_fn(1, 6, |_, k| f64::from(k == 0)));
    let want: Vec<f64> = (0..=6).map(|k| 0.75 * (-0.25_f64).powi(k)).collect();
    assert_close(series.as_slice(), &want);
}

#[differentiate]
fn with_constant_matrix(x: &[f64]) -> Vector3<f64> {
    let a = Matrix3::<f64>::new(4.0, 1.0, 0.5, 1.0, 3.0, -1.0, 0.5, -1.0, 9.0);
    let (lu, b) = (a.lu(), Vector3::new(x[0] * x[1], x[1], x[2].sin()));
    lu.solve(&b).unwrap() + a.qr().solve(&b).unwrap() + a.cholesky().unwrap().solve(&b)
}

#[differentiate(skip(factors))]
fn with_given_factors(b: &DVector<f64>, factors: &LU<f64, Dyn, Dyn>) -> DVector<f64> {
    factors.solve(b).unwrap()
}

#[test]
fn constant_factors_solve_for_differentiated_sides() {
    assert_smooth!(with_constant_matrix_at, wiggles(3));
    let a = DMatrix::from_vec(4, 4, wiggles(16));
    let jacobian = with_given_factors_at(&DVector::zeros(4), &a.clone().lu()).jacobian();
    assert_close(jacobian.as_slice(), a.try_inverse().unwrap().as_slice());
}

#[differentiate]
fn last_unknown(factors: &LU<f64, Dyn, Dyn>, b: &DVector<f64>) -> f64 {
    factors.solve(b).unwrap()[2]
}

#[differentiate]
fn reading_the_factors(x: &[f64]) -> Vec<f64> {
    let a = DMatrix::from_fn(3, 3, |i, j| x[i + 3 * j] + if i == j { 3.0 } else { 0.0 });
    let b = DVector::from_element(3, 1.0);
    let Some(cholesky) = a.clone().cholesky() else { return Vec::new() };
    let (lu, passed_on) = (a.clone().lu(), a.lu());
    vec![
        cholesky.solve(&b)[0],
        cholesky.l()[(2, 1)],
        cholesky.ln_determinant(),
        lu.determinant(),
        last_unknown(&passed_on, &b),
    ]
}

#[test]
fn factors_can_be_read_and_passed_on() {
    assert_smooth!(reading_the_factors_at, wiggles(9));
}

#[differentiate(forward_vector)]
fn narrow(x: f32) -> Option<f32> {
    Some(Matrix2::new(x, 1.0, 1.0, x).lu().solve(&Vector2::new(1.0, 1.0))?.x)
}

#[test]
fn single_precision_solves_and_singular_matrices_fail() {
    assert_eq!(g_narrow(1.0, 1.0), None);
    let (value, slope) = g_narrow(3.0, 1.0).unwrap();
    assert_eq!(Some(value), narrow(3.0));
    assert!((slope + 0.0625_f64).abs() < 1e-7);
}

#[differentiate]
fn determinant(x: &[f64]) -> f64 {
    let n = x.len().isqrt();
    DMatrix::from_column_slice(n, n, x).determinant()
}

#[test]
fn a_determinant_has_its_cofactors_also_where_it_is_zero() {
    let singular = Matrix4::from_diagonal(&[2.0, 0.0, 3.0, 5.0].into());
    let mut cofactors = [0.0; 16];
    cofactors[5] = 30.0;
    assert_close(determinant_at(singular.as_slice()).gradient().as_slice(), &cofactors);
    assert_smooth!(determinant_at, *singular.as_slice());
    assert_smooth!(determinant_at, [1.0; 16]);
    assert_smooth!(determinant_at, wiggles(25));
    determinant_at(&wiggles(144)).check().unwrap();
}

#[differentiate]
fn assembled(x: &[f64]) -> f64 {
    let mut a = DMatrix::identity(3, 2);
    a[(2, 1)] += x[0];
    let (borrowed, square) = (&Matrix3x2::from_column_slice(x), Matrix2::from_column_slice(&x[..4]));
    let r: DMatrix<f64> = a.qr().r();
    r.sum() + borrowed.qr().q().sum() + nalgebra::QR::new(square).r().sum() + square.col_piv_qr().r().sum()
}

#[test]
fn the_factors_of_qr_can_be_read() {
    assert_smooth!(assembled_at, wiggles(6));
}
