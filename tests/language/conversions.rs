//! Bounds and conversions through which a twin must become another twin.

use adgen::{Differentiable, differentiate};
use std::ops::{AddAssign, Sub};

#[derive(Clone, Copy, Differentiable)]
struct Feet(f64);

#[derive(Clone, Copy, Differentiable)]
struct Inches(f64);

#[derive(Clone, Copy, Differentiable)]
struct Gap(f64);

#[differentiate]
impl Gap {
    fn new(inches: f64) -> Self {
        Self(inches)
    }
}

#[differentiate]
impl From<Feet> for Inches {
    fn from(length: Feet) -> Self {
        Self(12.0 * length.0)
    }
}

#[differentiate]
impl<T> Sub<T> for Inches
where
    Self: From<T>,
{
    type Output = Gap;

    fn sub(self, other: T) -> Gap {
        Self::Output::new(self.0 - Self::from(other).0)
    }
}

#[differentiate]
impl<T> AddAssign<T> for Gap
where
    Inches: From<T>,
{
    fn add_assign(&mut self, other: T) {
        self.0 += Inches::from(other).0;
    }
}

#[differentiate]
fn clearance(door: Inches, load: Feet) -> f64 {
    let mut gap = door - load;
    gap += door;
    gap += Feet(1.0);
    gap.0 + (door - Inches(1.0)).0
}

#[test]
fn an_operator_converts_an_operand_of_any_unit() {
    assert_eq!(clearance_at(Inches(80.0), Feet(6.0)).gradient().as_slice(), [3.0, -12.0]);
}

#[derive(Clone, Differentiable)]
struct Plank<T> {
    length: T,
    width: f64,
}

#[differentiate]
impl<T: Copy> Plank<T> {
    fn area(&self) -> f64
    where
        Inches: From<T>,
    {
        Inches::from(self.length).0 * self.width
    }
}

#[differentiate]
trait Priced {
    type Currency;
    const LOT: usize;

    fn price(&self, rate: f64) -> f64;
}

#[differentiate]
impl<T: Copy> Priced for Plank<T>
where
    Inches: From<T>,
{
    type Currency = char;
    const LOT: usize = 10;

    fn price(&self, rate: f64) -> f64 {
        Inches::from(self.length).0 * rate * 10.0
    }
}

#[differentiate]
fn stock_price(rate: f64) -> f64 {
    Plank { length: Feet(2.0), width: 3.0 }.price(rate)
}

#[test]
fn a_method_converts_a_parameter_of_its_type() {
    let plank = Plank { length: Feet(2.0), width: 3.0 };
    assert_eq!(plank.area_at().gradient().as_slice(), [36.0, 24.0]);
    assert_eq!(plank.price_at(0.5).gradient().as_slice(), [60.0, 0.0, 240.0]);
    assert_eq!(Plank::<Feet>::LOT, 10);
    assert_eq!(stock_price_at(0.5).gradient()[0], 240.0);
}

#[derive(Clone, Differentiable)]
struct Sample<T>(T);

#[differentiate]
impl<T: Copy> Sample<T>
where
    f64: From<T>,
{
    fn new(value: T) -> Self {
        Self(value)
    }

    fn again(&self) -> Self {
        Self::new(self.0)
    }

    fn squared(&self) -> f64 {
        f64::from(self.0).powi(2)
    }

    #[differentiate(skip(by))]
    fn scaled(&self, x: f64, by: T) -> f64 {
        x * f64::from(by) * f64::from(self.0)
    }
}

#[differentiate]
fn sampled(x: f64) -> f64 {
    Sample::new(x).squared() + Sample::<f64>::new(x).again().squared()
}

#[differentiate]
fn power<T>(x: f64, count: T) -> f64
where
    f64: From<T>,
{
    sampled(x) * f64::from(count)
}

#[test]
fn a_constructor_may_have_a_bound_on_a_float() {
    assert_eq!(power_at(3.0, 2_u8).gradient().as_slice(), [24.0]);
    assert_eq!(power_at(3.0, 2.0).gradient().as_slice(), [24.0, 18.0]);
}

#[test]
fn a_converted_parameter_may_be_skipped() {
    assert_eq!(Sample(2_u8).scaled_at(5.0, 3).gradient().as_slice(), [6.0]);
    assert_eq!(Sample(2.0).scaled_at(5.0, 3.0).gradient().as_slice(), [15.0, 6.0]);
}

#[differentiate]
fn product(a: Inches, b: Inches) -> f64 {
    a.0 * b.0
}

#[differentiate]
fn against_yard(length: Inches) -> f64 {
    let yard = Feet(3.0).into();
    product(length, yard) + yard.0
}

#[test]
fn a_later_call_decides_the_type_of_a_converted_constant() {
    assert_eq!(against_yard_at(Inches(1.0)).gradient()[0], 36.0);
}

#[differentiate]
trait Signal<T> {
    fn level(&self, time: T) -> f64;
}

#[derive(Clone, Differentiable)]
struct Ramp(f64);

#[differentiate]
impl Signal<f64> for Ramp {
    fn level(&self, time: f64) -> f64 {
        self.0 * time
    }
}

#[differentiate]
impl<T, S: Signal<T> + ?Sized> Signal<T> for Box<S> {
    fn level(&self, time: T) -> f64 {
        S::level(self, time)
    }
}

#[derive(Clone, Differentiable)]
struct Squared<S>(S, f64);

#[differentiate]
impl<S: Signal<f64>> Signal<f64> for Squared<S> {
    fn level(&self, time: f64) -> f64 {
        self.0.level(time).powi(2) * self.1
    }
}

#[differentiate]
impl<S: Signal<f64>> Squared<S> {
    fn input(&self, time: f64) -> f64 {
        self.0.level(time)
    }
}

#[test]
fn a_wrapper_calls_through_a_bound_with_a_float_argument() {
    let signal = Squared(Box::new(Ramp(2.0)), 1.0);
    assert_eq!(signal.level_at(3.0).gradient().as_slice(), [36.0, 36.0, 24.0]);
    assert_eq!(signal.input_at(3.0).gradient().as_slice(), [3.0, 0.0, 2.0]);
}
