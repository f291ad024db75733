#[differentiate(forward_vector, reverse, sparse, dual, wrt(x, a, y))]
pub fn f(x: &[f64], a: f64, c: &[f64], n: usize, y: &mut [f64]) -> f64 {
    y[2] *= y[1] * x[2];
    y[2] *= y[1] * x[1];
    y[2] *= y[1] * x[0];
    accrued(x[1])
}
