//! A twin that is another function is refused, at any scale and from any entry point. Rounding is not.

use std::any::TypeId;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};

use adgen::nalgebra::{DMatrix, RealField};
use adgen::{SparseHessian, SparseJacobian, differentiate, function};
use num_traits::Float;

use crate::counting::ALLOCATIONS;
use crate::runs::{count_run, runs};
use crate::{assert_close, refusal};

/// Halves an `f64`, and no other type.
fn halved<T: Float + 'static>(x: T) -> T {
    if TypeId::of::<T>() == TypeId::of::<f64>() { x / (T::one() + T::one()) } else { x }
}

#[differentiate(forward_vector, reverse)]
fn pull(x: &[f64], forces: &mut [f64]) {
    forces[0] = 1e9 * x[0];
    forces[1] = halved(x[0] * x[1]);
}

#[differentiate(forward_vector)]
fn by_width<T: Float>(x: T) -> T {
    if size_of::<T>() == 8 { x * x } else { x }
}

#[track_caller]
fn assert_refused<T>(run: impl FnOnce() -> T) {
    let message = refusal(run);
    assert!(message.contains("another value"), "{message}");
}

#[test]
fn at_any_scale_and_after_a_call_that_passed() {
    pull_at(&[1e-200, 3e-200], &mut [0.0; 2]).jacobian();
    for scale in [1e-100, 1e-19, 1.0, 1e30] {
        assert_refused(|| pull_at(&[1.1, scale], &mut [0.0; 2]).jacobian());
    }
}

#[test]
fn from_any_entry_point() {
    let (x, y) = ([1.1, 1e-20], &mut [0.0; 2]);
    assert_refused(|| g_pull(&x, &[1.0, 0.0], y, &mut [0.0; 2]));
    assert_refused(|| pull_b(&x, &mut [0.0; 2], y, &mut [1.0; 2]));
    assert_refused(|| g_by_width(3.0, 1.0));
    assert_refused(|| by_width_at(3.0).taylor(&adgen::nalgebra::DMatrix::from_element(1, 3, 1.0)));
    assert_eq!(by_width_at(3.0).gradient()[0], 6.0);
    assert_refused(|| SparseJacobian::new().update(pull_at(&x, y)).nnz());
    assert_refused(|| SparseHessian::new().update(pull_at(&x, y), &[1.0; 2]).nnz());
    assert_refused(|| function!(|x| halved(x[1])).at(&x).unwrap().gradient());
}

#[differentiate(reverse)]
fn times_its_size(x: f64) -> f64 {
    x * size_of_val(&x) as f64
}

#[test]
fn even_if_each_mode_gives_another_value() {
    assert_refused(|| times_its_size_at(0.3).gradient());
    assert_refused(|| times_its_size_b(0.3, &mut 0.0, 1.0));
}

#[test]
fn a_call_is_checked_until_it_passes() {
    let y = &mut [0.0; 2];
    let mut call = pull_at(&[1.0, 2.0], y);
    assert_refused(|| call.jacobian());
    assert_refused(|| call.jacobian());
}

/// For `f64`, nalgebra has a kernel that rounds in another way.
fn squared<T: RealField>(a: &DMatrix<T>) -> DMatrix<T> {
    a * a
}

#[differentiate(forward_vector, skip(target))]
fn misfit(a: &DMatrix<f64>, shift: f64, target: &DMatrix<f64>) -> (DMatrix<f64>, f64) {
    let residual = (squared(a) - target).add_scalar(shift);
    let square = residual.norm_squared();
    (residual, square)
}

#[test]
fn a_residual_at_its_root_is_all_rounding() {
    for scale in [1e-30, 1.0, 1e30] {
        let a = DMatrix::from_fn(7, 7, |i, j| scale * ((3 * i + 11 * j * j) as f64).sin());
        // The first is the root of the function, and the second that of its twin.
        for target in [squared(&a), DMatrix::from_fn(7, 7, |i, j| (0..7).map(|k| a[(i, k)] * a[(k, j)]).sum())] {
            assert_close(&[misfit_at(&a, 0.0, &target).jacobian()[(0, 0)] / scale], &[2.0 * a[0] / scale]);
            assert_eq!(misfit_at(&a, 0.0, &target).wrt(&["shift"]).jacobian()[5], 1.0);
            assert_eq!(g_misfit(&a, &DMatrix::zeros(7, 7), 0.0, 1.0, &target).1.0[5], 1.0);
        }
    }
}

fn square<T: Float>(x: T) -> T {
    x * x
}

#[differentiate(forward_vector, reverse, wrt(state))]
fn advance(state: &mut [f64], steps: &mut usize) {
    count_run();
    *steps += 1;
    state[0] = square(state[0]) * *steps as f64;
}

