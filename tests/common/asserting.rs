//! Assertions that several test programs share.

use adgen::nalgebra::{DMatrix, DVector};

#[track_caller]
pub fn assert_close(got: &[f64], want: &[f64]) {
    let is_close = |(got, want): (&f64, &f64)| (got - want).abs() <= 1e-12 * (1.0 + want.abs());
    assert!(got.len() == want.len() && got.iter().zip(want).all(is_close), "got {got:?}, want {want:?}");
}

/// Holds a Hessian to central differences of `slopes(column, step)`: the gradient, with that column moved.
#[track_caller]
#[allow(dead_code)]
pub fn assert_curvature(hessian: &DMatrix<f64>, slopes: impl Fn(usize, f64) -> DVector<f64>) {
    for column in 0..hessian.ncols() {
        let want = (slopes(column, 1e-5) - slopes(column, -1e-5)) / 2e-5;
        let gap = (hessian.column(column) - &want).norm();
        assert!(gap <= 1e-6 * (1.0 + want.norm()), "column {column} of {hessian} is not {want}");
    }
}

/// The message of the panic that `run` must end in.
#[track_caller]
pub fn refusal<T>(run: impl FnOnce() -> T) -> String {
    let payload = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).err().expect("a refusal");
    payload
        .downcast_ref::<String>()
        .cloned()
        .or_else(|| payload.downcast_ref::<&str>().map(|it| it.to_string()))
        .unwrap()
}

/// Holds a function of one slice to its gradient, in each mode that a twin runs in.
#[macro_export]
macro_rules! assert_gradient {
    ($at:path, $x:expr, $want:expr) => {{
        let (x, want): (&[f64], &[f64]) = (&$x, &$want);
        $crate::assert_close($at(x).gradient().as_slice(), want);
        $crate::assert_close($at(x).jac_mat(&adgen::nalgebra::DMatrix::identity(x.len(), x.len())).as_slice(), want);
        $crate::assert_close($at(x).jac_vec(&vec![1.0; x.len()]).as_slice(), &[want.iter().sum()]);
        let tensors = $at(x).tensors(2);
        $crate::assert_close(&(0..x.len()).map(|at| tensors.get(0, &[at])).collect::<Vec<_>>(), want);
    }};
}
