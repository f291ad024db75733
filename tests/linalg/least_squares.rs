//! What an SVD gives that is smooth at equal singular values, against formulas that take no SVD.

use adgen::differentiate;
use nalgebra::{DMatrix, DVector, Matrix2, Matrix2x3, Matrix3, Matrix3x2, Matrix4, RealField, Vector2, Vector3};

use crate::{GAPS, assert_close, assert_same, assert_smooth, wiggles};

fn gaps() -> impl Iterator<Item = f64> {
    GAPS.into_iter().chain([0.0])
}

#[differentiate]
fn solved<T: RealField + Copy>(a: Matrix2x3<T>, b: Vector2<T>) -> Vector3<T> {
    a.svd(true, true).solve(&b, T::default_epsilon()).unwrap()
}

#[differentiate]
fn fits(x: &[f64]) -> Vec<f64> {
    let (tall, b) = (Matrix3x2::from_column_slice(&x[..6]), Vector3::new(x[6], 2.0, -1.0));
    let svd = DMatrix::from_column_slice(3, 2, &x[..6]).svd(true, true);
    assert!(svd.rank(1e-9) == 2);
    let fit = svd.solve(&DVector::from_column_slice(b.as_slice()), 1e-12).unwrap();
    let again = tall.try_svd_unordered(true, true, 1e-15, 0).unwrap().pseudo_inverse(1e-12).unwrap() * b;
    let whole = svd.recompose().unwrap();
    fit.iter().chain(&again).chain(&solved(tall.transpose(), b.xy())).copied().chain([whole.sum()]).collect()
}

#[differentiate]
fn by_normal_equations(x: &[f64]) -> Vec<f64> {
    let (tall, b) = (Matrix3x2::from_column_slice(&x[..6]), Vector3::new(x[6], 2.0, -1.0));
    let inverse = tall.tr_mul(&tall).try_inverse().unwrap();
    let fit = inverse * tall.tr_mul(&b);
    fit.iter().chain(&fit).chain(&(tall * inverse * b.xy())).copied().chain([tall.sum()]).collect()
}

#[test]
fn a_fit_is_smooth_where_the_columns_are_orthonormal() {
    for gap in gaps() {
        assert_same!(fits_at, by_normal_equations_at, [2.0 + gap, 1.0, 2.0, 1.0, 2.0, -2.0, 0.5], 1e-12);
    }
    assert_same!(fits_at, by_normal_equations_at, wiggles(7), 1e-12);
}

/// The Laplacian of four points, each joined to each.
#[differentiate]
fn laplacian(x: &[f64]) -> Matrix4<f64> {
    let mut laplacian = Matrix4::zeros();
    for (at, (i, j)) in [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)].into_iter().enumerate() {
        laplacian[(i, i)] += x[at];
        laplacian[(j, j)] += x[at];
        laplacian[(i, j)] -= x[at];
        laplacian[(j, i)] -= x[at];
    }
    laplacian
}

#[differentiate]
fn potentials(x: &[f64]) -> Vec<f64> {
    let (a, current) = (laplacian(x), nalgebra::Vector4::x());
    let solution = a.svd(true, true).solve(&current, 1e-9).unwrap();
    solution.iter().chain(&(a.pseudo_inverse(1e-9).unwrap() * current)).copied().collect()
}

#[differentiate]
fn grounded(x: &[f64]) -> Vec<f64> {
    let solution = laplacian(x).add_scalar(0.25).lu().solve(&nalgebra::Vector4::x()).unwrap();
    solution.iter().chain(&solution).copied().collect()
}

#[test]
fn a_network_of_equal_conductors_has_a_smooth_pseudo_inverse() {
    for gap in gaps() {
        assert_same!(potentials_at, grounded_at, [1.0 + gap, 1.0, 1.0 - gap, 1.0, 1.0, 1.0], 1e-10);
    }
}

/// Two factors of rank two, whose product has null spaces that move.
#[differentiate]
fn factors(x: &[f64]) -> (DMatrix<f64>, DMatrix<f64>) {
    let left = DMatrix::from_column_slice(5, 2, &[x[0], 0.0, x[1], 0.0, 0.0, 0.0, 1.0, 0.0, x[2], 0.0]);
    (left, DMatrix::from_row_slice(2, 4, &[1.0, 0.0, x[3], 0.0, 0.0, 1.0, x[1], x[2]]))
}

#[differentiate]
fn of_a_product(x: &[f64]) -> Vec<f64> {
    let (left, right) = factors(x);
    let (tall, b) = (left * right, DVector::from_vec(vec![1.0, -2.0, 3.0, 0.5, 1.5]));
    let (wide, c) = (tall.transpose(), b.rows(0, 4).into_owned());
    let all = [
        tall.clone().svd(true, true).solve(&b, 1e-9).unwrap().sum(),
        (tall.pseudo_inverse(1e-9).unwrap() * &b).sum(),
        wide.clone().svd(true, true).solve(&c, 1e-9).unwrap().sum(),
        (wide.pseudo_inverse(1e-9).unwrap() * &c).sum(),
    ];
    all.to_vec()
}

#[differentiate]
fn of_its_factors(x: &[f64]) -> Vec<f64> {
    let (left, right) = factors(x);
    let core = (left.tr_mul(&left) * &right * right.transpose()).try_inverse().unwrap();
    let (inverse, b) = (right.transpose() * core * left.transpose(), DVector::from_vec(vec![1.0, -2.0, 3.0, 0.5, 1.5]));
    let (tall, wide) = ((&inverse * &b).sum(), inverse.tr_mul(&b.rows(0, 4).into_owned()).sum());
    vec![tall, tall, wide, wide]
}

