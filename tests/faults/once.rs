//! With the option `once`, a function and its callers run once for each derivative.

use std::cell::Cell;

use adgen::{SparseHessian, SparseJacobian, differentiate, function};

thread_local!(static RUNS: Cell<usize> = const { Cell::new(0) });

fn count_run() {
    RUNS.set(RUNS.get() + 1);
}

#[track_caller]
fn once<T>(work: impl FnOnce() -> T) -> T {
    RUNS.set(0);
    let answer = work();
    assert_eq!(RUNS.get(), 1);
    answer
}

#[differentiate(once)]
fn measure(x: f64) -> f64 {
    count_run();
    x * x
}

#[differentiate]
fn between(x: f64) -> f64 {
    measure(x)
}

#[differentiate(forward_vector, reverse)]
fn caller(x: &[f64]) -> f64 {
    between(x.iter().sum())
}

#[test]
fn it_holds_for_callers_in_every_driver() {
    let x = [0.5; 6];
    assert_eq!(once(|| measure_at(3.0).gradient())[0], 6.0);
    assert_eq!(once(|| caller_at(&x).jacobian()).as_slice(), [6.0; 6]);
    assert_eq!(once(|| caller_at(&x).hessian()).as_slice(), [2.0; 36]);
    assert_eq!(once(|| SparseJacobian::new().update(caller_at(&x)).nnz()), 6);
    assert_eq!(once(|| SparseHessian::new().update(caller_at(&x), &[1.0]).nnz()), 36);
    assert_eq!(once(|| function!(|x| caller(x)).at(&x).unwrap().gradient())[0], 6.0);
    assert_eq!(once(|| g_caller(&x, &x)), (9.0, 18.0));
    assert_eq!(once(|| caller_b(&x, &mut [0.0; 6], 1.0)), 9.0);
}

#[differentiate]
trait Sensor {
    fn read(&self, x: f64) -> f64;
}

struct Meter;

#[differentiate(once)]
impl Sensor for Meter {
    fn read(&self, x: f64) -> f64 {
        count_run();
        3.0 * x
    }
}

#[differentiate(wrt(x))]
fn through_dyn(x: f64, sensor: &dyn Sensor) -> f64 {
    sensor.read(x)
}

#[differentiate(once)]
fn sample() -> f64 {
    count_run();
    2.0
}

#[differentiate]
fn on_constants(x: &[f64], y: &mut [f64]) {
    let gain = sample();
    for i in 0..x.len() {
        y[i] = gain * x[i];
    }
}

#[test]
fn it_holds_through_dyn_and_on_constants() {
    assert_eq!(once(|| through_dyn_at(1.0, &Meter).gradient())[0], 3.0);
    let mut jacobian = SparseJacobian::new();
    for _ in 0..2 {
        assert_eq!(once(|| jacobian.update(on_constants_at(&[1.0; 9], &mut [0.0; 9])).values()[8]), 2.0);
    }
    let message = crate::refusal(|| on_constants_at(&[1.0; 9], &mut [0.0; 9]).jacobian());
    assert!(message.contains("Give `once` also"), "{message}");
}
