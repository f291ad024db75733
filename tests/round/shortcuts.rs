//! Code that takes another path at an exact value.

use std::collections::HashMap;

use adgen::differentiate;
use nalgebra::{RealField, UnitQuaternion, Vector3};
use num_traits::Float;

use crate::{assert_near, assert_same};

#[differentiate]
fn savings(rate: f64, deposit: f64, months: i32) -> f64 {
    if rate == 0.0 { deposit * months as f64 } else { deposit * ((1.0 + rate).powi(months) - 1.0) / rate }
}

#[differentiate]
fn savings_by_months(rate: f64, deposit: f64, months: i32) -> f64 {
    (0..months).map(|month| deposit * (1.0 + rate).powi(month)).sum()
}

#[test]
fn a_limit_in_place_of_a_quotient() {
    for months in [3, 12, 360] {
        assert_same!(savings_at(0.0, 250.0, months), savings_by_months_at(0.0, 250.0, months));
    }
    assert_eq!(savings_at(0.0, 250.0, 12).gradient()[1], 12.0);
}

fn log_mean<T: Float>(a: T, b: T) -> T {
    if (a - b).abs() <= T::from(1e-9).unwrap() * a { a } else { (a - b) / (a / b).ln() }
}

#[differentiate]
fn exchanger(hot: f64, cold: f64) -> f64 {
    log_mean(hot, cold)
}

/// It agrees with the logarithmic mean to the third order.
#[differentiate]
fn blended_mean(a: f64, b: f64) -> f64 {
    (2.0 * (a * b).sqrt() + 0.5 * (a + b)) / 3.0
}

#[test]
fn a_tolerance_in_unmarked_generic_code() {
    for size in [1e-9, 0.3, 20.0] {
        assert_same!(exchanger_at(size, size), blended_mean_at(size, size));
    }
}

#[differentiate]
#[allow(clippy::needless_range_loop)]
fn eliminated(a: &[f64], skips: bool) -> f64 {
    let mut m = [[a[0], a[1], 1.0], [a[2], 3.0, a[3]], [a[4], 1.0, 4.0]];
    for pivot in 0..2 {
        for row in pivot + 1..3 {
            if skips && m[row][pivot] == 0.0 {
                continue;
            }
            let factor = m[row][pivot] / m[pivot][pivot];
            for column in pivot..3 {
                m[row][column] -= factor * m[pivot][column];
            }
        }
    }
    m[0][0] * m[1][1] * m[2][2]
}

#[test]
fn a_zero_that_an_elimination_skips() {
    let a = [2.0, 1.0, 0.0, 0.5, 0.0];
    assert_same!(eliminated_at(&a, true), eliminated_at(&a, false));
    assert_eq!(eliminated_at(&a, true).sparsity(), eliminated_at(&a, false).sparsity());
    assert!(eliminated_at(&a, true).hessian_sparsity().contains(1, 2));
}

#[differentiate]
fn cube_root(a: f64, start: f64, tolerance: f64) -> f64 {
    let mut y = adgen::constant(start);
    while (y * y * y - a).abs() > tolerance {
        y -= (y * y * y - a) / (3.0 * y * y);
    }
    y
}

#[test]
fn newton_from_its_solution() {
    for (a, tolerance) in [(8.0, 1e-13), (5.0, 1e-12), (5.0, 1e-8), (5.0, 1e-6), (2e6, 1e-6)] {
        let root: f64 = f64::cbrt(a);
        let mut call = cube_root_at(a, root, tolerance).wrt(&["a"]);
        assert_near(call.gradient().as_slice(), &[root / a / 3.0], 1e-6);
    }
}

#[differentiate]
fn cached_sum(x: &[f64]) -> f64 {
    let (mut known, mut sum) = (HashMap::new(), 0.0);
    for (at, &x) in x.iter().enumerate() {
        let key = (x * 1e9).round() as i64;
        let value = match known.get(&key) {
            Some(&value) => value,
            None => x.exp(),
        };
        known.insert(key, value);
        sum += (at + 1) as f64 * value;
    }
    sum
}

#[test]
fn a_cache_keyed_by_a_rounded_input() {
    for x in [0.0, 0.5, std::f64::consts::LN_2] {
        assert_near(cached_sum_at(&[x, x]).gradient().as_slice(), &[x.exp(), 2.0 * x.exp()], 1e-8);
    }
}

#[differentiate]
fn power(base: f64, exponent: f64) -> f64 {
    match exponent {
        0.0 => 1.0,
        2.0 => base * base,
        _ if exponent.fract() == 0.0 => base.powi(exponent as i32),
        _ => base.powf(exponent),
    }
}

#[differentiate]
fn plain_power(base: f64, exponent: f64) -> f64 {
    base.powf(exponent)
}

#[test]
fn a_whole_exponent() {
    for exponent in [0.0, 2.0, 5.0] {
        assert_same!(power_at(1.7, exponent), plain_power_at(1.7, exponent));
    }
}

fn turned<T: RealField>(w: Vector3<T>) -> T {
    (UnitQuaternion::from_scaled_axis(w) * Vector3::new(1.0, -2.0, 0.5).map(nalgebra::convert::<f64, T>)).y.clone()
}

