//! Inherent methods, and whole modules.

use crate::{assert_close, assert_gradient, refusal};
use adgen::{Differentiable, Dual, differentiate};

struct Lens {
    power: f64,
    calls: u32,
}

#[differentiate(forward_vector, reverse, skip(self))]
impl Lens {
    fn new(power: f64) -> Self {
        Self { power, calls: 0 }
    }

    fn set_power(&mut self, power: f64) {
        self.power = power;
    }

    #[differentiate(dual)]
    fn bend(&self, r: f64) -> f64 {
        self.power * r * r
    }

    fn count(&mut self, r: f64) -> f64 {
        self.calls += 1;
        self.power += 1.0;
        self.bend(r)
    }

    #[differentiate(off)]
    fn bits(&self, r: f64) -> u64 {
        r.to_bits()
    }
}

#[differentiate]
fn through_a_lens(x: &[f64]) -> f64 {
    let mut lens = Lens::new(0.0);
    lens.set_power(1.0);
    let first = lens.count(x[0]);
    first + lens.count(x[1] * f64::from(lens.calls))
}

#[test]
fn a_constant_self_needs_no_derive() {
    let mut lens = Lens::new(2.0);
    assert_eq!((lens.g_bend(3.0, 1.0), lens.bend_at(3.0).gradient()[0], lens.bits(0.0)), ((18.0, 12.0), 12.0, 0));
    assert_eq!(lens.ad_bend(Dual::new(3.0, 1.0)).derivative, 12.0);
    assert_eq!((lens.g_count(3.0, 1.0), lens.calls), ((27.0, 18.0), 1));
    assert_gradient!(through_a_lens_at, [1.0, 1.0], [4.0, 6.0]);
}

#[derive(Clone, Differentiable)]
struct Body {
    position: f64,
    velocity: f64,
}

#[differentiate(forward_vector, reverse)]
impl Body {
    fn moving(velocity: f64) -> Self {
        Self { position: 1.0, velocity }
    }

    #[differentiate(wrt(self, dt))]
    fn step(&mut self, dt: f64) {
        self.position += dt * self.velocity;
    }

    fn len(&self) -> f64 {
        2.0 * self.position
    }

    fn nudge(&mut self) -> f64 {
        self.step(self.velocity);
        0.5 * self.len()
    }

    #[differentiate(wrt(r))]
    fn felt_at(&self, r: f64) -> f64 {
        self.position * r
    }

    fn finish(self) -> Vec<f64> {
        vec![self.position, self.velocity]
    }
}

#[differentiate]
fn nudged(x: &[f64]) -> f64 {
    let mut body = Body::moving(x[0]);
    let sum: f64 = (0..2).map(|_| body.nudge()).sum();
    sum + body.finish()[1]
}

#[differentiate]
fn felt(x: &[f64]) -> f64 {
    let mut body = Body::moving(1.0);
    body.step(x[1]);
    body.felt_at(x[0])
}

#[test]
fn a_differentiated_self_has_columns_and_rows() {
    let mut body = Body::moving(3.0);
    assert_close(body.step_at(2.0).jacobian().transpose().as_slice(), &[1.0, 2.0, 3.0, 0.0, 1.0, 0.0]);
    let mut body_b = body.shadow(0.0);
    assert_eq!((body.len_b(&mut body_b, 1.0), body_b.position), (14.0, 2.0));
    assert_eq!(Body::g_moving(3.0, 1.0).1.velocity, 1.0);
    assert_gradient!(nudged_at, [2.0], [13.0]);
}

#[test]
fn a_derivative_in_a_self_that_is_declared_constant_is_refused() {
    assert!(refusal(|| felt_at(&[1.0, 2.0]).gradient()).contains("adgen"));
    assert_eq!(Body::moving(1.0).felt_at_at(5.0).gradient()[0], 1.0);
}

#[differentiate(reverse)]
mod optics {
    use std::ops::Mul;

    #[derive(Clone, Copy, adgen::Differentiable)]
    pub struct Ray(pub f64);

    impl Mul<f64> for &Ray {
        type Output = Ray;

        fn mul(self, factor: f64) -> Ray {
            Ray(self.0 * factor)
        }
    }

    impl std::fmt::Display for Ray {
        fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
            write!(f, "ray {}", self.0)
        }
    }

    pub fn slope(x: &[f64]) -> f64 {
        let ray = &Ray(x[0]) * inner::index(x[1]);
        assert_eq!(ray.to_string(), "ray 18");
        ray.0
    }

    #[cfg(any())]
    fn absent(x: Missing) -> f64 {}

    mod inner {
        pub(super) fn index(t: f64) -> f64 {
            t * t
        }
    }
}

#[test]
fn one_attribute_covers_a_module() {
    let mut x_b = [0.0; 2];
    optics::slope_b(&[2.0, 3.0], &mut x_b, 1.0);
    assert_eq!(x_b, [9.0, 12.0]);
}

struct Carton<L>(Vec<L>);

impl<L> Carton<L> {
    fn into_count(self) -> usize {
        self.0.len()
    }
}

#[differentiate]
fn pieces<L>(labels: Carton<L>) -> f64 {
    labels.into_count() as f64
}

#[differentiate]
fn shipped(each: f64) -> f64 {
    each * pieces(Carton(vec!['a', 'b']))
}

#[test]
fn an_unmarked_method_may_consume_a_generic_receiver() {
    assert_eq!(shipped_at(1.0).gradient()[0], 2.0);
}
