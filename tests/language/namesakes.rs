//! Code that must work with and without the feature `ndarray`, which any crate in a build may turn on.

use crate::{assert_close, assert_gradient};
use adgen::{Differentiable, differentiate};

#[derive(Differentiable)]
struct Labelled<'a> {
    label: &'a str,
    square: f64,
}

#[differentiate]
impl<'a> Labelled<'a> {
    fn new(label: &'a str, t: f64) -> Self {
        Self { label, square: t * t }
    }
}

#[test]
fn a_constructor_that_borrows_has_drivers() {
    assert_close(Labelled::new_at("area", 3.0).jacobian().as_slice(), &[6.0]);
}

macro_rules! array {
    ($item:expr; $count:expr) => {
        [$item; $count]
    };
}

macro_rules! s {
    ($seconds:expr) => {
        $seconds as f64
    };
}

const AXES: usize = 2;

#[differentiate]
fn stack(axis: usize, parts: &[f64]) -> f64 {
    parts[axis]
}

#[differentiate]
fn with_macros(x: &[f64]) -> f64 {
    let mut parts = array![1.0; AXES];
    parts[1] = x[0];
    let mut time = s!(3);
    time *= x[1];
    parts[0] + parts[1] * time
}

#[differentiate]
fn stacked(x: &[f64]) -> f64 {
    let axis = 1;
    stack(axis, x)
}

#[test]
fn macros_and_functions() {
    assert_gradient!(with_macros_at, [2.0, 5.0], [15.0, 6.0]);
    assert_gradient!(stacked_at, [2.0, 5.0], [0.0, 1.0]);
}

#[differentiate]
fn with_methods(x: &[f64]) -> f64 {
    let mut gamma = Gamma { shape: 1.0 };
    gamma.select(x[0]);
    gamma.clamp(0.0, x[1]);
    let shape = gamma.shape();
    stack(0, &[shape]) * gamma.hypot(x[0])
}

#[derive(Differentiable)]
struct Gamma {
    shape: f64,
}

#[differentiate]
impl Gamma {
    fn shape(&self) -> f64 {
        self.shape
    }

    fn select(&mut self, shape: f64) {
        self.shape = shape;
    }

    fn clamp(&mut self, least: f64, most: f64) {
        self.shape = self.shape.max(least).min(most);
    }

    fn hypot(self, other: f64) -> f64 {
        self.shape.hypot(other)
    }
}

#[test]
fn methods() {
    assert_gradient!(with_methods_at, [4.0, 3.0], [2.4, 6.8]);
}

#[derive(Clone, Differentiable)]
struct ArrayView<T> {
    first: T,
}

#[differentiate(forward_vector)]
fn with_type(view: &ArrayView<f64>) -> f64 {
    view.first * view.first
}

#[test]
fn types() {
    let view = ArrayView { first: 3.0 };
    assert_eq!(g_with_type(&view, &view.shadow(1.0)), (9.0, 6.0));
}

#[derive(Differentiable)]
struct Fit<'a> {
    weights: [f64; 1],
    #[differentiable(skip)]
    samples: ndarray::ArrayView1<'a, f64>,
    #[differentiable(skip)]
    mask: ndarray::Array1<f64>,
}

fn total(mask: &ndarray::Array1<f64>) -> f64 {
    mask.sum()
}

#[differentiate]
impl Fit<'_> {
    fn loss(&self) -> f64 {
        self.weights[0] * self.samples[0] * total(&self.mask)
    }
}

#[test]
fn skipped_arrays_stay_plain() {
    let fit = Fit { weights: [2.0], samples: ndarray::aview1(&[3.0]), mask: ndarray::arr1(&[1.0, 4.0]) };
    assert_close(fit.loss_at().gradient().as_slice(), &[15.0]);
}

#[differentiate]
trait Angles {
    fn sin(angle: f64) -> f64;
}

struct Turns;

#[differentiate]
impl Angles for Turns {
    fn sin(angle: f64) -> f64 {
        (std::f64::consts::TAU * angle).sin()
    }
}

#[differentiate]
fn rise<A: Angles>(angle: f64) -> f64 {
    A::sin(angle)
}

#[test]
fn a_function_of_a_marked_trait_may_have_the_name_of_a_float_s_method() {
    assert_eq!(rise_at::<Turns>(0.0).gradient()[0], std::f64::consts::TAU);
}

#[differentiate]
trait Cast: Copy {
    fn wide(self) -> f64;
    fn from<T: Cast>(other: T) -> Self;
}

#[differentiate]
impl Cast for f64 {
    fn wide(self) -> f64 {
        self
    }

    fn from<T: Cast>(other: T) -> f64 {
        other.wide()
    }
}

#[differentiate]
trait Signed: Cast + std::ops::Mul<Output = Self> {}

#[differentiate]
impl Signed for f64 {}

#[differentiate]
fn cast_square<T: Cast, U: Signed>(x: T) -> U {
    U::from(x) * U::from(x)
}

#[test]
fn a_generic_function_of_a_supertrait_may_be_called_from() {
    assert_eq!(cast_square_at::<f64, f64>(3.0).gradient()[0], 6.0);
}

#[differentiate]
trait Distance: Copy + std::iter::Sum {
    fn to(self, other: Self) -> Self;
}

#[differentiate]
impl Distance for f64 {
    fn to(self, other: f64) -> f64 {
        (other - self).abs()
    }
}

#[differentiate]
fn legs<T: Distance>(stops: &[T]) -> impl Iterator<Item = T> {
    stops.windows(2).map(|pair| pair[0].to(pair[1]))
}

#[differentiate]
fn journey<T: Distance>(stops: &[T]) -> T {
    legs(stops).sum()
}

#[test]
fn a_sum_of_the_user_s_own_scalars_takes_its_type_from_the_result() {
    assert_eq!(journey_at(&[0.0_f64, 2.0, 1.0]).gradient().as_slice(), [-1.0, 2.0, -1.0]);
}
