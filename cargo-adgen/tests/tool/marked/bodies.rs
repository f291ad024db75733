use super::Real;
use std::ops::{Add, Mul};
use std::time::Duration;

#[derive(Clone, Copy)]
#[derive(adgen::Differentiable)]
pub struct Vector {
    pub x: Real,
    pub y: Real,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Star,
}

#[derive(adgen::Differentiable)]
pub struct Body {
    pub position: Vector,
    pub velocity: Vector,
    pub name: String,
    #[differentiable(skip)]
    pub kind: Kind,
    #[differentiable(skip)]
    pub age: Duration,
}

/// It has a method with the name and the signature of one that is reached.
pub struct Table(pub f64);

impl Table {
    pub fn norm(&self) -> f64 {
        self.0
    }

    pub fn half(x: f64) -> f64 {
        x
    }
}

macro_rules! squares {
    ($($name:ident: $field:ident),*) => { $(
        pub fn $name(&self) -> f64 {
            square(self.$field)
        }
    )* };
}

#[adgen::differentiate]
fn square(x: f64) -> f64 {
    x * x
}

#[adgen::differentiate]
impl Vector {
    squares!(xx: x, yy: y);
    #[differentiate(off)]
    squares!(unreached: x);

    pub fn norm(&self) -> f64 {
        (self.xx() + self.yy()).sqrt()
    }

    #[differentiate(off)]
    pub fn bits(&self) -> u64 {
        self.x.to_bits()
    }
}

#[adgen::differentiate]
impl Body {
    /// The mass is 1.
    #[inline]
    pub fn kinetic(&self) -> f64 {
        Self::half(self.velocity.norm().powi(2))
    }

    fn half(x: f64) -> f64 {
        0.5 * x
    }

    #[differentiate(off)]
    pub fn height(&self) -> f64 {
        self.position.y
    }
}

#[adgen::differentiate]
impl Clone for Body {
    fn clone(&self) -> Self {
        Self { position: self.position, velocity: self.velocity, name: self.name.clone(), kind: self.kind, age: self.age }
    }
}

#[adgen::differentiate]
impl Add for Vector {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

#[adgen::differentiate]
impl Mul<f64> for Vector {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}

#[adgen::differentiate]
impl std::ops::Neg for Vector {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Mul for Vector {
    type Output = f64;

    fn mul(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }
}

#[adgen::differentiate]
impl std::iter::Sum for Vector {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self { x: 0.0, y: 0.0 }, |sum, part| sum + part)
    }
}
