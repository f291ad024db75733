//! The rule for `dot`. A constant left factor is not lifted, and a large product is differentiated as one operation.
#![allow(missing_docs)]

use core::marker::PhantomData;
use core::ops::Deref;

use ndarray::linalg::Dot;
use ndarray::{Array, Array1, Array2, ArrayRef, ArrayView2, Axis, CowArray, Dimension, Ix1, Ix2};

use super::layout::same_layout;
use crate::dispatch::method::{ByRef, Constant, Inherent, Method};
use crate::dual::product::{Factor, LEAST_WORK, if_large};
use crate::dual::{Dual, Mode, Real};
use crate::memory::{LifetimeFree, downcast_ref, lifetime_free, upcast};
use crate::shape::{Floating, Width};

lifetime_free!([T: LifetimeFree] ArrayRef<T, Ix1>; [T: LifetimeFree] ArrayRef<T, Ix2>;);

/// An entry of a left factor: a plain float, or a dual.
pub trait LeftEntry<D>: Copy {
    type Float: Real;

    fn dual(self) -> Dual<D, Self::Float>;

    fn values<N: Dimension>(array: &ArrayRef<Self, N>) -> CowArray<'_, Self::Float, N>;
}

impl<D: Mode, F: Real> LeftEntry<D> for F
where
    Width<F>: Floating,
{
    type Float = F;

    #[inline(always)]
    fn dual(self) -> Dual<D, F> {
        Dual::fixed(self)
    }

    fn values<N: Dimension>(array: &ArrayRef<F, N>) -> CowArray<'_, F, N> {
        array.view().into()
    }
}

impl<D: Mode, F: Real> LeftEntry<D> for Dual<D, F> {
    type Float = F;

    #[inline(always)]
    fn dual(self) -> Self {
        self
    }

    fn values<N: Dimension>(array: &ArrayRef<Self, N>) -> CowArray<'_, F, N> {
        same_layout(array, |entry| entry.value).into()
    }
}

/// The dimension of a left factor.
pub trait LeftDimension: Dimension {}

impl LeftDimension for Ix1 {}
impl LeftDimension for Ix2 {}

/// The product of a factor of this dimension with one of the dimension `M`.
pub trait Times<M>: Sized {
    type Output<T>;

    fn times<D: Mode, T: LeftEntry<D>>(
        left: &ArrayRef<T, Self>,
        right: &Duals<T, D, M>,
    ) -> Self::Output<Dual<D, T::Float>>;
}

type Duals<T, D, M> = ArrayRef<Dual<D, <T as LeftEntry<D>>::Float>, M>;

impl Times<Ix1> for Ix1 {
    type Output<T> = T;

    #[track_caller]
    fn times<D: Mode, T: LeftEntry<D>>(left: &ArrayRef<T, Ix1>, right: &Duals<T, D, Ix1>) -> Dual<D, T::Float> {
        match downcast_ref::<Duals<T, D, Ix1>, _>(left) {
            Some(left) => left.dot(right),
            None => same_layout(left, |entry| entry.dual()).dot(right),
        }
    }
}

macro_rules! times {
    ($($N:ident $M:ident => $Output:ident, |$left:ident, $right:ident| $matrices:expr;)*) => { $(
        impl Times<$M> for $N {
            type Output<T> = $Output<T>;

            #[track_caller]
            fn times<D: Mode, T: LeftEntry<D>>(
                left: &ArrayRef<T, $N>,
                right: &Duals<T, D, $M>,
            ) -> $Output<Dual<D, T::Float>> {
                let values = Dot::dot(&*T::values(left), &*LeftEntry::<D>::values(right));
                let ($left, $right) = (left.view(), right.view());
                let (left, right) = $matrices;
                with_values(&values, in_one_step(left, right).unwrap_or_else(|| by_entries(left, right)))
            }
        }
    )* };
}

