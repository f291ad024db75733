//! The way into a twin from plain code, and back: what `g_`, `_b` and the drivers share.
#![allow(missing_docs)]

pub mod outcome;
pub mod reborrow;
pub mod shadows;

use crate::base::Choice;
use crate::dual::{Dual, Mode};
use crate::entry::reborrow::{OpensShort, Reborrowing};
use crate::memory::{Arena, try_same};
use crate::shape::{Convert, Differentiable, Down, Referent, Seeded, Up};
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

/// An argument that can be copied into a twin.
#[diagnostic::on_unimplemented(
    message = "adgen cannot differentiate with respect to a `{Self}`",
    note = "add `#[derive(adgen::Differentiable)]` to the type, whose constant fields must be `Clone`, or leave the \
            parameter out with `wrt(..)` or `skip(..)`"
)]
#[doc(hidden)]
pub trait Opens<'s, D: Mode>: Referent {
    type Owner: DerefMut<Target = Self::Twin<D>>;

    fn open(&self, seeds: &mut dyn FnMut() -> D, arena: &'s Arena) -> Self::Owner;

    fn take(owner: Self::Owner) -> Self::Twin<D>
    where
        Self::Twin<D>: Sized;
}

/// An argument that can take over what its twin holds in the end.
#[doc(hidden)]
pub trait Closes<D: Mode>: Referent {
    fn close(&mut self, twin: &Self::Twin<D>);
}

/// A result that can be made from its twin.
#[doc(hidden)]
pub trait Returns<D: Mode>: Differentiable {
    fn lower(twin: &Self::Twin<D>) -> Self;
}

pub struct Own<T>(T);

impl<T> Deref for Own<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Own<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

#[diagnostic::do_not_recommend]
impl<'s, D: Mode, T> Opens<'s, D> for T
where
    T: Differentiable + for<'f> Convert<Up<'s, Seeded<'f, D>>, Output = <T as Differentiable>::Twin<D>>,
{
    type Owner = Own<<T as Differentiable>::Twin<D>>;

    #[inline]
    fn open(&self, seeds: &mut dyn FnMut() -> D, arena: &'s Arena) -> Self::Owner {
        Own(self.convert(&mut Up::new(Seeded(seeds), arena)))
    }

    #[inline]
    fn take(owner: Self::Owner) -> <T as Differentiable>::Twin<D> {
        owner.0
    }
}

