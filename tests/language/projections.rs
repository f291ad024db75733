use crate::assert_gradient;
use adgen::{Differentiable, differentiate};

#[differentiate]
trait Ode {
    type State;

    fn rate(&self, state: &Self::State) -> Self::State;
    fn moved(state: &Self::State, by: f64, rate: &Self::State) -> Self::State;

    fn euler(&self, state: Self::State, step: f64) -> Self::State {
        Self::moved(&state, step, &self.rate(&state))
    }
}

#[derive(Clone, Differentiable)]
struct Decay(f64);

#[differentiate]
impl Ode for Decay {
    type State = [f64; 1];

    fn rate(&self, state: &[f64; 1]) -> [f64; 1] {
        [-self.0 * state[0]]
    }

    fn moved(state: &[f64; 1], by: f64, rate: &[f64; 1]) -> [f64; 1] {
        [state[0] + by * rate[0]]
    }
}

#[differentiate]
fn midpoint<O: Ode>(ode: &O, state: O::State, step: f64) -> O::State {
    let half: O::State = O::moved(&state, 0.5 * step, &ode.rate(&state));
    ode.euler(O::moved(&state, step, &ode.rate(&half)), 0.0)
}

#[differentiate]
fn decayed(x: &[f64]) -> f64 {
    midpoint(&Decay(x[0]), [x[1]], 1.0)[0]
}

#[test]
fn generic_code_follows_a_marked_traits_associated_type() {
    // y (1 - k + k² / 2)
    assert_gradient!(decayed_at, [3.0, 2.0], [4.0, 2.5]);
}

trait Source: Iterator {}

impl<I: Iterator> Source for I {}

#[differentiate]
fn second<S: Source>(mut source: S) -> Option<S::Item> {
    source.nth(1)
}

#[derive(Clone, Differentiable)]
enum Branch {
    R(f64),
    Open,
}

#[differentiate]
fn conductance(x: &[f64]) -> f64 {
    let branches = x.iter().copied().map(Branch::R).chain([Branch::Open]);
    let sum: f64 = branches.map(|branch| if let Branch::R(r) = branch { 1.0 / r } else { 0.0 }).sum();
    sum + second(x.iter()).unwrap()
}

#[test]
fn variants_are_functions_and_other_associated_types_stay() {
    assert_gradient!(conductance_at, [2.0, 4.0], [-0.25, 0.9375]);
}

#[differentiate]
trait Absorb<T> {
    type Report;

    fn absorb(&mut self, sample: T) -> Self::Report;
}

#[derive(Clone, Differentiable)]
struct Energy(f64);

#[derive(Clone, Differentiable)]
struct Change {
    before: f64,
    after: f64,
}

#[differentiate]
impl Absorb<f64> for Energy {
    type Report = Change;

    fn absorb(&mut self, sample: f64) -> Self::Report {
        let before = self.0;
        self.0 += sample * sample;
        Self::Report { before, after: self.0 }
    }
}

#[differentiate]
impl Absorb<[f64; 2]> for Energy {
    type Report = Change;

    fn absorb(&mut self, pair: [f64; 2]) -> Self::Report {
        let Self::Report { before, .. } = self.absorb(pair[0]);
        Self::Report { before, after: self.absorb(pair[1]).after }
    }
}

#[test]
fn a_driver_takes_a_traits_parameter_and_gives_its_associated_type() {
    // The rows are the energy, `before` and `after`.
    assert_eq!(Energy(1.0).absorb_at(3.0).jacobian().as_slice(), [6.0, 0.0, 6.0]);
    assert_eq!(Energy(1.0).absorb_at([3.0, 4.0]).of(&["self"]).gradient().as_slice(), [6.0, 8.0]);
}

#[differentiate]
trait Reading {
    fn level(&self) -> f64;
}

#[differentiate]
impl Reading for Decay {
    fn level(&self) -> f64 {
        self.0
    }
}

#[derive(Clone, Differentiable)]
struct Gain(f64);

#[differentiate]
impl<R: Reading> Absorb<&R> for Gain {
    type Report = f64;

    fn absorb(&mut self, sample: &R) -> Self::Report {
        self.0 *= sample.level();
        self.0
    }
}

#[differentiate]
impl Absorb<&'_ [f64]> for Energy {
    type Report = f64;

    fn absorb(&mut self, samples: &[f64]) -> f64 {
        self.0 + samples[0] * samples[1]
    }
}

