//! Where a NaN came from. Each model marks the line that is to be found.

use adgen::nalgebra::Vector2;
use adgen::{NonFinite, differentiate};

#[track_caller]
fn assert_origin(found: Option<NonFinite>, mark: &str, operation: &str, is_derivative: bool) {
    let found = found.expect("an origin");
    let line = include_str!("non_finite.rs").lines().position(|line| line.ends_with(&format!("// {mark}"))).unwrap();
    assert!(found.to_string().starts_with(&format!("{}:{}: ", file!(), line + 1)), "{found}");
    assert_eq!((found.operation, found.is_derivative), (operation, is_derivative), "{found}");
}

#[differentiate]
fn root(x: f64) -> f64 {
    let shifted = x - 1.0;
    shifted.sqrt() // root
}

#[differentiate]
fn chained(x: &[f64]) -> [f64; 2] {
    let logistic = 1.0 / (1.0 + (-1e4 * x[0] * x[0]).abs().exp());
    let mut total = 0.0;
    for &item in x {
        total += root(item) / (item - 5.0); // quotient
    }
    let logs = x
        .iter()
        .map(|item| (7.0 - item).ln()) // logarithm
        .sum::<f64>();
    [logistic, 2.0 * total.floor() + total + logs]
}

#[test]
fn values_and_derivatives() {
    assert_eq!(chained_at(&[2.0, 3.0]).first_non_finite(), None);
    assert_origin(chained_at(&[2.0, 0.0]).first_non_finite(), "root", "sqrt", false);
    assert_origin(chained_at(&[2.0, 1.0]).first_non_finite(), "root", "sqrt", true);
    assert_origin(chained_at(&[5.0, 0.0]).first_non_finite(), "quotient", "div", false);
    assert_origin(chained_at(&[1.0, 8.0]).first_non_finite(), "logarithm", "ln", false);
    assert_eq!(chained_at(&[1.0, 2.0]).wrt(&[]).first_non_finite(), None);
    let message = root_at(-3.0).first_non_finite().unwrap().to_string();
    assert!(message.ends_with(": the value of row 0 stops being finite at sqrt(-4.0)"), "{message}");
}

#[differentiate]
fn direction(x: f64) -> Vector2<f64> {
    let v = Vector2::new(x, 2.0 * x);
    v.normalize() // library
}

#[differentiate(partials(x = 1.0 / x))]
fn ruled(x: f64) -> f64 {
    if x > 9.0 { f64::NAN } else { x }
}

#[differentiate]
fn with_rule(x: f64) -> f64 {
    let y = ruled(x); // rule
    3.0 * y
}

#[differentiate(wrt(x))]
fn scaled(x: f64, by: f64) -> [f64; 2] {
    let y = x.sin();
    [y * by, 1.0 / by] // constant
}

#[test]
fn libraries_rules_constants_and_inputs() {
    assert_origin(direction_at(0.0).first_non_finite(), "library", "div", false);
    assert_origin(with_rule_at(0.0).first_non_finite(), "rule", "rule", true);
    assert_origin(with_rule_at(10.0).first_non_finite(), "rule", "rule", false);
    assert_origin(scaled_at(1.0, f64::NAN).first_non_finite(), "constant", "mul", false);
    let describe = |found: Option<NonFinite>| found.map(|it| (it.operation, it.location, it.row));
    assert_eq!(describe(scaled_at(1.0, 0.0).first_non_finite()), Some(("constant", None, 1)));
    assert_eq!(describe(scaled_at(f64::NAN, 1.0).first_non_finite()), Some(("input", None, 0)));
}
