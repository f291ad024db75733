//! Smooth functions in which an `abs` or a `max` meets a branch on the same tie. Each is held against a formula that
//! has neither.

use adgen::{Error, Tape, Var, differentiate};
use nalgebra::{RealField, Vector1};

use crate::support::{all_close, derivatives, scalar_tape};

type Scalar = fn(&[Var]) -> Var;

const ZERO: fn() -> Var = || Var::from(0.0);

/// Requires that the two have the same derivatives at `x`, up to the fourth.
#[track_caller]
fn same_derivatives(x: &[f64], kinked: impl Fn(&[Var]) -> Var, smooth: impl Fn(&[Var]) -> Var) {
    let tapes = [scalar_tape(x, kinked), scalar_tape(x, smooth)];
    let [got, want] = tapes.each_ref().map(|tape| {
        let mut call = tape.at(x).unwrap();
        let (tensors, last) = (call.tensors(4), x.len() - 1);
        let mut all = [call.gradient().as_slice(), call.jac_vec(&vec![1.0; x.len()]).as_slice()].concat();
        all.extend(call.hessian().iter().chain(call.sparse_jacobian().values()));
        all.extend((1..=4).map(|order| tensors.get(0, &[0, last, last, 0][..order])));
        all
    });
    all_close(&got, &want, 1e-12);
}

fn logistic(z: Var) -> Var {
    1.0 / (1.0 + (-z).exp())
}

fn stable(z: Var, is_above: impl Fn(Var) -> bool) -> Var {
    let e = (-z.abs()).exp();
    if is_above(z) { 1.0 / (1.0 + e) } else { e / (1.0 + e) }
}

const TESTS: [fn(Var) -> bool; 7] = [
    |z| z > ZERO(),
    |z| z >= ZERO(),
    |z| ZERO() < z,
    |z| -3.0 * z <= ZERO(),
    |z| !z.is_sign_negative(),
    |z| z.signum() > ZERO(),
    |z| z.exp() > Var::from(1.0),
];

#[test]
fn abs_takes_the_side_of_any_test() {
    let arguments: [Scalar; 5] =
        [|x| x[0], |x| -x[0], |x| x[0] - 2.0 * x[1], |x| x[0] * x[1], |x| stable(x[1], TESTS[0]) - 0.5];
    for (test, z) in TESTS.iter().flat_map(|test| arguments.map(|z| (test, z))) {
        same_derivatives(&[0.0, 0.0], |x| stable(z(x), test), |x| logistic(z(x)));
    }
    same_derivatives(&[0.0], |x| stable(x[0], TESTS[0]) * stable(x[0], TESTS[1]), |x| logistic(x[0]).powi(2));
}

#[test]
fn every_kink_follows_a_branch_or_a_sign() {
    let pairs: [(Scalar, Scalar); 7] = [
        (|x| if x[0] > x[1] { 1.0 } else { -1.0 } * (x[1] - x[0]).abs(), |x| x[0] - x[1]),
        (|x| x[0].max(x[1]) * if x[0] - x[1] < ZERO() { x[0] } else { x[1] }, |x| x[0] * x[1]),
        (|x| x[0].min(x[1]).exp() + if x[0] > x[1] { x[0] } else { x[1] }.exp(), |x| x[0].exp() + x[1].exp()),
        (|x| x[0].clamp(ZERO(), x[1]) + if x[0] >= x[1] { x[0] - x[1] } else { ZERO() }, |x| x[0] + 0.0 * x[1]),
        (|x| (x[1] - x[0]).signum() * (x[0] - x[1]).abs().sin(), |x| (x[1] - x[0]).sin()),
        (|x| (x[0] - x[1]).abs().tanh().copysign(-(x[0] - x[1])), |x| (x[1] - x[0]).tanh()),
        (|x| (x[0] - x[1]).powi(3).abs() * (-(x[0] - x[1])).signum(), |x| (x[1] - x[0]).powi(3)),
    ];
    for (kinked, smooth) in pairs {
        same_derivatives(&[2.0, 2.0], kinked, smooth);
    }
    fn softplus<T: RealField + Copy>(z: T) -> T {
        Vector1::new(z).sup(&Vector1::zeros()).x + (-z.abs()).exp().ln_1p()
    }
    for sign in [1.0, -1.0] {
        same_derivatives(&[0.0], |x| softplus(sign * x[0]), |x| (sign * x[0]).exp().ln_1p());
    }
}

#[test]
fn many_samples_at_zero_weights_each_take_their_own_side() {
    for weights in [1, 3] {
        let scores = |w: &[Var]| -> Vec<Var> {
            let feature = |i: usize, j: usize| ((i * (j + 2)) % 7) as f64 - 2.5;
            (0..200).map(|i| (0..weights).map(|j| w[j] * feature(i, j)).sum()).collect()
        };
        let smooth = |w: &[Var]| scores(w).into_iter().map(|z| logistic(z).ln()).sum();
        for test in TESTS {
            same_derivatives(
                &vec![0.0; weights],
                |w| scores(w).into_iter().map(|z| stable(z, test).ln()).sum(),
                smooth,
            );
        }
        let in_two_loops = |w: &[Var]| {
            let scores = scores(w);
            let decays: Vec<Var> = scores.iter().map(|&z| (-(-z).abs()).exp()).collect();
            scores.iter().zip(decays).map(|(&z, e)| if z > ZERO() { ZERO() } else { z } - e.ln_1p()).sum()
        };
        same_derivatives(&vec![0.0; weights], in_two_loops, smooth);
    }
}

