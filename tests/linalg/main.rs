//! nalgebra and num-complex, above all at the points where their code takes a shortcut.
#![allow(missing_docs)]

#[allow(dead_code)]
#[path = "../common/asserting.rs"]
mod asserting;
mod complex;
#[allow(dead_code)]
#[path = "../common/counting.rs"]
pub(crate) mod counting;
mod factors;
mod products;
mod rotations;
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

/// Numbers between -1 and 1 that follow no pattern.
pub fn wiggles(len: usize) -> Vec<f64> {
    (1..=len).map(|i| ((i * i) as f64).sin()).collect()
}
