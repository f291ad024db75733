//! The traits that copy a value into its twin, and back.
//!
//! For `fn step(state: &mut [f64]) -> f64`, [`ToTwin`] makes a slice of duals from `state`, [`WriteBack`] stores their
//! final values in `state`, and [`ResultFromTwin`] gives the `f64`. Unlike `Convert`, the first two cover unsized
//! types.

use crate::dual::Mode;
use crate::memory::Arena;
use crate::shape::{Convert, Differentiable, Down, Referent, Seeded, Seeds, Up};
use core::ops::DerefMut;

/// An argument that can be copied into a twin.
#[diagnostic::on_unimplemented(
    message = "adgen cannot differentiate with respect to a `{Self}`",
    note = "add `#[derive(adgen::Differentiable)]` to the type, whose constant fields must be `Clone`, or leave the \
            parameter out with `wrt(..)` or `skip(..)`"
)]
#[doc(hidden)]
pub trait ToTwin<'s, D: Mode>: Referent {
    /// Owns the twin, which may be unsized.
    type Owner: DerefMut<Target = Self::Twin<D>>;

    /// Makes the copy. `seeds` gives each number its derivative, and `arena` owns whatever the twin borrows.
    fn to_twin(&self, seeds: &mut dyn Seeds<D>, arena: &'s Arena) -> Self::Owner;

    /// Moves the twin out, for a parameter that is passed by value.
    fn take(_: Self::Owner) -> Self::Twin<D>
    where
        Self::Twin<D>: Sized,
    {
        unreachable!("an unsized argument is not passed by value")
    }
}

/// A `&mut` argument that can be overwritten with the final values of its twin.
#[doc(hidden)]
pub trait WriteBack<D: Mode>: Referent {
    fn write_back(&mut self, twin: &Self::Twin<D>);
}

/// A result that can be made from its twin.
#[doc(hidden)]
pub trait ResultFromTwin<D: Mode>: Differentiable {
    fn unlift(twin: &Self::Twin<D>) -> Self;
}

/// Owns the twin of a sized value.
pub struct OwnedTwin<T>(T);

derefs_to_field!(OwnedTwin<T> => T);

#[diagnostic::do_not_recommend]
impl<'s, D: Mode, T> ToTwin<'s, D> for T
where
    T: Differentiable + for<'f> Convert<Up<'s, Seeded<'f, D>>, Output = <T as Differentiable>::Twin<D>>,
{
    type Owner = OwnedTwin<<T as Differentiable>::Twin<D>>;

    #[inline]
    fn to_twin(&self, seeds: &mut dyn Seeds<D>, arena: &'s Arena) -> Self::Owner {
        OwnedTwin(self.convert(&mut Up::new(Seeded(seeds), arena)))
    }

    #[inline]
    fn take(owner: Self::Owner) -> <T as Differentiable>::Twin<D> {
        owner.0
    }
}

/// Owns the twin of a slice.
pub struct OwnedTwinSlice<T>(#[cfg(feature = "std")] crate::memory::Pooled<T>, #[cfg(not(feature = "std"))] [T; 0]);

derefs_to_field!(OwnedTwinSlice<T> => [T]);

impl<'s, D: Mode, T> ToTwin<'s, D> for [T]
where
    T: Differentiable + for<'f> Convert<Up<'s, Seeded<'f, D>>, Output = <T as Differentiable>::Twin<D>>,
{
    type Owner = OwnedTwinSlice<<T as Differentiable>::Twin<D>>;

    // Inlined, it calls `seeds` directly.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn to_twin(&self, seeds: &mut dyn Seeds<D>, arena: &'s Arena) -> Self::Owner {
        let mut up = Up::new(Seeded(seeds), arena);
        let twins = self.iter().map(|item| item.convert(&mut up));
        #[cfg(feature = "std")]
        return OwnedTwinSlice(twins.collect());
        // Without an allocator, `keep` panics with a message that says so.
        #[cfg(not(feature = "std"))]
        unreachable!("{} items", arena.keep(twins).len())
    }
}

impl<D: Mode, T: ResultFromTwin<D>> WriteBack<D> for T {
    #[inline]
    fn write_back(&mut self, twin: &T::Twin<D>) {
        *self = T::unlift(twin);
    }
}

impl<D: Mode, T: ResultFromTwin<D>> WriteBack<D> for [T] {
    #[inline]
    fn write_back(&mut self, twin: &[T::Twin<D>]) {
        self.iter_mut().zip(twin).for_each(|(item, twin)| *item = T::unlift(twin));
    }
}

impl<D: Mode, T: Differentiable<Twin<D>: Convert<Down<()>, Output = T>>> ResultFromTwin<D> for T {
    #[inline]
    fn unlift(twin: &T::Twin<D>) -> T {
        twin.convert(&mut Down::after_run(()))
    }
}

specialize! {
    /// Specializes on whether a `T` can be made from its twin, for a call from compiled code to a twin.
    fn twin_result[T, D]() -> (T, D);
    IfUnlifts [T: ResultFromTwin<D>, D: Mode] (T, D) => Unlifts<T, D>;
    IfKeepsTwin [T, D] (T, D) => KeepsTwin<T, D>;
}

choices! {
    Unlifts<T, D>
    KeepsTwin<T, D>
}

impl<T: ResultFromTwin<D>, D: Mode> Unlifts<T, D> {
    /// The value of `twin`, whose numbers `visit` sees.
    #[inline]
    pub fn value(self, twin: T::Twin<D>, mut visit: impl FnMut(crate::dual::Dual<D>)) -> T {
        T::__duals::<D>(&twin, &mut visit);
        T::unlift(&twin)
    }
}

impl<T, D> KeepsTwin<T, D> {
    /// Never runs, since such a type has no layout.
    pub fn value<U>(self, _: U, _: impl FnMut(crate::dual::Dual<D>)) -> T
    where
        D: Mode,
    {
        crate::compiled::unknown()
    }
}
