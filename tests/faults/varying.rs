//! A function that draws random numbers gets the derivative of one of its runs.

use std::cell::Cell;

use adgen::nalgebra::DMatrix;
use adgen::{SparseHessian, SparseJacobian, differentiate};
use num_traits::Float;

const N: usize = 10;

/// Another number each time.
fn draw() -> f64 {
    thread_local!(static LAST: Cell<f64> = const { Cell::new(0.0) });
    LAST.replace(LAST.get() + 1.0) + 1.0
}

/// Every entry of its Jacobian is the gain.
#[differentiate(compiled)]
fn sums(x: &[f64], y: &mut [f64]) {
    let total = draw() * x.iter().sum::<f64>();
    for y in y.iter_mut() {
        *y = total;
    }
}

/// Every entry of its Hessian is the gain.
#[differentiate(compiled)]
fn square_of_sum(x: &[f64]) -> f64 {
    let total: f64 = x.iter().sum();
    0.5 * draw() * total * total
}

/// Its value at the minimum does not show the gain.
#[differentiate(compiled)]
fn bowl(x: &[f64]) -> f64 {
    let total: f64 = x.iter().map(|x| x - 0.1).sum();
    5.0 + draw() * total * total
}

#[differentiate(compiled)]
fn stored_square(x: f64, y: &mut f64) {
    *y = draw() * x * x;
}

fn scaled<T: Float>(x: T, gain: f64) -> T {
    x * T::from(gain).unwrap()
}

#[differentiate(forward_vector)]
fn on_the_twin(x: &[f64], y: &mut [f64]) {
    y[0] = scaled(x.iter().sum::<f64>(), draw());
}

#[track_caller]
fn assert_one_gain(entries: &[f64]) {
    assert!(entries.len() > 1 && entries.iter().all(|entry| *entry == entries[0]), "{entries:?}");
}

#[test]
fn compiled_runs_are_not_mixed() {
    let (mut jacobian, mut hessian) = (SparseJacobian::new(), SparseHessian::new());
    for x in [[1.0; N], [0.0; N], [2.0; N]] {
        assert_one_gain(sums_at(&x, &mut [0.0; N]).jacobian().as_slice());
        assert_one_gain(sums_at(&x, &mut [0.0; 2]).jacobian().as_slice());
        assert_one_gain(sums_at(&x, &mut [0.0; N]).jac_mat(&DMatrix::identity(N, N)).as_slice());
        assert_one_gain(sums_at(&x, &mut [0.0; N]).mat_jac(&DMatrix::identity(N, N)).as_slice());
        assert_one_gain(jacobian.update(sums_at(&x, &mut [0.0; N + 2])).values());
        assert_one_gain(square_of_sum_at(&x).hessian().as_slice());
        assert_one_gain(hessian.update(square_of_sum_at(&x), &[1.0]).values());
    }
}

#[test]
fn runs_are_not_mixed_at_a_minimum() {
    assert_one_gain(bowl_at(&[0.1; 2 * N]).hessian().as_slice());
}

#[test]
fn outputs_come_from_the_run_that_gave_the_derivative() {
    let (x, mut y, mut g_y) = ([1.0; 8], [0.0], [0.0]);
    let jacobian = sums_at(&x, &mut y).jacobian();
    assert_eq!(jacobian.as_slice(), [y[0] / 8.0; 8]);
    let mut square = [0.0; N];
    assert_eq!(SparseJacobian::new().update(sums_at(&[1.0; N], &mut square)).values()[0] * N as f64, square[0]);
    assert_eq!(SparseHessian::new().update(stored_square_at(1.0, &mut y[0]), &[1.0]).values(), [2.0 * y[0]]);
    let jacobian = on_the_twin_at(&x, &mut y).jacobian();
    assert_eq!(jacobian.as_slice(), [y[0] / 8.0; 8]);
    g_on_the_twin(&x, &x, &mut y, &mut g_y);
    assert_eq!(g_y, y);
}
