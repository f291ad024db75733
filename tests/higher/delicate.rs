//! Kinks, ties, roots at zero, and numbers near the ends of the range.

use adgen::{Tape, Var};
use nalgebra::DMatrix;

use crate::support::{all_close, derivatives, scalar_tape};

type Scalar = fn(&[Var]) -> Var;

/// Requires this gradient of every driver that gives one.
#[track_caller]
fn gradient_is(x: &[f64], function: Scalar, want: &[f64]) {
    let (tape, n) = (scalar_tape(x, function), x.len());
    let mut call = tape.at(x).unwrap();
    let tensors = call.tensors(2);
    for (j, want) in want.iter().enumerate() {
        let unit = DMatrix::from_fn(n, 2, |i, k| f64::from(i == j && k == 0));
        let forward = [call.jacobian()[j], call.jac_vec(&unit.as_slice()[..n])[0], call.taylor(&unit)[1]];
        let reverse = [call.gradient()[j], call.mat_jac(&DMatrix::identity(1, 1))[j], tensors.get(0, &[j])];
        for got in [forward, reverse].concat() {
            assert!(got == *want || (got / want - 1.0).abs() < 1e-14, "column {j}: {forward:?} {reverse:?}");
        }
    }
}

/// The Hessian by both routes, which must agree but for where they are NaN.
fn hessians(x: &[f64], function: Scalar) -> [DMatrix<f64>; 2] {
    let tape = scalar_tape(x, function);
    let mut call = tape.at(x).unwrap();
    let tensors = call.tensors(2);
    [call.hessian(), DMatrix::from_fn(x.len(), x.len(), |i, j| tensors.get(0, &[i, j]))]
}

#[test]
fn a_zero_factor_wins() {
    gradient_is(&[-1000.0], |x| 1.0 / (1.0 + (-x[0]).exp()), &[0.0]);
    gradient_is(&[0.0, 4.0], |x| x[0].sqrt() * x[0].sqrt() + x[1].sqrt(), &[0.0, 0.25]);
    gradient_is(&[0.0, 4.0], |x| x[0].sqrt() + x[1].sqrt(), &[f64::INFINITY, 0.25]);
    gradient_is(&[0.0, 0.0], |x| (x[0] * x[0] + x[1] * x[1]).sqrt() + x[0].hypot(x[1]), &[0.0, 0.0]);
    gradient_is(&[0.0, 2.0], |x| [x[1] / x[0] * x[0].ln(), x[0] * x[1]][1], &[2.0, 0.0]);
    for hessian in hessians(&[-1000.0], |x| 1.0 / (1.0 + (-x[0]).exp())) {
        assert_eq!(hessian[0], 0.0);
    }
}

#[test]
fn a_representable_derivative_comes_out() {
    gradient_is(&[3e200, -4e200], |x| x[0].atan2(x[1]), &[-1.6e-201, -1.2e-201]);
    gradient_is(&[1.2e308, 1.6e308], |x| x[0].hypot(x[1]), &[0.6, 0.8]);
    gradient_is(&[3e200, -2e200], |x| x[0] / x[1], &[-5e-201, -7.5e-201]);
    gradient_is(&[-1e200, 4e199], |x| x[0].asinh() + x[1].acosh(), &[1e-200, 2.5e-200]);
    gradient_is(&[-300.0, -45.0], |x| x[0].tanh() + x[1].exp_m1(), &[4.0 * (-600.0_f64).exp(), (-45.0_f64).exp()]);
    gradient_is(
        &[0.0],
        |x| x[0].powi(0) + x[0].powi(1) + x[0].powf(Var::from(0.0)) + x[0].powf(Var::from(2.0)),
        &[1.0],
    );
    gradient_is(&[0.0, 2.5], |x| x[0].powf(x[1]), &[0.0, 0.0]);
    gradient_is(&[-2.0], |x| x[0].powf(Var::from(3.0)), &[12.0]);
}

#[test]
fn ties_are_split_evenly() {
    gradient_is(&[0.0, 1.0, 1.0], |x| x[0].abs() + x[1].max(x[2]) + 4.0 * x[1].min(x[2]), &[0.0, 2.5, 2.5]);
    gradient_is(&[1.0, 1.0, 2.0], |x| x[0].clamp(x[1], x[2]), &[0.5, 0.5, 0.0]);
    gradient_is(&[1.0, 1.0], |x| x[0].abs_sub(x[1]), &[0.5, -0.5]);
    gradient_is(&[1.0, f64::NAN], |x| x[0].max(x[1]) + x[1].min(x[0]), &[2.0, 0.0]);
}

