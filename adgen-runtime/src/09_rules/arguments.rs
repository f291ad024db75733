//! Converts the arguments of a function with a custom rule, whose body runs on plain copies of its twin's arguments.

use core::borrow::BorrowMut;

use crate::dual::Mode;
use crate::memory::Arena;
use crate::shape::{Convert, Differentiable, Down, Referent, Seeded, Seeds, Up};

/// An argument that can be made from its twin.
#[diagnostic::on_unimplemented(
    message = "adgen cannot hand a `{Self}` to a function with a custom rule",
    note = "add `#[derive(adgen::Differentiable)]` to the type, whose constant fields must be `Clone`, or leave the \
            parameter out with `skip(..)`. A slice needs the feature `std`"
)]
pub trait ArgumentFromTwin<'s, D: Mode>: Referent {
    /// Owns the copy. A reference to it coerces to `&Self`.
    type Plain;

    /// Makes the copy.
    fn unlift(twin: &Self::Twin<D>, down: Down<&'s Arena>) -> Self::Plain;
}

#[diagnostic::do_not_recommend]
impl<'s, D: Mode, T: Differentiable<Twin<D>: Convert<Down<&'s Arena>, Output = T>>> ArgumentFromTwin<'s, D> for T {
    type Plain = T;

    #[inline]
    fn unlift(twin: &T::Twin<D>, mut down: Down<&'s Arena>) -> T {
        twin.convert(&mut down)
    }
}

#[cfg(feature = "std")]
impl<'s, D: Mode, T: Differentiable<Twin<D>: Convert<Down<&'s Arena>, Output = T>>> ArgumentFromTwin<'s, D> for [T] {
    type Plain = crate::memory::Pooled<T>;

    #[inline]
    fn unlift(twin: &[T::Twin<D>], mut down: Down<&'s Arena>) -> Self::Plain {
        twin.iter().map(|item| item.convert(&mut down)).collect()
    }
}

/// A `&mut` argument whose twin can be overwritten from the plain copy that the body has changed.
#[diagnostic::on_unimplemented(
    message = "a function with a custom rule cannot take a `&mut {Self}`",
    note = "the type needs `#[derive(adgen::Differentiable)]`, and may borrow no real numbers. Or leave the \
            parameter out with `skip(..)`"
)]
pub trait OverwriteTwin<D: Mode>: Referent {
    /// Overwrites `twin`, taking the derivatives from `seeds`.
    fn raise_into(&self, twin: &mut Self::Twin<D>, seeds: &mut dyn Seeds<D>);
}

#[diagnostic::do_not_recommend]
impl<D: Mode, T> OverwriteTwin<D> for T
where
    T: Differentiable + for<'s, 'f> Convert<Up<'s, Seeded<'f, D>>, Output = <T as Differentiable>::Twin<D>>,
{
    #[inline]
    fn raise_into(&self, twin: &mut <T as Differentiable>::Twin<D>, seeds: &mut dyn Seeds<D>) {
        // SAFETY: by the `for<'s>` bound, the converted value cannot borrow from the arena, so that stays empty.
        let arena = unsafe { Arena::new() };
        *twin = self.convert(&mut Up::new(Seeded(seeds), &arena));
    }
}

impl<D: Mode, T> OverwriteTwin<D> for [T]
where
    T: Differentiable + for<'s, 'f> Convert<Up<'s, Seeded<'f, D>>, Output = <T as Differentiable>::Twin<D>>,
{
    #[inline]
    fn raise_into(&self, twin: &mut [<T as Differentiable>::Twin<D>], seeds: &mut dyn Seeds<D>) {
        self.iter().zip(twin).for_each(|(item, twin)| item.raise_into(twin, seeds));
    }
}

/// A constant argument that the body may consume or change, so that the rule needs a copy of its own.
#[diagnostic::on_unimplemented(
    message = "the custom rule needs its own copy of this `{Self}`, which the function itself takes by value or by \
               `&mut`",
    note = "derive `Clone` for the type, or pass it by `&`"
)]
#[doc(hidden)]
pub trait CopyForRule {
    /// Owns the copy. A reference to it coerces to `&Self`.
    type Copy;

    /// Makes the copy.
    fn copy(&self) -> Self::Copy;
}

#[diagnostic::do_not_recommend]
impl<T: Clone> CopyForRule for T {
    type Copy = T;

    #[inline]
    fn copy(&self) -> T {
        self.clone()
    }
}

#[cfg(feature = "std")]
impl<T: Clone> CopyForRule for [T] {
    type Copy = crate::memory::Pooled<T>;

    #[inline]
    fn copy(&self) -> Self::Copy {
        self.iter().cloned().collect()
    }
}

/// An argument that has a shadow in a rule written as plain code.
#[diagnostic::on_unimplemented(
    message = "adgen cannot make a shadow of a `{Self}` for this custom rule",
    note = "add `#[derive(adgen::Differentiable)]` to the type, or leave the parameter out with `skip(..)`"
)]
pub trait MakeShadow: Referent {
    /// Owns the shadow. A reference to it coerces to a reference to the shadow.
    type Owner;

    /// A shadow with the numbers that `next` gives.
    fn shadow_from(&self, next: &mut impl FnMut() -> f64) -> Self::Owner;
}

#[diagnostic::do_not_recommend]
impl<T: Differentiable> MakeShadow for T {
    type Owner = T::Shadow<f64>;

    #[inline]
    fn shadow_from(&self, next: &mut impl FnMut() -> f64) -> Self::Owner {
        self.__build(next)
    }
}

#[cfg(feature = "std")]
impl<T: Differentiable> MakeShadow for [T] {
    type Owner = crate::memory::Pooled<T::Shadow<f64>>;

    #[inline]
    fn shadow_from(&self, next: &mut impl FnMut() -> f64) -> Self::Owner {
        self.iter().map(|item| item.__build(next)).collect()
    }
}

/// A parameter type through which a residual can take the solution `Y`, such as `Y` or `&Y`. `Way` only keeps the impls
/// from overlapping, and rustc infers it.
#[diagnostic::on_unimplemented(
    message = "the first parameter of an `implicit` rule's residual must be the solution",
    label = "this takes something else",
    note = "the residual takes the solution, by value or by reference, and then the solver's own arguments"
)]
#[doc(hidden)]
pub trait TakesSolution<'a, Y: ?Sized, Way> {
    /// Makes the argument from the solution. `Way` only keeps the impls apart, so each has its own.
    fn of(solution: &'a mut Y) -> Self;
}

impl<Y: Clone> TakesSolution<'_, Y, [(); 0]> for Y {
    fn of(solution: &mut Y) -> Y {
        solution.clone()
    }
}

impl<'a, Y: BorrowMut<B> + ?Sized, B: ?Sized> TakesSolution<'a, Y, [(); 1]> for &'a B {
    fn of(solution: &'a mut Y) -> Self {
        solution.borrow_mut()
    }
}

impl<'a, Y: BorrowMut<B> + ?Sized, B: ?Sized> TakesSolution<'a, Y, [(); 2]> for &'a mut B {
    fn of(solution: &'a mut Y) -> Self {
        solution.borrow_mut()
    }
}
