/// The square of the first number.
#[adgen::differentiate]
pub fn square(x: &[f64]) -> f64 {
    SCALE * x[0] * x[0]
}
