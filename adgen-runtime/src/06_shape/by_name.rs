//! Spells the twin of a type that the macro knows only by name.
//!
//! The macro cannot see whether the `Config` in `fn f(config: &Config)` derives `Differentiable`. So it writes
//! `TwinOr<Config, Config, D, { is!(HAS_TWIN, Config) }>`, and rustc works out the constant and then the type.
#![allow(missing_docs)]

use super::{Convert, DerivedTwin, Fixed, Referent, Up};
use crate::dual::Mode;
use core::marker::PhantomData;

/// Tells in constants what `T` implements. Where its bound holds, an inherent constant shadows that of
/// [`DefaultProperties`].
pub struct TypeProperties<T: ?Sized>(PhantomData<T>);

impl<T: Referent + ?Sized> TypeProperties<T> {
    pub const HAS_TWIN: bool = true;
}

impl<T: Convert<Up<'static, Fixed<f64>>>> TypeProperties<T> {
    pub const LIFTS: bool = true;
}

impl<T: Clone> TypeProperties<T> {
    pub const CLONE: bool = true;
}

impl<T: Eq + ?Sized> TypeProperties<T> {
    pub const EQ: bool = true;
}

impl<T> TypeProperties<T> {
    /// Holds for an enum without fields. Any 32 bits are an `f32`, so 4 bytes that leave room for a `None` hold none,
    /// though they may be a pointer on a small target.
    pub const TOO_SMALL_FOR_FLOATS: bool = size_of::<T>() < 4 || size_of::<Option<T>>() == 4 && size_of::<usize>() > 4;
}

impl<T> TypeProperties<Option<T>> {
    pub const FALLIBLE: bool = true;
}

impl<T, E> TypeProperties<Result<T, E>> {
    pub const FALLIBLE: bool = true;
}

pub trait DefaultProperties {
    const HAS_TWIN: bool = false;
    const LIFTS: bool = false;
    const CLONE: bool = false;
    const EQ: bool = false;
    const TOO_SMALL_FOR_FLOATS: bool = false;
    const FALLIBLE: bool = false;
}

impl<T: ?Sized> DefaultProperties for TypeProperties<T> {}

/// Whether a type has a property, such as `HAS_TWIN`. The type may mention no generic parameter.
#[macro_export]
macro_rules! is {
    ($property:ident, $type:ty) => {{
        #[allow(unused_imports)]
        use $crate::shape::by_name::DefaultProperties as _;
        $crate::shape::by_name::TypeProperties::<$type>::$property
    }};
}

/// The twin of `T` if `HAS_TWIN` holds, and else `Otherwise`.
pub type TwinOr<T, Otherwise, D, const HAS_TWIN: bool> = <T as SelectTwinOr<HAS_TWIN, Otherwise, D>>::Twin;

#[doc(hidden)]
pub trait SelectTwinOr<const HAS_TWIN: bool, Otherwise: ?Sized, D> {
    type Twin: ?Sized;
}

impl<T: Referent + ?Sized, Otherwise: ?Sized, D: Mode> SelectTwinOr<true, Otherwise, D> for T {
    type Twin = T::Twin<D>;
}

impl<T: ?Sized, Otherwise: ?Sized, D> SelectTwinOr<false, Otherwise, D> for T {
    type Twin = Otherwise;
}

/// `Yes` if `CONDITION` holds, and else `No`.
pub type Either<Yes, No, const CONDITION: bool> = <No as SelectEither<CONDITION, Yes>>::Chosen;

#[doc(hidden)]
pub trait SelectEither<const CONDITION: bool, Yes> {
    type Chosen;
}

impl<Yes, No> SelectEither<true, Yes> for No {
    type Chosen = Yes;
}

impl<Yes, No> SelectEither<false, Yes> for No {
    type Chosen = No;
}

/// `T`, or `()` if `CONDITION` holds. In every mode, `()` is its own twin.
pub type Unless<const CONDITION: bool, T> = TwinOr<(), T, f64, CONDITION>;

/// The twin of a generic type whose arguments are twins already. A `DERIVED` type has a twin of another name. Any
/// other, such as `Vec<Dual<D>>`, is its own twin.
pub type Renamed<T, D, const DERIVED: bool> = <T as SelectRenamed<DERIVED, D>>::Twin;

#[doc(hidden)]
pub trait SelectRenamed<const DERIVED: bool, D> {
    type Twin: ?Sized;
}

impl<T: DerivedTwin, D: Mode> SelectRenamed<true, D> for T {
    type Twin = T::Twin<D>;
}

impl<T: ?Sized, D> SelectRenamed<false, D> for T {
    type Twin = T;
}

/// Declares a type for each kind of const parameter, so that generated code can use such a parameter as a type
/// argument.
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
