//! The rules for complex numbers.
//!
//! On the real or the imaginary axis, num-complex's roots read only one part of the number. Its zeroth powers read
//! neither.

use num_complex::Complex;
use num_traits::{Float, One, Pow};

use super::declare::{RuleProxy, with_rules};
use super::number::{is_dual, read, set_derivative};
use crate::dual::{Dual, Mode, Real};
use crate::scalar::events::unless_ruled;

/// What num-complex's code `plain` gives, with the derivatives that `smooth` gives at `z`, if it gives any.
fn with_derivatives<D: Mode, T>(
    plain: impl FnOnce() -> Complex<T>,
    z: Complex<T>,
    smooth: impl FnOnce(Complex<Dual<D>>) -> Option<Complex<Dual<D>>>,
) -> Complex<T> {
    let Some(smooth) = is_dual::<D, T>().then(|| smooth(wide(z))).flatten() else { return plain() };
    let mut result = unless_ruled(true, plain);
    set_derivative(&mut result.re, smooth.re.derivative);
    set_derivative(&mut result.im, smooth.im.derivative);
    result
}

fn is_zero<D>(z: Complex<Dual<D>>) -> bool {
    z.re.value == 0.0 && z.im.value == 0.0
}

fn wide<D: Mode, T>(z: Complex<T>) -> Complex<Dual<D>> {
    Complex::new(read(&z.re), read(&z.im))
}

fn root_on_axis<D: Mode>(z: Complex<Dual<D>>, degree: f64) -> Option<Complex<Dual<D>>> {
    ((z.re.value == 0.0) != (z.im.value == 0.0)).then(|| z.powf(Dual::fixed(1.0 / degree)))
}

/// zⁿ by a smooth formula, where num-complex has a shortcut: n is zero, or z is zero and so has no angle.
fn power<D: Mode>(z: Complex<Dual<D>>, n: Complex<Dual<D>>) -> Option<Complex<Dual<D>>> {
    if is_zero(z) {
        let whole = n.re.value as u32;
        (f64::from(whole) == n.re.value && n.im.value == 0.0).then(|| z.powu(whole))
    } else {
        is_zero(n).then(|| (n * z.ln()).exp())
    }
}

fn sqrt<D: Mode, T: Float>(z: Complex<T>) -> Complex<T> {
    with_rules::<D, _>(z).sqrt()
}

// The inverse functions are num-complex's formulas, so that the values agree to the last bit.
methods! {
    impl[T: Float,] Complex<T>, where [];
    ByValue fn sqrt(z) -> Complex<T> = with_derivatives::<D, T>(|| z.sqrt(), z, |z| root_on_axis(z, 2.0));
    ByValue fn cbrt(z) -> Complex<T> = with_derivatives::<D, T>(|| z.cbrt(), z, |z| root_on_axis(z, 3.0));
    ByValue fn powf(z, n: T) -> Complex<T> = with_derivatives::<D, T>(|| z.powf(n), z, |z| power(z, read(&n).into()));
    ByValue fn powc(z, n: Complex<T>) -> Complex<T> = with_derivatives::<D, T>(|| z.powc(n), z, |z| power(z, wide(n)));
    ByValue fn asin(z) -> Complex<T>
        = -Complex::<T>::i() * (sqrt::<D, T>(Complex::<T>::one() - z * z) + Complex::<T>::i() * z).ln();
    ByValue fn acos(z) -> Complex<T>
        = -Complex::<T>::i() * (Complex::<T>::i() * sqrt::<D, T>(Complex::<T>::one() - z * z) + z).ln();
    ByValue fn asinh(z) -> Complex<T> = (z + sqrt::<D, T>(Complex::<T>::one() + z * z)).ln();
    ByValue fn acosh(z) -> Complex<T> = {
        let (one, two) = (Complex::<T>::one(), Complex::<T>::one() + Complex::<T>::one());
        two * (sqrt::<D, T>((z + one) / two) + sqrt::<D, T>((z - one) / two)).ln()
    };
}

float_methods!(ByValue [T: Float] Complex<T>: sqrt cbrt powf asin acos asinh acosh);

/// num-complex has this for a plain exponent, which a twin lifts.
macro_rules! real_power {
    ($($Base:ty, $Exponent:ty;)*) => {$(
        impl<D: Mode, F: Real> Pow<$Exponent> for $Base {
            type Output = Complex<Dual<D, F>>;

            fn pow(self, exponent: $Exponent) -> Self::Output {
                with_rules::<D, _>(Complex::new(self.re, self.im)).powf(Dual::new(exponent.value, exponent.derivative))
            }
        }
    )*};
}

real_power! {
    Complex<Dual<D, F>>, Dual<D, F>;
    Complex<Dual<D, F>>, &Dual<D, F>;
    &Complex<Dual<D, F>>, Dual<D, F>;
    &Complex<Dual<D, F>>, &Dual<D, F>;
}