fn softplus(t: Var) -> Var {
    t.max(Var::from(0.0)) + (-t.abs()).exp().ln_1p()
}

#[test]
fn smooth_functions_that_are_written_with_kinks_have_all_their_derivatives() {
    let tape = scalar_tape(&[0.0], |x| softplus(x[0]));
    let want = [std::f64::consts::LN_2, 0.5, 0.25, 0.0, -0.125, 0.0, 0.25];
    all_close(&derivatives(tape.at(&[0.0]).unwrap(), 6), &want, 1e-13);

    for hessian in hessians(&[0.0, 0.0], |w| softplus(w[0] - w[1]) + softplus(-2.0 * w[1])) {
        all_close(&hessian, &[0.25, -0.25, -0.25, 1.25], 1e-15);
    }
    let log_sum_exp: Scalar = |x| {
        let top = x[0].max(x[1]);
        top + ((x[0] - top).exp() + (x[1] - top).exp()).ln()
    };
    for hessian in hessians(&[3.0, 3.0], log_sum_exp) {
        all_close(&hessian, &[0.25, -0.25, -0.25, 0.25], 1e-15);
    }
    let squares: [Scalar; 4] = [
        |x| x[0].abs().powi(2),
        |x| (-x[0] * x[0]).abs(),
        |x| (x[0] * x[0]).clamp(Var::from(0.0), Var::from(1.0)),
        |x| x[0].max(Var::from(0.0)).powi(2) + x[0].min(Var::from(0.0)).powi(2),
    ];
    assert!(squares.iter().flat_map(|&square| hessians(&[0.0], square)).all(|hessian| hessian[0] == 2.0));
}

#[test]
fn the_inverse_of_softplus_at_its_tie() {
    // ln(eʸ − 1) at y = ln 2
    let tensors = scalar_tape(&[0.0], |x| softplus(x[0])).at(&[0.0]).unwrap().inverse_tensors(3).unwrap();
    all_close(&[1, 2, 3].map(|k| tensors.get(0, &vec![0; k])), &[2.0, -2.0, 6.0], 1e-13);
}

#[test]
fn a_root_at_zero_gives_the_truth_or_nan() {
    let cases: [(Scalar, [f64; 4]); 7] = [
        (|x| x[0].hypot(x[1]).powi(2), [2.0, 0.0, 0.0, 2.0]),
        (|x| (x[0] * x[0] + x[1] * x[1]).sqrt().powi(2), [2.0, 0.0, 0.0, 2.0]),
        (|x| x[0].hypot(x[1]).abs().cos(), [-1.0, 0.0, 0.0, -1.0]),
        (|x| x[0].sqrt().powi(4), [2.0, 0.0, 0.0, 0.0]),
        (|x| x[0].cbrt().powi(3) * x[1], [0.0, 1.0, 1.0, 0.0]),
        (|x| (x[0] * x[0]).powf(Var::from(0.5)).powi(2), [2.0, 0.0, 0.0, 0.0]),
        (|x| x[0].cos().acos().powi(2), [2.0, 0.0, 0.0, 0.0]),
    ];
    for (case, (function, want)) in cases.into_iter().enumerate() {
        for hessian in hessians(&[0.0, 0.0], function) {
            assert!(hessian.iter().zip(want).all(|(&got, want)| got.is_nan() || got == want), "{case}: {hessian}");
        }
    }
    let cube = scalar_tape(&[0.0], |x| x[0].powf(Var::from(1.5)).powi(2));
    assert!(derivatives(cube.at(&[0.0]).unwrap(), 3)[3].is_nan());
    // x′ = 1, y′ = √x², so y is t² / 2.
    let field = Tape::record(&[0.0; 2], |x| vec![Var::from(1.0), x[0].sqrt().powi(2)]);
    assert!(field.at(&[0.0; 2]).unwrap().ode_taylor(2)[(1, 2)].is_nan());
}

#[test]
fn a_root_at_zero_spares_what_it_does_not_reach() {
    for hessian in hessians(&[0.0, 2.0], |x| x[0].sqrt() + x[1].powi(3)) {
        assert_eq!((hessian[(0, 0)].is_nan(), hessian[(1, 1)]), (true, 12.0));
    }
    let unreached: [Scalar; 4] = [
        |x| x[0].sqrt() * 0.0 + x[0] * x[0],
        |x| (x[0] * 0.0).sqrt() + x[0] * x[0],
        |x| x[0].sqrt().max(x[0] * x[0] + 1.0),
        |x| x[0].powf(Var::from(2.5)) + x[0] * x[0],
    ];
    assert!(unreached.iter().flat_map(|&function| hessians(&[0.0], function)).all(|hessian| hessian[0] == 2.0));
}
