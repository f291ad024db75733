trait Float: Copy {}

impl Float for f64 {}

#[adgen::differentiate]
fn same<T: Float>(x: T) -> T {
    x
}

fn main() {
    same_at(1.0_f64);
}
