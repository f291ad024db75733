//! The rows of idiomatic code, and of GradBench's objectives. Differences along one direction are the truth.

use std::hint::black_box;

use adgen::nalgebra::{DMatrix, Vector4};

use crate::idiomatic::*;
use crate::models::{Reactor, Shell};
use crate::objectives::{ba, gmm, lstm};
use crate::table::Row;
use crate::table::Tool::Adgen;
use crate::{lattice, wiggles};

/// The slope of `f` at `x` along `direction`, by a central difference.
fn slope(f: impl Fn(&[f64]) -> f64, x: &[f64], direction: &[f64]) -> f64 {
    let at = |step: f64| f(&x.iter().zip(direction).map(|(x, v)| x + step * v).collect::<Vec<_>>());
    (at(1e-6) - at(-1e-6)) / 2e-6
}

/// The row of a gradient, and of H v if a second job is named.
///
/// `$point` makes `$typed` of the columns `$x`, from which `$plain` is the value and `$call` the call.
macro_rules! rows {
    ($job:literal $(and $second:literal)?: $columns:expr, |$x:ident| $point:expr, |$typed:pat_param| $plain:expr, $call:expr) => {{
        let (columns, typed): (Vec<f64>, _) = ($columns, |$x: &[f64]| $point);
        let (v, point) = (wiggles(2 * columns.len()).split_off(columns.len()), typed(&columns));
        let value = |x: &[f64]| match &typed(x) { $typed => $plain };
        let plain = || match black_box(&point) { $typed => $plain };
        Row::new($job, v.len(), plain)
            .with_slope(v.clone(), slope(value, &columns, &v))
            .writing(Adgen, |out| _ = black_box(match &point { $typed => $call.gradient_into(out) }))
            .print();
        $(let along = |x: &[f64]| match &typed(x) { $typed => $call.jac_vec(&v)[0] };
        Row::new($second, v.len(), plain)
            .with_slope(v.clone(), slope(along, &columns, &v))
            .writing(Adgen, |out| match &point { $typed => $call.hess_vec_into(&v, out) })
            .print();)?
    }};
}

pub fn print(factor: usize) {
    let model = black_box(Model { steepness: 100.0, diameter: 1.0 });
    rows!("A: Rosenbrock as a method, gradient" and "A, H v":
        wiggles(10_000 * factor), |x| x.to_vec(), |x| model.valley(x), model.valley_at(x));
    rows!("B: Lennard-Jones over `Vector3`s, gradient" and "B, H v":
        lattice(factor), |x| x.chunks(3).map(Atom::from_column_slice).collect::<Vec<_>>(),
        |atoms| model.energy(atoms), model.energy_at(atoms));
    let (steps, h) = black_box((10_000 * factor, 1e-3 / factor as f64));
    rows!("C: RK4 steps of a `Vector4`, gradient" and "C, H v":
        vec![0.9, 0.05, 0.05, 0.0, 1.4, 0.5, 0.3], |x| (Vector4::from_column_slice(&x[..4]), x[4..].to_vec()),
        |(y, c)| epidemic(*y, c, h, steps), epidemic_at(*y, c, h, steps));
    rows!("a chain of structs, gradient":
        wiggles(20_000 * factor), |x| x.chunks(2).map(|it| Bead { place: it[0], stiffness: it[1] }).collect::<Vec<_>>(),
        |beads| necklace(beads), necklace_at(beads));
    let shell = black_box(Shell::strip(5000 * factor));
    rows!("D: a shell with an enum of materials, gradient" and "D, H v":
        shell.displaced(&wiggles(3 * shell.rest.len())), |x| x.chunks(3).map(Atom::from_column_slice).collect::<Vec<_>>(),
        |nodes| shell.energy(nodes), shell.energy_at(nodes));
    let steps = black_box(5000 * factor);
    rows!("E: a reactor with an equation of state, gradient" and "E, H v":
        vec![0.36, 0.04, 1.5, 0.8, 0.4], |x| Reactor::of(x), |it| it.pressure_after(steps), it.pressure_after_at(steps));
    let n = (200.0 * (factor as f64).cbrt()) as usize;
    rows!("a product and a solve of 200 × 200, gradient":
        wiggles(n * n), |x| DMatrix::from_column_slice(n, n, x), |a| dense(a), dense_at(a));
    gradbench_rows(factor);
}

fn gradbench_rows(factor: usize) {
    let (d, k) = (10, 25);
    let mixture = gmm::Mixture { dimension: d, points: wiggles(1000 * factor * d), m: 0.0, gamma: 1.0 };
    let starts = [0, k, k + k * d, k + 2 * k * d, k + 2 * k * d + k * d * (d - 1) / 2];
    rows!("gmm, d = 10, k = 25, n = 1000":
        wiggles(starts[4]), |x| [0, 1, 2, 3].map(|part| x[starts[part]..starts[part + 1]].to_vec()),
        |[alpha, mu, q, l]| mixture.log_posterior(alpha, mu, q, l), mixture.log_posterior_at(alpha, mu, q, l));

    let (width, layers) = (7, 2);
    let sequence: Vec<f64> = wiggles(1024 * factor * width).iter().map(|wiggle| f64::from(*wiggle > 0.0)).collect();
    let start = wiggles(2 * layers * width);
    rows!("lstm, l = 2, c = 1024":
        wiggles((8 * layers + 3) * width), |x| x.to_vec(),
        |x| lstm::loss(&x[..8 * layers * width], &x[8 * layers * width..], &start, &sequence),
        lstm::loss_at(&x[..8 * layers * width], &x[8 * layers * width..], &start, &sequence));

    // The sizes are those of the first data set. Each observation of a set is the same, so the values do not matter.
    let (sizes, columns) = ([49, 7776, 31_843].map(|size| size * factor), wiggles(ba::BLOCK_WIDTH));
    let scene = |sizes, x: &[f64]| {
        ba::Scene::repeated(sizes, std::array::from_fn(|j| x[j]), [x[11], x[12], x[13]], x[14], [0.3, 0.4])
    };
    let first_error = |x: &[f64]| {
        let mut errors = [0.0; 3];
        scene([1; 3], x).errors(&mut errors);
        errors[0]
    };
    let (whole, mut errors, v) =
        (scene(sizes, &columns), vec![0.0; 3 * sizes[2]], wiggles(2 * columns.len()).split_off(columns.len()));
    Row::new("ba, the first data set, whole Jacobian", (2 * ba::BLOCK_WIDTH + 1) * sizes[2], || {
        whole.errors(black_box(&mut errors))
    })
    .with_slope(v.clone(), slope(first_error, &columns, &v))
    .writing(Adgen, |out| whole.jacobian(out))
    .print();
}
