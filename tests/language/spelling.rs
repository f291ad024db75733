//! Names that break Rust's conventions, and paths whose spelling does not show what they name.
#![allow(nonstandard_style, clippy::upper_case_acronyms)]

use crate::assert_gradient;
use adgen::{Differentiable, differentiate};
use num_complex::{Complex64 as c64, ComplexFloat};

mod SI {
    pub const g0: f64 = 10.0;
    pub const it: f64 = 1.0;
    pub const result: f64 = 0.0;

    #[adgen::differentiate]
    pub fn H(t: f64) -> f64 {
        t * t
    }
}
use SI::*;

#[derive(Clone, Copy, Differentiable)]
struct metres(f64);

#[derive(Clone, Copy, Differentiable)]
enum drag {
    none,
    linear(f64),
}

#[differentiate]
impl drag {
    const c0: f64 = 0.5;

    fn F(v: f64, kind: drag) -> f64 {
        let mut C1a = Self::c0;
        if let drag::linear(K) = kind {
            C1a += K * v;
        }
        C1a
    }
}

#[differentiate]
fn apply(law: impl Fn(f64) -> f64, at: f64, scale: f64) -> f64 {
    law(at) * scale
}

#[differentiate]
fn cases(x: &[f64]) -> f64 {
    let metres(height) = metres(it * g0 / x[0] + result);
    let squares: f64 = x.iter().copied().map(H).sum();
    height + squares + apply(H, x[1], g0) + SI::H(x[0]) + drag::F(x[0], drag::linear(x[1])) + drag::F(x[0], drag::none)
}

#[test]
fn the_case_of_a_letter_decides_nothing() {
    assert_gradient!(cases_at, [2.0, 3.0], [-2.5 + 4.0 + 4.0 + 3.0, 6.0 + 60.0 + 2.0]);
}

struct Gain<T>(T);

impl<T: num_traits::Float + num_traits::ConstOne> Gain<T> {
    fn above_one(by: T) -> Self {
        Self(T::ONE + by)
    }
}

#[differentiate]
fn paths(x: &[f64]) -> f64 {
    ComplexFloat::powi(c64::new(x[0], x[1]), 2).im * Gain::above_one(x[0]).0
}

#[test]
fn a_path_may_start_with_a_trait_an_alias_or_a_generic_type() {
    assert_gradient!(paths_at, [2.0, 3.0], [30.0, 12.0]);
}
