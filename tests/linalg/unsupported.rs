//! nalgebra 0.33 has no rules. Under the feature `nalgebra-0-34` duals fit all of it, since the two share their simba.
//!
//! `.ci/release nalgebra` builds this as a crate of its own.

use adgen::differentiate;
use nalgebra::{Matrix, Matrix2, Quaternion, RealField, UnitQuaternion, Vector2, Vector3};

#[allow(dead_code)]
#[path = "../common/asserting.rs"]
mod asserting;

#[differentiate]
fn blended<T: RealField>(a: T, t: T) -> T {
    Vector2::repeat(a).lerp(&Vector2::zeros(), t)[0].clone()
}

#[differentiate]
fn at_a_shortcut(x: &[f64], which: usize) -> f64 {
    let (v, m) = (Vector3::from_row_slice(x), Matrix2::from_fn(|i, j| x[i + j]));
    match which {
        0 => UnitQuaternion::from_scaled_axis(v).i,
        1 => UnitQuaternion::from_euler_angles(x[0], x[1], x[2]).scaled_axis().x,
        2 => Matrix::lerp(&v, &v, x[0]).x,
        3 => Matrix::symmetric_eigen(m).eigenvalues.x,
        4 => Quaternion::from_imag(v).exp().i,
        _ => blended(x[0], x[1]),
    }
}

#[test]
fn a_call_that_needs_a_rule_names_the_versions() {
    for which in 0..6 {
        let message = asserting::refusal(|| at_a_shortcut_at(&[0.0; 3], which).gradient());
        assert!(message.contains("nalgebra 0.35, or 0.34"), "{which}: {message}");
    }
}

#[differentiate]
fn scaled(x: f64) -> f64 {
    x * Vector2::new(1.0, 2.0).lerp(&Vector2::new(3.0, 0.0), 0.5).x
}

#[test]
fn a_constant_may_be_of_any_version() {
    assert_eq!(scaled_at(1.0).gradient()[0], 2.0);
}

#[cfg(feature = "refused")]
#[differentiate]
fn length(x: &[f64]) -> f64 {
    let v = Vector2::new(x[0], x[1]);
    v.norm()
}
