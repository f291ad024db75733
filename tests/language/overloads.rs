//! Generic traits whose arguments a call does not show, and bounds that name a float.

use crate::assert_gradient;
use adgen::{Differentiable, differentiate};
use num_traits::Float;
use std::borrow::Borrow;

#[derive(Clone, Copy, Differentiable)]
struct Lever(f64);

#[differentiate]
trait Tip<T> {
    fn tip(&self, turn: f64) -> T;
}

#[differentiate]
impl Tip<f64> for Lever {
    fn tip(&self, turn: f64) -> f64 {
        self.0 * turn
    }
}

#[differentiate]
impl Tip<[f64; 2]> for Lever {
    fn tip(&self, turn: f64) -> [f64; 2] {
        [self.0, self.0 * turn * turn]
    }
}

#[differentiate]
fn by_results(x: &[f64]) -> f64 {
    let [_, height]: [f64; 2] = Lever(2.0).tip(x[0]);
    Lever(height).tip(x[1])
}

#[test]
fn the_result_chooses_the_impl() {
    // 2 a² b
    assert_gradient!(by_results_at, [3.0, 5.0], [60.0, 18.0]);
}

#[differentiate]
trait Energy<T> {
    fn energy(self) -> T;
    fn halved_energy(self) -> T;
}

#[differentiate]
impl<I: IntoIterator<Item: Borrow<f64>>> Energy<f64> for I {
    fn energy(self) -> f64 {
        self.into_iter().map(|item| item.borrow().powi(2)).sum()
    }

    fn halved_energy(self) -> f64 {
        self.energy().abs() / 2.0
    }
}

#[differentiate]
fn by_a_blanket(x: &[f64]) -> f64 {
    x.halved_energy() * [1.0, 1.0].energy()
}

#[test]
fn a_blanket_impl_has_a_twin_for_duals() {
    assert_gradient!(by_a_blanket_at, [3.0, 5.0], [6.0, 10.0]);
}

#[differentiate]
trait Amplify<G, S = G> {
    fn amplify(&self, signal: S) -> S;
}

#[derive(Clone, Differentiable)]
struct Stage<T>(T);

#[differentiate]
impl<T: Float> Amplify<T> for Stage<T> {
    fn amplify(&self, signal: T) -> T {
        self.0 * signal
    }
}

#[test]
fn a_traits_parameter_may_show_only_in_self() {
    assert_eq!(Stage(2.0_f64).amplify_at(7.0).gradient().as_slice(), [7.0, 2.0]);
}

#[differentiate]
impl<T: Float> Stage<T>
where
    f64: From<T>,
{
    fn power(&self) -> f64 {
        f64::from(self.0 * self.0)
    }
}

#[differentiate]
fn widened<T: Float>(x: T) -> f64
where
    f64: From<T>,
{
    f64::from(x) * Stage(x).power()
}

#[test]
fn a_bound_on_a_float_converts_to_a_dual() {
    assert_eq!(widened_at(2.0_f32).gradient()[0], 12.0);
    assert_eq!(Stage(3.0_f64).power_at().gradient()[0], 6.0);
}
