use adgen::differentiate;

#[differentiate]
fn median(x: &[f64]) -> f64 {
    let mut sorted = x.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted[x.len() / 2]
}

#[differentiate(compiled)]
fn f(x: &[f64]) -> f64 {
    2.0 * median(x)
}

fn main() {}
