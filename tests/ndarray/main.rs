//! The arrays of ndarray, as parameters and inside differentiated code.
#![allow(missing_docs)]
#![allow(clippy::reversed_empty_ranges, reason = "in `s!`, a negative end counts from the back")]

#[allow(dead_code)]
#[path = "../common/asserting.rs"]
mod asserting;
#[allow(dead_code)]
#[path = "../common/counting.rs"]
mod counting;
mod layouts;
mod namesakes;
mod operations;
mod outputs;
mod products;
mod rules;
mod shortcuts;
mod signatures;

use adgen::Call;
use nalgebra::{DMatrix, DVector};
use ndarray::{Array, Array1, ShapeBuilder};

pub use asserting::{assert_close, assert_curvature, refusal};

/// Holds `$call`, whose `$len` columns are those of `$x`, to differences at the first and the second order.
#[macro_export]
macro_rules! assert_smooth {
    ($len:expr, |$x:ident| $call:expr) => {
        $crate::assert_smooth($len, &|$x, visit| visit($call.boxed()))
    };
}

/// Hands the call at a point to a visitor.
type Calls<'a> = &'a dyn Fn(&Array1<f64>, &mut dyn FnMut(Call));

#[track_caller]
pub fn assert_smooth(len: usize, at: Calls) {
    let (x, mut weights, mut hessian) = (wiggles(len), Vec::new(), DMatrix::zeros(0, 0));
    at(&x, &mut |mut call| {
        call.check().unwrap();
        assert_close(DMatrix::from(&call.sparse_jacobian()).as_slice(), call.jacobian().as_slice());
        weights = wiggles(call.value().len()).to_vec();
        hessian = call.weighted_hessian(&weights);
    });
    assert_eq!(hessian.ncols(), len);
    assert_curvature(&hessian, |column, step| {
        let (mut x, mut slopes) = (x.clone(), DVector::zeros(0));
        x[column] += step;
        at(&x, &mut |mut call| slopes = call.vec_jac(&weights));
        slopes
    });
}

/// Numbers between 0.1 and 1.1 that follow no pattern.
pub fn wiggles<S: ShapeBuilder>(shape: S) -> Array<f64, S::Dim> {
    let mut count = 0.0_f64;
    Array::from_shape_simple_fn(shape, || {
        count += 1.0;
        0.6 + 0.5 * (count * count).sin()
    })
}

/// The numbers in logical order.
pub fn flat<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> Vec<f64> {
    numbers.into_iter().copied().collect()
}
