//! Half turns and parallel vectors, where an angle that comes from a cosine has no digits left.

use std::f64::consts::PI;

use adgen::differentiate;
use nalgebra::{DVector, Quaternion, Rotation3, UnitQuaternion, Vector3};

use crate::{GAPS, assert_close, assert_same, assert_smooth};

const ARM: Vector3<f64> = Vector3::new(1.0, 2.0, -0.5);

#[differentiate]
fn through_a_matrix(x: &[f64]) -> Vec<f64> {
    let turn = Rotation3::new(Vector3::from_column_slice(x));
    let (axis, angle) = turn.axis_angle().unwrap();
    vec![
        turn.scaled_axis().dot(&ARM),
        turn.axis().unwrap().dot(&ARM),
        axis.dot(&ARM) + angle,
        turn.angle(),
        Rotation3::identity().angle_to(&turn),
        (turn.powf(0.3) * ARM).x,
        (Rotation3::identity().slerp(&turn, 0.3) * ARM).x,
        UnitQuaternion::from_rotation_matrix(&turn).scaled_axis().dot(&ARM),
    ]
}

#[differentiate]
fn from_the_vector(x: &[f64]) -> Vec<f64> {
    let v = Vector3::from_column_slice(x);
    let (along, angle, part) = (v.dot(&ARM), v.norm(), (Rotation3::new(0.3 * v) * ARM).x);
    vec![along, along / angle, along / angle + angle, angle, angle, part, part, along]
}

#[test]
fn a_matrix_gives_its_rotation_vector_back_near_a_half_turn() {
    for axis in [Vector3::z(), Vector3::new(0.0, -0.6, 0.8), Vector3::new(-2.0, 1.0, 2.0) / 3.0] {
        for gap in GAPS.into_iter().chain([0.03]) {
            let x: [f64; 3] = (axis * (PI - gap)).into();
            assert_same!(through_a_matrix_at, from_the_vector_at, x, 1e-9);
        }
    }
}

#[differentiate]
fn powers(x: &[f64]) -> Vec<f64> {
    let q = UnitQuaternion::from_quaternion(Quaternion::new(x[0], x[1], x[2], x[3]));
    let (axis, angle) = q.axis_angle().unwrap();
    let half = UnitQuaternion::identity().slerp(&q, 0.5);
    let all = [
        q.powf(2.0),
        q.powf(0.5).powf(4.0),
        UnitQuaternion::new(2.0 * q.scaled_axis()),
        UnitQuaternion::new_unchecked(q.ln().exp()),
        UnitQuaternion::from_axis_angle(&axis, 2.0 * angle),
        UnitQuaternion::new_unchecked(q.quaternion().powf(2.0)),
        half * half * half * half,
    ];
    all.iter().map(|it| (it * ARM).z).collect()
}

#[differentiate]
fn products(x: &[f64]) -> Vec<f64> {
    let q = UnitQuaternion::from_quaternion(Quaternion::new(x[0], x[1], x[2], x[3]));
    vec![(q * q * ARM).z; 7]
}

#[test]
fn powers_of_a_quaternion_pass_through_a_half_turn() {
    for w in [0.0, -0.0, 1e-17, -1e-12, 1e-6, -1e-2] {
        assert_same!(powers_at, products_at, [w, 1.0, 0.0, 0.0], 1e-12);
        assert_same!(powers_at, products_at, [w, 0.3, -0.5, 0.9], 1e-12);
    }
}

#[differentiate]
fn in_a_plane(x: &[f64]) -> [f64; 2] {
    let target = Vector3::new(x[0].cos(), x[0].sin(), 0.0);
    let turn = UnitQuaternion::scaled_rotation_between(&Vector3::x(), &target, 0.5).unwrap();
    [(turn * Vector3::x()).x, Vector3::x().slerp(&target, 0.5).x]
}

#[test]
fn the_way_between_nearly_opposite_vectors_follows_them() {
    for gap in [1e-2, 1e-4, 1e-7] {
        let slopes = in_a_plane_at(&[PI - gap]).jacobian();
        assert!(slopes.add_scalar(0.5 * (0.5 * gap).cos()).amax() < 1e-8, "{gap}: {slopes}");
    }
}

#[differentiate]
fn bending(x: &[f64]) -> [f64; 4] {
    let (a, b) = (Vector3::new(x[0], x[1], x[2]), Vector3::new(x[3], x[4], x[5]));
    let (long, short) = (DVector::from_column_slice(&x[..3]), DVector::from_column_slice(&x[3..]));
    let turn = UnitQuaternion::rotation_between(&a, &b).unwrap();
    let angle = a.angle(&b);
    [
        angle.powi(2),
        2.0 * angle * angle,
        Vector3::angle(&b, &a).powi(2),
        long.angle(&short).powi(2) + turn.angle().powi(2),
    ]
}

#[differentiate]
fn by_the_tangent(x: &[f64]) -> [f64; 4] {
    let (a, b) = (Vector3::new(x[0], x[1], x[2]), Vector3::new(x[3], x[4], x[5]));
    let t = a.cross(&b).norm_squared() / a.dot(&b).powi(2);
    let square = t * (1.0 - t * (2.0 / 3.0 - t * 23.0 / 45.0));
    [square, 2.0 * square, square, 2.0 * square]
}

#[test]
fn a_squared_angle_is_smooth_between_parallel_vectors() {
    for (a, stretch) in
        [(Vector3::repeat(1.0), 1.0), (Vector3::x(), 2.0), (ARM, 3.0), (Vector3::new(0.1, 0.7, 0.3), 1.7)]
    {
        for gap in GAPS.into_iter().chain([0.0]) {
            let x = [a.as_slice(), (stretch * a + gap * Vector3::new(0.3, -1.0, 0.2)).as_slice()].concat();
            // nalgebra's own angle is off by up to 3e-8.
            assert_same!(bending_at, by_the_tangent_at, x, 1e-7);
        }
    }
}

#[differentiate]
fn opening(x: &[f64]) -> f64 {
    ARM.angle(&Vector3::from_column_slice(x))
}

#[test]
fn the_angle_of_nearly_parallel_vectors_has_its_slope() {
    // A step along this normal of the arm rounds nothing.
    let normal = Vector3::new(2.0, -1.0, 0.0);
    for side in [1.0, -1.0] {
        for gap in [-7, -14, -20, -27, -33, -40].map(|power| 2.0_f64.powi(power)) {
            let b = side * ARM + gap * normal;
            let across = side * normal.normalize() * ARM.norm() - gap * normal.norm() * ARM.normalize();
            assert_close(opening_at(b.as_slice()).gradient().as_slice(), (across / b.norm_squared()).as_slice());
        }
    }
    assert_smooth!(opening_at, [0.3, 0.5, 0.9]);
    assert_close(opening_at(&[0.0; 3]).gradient().as_slice(), &[0.0; 3]);
}

#[differentiate]
fn misalignment(x: &[f64]) -> [f64; 3] {
    let (v, goal) = (Vector3::from_column_slice(x), UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5));
    let angle = Rotation3::new(v).angle();
    [angle * angle, UnitQuaternion::new(v).angle().powi(2), goal.angle_to(&(UnitQuaternion::new(v) * goal)).powi(2)]
}

#[test]
fn the_squared_angle_of_a_small_rotation_is_that_of_its_vector() {
    for gap in GAPS.into_iter().chain([0.0]) {
        for weights in [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]] {
            let hessian = misalignment_at(&[0.6 * gap, 0.0, -0.8 * gap]).weighted_hessian(&weights);
            assert!((0.5 * &hessian).is_identity(1e-7), "{gap}: {hessian}");
        }
    }
}
