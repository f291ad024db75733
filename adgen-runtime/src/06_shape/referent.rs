//! Extends `Differentiable` to unsized types, such as the `[f64]` of a parameter `&[f64]`.

use super::{Differentiable, ShapeMismatch};
use crate::dual::{Dual, Mode, Tangent};

/// [`Differentiable`] for what a reference points to, and so also for slices.
#[diagnostic::on_unimplemented(
    message = "adgen cannot see the real numbers in `{Self}`",
    label = "this type has no derivative",
    note = "add `#[derive(adgen::Differentiable)]` to the type, or leave the parameter out with `wrt(..)` or `skip(..)`",
    note = "a type of nalgebra must be from version 0.35, or from 0.34 with the feature `nalgebra-0-34`"
)]
#[allow(missing_docs)]
#[doc(hidden)]
pub trait Referent {
    type Twin<D: Mode>: ?Sized;
    type Shadow<D: Tangent>: ?Sized;
    /// An owned shadow of zeros, which records the shape that a value had.
    #[cfg(feature = "std")]
    type Blank<D: Tangent>;

    fn values(&self, visit: &mut impl FnMut(f64));
    fn duals<D: Mode>(twin: &Self::Twin<D>, visit: &mut impl FnMut(Dual<D>));
    fn read<D: Tangent>(&self, shadow: &Self::Shadow<D>, visit: &mut impl FnMut(&D)) -> Result<(), ShapeMismatch>;
    fn write<D: Tangent>(shadow: &mut Self::Shadow<D>, visit: &mut impl FnMut(&mut D));
    /// Gives `shadow` the shape of `self`. A slice keeps its length, so only its items are reshaped.
    fn reshape<D: Tangent>(&self, shadow: &mut Self::Shadow<D>);
    #[cfg(feature = "std")]
    fn blank<D: Tangent>(&self) -> Self::Blank<D>;
    #[cfg(feature = "std")]
    fn copy<D: Tangent>(shadow: &Self::Shadow<D>) -> Self::Blank<D>;
    #[cfg(feature = "std")]
    fn lend<D: Tangent>(blank: &mut Self::Blank<D>) -> &mut Self::Shadow<D>;
    /// Makes `shadow` all zeros, in the shape of `blank`.
    #[cfg(feature = "std")]
    fn clear<D: Tangent>(shadow: &mut Self::Shadow<D>, blank: Self::Blank<D>);

    /// How many real numbers it holds.
    #[inline]
    fn count(&self) -> usize {
        let mut count = 0;
        self.values(&mut |_| count += 1);
        count
    }
}

/// Says that a type has the same twin as a [`Referent`] and as a [`Differentiable`]. An `impl Trait` has no name by
/// which a bound could say so.
#[doc(hidden)]
pub trait SizedReferent<D: Mode>: Differentiable + Referent<Twin<D> = <Self as Differentiable>::Twin<D>> {}

impl<T: Differentiable, D: Mode> SizedReferent<D> for T {}

/// Defines the methods of [`Differentiable`] that visit numbers, for a type whose numbers are those of its parts.
///
/// Each part is a [`Referent`]. Its two expressions borrow it, by `&` and by `&mut`, from a value, a twin or a shadow.
macro_rules! visits_parts {
    (|$it:ident| $($Part:ty: $part:expr, $part_mut:expr);*) => {
        #[allow(unused_variables)]
        fn __values(&self, visit: &mut impl FnMut(f64)) {
            let $it = self;
            $(<$Part as $crate::shape::Referent>::values($part, visit);)*
        }

        #[allow(unused_variables)]
        fn __duals<D: Mode>($it: &Self::Twin<D>, visit: &mut impl FnMut(Dual<D>)) {
            $(<$Part as $crate::shape::Referent>::duals($part, visit);)*
        }

        #[allow(unused_variables)]
        fn __read<D: Tangent>(
            &self,
            shadow: &Self::Shadow<D>,
            visit: &mut impl FnMut(&D),
        ) -> Result<(), $crate::shape::ShapeMismatch> {
            $(
                let $it = self;
                let (value, $it) = ($part, shadow);
                <$Part as $crate::shape::Referent>::read(value, $part, visit)?;
            )*
            Ok(())
        }

        #[allow(unused_variables)]
        fn __write<D: Tangent>($it: &mut Self::Shadow<D>, visit: &mut impl FnMut(&mut D)) {
            $(<$Part as $crate::shape::Referent>::write($part_mut, visit);)*
        }
    };
}
pub(crate) use visits_parts;

