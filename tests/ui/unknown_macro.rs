use adgen::differentiate;
use adgen::nalgebra::{Vector1, stack};

#[differentiate]
fn f(x: f64) -> f64 {
    stack![Vector1::new(x)][0]
}

fn main() {
    f_at(1.0).gradient();
}
