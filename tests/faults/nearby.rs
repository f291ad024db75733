//! A twin that is another function is refused even where the values agree, and the run that shows it does no harm.

use std::cell::RefCell;

use adgen::{Differentiable, constant, differentiate, function};
use num_traits::Float;

use crate::refusal;

/// Triples a plain float, and no dual.
fn tripled<T: Float>(x: T) -> T {
    if size_of::<T>() <= 8 { x + x + x } else { x }
}

#[derive(Clone, Differentiable)]
struct Gap {
    ends: Vec<f64>,
}

#[differentiate(forward_vector, reverse)]
fn stretched(gap: &Gap, slack: f32, out: &mut f64) {
    assert!(slack <= 0.0);
    *out = tripled(gap.ends[1] - gap.ends[0]) + slack as f64;
}

#[differentiate(forward_vector, reverse)]
fn logarithm(x: f64) -> f64 {
    tripled(x.ln())
}

#[track_caller]
fn assert_refused<T>(run: impl FnOnce() -> T) {
    let message = refusal(run);
    assert!(message.contains("a little way off"), "{message}");
}

#[test]
fn at_zero_at_one_and_at_equal_inputs() {
    for end in [0.0, 1.0, 0.1] {
        let (gap, mut out) = (Gap { ends: vec![end; 2] }, 7.0);
        assert_refused(|| stretched_at(&gap, 0.0, &mut out).jacobian());
        assert_eq!(out, 0.0);
        assert_refused(|| g_stretched(&gap, &gap.shadow(1.0), 0.0, 1.0, &mut out, &mut 0.0));
    }
    assert_refused(|| logarithm_at(1.0).hessian());
    assert_refused(|| logarithm_b(1.0, &mut 0.0, 1.0));
    assert_refused(|| function!(|x| tripled(x[0])).at(&[0.0]).unwrap().gradient());
}

thread_local!(static SEEN: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) });

fn seen<T: Float + 'static>(x: T) -> T {
    let plain = (&x as &dyn std::any::Any).downcast_ref::<f64>();
    SEEN.with_borrow_mut(|seen| seen.extend(plain));
    x
}

/// Whether `work` runs the function itself anywhere but at `x`.
fn leaves<T>(x: f64, work: impl FnOnce() -> T) -> bool {
    SEEN.take();
    work();
    SEEN.take().iter().any(|&it| it != x)
}

#[differentiate(partials(x = 2.0 * x))]
fn ruled(x: f64) -> f64 {
    x * x
}

#[differentiate]
fn varied(x: f64, way: u8) -> f64 {
    let x = seen(x);
    match way {
        0 => ruled(x),
        1 => constant(x) + x,
        2 if (0.9998..1.0002).contains(&(x + 1.0)) => x,
        3 => (0..200_000).fold(x, |sum, _| sum + x),
        _ => x * ((x + 0.5) as usize + 1) as f64 + (x as f32).sin() as f64,
    }
}

#[test]
fn only_where_the_path_is_known_to_hold() {
    for (way, slope) in [0.0, 1.0, 1.0, 200_001.0, 2.0].into_iter().enumerate() {
        // Each thread keeps its own record of the functions that have passed.
        let on_new_thread = move || leaves(0.0, || assert_eq!(varied_at(0.0, way as u8).jac_vec(&[1.0])[0], slope));
        assert_eq!(std::thread::spawn(on_new_thread).join().unwrap(), way == 4);
    }
}

#[differentiate(forward_vector, wrt(x))]
fn doubled(x: &mut f64) {
    *x = 2.0 * seen(*x);
}

#[differentiate(once)]
fn single(x: f64) -> f64 {
    seen(x)
}

#[test]
fn only_until_the_function_has_passed() {
    let mut x = 1.0;
    assert!(leaves(1.0, || doubled_at(&mut x).jacobian()));
    assert_eq!(x, 2.0);
    assert!(!leaves(2.0, || doubled_at(&mut x).jacobian()));
    assert!(!leaves(0.3, || g_doubled(&mut 0.3, &mut 1.0)));
    assert!(!leaves(1.0, || g_doubled(&mut 1.0, &mut 1.0)));
    assert!(!leaves(1.0, || single_at(1.0).gradient()));
}

#[differentiate(tangent = halve_tangent)]
fn halve(x: f64) -> f64 {
    0.5 * x
}

fn halve_tangent(x: f64, g_x: f64) -> (f64, f64) {
    SEEN.with_borrow_mut(|seen| seen.push(x));
    (0.5 * x, 0.5 * g_x)
}

#[test]
fn a_rule_is_not_called_for_the_check() {
    assert_eq!(function!(|x| halve(x[0]).powi(2)).at(&[2.0]).unwrap().jac_vec(&[1.0])[0], 1.0);
    assert_eq!(SEEN.take(), [2.0]);
}
