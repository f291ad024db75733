//! What a row of the table consists of.

use core::ops::{Add, Div, Mul, Neg, Sub};

use super::Intrinsic;

/// An intrinsic of `N` arguments. An integer argument is passed as a constant number.
pub trait Rule<const N: usize> {
    /// The value that stands for it on an operation tape.
    const INTRINSIC: Intrinsic;
    /// Which of its derivatives vanish.
    const FORM: Form;

    /// Its value.
    fn value(arguments: [f64; N]) -> f64;

    /// Its derivative by each argument. On dual numbers, this gives the next order too.
    fn partials<T: Number>(arguments: [T; N], result: T) -> [T; N];
}

/// Which derivatives of an intrinsic vanish wherever they exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Piecewise constant.
    Flat,
    /// Piecewise linear.
    Linear,
    /// Piecewise linear in the first argument, and piecewise constant in the second.
    LinearInFirst,
    /// The product of the first two arguments, plus any third.
    Product,
    /// Linear in the first argument only.
    Quotient,
    /// No derivative vanishes.
    Curved,
}

impl Form {
    /// How many leading arguments, out of `arity`, can have a partial other than zero.
    #[inline(always)]
    pub const fn dependencies(self, arity: usize) -> usize {
        match self {
            Self::Flat => 0,
            Self::LinearInFirst => 1,
            _ => arity,
        }
    }

    /// Whether the second derivative by these two arguments can be other than zero.
    #[inline]
    pub const fn couples(self, first: usize, second: usize) -> bool {
        match self {
            Self::Flat | Self::Linear | Self::LinearInFirst => false,
            Self::Product => first + second == 1,
            Self::Quotient => first + second > 0,
            Self::Curved => true,
        }
    }

    /// Whether all second derivatives vanish.
    #[inline]
    pub const fn is_linear(self) -> bool {
        !self.couples(0, 1)
    }
}

/// What partials are written in: `f64` for the first order, and a dual number for those above.
#[doc(hidden)]
pub trait Number:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    /// A constant.
    fn of(value: f64) -> Self;

    /// The value, by which a rule may choose among formulas for the same function.
    fn value(self) -> f64;

    /// The result of the intrinsic `R`.
    fn apply<R: Rule<N>, const N: usize>(arguments: [Self; N]) -> Self;

    /// The partials of an intrinsic that the user's code calls. A jet overrides this, to give NaN at a kink.
    #[inline(always)]
    fn partials<R: Rule<N>, const N: usize>(arguments: [Self; N], result: Self) -> [Self; N] {
        R::partials(arguments, result)
    }
}

impl Number for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn apply<R: Rule<N>, const N: usize>(arguments: [Self; N]) -> Self {
        R::value(arguments)
    }
}
