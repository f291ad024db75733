//! A crate of edition 2015: imports start at its root, parameters may lack names, and trait objects `dyn`.
#![cfg(test)]
#![allow(anonymous_parameters, bare_trait_objects)]

#[macro_use]
extern crate adgen;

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
