//! Derivatives on many threads, and numbers that stray.

use std::collections::VecDeque;
use std::sync::{Barrier, Mutex};
use std::thread;

use adgen::nalgebra::RealField;
use adgen::{Tape, differentiate};

use crate::models::*;
use crate::refusal;

#[test]
fn many_at_once() {
    let tape = Tape::record(&[1.0, 1.0], |x| vec![x[0] * x[0] * x[0] + x[1] * x[1] * x[1]]);
    let barrier = Barrier::new(8);
    thread::scope(|scope| {
        for number in 0..8 {
            let (tape, barrier) = (&tape, &barrier);
            scope.spawn(move || {
                barrier.wait();
                for round in 1..12 {
                    let x: Vec<f64> = (0..2 + round % 4).map(|j| f64::from(number * round + j) + 0.5).collect();
                    check_every_driver(&x);
                    DRIVERS.iter().for_each(|driver| driver(&mut tape.at(&x[..2]).unwrap(), &x[..2]));
                }
            });
        }
    });
}

#[test]
fn while_a_thread_ends() {
    struct Last;
    impl Drop for Last {
        fn drop(&mut self) {
            check_every_driver(&[1.0, 2.0]);
        }
    }
    thread_local!(static LAST: Last = const { Last });
    // Destructors run in the reverse of this order, so the library's own have run first.
    thread::spawn(|| LAST.with(|_| check_every_driver(&[3.0]))).join().unwrap();
}

/// Unmarked code can send a differentiated number anywhere.
fn elsewhere<T: RealField + Copy>(x: T, y: T) -> T {
    thread::spawn(move || x * y).join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

#[differentiate]
fn product(x: f64, y: f64) -> f64 {
    // Compiled code has no `VecDeque`, so all of this runs on the twin.
    let pair = VecDeque::from([x, y]);
    elsewhere(pair[0], pair[1])
}

#[differentiate]
fn compiled_product(x: f64, y: f64) -> f64 {
    elsewhere(x, y)
}

#[test]
fn on_another_thread_a_small_call_from_compiled_code_is_followed() {
    assert_eq!(compiled_product_at(2.0, 3.0).gradient().as_slice(), [3.0, 2.0]);
}

#[test]
fn on_another_thread_a_tangent_is_followed_and_a_handle_refused() {
    assert_eq!(product_at(2.0, 3.0).jac_vec(&[1.0, 10.0])[0], 23.0);
    assert!(refusal(|| product_at(2.0, 3.0).gradient()).contains("outside its recording"));
    assert!(refusal(|| product_at(2.0, 3.0).hessian()).contains("outside its recording"));
    check_every_driver(&[1.0, 2.0]);
}

/// Gives the number of the last call that had this type.
fn remembered<T: RealField + Copy>(x: T) -> T {
    static KEPT: Mutex<Vec<Box<dyn std::any::Any + Send>>> = Mutex::new(Vec::new());
    let mut kept = KEPT.lock().unwrap();
    let last = kept.iter().rev().find_map(|it| it.downcast_ref().copied()).unwrap_or(x);
    kept.push(Box::new(x));
    last
}

#[differentiate]
fn forgetful(x: f64) -> f64 {
    remembered(x) * x
}

#[test]
fn a_handle_from_an_earlier_run_is_refused() {
    assert_eq!((forgetful_at(0.3).gradient()[0], forgetful_at(0.3).hessian()[0]), (0.6, 2.0));
    // The first doubt is for the twin of the whole function, which then has its own first run.
    assert!(refusal(|| [(); 2].map(|()| forgetful_at(0.3).gradient())).contains("outside its recording"));
    assert!(refusal(|| [(); 2].map(|()| forgetful_at(0.3).hessian())).contains("outside its recording"));
}
