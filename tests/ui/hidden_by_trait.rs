use adgen::differentiate;
use adgen::nalgebra::Vector2;

trait Shares {
    fn normalize(self) -> Self;
}

impl Shares for Vector2<f64> {
    fn normalize(self) -> Self {
        self / self.sum()
    }
}

trait Eased {
    fn abs(&self) -> f64;
}

impl Eased for f64 {
    fn abs(&self) -> f64 {
        self * self
    }
}

#[differentiate(once)]
fn share(amounts: Vector2<f64>, x: &f64) -> f64 {
    amounts.normalize().x + x.abs()
}

fn main() {}
