//! Derivatives of special functions, in forms that suit long series.
//!
//! In the table, the derivative of `lgamma` is a new function, whose derivative is another, and so on. A series of
//! degree d then needs d series, and their values overflow long before its coefficients do. The forms here lead to only
//! a few functions, and hold to rounding error at every order.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::scalar::special::BERNOULLI;
use crate::scalar::table::{MOST_ARGUMENTS, bessel_j, bessel_y, cos, cosh, ln, sin, sinh};
use crate::scalar::{Intrinsic, Number};

/// Up to this order, the table's partials need fewer series than the forms here.
const SHORT: usize = 24;

/// How a function arose while one step of the tape was differentiated again and again.
#[derive(Clone, Copy)]
pub(super) struct PartialContext {
    /// The highest order of the series.
    pub order: usize,
    /// How many times the step was differentiated to arrive at this function.
    pub depth: usize,
    /// The step's second argument, which is the n of a Bessel function.
    pub index: f64,
}

/// The partials of `intrinsic`, whose result is `z`.
pub(super) fn partials<T: Number>(
    intrinsic: Intrinsic,
    arguments: [T; MOST_ARGUMENTS],
    z: T,
    PartialContext { order, depth, index }: PartialContext,
) -> [T; MOST_ARGUMENTS] {
    let (x, n) = (arguments[0], arguments[1].value());
    // Near a pole or far from it, the derivatives go as a power of x, and soon leave the range of floats.
    let has_pole = matches!(intrinsic, Intrinsic::LnGamma | Intrinsic::Gamma | Intrinsic::BesselY);
    let leaves_range = has_pole && order as f64 * x.value().abs().log10().abs() > 200.0;
    let slope = match intrinsic {
        _ if order <= SHORT && !leaves_range || !x.value().is_finite() => None,
        Intrinsic::LnGamma | Intrinsic::Gamma if x.value() <= 0.0 && x.value().fract() == 0.0 => None,
        Intrinsic::LnGamma => Some(digamma(x)),
        Intrinsic::Gamma => Some(z * digamma(x)),
        Intrinsic::BesselY if x.value() > 0.0 => Some(paired_slope(x, n, z, bessel_y)),
        // Dividing by x is stable at orders below |x|.
        Intrinsic::BesselJ if x.value().abs() > order as f64 + index.abs() => Some(paired_slope(x, n, z, bessel_j)),
        Intrinsic::Sinc if n == 0.0 && x.value().abs() > order as f64 => Some((cos(x) - z) / x),
        Intrinsic::Sinhc if n == 0.0 && x.value().abs() > order as f64 => Some((cosh(x) - z) / x),
        Intrinsic::Sinc if n == 0.0 => Some(halved_slope(x, order, -1.0, |y| (sin(y), cos(y)))),
        Intrinsic::Sinhc if n == 0.0 => Some(halved_slope(x, order, 1.0, |y| (sinh(y), cosh(y)))),
        // The low derivatives of Jₙ can be tiny, and only the table keeps their digits.
        Intrinsic::BesselJ if index.abs() <= 2.0 || depth as f64 >= index.abs() + index * index / 8.0 => {
            Some(integrated_slope(x, n, order))
        }
        _ => None,
    };
    slope.map_or_else(|| intrinsic.partials(&arguments, z), |slope| [slope, T::of(0.0), T::of(0.0)])
}

/// The digamma function: a term for each of the nearest poles, and Stirling's series for the rest. The rest matters
/// ever less at higher orders.
fn digamma<T: Number>(x: T) -> T {
    const POLES: u8 = 16;
    let one = T::of(1.0);
    if x.value() < 0.0 {
        let angle = T::of(PI) * (x - T::of(x.value().round()));
        // Dividing by the tangent would bring in its poles, and rounding errors that grow with the order.
        return digamma(one - x) - T::of(PI) * cos(angle) / sin(angle);
    }
    let far = x + T::of(POLES.into());
    let inverse = one / far;
    let square = inverse * inverse;
    let terms = BERNOULLI.iter().enumerate().map(|(k, b)| b / (2 * k + 2) as f64);
    let tail = terms.rev().fold(T::of(0.0), |sum, term| (sum + T::of(term)) * square);
    (0..POLES).rev().fold(ln(far) - T::of(0.5) * inverse - tail, |sum, pole| sum - one / (x + T::of(pole.into())))
}

/// The slope of a Bessel function by its recurrence. That of an even n uses n + 1, and that of an odd n uses n − 1, so
/// all orders need only two functions.
fn paired_slope<T: Number>(x: T, n: f64, z: T, bessel: fn(T, T) -> T) -> T {
    let own = T::of(n) * z / x;
    if n % 2.0 == 0.0 { own - bessel(x, T::of(n + 1.0)) } else { bessel(x, T::of(n - 1.0)) - own }
}

/// The slope of Jₙ, by the midpoint rule on Bessel's integral.
///
/// With m points the error is that of taking J₄ₘ₋ₙ for zero. Its k-th derivative is a binomial mean of the J whose
/// index is within about √k of that.
fn integrated_slope<T: Number>(x: T, n: f64, order: usize) -> T {
    let points = ((x.value().abs() + n.abs() + 10.0 * (order as f64).sqrt()) / 4.0) as u32 + 3;
    (0..points).fold(T::of(0.0), |sum, point| {
        let angle = FRAC_PI_2 * (f64::from(point) + 0.5) / f64::from(points);
        let (weight, phase) = (angle.sin() / f64::from(points), x * T::of(angle.sin()));
        if n % 2.0 == 0.0 {
            sum - T::of(weight * (n * angle).cos()) * sin(phase)
        } else {
            sum + T::of(weight * (n * angle).sin()) * cos(phase)
        }
    })
}

/// The slope of q(x) = sin(x) / x, or of sinh(x) / x, where `sign` is that of the second derivative of the numerator.
///
/// q(2y) = q(y) cos(y). So x is halved until a few terms of the power series of q serve every order.
fn halved_slope<T: Number>(x: T, order: usize, sign: f64, sin_cos: impl Fn(T) -> (T, T)) -> T {
    const TERMS: u8 = 6;
    let halvings = order.ilog2() as i32 + 3;
    let halved = |times: i32| x * T::of(0.5_f64.powi(times));
    let y = halved(halvings);
    // Horner's scheme gives the series in y², and its slope by that.
    let square = y * y;
    let (mut value, mut slope) = (T::of(1.0), T::of(0.0));
    for k in (1..=TERMS).rev().map(f64::from) {
        let ratio = T::of(sign / (2.0 * k * (2.0 * k + 1.0)));
        (value, slope) = (T::of(1.0) + ratio * square * value, ratio * (value + square * slope));
    }
    slope = T::of(2.0) * y * slope;
    for times in (1..=halvings).rev() {
        let (sin, cos) = sin_cos(halved(times));
        (value, slope) = (value * cos, T::of(0.5) * (slope * cos + T::of(sign) * value * sin));
    }
    slope
}
