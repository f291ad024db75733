//! Shortcuts among inputs of very different sizes.

use adgen::differentiate;

use crate::assert_near;

#[differentiate]
fn bernoulli(x: f64, by_series: bool) -> f64 {
    if by_series {
        1.0 - x / 2.0 + x * x / 12.0
    } else if x.abs() < 1e-10 {
        1.0
    } else {
        x / x.exp_m1()
    }
}

/// The Scharfetter-Gummel flux between two potentials and two densities.
#[differentiate]
fn flux(x: &[f64], by_series: bool) -> f64 {
    let drop = (x[1] - x[0]) / 0.026;
    1.6e-19 * (x[3] * bernoulli(drop, by_series) - x[2] * bernoulli(-drop, by_series))
}

#[test]
fn an_entry_by_a_huge_input_is_tiny_and_still_counts() {
    for x in [[0.0, 0.0, 1e22, 2e22], [0.7, 0.7, 1e22, 1e22]] {
        let (found, expected) = (flux_at(&x, false).hessian(), flux_at(&x, true).hessian());
        for entry in [(0, 0), (0, 2), (1, 3)] {
            assert_near(&[found[entry], 1e3], &[expected[entry], 1e3], 1e-6);
        }
        assert_near(&[found[(0, 2)], found[(1, 3)]], &[expected[(0, 2)], expected[(1, 3)]], 1e-6);
    }
}

#[differentiate]
fn occupied(gap: f64, width: f64, temperature: f64) -> f64 {
    if gap == 0.0 { temperature } else { temperature * bernoulli(gap / width, false) }
}

#[test]
fn a_zero_in_the_units_of_only_some_inputs() {
    assert_near(&[occupied_at(0.0, 3e-10, 300.0).gradient()[0]], &[-5e11], 1e-6);
}

/// The daughter of a chain of two decays.
#[differentiate]
fn daughter(first: f64, second: f64, time: f64) -> f64 {
    let lag = (second - first) * time;
    first * time * (-first * time).exp() * if lag.abs() < 1e-6 { 1.0 } else { -(-lag).exp_m1() / lag }
}

#[test]
fn an_input_below_a_tolerance_may_be_in_small_units_or_a_rounded_zero() {
    assert_near(&[daughter_at(1e-9, 1e-9, 2e9).gradient()[1]], &[-2e9 * (-2.0_f64).exp()], 1e-6);
    assert_near(&[bernoulli_at(1e-17, false).gradient()[0]], &[-0.5], 1e-6);
}

#[differentiate]
fn strain(diagonal: f64, shear: f64) -> f64 {
    let eigen = nalgebra::Matrix2::new(diagonal, shear, shear, diagonal).symmetric_eigen();
    let logarithms = nalgebra::Matrix2::from_diagonal(&eigen.eigenvalues.map(|value| value.ln()));
    (eigen.eigenvectors * logarithms * eigen.eigenvectors.transpose())[(0, 1)]
}

#[test]
fn a_step_of_one_may_leave_the_domain() {
    assert_near(strain_at(2e-12, 0.0).gradient().as_slice(), &[0.0, 5e11], 1e-6);
}

#[differentiate]
fn compression(stress: f64, modulus: f64) -> f64 {
    bernoulli(stress / modulus, false)
}

#[test]
fn a_step_of_one_may_not_leave_a_tolerance() {
    assert_near(&[compression_at(0.0, 2e11).gradient()[0]], &[-0.5 / 2e11], 1e-6);
}
