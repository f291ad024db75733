//! Derived types that are generic over nalgebra's dimensions.

use adgen::{Differentiable, differentiate};
use nalgebra::{
    Cholesky, DVector, DefaultAllocator, Dim, DimName, Dyn, Matrix2, OMatrix, OVector, RealField, U2, Vector2,
    allocator::Allocator,
};

#[derive(Clone, Debug, Differentiable)]
struct Stages<N: Dim>
where
    DefaultAllocator: Allocator<N>,
{
    step: f64,
    state: OVector<f64, N>,
    slopes: Vec<OVector<f64, N>>,
}

#[derive(Clone, Differentiable)]
struct Estimate<T: RealField, N: DimName>
where
    DefaultAllocator: Allocator<N> + Allocator<N, N>,
{
    mean: OVector<T, N>,
    spread: Option<OMatrix<T, N, N>>,
}

#[derive(Clone, Differentiable)]
struct Tracker<T: RealField, N: DimName>
where
    DefaultAllocator: Allocator<N> + Allocator<N, N>,
{
    last: Estimate<T, N>,
    root: Cholesky<T, N>,
    history: Vec<(T, OVector<T, N>)>,
}

#[differentiate]
impl<N: Dim> Stages<N>
where
    DefaultAllocator: Allocator<N>,
{
    fn advanced(&self) -> OVector<f64, N> {
        &self.state + &self.slopes[0] * self.step
    }
}

#[differentiate(forward_vector)]
fn reach(stages: &Stages<Dyn>) -> f64 {
    stages.advanced().sum()
}

#[differentiate]
fn weighted(estimate: &Estimate<f64, U2>) -> f64 {
    (estimate.spread.unwrap() * estimate.mean).x
}

#[differentiate]
fn tracked(x: f64) -> f64 {
    let last = Estimate { mean: Vector2::new(x, 1.0), spread: None };
    let tracker = Tracker { history: vec![(x, last.mean)], last, root: (Matrix2::identity() / x).cholesky().unwrap() };
    tracker.root.solve(&tracker.last.mean).x + tracker.history[0].1.x
}

#[test]
fn a_matrix_in_a_field_may_have_any_size() {
    let stages =
        Stages { step: 0.5, state: DVector::from_element(1, 1.0), slopes: vec![DVector::from_element(1, 3.0)] };
    assert_eq!(reach_at(&stages).gradient().as_slice(), [3.0, 1.0, 0.5]);
    let mut shadow = stages.shadow(0.0);
    shadow.slopes[0][0] = 1.0;
    assert_eq!(g_reach(&stages, &shadow), (2.5, 0.5));
    let estimate = Estimate { mean: Vector2::new(2.0, 3.0), spread: Some(Matrix2::new(4.0, 5.0, 6.0, 7.0)) };
    assert_eq!(weighted_at(&estimate).gradient().as_slice(), [4.0, 5.0, 2.0, 0.0, 3.0, 0.0]);
    assert!((tracked_at(4.0).gradient()[0] - 9.0).abs() < 1e-12);
}
