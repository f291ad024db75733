// What every program may use. The compiler and the oracle both read it.

use adgen::{Differentiable, differentiate};

pub const SCALE: f64 = 0.75;
pub const TABLE: [f64; 3] = [0.5, -1.25, 2.0];

#[derive(Clone, Copy, Differentiable)]
pub struct Planar {
    pub u: f64,
    pub v: f64,
}

#[differentiate]
impl Planar {
    pub fn new(u: f64, v: f64) -> Self {
        Planar { u, v }
    }

    pub fn inner(&self, other: &Planar) -> f64 {
        self.u * other.u + self.v * other.v
    }

    pub fn shear(&mut self, by: f64) {
        self.u += by * self.v;
        self.v *= self.u.cos();
    }

    pub fn larger(&mut self) -> &mut f64 {
        if self.u > self.v { &mut self.u } else { &mut self.v }
    }
}

#[differentiate]
impl std::ops::Add for Planar {
    type Output = Planar;

    fn add(self, other: Planar) -> Planar {
        Planar { u: self.u + other.u, v: self.v + other.v }
    }
}

#[differentiate]
impl std::ops::Mul<f64> for Planar {
    type Output = Planar;

    fn mul(self, by: f64) -> Planar {
        Planar { u: self.u * by, v: self.v * by }
    }
}

#[differentiate]
impl std::ops::Mul<Planar> for f64 {
    type Output = Planar;

    fn mul(self, planar: Planar) -> Planar {
        planar * self
    }
}

#[differentiate]
impl std::ops::Neg for Planar {
    type Output = Planar;

    fn neg(self) -> Planar {
        Planar { u: -self.u, v: -self.v }
    }
}

#[differentiate]
impl std::ops::AddAssign for Planar {
    fn add_assign(&mut self, other: Planar) {
        self.u += other.u;
        self.v += other.v;
    }
}

#[derive(Clone, Differentiable)]
pub struct Body {
    pub at: Planar,
    pub trail: Vec<f64>,
    #[differentiable(skip)]
    pub mass: f64,
    pub steps: usize,
}

#[differentiate]
impl Body {
    pub fn advance(&mut self, dt: f64) {
        self.trail.push(self.at.u);
        self.at.shear(dt / self.mass);
        self.steps += 1;
    }
}

#[derive(Clone, Copy, Differentiable)]
pub enum Shape {
    Disc(f64),
    Plate { w: f64, h: f64 },
    Dot,
}

#[differentiate]
impl Shape {
    pub fn scaled(self, by: f64) -> Shape {
        match self {
            Shape::Disc(r) => Shape::Disc(r * by),
            Shape::Plate { w, h } => Shape::Plate { w: w * by, h },
            Shape::Dot => Shape::Dot,
        }
    }

    pub fn grow(&mut self, by: f64) {
        match self {
            Shape::Disc(r) => *r += by,
            Shape::Plate { w, h } => *w *= *h + by,
            Shape::Dot => *self = Shape::Disc(by),
        }
    }
}

#[differentiate]
pub trait Energy {
    fn energy(&self, t: f64) -> f64;

    fn gain(&self, t: f64) -> f64 {
        self.energy(t) - self.energy(0.5)
    }
}

#[differentiate]
impl Energy for Planar {
    fn energy(&self, t: f64) -> f64 {
        self.u * t.sin() + self.v
    }
}

#[differentiate]
impl Energy for Shape {
    fn energy(&self, t: f64) -> f64 {
        match self {
            Shape::Disc(r) => r * r * t,
            Shape::Plate { w, h } => w * (h + t).cos(),
            Shape::Dot => 1.5,
        }
    }
}

#[differentiate]
pub fn work<E: Energy>(source: &E, t: f64) -> f64 {
    source.energy(t) * source.gain(t.cos())
}

#[differentiate]
pub fn power(source: &dyn Energy, t: f64) -> f64 {
    t * source.gain(t)
}

#[differentiate(partials(a = b * (a * b).cos(), b = a * (a * b).cos()))]
pub fn ripple(a: f64, b: f64) -> f64 {
    (a * b).sin()
}

#[differentiate(partials(t = k as f64 * (k as f64 * t).cos()))]
pub fn harmonic(t: f64, k: usize) -> f64 {
    (k as f64 * t).sin()
}

#[differentiate(partials(t = result * t.cos()))]
pub fn swell(t: f64) -> f64 {
    t.sin().exp()
}

#[differentiate]
pub fn midpoint(map: &dyn Fn(f64) -> f64, end: f64) -> f64 {
    (0..2).map(|k| 0.5 * end * map(end * (0.25 + 0.5 * k as f64))).sum::<f64>()
}

#[differentiate]
pub fn visit(items: &[f64], mut take: impl FnMut(f64)) {
    for item in items.iter().take(2) {
        take(*item);
    }
}

#[differentiate]
pub fn twice(map: impl Fn(f64) -> f64, t: f64) -> f64 {
    map(map(t))
}

#[differentiate]
pub fn horner(t: f64, coefficients: &[f64]) -> f64 {
    if coefficients.is_empty() { 0.0 } else { coefficients[0] + t * horner(t, &coefficients[1..]) }
}

