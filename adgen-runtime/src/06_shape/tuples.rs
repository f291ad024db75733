//! The twins and shadows of tuples and of `Result`.

use super::{Convert, ConvertInto, Differentiable, Lifted, ShapeMismatch, visits_parts};
use crate::dual::{Dual, Mode, Tangent};

macro_rules! tuples {
    ($(($($part:ident $at:tt),*))*) => { $(
        impl<$($part: Lifted),*> Lifted for ($($part,)*) {}

        impl<Dir, $($part: Convert<Dir>),*> Convert<Dir> for ($($part,)*) {
            type Output = ($($part::Output,)*);
            type Kept = ($($part::Kept,)*);

            #[inline]
            fn convert(&self, with: &mut Dir) -> Self::Output {
                ($(self.$at.convert(with),)*)
            }
        }

        impl<Dir, $($part: ConvertInto<Dir>),*> ConvertInto<Dir> for ($($part,)*) {
            type Output = ($($part::Output,)*);
            type Kept = ($($part::Kept,)*);

            #[inline]
            fn convert_into(self, with: &mut Dir) -> Self::Output {
                ($(self.$at.convert_into(with),)*)
            }
        }

        impl<$($part: Differentiable),*> Differentiable for ($($part,)*) {
            type Twin<D: Mode> = ($($part::Twin<D>,)*);
            type Shadow<D: Tangent> = ($($part::Shadow<D>,)*);

            visits_parts!(|it| $($part: &it.$at, &mut it.$at);*);

            fn __build<D: Tangent>(&self, next: &mut impl FnMut() -> D) -> Self::Shadow<D> {
                ($(self.$at.__build(next),)*)
            }
        }
    )* };
}

tuples! {
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, E 3)
    (A 0, B 1, C 2, E 3, F 4)
    (A 0, B 1, C 2, E 3, F 4, G 5)
    (A 0, B 1, C 2, E 3, F 4, G 5, H 6)
    (A 0, B 1, C 2, E 3, F 4, G 5, H 6, I 7)
    (A 0, B 1, C 2, E 3, F 4, G 5, H 6, I 7, J 8)
    (A 0, B 1, C 2, E 3, F 4, G 5, H 6, I 7, J 8, K 9)
    (A 0, B 1, C 2, E 3, F 4, G 5, H 6, I 7, J 8, K 9, L 10)
    (A 0, B 1, C 2, E 3, F 4, G 5, H 6, I 7, J 8, K 9, L 10, M 11)
}

// The error is not converted: most errors cannot be cloned, and hold no derivative.
impl<T: Lifted, E> Lifted for Result<T, E> {}

impl<C, T: Convert<C>, E: Clone> Convert<C> for Result<T, E> {
    type Output = Result<T::Output, E>;
    type Kept = T::Kept;

    fn convert(&self, with: &mut C) -> Self::Output {
        crate::memory::clones::note_clone::<E>();
        self.as_ref().map(|value| value.convert(with)).map_err(E::clone)
    }
}

impl<C, T: ConvertInto<C>, E> ConvertInto<C> for Result<T, E> {
    type Output = Result<T::Output, E>;
    type Kept = T::Kept;

    fn convert_into(self, with: &mut C) -> Self::Output {
        self.map(|value| value.convert_into(with))
    }
}

impl<T: Differentiable, E> Differentiable for Result<T, E> {
    type Twin<D: Mode> = Result<T::Twin<D>, E>;
    type Shadow<D: Tangent> = Option<T::Shadow<D>>;

    fn __values(&self, visit: &mut impl FnMut(f64)) {
        self.iter().for_each(|value| T::__values(value, visit));
    }

    fn __duals<D: Mode>(twin: &Self::Twin<D>, visit: &mut impl FnMut(Dual<D>)) {
        twin.iter().for_each(|value| T::__duals(value, visit));
    }

    fn __build<D: Tangent>(&self, next: &mut impl FnMut() -> D) -> Self::Shadow<D> {
        self.as_ref().ok().__build(next)
    }

    fn __read<D: Tangent>(&self, shadow: &Self::Shadow<D>, visit: &mut impl FnMut(&D)) -> Result<(), ShapeMismatch> {
        self.as_ref().ok().__read(shadow, visit)
    }

    fn __write<D: Tangent>(shadow: &mut Self::Shadow<D>, visit: &mut impl FnMut(&mut D)) {
        Option::<T>::__write(shadow, visit);
    }
}
