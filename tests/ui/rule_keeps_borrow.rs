use adgen::nalgebra::RealField;
use adgen::{Differentiable, differentiate};

#[derive(Clone, Differentiable)]
struct Part<T> {
    mass: T,
    name: String,
}

#[differentiate(partials(part = [T::one()]), skip(notes))]
fn weigh<'a, T: RealField + Copy>(part: &'a Part<T>, notes: &mut Vec<(&'a str, T)>) -> T {
    notes.push((&part.name, T::one()));
    part.mass
}

fn main() {}
