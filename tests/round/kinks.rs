//! Smooth functions that are written with kinks, and kinks that are real.

use adgen::differentiate;

use crate::{assert_near, assert_same};

#[differentiate]
fn loss(w: &[f64], is_stable: bool) -> f64 {
    let mut sum = 0.0;
    for (a, b, label) in [(1.0, -2.0, 1.0), (-0.5, 0.3, 0.0), (2.0, 1.0, 1.0), (0.7, -0.6, 1.0)] {
        let z = a * w[0] + b * w[1];
        let e = (-z.abs()).exp();
        let p = if !is_stable {
            1.0 / (1.0 + (-z).exp())
        } else if z > 0.0 {
            1.0 / (1.0 + e)
        } else {
            e / (1.0 + e)
        };
        sum += (p - label) * (p - label);
    }
    sum
}

#[differentiate]
fn log_sum(a: f64, b: f64, is_stable: bool) -> f64 {
    let larger = if a >= b { a } else { b };
    if is_stable { larger + (-(a - b).abs()).exp().ln_1p() } else { (a.exp() + b.exp()).ln() }
}

#[test]
fn an_if_and_an_abs_at_one_point() {
    assert_same!(loss_at(&[0.0; 2], true), loss_at(&[0.0; 2], false));
    assert_same!(log_sum_at(0.4, 0.4, true), log_sum_at(0.4, 0.4, false));
}

#[differentiate]
fn compressed(x: f64, spelling: usize) -> f64 {
    match spelling {
        0 => x.signum() * x.abs().ln_1p(),
        1 => x.abs().ln_1p().copysign(x),
        2 => {
            if x.is_sign_negative() {
                -x.abs().tanh()
            } else {
                x.abs().tanh()
            }
        }
        _ => x.cbrt().powi(3),
    }
}

#[test]
fn a_sign_times_a_function_of_the_size() {
    for spelling in 0..4 {
        assert_near(compressed_at(0.0, spelling).gradient().as_slice(), &[1.0], 1e-8);
        assert_near(compressed_at(0.0, spelling).jac_vec(&[1.0]).as_slice(), &[1.0], 1e-8);
    }
}

#[differentiate]
fn kinked(x: &[f64], which: usize) -> f64 {
    let mut sorted = [x[0], x[1], x[2]];
    for (i, j) in [(0, 1), (1, 2), (0, 1)] {
        if sorted[i] > sorted[j] {
            sorted.swap(i, j);
        }
    }
    match which {
        0..3 => sorted[which],
        3 => {
            if x[0] > 1.0 {
                x[0]
            } else {
                1.0
            }
        }
        4 => {
            if x[0] == 1.0 {
                7.0
            } else {
                x[0]
            }
        }
        5 => x[0].floor() + x[1].abs(),
        _ => (x[0] - 1.0).abs() + x[1].max(x[2]),
    }
}

#[test]
fn a_true_kink_or_a_jump_keeps_the_derivative_of_its_path() {
    let expected =
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0; 3], [0.0; 3], [0.0, 1.0, 0.0], [0.0, 0.5, 0.5]];
    for (which, expected) in expected.iter().enumerate() {
        assert_eq!(kinked_at(&[1.0; 3], which).gradient().as_slice(), expected, "{which}");
        let by_columns =
            [0, 1, 2].map(|j| kinked_at(&[1.0; 3], which).jac_vec(&[0, 1, 2].map(|i| f64::from(i == j)))[0]);
        assert_eq!(&by_columns, expected, "{which}");
    }
}

#[differentiate]
fn radial(x: f64, y: f64, which: usize) -> f64 {
    let r = (x * x + y * y).sqrt();
    match which {
        0 => r.cos(),
        1 => r,
        _ => r * (x * x + 2.0 * y * y).sqrt(),
    }
}

#[test]
fn a_root_at_zero_has_a_hessian_only_if_the_function_has() {
    assert_near(radial_at(0.0, 0.0, 0).hessian().as_slice(), &[-1.0, 0.0, 0.0, -1.0], 1e-7);
    assert!((1..3).all(|which| radial_at(0.0, 0.0, which).hessian()[0].is_nan()));
}

#[differentiate]
fn narrow(x: f64, width: f64, which: usize) -> f64 {
    let side = if x > 0.0 { x } else { 1.0 * x };
    match which {
        0 => side + width * (x / width).tanh(),
        1 => (side / width).atan(),
        _ => 1e3 * side + (x * x + width * width).sqrt(),
    }
}

#[test]
fn a_feature_that_is_narrower_than_the_step_keeps_its_exact_derivative() {
    for width in [1e-3, 1e-5, 1e-6, 1e-7, 1e-9, 1e-11] {
        let at = |which| narrow_at(0.0, width, which).wrt(&["x"]);
        assert_eq!(at(0).gradient()[0], 2.0, "{width}");
        assert_near(at(1).gradient().as_slice(), &[1.0 / width], 1e-15);
        assert_near(at(2).hessian().as_slice(), &[1.0 / width], 1e-14);
    }
}

/// Each is linear along any line through the origin, and has no derivative there.
#[differentiate]
fn guarded(x: f64, y: f64, z: f64, which: usize) -> f64 {
    let squared = x * x + y * y;
    match which {
        0 if x + y != 0.0 => z * x * y / (x + y),
        1 if squared > 1e-24 => x * y * (x + y) / squared,
        2 => squared.sqrt() * (3.0 * y.atan2(x)).cos(),
        _ => 0.0,
    }
}

#[test]
fn a_guard_against_zero_over_zero_stands_if_the_limit_depends_on_the_direction() {
    for which in 0..3 {
        assert_eq!(guarded_at(0.0, 0.0, 2.0, which).gradient().as_slice(), [0.0; 3], "{which}");
    }
    assert_eq!(guarded_at(0.0, 0.0, 2.0, 0).hessian().as_slice(), [0.0; 9]);
}

#[differentiate]
fn gated(x: f64) -> f64 {
    if x.abs() < 1e-3 { 0.0 } else { x }
}

#[differentiate]
fn quantized(x: f64) -> f64 {
    if x.abs() < 1e-5 { 0.0 } else { (x * 1e7).round() / 1e7 }
}

#[differentiate(forward_vector)]
fn midrange(x: &[f64]) -> f64 {
    let (mut low, mut high) = (x[0], x[0]);
    for &x in x {
        if x < low {
            low = x;
        }
        if x > high {
            high = x;
        }
    }
    0.5 * (low + high)
}

#[test]
fn a_dead_band_or_a_tie_is_not_refused_as_a_loop() {
    assert_eq!([gated_at(0.0).gradient()[0], quantized_at(0.0).gradient()[0]], [0.0; 2]);
    for column in 1..5 {
        let seeds = [0, 1, 2, 3, 4].map(|at| f64::from(at == column));
        assert!([0.0, 0.5].contains(&g_midrange(&[1.0; 5], &seeds).1));
    }
}
