//! Lifts the factors of a constant matrix, so that they can be updated or passed to differentiated code.
//!
//! The copy is exact. Factoring the matrix again would round differently, and might choose other pivots.

use super::nalgebra::allocator::Allocator;
use super::nalgebra::linalg::{Cholesky, FullPivLU, LU, QR, SVD, SymmetricEigen, UDU};
use super::nalgebra::{
    ComplexField, DefaultAllocator, Dim, DimMin, DimMinimum, OMatrix, RawStorage, RealField, Scalar,
};
use crate::memory::field_mut;
use crate::shape::{Convert, Lifted, copies};

pub(super) fn converted<Dir, T: Scalar + Convert<Dir, Output: Scalar>, R: Dim, C: Dim>(
    matrix: &OMatrix<T, R, C>,
    with: &mut Dir,
) -> OMatrix<T::Output, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    matrix.map(|entry| entry.convert(with))
}

/// Implements the conversions of factors with the scalar `T` to those with the scalar `U`.
macro_rules! lifts_factors {
    ($(
        $Factors:ident<T: $Field:ident, $($Size:ident: $Bound:path),*>, [$($allocators:tt)*],
        |$it:ident, $with:ident| $convert:expr;
    )*) => { $(
        impl<T: $Field + Lifted, $($Size: $Bound),*> Lifted for $Factors<T, $($Size),*>
        where
            DefaultAllocator: $($allocators)*,
        {
        }

        copies! {
            impl[Dir, T: $Field + Convert<Dir, Output = U>, U: $Field, $($Size: $Bound),*] Dir
                for $Factors<T, $($Size),*> => $Factors<U, $($Size),*>, keeps (),
                where [DefaultAllocator: $($allocators)*],
            |$it, $with| $convert
        }
    )* };
}

/// Copies `$Factors`, which nalgebra cannot build from parts, over the factors of a zero matrix.
macro_rules! pivoted {
    ($Factors:ident, $it:ident, $with:ident, $($permutation:ident)*) => {{
        let (rows, columns) = $it.lu_internal().data.shape();
        let mut copy = $Factors::new(OMatrix::zeros_generic(rows, columns));
        // SAFETY: each getter returns a field, which gets the part of valid factors of the same size.
        unsafe {
            *field_mut(&mut copy, $Factors::lu_internal) = converted($it.lu_internal(), $with);
            $(field_mut(&mut copy, $Factors::$permutation).clone_from($it.$permutation());)*
        }
        copy
    }};
}

lifts_factors! {
    Cholesky<T: ComplexField, N: Dim>, [Allocator<N, N>],
        |it, with| Cholesky::pack_dirty(converted(it.l_dirty(), with));
    UDU<T: RealField, N: Dim>, [Allocator<N, N> + Allocator<N>],
        |it, with| UDU { u: converted(&it.u, with), d: converted(&it.d, with) };
    LU<T: ComplexField, R: DimMin<C>, C: Dim>, [Allocator<R, C> + Allocator<DimMinimum<R, C>>],
        |it, with| pivoted!(LU, it, with, p);
    FullPivLU<T: ComplexField, R: DimMin<C>, C: Dim>, [Allocator<R, C> + Allocator<DimMinimum<R, C>>],
        |it, with| pivoted!(FullPivLU, it, with, p q);
    QR<T: RealField, R: DimMin<C>, C: Dim>,
        [
            Allocator<R, C> + Allocator<R> + Allocator<DimMinimum<R, C>> + Allocator<R, DimMinimum<R, C>>
                + Allocator<DimMinimum<R, C>, C>
        ],
        |it, with| {
            // The diagonal of R is private, and its signs belong to Q. Factoring a diagonal matrix sets it exactly.
            let ((rows, columns), r) = (it.qr_internal().data.shape(), it.r());
            let diagonal = |entry: &dyn Fn(usize) -> T| {
                OMatrix::from_fn_generic(rows, columns, |i, j| if i == j { entry(i) } else { T::zero() })
            };
            let unsigned = reflected(diagonal(&|i| -r[(i, i)].clone()), it.qr_internal().clone()).q();
            let q = it.q();
            let signed = diagonal(&|i| -r[(i, i)].clone() * unsigned.column(i).dot(&q.column(i)).signum());
            reflected(converted(&signed, with), converted(it.qr_internal(), with))
        };
    SymmetricEigen<T: RealField, N: Dim>, [Allocator<N, N> + Allocator<N>],
        |it, with| SymmetricEigen {
            eigenvectors: converted(&it.eigenvectors, with),
            eigenvalues: converted(&it.eigenvalues, with),
        };
    SVD<T: RealField, R: DimMin<C>, C: Dim>,
        [Allocator<DimMinimum<R, C>, C> + Allocator<DimMinimum<R, C>> + Allocator<R, DimMinimum<R, C>>],
        |it, with| SVD {
            u: it.u.as_ref().map(|u| converted(u, with)),
            v_t: it.v_t.as_ref().map(|v_t| converted(v_t, with)),
            singular_values: converted(&it.singular_values, with),
        };
}

/// The factors of `diagonal`, with the reflections and the entries above the diagonal that `packed` holds.
fn reflected<T: RealField, R: DimMin<C>, C: Dim>(diagonal: OMatrix<T, R, C>, packed: OMatrix<T, R, C>) -> QR<T, R, C>
where
    DefaultAllocator: Allocator<R, C> + Allocator<R> + Allocator<DimMinimum<R, C>>,
{
    let mut factors = QR::new(diagonal);
    // SAFETY: the getter returns a field, which may hold any matrix of the same size.
    *unsafe { field_mut(&mut factors, QR::qr_internal) } = packed;
    factors
}
