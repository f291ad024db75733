use adgen::{Differentiable, differentiate};
use std::ops::{Deref, Index};

#[derive(Differentiable)]
struct Backwards(Vec<f64>);

#[differentiate]
impl Deref for Backwards {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl Index<usize> for Backwards {
    type Output = f64;

    fn index(&self, at: usize) -> &f64 {
        &self.0[self.0.len() - 1 - at]
    }
}

#[differentiate]
fn last(items: &Backwards) -> f64 {
    items[0]
}

fn main() {}
