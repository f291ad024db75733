use adgen::differentiate;

#[differentiate(forward_vector, reverse)]
fn f(x: &[f64]) -> f64 {
    x[0].sine()
}

fn main() {}
