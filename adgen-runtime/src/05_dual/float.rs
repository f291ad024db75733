//! The traits of num-traits.

/// Trait methods that are one expression each.
macro_rules! expressions {
    ($($name:ident($($parameters:tt)*) -> $Output:ty = $body:expr;)*) => {$(
        #[inline]
        fn $name($($parameters)*) -> $Output {
            $body
        }
    )*};
}

/// Trait methods that call the inherent method of the same name.
macro_rules! inherent {
    ($Output:ty: $($name:ident($($x:ident),*))*) => {$(
        #[inline]
        #[track_caller]
        fn $name(self $(, $x: Self)*) -> $Output {
            Self::$name(self $(, $x)*)
        }
    )*};
}

/// The methods that both `Float` and simba's `ComplexField` require. The traits fix this list, and rustc checks it.
macro_rules! elementary {
    () => {
        inherent!(Self: mul_add(a, b) powf(n) sqrt() cbrt() hypot(other)
            exp() exp2() exp_m1() ln() ln_1p() log(base) log2() log10()
            sin() cos() tan() asin() acos() atan() sinh() cosh() tanh() asinh() acosh() atanh());
        inherent!((Self, Self): sin_cos());
    };
}

/// Trait functions that give the constant of the same name in `$Trait`.
macro_rules! fixed {
    ($F:ty as $Trait:ident: $($name:ident)*) => {$(
        #[inline]
        fn $name() -> Self {
            Self::fixed(<$F as $Trait>::$name())
        }
    )*};
}

/// What `Float` and `FloatCore` have in common.
macro_rules! float_core {
    ($F:ty) => {
        fixed!($F as Float: nan infinity neg_infinity neg_zero min_value min_positive_value epsilon max_value);
        inherent!(bool: is_nan() is_infinite() is_finite() is_normal() is_subnormal() is_sign_positive()
            is_sign_negative());
        inherent!(core::num::FpCategory: classify());
        inherent!(Self: floor() ceil() round() trunc() fract() abs() signum() recip() to_degrees() to_radians()
            max(other) min(other) clamp(min, max));

        expressions!(powi(self, n: i32) -> Self = Self::powi(self, n););

        #[track_caller]
        fn integer_decode(self) -> (u64, i16, i8) {
            Float::integer_decode(self.to_plain())
        }
    };
}

macro_rules! power {
    ($generics:tt $Type:ty, $method:ident: $($Exponent:ty),*) => {
        $(power!(@one $generics $Type, $method, $Exponent);)*
    };
    (@one [$($generics:tt)*] $Type:ty, $method:ident, $Exponent:ty) => {
        impl<$($generics)*> Pow<$Exponent> for $Type {
            type Output = Self;

            #[inline]
            fn pow(self, exponent: $Exponent) -> Self {
                self.$method(exponent.into())
            }
        }
    };
}

macro_rules! float_traits {
    ([$($generics:tt)*] $Type:ty, $D:ty, $F:ty) => { const _: () = {
        use num_traits::float::{FloatCore, TotalOrder};
        use num_traits::{Bounded, Euclid, Float, FloatConst, Inv, MulAdd, MulAddAssign, Num, One, Pow, Signed, Zero};
        use $crate::dual::float::{elementary, expressions, fixed, float_core, inherent, power};

        power!([$($generics)*] $Type, powi: i8, u8, i16, u16, i32);
        power!([$($generics)*] $Type, powf: $Type, $F);

        impl<$($generics)*> FloatCore for $Type {
            float_core!($F);
        }

        impl<$($generics)*> Float for $Type {
            float_core!($F);
            elementary!();
            inherent!(Self: abs_sub(other) copysign(sign) atan2(other));
        }

        impl<$($generics)*> FloatConst for $Type {
            fixed!($F as FloatConst: E FRAC_1_PI FRAC_1_SQRT_2 FRAC_2_PI FRAC_2_SQRT_PI FRAC_PI_2 FRAC_PI_3 FRAC_PI_4
                FRAC_PI_6 FRAC_PI_8 LN_10 LN_2 LOG10_E LOG2_E PI SQRT_2 TAU LOG10_2 LOG2_10);
        }

        impl<$($generics)*> Bounded for $Type {
            fixed!($F as Float: min_value max_value);
        }

        impl<$($generics)*> Zero for $Type {
            expressions! {
                zero() -> Self = Self { value: <$F as Zero>::zero(), derivative: <$D as $crate::dual::Mode>::OF_ZERO };
                is_zero(&self) -> bool = *self == <Self as Zero>::zero();
            }
        }

        impl<$($generics)*> One for $Type {
            fixed!($F as One: one);
        }

        impl<$($generics)*> num_traits::ConstZero for $Type {
            const ZERO: Self = Self::fixed(<$F as num_traits::ConstZero>::ZERO);
        }

        impl<$($generics)*> num_traits::ConstOne for $Type {
            const ONE: Self = Self::fixed(<$F as num_traits::ConstOne>::ONE);
        }

        impl<$($generics)*> Num for $Type {
            type FromStrRadixErr = <$F as Num>::FromStrRadixErr;

            fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
                <$F as Num>::from_str_radix(text, radix).map(Self::fixed)
            }
        }

        impl<$($generics)*> Signed for $Type {
            expressions! {
                abs(&self) -> Self = Self::abs(*self);
                abs_sub(&self, other: &Self) -> Self = Self::abs_sub(*self, *other);
                signum(&self) -> Self = Self::signum(*self);
                is_positive(&self) -> bool = Self::is_sign_positive(*self);
                is_negative(&self) -> bool = Self::is_sign_negative(*self);
            }
        }

        impl<$($generics)*> Inv for $Type {
            type Output = Self;

            expressions!(inv(self) -> Self = Self::recip(self););
        }

        impl<$($generics)*> MulAdd for $Type {
            type Output = Self;

            inherent!(Self: mul_add(a, b));
        }

        impl<$($generics)*> MulAddAssign for $Type {
            expressions!(mul_add_assign(&mut self, a: Self, b: Self) -> () = *self = Self::mul_add(*self, a, b););
        }

        impl<$($generics)*> Euclid for $Type {
            expressions! {
                div_euclid(&self, divisor: &Self) -> Self = Self::div_euclid(*self, *divisor);
                rem_euclid(&self, divisor: &Self) -> Self = Self::rem_euclid(*self, *divisor);
            }
        }

        impl<$($generics)*> TotalOrder for $Type {
            expressions!(total_cmp(&self, other: &Self) -> core::cmp::Ordering = Self::total_cmp(self, other););
        }
    }; };
}

pub(crate) use {elementary, expressions, fixed, float_core, float_traits, inherent, power};