times! {
    Ix2 Ix2 => Array2, |left, right| (left, right);
    Ix2 Ix1 => Array1, |left, right| (left, right.insert_axis(Axis(1)));
    Ix1 Ix2 => Array1, |left, right| (left.insert_axis(Axis(0)), right);
}

/// Combines `values`, ndarray's own product in its own layout, with the derivatives of `entries`, which go by row.
fn with_values<D: Mode, F: Real, N: Dimension>(values: &Array<F, N>, entries: Vec<Dual<D, F>>) -> Array<Dual<D, F>, N> {
    let mut entries = entries.into_iter();
    same_layout(values, |&value| Dual::new(value, entries.next().expect("both are one product").derivative))
}

fn by_entries<D: Mode, F: Real, T: LeftEntry<D, Float = F>>(
    left: ArrayView2<T>,
    right: ArrayView2<Dual<D, F>>,
) -> Vec<Dual<D, F>> {
    let mut entries = Vec::with_capacity(left.nrows() * right.ncols());
    for row in left.rows() {
        for column in right.columns() {
            entries.push((0..row.len()).map(|at| row[at].dual() * column[at]).sum());
        }
    }
    entries
}

/// The entries of a large product, by row. `if_large` works by column, so it is given the transposes: (A B)ᵀ = Bᵀ Aᵀ.
fn in_one_step<D: Mode, F: Real, T: LeftEntry<D, Float = F>>(
    left: ArrayView2<T>,
    right: ArrayView2<Dual<D, F>>,
) -> Option<Vec<Dual<D, F>>> {
    if left.len() * right.ncols() < LEAST_WORK {
        return None;
    }
    let right = downcast_ref::<ArrayRef<Dual<D>, Ix2>, _>(&*right)?;
    let (left, rows, right) = (left.as_standard_layout(), left.ncols(), right.as_standard_layout());
    let left = match downcast_ref::<[f64], _>(left.as_slice()?) {
        Some(constants) => Factor::constant(constants, rows),
        None => Factor::new(downcast_ref(left.as_slice()?)?, rows),
    };
    upcast(if_large(Factor::new(right.as_slice()?, right.ncols()), left)?)
}

/// The proxy of the left factor of `dot`, in the mode `D`.
///
/// Its own `dot` takes duals, so entries whose type is yet to be inferred, as in `Array::eye(n)`, become duals. For
/// plain entries, method lookup goes on to [`AnyLeft`].
pub struct Left<X, D>(AnyLeft<X, D>);

pub struct AnyLeft<X, D>(X, PhantomData<D>);

impl<X, D> Deref for Left<X, D> {
    type Target = AnyLeft<X, D>;

    fn deref(&self) -> &AnyLeft<X, D> {
        &self.0
    }
}

#[diagnostic::do_not_recommend]
impl<D, T: LeftEntry<D>, N: LeftDimension> Method<Left<(), ()>, ArrayRef<T, N>, D> for Inherent<crate::key!(dot)> {
    type Takes = ByRef;
    type Receiver = Constant;
    type Owner = ArrayRef<T, N>;
    type Proxy<X> = Left<X, D>;

    fn proxy<X>(receiver: X) -> Left<X, D> {
        Left(AnyLeft(receiver, PhantomData))
    }
}

impl<D: Mode, F: Real, N> Left<&ArrayRef<Dual<D, F>, N>, D> {
    #[track_caller]
    pub fn dot<M>(&self, right: &ArrayRef<Dual<D, F>, M>) -> N::Output<Dual<D, F>>
    where
        N: Times<M>,
    {
        self.0.dot(right)
    }
}

impl<D: Mode, T: LeftEntry<D>, N> AnyLeft<&ArrayRef<T, N>, D> {
    #[track_caller]
    pub fn dot<M>(&self, right: &Duals<T, D, M>) -> N::Output<Dual<D, T::Float>>
    where
        N: Times<M>,
    {
        N::times(self.0, right)
    }
}
