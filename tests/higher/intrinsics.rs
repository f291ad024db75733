//! Each intrinsic's derivative of each order is held against differences of the order below, down to the plain value.

use adgen::__private::dual::Mode;
use adgen::__private::dual::libm as dual;
use adgen::Dual;
use nalgebra::ComplexField;

use crate::support::{Twin, close, derivatives, factorial, line, twin};

const ORDER: usize = 6;

/// Defines `CASES` from pairs of expressions in two numbers: on floats, and on duals.
macro_rules! cases {
    (|$x:ident, $y:ident| both: $($both:expr),*; libm: $($name:ident $arguments:tt),*) => {
        const CASES: &[&str] = &[$(stringify!($both),)* $(stringify!($name)),*];

        #[allow(deprecated)]
        fn on_floats(case: usize, $x: f64, $y: f64) -> f64 {
            [$($both,)* $(libm::$name $arguments),*][case]
        }

        fn on_duals<D: Mode>(case: usize, $x: Dual<D>, $y: Dual<D>) -> Dual<D> {
            [$($both,)* $(dual::$name $arguments),*][case]
        }
    };
}

cases! {
    |x, y| both:
    x + y, x - y, x * y, x / y, y % x, -x, x.recip(), x.mul_add(y, x), x.midpoint(y), x.to_degrees(), x.to_radians(),
    x.sqrt(), x.cbrt(), (-x).cbrt(), x.powi(5), x.powi(-3), x.powi(0), x.powf(y), y.powf(-x), x.hypot(y),
    x.exp(), x.exp2(), x.exp_m1(), (-y).exp_m1(), x.ln(), x.ln_1p(), x.log2(), x.log10(), x.log(y),
    x.sin(), x.cos(), x.tan(), x.asin(), x.acos(), x.atan(), x.atan2(-y), x.sin_cos().0 * x.sin_cos().1,
    x.sinh(), x.cosh(), x.tanh(), (-y * y).tanh(), x.asinh(), y.acosh(), x.atanh(),
    (-x).abs(), x.copysign(-y), x.max(y), x.min(y), x.clamp(-y, y), y.clamp(-x, x), (-y).clamp(x, y), y.abs_sub(x),
    (-y).rem_euclid(x), y.div_euclid(x), y.fract(), y.floor(), y.ceil(), y.round(), y.trunc(), y.signum(),
    y.round_ties_even(), x.next_up(), x.next_down(), x.sinc(), (y * y * y).sinc(), x.sinhc(), (y * y).sinhc(),
    x.cosc(), x.coshc();
    libm:
    erf(x), erfc(y), lgamma(x), lgamma(-y), lgamma(y * y * y * y * y), tgamma(y), tgamma(-x), exp10(x), expm1(x),
    j0(y), j1(y), jn(3, y), y0(y), y1(y), yn(2, y), pow(x, y), ldexp(x, 3), remainder(y, x), fmod(y, x), fdim(y, x),
    fma(x, y, y), fmaximum(x, y), nextafter(x, y), log1p(x), rint(y)
}

/// The case along a curve on which both arguments move.
struct Case(usize);

impl Twin for Case {
    fn run<D: Mode>(&self, t: &[Dual<D>]) -> Vec<Dual<D>> {
        vec![on_duals(self.0, t[0], Dual::from(1.55) + t[0] * t[0])]
    }

    fn plain(&self, t: &[f64]) -> Vec<f64> {
        vec![on_floats(self.0, t[0], 1.55 + t[0] * t[0])]
    }
}

#[test]
fn every_order_is_the_slope_of_the_one_below() {
    let (t, h) = (0.37, 2e-4);
    for (case, name) in CASES.iter().enumerate() {
        let [far_left, left, here, right, far_right] =
            [-2.0, -1.0, 0.0, 1.0, 2.0].map(|steps| derivatives(Case(case).at(&[t + steps * h]), ORDER));
        assert_eq!(here[0].to_bits(), Case(case).plain(&[t])[0].to_bits(), "{name}");
        for k in 0..ORDER {
            let slope = (8.0 * (right[k] - left[k]) - (far_right[k] - far_left[k])) / (12.0 * h);
            let tolerance = 1e-7 * (slope.abs() + here[k].abs() + 1.0);
            assert!((here[k + 1] - slope).abs() <= tolerance, "{name}, order {}: {} and {slope}", k + 1, here[k + 1]);
        }
    }
}

#[test]
fn all_modes_agree() {
    for case in 0..CASES.len() {
        let mut call = Case(case).at(&[0.37]);
        let want = derivatives(call.by_ref(), 3);
        for slope in [call.gradient()[0], call.jacobian()[0], call.jac_vec(&[1.0])[0], call.tensors(1).get(0, &[0])] {
            close(slope, want[1], 1e-13);
        }
        close(call.hessian()[0], want[2], 1e-12);
        close(call.tensors(3).get(0, &[0; 3]), want[3], 1e-12);
    }
}