#[test]
fn a_tie_ignores_other_branches_and_impossible_sides() {
    let tape = scalar_tape(&[0.0; 2], |x| x[0].max(ZERO()) + if x[1] > ZERO() { x[1] } else { ZERO() });
    assert_eq!(tape.at(&[0.0; 2]).unwrap().gradient().as_slice(), [0.5, 0.0]);
    assert_eq!(guarded_square_at(0.0).tensors(3).get(0, &[0, 0]), 2.0);
}

#[differentiate]
fn guarded_square(x: f64) -> f64 {
    let square = (x * x).max(0.0);
    if x * x > 0.0 { square.sin() } else { square }
}

#[differentiate]
fn single_tanh(x: f32) -> f32 {
    let e = (-(0.3 * (x - 0.1)).abs() / 0.15).exp();
    if x > 0.1 { (1.0 - e) / (1.0 + e) } else { (e - 1.0) / (1.0 + e) }
}

#[test]
fn a_marked_function_in_single_precision() {
    all_close(&derivatives(single_tanh_at(0.1), 5), &[0.0, 1.0, 0.0, -2.0, 0.0, 16.0], 1e-5);
    all_close(&derivatives(single_tanh_at(0.1), 1), &[0.0, 1.0], 1e-5);
}

/// The square root of `x[0]` by Newton's method, until `is_done` for the last two iterates.
fn root(x: &[Var], start: f64, is_done: fn(Var, Var) -> bool) -> Var {
    let (mut last, mut next) = (Var::from(-1.0), Var::from(start));
    while !is_done(last, next) {
        (last, next) = (next, 0.5 * (next + x[0] / next));
    }
    next
}

#[test]
fn a_tape_refuses_a_path_that_holds_at_one_point() {
    let shortcuts: [Scalar; 5] = [
        |x| if x[1] == ZERO() { x[0] } else { (x[0] * x[1]).exp_m1() / x[1] },
        |x| if x[1].abs() < Var::from(1e-12) { x[0] } else { x[0] + x[1] },
        |x| if x[0].fract() == ZERO() { x[1].exp().powi(4) } else { x[1].exp().powf(x[0]) },
        |x| if x[1] > ZERO() || x[1] < ZERO() { x[1].sin() } else { ZERO() },
        |x| if x[1].partial_cmp(&ZERO()).unwrap().is_eq() { ZERO() } else { x[1] },
    ];
    for shortcut in shortcuts {
        let error = scalar_tape(&[4.0, 0.0], shortcut).at(&[4.0, 0.0]).err().unwrap();
        assert!(matches!(error, Error::Shortcut { branch: 0, .. }) && error.to_string().contains("`adgen::function!`"));
    }
    let at_its_solution = scalar_tape(&[4.0], |x| root(x, 2.0, |last, next| (next - last).abs() < Var::from(1e-12)));
    assert!(matches!(at_its_solution.at(&[4.0]), Err(Error::Shortcut { branch: 0, .. })));
}

#[test]
fn jumps_and_converged_iterations_are_no_shortcuts() {
    let jumps = Tape::record(&[3.0], |x| vec![if x[0].floor() == x[0].ceil() { x[0] * x[0].floor() } else { x[0] }]);
    assert_eq!(jumps.at(&[3.0]).unwrap().gradient()[0], 3.0);
    for x in (2..60).map(|k| [f64::from(k)]) {
        let tape = scalar_tape(&x, |x| root(x, 10.0, |last, next| next == last));
        all_close(&tape.at(&x).unwrap().gradient(), &[0.5 / x[0].sqrt()], 1e-14);
    }
}

#[differentiate]
fn by_ordering(z: f64, kind: usize) -> f64 {
    let e = (-z.abs()).exp();
    let is_above = match kind {
        0 => z.partial_cmp(&0.0) == Some(std::cmp::Ordering::Greater),
        1 => z.partial_cmp(&0.0) != Some(std::cmp::Ordering::Less),
        2 => z.total_cmp(&0.0).is_gt(),
        _ => z.total_cmp(&0.0).is_ge(),
    };
    if is_above { 1.0 / (1.0 + e) } else { e / (1.0 + e) }
}

/// A tape cannot tell which side the code puts `Equal` on, so the neighbours decide.
#[test]
fn a_three_way_comparison_is_right_or_nan() {
    for (kind, z) in (0..4).flat_map(|kind| [(kind, 0.0), (kind, -0.0)]) {
        let got = derivatives(by_ordering_at(z, kind), 3);
        all_close(&got[..3], &[0.5, 0.25, 0.0], 1e-7);
        assert!(got[3].is_nan() || (got[3] + 0.125).abs() < 1e-12, "kind {kind} at {z}: {got:?}");
    }
}