#[differentiate]
fn by_library(w: Vector3<f64>) -> f64 {
    turned(w)
}

#[differentiate]
fn by_rule(w: Vector3<f64>) -> f64 {
    (UnitQuaternion::from_scaled_axis(w) * Vector3::new(1.0, -2.0, 0.5)).y
}

#[test]
fn the_shortcut_of_a_library() {
    assert_same!(by_library_at(Vector3::zeros()), by_rule_at(Vector3::zeros()));
    by_rule_at(Vector3::zeros()).hessian();
    assert_eq!(adgen::last_neighbours(), None);
}

#[differentiate]
fn growth(rate: f32) -> f32 {
    if rate == 0.0 { 1.0 } else { rate.exp_m1() / rate }
}

#[test]
fn in_single_precision() {
    assert_near(growth_at(0.0).gradient().as_slice(), &[0.5], 1e-3);
}

#[differentiate]
fn relaxed(gap: f64, length: f64) -> f64 {
    if gap == 0.0 { length } else { gap / (gap / length).tanh() + gap }
}

#[test]
fn a_zero_beside_inputs_in_small_units() {
    assert_near(relaxed_at(0.0, 3e-10).gradient().as_slice(), &[1.0, 1.0], 1e-6);
}

#[differentiate]
fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.sin() / x }
}

#[differentiate]
fn sinc_by_series(x: f64) -> f64 {
    if x.abs() < 1e-6 { 1.0 - x * x / 6.0 } else { x.sin() / x }
}

#[test]
fn above_the_second_order_an_entry_is_right_or_nan() {
    for tensors in [sinc_at(0.0).tensors(4), sinc_by_series_at(0.0).tensors(4)] {
        assert_near(&[tensors.get(0, &[0]), tensors.get(0, &[0, 0])], &[0.0, -1.0 / 3.0], 1e-6);
        assert!(tensors.get(0, &[0; 4]).is_nan());
    }
    assert_eq!(sinc_by_series_at(0.0).hessian()[0], -1.0 / 3.0);
    let series = sinc_at(0.0).taylor(&nalgebra::dmatrix![1.0, 0.0, 0.0, 0.0]);
    assert!((series[2] + 1.0 / 6.0).abs() < 1e-7 && series[4].is_nan());
}

#[differentiate]
fn meant(a: f64) -> f64 {
    if adgen::constant(a) == 0.0 { 1.0 } else { a.exp() }
}

#[differentiate(once)]
fn only_once(a: f64) -> f64 {
    if a == 0.0 { 1.0 } else { a.exp() }
}

#[test]
fn a_branch_that_is_meant_stands() {
    assert_eq!([meant_at(0.0).gradient()[0], only_once_at(0.0).gradient()[0]], [0.0; 2]);
}

#[test]
fn the_line_can_be_asked_for() {
    let line_of =
        |text: &str| include_str!("shortcuts.rs").lines().position(|it| it.contains(text)).unwrap() as u32 + 1;
    savings_at(0.0, 1.0, 3).gradient();
    let report = adgen::last_neighbours().unwrap();
    assert_eq!(report.location.unwrap().line(), line_of("if rate == 0.0 { deposit"));
    assert!(report.to_string().contains("shortcuts.rs"));
    sinc_at(0.0).sparse_hessian();
    assert_eq!(adgen::last_neighbours().unwrap().location.unwrap().line(), line_of("if x == 0.0 { 1.0 }"));
    exchanger_at(2.0, 2.0).gradient();
    assert_eq!(adgen::last_neighbours().unwrap().location.unwrap().line(), line_of("if (a - b).abs()"));
}

#[differentiate]
fn coarse_growth(rate: f64) -> f64 {
    if rate.abs() < 1e-4 { 1.0 } else { rate.exp_m1() / rate }
}

#[differentiate]
fn coarse_root(a: f64) -> f64 {
    let mut y = 2.0_f64;
    while (y * y - a).abs() > 1e-3 {
        y = 0.5 * (y + a / y);
    }
    y
}

#[test]
fn a_wide_tolerance_is_left_or_refused() {
    assert_near(coarse_growth_at(0.0).gradient().as_slice(), &[0.5], 1e-7);
    assert!(crate::refusal(|| coarse_root_at(4.0).gradient()).contains("implicit"));
}

#[adgen::differentiate]
fn beside_a_high_power(x: f64, y: f64) -> [f64; 2] {
    let accrued = if x == 0.0 { 3.0 } else { ((1.0 + x).powi(3) - 1.0) / x };
    [accrued, (x * y).powi(3) * y]
}

#[test]
fn a_row_that_wants_shorter_steps_does_not_spoil_one_that_wants_longer() {
    let curve = adgen::nalgebra::DMatrix::from_column_slice(2, 2, &[0.5, 1.0, 0.0, 0.0]);
    let series = beside_a_high_power_at(0.0, 0.0).taylor(&curve);
    assert_near(&[series[(0, 1)], series[(0, 2)]], &[1.5, 0.25], 1e-5);
}
