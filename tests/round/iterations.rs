//! Loops whose value converges before their derivative does.

use adgen::differentiate;
use num_traits::Float;

use crate::{assert_near, refusal};

#[differentiate(forward_vector, reverse)]
fn halved(a: f64, scale: f64, steps: usize) -> f64 {
    let (mut low, mut high) = (0.0, 4.0);
    for _ in 0..steps {
        let middle = 0.5 * (low + high);
        if scale * (middle * middle - a) > 0.0 { high = middle } else { low = middle }
    }
    low
}

fn halve<T: Float>(a: T) -> T {
    let (mut low, mut high) = (T::zero(), a + T::one());
    while high - low > T::from(1e-10).unwrap() {
        let middle = (low + high) / T::from(2.0).unwrap();
        if middle.exp() > a { high = middle } else { low = middle }
    }
    low
}

#[differentiate(forward_vector)]
fn partly_halved(a: f64) -> f64 {
    a.sin() + halve(a)
}

#[test]
fn a_bisection_is_refused_with_its_line() {
    let line = include_str!("iterations.rs").lines().position(|it| it.contains("if scale *")).unwrap() + 1;
    for (scale, steps) in [(1.0, 60), (1.0, 22), (1e9, 30), (1e-20, 40)] {
        for message in [
            refusal(|| halved_at(2.3, scale, steps).gradient()),
            refusal(|| halved_at(2.3, scale, steps).sparse_jacobian()),
            refusal(|| g_halved(2.3, 1.0, scale, 0.0, steps)),
            refusal(|| halved_b(2.3, &mut 0.0, scale, &mut 0.0, steps, 1.0)),
        ] {
            assert!(message.contains(&format!("iterations.rs:{line} ")) && message.contains("implicit"), "{message}");
        }
    }
    assert!(refusal(|| partly_halved_at(2.3).gradient()).contains("has converged"));
    assert!(refusal(|| g_partly_halved(2.3, 1.0)).contains("has converged"));
}

#[differentiate]
fn polished(a: f64) -> f64 {
    let start = halved(a, 1.0, 50);
    0.5 * (start + a / start)
}

#[differentiate]
fn held(a: f64) -> f64 {
    a * adgen::constant(halved(a, 1.0, 50))
}

#[differentiate]
fn count_below(x: &[f64], level: f64) -> f64 {
    x.iter().filter(|&&x| x < level).count() as f64
}

#[test]
fn a_search_is_harmless_if_the_derivative_is_right_or_meant() {
    assert_near(polished_at(2.3).gradient().as_slice(), &[0.5 / 2.3_f64.sqrt()], 1e-13);
    assert_near(held_at(2.3).gradient().as_slice(), &[2.3_f64.sqrt()], 1e-13);
    let x: Vec<f64> = (0..200).map(|at| f64::from(at).sin()).collect();
    assert_eq!(count_below_at(&x, 0.3).wrt(&["level"]).gradient()[0], 0.0);
}

/// The heat at one end of a rod that is heated evenly, by conjugate gradients.
#[differentiate]
fn rod(k: &[f64], tolerance: f64) -> f64 {
    let n = k.len() - 1;
    let (mut u, mut r, mut p, mut rr) = (vec![0.0; n], vec![1.0; n], vec![1.0; n], n as f64);
    while rr > tolerance {
        let at = |i: usize| if (1..=n).contains(&i) { p[i - 1] } else { 0.0 };
        let ap: Vec<f64> = (0..n).map(|i| k[i] * (p[i] - at(i)) + k[i + 1] * (p[i] - at(i + 2))).collect();
        let alpha = rr / (0..n).map(|i| p[i] * ap[i]).sum::<f64>();
        (0..n).for_each(|i| (u[i], r[i]) = (u[i] + alpha * p[i], r[i] - alpha * ap[i]));
        let next = r.iter().map(|r| r * r).sum::<f64>();
        (0..n).for_each(|i| p[i] = r[i] + next / rr * p[i]);
        rr = next;
    }
    u[0]
}

#[differentiate]
fn rod_by_formula(k: &[f64]) -> f64 {
    let resistance: f64 = k.iter().map(|k| 1.0 / k).sum();
    k.iter().enumerate().map(|(i, k)| i as f64 / k).sum::<f64>() / resistance / k[0]
}

#[test]
fn conjugate_gradients_from_a_symmetric_start_are_right_or_refused() {
    for n in [5, 12, 31] {
        let (k, v) = (vec![1.0; n], (0..n).map(|i| (i as f64).cos()).collect::<Vec<_>>());
        let judge = |found: &dyn Fn() -> nalgebra::DVector<f64>, expected: nalgebra::DVector<f64>| {
            match std::panic::catch_unwind(std::panic::AssertUnwindSafe(found)) {
                Ok(found) => assert_near(found.as_slice(), expected.as_slice(), 1e-3),
                Err(panic) => assert!(panic.downcast_ref::<String>().unwrap().contains("implicit")),
            }
        };
        judge(&|| rod_at(&k, 1e-22).wrt(&["k"]).gradient(), rod_by_formula_at(&k).gradient());
        judge(&|| rod_at(&k, 1e-22).wrt(&["k"]).hess_vec(&v), rod_by_formula_at(&k).hess_vec(&v));
    }
}
