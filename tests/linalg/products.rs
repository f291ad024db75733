use adgen::differentiate;
use nalgebra::{DMatrix, DVector};

use crate::counting::{HELD, PEAK};
use crate::wiggles;

fn matrix(rows: usize, columns: usize, skipped: usize) -> DMatrix<f64> {
    DMatrix::from_column_slice(rows, columns, &wiggles(skipped + rows * columns)[skipped..])
}

#[track_caller]
fn assert_near(got: &[f64], want: &[f64]) {
    assert_eq!(got.len(), want.len());
    assert!(
        got.iter().zip(want).all(|(got, want)| (got - want).abs() <= 1e-10 * (1.0 + want.abs())),
        "{got:?}\n{want:?}"
    );
}

#[differentiate(forward_vector, reverse)]
fn product(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    a * b
}

#[test]
fn a_product_in_every_mode() {
    let (a, b, u) = (matrix(11, 13, 0), matrix(13, 9, 200), matrix(11, 9, 400));
    let (g_a, g_b) = (matrix(11, 13, 600), matrix(13, 9, 800));
    let (value, tangent) = g_product(&a, &g_a, &b, &g_b);
    assert_eq!(value, &a * &b);
    assert_near(tangent.as_slice(), (&g_a * &b + &a * &g_b).as_slice());

    let adjoints = [(&u * b.transpose()).as_slice(), (a.transpose() * &u).as_slice()].concat();
    assert_near(product_at(&a, &b).vec_jac(u.as_slice()).as_slice(), &adjoints);
    assert_near(product_at(&a, &b).wrt(&["b"]).vec_jac(u.as_slice()).as_slice(), &adjoints[a.len()..]);
    let (mut a_b, mut b_b) = (a.map(|_| [0.0; 2]), b.map(|_| [0.0; 2]));
    product_b(&a, &mut a_b, &b, &mut b_b, u.map(|u| [0.0, u]));
    assert_near(&a_b.iter().chain(&b_b).map(|lanes| lanes[1]).collect::<Vec<_>>(), &adjoints);

    let jacobian = product_at(&a, &b).jacobian();
    assert_near(jacobian.tr_mul(&adgen::nalgebra::DVector::from_column_slice(u.as_slice())).as_slice(), &adjoints);
    assert_near(
        product_at(&a, &b).jac_mat(&adgen::nalgebra::DMatrix::identity(260, 260)).as_slice(),
        jacobian.as_slice(),
    );
    assert_eq!(product_at(&a, &b).sparsity().nnz(), 11 * 9 * 2 * 13);
}

#[differentiate]
fn roots(a: &DMatrix<f64>, x: &DVector<f64>) -> f64 {
    (a * x).iter().map(|y| y.sqrt()).sum()
}

#[test]
fn a_zero_still_wins_over_an_infinite_adjoint() {
    let (mut a, x) = (DMatrix::identity(40, 40), DVector::from_element(40, 0.25));
    a[(0, 0)] = 0.0;
    let gradient = roots_at(&a, &x).wrt(&["x"]).gradient();
    assert_eq!(gradient.as_slice(), [&[0.0][..], &[1.0; 39]].concat());
}

#[differentiate]
fn many_sides(a: &DMatrix<f64>, b: &DMatrix<f64>) -> f64 {
    let heavy = a * a.transpose() + DMatrix::identity(a.nrows(), a.nrows());
    let by_lu = heavy.clone().lu().solve(b).unwrap();
    let by_qr = (a + &heavy).qr().solve(&by_lu).unwrap();
    (a * 0.1 + heavy).cholesky().unwrap().solve(&by_qr).norm_squared()
}

#[test]
fn solves_with_many_right_sides() {
    let (a, b) = (matrix(16, 16, 0) * 0.3, matrix(16, 6, 300));
    many_sides_at(&a, &b).check().unwrap();
    // Series come from the operation tape, which follows each multiplication.
    let v = adgen::nalgebra::DMatrix::from_column_slice(a.len() + b.len(), 1, &wiggles(a.len() + b.len()));
    let slope = many_sides_at(&a, &b).taylor(&v)[(0, 1)];
    assert_near(
        &[many_sides_at(&a, &b).gradient().dot(&v), many_sides_at(&a, &b).jac_vec(v.as_slice())[0]],
        &[slope; 2],
    );
}

#[test]
fn the_tape_grows_with_the_matrices_and_not_with_the_work() {
    let n = 64;
    let (a, b) = (matrix(n, n, 0) / 64.0, matrix(n, n, 9));
    PEAK.set(HELD.get());
    let before = HELD.get();
    many_sides_at(&a, &b).gradient();
    let bytes = (PEAK.get() - before) as usize;
    assert!(bytes < 24 * n * n * n, "{bytes}");
}

#[differentiate]
fn hilbert(x: f64) -> f64 {
    let a = DMatrix::from_fn(12, 12, |i, j| 1.0 / (i + j + 1) as f64);
    let b = &a * DMatrix::from_element(12, 12, 1.0) * x;
    a.lu().solve(&b).unwrap().column(0).sum()
}

#[test]
fn many_right_sides_cost_no_digits() {
    for slope in [hilbert_at(1.0).gradient()[0], hilbert_at(1.0).jac_vec(&[1.0])[0]] {
        assert!((slope - 12.0).abs() < 1e-5, "{slope}");
    }
}
