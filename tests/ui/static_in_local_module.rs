#[adgen::differentiate]
fn counted(x: f64) -> f64 {
    mod state {
        pub static CALLS: std::sync::Mutex<u32> = std::sync::Mutex::new(0);
    }
    x * *state::CALLS.lock().unwrap() as f64
}

fn main() {}
