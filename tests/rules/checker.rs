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
