//! A point that a rule covers is no reason to run the function again.

use std::f64::consts::PI;

use adgen::differentiate;
use nalgebra::{Complex, Matrix2, Matrix3, Quaternion, Rotation2, Rotation3, UnitQuaternion, Vector2, Vector3};

use crate::runs::{count_run, runs};

const CASES: usize = 22;

/// Each case is at its delicate point where `x` is zero.
#[differentiate]
fn ruled(x: f64, case: usize) -> f64 {
    count_run();
    let (v, arm) = (Vector3::new(x, 0.0, 0.0), Vector3::new(1.0, 2.0, 2.0));
    let (sheared, half_turn) = (Matrix2::new(1.0, x, 0.0, 1.0), Vector3::new(PI - x, 0.0, 0.0));
    let flipped = UnitQuaternion::from_quaternion(Quaternion::new(x, 1.0, 0.0, 0.0));
    match case {
        0 => UnitQuaternion::new(v).powf(0.5).scaled_axis().x,
        1 => Rotation3::new(v).powf(0.5).scaled_axis().x,
        2 => Rotation3::from_axis_angle(&Vector3::x_axis(), x)[(1, 2)],
        3 => UnitQuaternion::rotation_between(&arm, &(arm + v)).unwrap().k,
        4 => UnitQuaternion::identity().slerp(&UnitQuaternion::new(v), 0.5).i,
        5 => Rotation3::identity().slerp(&Rotation3::new(half_turn), 0.5)[(1, 1)],
        6 => Rotation3::from_matrix(&(Matrix3::identity() + v.cross_matrix()))[(1, 2)],
        7 => Rotation2::from_matrix(&sheared)[(0, 1)],
        8 => flipped.powf(2.0).i + flipped.axis_angle().unwrap().1,
        9 => Rotation3::new(half_turn).scaled_axis().x,
        10 => arm.angle(&(arm + v)).powi(2),
        11 => UnitQuaternion::new(v).angle().powi(2) + Rotation3::new(v).angle().powi(2),
        12 => sheared.svd(true, true).solve(&Vector2::y(), 1e-12).unwrap().x,
        13 => Matrix2::new(1.0, x, 0.0, 0.0).pseudo_inverse(1e-12).unwrap().m21,
        14 => sheared.polar().1.m12,
        15 => Matrix2::new(x, 1.0, 0.0, 0.0).exp().m12,
        16 => Matrix2::new(1.0, x, x, 2.0).eigenvalues().unwrap().sum(),
        17 => Complex::new(2.0, x).sqrt().im + Complex::new(2.0, 1.0).powf(x).im,
        18 => arm.lerp(&v, 1.0 + x).y,
        19 => Quaternion::new(0.0, x, 0.0, 0.0).exp().i,
        20 => (sheared * 2.0).lu().solve(&Vector2::y()).unwrap().x,
        _ => arm.slerp(&(arm + v), 0.5).x,
    }
}

#[test]
fn a_delicate_point_costs_as_many_runs_as_any_other() {
    let costs = |x: f64, case: usize| {
        let drivers: [&dyn Fn(); 3] =
            [&|| _ = ruled_at(x, case).gradient(), &|| _ = ruled_at(x, case).jac_vec(&[1.0]), &|| {
                _ = ruled_at(x, case).hessian()
            }];
        drivers.map(|driver| {
            // The first call at a round point also checks the twin nearby.
            driver();
            runs(driver)
        })
    };
    let ordinary = costs(0.37, 0);
    let costly: Vec<_> = (0..CASES).map(|case| (case, costs(0.0, case))).filter(|it| it.1 != ordinary).collect();
    assert!(costly.is_empty(), "{costly:?}, and not {ordinary:?}");
}
