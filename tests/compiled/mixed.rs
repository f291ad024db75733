//! Calls from compiled code to twins: custom rules, functions without compiled code, and other people's generic code.

use adgen::{differentiate, function};
use nalgebra::{DMatrix, DVector, Matrix2, RealField, Vector2};
use num_traits::Float;
use std::collections::VecDeque;

#[differentiate(partials(x = y * (x * y).cos(), y = x * (x * y).cos()))]
fn ripple(x: f64, y: f64) -> f64 {
    (x * y).sin()
}

#[differentiate]
fn queued(x: &[f64], out: &mut Vec<f64>) {
    let queue: VecDeque<f64> = x.iter().copied().collect();
    out.push(queue[0] * queue[1].exp());
}

#[differentiate]
fn largest<T: RealField + Copy>(m: Matrix2<T>) -> T {
    VecDeque::from([m.symmetric_eigenvalues().max()])[0]
}

fn horner<T: Float>(coefficients: &[T], x: T) -> T {
    coefficients.iter().fold(T::zero(), |sum, c| sum * x + *c)
}

fn turned<T: Float>(v: [T; 2], angle: T) -> [T; 2] {
    [v[0] * angle.cos() - v[1] * angle.sin(), v[0] * angle.sin() + v[1] * angle.cos()]
}

#[differentiate]
fn everything(x: &[f64]) -> f64 {
    let (mut out, limit) = (vec![x[5]], 0.9);
    queued(&x[1..], &mut out);
    let m = Matrix2::new(3.0 + x[0], x[1], x[1], 4.0 + x[2]);
    let [a, b] = turned([x[3], 1.0], x[4]);
    let solved = m.cholesky().unwrap().solve(&Vector2::new(a, b));
    let wide = DMatrix::from_column_slice(2, 2, m.as_slice()).lu().solve(&DVector::from_element(2, 1.0)).unwrap();
    horner(&out, x[0]) * solved.x + num_traits::clamp(x[2], -0.9, limit) * largest(m) + ripple(a, 2.0) * wide[1]
}

programs! { [compiled]
    of_a_rule(x) { ripple(x[0], x[1]) * ripple(2.0, x[2] * x[3]) + x[3..].iter().map(|it| ripple(*it, *it)).sum::<f64>() }
}

programs! { []
    of_twins(x) { everything(x) }
}

#[test]
fn only_the_calls_on_twins_are_listed() {
    let x = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6];
    let names =
        |calls: Vec<adgen::TwinCall>| calls.iter().map(|it| (it.callee, it.location.line())).collect::<Vec<_>>();
    let first = names(everything_at(&x).twin_calls())[0].1;
    let want = [
        ("queued", 0),
        ("turned", 2),
        ("cholesky", 3),
        ("lu", 4),
        ("horner", 5),
        ("num_traits::clamp", 5),
        ("largest", 5),
    ];
    let want = want.map(|(name, below)| (name, first + below));
    assert_eq!(names(everything_at(&x).twin_calls()), want);
    assert_eq!(names(function!(|x| 2.0 * everything(x)).at(&x).unwrap().twin_calls()).len(), 0);
    assert!(include_str!("mixed.rs").lines().nth(first as usize - 1).unwrap().contains("queued(&x[1..]"));
}

/// It gives another number for a dual than for a float.
fn by_size<T: Float>(x: T) -> T {
    x * T::from(size_of::<T>()).unwrap()
}

#[test]
#[should_panic(expected = "adgen")]
fn a_twin_that_is_another_function_is_refused() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        by_size(x)
    }
    f_at(1.0).gradient();
}

type Integrand = fn(f64, f64) -> f64;

#[adgen::differentiate]
fn decay(t: f64, rate: f64) -> f64 {
    (-rate * t).exp()
}

#[adgen::differentiate]
fn trapezoid(integrand: Integrand, end: f64, rate: f64) -> f64 {
    0.5 * end * (integrand(0.0, rate) + integrand(end, rate))
}

programs! { []
    a_function_as_an_argument(x) { trapezoid(decay, x[0], x[1]) * x[2] }
}
