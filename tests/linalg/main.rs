//! nalgebra and num-complex, above all at the points where their code takes a shortcut.
#![allow(missing_docs)]

mod angles;
#[allow(dead_code)]
#[path = "../common/asserting.rs"]
mod asserting;
mod complex;
#[allow(dead_code)]
#[path = "../common/counting.rs"]
pub(crate) mod counting;
mod events;
mod factors;
mod least_squares;
mod products;
mod rotations;
#[path = "../common/runs.rs"]
pub(crate) mod runs;
mod scales;
mod solves;
mod spectra;
mod updates;

pub use asserting::{assert_close, assert_curvature, refusal};

/// Holds a function of one slice to differences: of its values at the first order, of its Jacobian at the second.
#[macro_export]
macro_rules! assert_smooth {
    ($at:ident, $x:expr) => {{
        let x: &[f64] = &$x;
        $at(x).check().unwrap();
        let weights: Vec<f64> = (0..$at(x).value().len()).map(|row| (1.0 + row as f64).cos()).collect();
        let hessian = $at(x).weighted_hessian(&weights);
        assert_eq!(hessian.ncols(), x.len());
        $crate::assert_curvature(&hessian, |column, step| {
            let mut x = x.to_vec();
            x[column] += step;
            $at(&x).vec_jac(&weights)
        });
    }};
}

/// Holds a function of one slice to a formula for it that has no delicate point, in each mode to the second order. The
/// inputs should be of size one. A derivative may be off by `tolerance` times the largest derivative of its row.
#[macro_export]
macro_rules! assert_same {
    ($at:ident, $formula_at:ident, $x:expr, $tolerance:expr) => {{
        let x: &[f64] = &$x;
        let (forward, tensors) =
            ($at(x).jac_mat(&adgen::nalgebra::DMatrix::identity(x.len(), x.len())), $at(x).tensors(2));
        let formula = $formula_at(x).tensors(2);
        for row in 0..forward.nrows() {
            let weights: Vec<f64> = (0..forward.nrows()).map(|at| f64::from(at == row)).collect();
            let (reverse, hessian) = ($at(x).vec_jac(&weights), $at(x).weighted_hessian(&weights));
            let pairs = || (0..x.len()).flat_map(|i| (0..x.len()).map(move |j| [i, j]));
            let first = (0..x.len()).map(|j| (formula.get(row, &[j]), [reverse[j], forward[(row, j)]]));
            let second =
                pairs().map(|[i, j]| (formula.get(row, &[i, j]), [hessian[(i, j)], tensors.get(row, &[i, j])]));
            $crate::assert_within(&first.chain(second).collect::<Vec<_>>(), $tolerance, row, x);
        }
    }};
}

/// Each entry is a true derivative of `row` at `x`, with what two drivers gave for it.
#[track_caller]
pub fn assert_within(entries: &[(f64, [f64; 2])], tolerance: f64, row: usize, x: &[f64]) {
    let largest = entries.iter().fold(0.0_f64, |largest, (want, _)| largest.max(want.abs()));
    for (at, (want, got)) in entries.iter().enumerate() {
        let is_close =
            got.iter().all(|got| (got - want).abs() <= tolerance * if largest > 0.0 { largest } else { 1.0 });
        assert!(is_close, "derivative {at} of row {row} at {x:?} is {got:?}, not {want}");
    }
}

/// Distances from a delicate point.
pub const GAPS: [f64; 7] = [1e-2, 1e-4, 1e-6, 3e-8, 1e-8, 1e-10, 1e-12];

/// Numbers between -1 and 1 that follow no pattern.
pub fn wiggles(len: usize) -> Vec<f64> {
    (1..=len).map(|i| ((i * i) as f64).sin()).collect()
}
