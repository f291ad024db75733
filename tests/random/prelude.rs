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
