//! Recognizes a product of dynamic matrices in a twin, so that a large one is taken as one step.

use nalgebra::{DMatrix, DVector};

use crate::dual::product::{Factor, if_large};
use crate::dual::{Dual, Mode};
use crate::memory::{downcast_referent, is_same, upcast};

/// `operand` as a factor, if it is a dynamic matrix or vector of duals, or a reference to one.
#[inline(always)]
fn as_factor<D: Mode, T>(operand: &T) -> Option<Factor<'_, D>> {
    match (downcast_referent::<DMatrix<Dual<D>>, T>(operand), downcast_referent::<DVector<Dual<D>>, T>(operand)) {
        (Some(matrix), _) => Some(Factor::new(matrix.data.as_slice(), matrix.nrows())),
        (_, Some(vector)) => Some(Factor::new(vector.data.as_slice(), vector.data.len())),
        _ => None,
    }
}

/// What a twin tries before `left * right`. It decides by the types when it is instantiated, so inference is not moved.
#[inline]
pub fn product<D: Mode, L, R, Output>(left: &L, right: &R) -> Option<Output> {
    let (left, right) = (as_factor::<D, L>(left)?, as_factor::<D, R>(right)?);
    let entries = if_large(left, right)?;
    if is_same::<Output, DVector<Dual<D>>>() {
        return upcast(DVector::from_vec(entries));
    }
    upcast(DMatrix::from_vec(left.rows, entries.len() / left.rows, entries))
}