#[differentiate]
fn absorbed(x: &[f64]) -> f64 {
    Gain(5.0).absorb(&Decay(x[0])) + Gain(x[1]).absorb(&Decay(x[1])) + Energy(x[0]).absorb(x)
}

#[test]
fn a_traits_argument_may_leave_out_a_lifetime() {
    // 6 a + b² + a b
    assert_gradient!(absorbed_at, [2.0, 3.0], [9.0, 8.0]);
}

#[differentiate]
trait Measured {
    type Unit;
    type Error;
}

#[differentiate(reverse)]
trait HalfLife: Measured {
    fn halvings(&self, count: f64) -> Self::Unit;
    fn both_ways(&self, time: &Self::Unit) -> Result<[Self::Unit; 2], Self::Error>;
}

#[differentiate]
impl Measured for Decay {
    type Unit = f64;
    type Error = String;
}

#[differentiate]
impl HalfLife for Decay {
    fn halvings(&self, count: f64) -> Self::Unit {
        count / self.0
    }

    fn both_ways(&self, time: &Self::Unit) -> Result<[f64; 2], Self::Error> {
        if *time < 0.0 { Err("too early".into()) } else { Ok([time * self.0, -time]) }
    }
}

#[test]
fn a_driver_takes_and_gives_a_supertraits_associated_type() {
    assert_eq!(Decay(2.0).halvings_at(3.0).gradient().as_slice(), [-0.75, 0.5]);
    assert_eq!(Decay(2.0).both_ways_at(&3.0).jacobian().unwrap().as_slice(), [3.0, 0.0, 2.0, -1.0]);
    assert_eq!(Decay(2.0).both_ways_at(&-1.0).jacobian(), Err("too early".into()));

    let (mut decay_b, mut count_b) = (Decay(2.0).shadow(0.0), 0.0);
    Decay(2.0).halvings_b(&mut decay_b, 3.0, &mut count_b, 1.0);
    assert_eq!((decay_b.0, count_b), (-0.75, 0.5));
}

#[differentiate(skip(self))]
trait Respond<T> {
    type Output;

    fn respond(&self, load: T) -> Self::Output;
}

enum Damper {
    Output { rate: f64 },
}

#[differentiate(skip(self))]
impl Respond<f64> for Damper {
    type Output = f64;

    fn respond(&self, load: f64) -> f64 {
        let Self::Output { rate } = self;
        rate * load * load
    }
}

#[test]
fn a_constant_receiver_has_such_drivers_and_a_variant_comes_before_an_associated_type() {
    assert_eq!(Damper::Output { rate: 2.0 }.respond_at(3.0).gradient().as_slice(), [12.0]);
}

#[differentiate]
trait Precision {
    type Real: num_traits::Float;
}

#[differentiate]
trait Amplify<T> {
    type Output;

    fn amplify(&self, signal: &T) -> Self::Output;
}

#[derive(Clone, Differentiable)]
struct Valve<T>(T);

#[differentiate]
impl<T: num_traits::Float> Amplify<T> for Valve<T> {
    type Output = [T; 2];

    fn amplify(&self, signal: &T) -> [T; 2] {
        [*signal, self.0 * *signal]
    }
}

#[differentiate]
trait Settle: Precision {
    fn settled(&self, from: &Self::Real) -> Self::Real;
}

#[differentiate]
impl Precision for Decay {
    type Real = f64;
}

#[differentiate]
impl Settle for Decay {
    fn settled(&self, from: &f64) -> f64 {
        from / self.0
    }
}

#[test]
fn an_associated_type_that_is_a_number_has_drivers_too() {
    assert_eq!(Valve(2.0).amplify_at(&3.0).jacobian().as_slice(), [0.0, 3.0, 1.0, 2.0]);
    assert_eq!(Decay(2.0).settled_at(&3.0).gradient().as_slice(), [-0.75, 0.5]);
}

#[differentiate]
trait Summand: std::ops::Add<Output = Self> + Copy {
    fn doubled(self) -> Self::Output {
        self + self
    }

    fn tripled(self) -> Self::Output;
}

#[derive(Clone, Copy, Differentiable)]
struct Span(f64);

#[differentiate]
impl std::ops::Add for Span {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

#[differentiate]
impl Summand for Span {
    fn tripled(self) -> Self::Output {
        self.doubled() + self
    }
}

#[test]
fn a_supertrait_may_fix_an_associated_type_to_self() {
    assert_eq!(Span(1.0).doubled_at().jacobian().as_slice(), [2.0]);
    assert_eq!(Span(1.0).tripled_at().jacobian().as_slice(), [3.0]);
}
