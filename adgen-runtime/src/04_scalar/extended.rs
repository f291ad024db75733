//! Floats with a wider exponent, for sweeps of a tape with extreme values.
//!
//! The second partial of ln(s) is -1 / s², which underflows for s above 1e162, although its product with the two
//! tangents of s is ordinary. Where plain floats stay in range, these numbers round exactly as they do.

use super::range::is_moderate;
use super::table::operators_from_table;
use super::{Intrinsic, Number, Rule, times};

/// The number `mantissa` × 2^`exponent`. The mantissa is moderate, zero, or not finite.
#[derive(Clone, Copy)]
pub(crate) struct Extended {
    mantissa: f64,
    exponent: i32,
}

impl Extended {
    #[inline]
    fn new(mantissa: f64, exponent: i32) -> Self {
        let (mantissa, shift) = if is_moderate(mantissa) { (mantissa, 0) } else { libm::frexp(mantissa) };
        Self { mantissa, exponent: exponent.saturating_add(shift) }
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// The strong-zero product.
    #[inline]
    pub fn times(self, other: Self) -> Self {
        Self::new(times(self.mantissa, other.mantissa), self.exponent.saturating_add(other.exponent))
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        let leads = other.is_zero() || !self.is_zero() && self.exponent >= other.exponent;
        let (high, low) = if leads { (self, other) } else { (other, self) };
        Self::new(high.mantissa + libm::ldexp(low.mantissa, low.exponent.saturating_sub(high.exponent)), high.exponent)
    }

    fn over(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent.saturating_sub(other.exponent))
    }
}

impl Number for Extended {
    #[inline]
    fn of(value: f64) -> Self {
        Self::new(value, 0)
    }

    #[inline]
    fn value(self) -> f64 {
        if self.exponent == 0 { self.mantissa } else { libm::ldexp(self.mantissa, self.exponent) }
    }

    /// Only arithmetic has the wider range. The table's partials call other functions where their values fit a float.
    #[inline]
    fn apply<R: Rule<N>, const N: usize>(arguments: [Self; N]) -> Self {
        let (x, y) = (arguments[0], arguments[N - 1]);
        match R::INTRINSIC {
            Intrinsic::Add => x.plus(y),
            Intrinsic::Sub => x.plus(-y),
            Intrinsic::Neg => Self { mantissa: -x.mantissa, ..x },
            Intrinsic::Mul => Self::new(x.mantissa * y.mantissa, x.exponent.saturating_add(y.exponent)),
            Intrinsic::Div => x.over(y),
            Intrinsic::Recip => Self::of(1.0).over(x),
            _ => Self::of(R::value(arguments.map(Self::value))),
        }
    }
}

/// An extended number and its tangent. The table's partials on these are second partials.
#[derive(Clone, Copy)]
pub(crate) struct ExtendedDual {
    pub value: Extended,
    pub tangent: Extended,
}

impl Number for ExtendedDual {
    fn of(value: f64) -> Self {
        Self { value: Extended::of(value), tangent: Extended::of(0.0) }
    }

    fn value(self) -> f64 {
        self.value.value()
    }

    fn apply<R: Rule<N>, const N: usize>(arguments: [Self; N]) -> Self {
        let values = arguments.map(|argument| argument.value);
        let value = Extended::apply::<R, N>(values);
        let terms = R::partials(values, value).into_iter().zip(arguments);
        Self { value, tangent: terms.fold(Extended::of(0.0), |sum, (partial, x)| sum + partial.times(x.tangent)) }
    }
}

operators_from_table!(Extended);
operators_from_table!(ExtendedDual);
