//! What a run at a neighbouring point may cost, and what happens if it fails.

use adgen::differentiate;
use nalgebra::{Matrix3, Vector3};

use crate::runs::{count_run, runs};

#[differentiate(compiled, forward_vector)]
fn counted(x: f64, y: f64) -> f64 {
    count_run();
    let mut root = 3.0;
    while (root * root - y).abs() > 1e-12 {
        root = 0.5 * (root + y / root);
    }
    let ramp = if x > 1.0 { x } else { 1.0 };
    root + ramp + x.abs().max(0.0) + if x == 2.0 { 4.0 } else { x * x }
}

#[differentiate(forward_vector)]
fn with_matrices(v: Vector3<f64>) -> f64 {
    count_run();
    (Matrix3::from_diagonal(&v) * Matrix3::repeat(0.3) * v).cross(&v).angle(&v)
}

#[test]
fn only_an_event_makes_a_function_run_again() {
    assert_eq!(runs(|| counted_at(0.7, 5.3).gradient()), 1);
    assert_eq!(runs(|| g_counted(0.0, 1.0, 5.3, 1.0)), 1);
    assert_eq!(runs(|| counted_at(1.0, 5.3).gradient()), 3);
    assert_eq!(runs(|| counted_at(2.0, 5.3).gradient()), 6);
    // The second is the value check.
    assert_eq!(runs(|| g_with_matrices::<f64>(Vector3::new(0.3, 0.7, 1.1), Vector3::x())), 2);
}

#[differentiate(forward_vector)]
fn by_loop(mut n: f64, x: f64) -> f64 {
    let mut power = 1.0;
    while n != 0.0 {
        (n, power) = (n - 1.0, power * x);
    }
    power
}

#[differentiate]
fn by_recursion(n: f64, x: f64) -> f64 {
    if n == 0.0 { 1.0 } else { x * by_recursion(n - 1.0, x) }
}

#[differentiate]
fn asserting(x: f64) -> f64 {
    assert!(x >= 0.0);
    if x == 0.0 { 0.0 } else { x.sin() }
}

#[differentiate]
fn by_count(x: f64) -> f64 {
    if x == 0.0 {
        return 1.0;
    }
    let cells = vec![x; (1e6 / (x * x)) as usize];
    cells[0]
}

#[test]
fn a_neighbour_that_never_ends_or_panics_leaves_the_answer() {
    assert_eq!(by_loop_at(3.0, 2.0).gradient().as_slice(), [0.0, 12.0]);
    assert_eq!(g_by_loop(3.0, 0.0, 2.0, 1.0), (8.0, 12.0));
    assert_eq!(by_recursion_at(3.0, 2.0).gradient().as_slice(), [0.0, 12.0]);
    assert_eq!(by_recursion_at(3.0, 2.0).sparse_hessian().values(), [12.0]);
    assert_eq!(by_count_at(0.0).gradient()[0], 0.0);
    assert_eq!(asserting_at(0.0).gradient()[0], 0.0);
}
