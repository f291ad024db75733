//! The twins and shadows of floats, of duals, and of the types that hold no real number.

use super::{Carry, Convert, ConvertInto, Differentiable, Down, Lifted, ShapeMismatch, Source, Up};
use crate::dual::{Dual, Mode, Real, Tangent};
use core::cmp::Ordering;
use core::marker::PhantomData;

/// The bound `Width<F>: Floating` says that `F` is a float. Unlike with `F: Real`, the coherence check knows that no
/// reference or box satisfies it.
///
/// So one impl can cover both floats. That impl also applies to a literal such as `1.0`, whose width is inferred later.
pub struct Width<F>(PhantomData<F>);

/// See [`Width`].
pub trait Floating {}

impl Floating for Width<f64> {}
impl Floating for Width<f32> {}

#[diagnostic::do_not_recommend]
impl<F: Real> Differentiable for F
where
    Width<F>: Floating,
{
    type Twin<D: Mode> = Dual<D, F>;
    type Shadow<D: Tangent> = D;

    #[inline(always)]
    fn __values(&self, visit: &mut impl FnMut(f64)) {
        visit(self.wide());
    }

    #[inline(always)]
    fn __duals<D: Mode>(twin: &Dual<D, F>, visit: &mut impl FnMut(Dual<D>)) {
        visit(Dual::new(twin.value.wide(), twin.derivative));
    }

    #[inline(always)]
    fn __build<D: Tangent>(&self, next: &mut impl FnMut() -> D) -> D {
        next()
    }

    #[inline(always)]
    fn __read<D: Tangent>(&self, shadow: &D, visit: &mut impl FnMut(&D)) -> Result<(), ShapeMismatch> {
        visit(shadow);
        Ok(())
    }

    #[inline(always)]
    fn __write<D: Tangent>(shadow: &mut D, visit: &mut impl FnMut(&mut D)) {
        visit(shadow);
    }
}

/// Implements both conversions for a type that is cheap to clone.
macro_rules! leaf {
    ($(
        [$($generics:tt)*] $direction:ty: $from:ty => $to:ty $(where [$($bounds:tt)*])?,
        |$it:ident, $with:pat_param| $copy:expr;
    )*) => { $(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Convert<$direction> for $from where $($($bounds)*)? {
            type Output = $to;
            type Kept = ();

            #[inline(always)]
            fn convert(&self, with: &mut $direction) -> $to {
                Clone::clone(self).convert_into(with)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($generics)*> ConvertInto<$direction> for $from where $($($bounds)*)? {
            type Output = $to;
            type Kept = ();

            #[inline(always)]
            fn convert_into(self, $with: &mut $direction) -> $to {
                let $it = self;
                $copy
            }
        }
    )* };
}
pub(crate) use leaf;

leaf! {
    ['s, S: Source, F: Real] Up<'s, S>: F => Dual<S::Mode, F> where [Width<F>: Floating], |it, with| with.raise(it);
    ['s, S: Carry<E>, E: Mode, F: Real] Up<'s, S>: Dual<E, F> => Dual<S::Mode, F>, |it, with| with.carry(it);
    [A, F: Real] Down<A>: F => F where [Width<F>: Floating], |it, _| it;
    [A, D: Mode, F: Real] Down<A>: Dual<D, F> => F, |it, with| with.unlift(it);
}

impl<D, F> Lifted for Dual<D, F> {}

/// Implements the traits for a type that holds no real number. It is its own twin, and its shadow is `()`.
macro_rules! without_reals {
    ([$($generics:tt)*] $Type:ty) => {
        impl<$($generics)*> Differentiable for $Type {
            type Twin<D: Mode> = Self;
            type Shadow<D: Tangent> = ();

            $crate::shape::visits_parts!(|it|);

            fn __build<D: Tangent>(&self, _: &mut impl FnMut() -> D) {}
        }

        $crate::shape::leaf!([$($generics)* C] C: $Type => Self, |it, _| it;);
    };
    ($($Type:ty),*) => { $(
        $crate::shape::without_reals!([] $Type);
        impl Lifted for $Type {}
    )* };
}
pub(crate) use without_reals;

without_reals!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, bool, char, (), Ordering);
without_reals!([T: ?Sized,] PhantomData<T>);
without_reals!(['a,] &'a str);
#[cfg(feature = "std")]
without_reals!(String);

impl Lifted for str {}
impl<T: ?Sized> Lifted for PhantomData<T> {}
