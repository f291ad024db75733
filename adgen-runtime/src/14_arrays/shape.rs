//! The twins and shadows of arrays, views and references.
//!
//! A mutable view has neither: a copy of one would lose what is written to it. As a parameter it is an [`ArrayRef`].

use ndarray::{
    ArcArray, Array, ArrayBase, ArrayRef, ArrayView, Axis, CowArray, CowRepr, Dim, Dimension, OwnedArcRepr, OwnedRepr,
    RawData, ViewRepr,
};

use super::copies::{RESHAPED, converted};
use super::layout::map_to_standard;
use crate::dispatch::dynamic::{Entering, Leaving};
use crate::dispatch::method::LinalgType;
use crate::dual::{Dual, Mode, Tangent};
use crate::entry::reborrow::Shortened;
use crate::entry::{ResultFromTwin, ToTwin, WriteBack};
use crate::memory::Arena;
use crate::shape::{
    Convert, ConvertInto, Differentiable, Down, Fixed, HasArena, Lifted, Referent, Seeded, Seeds, ShapeMismatch, Up,
    copies, visits_parts,
};

impl<S: RawData<Elem = T>, N, T: Lifted> Lifted for ArrayBase<S, N, T> {}
impl<T: Lifted, N> Lifted for ArrayRef<T, N> {}
impl<S: RawData<Elem = T>, N, T> LinalgType for ArrayBase<S, N, T> {}
impl<T, N> LinalgType for ArrayRef<T, N> {}

impl<T: Differentiable, N: Dimension> Referent for ArrayRef<T, N> {
    type Twin<D: Mode> = ArrayRef<T::Twin<D>, N>;
    type Shadow<D: Tangent> = ArrayRef<T::Shadow<D>, N>;
    type Blank<D: Tangent> = Array<T::Shadow<D>, N>;

    fn values(&self, visit: &mut impl FnMut(f64)) {
        self.iter().for_each(|item| item.__values(visit));
    }

    fn duals<D: Mode>(twin: &Self::Twin<D>, visit: &mut impl FnMut(Dual<D>)) {
        twin.iter().for_each(|item| T::__duals(item, visit));
    }

    fn read<D: Tangent>(&self, shadow: &Self::Shadow<D>, visit: &mut impl FnMut(&D)) -> Result<(), ShapeMismatch> {
        if self.shape() != shadow.shape() {
            return Err(ShapeMismatch::Axes);
        }
        self.iter().zip(shadow).try_for_each(|(item, shadow)| item.__read(shadow, visit))
    }

    fn write<D: Tangent>(shadow: &mut Self::Shadow<D>, visit: &mut impl FnMut(&mut D)) {
        shadow.iter_mut().for_each(|item| T::__write(item, visit));
    }

    fn reshape<D: Tangent>(&self, shadow: &mut Self::Shadow<D>) {
        assert!(self.shape() == shadow.shape(), "{RESHAPED}");
        self.iter().zip(shadow).for_each(|(item, shadow)| item.reshape::<D>(shadow));
    }

    fn blank<D: Tangent>(&self) -> Self::Blank<D> {
        map_to_standard(self, T::blank)
    }

    fn copy<D: Tangent>(shadow: &Self::Shadow<D>) -> Self::Blank<D> {
        shadow.to_owned()
    }

    fn lend<D: Tangent>(blank: &mut Self::Blank<D>) -> &mut Self::Shadow<D> {
        blank
    }

    fn clear<D: Tangent>(shadow: &mut Self::Shadow<D>, blank: Self::Blank<D>) {
        shadow.assign(&blank);
    }
}

impl<'s, D: Mode, T, N: Dimension> ToTwin<'s, D> for ArrayRef<T, N>
where
    T: Differentiable<Twin<D>: Clone> + for<'f> Convert<Up<'s, Seeded<'f, D>>, Output = <T as Differentiable>::Twin<D>>,
{
    type Owner = Array<<T as Differentiable>::Twin<D>, N>;

    fn to_twin(&self, seeds: &mut dyn Seeds<D>, arena: &'s Arena) -> Self::Owner {
        converted(self, &mut Up::new(Seeded(seeds), arena))
    }
}

