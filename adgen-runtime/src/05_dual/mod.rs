//! Dual numbers: what a twin computes with in place of floats.
//!
//! The methods and traits of a float are written as macros, since [`Dual`] and the tape's `Var` both have them all.

pub(crate) mod branches;
pub(crate) mod conversions;
pub mod custom;
pub(crate) mod field;
pub(crate) mod float;
mod forward;
pub mod leak;
pub mod libm;
pub mod location;
pub(crate) mod methods;
mod mode;
pub(crate) mod operators;
pub(crate) mod printing;
#[cfg(feature = "std")]
pub mod product;
mod real;
pub(crate) mod tangent;

pub use forward::Forward;
#[cfg(feature = "std")]
pub(crate) use forward::unmarked;
pub use mode::{BranchTest, Mode};
#[cfg(feature = "std")]
pub(crate) use mode::{is_cut, partials_in_range};
pub use real::Real;
pub use tangent::Tangent;

use crate::memory::{LifetimeFree, lifetime_free};
use crate::scalar::{Number, Rule, table};

/// A number together with its derivative.
///
/// `D` is `f64` or `[f64; P]`, which generic code bounds by `Tangent + Copy`.
///
/// It has the operators and methods of the float `F`, with the same values, and implements `num_traits::Float` and
/// `nalgebra::RealField`. It compares and prints as its value does. Converting one that has a derivative to a plain
/// float panics: read `value` if that is meant.
///
/// ```
/// use adgen::Dual;
///
/// #[adgen::differentiate(dual)]
/// fn area(width: f64, height: f64) -> f64 {
///     width * height
/// }
///
/// let area = ad_area(Dual::new(2.0, [1.0, 0.0]), Dual::new(8.0, [0.0, 1.0]));
/// assert_eq!((area.value, area.derivative), (16.0, [8.0, 2.0]));
/// assert_eq!(area.sqrt().derivative, [1.0, 0.25]);
/// ```
#[derive(Clone, Copy)]
pub struct Dual<D, F = f64> {
    /// What the plain computation gives.
    pub value: F,
    /// Its derivative along the seeded directions.
    pub derivative: D,
}

lifetime_free!([D: LifetimeFree, F: LifetimeFree] Dual<D, F>;);

impl<D, F> Dual<D, F> {
    /// A number with this derivative. `Dual::from(value)` is a constant.
    ///
    /// ```
    /// use adgen::Dual;
    ///
    /// let x = Dual::new(3.0, 1.0);
    /// let y = x * x + Dual::from(1.0);
    /// assert_eq!((y.value, y.derivative), (10.0, 6.0));
    /// ```
    #[inline(always)]
    pub const fn new(value: F, derivative: D) -> Self {
        Self { value, derivative }
    }
}

impl<D: Mode, F: Real> Dual<D, F> {
    /// The same number at another width, as by `as`.
    #[inline(always)]
    pub(crate) fn cast<G: Real>(self) -> Dual<D, G> {
        let value = G::narrow(self.value.wide());
        if const { size_of::<G>() < size_of::<F>() } {
            Dual::follow::<table::Narrow, 1>(value, [self.widened()])
        } else {
            Dual { value, derivative: self.derivative }
        }
    }
}

/// A constant, as generated code makes one.
#[inline(always)]
pub const fn fixed<D: Mode, F: Real>(value: F) -> Dual<D, F> {
    Dual::fixed(value)
}

impl<D: Mode> Number for Dual<D> {
    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::fixed(value)
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn apply<R: Rule<N>, const N: usize>(arguments: [Self; N]) -> Self {
        Self::follow::<R, N>(R::value(mode::values(&arguments)), arguments)
    }
}

/// Makes a struct of a `value` and a `derivative` behave as a float.
macro_rules! behave_as_float {
    ($($header:tt)*) => {
        $crate::dual::methods::primitives!($($header)*);
        $crate::dual::methods::methods!($($header)*);
        $crate::dual::operators::operators!($($header)*);
        $crate::dual::printing::printing!($($header)*);
        $crate::dual::conversions::conversions!($($header)*);
        $crate::dual::float::float_traits!($($header)*);
        $crate::dual::field::field_traits!($($header)*);
    };
}
#[cfg(feature = "std")]
pub(crate) use behave_as_float;

behave_as_float!([D: Mode, F: Real] Dual<D, F>, D, F);
