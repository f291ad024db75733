//! An `ArrayRef` or a view as an argument of a function with a custom rule.

use ndarray::{Array, ArrayBase, ArrayRef, ArrayView, Dimension, ViewRepr};

use super::copies::{converted, owned, write_back};
use super::layout::map_to_standard;
use crate::dual::Mode;
use crate::memory::Arena;
use crate::rules::arguments::{ArgumentFromTwin, CopyForRule, MakeShadow, OverwriteTwin, TakesSolution};
use crate::shape::{Convert, Differentiable, Down, Seeded, Seeds, Up};

impl<'s, D: Mode, T, N: Dimension> ArgumentFromTwin<'s, D> for ArrayRef<T, N>
where
    T: Clone + Differentiable<Twin<D>: Convert<Down<&'s Arena>, Output = T>>,
{
    type Plain = Array<T, N>;

    fn unlift(twin: &Self::Twin<D>, mut down: Down<&'s Arena>) -> Array<T, N> {
        converted(twin, &mut down)
    }
}

impl<D: Mode, T, N: Dimension> OverwriteTwin<D> for ArrayRef<T, N>
where
    T: Differentiable + for<'s, 'f> Convert<Up<'s, Seeded<'f, D>>, Output = <T as Differentiable>::Twin<D>>,
{
    fn raise_into(&self, twin: &mut Self::Twin<D>, seeds: &mut dyn Seeds<D>) {
        // SAFETY: by the `for<'s>` bound, the converted value cannot borrow from the arena, so that stays empty.
        let arena = unsafe { Arena::new() };
        write_back(self, twin, &mut Up::new(Seeded(seeds), &arena));
    }
}

impl<T: Clone, N: Dimension> CopyForRule for ArrayRef<T, N> {
    type Copy = Array<T, N>;

    fn copy(&self) -> Array<T, N> {
        owned(self)
    }
}

impl<T: Differentiable, N: Dimension> MakeShadow for ArrayRef<T, N> {
    type Owner = Array<T::Shadow<f64>, N>;

    fn shadow_from(&self, next: &mut impl FnMut() -> f64) -> Self::Owner {
        map_to_standard(self, |item| item.__build(next))
    }
}

impl<'a, T, N: Dimension> TakesSolution<'a, Array<T, N>, [(); 3]> for ArrayBase<ViewRepr<&'a T>, N, T> {
    fn of(solution: &'a mut Array<T, N>) -> ArrayView<'a, T, N> {
        solution.view()
    }
}
