#[differentiate(forward_vector, reverse, sparse, dual, wrt(x, a, y))]
pub fn f(x: &[f64], a: f64, c: &[f64], n: usize, y: &mut [f64]) -> f64 {
    y[0] = (a * a * 1e86).atan2(SCALE);
    (a * a * 1e86).atan()
}
