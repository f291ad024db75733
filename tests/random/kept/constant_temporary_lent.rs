#[differentiate]
fn fill(list: &mut Vec<f64>, slice: &mut [f64], by: f64) -> f64 {
    list.push(by);
    slice[0] *= by;
    list[0] * list[1] + slice[0]
}
#[differentiate(forward_vector, reverse, sparse, dual, wrt(x, a, y))]
pub fn f(x: &[f64], a: f64, c: &[f64], n: usize, y: &mut [f64]) -> f64 {
    fill(&mut vec![2.0], &mut [c[0], 1.0], a) + fill(&mut c.to_vec(), &mut vec![3.0], x[0])
}
