//! The twin of a type that the macro knows only by name.
#![allow(missing_docs)]

use super::{Family, Referent};
use crate::dual::Mode;
use core::marker::PhantomData;

/// Tells in a constant what `T` implements. An inherent constant hides the one of [`Lacking`].
pub struct Probe<T: ?Sized>(PhantomData<T>);

impl<T: Referent + ?Sized> Probe<T> {
    pub const SHAPED: bool = true;
}

impl<T: Clone> Probe<T> {
    pub const CLONE: bool = true;
}

impl<T> Probe<Option<T>> {
    pub const FALLIBLE: bool = true;
}

impl<T, E> Probe<Result<T, E>> {
    pub const FALLIBLE: bool = true;
}

pub trait Lacking {
    const SHAPED: bool = false;
    const CLONE: bool = false;
    const FALLIBLE: bool = false;
}

impl<T: ?Sized> Lacking for Probe<T> {}

/// Whether a type, which may mention no generic parameter, is `SHAPED`, `CLONE` or `FALLIBLE`.
#[macro_export]
macro_rules! is {
    ($property:ident, $type:ty) => {{
        #[allow(unused_imports)]
        use $crate::shape::by_name::Lacking as _;
        $crate::shape::by_name::Probe::<$type>::$property
    }};
}

/// The twin of `T` if it is `SHAPED`, and else `Otherwise`.
pub type TwinOr<T, Otherwise, D, const SHAPED: bool> = <T as Shaped<SHAPED, Otherwise, D>>::Twin;

#[doc(hidden)]
pub trait Shaped<const SHAPED: bool, Otherwise: ?Sized, D> {
    type Twin: ?Sized;
}

impl<T: Referent + ?Sized, Otherwise: ?Sized, D: Mode> Shaped<true, Otherwise, D> for T {
    type Twin = T::Twin<D>;
}

impl<T: ?Sized, Otherwise: ?Sized, D> Shaped<false, Otherwise, D> for T {
    type Twin = Otherwise;
}

/// `T`, or `()` if `CONDITION` holds.
pub type Unless<const CONDITION: bool, T> = <T as Excused<CONDITION>>::Type;

#[doc(hidden)]
pub trait Excused<const CONDITION: bool> {
    type Type: ?Sized;
}

impl<T: ?Sized> Excused<true> for T {
    type Type = ();
}

impl<T: ?Sized> Excused<false> for T {
    type Type = T;
}

/// The twin of `T` if `CONDITION` holds, and otherwise `T`.
pub type TwinIf<T, D, const CONDITION: bool> = <T as Twinned<CONDITION, D>>::Type;

#[doc(hidden)]
pub trait Twinned<const CONDITION: bool, D> {
    type Type: ?Sized;
}

impl<T: crate::shape::Differentiable, D: Mode> Twinned<true, D> for T {
    type Type = T::Twin<D>;
}

impl<T: ?Sized, D> Twinned<false, D> for T {
    type Type = T;
}

/// The twin of a generic type whose arguments are twins already. Only a `DERIVED` one changes its name.
pub type Renamed<T, D, const DERIVED: bool> = <T as Derived<DERIVED, D>>::Twin;

#[doc(hidden)]
pub trait Derived<const DERIVED: bool, D> {
    type Twin: ?Sized;
}

impl<T: Family, D: Mode> Derived<true, D> for T {
    type Twin = T::Twin<D>;
}

impl<T: ?Sized, D> Derived<false, D> for T {
    type Twin = T;
}

/// Declares, for each kind of const parameter, a type that mentions one.
macro_rules! constants {
    ($($name:ident $kind:ty;)*) => { $(
        #[allow(non_camel_case_types)]
        pub struct $name<const VALUE: $kind>;
    )* };
}

constants! {
    Const_u8 u8; Const_u16 u16; Const_u32 u32; Const_u64 u64; Const_u128 u128; Const_usize usize; Const_bool bool;
    Const_i8 i8; Const_i16 i16; Const_i32 i32; Const_i64 i64; Const_i128 i128; Const_isize isize; Const_char char;
}

/// Lets any type stand where only a path may: in a pattern, or a struct literal.
pub type Id<T> = T;
