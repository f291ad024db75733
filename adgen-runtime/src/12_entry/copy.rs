//! The traits that copy a value into its twin, and back.

use crate::dual::Mode;
use crate::memory::Arena;
use crate::shape::{Convert, Differentiable, Down, Referent, Seeded, Up};
use core::ops::{Deref, DerefMut};

/// An argument that can be copied into a twin.
#[diagnostic::on_unimplemented(
    message = "adgen cannot differentiate with respect to a `{Self}`",
    note = "add `#[derive(adgen::Differentiable)]` to the type, whose constant fields must be `Clone`, or leave the \
            parameter out with `wrt(..)` or `skip(..)`"
)]
#[doc(hidden)]
pub trait ToTwin<'s, D: Mode>: Referent {
    type Owner: DerefMut<Target = Self::Twin<D>>;

    fn to_twin(&self, seeds: &mut dyn FnMut() -> D, arena: &'s Arena) -> Self::Owner;

    fn take(owner: Self::Owner) -> Self::Twin<D>
    where
        Self::Twin<D>: Sized;
}

/// An argument that can take over what its twin holds in the end.
#[doc(hidden)]
pub trait WriteBack<D: Mode>: Referent {
    fn write_back(&mut self, twin: &Self::Twin<D>);
}

/// A result that can be made from its twin.
#[doc(hidden)]
pub trait ResultFromTwin<D: Mode>: Differentiable {
    fn lower(twin: &Self::Twin<D>) -> Self;
}

pub struct OwnedTwin<T>(T);

impl<T> Deref for OwnedTwin<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for OwnedTwin<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

#[diagnostic::do_not_recommend]
impl<'s, D: Mode, T> ToTwin<'s, D> for T
where
    T: Differentiable + for<'f> Convert<Up<'s, Seeded<'f, D>>, Output = <T as Differentiable>::Twin<D>>,
{
    type Owner = OwnedTwin<<T as Differentiable>::Twin<D>>;

    #[inline]
    fn to_twin(&self, seeds: &mut dyn FnMut() -> D, arena: &'s Arena) -> Self::Owner {
        OwnedTwin(self.convert(&mut Up::new(Seeded(seeds), arena)))
    }

    #[inline]
    fn take(owner: Self::Owner) -> <T as Differentiable>::Twin<D> {
        owner.0
    }
}

/// The twin of a slice.
pub struct OwnedTwinSlice<T>(#[cfg(feature = "std")] crate::memory::Pooled<T>, #[cfg(not(feature = "std"))] [T; 0]);

impl<T> Deref for OwnedTwinSlice<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for OwnedTwinSlice<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<'s, D: Mode, T> ToTwin<'s, D> for [T]
where
    T: Differentiable + for<'f> Convert<Up<'s, Seeded<'f, D>>, Output = <T as Differentiable>::Twin<D>>,
{
    type Owner = OwnedTwinSlice<<T as Differentiable>::Twin<D>>;

    #[inline]
    fn to_twin(&self, seeds: &mut dyn FnMut() -> D, arena: &'s Arena) -> Self::Owner {
        let mut up = Up::new(Seeded(seeds), arena);
        let twins = self.iter().map(|item| item.convert(&mut up));
        #[cfg(feature = "std")]
        return OwnedTwinSlice(twins.collect());
        // Without an allocator, the arena explains why not.
        #[cfg(not(feature = "std"))]
        unreachable!("{} items", arena.keep(twins).len())
    }

    fn take(_: Self::Owner) -> Self::Twin<D>
    where
        Self::Twin<D>: Sized,
    {
        unreachable!("a slice is not passed by value")
    }
}

impl<D: Mode, T: ResultFromTwin<D>> WriteBack<D> for T {
    #[inline]
    fn write_back(&mut self, twin: &T::Twin<D>) {
        *self = T::lower(twin);
    }
}

impl<D: Mode, T: ResultFromTwin<D>> WriteBack<D> for [T] {
    #[inline]
    fn write_back(&mut self, twin: &[T::Twin<D>]) {
        self.iter_mut().zip(twin).for_each(|(item, twin)| *item = T::lower(twin));
    }
}

impl<D: Mode, T: Differentiable<Twin<D>: Convert<Down<()>, Output = T>>> ResultFromTwin<D> for T {
    #[inline]
    fn lower(twin: &T::Twin<D>) -> T {
        twin.convert(&mut Down::dropping(()))
    }
}
