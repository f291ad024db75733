//! Converts the fields of a derived type, some of which may have no twin.

use super::{Convert, ConvertInto, Differentiable, ShapeMismatch};
use crate::dual::{Dual, Mode, Tangent};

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

/// [`Differentiable`] for a field of the type `T`. Without a twin, it is a constant and its shadow is `()`.
#[allow(missing_docs, unused_variables)]
pub trait ShapesField<T> {
    type Twin<D: Mode>;
    type Shadow<D: Tangent>: Clone;

    fn __values(field: &T, visit: &mut impl FnMut(f64)) {}
    fn __duals<D: Mode>(twin: &Self::Twin<D>, visit: &mut impl FnMut(Dual<D>)) {}
    fn __build<D: Tangent>(field: &T, next: &mut impl FnMut() -> D) -> Self::Shadow<D>;
    fn __read<D: Tangent>(
        field: &T,
        shadow: &Self::Shadow<D>,
        visit: &mut impl FnMut(&D),
    ) -> Result<(), ShapeMismatch> {
        Ok(())
    }
    fn __write<D: Tangent>(shadow: &mut Self::Shadow<D>, visit: &mut impl FnMut(&mut D)) {}
}

impl<T> ShapesField<T> for Field<false> {
    type Twin<D: Mode> = T;
    type Shadow<D: Tangent> = ();

    fn __build<D: Tangent>(_: &T, _: &mut impl FnMut() -> D) {}
}

impl<T: Differentiable> ShapesField<T> for Field<true> {
    type Twin<D: Mode> = T::Twin<D>;
    type Shadow<D: Tangent> = T::Shadow<D>;

    #[inline(always)]
    fn __values(field: &T, visit: &mut impl FnMut(f64)) {
        field.__values(visit);
    }

    #[inline(always)]
    fn __duals<D: Mode>(twin: &T::Twin<D>, visit: &mut impl FnMut(Dual<D>)) {
        T::__duals(twin, visit);
    }

    #[inline(always)]
    fn __build<D: Tangent>(field: &T, next: &mut impl FnMut() -> D) -> T::Shadow<D> {
        field.__build(next)
    }

    #[inline(always)]
    fn __read<D: Tangent>(field: &T, shadow: &T::Shadow<D>, visit: &mut impl FnMut(&D)) -> Result<(), ShapeMismatch> {
        field.__read(shadow, visit)
    }

    #[inline(always)]
    fn __write<D: Tangent>(shadow: &mut T::Shadow<D>, visit: &mut impl FnMut(&mut D)) {
        T::__write(shadow, visit);
    }
}
