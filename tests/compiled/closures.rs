//! Compiled code behind a `Function`: a closure that is one call, and a result that is a `Vec`.

use std::cell::Cell;

use adgen::nalgebra::{DMatrix, Vector2};
use adgen::{Call, Function, SparseHessian, SparseJacobian, differentiate, function};

use crate::counting::ALLOCATIONS;
use crate::support::{assert_close, points};

thread_local! {
    static RUNS: Cell<usize> = const { Cell::new(0) };
}

/// The twin is compared with the function, which takes a second run.
fn is_compiled(mut call: Call) -> bool {
    RUNS.set(0);
    call.jac_vec(&vec![1.0; call.ncols()]);
    RUNS.get() == 1
}

/// Compares every driver that compiled code serves with the tensors, which come from an operation tape.
#[track_caller]
fn check(mut call: Call, kept: &mut (SparseJacobian, SparseHessian)) {
    let (tensors, n) = (call.tensors(2), call.ncols());
    let m = call.value().len();
    let ramp = |rows, columns| DMatrix::from_fn(rows, columns, |i, j| (i + 2 * j) as f64 - 1.5);
    let (u, v) = (ramp(m, 1), ramp(n, 1));
    let jacobian = DMatrix::from_fn(m, n, |i, j| tensors.get(i, &[j]));
    let hessian = DMatrix::from_fn(n, n, |j, k| (0..m).map(|i| u[i] * tensors.get(i, &[j, k])).sum::<f64>());
    let mut pairs = vec![
        (call.by_ref().vec_jac(u.as_slice()).data.into(), u.transpose() * &jacobian),
        (call.by_ref().jac_vec(v.as_slice()).data.into(), &jacobian * &v),
        (call.by_ref().jacobian().data.into(), jacobian.clone()),
        (call.by_ref().mat_jac(&ramp(2, m)).data.into(), ramp(2, m) * &jacobian),
        (call.by_ref().weighted_hessian(u.as_slice()).data.into(), hessian.clone()),
    ];
    for _ in 0..2 {
        pairs.push((DMatrix::from(kept.0.update(call.by_ref())).data.into(), jacobian.clone()));
        pairs.push((DMatrix::from(kept.1.update(call.by_ref(), u.as_slice())).data.into(), hessian.clone()));
    }
    if m == 1 {
        pairs.push((call.by_ref().gradient().data.into(), jacobian));
        pairs.push((call.by_ref().hess_vec(v.as_slice()).data.into(), hessian * v / u[0]));
    }
    for (number, (got, want)) in pairs.iter().enumerate() {
        let got: &Vec<f64> = got;
        assert_close(&format!("driver {number}"), got, want.as_slice(), 1e-12);
    }
    assert_eq!(call.check(), Ok(()));
}

/// Its number of rows depends on the point, and its last row is constant.
#[differentiate(compiled)]
fn residuals(a: &[f64], gain: f64, b: &[f64]) -> Vec<f64> {
    RUNS.set(RUNS.get() + 1);
    let mut rows = Vec::new();
    for (a, b) in a.iter().zip(b) {
        if *a > 0.0 {
            rows.push(gain * (a * b).sin());
        }
    }
    rows.push(7.0);
    rows
}

#[differentiate(skip(powers), compiled)]
fn cost(x: &[f64], powers: &[i32], shift: &f64) -> f64 {
    RUNS.set(RUNS.get() + 1);
    x.iter().zip(powers).map(|(x, &power)| (x * shift).powi(power)).sum()
}

#[differentiate(compiled)]
fn turned(angle: f64, by: Vector2<f64>) -> Vector2<f64> {
    RUNS.set(RUNS.get() + 1);
    Vector2::new(by.x * angle.cos(), by.y * angle.sin())
}

macro_rules! with_its_own_x {
    ($data:expr) => {
        function!(|x| residuals(x, 2.0, $data))
    };
}