#[diagnostic::do_not_recommend]
impl<T: Differentiable> Referent for T {
    type Twin<D: Mode> = T::Twin<D>;
    type Shadow<D: Tangent> = T::Shadow<D>;
    #[cfg(feature = "std")]
    type Blank<D: Tangent> = T::Shadow<D>;

    #[inline]
    fn values(&self, visit: &mut impl FnMut(f64)) {
        self.__values(visit);
    }

    #[inline]
    fn duals<D: Mode>(twin: &T::Twin<D>, visit: &mut impl FnMut(Dual<D>)) {
        T::__duals(twin, visit);
    }

    #[inline]
    fn read<D: Tangent>(&self, shadow: &T::Shadow<D>, visit: &mut impl FnMut(&D)) -> Result<(), ShapeMismatch> {
        self.__read(shadow, visit)
    }

    #[inline]
    fn write<D: Tangent>(shadow: &mut T::Shadow<D>, visit: &mut impl FnMut(&mut D)) {
        T::__write(shadow, visit);
    }

    fn reshape<D: Tangent>(&self, shadow: &mut T::Shadow<D>) {
        if self.__read(shadow, &mut |_: &D| {}).is_err() {
            *shadow = self.shadow(D::zero());
        }
    }

    #[cfg(feature = "std")]
    fn blank<D: Tangent>(&self) -> T::Shadow<D> {
        self.shadow(D::zero())
    }

    #[cfg(feature = "std")]
    #[inline]
    fn copy<D: Tangent>(shadow: &T::Shadow<D>) -> T::Shadow<D> {
        shadow.clone()
    }

    #[cfg(feature = "std")]
    fn lend<D: Tangent>(blank: &mut T::Shadow<D>) -> &mut T::Shadow<D> {
        blank
    }

    #[cfg(feature = "std")]
    fn clear<D: Tangent>(shadow: &mut T::Shadow<D>, blank: T::Shadow<D>) {
        *shadow = blank;
    }
}

impl<T: Differentiable> Referent for [T] {
    type Twin<D: Mode> = [T::Twin<D>];
    type Shadow<D: Tangent> = [T::Shadow<D>];
    #[cfg(feature = "std")]
    type Blank<D: Tangent> = crate::memory::Pooled<T::Shadow<D>>;

    #[inline]
    fn values(&self, visit: &mut impl FnMut(f64)) {
        self.iter().for_each(|item| item.__values(visit));
    }

    #[inline]
    fn duals<D: Mode>(twin: &[T::Twin<D>], visit: &mut impl FnMut(Dual<D>)) {
        twin.iter().for_each(|item| T::__duals(item, visit));
    }

    #[inline]
    fn read<D: Tangent>(&self, shadow: &[T::Shadow<D>], visit: &mut impl FnMut(&D)) -> Result<(), ShapeMismatch> {
        ShapeMismatch::unless_equal(self.len(), shadow.len())?;
        self.iter().zip(shadow).try_for_each(|(item, shadow)| item.__read(shadow, visit))
    }

    #[inline]
    fn write<D: Tangent>(shadow: &mut [T::Shadow<D>], visit: &mut impl FnMut(&mut D)) {
        shadow.iter_mut().for_each(|item| T::__write(item, visit));
    }

    fn reshape<D: Tangent>(&self, shadow: &mut [T::Shadow<D>]) {
        self.iter().zip(shadow).for_each(|(item, shadow)| item.reshape::<D>(shadow));
    }

    #[cfg(feature = "std")]
    fn blank<D: Tangent>(&self) -> Self::Blank<D> {
        self.iter().map(T::blank).collect()
    }

    #[cfg(feature = "std")]
    fn copy<D: Tangent>(shadow: &[T::Shadow<D>]) -> Self::Blank<D> {
        shadow.iter().cloned().collect()
    }

    #[cfg(feature = "std")]
    fn lend<D: Tangent>(blank: &mut Self::Blank<D>) -> &mut [T::Shadow<D>] {
        blank
    }

    #[cfg(feature = "std")]
    fn clear<D: Tangent>(shadow: &mut [T::Shadow<D>], mut blank: Self::Blank<D>) {
        shadow.swap_with_slice(&mut blank);
    }
}
