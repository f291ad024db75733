//! Operators between a dual and an array, as in `x * &array`. ndarray has them only for its own scalars.

use core::ops::{Add, Div, Mul, Rem, Sub};

use ndarray::{Array, ArrayBase, ArrayRef, Data, DataMut, DataOwned, Dimension, NdFloat, ScalarOperand};

use crate::dual::{Dual, Mode, Real};

macro_rules! on_the_left {
    ([$($generics:tt)*] $Type:ty, $Operator:ident $method:ident) => {
        impl<S: DataOwned<Elem = Self> + DataMut, N: Dimension, $($generics)*> $Operator<ArrayBase<S, N>> for $Type {
            type Output = ArrayBase<S, N>;

            fn $method(self, array: ArrayBase<S, N>) -> Self::Output {
                array.mapv_into(|item| self.$method(item))
            }
        }

        impl<S: Data<Elem = Self>, N: Dimension, $($generics)*> $Operator<&ArrayBase<S, N>> for $Type {
            type Output = Array<Self, N>;

            fn $method(self, array: &ArrayBase<S, N>) -> Self::Output {
                array.mapv(|item| self.$method(item))
            }
        }

        impl<N: Dimension, $($generics)*> $Operator<&ArrayRef<$Type, N>> for $Type {
            type Output = Array<Self, N>;

            fn $method(self, array: &ArrayRef<Self, N>) -> Self::Output {
                array.mapv(|item| self.$method(item))
            }
        }
    };
}

macro_rules! scalar {
    ([$($generics:tt)*] $Type:ty) => {
        impl<$($generics)*> ScalarOperand for $Type {}
        impl<$($generics)*> NdFloat for $Type {}

        on_the_left!([$($generics)*] $Type, Add add);
        on_the_left!([$($generics)*] $Type, Sub sub);
        on_the_left!([$($generics)*] $Type, Mul mul);
        on_the_left!([$($generics)*] $Type, Div div);
        on_the_left!([$($generics)*] $Type, Rem rem);
    };
}

scalar!([D: Mode, F: Real] Dual<D, F>);
scalar!([] crate::tape::Var);
