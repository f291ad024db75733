//! Chains in which every value fits a float, but a partial does not.

use adgen::nalgebra::{DMatrix, Matrix3};
use adgen::{At, Dual, SparseVector, Tape, differentiate};

use super::{Found, by_drivers, first};

#[differentiate]
fn ratio(above: f64, below: f64) -> f64 {
    above / below
}

#[differentiate]
fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

/// The scales of the columns in `spread`.
const SCALES: [f64; 6] = [1e120, 1e-120, 1e110, 1e-110, 1e100, 1e-100];

// With s = eˣ + eʸ, each of these is a x + b ln(s) plus a constant. `coefficients` has a and b.
rules! {
    (forward_vector, reverse, dual, compiled) chain(x, y) CHAINS:
    "sum" => (x.exp() + y.exp()).ln(),
    "log10" => (x.exp() + y.exp()).log10() * std::f64::consts::LN_10,
    "one over" => (1.0 / (x.exp() + y.exp())).ln(),
    "three over" => (3.0 / (x.exp() + y.exp())).ln(),
    "recip" => (x.exp() + y.exp()).recip().ln(),
    "powi" => (x.exp() + y.exp()).powi(-1).ln(),
    "powi of a root" => (x.exp() + y.exp()).sqrt().powi(-3).ln(),
    "powi by a variable" => { let mut n = 0; n -= 1; (x.exp() + y.exp()).powi(n).ln() },
    "powf" => (x.exp() + y.exp()).powf(-1.3).ln(),
    "root of a reciprocal" => (x.exp() + y.exp()).recip().sqrt().ln(),
    "quotient" => ((0.1 * x).exp() / (x.exp() + y.exp())).ln(),
    "quotient in a helper" => ratio((0.1 * x).exp(), x.exp() + y.exp()).ln(),
    "exp of a quotient" => (x.exp() + y.exp()).ln() + (0.5 * x.exp() / x.exp()).exp(),
    "product" => ((x.exp() + y.exp()) * (0.5 * x).exp()).ln(),
    "logistic" => x - logistic(x - y).ln() + logistic(x).ln() - logistic(-x).ln() - x,
    "running product" => {
        let mut likelihood = 1.0;
        for _ in 0..4 {
            likelihood /= (x.exp() + y.exp()).powf(0.25);
        }
        likelihood.ln()
    },
    "cube" => { let side = (x.exp() + y.exp()).cbrt(); (side * side * side).ln() },
    "cube of a reciprocal" => { let side = 1.0 / (x.exp() + y.exp()).cbrt(); (side * side * side).ln() },
    "hypot" => (0.5 * x).exp().hypot((0.5 * y).exp()).powi(2).ln(),
    "to a base" => (x.exp() + y.exp()).log(3.0) * 3.0_f64.ln(),
    "over a root" => ((0.1 * x).exp() / (x.exp() + y.exp()).sqrt()).ln(),
    "sum of quotients" => { let s = x.exp() + y.exp(); (1.0 / s + 2.0 / s).ln() },
    "exp of a logarithm" => (-(x.exp() + y.exp()).ln()).exp().ln(),
    "stored exp of a logarithm" => { let v = [(-(x.exp() + y.exp()).ln()).exp(), 0.0]; (v[0] + v[1]).ln() },
    "softmax" => {
        let mut shares = [(0.1 * x).exp(), x.exp(), y.exp()];
        let total = shares[1] + shares[2];
        for share in &mut shares {
            *share /= total;
        }
        shares[0].ln() + shares[1].ln()
    },
}

rules! {
    (forward_vector, reverse, dual) determinant(x, y) DETERMINANTS:
    "3 x 3" => {
        let side = (x.exp() + y.exp()).cbrt();
        (Matrix3::new(2.0, 1.0, 0.0, 1.0, 3.0, 1.0, 0.5, 1.0, 4.0) * side).determinant().ln()
    },
    "4 x 4" => banded(4, x.exp() + y.exp()).determinant().ln(),
    "12 x 12" => banded(12, x.exp() + y.exp()).determinant().ln(),
    "inverse" => banded(4, x.exp() + y.exp()).try_inverse().unwrap().determinant().ln(),
    "lu" => banded(5, x.exp() + y.exp()).lu().determinant().ln(),
    "cholesky" => banded(5, x.exp() + y.exp()).cholesky().unwrap().determinant().ln(),
    "spread" => {
        let mut matrix = banded(6, x.exp() + y.exp());
        for (i, &scale) in SCALES.iter().enumerate() {
            matrix.column_mut(i).scale_mut(scale);
        }
        matrix.determinant().ln()
    },
}

/// A matrix whose determinant is proportional to `volume`.
#[differentiate]
fn banded(n: usize, volume: f64) -> DMatrix<f64> {
    let side = volume.powf(1.0 / n as f64);
    DMatrix::from_fn(n, n, |i, j| side / (1 + 2 * i.abs_diff(j)) as f64)
}

