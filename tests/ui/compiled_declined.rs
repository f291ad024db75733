use adgen::differentiate;

#[differentiate(compiled)]
fn median(x: &[f64]) -> f64 {
    let mut sorted = x.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted[x.len() / 2]
}

fn main() {}
