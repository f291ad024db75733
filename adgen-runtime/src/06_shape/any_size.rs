//! The shape of a field such as `OVector<T, N>`, where `N` is a type parameter.
//!
//! Each of nalgebra's storages is `Differentiable`, but generic code cannot tell which one it has.

use super::collections::Array;
use super::{ShapeMismatch, ShapesField};
use crate::dual::{Dual, Mode, Real, Tangent};

/// Shapes an owned matrix of any dimensions, and the containers of such matrices.
pub struct AnySize;

for_each_nalgebra! {
    use nalgebra::{DefaultAllocator, Dim, OMatrix, Scalar, allocator::Allocator};

    impl<T: Real + Scalar, R: Dim, C: Dim> ShapesField<OMatrix<T, R, C>> for AnySize
    where
        DefaultAllocator: Allocator<R, C>,
    {
        type Twin<D: Mode> = OMatrix<Dual<D, T>, R, C>;
        type Shadow<D: Tangent> = OMatrix<D, R, C>;

        fn __values(field: &OMatrix<T, R, C>, visit: &mut impl FnMut(f64)) {
            field.iter().for_each(|it| visit(it.wide()));
        }

        fn __duals<D: Mode>(twin: &Self::Twin<D>, visit: &mut impl FnMut(Dual<D>)) {
            twin.iter().for_each(|it| visit(Dual::new(it.value.wide(), it.derivative)));
        }

        fn __build<D: Tangent>(field: &OMatrix<T, R, C>, next: &mut impl FnMut() -> D) -> Self::Shadow<D> {
            field.map(|_| next())
        }

        fn __read<D: Tangent>(
            field: &OMatrix<T, R, C>,
            shadow: &Self::Shadow<D>,
            visit: &mut impl FnMut(&D),
        ) -> Result<(), ShapeMismatch> {
            ShapeMismatch::unless_equal(field.nrows(), shadow.nrows())?;
            ShapeMismatch::unless_equal(field.ncols(), shadow.ncols())?;
            shadow.iter().for_each(visit);
            Ok(())
        }

        fn __write<D: Tangent>(shadow: &mut Self::Shadow<D>, visit: &mut impl FnMut(&mut D)) {
            shadow.iter_mut().for_each(visit);
        }
    }
}

/// Implements [`ShapesField`] for a container, from a way to map it, and the mismatch of two that differ in length.
macro_rules! holds_matrices {
    ($(
        $(#[$condition:meta])* $Container:ident<T $(, $size:ident)?>, |$it:ident, $f:ident| $map:expr, $mismatch:expr;
    )*) => { $(
        $(#[$condition])*
        impl<T $(, const $size: usize)?> ShapesField<$Container<T $(, $size)?>> for AnySize
        where
            Self: ShapesField<T>,
        {
            type Twin<D: Mode> = $Container<<Self as ShapesField<T>>::Twin<D> $(, $size)?>;
            type Shadow<D: Tangent> = $Container<<Self as ShapesField<T>>::Shadow<D> $(, $size)?>;

            fn __values(field: &$Container<T $(, $size)?>, visit: &mut impl FnMut(f64)) {
                field.iter().for_each(|item| <Self as ShapesField<T>>::__values(item, visit));
            }

            fn __duals<D: Mode>(
                twin: &$Container<<Self as ShapesField<T>>::Twin<D> $(, $size)?>,
                visit: &mut impl FnMut(Dual<D>),
            ) {
                twin.iter().for_each(|item| <Self as ShapesField<T>>::__duals(item, visit));
            }

            fn __build<D: Tangent>(
                $it: &$Container<T $(, $size)?>,
                next: &mut impl FnMut() -> D,
            ) -> $Container<<Self as ShapesField<T>>::Shadow<D> $(, $size)?> {
                let $f = |item| <Self as ShapesField<T>>::__build(item, next);
                $map
            }

            fn __read<D: Tangent>(
                field: &$Container<T $(, $size)?>,
                shadow: &$Container<<Self as ShapesField<T>>::Shadow<D> $(, $size)?>,
                visit: &mut impl FnMut(&D),
            ) -> Result<(), ShapeMismatch> {
                ShapeMismatch::unless_equal(field.iter().len(), shadow.iter().len()).map_err($mismatch)?;
                field.iter().zip(shadow).try_for_each(|(item, it)| <Self as ShapesField<T>>::__read(item, it, visit))
            }

            fn __write<D: Tangent>(
                shadow: &mut $Container<<Self as ShapesField<T>>::Shadow<D> $(, $size)?>,
                visit: &mut impl FnMut(&mut D),
            ) {
                shadow.iter_mut().for_each(|item| <Self as ShapesField<T>>::__write(item, visit));
            }
        }
    )* };
}

holds_matrices! {
    Array<T, N>, |it, f| it.each_ref().map(f), |lengths| lengths;
    Option<T>, |it, f| it.as_ref().map(f), |_| ShapeMismatch::Variant;
    #[cfg(feature = "std")]
    Vec<T>, |it, f| it.iter().map(f).collect(), |lengths| lengths;
}
