#[differentiate(forward_vector, reverse, sparse, dual, wrt(x, a, y))]
pub fn f(x: &[f64], a: f64, c: &[f64], n: usize, y: &mut [f64]) -> f64 {
    let product = match x.get(n + 1) {
        None => x[n],
        Some(&next) => next * x[n],
    };
    for _ in 0..2 {
        let unused = x[n] % 1.4;
    }
    product
}
