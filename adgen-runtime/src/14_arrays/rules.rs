//! The rules for the two places where ndarray branches on a value in a way that changes a derivative.
//!
//! In y ← αAx + βy, it does not read y where β is zero. And its `clamp` picks one side of a tie, where the `clamp` of a
//! dual shares the derivative between both.

use ndarray::{Array, ArrayBase, ArrayRef, Data, Dimension, Ix1, Ix2, LinalgScalar};

use crate::dispatch::function::{Free, Replaces};
use crate::dual::{Dual, Mode, Real};
use crate::linalg::declare::{RuleProxy, other_function};
use crate::linalg::float_methods::SharesFloatMethod;
use crate::linalg::number::{has_derivative, is_dual};
use crate::memory::{downcast, upcast};

/// Returns the β to pass to ndarray. If `beta` is zero and has a derivative, this scales `y` by it, and returns one.
fn apply_zero_beta<D: Mode, T: LinalgScalar, N: Dimension>(y: &mut ArrayRef<T, N>, beta: T) -> T {
    if has_derivative::<D, T>(&beta) && beta.is_zero() {
        y.mapv_inplace(|item| item * beta);
        return T::one();
    }
    beta
}

type Update<T, N> = fn(T, &ArrayRef<T, Ix2>, &ArrayRef<T, N>, T, &mut ArrayRef<T, N>);

macro_rules! updates {
    ($($name:ident $N:ty;)*) => { $(
        impl<D: Mode, T: LinalgScalar, Original> Replaces<Array<T, $N>, Original, D> for Free<crate::key!($name)>
        where
            Original: Fn(T, &ArrayRef<T, Ix2>, &ArrayRef<T, $N>, T, &mut ArrayRef<T, $N>) + Copy + Sync,
        {
            type Function = Update<T, $N>;

            fn replace(_: Original) -> Self::Function {
                |alpha, a, x, beta, y| {
                    let known = ndarray::linalg::$name::<T>;
                    // SAFETY: `replace` was given one.
                    match unsafe { other_function::<Original, _>(&known) } {
                        Some(other) => other(alpha, a, x, beta, y),
                        None => known(alpha, a, x, apply_zero_beta::<D, T, $N>(y, beta), y),
                    }
                }
            }
        }
    )* };
}

updates! {
    general_mat_mul Ix2;
    general_mat_vec_mul Ix1;
}

macro_rules! clamps {
    ($([$($generics:tt)*] $Array:ty;)*) => { $(
        impl<T, N, $($generics)*> SharesFloatMethod<crate::key!(clamp)> for $Array {
            type Receiver<'a> = &'a ArrayRef<T, N> where Self: 'a;

            fn receiver(&self) -> &ArrayRef<T, N> {
                self
            }
        }
    )* };
}

clamps! {
    [S: Data<Elem = T>] ArrayBase<S, N, T>;
    [] &ArrayRef<T, N>;
    [] &mut ArrayRef<T, N>;
}

/// The dual's own `clamp`, if `T` is a dual of the width `F`.
fn clamped<D: Mode, F: Real, T>(item: &T, min: &T, max: &T) -> Option<T> {
    upcast(downcast::<Dual<D, F>, T>(item)?.clamp(downcast(min)?, downcast(max)?))
}

impl<D: Mode, T: PartialOrd + Clone + 'static, N: Dimension> RuleProxy<&ArrayRef<T, N>, D> {
    /// As [`ArrayRef::clamp`].
    #[track_caller]
    pub fn clamp(self, min: T, max: T) -> Array<T, N> {
        if !is_dual::<D, T>() {
            return self.0.clamp(min, max);
        }
        let each = |item| clamped::<D, f64, T>(item, &min, &max).or_else(|| clamped::<D, f32, T>(item, &min, &max));
        self.0.map(|item| each(item).expect("a dual has one of two widths"))
    }
}
