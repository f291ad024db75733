#[adgen::differentiate]
fn no_snapshots(mut x: f64) -> f64 {
    #[checkpoint(snapshots = 0)]
    for _ in 0..10 {
        x = x.sin();
    }
    x
}

#[adgen::differentiate]
fn scratch_without_a_value(mut x: f64) -> f64 {
    let mut square;
    #[checkpoint(snapshots = 3)]
    for _ in 0..10 {
        square = x * x;
        x = square.sin();
    }
    x
}

fn main() {}
