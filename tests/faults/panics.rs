//! A panic in the user's function unwinds, and harms no later derivative.

use std::panic::catch_unwind;

use adgen::{SparseHessian, SparseJacobian, SparseVector, Tape, differentiate};

use crate::models::*;
use crate::{assert_close, refusal};

const BAD: [f64; 3] = [1.0, 2.0, 9.0];
const GOOD: [f64; 4] = [0.5, -1.0, 3.0, 2.0];

#[test]
fn in_a_driver() {
    for bind in FORMS {
        for driver in DRIVERS {
            assert_eq!(refusal(|| driver(&mut bind(&BAD, 5.0), &BAD)), "over the limit");
            check_every_driver(&GOOD);
        }
    }
}

#[test]
fn in_a_generated_function_or_a_tape() {
    let sparse = [0, 1, 2].map(SparseVector::unit);
    let runs: [&dyn Fn(); 5] = [
        &|| _ = compiled_b(&BAD, &mut [0.0; 3], 5.0, 1.0),
        &|| _ = twinned_b(&BAD, &mut [0.0; 3], 5.0, 1.0),
        &|| _ = g_compiled(&BAD, &sparse, 5.0),
        &|| _ = g_twinned(&BAD, &sparse, 5.0),
        &|| _ = Tape::record(&BAD, |x| if x[0] * x[2] > x[1] { panic!("over the limit") } else { x.to_vec() }),
    ];
    for run in runs {
        assert_eq!(refusal(run), "over the limit");
        check_every_driver(&GOOD);
    }
}

#[test]
fn a_sparse_matrix_goes_on() {
    for bind in FORMS {
        let (mut jacobian, mut hessian) = (SparseJacobian::new(), SparseHessian::new());
        for _ in 0..2 {
            refusal(|| jacobian.update(bind(&BAD, 5.0)).nnz());
            refusal(|| hessian.update(bind(&BAD, 5.0), &[1.0]).nnz());
            assert_close(jacobian.update(bind(&BAD, 9.0)).values(), &[3.0, 12.0, 243.0]);
            assert_close(hessian.update(bind(&BAD, 9.0), &[1.0]).values(), &[6.0, 12.0, 54.0]);
        }
    }
}

/// Takes derivatives of its own, some of which panic, while its caller is being differentiated. It gives 1.
fn meddling() -> f64 {
    check_every_driver(&GOOD);
    for bind in FORMS {
        assert!(DRIVERS.iter().all(|driver| catch_unwind(|| driver(&mut bind(&BAD, 5.0), &BAD)).is_err()));
    }
    compiled_at(&[0.5], 1.0).gradient()[0] / 0.75
}

#[differentiate(compiled)]
fn interrupted(x: &[f64]) -> f64 {
    let mut cubes = x.to_vec();
    for cube in &mut cubes {
        let side = *cube;
        *cube *= side * meddling() * side;
    }
    cubes.iter().sum()
}

#[differentiate]
fn interrupted_twin(x: &[f64]) -> f64 {
    x.iter().flat_map(|x| [x * x * meddling() * x]).sum()
}

#[test]
fn derivatives_of_constants_inside_a_derivative() {
    let x = [1.5, -2.0];
    for driver in DRIVERS {
        driver(&mut interrupted_at(&x).boxed(), &x);
        driver(&mut interrupted_twin_at(&x).boxed(), &x);
    }
}