/// Unmarked, as a third party's code is.
pub fn blend<T: adgen::nalgebra::RealField + Copy>(a: T, b: T) -> T {
    if a < b { a * b.cos() } else { a.sin() - b }
}

// Smooth functions as people write them, with a shortcut or a kink at a round number.

#[differentiate]
pub fn accrued(rate: f64) -> f64 {
    if rate == 0.0 { 3.0 } else { ((1.0 + rate).powi(3) - 1.0) / rate }
}

#[differentiate]
pub fn secant(a: f64, b: f64) -> f64 {
    if a == b { 3.0 * a * a } else { (a.powi(3) - b.powi(3)) / (a - b) }
}

#[differentiate]
pub fn weighted(weight: f64, t: f64) -> f64 {
    let mut sum = t;
    if weight != 0.0 {
        sum += weight * t.cos();
    }
    sum
}

#[differentiate]
pub fn raised(exponent: f64, t: f64) -> f64 {
    if exponent == 1.0 { t.cos() + 1.5 } else { (t.cos() + 1.5).powf(exponent) }
}

#[differentiate]
pub fn newton_root(t: f64) -> f64 {
    let (square, mut root) = (1.0 + 0.5 * t.sin(), 1.0_f64);
    while (root * root - square).abs() > 1e-14 {
        root = 0.5 * (root + square / root);
    }
    root
}

#[differentiate]
pub fn logistic(t: f64) -> f64 {
    let decay = (-t.abs()).exp();
    if t > 0.0 { 1.0 / (1.0 + decay) } else { decay / (1.0 + decay) }
}

#[differentiate]
pub fn signed_log(t: f64) -> f64 {
    t.signum() * t.abs().ln_1p()
}

/// The same functions without the shortcuts. The oracle takes their derivatives from these.
pub mod formulas {
    pub fn accrued(rate: f64) -> f64 {
        3.0 + rate * (3.0 + rate)
    }

    pub fn secant(a: f64, b: f64) -> f64 {
        a * a + a * b + b * b
    }

    pub fn weighted(weight: f64, t: f64) -> f64 {
        t + weight * t.cos()
    }

    pub fn raised(exponent: f64, t: f64) -> f64 {
        (t.cos() + 1.5).powf(exponent)
    }

    pub fn newton_root(t: f64) -> f64 {
        (1.0 + 0.5 * t.sin()).sqrt()
    }

    pub fn logistic(t: f64) -> f64 {
        1.0 / (1.0 + (-t).exp())
    }

    pub fn signed_log(t: f64) -> f64 {
        if t < 0.0 { -(-t).ln_1p() } else { t.ln_1p() }
    }
}

// The rest has names that std, nalgebra or generated code use for something else.

pub const v0: f64 = 1.375;

#[differentiate]
impl Planar {
    pub fn ln(&self) -> f64 {
        self.u * self.v.cos()
    }

    pub fn len(&self) -> f64 {
        self.u.sin() - self.v
    }
}

/// It has a `len` of its own, and the `ln` of its `Deref` target.
#[derive(Clone, Copy, Differentiable)]
pub struct Framed {
    pub inside: Planar,
}

#[differentiate]
impl Framed {
    pub fn len(&self) -> f64 {
        self.inside.u * self.inside.v
    }
}

#[differentiate]
impl std::ops::Deref for Framed {
    type Target = Planar;

    fn deref(&self) -> &Planar {
        &self.inside
    }
}

pub struct Gain {
    pub by: f64,
}

pub const GAIN: Gain = Gain { by: 0.625 };

#[differentiate(skip(self))]
impl Gain {
    pub fn max(&self, t: f64) -> f64 {
        self.by * t.sin()
    }
}

/// What a program has only if it imports it.
pub mod namesakes {
    use adgen::differentiate;
    use adgen::nalgebra::Vector2;

    #[differentiate]
    pub fn blend(a: f64, b: f64) -> f64 {
        a.sin() * b
    }

    #[differentiate]
    pub trait Smooth {
        fn round(&self) -> f64;
        fn cos(&self) -> f64;
    }

    #[differentiate]
    impl Smooth for f64 {
        fn round(&self) -> f64 {
            *self - (*self).sin()
        }

        fn cos(&self) -> f64 {
            (*self).atan()
        }
    }

    #[differentiate]
    pub trait Mixing {
        fn swap(&mut self, to: usize, from: usize);
        fn to_vec(&self) -> Vec<f64>;
        fn first(&self) -> f64;
    }

    #[differentiate]
    impl Mixing for Vec<f64> {
        fn swap(&mut self, to: usize, from: usize) {
            self[to] += self[from].sin();
        }

        fn to_vec(&self) -> Vec<f64> {
            self.iter().map(|item| 0.5 * item).collect::<Vec<f64>>()
        }

        fn first(&self) -> f64 {
            self[0] * self[0]
        }
    }

    #[differentiate]
    pub trait Area {
        fn sum(self) -> f64;
    }

    #[differentiate]
    impl Area for Vector2<f64> {
        fn sum(self) -> f64 {
            self.x * self.y
        }
    }
}
