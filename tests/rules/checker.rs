use adgen::{Error, Tape, differentiate};

#[differentiate(partials(x = y, y = x * (1.0 + slip)), skip(slip))]
fn product(x: f64, y: f64, slip: f64) -> f64 {
    let _ = slip;
    x * y
}

#[test]
fn a_slightly_wrong_partial_is_named() {
    assert_eq!(product_at(2.0, 3.0, 0.0).check(), Ok(()));
    let error = product_at(2.0, 3.0, 1e-4).check().unwrap_err();
    assert!(matches!(error, Error::Mismatch { row: Some(0), column: Some(1), .. }));
    assert!(error.to_string().starts_with("the derivative of row 0 by column 1 is 2.0002 from forward mode, but "));
    assert_eq!(product_at(2.0, 3.0, 1e-4).wrt(&["x"]).check(), Ok(()));
}

#[differentiate(tangent = double_tangent, adjoint = wrong_adjoint)]
fn double(x: f64) -> f64 {
    2.0 * x
}

fn double_tangent(x: f64, g_x: f64) -> (f64, f64) {
    (2.0 * x, 2.0 * g_x)
}

fn wrong_adjoint(x: f64, x_b: &mut f64, result_b: f64) -> f64 {
    *x_b += 3.0 * result_b;
    2.0 * x
}

#[test]
fn an_adjoint_that_disagrees_with_its_tangent_is_found() {
    assert!(matches!(double_at(1.0).check(), Err(Error::Mismatch { found: (_, 3.0), expected: (_, 2.0), .. })));
}

#[differentiate]
fn awkward(x: &[f64], out: &mut [f64]) {
    out[0] += x[0].powi(5) + 1e9;
    out[1] = x[1].sqrt() + (1e3 * x[2]).sin();
    out[2] = (x[3] / 1e12).exp() + (1.0 + x[1]).ln();
}

#[differentiate]
fn single(x: &[f32]) -> f32 {
    x[0].sin() * x[1]
}

#[test]
fn right_derivatives_pass_at_any_scale_and_the_outputs_are_those_of_one_run() {
    let mut out = [1.0; 3];
    assert_eq!(awkward_at(&[0.0, 1e-9, 0.3, 2e12], &mut out).check(), Ok(()));
    assert_eq!(out[0], 1e9 + 1.0);
    assert_eq!(single_at(&[0.7, 30.0]).check(), Ok(()));
    assert_eq!(Tape::record(&[1.0], |x| vec![x[0] * x[0]]).at(&[3.0]).unwrap().check(), Ok(()));
}

#[differentiate(skip(faulty))]
fn long(x: &[f64], faulty: usize) -> f64 {
    (1..x.len()).map(|i| product(x[i - 1], x[i], if i == faulty { 0.5 } else { 0.0 })).sum()
}

#[test]
fn one_fault_among_many_columns_is_found() {
    let x: Vec<f64> = (0..500).map(|i| 1.0 + f64::from(i).sin() / 2.0).collect();
    assert_eq!(long_at(&x, 0).check(), Ok(()));
    assert!(matches!(long_at(&x, 333).check(), Err(Error::Mismatch { column: None, .. })));
}

#[adgen::differentiate]
fn tide(day: f64) -> f64 {
    (0.25 * (day - 2.4e6)).sin()
}

#[adgen::differentiate]
fn fixed_point(start: f64, tolerance: f64) -> f64 {
    assert!(tolerance > 0.0);
    let (mut last, mut next) = (0.0, start);
    while (next - last).abs() > tolerance {
        (last, next) = (next, start + 0.1 * next.sin());
    }
    next
}

#[test]
fn steps_suit_a_date_and_a_tolerance() {
    for day in [2_448_724.5, 2_446_895.5, 2_460_000.25] {
        assert_eq!(tide_at(day).check(), Ok(()));
    }
    assert_eq!([1e-14, 1e-200].map(|tolerance| fixed_point_at(0.7, tolerance).check()), [Ok(()), Ok(())]);
}

