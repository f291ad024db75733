//! Decompositions that are spelled by path, and the factors of constant matrices.

use adgen::differentiate;
use nalgebra::linalg::{
    Bidiagonal, Cholesky, FullPivLU, Hessenberg, LU, QR, SVD, Schur, SymmetricEigen, SymmetricTridiagonal, UDU,
};
use nalgebra::{Complex, ComplexField, Matrix, Matrix2, Matrix3, Matrix3x2, U3, Vector2, Vector3};

use crate::{assert_close, assert_smooth, refusal};

/// At zero it is diagonal, and nalgebra's iterations take no step.
#[differentiate]
fn coupled(x: f64) -> Matrix2<f64> {
    Matrix2::new(1.0, x, x, 3.0)
}

#[differentiate]
fn recomposed<T: ComplexField>(m: Matrix2<T>) -> Matrix2<T> {
    m.clone().symmetric_eigen().recompose() + m.svd(true, true).recompose().unwrap()
}

#[differentiate]
fn by_path(x: f64) -> [f64; 7] {
    let udu = UDU::new(coupled(x)).unwrap();
    [
        SymmetricEigen::new(coupled(x)).recompose().m21,
        SVD::new(coupled(x), true, true).recompose().unwrap().m21,
        (udu.u * udu.d_matrix() * udu.u.transpose()).m21,
        Matrix::symmetric_eigen(coupled(x)).recompose().m21,
        Matrix2::svd(coupled(x), true, true).recompose().unwrap().m21,
        Matrix::lerp(&Vector2::new(1.0, 0.0), &Vector2::new(2.0, 0.0), 1.0 + x).x,
        recomposed(coupled(x)).m21 / 2.0,
    ]
}

#[test]
fn a_rule_is_found_by_path_and_under_any_bound() {
    assert_close(by_path_at(0.0).jacobian().as_slice(), &[1.0; 7]);
}

#[differentiate]
fn unruled(x: f64, which: usize) -> f64 {
    let (m, z) = (coupled(x), coupled(x).map(|re| Complex::new(re, 0.0)));
    match which {
        0 => Hessenberg::new(m).h().m21,
        1 => Bidiagonal::new(m).d().m12,
        2 => SymmetricTridiagonal::new(m).recompose().m21,
        3 => Schur::try_new(m, 1e-15, 0).unwrap().unpack().1.m12,
        4 => Matrix::hessenberg(m).h().m21,
        5 => SymmetricEigen::new(z).eigenvalues.x,
        6 => Matrix::singular_values(&z).x,
        _ => z.symmetric_eigenvalues().x,
    }
}

#[test]
fn a_refusal_holds_by_path() {
    for which in 0..8 {
        let message = refusal(|| unruled_at(0.0, which).gradient());
        assert!(message.contains("no rule"), "{which}: {message}");
    }
}

const PRIOR: Matrix3<f64> = Matrix3::new(2.0, 3.0, -1.0, 3.0, 7.0, 0.5, -1.0, 0.5, 9.0);

#[differentiate]
fn updated(x: &[f64]) -> Vec<f64> {
    let mut root = PRIOR.cholesky().unwrap();
    root.rank_one_update(&Vector3::new(x[0], x[1], 0.0), x[2]);
    let grown = Matrix2::<f64>::identity().cholesky().unwrap().insert_column(2, Vector3::new(x[0], x[1], 5.0));
    [root.l(), grown.l()].iter().flatten().copied().collect()
}

#[test]
fn a_constant_factor_is_updated() {
    assert_smooth!(updated_at, [0.4, -0.7, 1.5]);
    assert_smooth!(updated_at, [0.0, 0.0, 1.5]);
}

#[differentiate]
fn solved(
    (lu, full): (&LU<f64, U3, U3>, &FullPivLU<f64, U3, U3>),
    root: &Cholesky<f64, U3>,
    (qr, svd): (&QR<f64, U3, U3>, &SVD<f64, U3, U3>),
    b: Vector3<f64>,
) -> [Vector3<f64>; 5] {
    [lu.solve(&b).unwrap(), full.solve(&b).unwrap(), root.solve(&b), qr.solve(&b).unwrap(), svd.solve(&b, 0.0).unwrap()]
}

#[differentiate]
fn by_constant_factors(b: Vector3<f64>) -> [Vector3<f64>; 5] {
    solved((&PRIOR.lu(), &PRIOR.full_piv_lu()), &PRIOR.cholesky().unwrap(), (&PRIOR.qr(), &PRIOR.svd(true, true)), b)
}

#[test]
fn constant_factors_are_passed_on() {
    let jacobian = by_constant_factors_at(Vector3::new(1.0, 0.0, -2.0)).jacobian();
    for first in (0..15).step_by(3) {
        assert_close(jacobian.rows(first, 3).into_owned().as_slice(), PRIOR.try_inverse().unwrap().as_slice());
    }
}

#[differentiate(wrt(x))]
fn either(m: Matrix3x2<f64>, x: f64) -> (Matrix3x2<f64>, Matrix2<f64>) {
    let factors = if x > 0.0 { (m * x).qr() } else { m.qr() };
    (factors.q(), factors.r())
}

#[test]
fn a_lifted_qr_is_exact() {
    for entries in [[1.0, 2.0, -3.0, 0.5, 0.1, 7.0], [-1.0, 2.0, 3.0, -9.0, 0.3, 0.0], [0.0, 0.0, 0.0, 1.0, -2.0, 3.0]]
    {
        let m = Matrix3x2::from_column_slice(&entries);
        let (q, r) = either(m, -1.0);
        let lifted = either_at(m, -1.0).taylor(&adgen::nalgebra::DMatrix::identity(1, 1));
        assert_eq!(lifted.column(0).as_slice(), [q.as_slice(), r.as_slice()].concat());
    }
}