fn coefficients(name: &str) -> (f64, f64) {
    match name {
        "one over"
        | "three over"
        | "recip"
        | "powi"
        | "powi by a variable"
        | "inverse"
        | "running product"
        | "cube of a reciprocal"
        | "sum of quotients"
        | "exp of a logarithm"
        | "stored exp of a logarithm" => (0.0, -1.0),
        "powi of a root" => (0.0, -1.5),
        "powf" => (0.0, -1.3),
        "root of a reciprocal" => (0.0, -0.5),
        "quotient" | "quotient in a helper" => (0.1, -1.0),
        "over a root" => (0.1, -0.5),
        "product" => (0.5, 1.0),
        "softmax" => (1.1, -2.0),
        _ => (0.0, 1.0),
    }
}

fn faults(name: &str, x: f64, found: Found, truths: [f64; 5]) -> impl Iterator<Item = String> {
    let is_right = move |got: &[Option<f64>; 5]| {
        got.iter().zip(truths).all(|(got, truth)| got.is_none_or(|got| (got - truth).abs() <= 1e-11 * truth.abs()))
    };
    let wrong = found.into_iter().filter(move |(_, got)| !is_right(got));
    wrong.map(move |(mode, got)| format!("{name} at {x}, {mode}: {got:?} for {truths:?}"))
}

#[test]
fn logarithms_of_huge_and_tiny_values() {
    let share = 1.0 / (1.0 + 1.0_f64.exp());
    let mut all = Vec::new();
    for &name in CHAINS.iter().chain(DETERMINANTS) {
        let (a, b) = coefficients(name);
        let curvature = b * share * (1.0 - share);
        let truths = [a + b * share, b * (1.0 - share), curvature, -curvature, curvature];
        for x in [1.0, 150.0, -150.0, 250.0, -250.0, 370.0, -370.0, 450.0, -450.0] {
            if name == "spread" && x != 1.0 {
                // Its columns leave no room for a huge factor.
                continue;
            }
            let y = x + 1.0;
            let found = match CHAINS.contains(&name) {
                true => by_every_mode!(name, x, y: chain_at g_chain chain_b ad_chain),
                false => by_every_mode!(name, x, y: determinant_at g_determinant determinant_b ad_determinant),
            };
            all.extend(faults(name, x, found, truths));
            if name == "powf" {
                let tape = Tape::record(&[0.0, 0.0], |x| vec![(x[0].exp() + x[1].exp()).powf((-1.3).into()).ln()]);
                all.extend(faults("tape", x, by_drivers(&mut tape.at(&[x, y]).unwrap()), truths));
            }
        }
    }
    assert!(all.is_empty(), "{} faults:\n{}", all.len(), all.join("\n"));
}

rules! {
    (forward_vector, reverse, dual, compiled) diagonal(x, y) DIAGONALS:
    "zero over" => x * y * (-((0.0 / x).powi(2) + (0.0 / y).powi(2)).sqrt()).exp(),
    "zero over, times" => x * y * (-(0.0 / x * y).sqrt()).exp(),
    "hypot" => x * y * (-(0.0 / x).hypot(0.0 / y)).exp(),
    "power of zero" => x * y * (-(0.0 / x).abs().powf(y)).exp(),
    "less itself" => { let other = x; x * y * (-((x - other) * (x - other) / y).sqrt()).exp() },
    "computed twice" => x * y * (-(x.sin() / y - x.sin() / y).powi(2).sqrt()).exp(),
    "over itself" => { let other = x; x * y * (-(x / other).ln().powi(2).cbrt()).exp() },
}

#[test]
fn the_root_of_a_constant_zero_spoils_nothing() {
    let (x, y) = (3.0, 1.5);
    let found = |name| by_every_mode!(name, x, y: diagonal_at g_diagonal diagonal_b ad_diagonal);
    let all: Vec<_> = DIAGONALS.iter().flat_map(|name| faults(name, x, found(name), [y, x, 0.0, 1.0, 0.0])).collect();
    assert!(all.is_empty(), "{}", all.join("\n"));
}

#[test]
fn the_root_of_a_zero_by_chance_still_spoils() {
    #[differentiate]
    fn distance(x: f64, y: f64, length: f64) -> f64 {
        (x / length - y / length).powi(2).sqrt()
    }
    assert!(distance_at(2.0, 2.0, 3.0).hessian()[0].is_nan());
}

#[test]
fn compiled_code_reads_a_literal_in_its_own_type() {
    #[differentiate(compiled)]
    fn narrowed(x: f64) -> f32 {
        x as f32
    }
    #[differentiate(compiled)]
    fn bounded(x: f32) -> [f32; 5] {
        [x.max(0.1), x.min(0.1_f32), f32::max(0.1, x), (-x).clamp(-0.1, 0.3), 0.1 * x]
    }
    #[differentiate(compiled)]
    fn both_types(x: f64) -> [f64; 2] {
        [narrowed(x).max(0.1) as f64, x.max(0.1)]
    }
    assert_eq!(bounded_at(0.1).jacobian().as_slice(), [0.5, 0.5, 0.5, -0.5, f64::from(0.1_f32)]);
    assert_eq!(both_types_at(0.1).jacobian().as_slice(), [0.5, 0.5]);
}
