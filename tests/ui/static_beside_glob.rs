#[adgen::differentiate]
fn counted(x: f64) -> f64 {
    use std::sync::atomic::*;
    static CALLS: AtomicU32 = AtomicU32::new(0);
    x * CALLS.fetch_add(1, Ordering::Relaxed) as f64
}

fn main() {}
