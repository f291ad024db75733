//! What the probes of compiled code and the search for methods may assume of nalgebra's types.

use super::nalgebra::allocator::Allocator;
use super::nalgebra::{
    DefaultAllocator, DimName, Isometry, Matrix, OPoint, Quaternion, Rotation, Scalar, Scale, Similarity, Translation,
    Unit,
};
use crate::compiled::PureOperators;
use crate::dispatch::method::LinalgType;

impl<T: PureOperators, R, C, S> PureOperators for Matrix<T, R, C, S> {}
impl<T: PureOperators> PureOperators for Quaternion<T> {}
impl<T: PureOperators> PureOperators for Unit<T> {}
impl<T: PureOperators, const D: usize> PureOperators for Rotation<T, D> {}
impl<T: PureOperators, const D: usize> PureOperators for Scale<T, D> {}
impl<T: PureOperators, const D: usize> PureOperators for Translation<T, D> {}
impl<T: PureOperators, R: PureOperators, const D: usize> PureOperators for Isometry<T, R, D> {}
impl<T: PureOperators, R: PureOperators, const D: usize> PureOperators for Similarity<T, R, D> {}
impl<T: PureOperators + Scalar, D: DimName> PureOperators for OPoint<T, D> where DefaultAllocator: Allocator<D> {}

impl<T, R, C, S> LinalgType for Matrix<T, R, C, S> {}
impl<T> LinalgType for Unit<T> {}
impl<T> LinalgType for Quaternion<T> {}
impl<T: Scalar, N: DimName> LinalgType for OPoint<T, N> where DefaultAllocator: Allocator<N> {}
impl<T, const N: usize> LinalgType for Rotation<T, N> {}
impl<T, R, const N: usize> LinalgType for Isometry<T, R, N> {}
impl<T, R, const N: usize> LinalgType for Similarity<T, R, N> {}

crate::dispatch::precedence::inherent! {
    [T, R, C, S] Matrix<T, R, C, S>:
    ByRef len is_empty nrows ncols shape iter get as_slice map dot cross norm norm_squared magnitude magnitude_squared
        normalize try_normalize scale unscale abs sum product mean variance min max amax amin trace transpose
        determinant angle lerp component_mul component_div add_scalar row column diagonal exp;
    ByMut iter_mut get_mut fill copy_from normalize_mut scale_mut;
    ByValue cast try_inverse lu qr cholesky svd;
}