impl<D: Mode, T: ResultFromTwin<D>, N: Dimension> WriteBack<D> for ArrayRef<T, N> {
    fn write_back(&mut self, twin: &Self::Twin<D>) {
        assert!(self.shape() == twin.shape(), "{RESHAPED}");
        self.iter_mut().zip(twin).for_each(|(item, twin)| *item = T::unlift(twin));
    }
}

/// Moves `copy` into the direction's arena, and borrows it from there.
fn lent<'a, T, N>(copy: Array<T, N>, with: &impl HasArena<'a>) -> &'a Array<T, N> {
    &with.arena().keep([copy])[0]
}

/// Implements `Differentiable` and the conversions for each kind of array. `$wrap` makes that kind from an owned copy.
macro_rules! arrays {
    ($(
        [$($lifetime:lifetime)?] $Plain:ty => $Kind:ident, keeps $Kept:ty, where [$($bounds:tt)*],
        |$copy:ident, $with:ident| $wrap:expr;
    )*) => { $(
        copies! {
            impl[$($lifetime,)? C, T: Convert<C, Output: Clone>, N: Dimension] C
                for $Plain => $Kind<$($lifetime,)? T::Output, N>, keeps $Kept, where [$($bounds)*],
            |array, $with| {
                let $copy = converted::<C, T, N>(array, $with);
                $wrap
            }
        }

        impl<$($lifetime,)? T: Differentiable $(+ $lifetime)?, N: Dimension> Differentiable for $Plain {
            type Twin<D: Mode> = $Kind<$($lifetime,)? T::Twin<D>, N>;
            type Shadow<D: Tangent> = Array<T::Shadow<D>, N>;

            visits_parts!(|it| ArrayRef<T, N>: it, it);

            fn __build<D: Tangent>(&self, next: &mut impl FnMut() -> D) -> Self::Shadow<D> {
                map_to_standard(self, |item: &T| item.__build(next))
            }
        }
    )* };
}

type Shared<'a, T, N> = &'a ArrayRef<T, N>;

arrays! {
    [] ArrayBase<OwnedRepr<T>, N, T> => Array, keeps T::Kept, where [], |copy, with| copy;
    [] ArrayBase<OwnedArcRepr<T>, N, T> => ArcArray, keeps T::Kept, where [], |copy, with| copy.into();
    ['a] ArrayBase<CowRepr<'a, T>, N, T> => CowArray, keeps T::Kept, where [T::Output: 'a], |copy, with| copy.into();
    ['a] ArrayBase<ViewRepr<&'a T>, N, T> => ArrayView, keeps (T::Output, T::Kept),
        where [C: HasArena<'a>, T::Output: 'a, N: 'a], |copy, with| lent(copy, with).view();
    ['a] &'a ArrayRef<T, N> => Shared, keeps (T::Output, T::Kept),
        where [C: HasArena<'a>, T::Output: 'a], |copy, with| lent(copy, with);
}

/// A direction in which a derived type with a view among its fields can be copied.
///
/// Such a type is invariant in the view's lifetime. So `Seeded` is left out, and a driver takes the way through
/// `entry::reborrow`, whose copy may end with the run.
pub trait Unseeded {}

impl<A> Unseeded for Down<A> {}
impl<D> Unseeded for Up<'_, Fixed<D>> {}
impl<D> Unseeded for Up<'_, Shortened<'_, D>> {}
impl<D: Mode> Unseeded for Up<'_, Entering<'_, D>> {}
impl<D: Mode> Unseeded for Up<'_, Leaving<'_, D>> {}

crate::shape::without_reals!(Axis);
crate::shape::without_reals!([I: Clone,] Dim<I>);
impl<I> Lifted for Dim<I> {}
