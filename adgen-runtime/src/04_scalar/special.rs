//! Special functions that appear only in derivatives: polygamma, and the derivatives of sin(x) / x and sinh(x) / x.

use core::f64::consts::PI;

use num_traits::Float;

/// B₂, B₄, and so on.
pub(crate) const BERNOULLI: [f64; 8] =
    [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0, 7.0 / 6.0, -3617.0 / 510.0];

/// The derivative of order `n + 1` of ln |Γ|.
pub fn polygamma(n: u32, x: f64) -> f64 {
    if x.is_nan() || (x <= 0.0 && x == Float::floor(x)) {
        return f64::NAN;
    }
    if n == 0 {
        return digamma(x);
    }
    let s = n as i32 + 1;
    let zeta = if x > 0.0 {
        hurwitz_zeta(s, x)
    } else {
        // The negative terms are a difference of two sums over positive numbers.
        let fraction = x - Float::floor(x);
        let negative = hurwitz_zeta(s, Float::ceil(x) - x) - hurwitz_zeta(s, 1.0 - x);
        hurwitz_zeta(s, fraction) + Float::powi(-1.0, s) * negative
    };
    (1..=n).fold(-zeta, |product, k| -product * f64::from(k))
}

fn digamma(mut x: f64) -> f64 {
    if x < 0.0 {
        return digamma(1.0 - x) - PI / Float::tan(PI * (x - Float::round(x)));
    }
    let mut sum = 0.0;
    while x < 12.0 {
        sum -= 1.0 / x;
        x += 1.0;
    }
    let terms = BERNOULLI.iter().zip(1..).map(|(b, k)| b / f64::from(2 * k) * Float::powi(x, -2 * k));
    sum + Float::ln(x) - 0.5 / x - terms.sum::<f64>()
}

/// Σ (x + k)⁻ˢ over k ≥ 0, with the tail by the Euler–Maclaurin formula.
fn hurwitz_zeta(s: i32, mut x: f64) -> f64 {
    let order = f64::from(s);
    let mut sum = 0.0;
    while x < 16.0 + 2.0 * order {
        sum += Float::powi(x, -s);
        x += 1.0;
    }
    let mut tail = 1.0 / (order - 1.0) + 0.5 / x;
    let mut factor = order / (2.0 * x * x);
    for (b, k) in BERNOULLI.iter().zip(1..) {
        tail += b * factor;
        let even = f64::from(2 * k);
        factor *= (order + even - 1.0) * (order + even) / ((even + 1.0) * (even + 2.0) * x * x);
    }
    sum + tail * Float::powi(1.0 / x, s - 1)
}

/// The derivative of order `n` of sin(x) / x.
pub fn sinc(n: u32, x: f64) -> f64 {
    let (sin, cos) = Float::sin_cos(x);
    quotient_derivative(n, x, |k| [sin, cos, -sin, -cos][k as usize % 4])
}

/// The derivative of order `n` of sinh(x) / x.
pub fn sinhc(n: u32, x: f64) -> f64 {
    let pair = [Float::sinh(x), Float::cosh(x)];
    quotient_derivative(n, x, |k| pair[k as usize % 2])
}

/// The derivative qₙ of f(x) / x, where f(0) = 0 and `f(k)` is the k-th derivative of f at x.
///
/// Leibniz's rule gives x qₖ + k qₖ₋₁ = f(k). That is stable upwards while k < |x|, and downwards beyond.
fn quotient_derivative(n: u32, x: f64, f: impl Fn(u32) -> f64) -> f64 {
    if x.abs() > f64::from(n) {
        (0..=n).fold(0.0, |lower, k| (f(k) - f64::from(k) * lower) / x)
    } else {
        (n + 1..2 * n + 60).rev().fold(0.0, |higher, k| (f(k) - x * higher) / f64::from(k))
    }
}
