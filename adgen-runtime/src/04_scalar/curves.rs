//! The functions of one or two numbers in compiled code's rules for rotations and complex numbers.
//!
//! The library computes them out of sight, so a sweep computes them again. Each gives its value and then its partials.

use super::{Number, table};

/// Below this, the argument of a quotient such as `sin(θ) / θ` goes into a series.
const SMALL: f64 = 0.01;

#[inline(always)]
fn root<T: Number>(x: T) -> T {
    T::apply::<table::Sqrt, 1>([x])
}

/// The sum of `coefficient(j) xʲ`, and its derivative.
#[inline(always)]
fn series<T: Number>(x: T, coefficients: [f64; 10]) -> [T; 2] {
    let step = |[sum, slope]: [T; 2], coefficient: &f64| [sum * x + T::of(*coefficient), slope * x + sum];
    coefficients.iter().rfold([T::of(0.0); 2], step)
}

/// The sine.
#[inline(always)]
pub fn sine<T: Number>(x: T) -> [T; 2] {
    [T::apply::<table::Sin, 1>([x]), T::apply::<table::Cos, 1>([x])]
}

/// The cosine.
#[inline(always)]
pub fn cosine<T: Number>(x: T) -> [T; 2] {
    let [sine, cosine] = sine(x);
    [cosine, -sine]
}

/// The exponential.
#[inline(always)]
pub fn exponential<T: Number>(x: T) -> [T; 2] {
    [T::apply::<table::Exp, 1>([x]); 2]
}

/// The reciprocal of the square root.
#[inline(always)]
pub fn inverse_root<T: Number>(x: T) -> [T; 2] {
    let value = T::of(1.0) / root(x);
    [value, T::of(-0.5) * value / x]
}

/// `cos(θ / 2)`, as a function of `θ²`.
#[inline(always)]
pub fn half_cosine<T: Number>(square: T) -> [T; 2] {
    let [cosine, quotient, _] = half_angle(square);
    [cosine, T::of(-0.25) * quotient]
}

/// `sin(θ / 2) / θ`, as a function of `θ²`.
#[inline(always)]
pub fn half_sinc<T: Number>(square: T) -> [T; 2] {
    let [_, quotient, slope] = half_angle(square);
    [quotient, slope]
}

#[inline(always)]
fn half_angle<T: Number>(square: T) -> [T; 3] {
    /// The coefficients of the cosine from `order` 0, and of the quotient from `order` 1.
    const fn coefficients(order: usize) -> [f64; 10] {
        let (mut all, mut j) = ([1.0 / (1 + order) as f64; 10], 1);
        while j < all.len() {
            all[j] = -all[j - 1] / (4 * (2 * j + order) * (2 * j + order - 1)) as f64;
            j += 1;
        }
        all
    }
    if square.value() < 1.0 {
        let [quotient, slope] = series(square, const { coefficients(1) });
        return [series(square, const { coefficients(0) })[0], quotient, slope];
    }
    let angle = root(square);
    let [sine, cosine] = sine(T::of(0.5) * angle);
    let quotient = sine / angle;
    [cosine, quotient, (T::of(0.25) * cosine - T::of(0.5) * quotient) / square]
}

/// The factor that turns the imaginary part `v` of a quaternion into its rotation vector, from `|v|²` and the real part.
#[inline(always)]
pub fn turn_factor<T: Number>(square: T, real: T) -> [T; 3] {
    const ARCTANGENT: [f64; 10] = {
        let (mut all, mut j) = ([2.0; 10], 1);
        while j < all.len() {
            all[j] = if j % 2 == 0 { 2.0 } else { -2.0 } / (2 * j + 1) as f64;
            j += 1;
        }
        all
    };
    let (whole, by_real) = (square + real * real, T::of(-2.0) / (square + real * real));
    if square.value() < SMALL * real.value() * real.value() {
        let inverse = T::of(1.0) / real;
        let [sum, slope] = series(square * inverse * inverse, ARCTANGENT);
        return [sum * inverse, slope * inverse * inverse * inverse, by_real];
    }
    let (length, sign) = (root(square), T::of(if real.value() >= 0.0 { 1.0 } else { -1.0 }));
    let factor = T::of(2.0) * sign * T::apply::<table::Atan2, 2>([length, sign * real]) / length;
    [factor, (real / whole - T::of(0.5) * factor) / square, by_real]
}
