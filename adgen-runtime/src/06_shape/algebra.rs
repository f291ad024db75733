//! The twins and shadows of the types of nalgebra and num-complex.

use super::collections::{container, converts};
use super::{Convert, Differentiable, Floating, Lifted, ShapeMismatch, Width, copies, visits_parts};
use crate::dual::{Dual, Mode, Real, Tangent};
use num_complex::Complex;

container! {
    Complex<T> [],
    items |it| [&it.re, &it.im].into_iter(), [&mut it.re, &mut it.im].into_iter();
    compare |_| Ok(());
    map |f| Complex::new(f(&it.re), f(&it.im))
}

/// Implements `Differentiable` and the conversions for a type that wraps one fixed-size matrix, and needs `T: Scalar`.
macro_rules! wraps {
    ($(
        $wrapper:ident<T $(, $size:ident)?>($inner:ident<T $(, $extra:ident)*>),
        |$it:ident| $get:expr, $get_mut:expr, $wrap:expr;
    )*) => { $(
        impl<T: Scalar + Lifted $(, const $size: usize)?> Lifted for $wrapper<T $(, $size)?> {}

        copies! {
            impl[C, T: Scalar + Convert<C, Output: Scalar> $(, const $size: usize)?] C
                for $wrapper<T $(, $size)?> => $wrapper<T::Output $(, $size)?>, keeps (), where [],
            |$it, with| {
                let $it = <$inner<T $(, $extra)*>>::convert($get, with);
                $wrap
            }
        }

        impl<T: Real + Scalar $(, const $size: usize)?> Differentiable for $wrapper<T $(, $size)?>
        where
            Width<T>: Floating,
        {
            type Twin<D: Mode> = $wrapper<Dual<D, T> $(, $size)?>;
            type Shadow<D: Tangent> = $wrapper<D $(, $size)?>;

            visits_parts!(|$it| $inner<T $(, $extra)*>: $get, $get_mut);

            fn __build<D: Tangent>(&self, next: &mut impl FnMut() -> D) -> Self::Shadow<D> {
                let $it = self;
                let $it = <$inner<T $(, $extra)*>>::__build($get, next);
                $wrap
            }
        }
    )* };
}

/// Implements only the conversions. A constant of such a type can be lifted, but the type has no shadow.
macro_rules! lifts {
    ($(
        [$($generics:tt)*] $Type:ty => $Output:ty, where [$($bounds:tt)*], |$it:ident, $with:ident| $convert:expr;
    )*) => { $(
        impl<T: RealField + Lifted, $($generics)*> Lifted for $Type {}

        copies! {
            impl[C, T: RealField + Convert<C, Output = U>, U: RealField, $($generics)*] C
                for $Type => $Output, keeps (), where [$($bounds)*],
            |$it, $with| $convert
        }
    )* };
}

