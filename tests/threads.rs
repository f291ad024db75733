//! With the feature `rayon`, batches of directions run on several threads, and give what one thread gives.
#![allow(missing_docs)]

use std::cell::Cell;
use std::collections::HashSet;
use std::sync::Mutex;
use std::thread::{self, ThreadId};

use adgen::nalgebra::DMatrix;
use adgen::{SparseHessian, SparseJacobian, differentiate};

fn on<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon_core::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[track_caller]
fn assert_alike(work: impl Fn() -> DMatrix<f64> + Sync) {
    let alone = on(1, &work);
    assert!(alone.iter().any(|entry| *entry != 0.0));
    assert_eq!(on(3, &work), alone);
}

fn ramp(len: usize) -> Vec<f64> {
    (0..len).map(|i| 0.3 + i as f64 / 64.0).collect()
}

#[differentiate(compiled, wrt(scale, x, y))]
fn mixed(scale: f64, x: &[f64], y: &mut [f64]) -> f64 {
    let mut total = 0.0;
    for i in 0..y.len() {
        for j in i..x.len().min(i + 45) {
            y[i] += scale * (x[i] * x[j]).sin();
        }
        total += y[i] * y[i];
    }
    total
}

#[derive(Clone, Copy, adgen::Differentiable)]
struct Scale(f64);

#[differentiate(wrt(scale, x, y))]
fn on_the_twin(scale: Scale, x: &[f64], y: &mut [f64]) -> f64 {
    mixed(scale.0, x, y)
}

macro_rules! every_driver {
    ($name:ident, $at:ident, $scale:expr) => {
        #[test]
        fn $name() {
            let x = ramp(90);
            assert_alike(|| $at($scale, &x, &mut ramp(90)).jacobian());
            assert_alike(|| $at($scale, &x, &mut ramp(60)).wrt(&["x"]).of(&["y"]).jacobian());
            assert_alike(|| $at($scale, &x, &mut ramp(12)).wrt(&["x"]).jacobian());
            assert_alike(|| $at($scale, &x, &mut ramp(60)).wrt(&["x", "y"]).of(&["result"]).hessian());
            assert_alike(|| {
                let (mut jacobian, mut y) = (SparseJacobian::new(), ramp(90));
                jacobian.update($at($scale, &x, &mut y).of(&["y"]));
                DMatrix::from(jacobian.update($at($scale, &x, &mut y).of(&["y"])))
            });
            for hessian in [SparseHessian::new(), SparseHessian::new().acyclic()] {
                assert_alike(|| {
                    let (mut hessian, mut y) = (hessian.clone(), ramp(90));
                    hessian.update($at($scale, &x, &mut y).of(&["y"]), &x);
                    DMatrix::from(hessian.update($at($scale, &x, &mut y).of(&["y"]), &x))
                });
            }
            let (mut after_driver, mut after_function) = (ramp(90), ramp(90));
            on(3, || $at($scale, &x, &mut after_driver).jacobian());
            mixed(0.5, &x, &mut after_function);
            assert_eq!(after_driver, after_function);
        }
    };
}

every_driver!(compiled_code, mixed_at, 0.5);
every_driver!(tapes_and_logs, on_the_twin_at, Scale(0.5));

#[differentiate(compiled)]
fn roots(x: &[f64], y: &mut [f64]) {
    for i in 0..x.len() {
        y[i] = x[i].sqrt();
    }
}

#[test]
fn a_zero_wins_in_rows_that_were_handed_out() {
    let mut x = [4.0; 12];
    x[7] = 0.0;
    let jacobian = on(3, || roots_at(&x, &mut [0.0; 12]).mat_jac(&DMatrix::identity(12, 12)));
    assert_eq!(jacobian, DMatrix::from_fn(12, 12, |i, j| if i == j { 0.5 / x[i].sqrt() } else { 0.0 }));
}

thread_local!(static GAIN: Cell<f64> = const { Cell::new(1.0) });

fn gain(seen: &Mutex<HashSet<ThreadId>>) -> f64 {
    seen.lock().unwrap().insert(thread::current().id());
    thread::sleep(std::time::Duration::from_millis(2));
    GAIN.get()
}

#[differentiate(compiled, wrt(x))]
fn amplified(x: &[f64], seen: &Mutex<HashSet<ThreadId>>, y: &mut [f64]) {
    let gain: f64 = gain(seen);
    for i in 0..x.len() {
        y[i] = gain * x[i];
    }
}

#[test]
fn a_thread_on_which_the_function_differs_takes_no_part() {
    let seen = Mutex::default();
    let jacobian = on(3, || {
        GAIN.set(7.0);
        amplified_at(&[0.0; 400], &seen, &mut [0.0; 400]).jacobian()
    });
    assert_eq!(jacobian, DMatrix::identity(400, 400) * 7.0);
    assert!(seen.lock().unwrap().len() > 1);
}

#[differentiate(compiled, wrt(x))]
fn counted(x: &[f64], runs: &Cell<usize>, y: &mut [f64]) {
    runs.set(runs.get() + 1);
    for i in 0..x.len() {
        y[i] = 2.0 * x[i];
    }
}

#[test]
fn arguments_that_are_not_sync_stay_on_their_thread() {
    let runs = Cell::new(0);
    assert_eq!(counted_at(&[1.0 / 3.0; 400], &runs, &mut [0.0; 400]).jacobian(), DMatrix::identity(400, 400) * 2.0);
    assert_eq!(runs.get(), 100);
}
