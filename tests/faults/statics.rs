//! The function, its twin and its sweeps share the statics in its body.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use adgen::{Differentiable, differentiate, function};

#[differentiate(forward_vector)]
fn tuned(x: f64, setting: Option<u32>) -> f64 {
    static GAIN: AtomicU32 = AtomicU32::new(1);
    static TABLE: [f64; 2] = [1.0, 10.0];
    if let Some(setting) = setting {
        GAIN.store(setting, Relaxed);
    }
    x * x * TABLE[1] * GAIN.load(Relaxed) as f64
}

#[test]
fn in_a_function() {
    tuned(0.0, Some(3));
    assert_eq!(g_tuned(1.0, 1.0, None), (30.0, 60.0));
    assert_eq!(tuned_at(1.0, None).tensors(2).get(0, &[0, 0]), 60.0);
}

#[derive(Differentiable)]
struct Spring(f64);

#[differentiate]
impl Spring {
    /// Its static needs an import, a constant, a type and an impl of the body's.
    fn force(&self, coils: Option<usize>) -> f64 {
        use std::cell::{self, Cell};
        const FIRST: usize = 1;
        fn remembered(coils: Option<usize>) -> usize {
            struct Coils(Cell<usize>);
            impl Coils {
                fn new() -> Self {
                    Self(cell::Cell::new(FIRST))
                }
            }
            thread_local!(static COILS: Coils = Coils::new());
            COILS.with(|kept| {
                kept.0.set(coils.unwrap_or(kept.0.get()));
                kept.0.get()
            })
        }
        self.0 * remembered(coils) as f64
    }
}

#[test]
fn in_a_helper_of_a_method() {
    Spring(1.0).force(Some(4));
    assert_eq!(Spring(1.0).force_at(None).gradient()[0], 4.0);
}

#[test]
fn in_a_closure() {
    let scaled_by_first = function!(|x| {
        static FIRST: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
        let len = x.len();
        x[0] * *FIRST.get_or_init(|| len) as f64
    });
    scaled_by_first.at(&[1.0; 5]).unwrap().value();
    assert_eq!(scaled_by_first.at(&[1.0]).unwrap().gradient()[0], 5.0);
}
