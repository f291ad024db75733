//! Converts the fields of a derived type, some of which may have no twin.

use super::{Convert, ConvertInto};

/// Converts a field if `HAS_TWIN` holds for its type, and otherwise clones or moves it.
///
/// `AT` is the field's position. Without it, two fields whose types differ only in lifetimes would give two bounds
/// between which rustc cannot choose.
pub struct Field<const HAS_TWIN: bool, const AT: usize = 0>;

/// How [`Field`] copies a `T`.
pub trait CopiesField<C, T> {
    /// The field in the other form.
    type Output;
    /// As [`Convert::Kept`].
    type Kept;

    /// Makes the copy.
    fn convert(field: &T, with: &mut C) -> Self::Output;
}

/// How [`Field`] moves a `T`.
pub trait MovesField<C, T> {
    /// The field in the other form.
    type Output;
    /// As [`Convert::Kept`].
    type Kept;

    /// Makes the copy.
    fn convert_into(field: T, with: &mut C) -> Self::Output;
}

impl<C, T: Convert<C>, const AT: usize> CopiesField<C, T> for Field<true, AT> {
    type Output = T::Output;
    type Kept = T::Kept;

    #[inline(always)]
    fn convert(field: &T, with: &mut C) -> T::Output {
        field.convert(with)
    }
}

impl<C, T: Clone, const AT: usize> CopiesField<C, T> for Field<false, AT> {
    type Output = T;
    type Kept = ();

    #[inline(always)]
    fn convert(field: &T, _: &mut C) -> T {
        field.clone()
    }
}

impl<C, T: ConvertInto<C>, const AT: usize> MovesField<C, T> for Field<true, AT> {
    type Output = T::Output;
    type Kept = T::Kept;

    #[inline(always)]
    fn convert_into(field: T, with: &mut C) -> T::Output {
        field.convert_into(with)
    }
}

impl<C, T, const AT: usize> MovesField<C, T> for Field<false, AT> {
    type Output = T;
    type Kept = ();

    #[inline(always)]
    fn convert_into(field: T, _: &mut C) -> T {
        field
    }
}
