//! Items that only share their names with ndarray's. The other modules of this crate use the real ones.

use adgen::{Differentiable, differentiate};

type ArrayView1<'a, T> = &'a [T];

#[derive(Clone, Differentiable)]
struct ArrayRef1<T> {
    item: T,
}

#[differentiate]
fn store_product(factors: ArrayView1<f64>, product: &mut ArrayRef1<f64>) {
    product.item = factors[0] * factors[1];
}

#[test]
fn types() {
    assert_eq!(store_product_at(&[2.0, 3.0], &mut ArrayRef1 { item: 0.0 }).jacobian().as_slice()[..2], [3.0, 2.0]);
}

#[derive(Differentiable)]
struct Zip(f64);

#[differentiate]
impl Zip {
    fn from(first: f64) -> Self {
        Self(first)
    }

    fn and(self, factor: f64) -> Self {
        Self(self.0 * factor)
    }

    fn fold(self, start: f64, step: impl Fn(f64, f64) -> f64) -> f64 {
        step(start, self.0)
    }
}

#[differentiate]
trait Dimension {
    fn sum_axis(&self, weight: f64) -> f64;
    fn mapv(&self, weight: f64) -> f64;
}

#[differentiate]
impl Dimension for [f64; 2] {
    fn sum_axis(&self, weight: f64) -> f64 {
        self[0] + weight * self[1]
    }

    fn mapv(&self, weight: f64) -> f64 {
        weight * self[0]
    }
}

#[differentiate]
fn stack<D: Dimension>(axis: f64, sides: &D) -> f64 {
    sides.mapv(axis)
}

#[differentiate]
fn together(x: f64, axis: f64) -> f64 {
    Zip::from(x).and(axis).fold(1.0, |sum, item| sum + item) + [1.0, 10.0].sum_axis(x) + stack(axis, &[x, x])
}

#[test]
fn functions_traits_and_methods() {
    assert_eq!(together_at(2.0, 3.0).gradient().as_slice(), [16.0, 4.0]);
    assert_eq!(stack_at(2.0, &[3.0, 4.0]).gradient().as_slice(), [3.0, 2.0, 0.0]);
}

#[derive(Differentiable)]
struct Layer {
    weights: ndarray::Array1<f64>,
}

#[differentiate]
fn decay(layer: &Layer, rate: f64) -> f64 {
    layer.weights.mapv(|weight| rate * weight * weight).sum()
}

#[test]
fn the_real_method_still_works_beside_its_namesake() {
    assert_eq!(decay_at(&Layer { weights: vec![1.0, 2.0].into() }, 3.0).gradient().as_slice(), [6.0, 12.0, 5.0]);
}