#[test]
fn a_constant_lower_rank_is_smooth_at_equal_singular_values() {
    for gap in gaps() {
        assert_same!(of_a_product_at, of_its_factors_at, [1.0 + gap, 0.0, 0.0, 0.0], 1e-11);
    }
    assert_same!(of_a_product_at, of_its_factors_at, wiggles(4), 1e-11);
}

#[differentiate]
fn truncated(x: &[f64]) -> Vector3<f64> {
    Matrix3::from_column_slice(x).svd(true, true).solve(&Vector3::new(1.0, 2.0, 3.0), 1.5).unwrap()
}

#[test]
fn a_singular_value_that_is_cut_off_still_turns_the_others() {
    assert_smooth!(truncated_at, [2.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 1.0]);
    assert_smooth!(truncated_at, [2.0, 0.3, 0.1, -0.2, 1.0, 0.0, 0.4, 0.1, 0.5]);
    assert_smooth!(truncated_at, [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
}

#[differentiate]
fn polar_angle(x: &[f64]) -> [f64; 2] {
    let a = Matrix2::from_column_slice(x);
    let turn = a.svd(true, true).to_polar().unwrap().1;
    [turn.m21.atan2(turn.m11), a.polar().0.trace()]
}

#[differentiate]
fn in_closed_form(x: &[f64]) -> [f64; 2] {
    [(x[1] - x[2]).atan2(x[0] + x[3]), (x[1] - x[2]).hypot(x[0] + x[3])]
}

#[differentiate]
fn aligning(x: &[f64]) -> Matrix3<f64> {
    let turn = Matrix3::from_column_slice(x).polar().1;
    let normal = turn.column(0).cross(&turn.column(1));
    Matrix3::from_columns(&[turn.column(0).into_owned(), turn.column(1).into_owned(), normal])
}

#[differentiate]
fn nearest_rotation(x: &[f64]) -> Matrix3<f64> {
    // Where a singular value is zero, nalgebra may choose the reflection.
    let a = Matrix3::from_column_slice(x);
    let side = adgen::constant(a).polar().1.determinant().signum();
    nalgebra::Rotation3::from_matrix(&(a * Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, side)))).into_inner()
}

#[test]
fn the_polar_rotation_is_smooth_at_equal_values_and_at_one_that_is_zero() {
    for gap in gaps() {
        assert_same!(polar_angle_at, in_closed_form_at, [0.6 + gap, 0.8, -0.8, 0.6], 1e-11);
        assert_same!(aligning_at, nearest_rotation_at, [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, gap], 1e-10);
    }
    for gap in GAPS {
        assert_same!(polar_angle_at, in_closed_form_at, [1.0, 2.0, 2.0, 4.0 + gap], 1e-11);
    }
}

#[differentiate(wrt(scale))]
fn with_the_factors_in_other_places(scale: f64, data: &DMatrix<f64>) -> [f64; 4] {
    let b = DVector::from_element(2, scale);
    let (constant, moving) = (data.clone().svd(true, true), (data * scale).svd(true, true));
    let small = (Matrix2::new(2.0, 0.0, 0.0, 1.0) * scale).svd(true, true);
    let solve = move |b: Vector2<f64>| small.solve(&b, 0.0).unwrap().x;
    assert!((data * scale).svd(false, true).solve(&b, 0.0).is_err() && moving.solve(&b, -1.0).is_err());
    [
        constant.solve(&b, 0.0).unwrap()[0],
        moving.singular_values[0] + moving.singular_values.iter().sum::<f64>(),
        solve(Vector2::x()),
        small.pseudo_inverse(0.0).unwrap().m22,
    ]
}

#[test]
fn the_factors_may_be_constant_or_read_or_copied() {
    let data = DMatrix::from_row_slice(2, 2, &[2.0, 0.0, 0.0, 1.0]);
    assert_close(with_the_factors_in_other_places_at(1.0, &data).jacobian().as_slice(), &[0.5, 5.0, -0.5, -1.0]);
}

#[differentiate]
fn design<T: RealField + Copy>(_: usize, entry: T) -> Matrix2<T> {
    Matrix2::identity() * entry
}

#[differentiate]
fn by_constants_that_seem_active(x: &[f64]) -> [f64; 3] {
    let parts = (Matrix2::new(2.0, 0.0, 0.0, 2.0), Vector2::new(x[0], x[1]));
    let svd = parts.0.svd(true, true);
    let mut filled = Matrix2::zeros();
    let empty = filled.svd(true, true).rank(0.5);
    filled[(0, 0)] = x[0];
    [
        svd.solve(&parts.1, 1e-9).unwrap().x * svd.singular_values.max(),
        design(x.len() + empty, 4.0).svd(true, true).solve(&parts.1, 1e-9).unwrap().y,
        (svd.pseudo_inverse(1e-9).unwrap() * filled).m11,
    ]
}

#[test]
fn a_constant_matrix_takes_a_differentiated_right_side() {
    assert_close(by_constants_that_seem_active_at(&[1.0, 2.0]).jacobian().as_slice(), &[1.0, 0.0, 0.5, 0.0, 0.25, 0.0]);
}