#[test]
fn a_long_series_begins_as_a_short_one() {
    for (case, name) in CASES.iter().enumerate() {
        let [short, long] = [12, 50].map(|degree| Case(case).at(&[0.37]).taylor(&line(degree)));
        for k in 1..=12 {
            let size = short[k - 1].abs().max(short[k].abs());
            assert!((long[k] - short[k]).abs() <= 1e-8 * size, "{name}, degree {k}: {} and {}", long[k], short[k]);
        }
    }
}

twin!(LnGamma, |x| vec![dual::lgamma(x[0])]);
twin!(BesselY, |x| vec![dual::y0(x[0]), dual::yn(-3, x[0])]);
twin!(Sinc, |x| vec![x[0].sinc(), x[0].sinhc()]);

/// From the order 171 on, the derivatives overflow and the coefficients do not.
#[test]
fn series_of_special_functions_go_beyond_the_range_of_factorials() {
    const DEGREE: usize = 300;
    for x in [1.0, 0.3, -2.4, 9.5] {
        let series = LnGamma.at(&[x]).taylor(&line(DEGREE));
        for k in 12..=DEGREE {
            let poles: f64 = (0..2000).map(|pole| (-x - f64::from(pole)).powi(-(k as i32))).sum();
            close(series[k] * k as f64 / poles, 1.0, 1e-12);
        }
    }
    // Bessel's equation at 1 + t, for the coefficient of tᵏ.
    let series = BesselY.at(&[1.0]).taylor(&line(DEGREE));
    for (y, n) in series.row_iter().zip([0.0, -3.0]) {
        for (k, j) in (2..DEGREE - 1).map(|k| (k, k as f64)) {
            let lower = (j + 1.0) * (2.0 * j + 1.0) * y[k + 1] + (j * j + 1.0 - n * n) * y[k] + 2.0 * y[k - 1];
            close((lower + y[k - 2]) / ((j + 2.0) * (j + 1.0) * y[k + 2]), -1.0, 1e-11);
        }
    }
}

/// The k-th derivative of sinc is the integral of sᵏ cos(s x + k π / 2) from 0 to 1.
#[test]
fn long_series_of_sinc_are_accurate_in_every_coefficient() {
    const PANELS: u32 = 20_000;
    for x in [0.0, 1e-3, 0.9, -7.0, 55.0, 70.0] {
        let series = Sinc.at(&[x]).taylor(&line(60));
        for k in [1, 2, 7, 24, 41, 59, 60] {
            let simpson = |row: usize| {
                let terms = (1..=PANELS).map(|at| {
                    let s = f64::from(at) / f64::from(PANELS);
                    let ((sin, cos), hyperbolic) = ((s * x).sin_cos(), [(s * x).cosh(), (s * x).sinh()]);
                    let weight = if at == PANELS { 1.0 } else { [2.0, 4.0][at as usize % 2] };
                    weight * s.powi(k as i32) * [[cos, -sin, -cos, sin][k % 4], hyperbolic[k % 2]][row]
                });
                terms.sum::<f64>() / f64::from(3 * PANELS)
            };
            (0..2).for_each(|row| close(series[(row, k)] * factorial(k), simpson(row), 1e-10));
        }
    }
}

twin!(BesselJ, |x| Vec::from([0, 1, -2, 3, 12].map(|n| dual::jn(n, x[0]))));

/// The k-th derivative of Jₙ is the k-th central difference over n, halved k times.
#[test]
fn long_series_of_bessel_functions_keep_their_small_coefficients() {
    for x in [0.0, 1e-2, 2.5, -30.0, 99.0, 130.0] {
        let series = BesselJ.at(&[x]).taylor(&line(100));
        for (row, n) in [0, 1, -2, 3, 12].into_iter().enumerate() {
            let mut differences: Vec<f64> = (n - 100..=n + 100).map(|n| libm::jn(n, x)).collect();
            let mut sizes: Vec<f64> = differences.iter().map(|j| j.abs()).collect();
            for k in 1..=100 {
                differences = differences.windows(3).map(|near| (near[0] - near[2]) / 2.0).collect();
                sizes = sizes.windows(3).map(|near| (near[0] + near[2]) / 2.0).collect();
                let (got, want) = (series[(row, k)] * factorial(k), differences[100 - k]);
                assert!((got - want).abs() <= 1e-11 * sizes[100 - k], "J{n}({x}), order {k}: {got:e} and {want:e}");
            }
        }
    }
}

#[test]
fn a_short_series_far_out_does_not_underflow() {
    // Far out, ln Γ has the second derivative 1 / x.
    let series = LnGamma.at(&[1e20]).taylor(&(line(20) * 5e19));
    close(series[20] * 380.0 / (1e20 * 0.5_f64.powi(20)), 1.0, 1e-12);
}
