//! Memory stays flat, and can be given back.

use adgen::differentiate;

use crate::counting::{HELD, LARGEST, PEAK};
use crate::models::*;

/// The bytes that are held after `calls` derivatives, at sizes and in modes that keep changing, and the most that were.
fn after(calls: usize) -> (isize, isize) {
    let (x, mut out) = ([0.5, 1.0, 1.5], [0.0; 3]);
    for call in 0..calls {
        let (x, out) = (&x[..1 + call % 3], &mut out[..1 + call % 3]);
        match call % 7 {
            0 => _ = compiled_at(x, 9.0).gradient_into(out),
            1 => _ = twinned_b(x, out, 9.0, 1.0),
            2 => _ = g_compiled(x, x, 9.0),
            3 if call % 100 == 3 => DRIVERS[call / 100 % DRIVERS.len()](&mut FORMS[call / 700 % 2](x, 9.0), x),
            _ => _ = compiled_b(x, out, 9.0, 1.0),
        }
    }
    (HELD.get(), PEAK.get())
}

#[test]
#[cfg_attr(adgen_no_pool, ignore = "it tests the pool")]
fn flat_over_many_calls() {
    let warm = after(30_000);
    assert_eq!(after(60_000), warm);
}

#[test]
#[cfg_attr(adgen_no_pool, ignore = "it tests the pool")]
fn what_a_huge_call_leaves_can_be_given_back() {
    check_every_driver(&[1.0]);
    let (x, before) = (vec![0.5; 20_000], HELD.get() + 20_000 * 8);
    for bind in FORMS {
        [0, 4, 6].into_iter().for_each(|driver| DRIVERS[driver](&mut bind(&x, 1.0), &x));
    }
    assert!(HELD.get() > before + 1_000_000);
    adgen::release_memory();
    assert!(HELD.get() <= before);
    check_every_driver(&[1.0, 2.0]);
}

/// The cube of x₀, after a long detour.
#[differentiate(compiled)]
fn detour(x: &[f64], steps: usize) -> f64 {
    let mut cube = x[0] * x[0] * x[0];
    for _ in 0..steps {
        cube = (cube + x[1].sin() * cube) / (1.0 + x[1].sin());
    }
    cube
}

#[differentiate(once)]
fn detour_on_twin(x: &[f64], steps: usize) -> f64 {
    detour(x, steps)
}

#[test]
fn a_lack_of_memory_is_a_panic_that_leaves_the_thread_in_order() {
    let x = [2.0, 1.0];
    let drivers: [fn(&mut adgen::Call); 8] = [
        |call| _ = call.gradient(),
        |call| _ = call.sparse_jacobian(),
        |call| _ = call.hessian(),
        |call| _ = call.sparse_hessian(),
        |call| _ = call.hess_vec(&[1.0, 1.0]),
        |call| _ = call.taylor(&adgen::nalgebra::DMatrix::repeat(2, 3, 1.0)),
        |call| _ = call.tensors(3),
        |call| _ = call.first_non_finite(),
    ];
    for (driver, is_compiled) in drivers.iter().flat_map(|driver| [(driver, true), (driver, false)]) {
        // Each limit stops a later buffer, until all fit.
        let fits = |largest: usize| {
            let mut call = if is_compiled { detour_at(&x, 3000).boxed() } else { detour_on_twin_at(&x, 3000).boxed() };
            adgen::release_memory();
            LARGEST.set(largest);
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| driver(&mut call)));
            LARGEST.set(usize::MAX);
            check_every_driver(&x);
            outcome.map_err(|panic| assert!(panic.downcast::<String>().unwrap().contains("`#[checkpoint]`"))).is_ok()
        };
        assert!((14..30).position(|bits| fits(1 << bits)).unwrap() > 0);
    }
}
