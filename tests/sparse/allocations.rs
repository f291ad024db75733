//! A warm update allocates nothing.

use adgen::{SparseHessian, SparseJacobian};

use crate::counting::ALLOCATIONS;
use crate::models::*;

/// Only the first `cold` of eight rounds allocate.
#[track_caller]
fn assert_warm_after(cold: usize, mut update: impl FnMut(usize) -> usize) {
    let counts: [usize; 8] = std::array::from_fn(|round| {
        let before = ALLOCATIONS.get();
        update(round);
        ALLOCATIONS.get() - before
    });
    assert!(counts[0] > 0 && counts[cold..].iter().all(|&count| count == 0), "{counts:?}");
}

#[test]
fn steady_jacobians() {
    let (x, mut f, mut jacobian) = (ramp(500), vec![0.0; 500], SparseJacobian::new());
    assert_warm_after(1, |_| jacobian.update(reaction_at(&x, 2.0, &mut f)).nnz());
    assert_warm_after(1, |_| jacobian.update(reaction_at(&x, 2.0, &mut f).wrt(&["x"])).nnz());
    assert_warm_after(1, |_| jacobian.update(arrow_at(&x, &mut f)).nnz());
}

#[test]
fn steady_hessians() {
    let (x, mut hessian) = (ramp(500), SparseHessian::new());
    assert_warm_after(1, |_| hessian.update(rosenbrock_at(&x), &[1.0]).nnz());
}

#[test]
fn gradients() {
    let (x, mut gradient) = (ramp(500), vec![0.0; 500]);
    assert_warm_after(1, |_| rosenbrock_at(&x).gradient_into(&mut gradient) as usize);
    assert_warm_after(1, |_| on_the_twin_at(&x).gradient_into(&mut gradient) as usize);
}

#[adgen::differentiate]
fn on_the_twin(x: &[f64]) -> f64 {
    x.iter().map(|x| num_complex::Complex::new(*x, 1.0).exp().norm()).product()
}

#[test]
fn winds_that_flip_within_the_pattern() {
    let (u, mut flux) = (ramp(501), vec![0.0; 500]);
    let winds: Vec<Vec<f64>> =
        (0..8).map(|round| (0..500).map(|i| if round > 0 && i % round == 0 { -1.0 } else { 1.0 }).collect()).collect();
    let (mut jacobian, mut hessian) = (SparseJacobian::new(), SparseHessian::new());
    assert_warm_after(2, |round| jacobian.update(upwind_at(&u, &winds[round], &mut flux)).nnz());
    assert_warm_after(2, |round| hessian.update(upwind_at(&u, &winds[round], &mut flux), &u[1..]).nnz());
}
