//! Operators with a dual on the left, as in `x * matrix`. nalgebra has them only for plain floats.

use super::nalgebra::allocator::Allocator;
use super::nalgebra::{DefaultAllocator, Dim, DimName, DualQuaternion, Matrix, OMatrix, OPoint, Quaternion, Storage};
use crate::dual::{Dual, Mode, Real};
use core::ops::Mul;

macro_rules! operators {
    ([$($generics:tt)*] $Type:ty) => {
        on_the_left!([R: Dim, C: Dim, S: Storage<$Type, R, C>, $($generics)*] $Type, Mul mul,
            Matrix<$Type, R, C, S> => OMatrix<$Type, R, C>, where [DefaultAllocator: Allocator<R, C>], |x, it| it * x);
        on_the_left!([N: DimName, $($generics)*] $Type, Mul mul,
            OPoint<$Type, N> => OPoint<$Type, N>, where [DefaultAllocator: Allocator<N>], |x, it| it * x);
        on_the_left!([$($generics)*] $Type, Mul mul, Quaternion<$Type> => Quaternion<$Type>, where [], |x, it| it * x);
        on_the_left!([$($generics)*] $Type, Mul mul,
            DualQuaternion<$Type> => DualQuaternion<$Type>, where [], |x, it| it * x);
    };
}

operators!([D: Mode, F: Real] Dual<D, F>);
#[cfg(feature = "std")]
operators!([] crate::tape::Var);
