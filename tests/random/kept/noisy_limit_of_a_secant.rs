#[differentiate(forward_vector, reverse, sparse, dual, wrt(x, a, y))]
pub fn f(x: &[f64], a: f64, c: &[f64], n: usize, y: &mut [f64]) -> f64 {
    y[0] = 0.5 * x[2] * secant(x[2], y[2]);
    y[0] *= y[0];
    y[0]
}
