//! The traits that nalgebra asks of a scalar: those of simba and approx.

use super::Real;

/// The distance from `x` to `y` in units in the last place, capped at 2³², which exceeds every `max_ulps`.
pub(crate) fn ulps_apart<F: Real>(x: f64, y: f64) -> i64 {
    let bits = |x: f64| if size_of::<F>() == 4 { (x as f32).to_bits().into() } else { x.to_bits() };
    let comparable = x.signum() == y.signum();
    let apart = if comparable { u64::abs_diff(bits(x), bits(y)) } else { u64::MAX };
    apart.min(1 << 32) as i64
}

macro_rules! named_constants {
    ($($name:ident $CONSTANT:ident),*) => {
        expressions!($($name() -> Self = <Self as num_traits::FloatConst>::$CONSTANT();)*);
    };
}

macro_rules! field_traits {
    ([$($generics:tt)*] $Type:ty, $D:ty, $F:ty) => { const _: () = {
        use approx::{AbsDiffEq, RelativeEq, UlpsEq};
        use $crate::dual::field::{simba_traits, ulps_apart};
        use $crate::dual::float::expressions;
        use $crate::dual::{Mode, Real};
        use $crate::scalar::Rule;

        impl<$($generics)*> $Type {
            /// `f(self) / self`, which is one at zero. The rule `R` keeps the derivatives there.
            fn cardinal<R: Rule<2>>(self, f: fn($F) -> $F) -> Self {
                let value = if Real::wide(self.value) == 0.0 { Real::narrow(1.0) } else { f(self.value) / self.value };
                self.follow_with_integer::<R>(value, 0)
            }
        }

        impl<$($generics)*> AbsDiffEq for $Type {
            type Epsilon = Self;

            expressions! {
                default_epsilon() -> Self = Self::EPSILON;
                abs_diff_eq(&self, other: &Self, epsilon: Self) -> bool = Self::abs(*self - *other) <= epsilon;
            }
        }

        impl<$($generics)*> RelativeEq for $Type {
            expressions!(default_max_relative() -> Self = Self::EPSILON;);

            fn relative_eq(&self, other: &Self, epsilon: Self, max_relative: Self) -> bool {
                let (x, y) = (*self, *other);
                let tolerance = Self::max(epsilon, Self::max(Self::abs(x), Self::abs(y)) * max_relative);
                x == y || (!x.is_infinite() && !y.is_infinite() && x.abs_diff_eq(&y, tolerance))
            }
        }

        impl<$($generics)*> UlpsEq for $Type {
            expressions!(default_max_ulps() -> u32 = 4;);

            fn ulps_eq(&self, other: &Self, epsilon: Self, max_ulps: u32) -> bool {
                self.abs_diff_eq(other, epsilon) || {
                    let (x, y) = (self.widened(), other.widened());
                    $crate::dual::branches::ordered(x, y);
                    Mode::branch(ulps_apart::<$F>, x, y);
                    ulps_apart::<$F>(x.value, y.value) <= max_ulps.into()
                }
            }
        }

        simba_traits!([$($generics)*] $Type);
    }; };
}

macro_rules! simba_traits {
    ([$($generics:tt)*] $Type:ty) => { for_each_nalgebra! {
        use simba::scalar::{ComplexField, Field, RealField};
        use simba::simd::{PrimitiveSimdValue, SimdValue};
        use $crate::dual::field::named_constants;
        use $crate::dual::float::{elementary, expressions, inherent};
        use $crate::dual::{Dual, Real};
        use $crate::scalar::table;

        impl<$($generics)*> SimdValue for $Type {
            const LANES: usize = 1;
            type Element = Self;
            type SimdBool = bool;

            expressions! {
                splat(element: Self) -> Self = element;
                extract(&self, _: usize) -> Self = *self;
                replace(&mut self, _: usize, element: Self) -> () = *self = element;
                select(self, condition: bool, other: Self) -> Self = if condition { self } else { other };
            }

            #[inline]
            unsafe fn extract_unchecked(&self, _: usize) -> Self {
                *self
            }

            #[inline]
            unsafe fn replace_unchecked(&mut self, _: usize, element: Self) {
                *self = element;
            }
        }

        impl<$($generics)*> PrimitiveSimdValue for $Type {}

        impl<$($generics)*> Field for $Type {}

        impl<$($generics)*> ComplexField for $Type {
            type RealField = Self;

            inherent!(Self: floor() ceil() round() trunc() fract() abs() signum() recip());
            elementary!();

            expressions! {
                from_real(real: Self) -> Self = real;
                real(self) -> Self = self;
                imaginary(self) -> Self = Self::literal(0.0);
                conjugate(self) -> Self = self;
                modulus(self) -> Self = Self::abs(self);
                modulus_squared(self) -> Self = self * self;
                norm1(self) -> Self = Self::abs(self);
                argument(self) -> Self = if self >= Self::literal(0.0) { Self::literal(0.0) } else { Self::pi() };
                scale(self, factor: Self) -> Self = self * factor;
                unscale(self, factor: Self) -> Self = self / factor;
                powi(self, n: i32) -> Self = Self::powi(self, n);
                powc(self, n: Self) -> Self = Self::powf(self, n);
                sinc(self) -> Self = self.cardinal::<table::Sinc>(num_traits::Float::sin);
                sinhc(self) -> Self = self.cardinal::<table::Sinhc>(num_traits::Float::sinh);
                is_finite(&self) -> bool = Self::is_finite(*self);
                try_sqrt(self) -> Option<Self> = (self >= Self::literal(0.0)).then(|| Self::sqrt(self));
            }

            /// Not by way of `abs`, so that the product of the two parts has slope one at zero too.
            #[inline]
            fn to_exp(self) -> (Self, Self) {
                if self >= Self::literal(0.0) { (self, Self::literal(1.0)) } else { (-self, Self::literal(-1.0)) }
            }
        }

        impl<$($generics)*> RealField for $Type {
            inherent!(Self: copysign(sign) max(other) min(other) atan2(other));
            named_constants!(pi PI, two_pi TAU, frac_pi_2 FRAC_PI_2, frac_pi_3 FRAC_PI_3, frac_pi_4 FRAC_PI_4,
                frac_pi_6 FRAC_PI_6, frac_pi_8 FRAC_PI_8, frac_1_pi FRAC_1_PI, frac_2_pi FRAC_2_PI,
                frac_2_sqrt_pi FRAC_2_SQRT_PI, e E, log2_e LOG2_E, log10_e LOG10_E, ln_2 LN_2, ln_10 LN_10);

            expressions! {
                is_sign_positive(&self) -> bool = Self::is_sign_positive(*self);
                is_sign_negative(&self) -> bool = Self::is_sign_negative(*self);
                min_value() -> Option<Self> = Some(Self::MIN);
                max_value() -> Option<Self> = Some(Self::MAX);
            }

            /// Unlike the inherent method, this takes bounds that are crossed or NaN.
            #[inline]
            fn clamp(self, min: Self, max: Self) -> Self {
                let Dual { value, derivative } = table::clamp(self.widened(), min.widened(), max.widened());
                Self { value: Real::narrow(value), derivative }
            }
        }
    } };
}

pub(crate) use {field_traits, named_constants, simba_traits};
