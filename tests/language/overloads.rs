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

#[differentiate]
trait Precise: Float {}

#[differentiate]
impl Precise for f64 {}

#[derive(Differentiable)]
struct Log<T, V> {
    last: T,
    entries: Vec<V>,
}

#[differentiate]
impl<T: Precise> Log<T, [T; 1]>
where
    f64: From<T>,
{
    fn record(&mut self, value: T) {
        self.entries.push([self.last * value]);
        self.last = value;
    }

    fn total(&self) -> f64 {
        self.entries.iter().map(|entry| f64::from(entry[0])).sum()
    }
}

#[differentiate]
fn logged<T: Precise>(x: T, y: T) -> f64
where
    f64: From<T>,
{
    let mut log = Log::<T, [T; 1]> { last: x, entries: Vec::new() };
    log.record(y);
    log.record(y);
    log.total()
}

#[test]
fn such_a_bound_may_be_on_a_number_of_the_crates_own_trait() {
    // x y + y²
    assert_eq!(logged_at(2.0_f64, 3.0).gradient().as_slice(), [3.0, 8.0]);
}

fn stage_weight<T: Float>(stage: usize) -> T {
    T::from([0.5, 4.0][stage]).unwrap()
}

#[derive(Debug)]
struct TooLarge(f64);

#[differentiate]
fn staged<T: Float>(x: &mut [T]) -> Result<usize, TooLarge>
where
    f64: From<T>,
{
    if x[0] > stage_weight(1) {
        return Err(TooLarge(f64::from(x[0])));
    }
    x[0] = x[0] * x[1] * stage_weight(0);
    Ok(1)
}

#[differentiate]
fn by_stages(x: &[f64]) -> f64 {
    let mut state = [x[0], x[1]];
    staged(&mut state).unwrap();
    state[0]
}

#[test]
fn the_context_gives_a_generic_result_its_type() {
    assert_gradient!(by_stages_at, [3.0, 5.0], [2.5, 1.5]);
    assert_eq!(staged(&mut [6.0, 1.0]).unwrap_err().0, 6.0);
}
