use adgen::{Call, Tape, Var};

use crate::counting::ALLOCATIONS;

type Driver = fn(&mut Call<'_>, &[f64], &mut [f64]);

const DRIVERS: [(&str, Driver); 7] = [
    ("value_into", |call, _, out| call.value_into(&mut out[..1])),
    ("gradient_into", |call, v, out| _ = call.gradient_into(&mut out[..v.len()])),
    ("jacobian_into", |call, v, out| call.jacobian_into(&mut out[..v.len()])),
    ("jac_vec_into", |call, v, out| call.jac_vec_into(v, &mut out[..1])),
    ("vec_jac_into", |call, v, out| call.vec_jac_into(&[2.0], &mut out[..v.len()])),
    ("hess_vec_into", |call, v, out| call.hess_vec_into(v, &mut out[..v.len()])),
    ("hessian_into", |call, _, out| call.hessian_into(out)),
];

/// On a thread of its own, whose pool is empty, runs the drivers once, and counts the allocations of later rounds.
fn allocations_when_warm(tape: &Tape, x: &[f64], drivers: &[(&str, Driver)]) -> usize {
    let round = |out: &mut [f64]| {
        let mut call = tape.at(x).unwrap().wrt(&["x"]);
        let before = ALLOCATIONS.get();
        drivers.iter().for_each(|(_, driver)| driver(&mut call, x, out));
        ALLOCATIONS.get() - before
    };
    let count = || {
        let mut out = vec![0.0; x.len() * x.len()];
        assert!(round(&mut out) > 0);
        (0..4).map(|_| round(&mut out)).sum()
    };
    on_a_new_thread(count)
}

/// Spreading work allocates, so with the feature `rayon` there must be no other thread to spread it to.
fn on_a_new_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon_core::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(work)
}

#[test]
fn the_into_drivers_allocate_nothing_when_warm() {
    let mut failures = Vec::new();
    // At zero there are ties to break.
    for x in [vec![0.5; 3], vec![0.5; 70], vec![0.0; 70]] {
        let term = |pair: &[Var]| (pair[0] * pair[1]).sin() + pair[0].abs().exp();
        let tape = Tape::record(&x, |x| vec![x.windows(2).map(term).sum()]);
        for drivers in DRIVERS.chunks(1).chain([&DRIVERS[..]]) {
            let count = allocations_when_warm(&tape, &x, drivers);
            if count > 0 {
                failures.push((drivers.iter().map(|driver| driver.0).collect::<Vec<_>>(), x.len(), x[0], count));
            }
        }
    }
    assert_eq!(failures, []);
}

#[adgen::differentiate]
fn energy(x: &[f64], stiffness: f64, forces: &mut [f64]) -> f64 {
    let mut total = 0.0;
    for i in 1..x.len() {
        forces[i] = stiffness * (x[i] - x[i - 1]).tanh();
        total += forces[i] * forces[i];
    }
    total
}

#[test]
fn nor_does_making_and_narrowing_a_call() {
    let (x, mut forces, mut out) = (vec![0.5; 40], vec![0.0; 40], vec![0.0; 41 * 41]);
    let round = |()| {
        let before = ALLOCATIONS.get();
        energy_at(&x, 2.0, &mut forces).jacobian_into(&mut out);
        energy_at(&x, 2.0, &mut forces).of(&["result"]).gradient_into(&mut out[..41]);
        energy_at(&x, 2.0, &mut forces).wrt(&["x"]).of(&["result"]).hess_vec_into(&x, &mut out[..40]);
        energy_at(&x, 2.0, &mut forces).wrt(&["stiffness"]).jacobian_into(&mut out[..41]);
        ALLOCATIONS.get() - before
    };
    assert_eq!(on_a_new_thread(|| [(); 3].map(round))[1..], [0, 0]);
}
