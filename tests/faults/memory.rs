//! Memory stays flat, and can be given back.

use crate::counting::{HELD, PEAK};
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
