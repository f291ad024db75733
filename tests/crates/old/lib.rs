//! A crate of edition 2015: imports start at its root, parameters may lack names, and trait objects `dyn`.
#![cfg(test)]
#![allow(anonymous_parameters, bare_trait_objects, deprecated)]

#[macro_use]
extern crate adgen;

mod orbits;

mod springs {
    #[derive(Clone, Copy, Differentiable)]
    pub struct Spring {
        pub stiffness: f64,
    }
}

#[differentiate]
trait Force {
    fn force(&self, f64) -> f64;
}

#[differentiate]
impl Force for springs::Spring {
    fn force(&self, stretch: f64) -> f64 {
        self.stiffness * stretch
    }
}

#[differentiate]
fn twice(step: &Fn(f64) -> f64, start: f64) -> f64 {
    step(step(start))
}

#[differentiate]
fn chained(stiffness: f64, stretch: f64) -> f64 {
    let spring: Box<Force> = Box::new(springs::Spring { stiffness });
    twice(&|x| spring.force(x), stretch)
}

#[test]
fn old_syntax_is_accepted() {
    assert_eq!(chained_at(3.0, 2.0).gradient().as_slice(), [12.0, 9.0]);
}

#[differentiate(compiled)]
fn cube(x: f64) -> f64 {
    x * x * x
}

#[differentiate(compiled)]
fn ninth(x: f64) -> f64 {
    ::cube(cube(x))
}

#[test]
fn compiled_code_calls_from_the_root() {
    assert_eq!(ninth_at(1.0).gradient()[0], 9.0);
}

#[test]
fn operators_and_try_are_followed_in_a_file_module() {
    use orbits::{swept_at, Offset, Track};
    let track = |x| Track { steps: vec![Offset(x, 4.0), Offset(1.0, 1.0)].into() };
    assert_eq!(swept_at(&track(5.0)).gradient().unwrap().as_slice(), [0.75, 2.0, -0.75, -2.0]);
    assert!(swept_at(&track(0.0)).gradient().is_err());
}

#[differentiate]
fn gains(flows: &[f64]) -> f64 {
    flows.iter().enumerate().filter(|(_, &flow)| flow > 0.0).map(|(day, flow)| day as f64 * flow).sum()
}

#[test]
fn a_pattern_follows_the_rules_of_its_own_edition() {
    assert_eq!(gains_at(&[1.0, -1.0, 1.0]).gradient().as_slice(), [0.0, 0.0, 2.0]);
}