/// The twin of a slice.
pub struct OwnSlice<T>(#[cfg(feature = "std")] crate::memory::Pooled<T>, #[cfg(not(feature = "std"))] [T; 0]);

impl<T> Deref for OwnSlice<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for OwnSlice<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<'s, D: Mode, T> Opens<'s, D> for [T]
where
    T: Differentiable + for<'f> Convert<Up<'s, Seeded<'f, D>>, Output = <T as Differentiable>::Twin<D>>,
{
    type Owner = OwnSlice<<T as Differentiable>::Twin<D>>;

    #[inline]
    fn open(&self, seeds: &mut dyn FnMut() -> D, arena: &'s Arena) -> Self::Owner {
        let mut up = Up::new(Seeded(seeds), arena);
        let twins = self.iter().map(|item| item.convert(&mut up));
        #[cfg(feature = "std")]
        return OwnSlice(twins.collect());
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

impl<D: Mode, T: Returns<D>> Closes<D> for T {
    #[inline]
    fn close(&mut self, twin: &T::Twin<D>) {
        *self = T::lower(twin);
    }
}

impl<D: Mode, T: Returns<D>> Closes<D> for [T] {
    #[inline]
    fn close(&mut self, twin: &[T::Twin<D>]) {
        self.iter_mut().zip(twin).for_each(|(item, twin)| *item = T::lower(twin));
    }
}

impl<D: Mode, T: Differentiable<Twin<D>: Convert<Down<()>, Output = T>>> Returns<D> for T {
    #[inline]
    fn lower(twin: &T::Twin<D>) -> T {
        twin.convert(&mut Down::dropping(()))
    }
}

// Every function gets its `_at`, which must compile whatever its parameters are. So what cannot be done is chosen here
// by type, and fails only where a driver instantiates it.

#[inline(always)]
pub fn input<D, T: ?Sized>(_: &T) -> IfOpens<T, D> {
    Choice::CHOSEN
}

#[inline(always)]
pub fn output<D, T: ?Sized>(_: &T) -> IfCloses<T, D> {
    Choice::CHOSEN
}

/// As [`output`], for a parameter that shares a lifetime with a copied argument, and so may not go in as it is.
///
/// Here `names` would be left with a borrow of the twin's copy of `part`:
///
/// ```compile_fail,E0080
/// #[derive(adgen::Differentiable)]
/// struct Part { mass: f64, name: String }
///
/// #[derive(Clone)]
/// struct Names<'a>(Vec<&'a str>);
///
/// #[adgen::differentiate]
/// fn list<'a>(part: &'a Part, names: &mut Names<'a>) -> f64 {
///     names.0.push(&part.name);
///     part.mass
/// }
///
/// fn main() {
///     list_at(&Part { mass: 2.0, name: "beam".to_owned() }, &mut Names(Vec::new())).gradient();
/// }
/// ```
#[inline(always)]
pub fn copied_output<D, T: ?Sized>(_: &T) -> IfCopyCloses<T, D> {
    Choice::CHOSEN
}

specialize! {
    (T, D)
    IfCopyCloses ['s, T: Opens<'s, D> + Closes<D> + ?Sized, D: Mode] (T, D) => Able<D>;
    IfCopyFails [T: ?Sized, D] (T, D) => Unable<D>;
}

specialize! {
    (T, D)
    IfOpens ['s, T: Opens<'s, D> + ?Sized, D: Mode] (T, D) => Able<D>;
    IfOpensShort ['s, T: OpensShort<'s, D>, D] (T, D) => Reborrowing<D>;
    IfShut [T: ?Sized, D] (T, D) => Unable<D>;
}

specialize! {
    (T, D)
    IfCloses ['s, T: Opens<'s, D> + Closes<D> + ?Sized, D: Mode] (T, D) => Able<D>;
    IfShaped [T: Referent + ?Sized, D] (T, D) => Unable<D>;
    IfOpaque [T: ?Sized, D] (T, D) => Passes<D>;
}

choices! {
    Able<D>
    Unable<D>
    /// A `&mut` parameter without a twin goes in as it is, since no derivative can be stored in it.
    Passes<D>
}

/// The twin of an argument, beside the reference `R` to the argument itself.
pub struct Opened<'s, R: Deref<Target: Opens<'s, D>>, D: Mode> {
    plain: R,
    twin: <R::Target as Opens<'s, D>>::Owner,
}

/// The twin of what `R` points to.
type TwinOf<R, D> = <<R as Deref>::Target as Referent>::Twin<D>;

impl<D: Mode> Able<D> {
    #[inline]
    pub fn open<'s, R: Deref<Target: Opens<'s, D>>>(
        self,
        plain: R,
        mut seeds: impl FnMut() -> D,
        arena: &'s Arena,
    ) -> Opened<'s, R, D> {
        Opened { twin: plain.open(&mut seeds, arena), plain }
    }
}

impl<'s, R: Deref<Target: Opens<'s, D>>, D: Mode> Opened<'s, R, D> {
    #[inline]
    pub fn shared(&self) -> &TwinOf<R, D> {
        &self.twin
    }

    #[inline]
    pub fn unique(&mut self) -> &mut TwinOf<R, D> {
        &mut self.twin
    }

    #[inline]
    pub fn take(self) -> TwinOf<R, D>
    where
        TwinOf<R, D>: Sized,
    {
        <R::Target>::take(self.twin)
    }

    /// Leaves in the argument what the twin left in its copy.
    #[inline]
    pub fn close(&mut self)
    where
        R: DerefMut<Target: Closes<D>>,
    {
        self.plain.close(&self.twin);
    }

    #[inline]
    pub fn duals(&self, mut visit: impl FnMut(Dual<D>)) {
        <R::Target>::duals(&self.twin, &mut visit);
    }

    #[inline]
    pub fn plain(&self) -> &R::Target {
        &self.plain
    }
}

/// Stands for an argument that cannot be opened, in code that cannot be instantiated.
pub struct Unopened<R, D>(PhantomData<(R, D)>);

impl<D> Unable<D> {
    pub fn open<R>(self, _: R, _: impl FnMut() -> D, _: &Arena) -> Unopened<R, D> {
        const {
            panic!(
                "adgen cannot copy an argument into differentiated code. Its type needs `#[derive(Differentiable)]`, \
                 with constant fields that are `Clone`; behind `&mut` it may borrow no real numbers, nor share a \
                 lifetime with a differentiated parameter; and inside another type, a field takes `&ArrayRef` in \
                 place of `ArrayView`. Or leave the parameter out with `wrt(..)` or `skip(..)`"
            )
        }
    }
}

impl<R: Deref, D> Unopened<R, D> {
    pub fn shared<T>(&self) -> T {
        unreachable!()
    }

    pub fn unique<T>(&mut self) -> T {
        unreachable!()
    }

    pub fn take<T>(self) -> T {
        unreachable!()
    }

    pub fn close(&mut self) {}

    pub fn duals(&self, _: impl FnMut(Dual<D>)) {}

    pub fn plain(&self) -> &R::Target {
        unreachable!()
    }
}

pub struct Passed<'a, T: ?Sized, D>(&'a mut T, PhantomData<D>);

impl<D> Passes<D> {
    /// # Safety
    /// [`Passed::unique`] lets the twin choose the lifetimes in `T`. So the twin must be unable to store in `plain` a
    /// borrow of any other argument, since those may be copies that end with the run.
    pub unsafe fn open<'a, T: ?Sized>(self, plain: &'a mut T, _: impl FnMut() -> D, _: &Arena) -> Passed<'a, T, D> {
        Passed(plain, PhantomData)
    }
}

impl<T: ?Sized, D> Passed<'_, T, D> {
    pub fn unique<U: ?Sized>(&mut self) -> &mut U {
        // SAFETY: as the caller of `open` promised.
        unsafe { try_same(&mut *self.0) }
            .unwrap_or_else(|| panic!("adgen: `{}` needs `#[derive(Differentiable)]`", core::any::type_name::<T>()))
    }

    pub fn close(&mut self) {}

    pub fn duals(&self, _: impl FnMut(Dual<D>)) {}
}