#[differentiate]
fn period(frequency: f64) -> f64 {
    assert!(frequency > 0.0);
    1.0 / frequency
}

#[test]
fn a_step_out_of_the_domain_is_passed_over() {
    assert_eq!(period_at(0.01).check(), Ok(()));
}

/// Its slope is right everywhere, but does not change as it should.
#[differentiate(partials(x = 3.0 * x * adgen::constant(x)))]
fn stiff_cube(x: f64) -> f64 {
    x * x * x
}

#[differentiate]
fn one_stiff_term(x: &[f64]) -> [f64; 2] {
    [1e6 * x.iter().map(|x| x.sin()).sum::<f64>(), stiff_cube(x[2]) + x[0] * x[1]]
}

#[test]
fn a_rule_that_is_right_to_the_first_order_only_is_named() {
    let error = one_stiff_term_at(&[0.3, 0.5, 0.7, 0.9]).check().unwrap_err();
    assert!(matches!(error, Error::Mismatch { order: 2, row: None, column: Some(2), .. }), "{error}");
    assert!(error.to_string().starts_with("the second derivative of a mix of the rows by column 2 and a mix of"));
}

/// The squared displacement of a ring of springs under an even load, by conjugate gradients. With equal springs the
/// first step solves it, and the derivatives have had no time to converge. The loop tests a constant, so no
/// driver looks at the neighbours.
#[differentiate]
fn sag(springs: &[f64]) -> f64 {
    let n = springs.len();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut u, mut rest, mut way) = (vec![0.0; n], vec![1.0; n], vec![1.0; n]);
    while adgen::constant(dot(&rest, &rest)) > 1e-24 {
        let force: Vec<f64> =
            (0..n).map(|i| (springs[i] + 2.0) * way[i] - way[(i + 1) % n] - way[(i + n - 1) % n]).collect();
        let before = dot(&rest, &rest);
        let length = before / dot(&way, &force);
        for i in 0..n {
            u[i] += length * way[i];
            rest[i] -= length * force[i];
        }
        let kept = dot(&rest, &rest) / before;
        way = (0..n).map(|i| rest[i] + kept * way[i]).collect();
    }
    dot(&u, &u)
}

#[test]
fn an_iteration_whose_second_derivative_has_not_converged_is_found() {
    let error = sag_at(&[1.0; 6]).check().unwrap_err();
    assert!(matches!(error, Error::Mismatch { order: 2, .. }) && error.to_string().contains("implicit"), "{error}");
    assert_eq!(sag_at(&[1.0, 1.3, 0.8, 2.1, 1.7, 0.6]).check(), Ok(()));
}

#[differentiate(tangent = double_tangent)]
fn first_order_double(x: f64) -> f64 {
    2.0 * x
}

#[differentiate]
fn rough(x: f64, kind: usize) -> f64 {
    match kind {
        0 => first_order_double(x).sin(),
        1 => (x - 1.0).max(0.0).powi(2) + x,
        2 => (x - 1.000_1).abs() + x * x * x,
        3 => f64::from((x as f32).exp() * (x as f32).sin()),
        4 => fixed_point(x, 1e-7),
        5 => x * x + 1e-9 * (1e5 * x).sin(),
        6 => (1e9 + x.sin()) - 1e9 + 1e4 * x,
        7 => period(1.000_5 - x),
        _ => {
            let cell = (x * 3e3).floor() / 3e3;
            cell.exp() + 3e3 * (x - cell) * ((cell + 1.0 / 3e3).exp() - cell.exp())
        }
    }
}

#[test]
fn right_second_derivatives_pass_where_differences_are_poor() {
    for kind in 0..9 {
        for x in (0..40).map(|k| 1.0 - 0.023_71 * f64::from(k)) {
            let outcome = rough_at(x, kind).check();
            assert!(!matches!(outcome, Err(Error::Mismatch { order: 2, .. })), "kind {kind} at {x}: {outcome:?}");
        }
        assert_eq!(rough_at(0.712_34, kind).check(), Ok(()), "kind {kind}");
    }
}
