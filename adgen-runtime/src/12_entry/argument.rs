//! Chooses by type how an argument goes into a twin.
//!
//! Every marked function gets its `_at`, which must compile even for `fn f(x: f64, file: &mut File)`. So an argument
//! that cannot be copied is no type error. It gets a stand-in, which fails to compile only where a driver instantiates
//! it.

use super::copy::{ToTwin, WriteBack};
use super::reborrow::{ReborrowToTwin, Reborrowing};
use crate::dual::{Dual, Mode};
use crate::memory::{Arena, try_same};
use crate::shape::{Referent, Seeds};
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

specialize! {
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
    fn copied_output[D, T: ?Sized](&T) -> (T, D);
    IfCopyWritesBack ['s, T: ToTwin<'s, D> + WriteBack<D> + ?Sized, D: Mode] (T, D) => CanCopy<D>;
    IfCopyFails [T: ?Sized, D] (T, D) => CannotCopy<D>;
}

specialize! {
    /// Chooses how the twin gets an argument that is passed by value or by `&`.
    fn input[D, T: ?Sized](&T) -> (T, D);
    IfToTwin ['s, T: ToTwin<'s, D> + ?Sized, D: Mode] (T, D) => CanCopy<D>;
    IfReborrowToTwin ['s, T: ReborrowToTwin<'s, D>, D] (T, D) => Reborrowing<D>;
    IfNoCopy [T: ?Sized, D] (T, D) => CannotCopy<D>;
}

specialize! {
    /// Chooses how the twin gets an argument that is passed by `&mut`.
    fn output[D, T: ?Sized](&T) -> (T, D);
    IfWriteBack ['s, T: ToTwin<'s, D> + WriteBack<D> + ?Sized, D: Mode] (T, D) => CanCopy<D>;
    IfNoWriteBack [T: Referent + ?Sized, D] (T, D) => CannotCopy<D>;
    IfWithoutTwin [T: ?Sized, D] (T, D) => PassThrough<D>;
}

choices! {
    /// The argument is copied into its twin type.
    CanCopy<D>
    /// The argument would need a copy, and none can be made.
    CannotCopy<D>
    /// A `&mut` parameter without a twin goes in as it is, since no derivative can be stored in it.
    PassThrough<D>
}

/// The twin of an argument, with the reference `R` to the argument itself.
pub struct TwinArgument<'s, R: Deref<Target: ToTwin<'s, D>>, D: Mode> {
    plain: R,
    twin: <R::Target as ToTwin<'s, D>>::Owner,
}

/// The twin of what `R` points to.
type TwinOf<R, D> = <<R as Deref>::Target as Referent>::Twin<D>;

impl<D: Mode> CanCopy<D> {
    #[inline]
    pub fn to_twin<'s, R: Deref<Target: ToTwin<'s, D>>>(
        self,
        plain: R,
        mut seeds: impl Seeds<D>,
        arena: &'s Arena,
    ) -> TwinArgument<'s, R, D> {
        TwinArgument { twin: plain.to_twin(&mut seeds, arena), plain }
    }
}

impl<'s, R: Deref<Target: ToTwin<'s, D>>, D: Mode> TwinArgument<'s, R, D> {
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

    /// Overwrites the argument with the values of its twin.
    #[inline]
    pub fn write_back(&mut self)
    where
        R: DerefMut<Target: WriteBack<D>>,
    {
        self.plain.write_back(&self.twin);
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

/// Has the methods of [`TwinArgument`], so that code which is never instantiated still type-checks.
pub struct NoTwinArgument<R, D>(PhantomData<(R, D)>);

impl<D> CannotCopy<D> {
    pub fn to_twin<R>(self, _: R, _: impl Seeds<D>, _: &Arena) -> NoTwinArgument<R, D> {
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

impl<R: Deref, D> NoTwinArgument<R, D> {
    pub fn shared<T>(&self) -> T {
        unreachable!()
    }

    pub fn unique<T>(&mut self) -> T {
        unreachable!()
    }

    pub fn take<T>(self) -> T {
        unreachable!()
    }

    pub fn write_back(&mut self) {}

    pub fn duals(&self, _: impl FnMut(Dual<D>)) {}

    pub fn plain(&self) -> &R::Target {
        unreachable!()
    }
}

/// A `&mut` argument that the twin gets as it is.
pub struct PassedArgument<'a, T: ?Sized, D>(&'a mut T, PhantomData<D>);

impl<D> PassThrough<D> {
    /// # Safety
    /// [`PassedArgument::unique`] lets the twin choose the lifetimes in `T`. So the twin must be unable to store
    /// in `plain` a borrow of any other argument, since those may be copies that end with the run.
    pub unsafe fn to_twin<'a, T: ?Sized>(
        self,
        plain: &'a mut T,
        _: impl Seeds<D>,
        _: &Arena,
    ) -> PassedArgument<'a, T, D> {
        PassedArgument(plain, PhantomData)
    }
}

impl<T: ?Sized, D> PassedArgument<'_, T, D> {
    pub fn unique<U: ?Sized>(&mut self) -> &mut U {
        // SAFETY: as the caller of `to_twin` promised.
        unsafe { try_same(&mut *self.0) }
            .unwrap_or_else(|| panic!("adgen: `{}` needs `#[derive(Differentiable)]`", core::any::type_name::<T>()))
    }

    pub fn write_back(&mut self) {}

    pub fn duals(&self, _: impl FnMut(Dual<D>)) {}
}
