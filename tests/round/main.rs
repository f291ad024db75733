//! Round points, at which the path of a run is not the function: shortcuts, ties and loops that stop early.

mod costs;
mod eigenvalues;
mod entries;
mod iterations;
mod kinks;
#[path = "../common/runs.rs"]
mod runs;
mod shortcuts;
mod units;

use std::panic::{AssertUnwindSafe, catch_unwind};

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], share: f64) {
    let scale = expected.iter().fold(1e-300, |most, it| it.abs().max(most));
    assert_eq!(found.len(), expected.len());
    for (at, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= share * scale, "entry {at} is {found}, and not {expected}");
    }
}

fn refusal<T>(run: impl FnOnce() -> T) -> String {
    let panic = catch_unwind(AssertUnwindSafe(run)).err().expect("it was not refused");
    panic.downcast_ref::<String>().cloned().unwrap_or_default()
}

fn dense(matrix: &adgen::nalgebra_sparse::CsrMatrix<f64>) -> Vec<f64> {
    let mut entries = vec![0.0; matrix.nrows() * matrix.ncols()];
    matrix.triplet_iter().for_each(|(i, j, value)| entries[i + j * matrix.nrows()] = *value);
    entries
}

/// Holds every driver of `$found` to the second order against those of `$truth`, which has no shortcut.
macro_rules! assert_same {
    ($found:expr, $truth:expr) => {{
        use $crate::{assert_near, dense};
        let (gradient, hessian) = ($truth.gradient(), $truth.hessian());
        let v: Vec<f64> = (0..gradient.len()).map(|at| 1.0 + (at as f64).cos()).collect();
        assert_near($found.gradient().as_slice(), gradient.as_slice(), 3e-7);
        assert_near($found.jacobian().as_slice(), gradient.as_slice(), 3e-7);
        assert_near(&dense(&$found.sparse_jacobian()), gradient.as_slice(), 3e-7);
        assert_near(&dense(adgen::SparseJacobian::new().update($found)), gradient.as_slice(), 3e-7);
        assert_near($found.jac_vec(&v).as_slice(), $truth.jac_vec(&v).as_slice(), 3e-6);
        assert_near($found.hessian().as_slice(), hessian.as_slice(), 1e-6);
        assert_near(&dense(&$found.sparse_hessian()), hessian.as_slice(), 1e-6);
        assert_near(&dense(adgen::SparseHessian::new().update($found, &[1.0])), hessian.as_slice(), 1e-6);
        assert_near($found.hess_vec(&v).as_slice(), $truth.hess_vec(&v).as_slice(), 3e-6);
        assert_near(&[$found.tensors(2).get(0, &[0, 0]), hessian.amax()], &[hessian[0], hessian.amax()], 1e-6);
    }};
}
use assert_same;
