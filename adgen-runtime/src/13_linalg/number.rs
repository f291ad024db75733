//! Reads and sets the derivatives of a rule's generic scalar `T`.
//!
//! `T` may be a float or a dual, of either width. The tests of its type are constants once the code is instantiated.

use num_complex::Complex;

use crate::dual::{Dual, Mode, Real};
use crate::memory::{downcast, downcast_mut, is_same};
use crate::rules::numbers::is_dual_of;

/// Whether `T` is a dual of either width.
#[inline(always)]
pub fn is_dual<D: Mode, T>() -> bool {
    is_dual_of::<T, D, f64>() || is_dual_of::<T, D, f32>()
}

/// Whether `T` is `f32` or its dual.
#[inline(always)]
pub fn is_narrow<D: Mode, T>() -> bool {
    is_same::<T, f32>() || is_dual_of::<T, D, f32>()
}

/// The machine epsilon of `T`.
pub fn epsilon<D: Mode, T>() -> f64 {
    if is_narrow::<D, T>() { f32::EPSILON.into() } else { f64::EPSILON }
}

/// `number` as a dual of `f64`.
#[inline]
pub fn read<D: Mode, T>(number: &T) -> Dual<D> {
    downcast::<Dual<D>, T>(number)
        .or_else(|| downcast::<Dual<D, f32>, T>(number).map(Dual::widened))
        .or_else(|| downcast::<f64, T>(number).map(Dual::fixed))
        .or_else(|| downcast::<f32, T>(number).map(|narrow| Dual::fixed(narrow.into())))
        .unwrap_or_else(|| panic!("adgen: matrices of `{}` have no rules", core::any::type_name::<T>()))
}

/// Whether `number`, which may be complex, has a derivative.
#[inline]
pub fn has_derivative<D: Mode, T>(number: &T) -> bool {
    fn at_width<D: Mode, F: Real, T>(number: &T) -> bool {
        let complex =
            downcast::<Complex<Dual<D, F>>, T>(number).or_else(|| downcast::<Dual<D, F>, T>(number).map(Complex::from));
        complex.is_some_and(|z| !z.re.derivative.is_zero() || !z.im.derivative.is_zero())
    }
    at_width::<D, f64, T>(number) || at_width::<D, f32, T>(number)
}

/// Replaces the derivative of `number`, if it is a dual.
#[inline]
pub fn set_derivative<D: Mode, T>(number: &mut T, derivative: D) {
    if let Some(dual) = downcast_mut::<Dual<D>, T>(number) {
        dual.derivative = derivative;
    } else if let Some(dual) = downcast_mut::<Dual<D, f32>, T>(number) {
        dual.derivative = derivative;
    }
}

/// Gives each of `numbers` the derivative of its counterpart.
#[inline]
pub fn set_derivatives<'a, D: Mode, T: 'a>(numbers: impl IntoIterator<Item = &'a mut T>, from: &[Dual<D>]) {
    numbers.into_iter().zip(from).for_each(|(number, from)| set_derivative(number, from.derivative));
}

/// The sum of weight × derivative, over the pairs `term(0)` to `term(terms - 1)`.
#[inline]
pub fn sum<D: Mode>(terms: usize, term: impl Fn(usize) -> (f64, D)) -> D {
    (0..terms).map(term).fold(D::ZERO, |sum, (weight, derivative)| sum.plus_scaled(weight, derivative))
}

/// Evaluates `$body` with `$F` as the float that `$T` stands for. Plain code is faster, and is compiled once for
/// all modes.
macro_rules! on_floats {
    ($D:ty, $T:ty, |$F:ident| $body:expr) => {
        if $crate::linalg::number::is_narrow::<$D, $T>() {
            type $F = f32;
            $body
        } else {
            type $F = f64;
            $body
        }
    };
}
pub(super) use on_floats;
