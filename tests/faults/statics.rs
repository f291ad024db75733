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

struct Dial {
    step: u32,
}

/// Its statics need globs, a trait, a macro, a captured constant, and a field with the name of a function.
#[differentiate]
fn dialled(x: f64, turns: u32) -> f64 {
    use std::str::FromStr;
    use std::sync::{atomic::*, *};
    const WIDTH: usize = 3;
    macro_rules! padded {
        ($digit:literal) => {
            format!("{:1>WIDTH$}", $digit)
        };
    }
    fn step() -> Arc<u32> {
        Arc::new(u32::from_str(&padded!(2)).unwrap())
    }
    static DIAL: LazyLock<Dial> = LazyLock::new(|| Dial { step: *step() });
    static TURNS: AtomicU32 = AtomicU32::new(0);
    thread_local!(static SIGN: AtomicI8 = const { AtomicI8::new(-1) });
    mod table {
        pub static HALF: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| 0.5);
    }
    let sign = SIGN.with(|it| it.load(Relaxed));
    x * *table::HALF * sign as f64 * (DIAL.step * TURNS.fetch_max(turns, Relaxed)) as f64
}

#[test]
fn whatever_the_body_has_in_scope() {
    dialled(0.0, 2);
    assert_eq!(dialled_at(1.0, 0).gradient()[0], -112.0);
}

#[differentiate]
fn tabled(x: f64) -> f64 {
    #[derive(Debug)]
    struct Grade(&'static str, f64);
    trait Halve {
        fn halved(self) -> f64;
    }
    impl Halve for u8 {
        fn halved(self) -> f64 {
            f64::from(self) / 2.0
        }
    }
    static GRADES: [Grade; 1] = [Grade("mild", 4.0)];
    static HALF: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| 3_u8.halved());
    assert_eq!(format!("{:?}", GRADES[0]), format!("Grade({:?}, 4.0)", GRADES[0].0));
    x * GRADES[0].1 * *HALF
}

#[test]
fn a_table_keeps_its_local_types_and_traits() {
    assert_eq!(tabled_at(0.3).gradient()[0], 6.0);
}