for_each_nalgebra! {
    use nalgebra::{
        AbstractRotation, ArrayStorage, DualQuaternion, Isometry, Orthographic3, Perspective3, Point, Quaternion,
        RealField, Rotation, SMatrix, SVector, Scalar, Scale, Similarity, TCategory, Transform, Translation, Unit,
        Vector4,
    };

    container! {
        SMatrix<T, R, C> [const R: usize, const C: usize],
        items |it| it.data.0.as_flattened().iter(), it.data.0.as_flattened_mut().iter_mut();
        compare |_| Ok(());
        map |f| SMatrix::from_data(ArrayStorage(it.data.0.each_ref().map(|column| column.each_ref().map(&mut f))))
    }

    container! {
        Unit<T> [],
        items |it| core::iter::once(it.as_ref()), core::iter::once(it.as_mut_unchecked());
        compare |_| Ok(());
        map |f| Unit::new_unchecked(f(it.as_ref()))
    }

    wraps! {
        Point<T, N>(SVector<T, N>), |it| &it.coords, &mut it.coords, Point::from(it);
        Translation<T, N>(SVector<T, N>), |it| &it.vector, &mut it.vector, Translation { vector: it };
        Quaternion<T>(Vector4<T>), |it| &it.coords, &mut it.coords, Quaternion { coords: it };
        Rotation<T, N>(SMatrix<T, N, N>), |it| it.matrix(), it.matrix_mut_unchecked(),
            Rotation::from_matrix_unchecked(it);
    }

    lifts! {
        [] Perspective3<T> => Perspective3<U>, where [],
            |it, with| Perspective3::from_matrix_unchecked(it.as_matrix().convert(with));
        [] Orthographic3<T> => Orthographic3<U>, where [],
            |it, with| Orthographic3::from_matrix_unchecked(it.as_matrix().convert(with));
        [K: TCategory] Transform<T, K, 2> => Transform<U, K, 2>, where [],
            |it, with| Transform::from_matrix_unchecked(it.matrix().convert(with));
        [K: TCategory] Transform<T, K, 3> => Transform<U, K, 3>, where [],
            |it, with| Transform::from_matrix_unchecked(it.matrix().convert(with));
        [] DualQuaternion<T> => DualQuaternion<U>, where [],
            |it, with| DualQuaternion::from_real_and_dual(it.real.convert(with), it.dual.convert(with));
        [const N: usize] Scale<T, N> => Scale<U, N>, where [], |it, with| it.vector.convert(with).into();
        [R, const N: usize] Similarity<T, R, N> => Similarity<U, R::Output, N>,
            where [R: Convert<C, Output: AbstractRotation<U, N> + 'static>],
            |it, with| Similarity::from_isometry(it.isometry.convert(with), it.scaling().convert(with));
    }

    impl<T: Lifted, R: Lifted, const N: usize> Lifted for Isometry<T, R, N> {}

    copies! {
        impl[C, T: Scalar + Convert<C, Output: Scalar>, R: Convert<C>, const N: usize] C
            for Isometry<T, R, N> => Isometry<T::Output, R::Output, N>, keeps R::Kept, where [],
        |it, with| Isometry { rotation: it.rotation.convert(with), translation: it.translation.convert(with) }
    }

    impl<T: Real + Scalar, R: Differentiable, const N: usize> Differentiable for Isometry<T, R, N>
    where
        Width<T>: Floating,
    {
        type Twin<D: Mode> = Isometry<Dual<D, T>, R::Twin<D>, N>;
        type Shadow<D: Tangent> = Isometry<D, R::Shadow<D>, N>;

        visits_parts!(|it| R: &it.rotation, &mut it.rotation;
            Translation<T, N>: &it.translation, &mut it.translation);

        fn __build<D: Tangent>(&self, next: &mut impl FnMut() -> D) -> Self::Shadow<D> {
            Isometry { rotation: self.rotation.__build(next), translation: self.translation.__build(next) }
        }
    }
}

#[cfg(feature = "std")]
macro_rules! dynamic_matrices {
    ($($Container:ident<T, $extra:ident> [$($generics:tt)*];)*) => { $(
        container! {
            $Container<T, $extra> [$($generics)*],
            items |it| it.data.as_slice().iter(), it.data.as_mut_slice().iter_mut();
            compare |other| ShapeMismatch::unless_equal(it.nrows(), other.nrows())
                .and(ShapeMismatch::unless_equal(it.ncols(), other.ncols()));
            map |f| {
                let (rows, columns) = it.data.shape();
                Matrix::from_data(VecStorage::new(rows, columns, it.data.as_slice().iter().map(f).collect()))
            }
        }
    )* };
}

#[cfg(feature = "std")]
for_each_nalgebra! {
    use nalgebra::{Const, Dim, Dyn, Matrix, RawStorage, VecStorage};

    type DynamicRows<T, C> = Matrix<T, Dyn, C, VecStorage<T, Dyn, C>>;
    type DynamicColumns<T, const R: usize> = Matrix<T, Const<R>, Dyn, VecStorage<T, Const<R>, Dyn>>;

    dynamic_matrices! {
        DynamicRows<T, C> [C: Dim];
        DynamicColumns<T, R> [const R: usize];
    }
}
