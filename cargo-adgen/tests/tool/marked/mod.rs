//! A crate as `cargo adgen` leaves it. The tests take the marks off, and expect the tool to put them back.

pub mod bodies;
#[path = "elsewhere/units.rs"]
pub mod scalars;
pub mod shapes;

include!("included.rs");

use self::bodies::{Body, Vector};
use self::scalars::{Fault, checked_root};

pub type Real = f64;

pub enum Scheme {
    Explicit,
    Halved,
}

#[adgen::differentiate(skip(scheme))]
pub fn energy(body: &Body, scheme: &Scheme, steps: usize) -> Result<Real, Fault> {
    let step = step_size(steps) * tabulated(0.5);
    let shift = match scheme {
        Scheme::Explicit => body.velocity * step,
        Scheme::Halved => body.velocity * (0.5 * step),
    };
    let moved: Vector = [body.position, shift].into_iter().sum();
    let (copy, moved) = (body.clone(), scalars::negated(moved));
    Ok(copy.kinetic() + checked_root(moved.norm())? + scalars::double_f64(included(moved.x)))
}

#[adgen::differentiate]
pub fn filled(x: f64) -> f64 {
    let mut values = vec![0.0; 2];
    values.iter_mut().for_each(|value| *value = x);
    let frozen = tabulated(adgen::constant(0.0 * x));
    values.iter().copied().map(passed).map(|value| in_closure(value) + chosen(value)).sum::<f64>() + frozen
}

fn step_size(steps: usize) -> f64 {
    1.0 / steps as f64
}

/// It is only ever given constants.
fn tabulated(x: f64) -> f64 {
    f64::from_bits(x.to_bits())
}

#[adgen::differentiate]
fn passed(x: f64) -> f64 {
    scalars::first(&[x, x]).sin()
}

#[adgen::differentiate]
fn in_closure(x: f64) -> f64 {
    applied(&|x| -scalars::squared(x), x)
}

#[adgen::differentiate]
fn applied(function: &dyn Fn(f64) -> f64, x: f64) -> f64 {
    function(x)
}

#[cfg(any())]
fn chosen(x: f64) -> f64 {
    x
}

#[cfg(not(any()))]
#[adgen::differentiate]
fn chosen(x: f64) -> f64 {
    x.exp()
}
