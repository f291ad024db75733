use adgen::{Differentiable, differentiate};

struct Wheel<T> {
    radius: T,
}

#[derive(Differentiable)]
struct Cart<T> {
    wheel: Wheel<T>,
    mass: T,
}

#[differentiate]
fn f(cart: &Cart<f64>) -> f64 {
    cart.mass * cart.wheel.radius
}

fn main() {
    f_at(&Cart { wheel: Wheel { radius: 1.0 }, mass: 2.0 }).gradient();
}