#[test]
fn a_closure_of_one_call_runs_on_compiled_code() {
    let (data, powers, at) = (vec![0.5, -1.0, 2.0, 0.25, 3.0, 1.0], [2, 3, 1, 4, 2, 3], 1);
    let x = &data[..];
    let functions: [(&dyn Function, bool); 9] = [
        (&function!(|x| residuals(&x[..2], r#x[2], &x[3..])), true),
        (&function!(|x| residuals(x, 1.0 / x.len() as f64, &data)), true),
        (&function!(|x| { self::residuals(&x[at..], x[at], &x) }), true),
        (&function!(|x| residuals(&x[6..], x[0], &[])), true),
        (&function!(|x: &[f64]| cost(&x[1..][..4], &powers, &x[usize::from(x[0] > 0.0)])), true),
        (&function!(|x| turned(x[4], Vector2::new(1.0, 2.0))), true),
        (&function!(|x| residuals(x, 2.0 * x[0], &data)), true),
        (&function!(|x| cost(x, &powers, &if x.len() == 6 { 2.0 } else { return 0.0 })), true),
        (&with_its_own_x!(x), false),
    ];
    for (number, (function, is_expected)) in functions.into_iter().enumerate() {
        let mut kept = Default::default();
        for x in points().iter().take(3).chain([&data]) {
            check(function.at(x).unwrap(), &mut kept);
        }
        assert_eq!(is_compiled(function.at(x).unwrap()), is_expected, "closure {number}");
    }
}

#[test]
fn a_sparse_hessian_notices_other_parts_of_x() {
    let (x, mut kept) = ([0.5, 1.0, 1.5, 2.0], Default::default());
    for at in 0..3 {
        check(function!(|x| cost(&x[at..=at], &[3], &x[3])).at(&x).unwrap(), &mut kept);
    }
}

#[differentiate(compiled)]
fn with_an_output(x: &[f64], sum: &mut f64) -> Vec<f32> {
    RUNS.set(RUNS.get() + 1);
    *sum += x.iter().map(|x| x * x).sum::<f64>();
    vec![1.0; 2]
}

#[test]
fn the_drivers_take_a_vec_from_compiled_code() {
    let x: Vec<f64> = points().concat()[..24].to_vec();
    assert!(is_compiled(residuals_at(&x, 2.0, &x).boxed()));
    check(residuals_at(&x[..4], 2.0, &x[4..]).boxed(), &mut Default::default());
    check(residuals_at(&x, 2.0, &x).wrt(&["b"]).of(&["result"]).boxed(), &mut Default::default());
    for of in [&["sum", "result"][..], &["sum"], &["result"]] {
        check(with_an_output_at(&x, &mut 1.0).of(of).boxed(), &mut Default::default());
    }
    assert!(is_compiled(with_an_output_at(&x, &mut 1.0).boxed()));
}

#[test]
#[should_panic(expected = "`u` has length 1")]
fn a_wrong_number_of_weights_for_a_vec_is_named() {
    residuals_at(&[1.0], 2.0, &[3.0]).vec_jac(&[1.0]);
}

#[test]
#[should_panic(expected = "returned 1 numbers, and then 2")]
fn a_vec_whose_length_changes_between_runs_is_refused() {
    #[differentiate(compiled)]
    fn growing(x: f64) -> Vec<f64> {
        RUNS.set(RUNS.get() + 1);
        vec![x; RUNS.get()]
    }
    growing_at(1.0).vec_jac(&[1.0]);
}

#[test]
#[cfg_attr(adgen_no_pool, ignore = "it tests the pool")]
fn a_warm_closure_allocates_only_its_call() {
    let (x, powers, mut gradient) = (&points()[0], [2; 6], [0.0; 6]);
    let function = function!(|x| cost(&x[1..], &powers, &x[0]));
    let allocations = [(); 2].map(|()| {
        let mut call = function.at(x).unwrap();
        let before = ALLOCATIONS.get();
        call.gradient_into(&mut gradient);
        ALLOCATIONS.get() - before
    });
    assert_eq!(allocations[1], 0);
}
