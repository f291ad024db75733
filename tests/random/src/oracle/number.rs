//! Second-order numbers, with derivatives worked out by hand for each operation.

use std::f64::consts::{LN_2, LN_10, PI};
use std::rc::Rc;

use crate::sample::COLUMNS;

/// A value, and its derivatives unless it is a constant.
#[derive(Clone)]
pub struct Number {
    pub value: f64,
    pub is_single: bool,
    pub jet: Option<Rc<Jet>>,
}

#[derive(Clone, Default)]
pub struct Jet {
    pub gradient: [f64; COLUMNS],
    pub hessian: [[f64; COLUMNS]; COLUMNS],
    /// One bit for each column that the value was computed from.
    pub sources: u32,
    /// The sum of the sizes of all terms of the first and of the second order. Rounding errors are in proportion.
    pub sizes: [f64; 2],
    /// Whether a kink was met exactly. The second order is then a matter of convention.
    pub is_tied: bool,
    /// Whether these are the derivatives of a formula, and not quite those of the path that computed the value.
    pub is_off_path: bool,
}

impl Jet {
    /// What the errors in the derivatives of this order are measured against.
    pub fn size(&self, order: usize) -> f64 {
        let [first, second] = self.sizes;
        if order == 1 { first } else { first * first.max(1.0) + second }
    }
}

/// How an operation depends on one argument.
#[derive(Clone, Copy)]
enum Slope {
    Is(f64),
    /// Not here, but it might nearby, as the loser of a `max`.
    Idle,
    /// Nowhere.
    Flat,
}

use Slope::{Flat, Idle, Is};

impl Number {
    pub fn constant(value: f64) -> Self {
        Self { value, is_single: false, jet: None }
    }

    pub fn column(value: f64, column: usize) -> Self {
        let mut jet = Jet { sources: 1 << column, sizes: [1.0, 0.0], ..Jet::default() };
        jet.gradient[column] = 1.0;
        Self { value, is_single: false, jet: Some(Rc::new(jet)) }
    }

    /// As `as f32` or `as f64`.
    pub fn cast(self, is_single: bool) -> Self {
        Self { value: if is_single { f64::from(self.value as f32) } else { self.value }, is_single, ..self }
    }

    /// The operator or the method `name`, if there is one.
    pub fn apply(name: &str, arguments: &[Self]) -> Option<Self> {
        let result = match arguments {
            [x] => {
                let (value, slope, curvature) = unary(name, x.value)?;
                chain(value, arguments, &[slope], [curvature, 0.0, 0.0], name == "abs" && value == 0.0)
            }
            [x, y] => {
                let (value, slopes, curvatures) = binary(name, x.value, y.value)?;
                let is_kink = match name {
                    "max" | "min" => x.value == y.value,
                    "copysign" | "hypot" => value == 0.0,
                    _ => false,
                };
                chain(value, arguments, &slopes, curvatures, is_kink)
            }
            [x, y, z] if name == "mul_add" => {
                let value = x.value.mul_add(y.value, z.value);
                chain(value, arguments, &[Is(y.value), Is(x.value), Is(1.0)], [0.0, 1.0, 0.0], false)
            }
            [x, low, high] if name == "clamp" => {
                let inner = Self::apply("max", &[x.clone(), low.clone()])?;
                let value = x.value.clamp(low.value, high.value);
                let outer = Self::apply("min", &[inner, high.clone()])?;
                chain(
                    value,
                    &[outer, x.clone()],
                    &[Is(1.0), if value.is_nan() { Is(value) } else { Idle }],
                    [0.0; 3],
                    false,
                )
            }
            _ => return None,
        };
        Some(result.cast(arguments[0].is_single))
    }
}

/// The value, the slope and the curvature.
fn unary(name: &str, x: f64) -> Option<(f64, Slope, f64)> {
    let root = |square: f64, power: f64| square.powf(power / 2.0);
    let (value, slope, curvature) = match name {
        "floor" => return Some((x.floor(), Flat, 0.0)),
        "ceil" => return Some((x.ceil(), Flat, 0.0)),
        "round" => return Some((x.round(), Flat, 0.0)),
        "trunc" => return Some((x.trunc(), Flat, 0.0)),
        "signum" => return Some((x.signum(), Flat, 0.0)),
        "neg" => (-x, -1.0, 0.0),
        "fract" => (x.fract(), 1.0, 0.0),
        "to_radians" => (x.to_radians(), PI / 180.0, 0.0),
        "abs" => (x.abs(), if x == 0.0 { 0.0 } else { x.signum() }, 0.0),
        "recip" => (x.recip(), -x.powi(-2), 2.0 * x.powi(-3)),
        "sqrt" => (x.sqrt(), 0.5 * root(x, -1.0), -0.25 * root(x, -3.0)),
        "cbrt" => (x.cbrt(), x.cbrt() / x / 3.0, -2.0 / 9.0 * x.cbrt() / x / x),
        "exp" => (x.exp(), x.exp(), x.exp()),
        "exp_m1" => (x.exp_m1(), x.exp(), x.exp()),
        "exp2" => (x.exp2(), LN_2 * x.exp2(), LN_2 * LN_2 * x.exp2()),
        "ln" => (x.ln(), 1.0 / x, -x.powi(-2)),
        "ln_1p" => (x.ln_1p(), 1.0 / (x + 1.0), -(x + 1.0).powi(-2)),
        "log2" => (x.log2(), 1.0 / (x * LN_2), -x.powi(-2) / LN_2),
        "log10" => (x.log10(), 1.0 / (x * LN_10), -x.powi(-2) / LN_10),
        "sin" => (x.sin(), x.cos(), -x.sin()),
        "cos" => (x.cos(), -x.sin(), -x.cos()),
        "tan" => (x.tan(), x.cos().powi(-2), 2.0 * x.sin() * x.cos().powi(-3)),
        "sinh" => (x.sinh(), x.cosh(), x.sinh()),
        "cosh" => (x.cosh(), x.sinh(), x.cosh()),
        "tanh" => (x.tanh(), x.cosh().powi(-2), -2.0 * x.tanh() * x.cosh().powi(-2)),
        "asin" => (x.asin(), root(1.0 - x * x, -1.0), x * root(1.0 - x * x, -3.0)),
        "acos" => (x.acos(), -root(1.0 - x * x, -1.0), -x * root(1.0 - x * x, -3.0)),
        "atan" => (x.atan(), root(1.0 + x * x, -2.0), -2.0 * x / (1.0 + x * x) / (1.0 + x * x)),
        "asinh" => (x.asinh(), root(1.0 + x * x, -1.0), -x * root(1.0 + x * x, -3.0)),
        "atanh" => (x.atanh(), 1.0 / (1.0 - x * x), 2.0 * x * (1.0 - x * x).powi(-2)),
        _ => return None,
    };
    Some((value, Is(slope), curvature))
}