#[test]
fn the_check_is_one_plain_run_that_leaves_no_trace() {
    // The first call at a round point is also checked beside it.
    g_advance(&mut [3.0], &mut [1.0], &mut 1);
    advance_b(&mut [3.0], &mut [1.0], &mut 1);
    advance_at(&mut [3.0], &mut 1).gradient();
    let (mut state, mut tangent, mut steps) = ([3.0], [1.0], 1);
    assert_eq!(runs(|| g_advance(&mut state, &mut tangent, &mut steps)), 2);
    assert_eq!((state, tangent, steps), ([18.0], [12.0], 2));
    assert_eq!(runs(|| advance_b(&mut state, &mut tangent, &mut steps)), 2);
    assert_eq!((state, steps), ([972.0], 3));
    assert_eq!(runs(|| advance_at(&mut state, &mut steps).gradient()), 2);
}

#[test]
#[cfg_attr(adgen_no_pool, ignore = "there is no pool")]
fn the_check_allocates_nothing_once_the_pool_is_warm() {
    let both_modes = || {
        g_advance(&mut [0.3], &mut [1.0], &mut 1);
        advance_b(&mut [0.3], &mut [1.0], &mut 1);
    };
    both_modes();
    both_modes();
    let before = ALLOCATIONS.get();
    both_modes();
    assert_eq!(ALLOCATIONS.get(), before);
}

#[derive(Clone)]
struct Tally(Box<Cell<usize>>);

struct Ticket(usize);

#[differentiate(forward_vector, wrt(x))]
fn tallied(x: f64, tally: &Tally) -> f64 {
    tally.0.set(tally.0.get() + 1);
    square(x)
}

#[differentiate(forward_vector, wrt(x))]
fn tallied_atomically(x: f64, tally: &AtomicUsize) -> f64 {
    tally.fetch_add(1, Relaxed);
    square(x)
}

#[differentiate(reverse, skip(ticket))]
fn punched(x: f64, ticket: &mut Ticket) -> f64 {
    count_run();
    ticket.0 += 1;
    square(x)
}

#[test]
fn arguments_that_cannot_be_restored_are_used_once() {
    let (tally, atomic) = (Tally(Box::default()), AtomicUsize::new(0));
    assert_eq!([g_tallied(3.0, 1.0, &tally), g_tallied_atomically(3.0, 1.0, &atomic)], [(9.0, 6.0); 2]);
    assert_eq!([tally.0.get(), atomic.into_inner()], [1, 1]);
    assert_eq!(runs(|| punched_b(3.0, &mut 0.0, &mut Ticket(0), 1.0)), 1);
}

#[differentiate(forward_vector, wrt(x))]
fn reported(x: f64, reports: &Sender<u8>) -> f64 {
    reports.send(1).unwrap();
    square(x)
}

#[differentiate(forward_vector, wrt(x))]
fn sole_owner(x: f64, uses: &mut Rc<u8>) -> f64 {
    *Rc::get_mut(uses).unwrap() += 1;
    square(x)
}

#[differentiate(forward_vector, wrt(x))]
fn with_room(x: f64, buffer: &mut Vec<u8>) -> f64 {
    assert!(buffer.capacity() > buffer.len());
    square(x)
}

#[test]
fn a_clone_that_is_no_true_copy_does_no_harm() {
    let ((sender, reports), mut uses) = (channel(), Rc::new(0));
    assert_eq!([g_reported(3.0, 1.0, &sender), g_sole_owner(3.0, 1.0, &mut uses)], [(9.0, 6.0); 2]);
    assert_eq!((reports.try_iter().count(), *uses), (1, 1));
    assert_eq!(g_with_room(3.0, 1.0, &mut Vec::with_capacity(4)), (9.0, 6.0));
}

/// Its tuple keeps the drivers from its compiled code.
#[differentiate(compiled, forward_vector, reverse)]
fn proved(pair: (f64, f64)) -> f64 {
    count_run();
    pair.0 * pair.1
}

#[test]
fn proved_code_is_not_run_again() {
    let pair = (2.0, 3.0);
    assert_eq!(runs(|| g_proved(pair, (1.0, 0.0))), 1);
    assert_eq!(runs(|| proved_b(pair, &mut (0.0, 0.0), 1.0)), 1);
    assert_eq!(runs(|| proved_at(pair).gradient()), 1);
    assert_eq!(runs(|| proved_at(pair).tensors(3)), 1);
}

#[derive(Clone, adgen::Differentiable)]
struct Probe<'a> {
    weights: &'a [f64],
}

#[differentiate(forward_vector, reverse)]
impl<'a> Probe<'a> {
    #[differentiate(skip(labels, pick))]
    fn read(self, x: f32, name: &str, labels: &mut Vec<String>, pick: fn(usize) -> usize) -> Option<f64> {
        labels.push(name.to_owned());
        if x < 0.0 { None } else { Some(halved(self.weights[pick(0)] * x as f64)) }
    }
}

#[test]
fn borrowed_and_owned_arguments_are_restored() {
    let (probe, mut labels) = (Probe { weights: &[0.3] }, Vec::new());
    let shadow = adgen::Differentiable::shadow(&probe, 0.0);
    assert_eq!(probe.clone().g_read(shadow.clone(), -1.0, 1.0, "low", &mut labels, |at| at), None);
    assert_refused(|| probe.g_read(shadow, 1.0, 1.0, "high", &mut labels, |at| at));
    assert_eq!(labels, ["low", "high"]);
}
