//! Even functions of an angle θ, as functions of θ². The squared norm of a vector is smooth at zero, and its norm is
//! not.

use crate::dual::{Dual, Mode};

/// 1 + r₁x + r₁r₂x² + …, for `ratio(n)` = rₙ and rₙx below about 1/30. Each order of derivative uses up a term.
fn series<D: Mode>(x: Dual<D>, ratio: fn(f64) -> f64) -> Dual<D> {
    let one = Dual::fixed(1.0);
    (1..=10 + D::order()).rev().fold(one, |tail, n| one + x * Dual::fixed(ratio(n as f64)) * tail)
}

/// Below this squared angle, in radians, quotients by the angle lose digits in their derivatives.
pub const SMALL: f64 = 0.01;

/// cos θ, of θ².
pub fn cos<D: Mode>(square: Dual<D>) -> Dual<D> {
    if square.value < SMALL { series(square, |n| -1.0 / (2.0 * n * (2.0 * n - 1.0))) } else { square.sqrt().cos() }
}

/// sin θ / θ, of θ².
pub fn sinc<D: Mode>(square: Dual<D>) -> Dual<D> {
    if square.value < SMALL {
        return series(square, |n| -1.0 / (2.0 * n * (2.0 * n + 1.0)));
    }
    let angle = square.sqrt();
    angle.sin() / angle
}

/// atan t / t, of a small t².
pub fn atanc<D: Mode>(square: Dual<D>) -> Dual<D> {
    series(square, |n| -(2.0 * n - 1.0) / (2.0 * n + 1.0))
}

/// Whether this is the cosine of a small angle.
pub fn is_near_one(cosine: f64) -> bool {
    (1.0 - cosine).abs() < 0.5 * SMALL
}

/// Whether this cosine is so near ±1 that the derivatives of its `acos` lose more than four digits. For `f32`, whose
/// machine `epsilon` is larger, it is whether the angle is small.
pub fn is_flat(cosine: f64, epsilon: f64) -> bool {
    (1.0 - cosine.abs()).abs() < (1e12 * epsilon).min(0.5 * SMALL)
}

/// θ², of cos θ.
pub fn squared_acos<D: Mode>(cosine: Dual<D>) -> Dual<D> {
    if !is_near_one(cosine.value) {
        return cosine.acos().powi(2);
    }
    let drop = Dual::fixed(1.0) - cosine;
    (drop + drop) * series(drop, |n| n * n / ((2.0 * n + 1.0) * (n + 1.0)))
}