/// The value, both slopes, and the curvatures by xx, xy and yy.
fn binary(name: &str, x: f64, y: f64) -> Option<(f64, [Slope; 2], [f64; 3])> {
    let chosen = |value: f64| match (value == x, value == y) {
        (true, true) => [Is(0.5); 2],
        (true, false) => [Is(1.0), Idle],
        (false, true) => [Idle, Is(1.0)],
        (false, false) => [Is(f64::NAN); 2],
    };
    let remainder = |value: f64| (value, [1.0, -((x - value) / y).round()], [0.0; 3]);
    let square = x * x + y * y;
    let (value, slopes, curvatures) = match name {
        "max" => return Some((x.max(y), chosen(x.max(y)), [0.0; 3])),
        "min" => return Some((x.min(y), chosen(x.min(y)), [0.0; 3])),
        "copysign" => {
            return Some((x.copysign(y), [Is(if x == 0.0 { 0.0 } else { x.copysign(y) / x }), Flat], [0.0; 3]));
        }
        "add" => (x + y, [1.0, 1.0], [0.0; 3]),
        "sub" => (x - y, [1.0, -1.0], [0.0; 3]),
        "mul" => (x * y, [y, x], [0.0, 1.0, 0.0]),
        "div" => (x / y, [1.0 / y, -x / (y * y)], [0.0, -1.0 / (y * y), 2.0 * x / (y * y * y)]),
        "rem" => remainder(x % y),
        "rem_euclid" => remainder(x.rem_euclid(y)),
        "powi" => {
            let term = |factor: f64, less: i32| if factor == 0.0 { 0.0 } else { factor * x.powi(y as i32 - less) };
            (x.powi(y as i32), [term(y, 1), 0.0], [term(y * (y - 1.0), 2), 0.0, 0.0])
        }
        "powf" => {
            let (z, log) = (x.powf(y), x.ln());
            (z, [y * z / x, z * log], [y * (y - 1.0) * z / (x * x), z / x * (1.0 + y * log), z * log * log])
        }
        "hypot" => {
            let z = x.hypot(y);
            (z, [x / z, y / z], [y * y, -x * y, x * x].map(|top| top / (z * square)))
        }
        "atan2" => (
            x.atan2(y),
            [y / square, -x / square],
            [-2.0 * x * y, x * x - y * y, 2.0 * x * y].map(|top| top / square / square),
        ),
        _ => return None,
    };
    Some((value, slopes.map(Is), curvatures))
}

/// The chain rule to the second order. Only the first two arguments have curvatures.
fn chain(value: f64, arguments: &[Number], slopes: &[Slope], curvatures: [f64; 3], is_kink: bool) -> Number {
    let mut jet = Jet { is_tied: is_kink, ..Jet::default() };
    let mut live = Vec::new();
    for (at, (argument, slope)) in arguments.iter().zip(slopes).enumerate() {
        let Some(inner) = &argument.jet else { continue };
        jet.sources |= if matches!(slope, Flat) { 0 } else { inner.sources };
        if let Is(slope) = slope {
            live.push((at, inner));
            jet.is_tied |= inner.is_tied;
            jet.is_off_path |= inner.is_off_path;
            // A value that is not finite puts whatever follows from it beyond the oracle's judgement.
            let size = if value.is_finite() { slope.abs() } else { f64::NAN };
            (0..2).for_each(|order| jet.sizes[order] += size * inner.sizes[order]);
            for i in 0..COLUMNS {
                jet.gradient[i] += slope * inner.gradient[i];
                (0..COLUMNS).for_each(|j| jet.hessian[i][j] += slope * inner.hessian[i][j]);
            }
        }
    }
    live.retain(|(at, _)| *at < 2);
    for ((p, left), (q, right)) in live.iter().flat_map(|left| live.iter().map(move |right| (left, right))) {
        jet.sizes[1] += curvatures[p + q].abs() * left.sizes[0] * right.sizes[0];
        for (row, slope) in jet.hessian.iter_mut().zip(left.gradient) {
            (0..COLUMNS).for_each(|j| row[j] += curvatures[p + q] * slope * right.gradient[j]);
        }
    }
    Number { value, is_single: false, jet: (jet.sources != 0).then(|| Rc::new(jet)) }
}
