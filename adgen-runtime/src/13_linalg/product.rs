//! Recognizes a product of dynamic matrices in a twin, so that a large one is differentiated as one operation.

use crate::dual::product::{Factor, if_large};
use crate::dual::{Dual, Mode};
use crate::memory::{downcast_referent, is_same, upcast};

/// `operand` as a factor, if it is a dynamic matrix or vector of duals, or a reference to one.
#[inline(always)]
fn as_factor<D: Mode, T>(operand: &T) -> Option<Factor<'_, D>> {
    with_each_nalgebra! {
        if let Some(matrix) = downcast_referent::<nalgebra::DMatrix<Dual<D>>, T>(operand) {
            return Some(Factor::new(matrix.data.as_slice(), matrix.nrows()));
        }
        if let Some(vector) = downcast_referent::<nalgebra::DVector<Dual<D>>, T>(operand) {
            return Some(Factor::new(vector.data.as_slice(), vector.data.len()));
        }
    }
    None
}

/// `left * right`, if that is a large product of dynamic matrices. Otherwise the twin goes on to the operator.
///
/// The types have no bounds, and are compared when this is instantiated, so that it does not disturb type inference.
#[inline]
pub fn product<D: Mode, L, R, Output>(left: &L, right: &R) -> Option<Output> {
    let (left, right) = (as_factor::<D, L>(left)?, as_factor::<D, R>(right)?);
    let entries = if_large(left, right)?;
    with_each_nalgebra! {
        if is_same::<Output, nalgebra::DVector<Dual<D>>>() {
            return upcast(nalgebra::DVector::from_vec(entries));
        }
        if is_same::<Output, nalgebra::DMatrix<Dual<D>>>() {
            return upcast(nalgebra::DMatrix::from_vec(left.rows, entries.len() / left.rows, entries));
        }
    }
    None
}
