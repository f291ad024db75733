//! Second derivatives from a compiled adjoint, by forward mode over it.
//!
//! Products are IEEE, and a point where a function is not smooth, such as `abs` or `sqrt` at zero, gives NaN or an
//! infinity. A driver that gets such a result records an operation tape, which handles those points.

use core::ops::{Add, Div, Mul, Neg, Sub};

use super::lanes::{difference, multiple, sum};
use super::{Chain, Form, Intrinsic, Linear, Number, Rule, Weight};

/// A weight or an adjoint, and how it changes along `P` directions.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Jet<const P: usize> {
    /// Its tangents. They come first, so that a copy and a sum split a jet into the same vector registers.
    pub lanes: [f64; P],
    /// The number itself.
    pub value: f64,
}

macro_rules! operators {
    ($($Operator:ident $method:ident($($b:ident)?) |$a:ident| $result:expr;)*) => {$(
        impl<const P: usize> $Operator for Jet<P> {
            type Output = Self;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self $(, $b: Self)?) -> Self {
                let $a = self;
                $result
            }
        }
    )*};
}

operators! {
    Add add(b) |a| Self::new(a.value + b.value, sum(a.lanes, b.lanes));
    Sub sub(b) |a| Self::new(a.value - b.value, difference(a.lanes, b.lanes));
    Neg neg() |a| Self::new(-a.value, difference([-0.0; P], a.lanes));
    Mul mul(b) |a| Self::new(a.value * b.value, sum(multiple(a.lanes, b.value), multiple(b.lanes, a.value)));
    Div div(b) |a| {
        let (quotient, inverse) = (a.value / b.value, 1.0 / b.value);
        Self::new(quotient, multiple(difference(a.lanes, multiple(b.lanes, quotient)), inverse))
    };
}

impl<const P: usize> Number for Jet<P> {
    /// A constant. Its tangents are negative zeros, since the optimizer can drop `x + -0.0` but not `x + 0.0`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(value: f64) -> Self {
        Self { lanes: [-0.0; P], value }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value(self) -> f64 {
        self.value
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply<R: Rule<N>, const N: usize>(arguments: [Self; N]) -> Self {
        let (first, last, mut values) = (arguments[0], arguments[N - 1], [0.0; N]);
        (values[0], values[N / 2], values[N - 1]) = (first.value, arguments[N / 2].value, last.value);
        let value = R::value(values);
        if const { matches!(R::INTRINSIC, Intrinsic::Recip) } {
            // The square of the value may be out of range.
            return Self::new(value, multiple(multiple(first.lanes, value), -value));
        }
        let partials = R::partials(values, value);
        // Jets only evaluate the table's partials, which call no function of three arguments. A second argument is most
        // often a constant, such as an exponent.
        let lanes = multiple(first.lanes, partials[0]);
        let has_second = N > 1 && partials[N - 1] != 0.0;
        Self::new(value, if has_second { sum(lanes, last.lanes.scaled(partials[N - 1])) } else { lanes })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn partials<R: Rule<N>, const N: usize>(arguments: [Self; N], result: Self) -> [Self; N] {
        let [x, y, z] = [arguments[0].value, arguments[1 % N].value, arguments[2 % N].value];
        let is_not_smooth = R::INTRINSIC.is_not_smooth([x, y, z], result.value);
        if is_not_smooth { [Self::of(f64::NAN); N] } else { R::partials(arguments, result) }
    }
}

impl Intrinsic {
    /// Whether only an operation tape can give its second derivatives at these `arguments`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn is_not_smooth(self, arguments: [f64; 3], result: f64) -> bool {
        match self {
            Self::Hypot => result == 0.0,
            Self::Powf => arguments[0] == 0.0,
            _ => !matches!(self.form(), Form::Curved) && self.is_tie(arguments),
        }
    }
}

// SAFETY: it is laid out as in C, of `f64`s.
unsafe impl<const P: usize> Weight for Jet<P> {
    type Tangent = [f64; P];

    const ZERO: Self = Self { value: 0.0, lanes: [-0.0; P] };
    const NO_TANGENT: [f64; P] = [-0.0; P];

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(value: f64, lanes: [f64; P]) -> Self {
        Self { value, lanes }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn multiple(self, by: f64) -> Self {
        Self::new(self.value * by, multiple(self.lanes, by))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tangents(lanes: &[f64], _: usize) -> &[[f64; P]] {
        lanes.as_chunks().0
    }
}

impl<const P: usize> Linear for Jet<P> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zero() -> Self {
        Self { lanes: [0.0; P], value: 0.0 }
    }

    #[inline(always)]
    fn empty_sum() -> Self {
        Self { lanes: [-0.0; P], value: -0.0 }
    }

    fn is_zero(&self) -> bool {
        self.value == 0.0 && self.lanes.is_zero()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scaled(&self, weight: f64) -> Self {
        self.multiple(weight)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_scaled(&mut self, weight: f64, other: &Self) {
        *self = *self + other.multiple(weight);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate(&mut self, other: &Self) {
        *self = *self + *other;
    }
}

/// The arithmetic of an adjoint sweep on jets.
pub struct SecondOrder;

impl<const P: usize> Chain<Jet<P>> for SecondOrder {
    type Weight = Jet<P>;
    type Narrow = Self;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_weighted(target: &mut Jet<P>, weight: Jet<P>, source: &Jet<P>) {
        *target = *target + weight * *source;
    }
}
