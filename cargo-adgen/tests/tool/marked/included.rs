#[adgen::differentiate]
fn included(x: f64) -> f64 {
    3.0 * x
}
