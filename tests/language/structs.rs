//! `#[derive(Differentiable)]`.

use crate::{assert_close, assert_gradient};
use adgen::{Differentiable, Shadow, differentiate};
use nalgebra::Vector2;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Unit {
    Metre,
}

#[derive(Clone, Debug, PartialEq, Differentiable)]
enum Law {
    Rigid,
    Linear(f64),
    Cubic { linear: f64, cubic: f64 },
}

#[derive(Clone, Debug, PartialEq, Differentiable)]
struct Spring {
    name: String,
    law: Law,
    anchor: Vector2<f64>,
    #[differentiable(skip)]
    scale: f64,
    #[differentiable(skip)]
    unit: Unit,
}

#[differentiate(forward_vector, reverse)]
fn energy(spring: &Spring, y: f64) -> f64 {
    use Law::*;
    let stretch = spring.scale * (y - spring.anchor.y);
    match spring.law {
        Rigid => 0.0,
        Linear(k) => k * stretch,
        Cubic { linear, cubic } => linear * stretch + cubic * stretch.powi(3),
    }
}

fn spring(law: Law) -> Spring {
    Spring { name: "left".into(), law, anchor: Vector2::new(9.0, 1.0), scale: 2.0, unit: Unit::Metre }
}

#[test]
fn a_gradient_is_read_by_field_name() {
    let spring = spring(Law::Cubic { linear: 3.0, cubic: 0.5 });
    let (mut spring_b, mut y_b): (Shadow<Spring, f64>, _) = (spring.shadow(0.0), 0.0);
    energy_b(&spring, &mut spring_b, 2.0, &mut y_b, 1.0);
    assert_eq!((spring_b.anchor, y_b), (Vector2::new(0.0, -18.0), 18.0));
    let Shadow::<Law, f64>::Cubic { linear, cubic } = spring_b.law else { panic!("{spring_b:?}") };
    assert_eq!((linear, cubic), (2.0, 8.0));
}

#[test]
fn columns_are_the_present_variant_and_no_skipped_field() {
    assert_close(energy_at(&spring(Law::Linear(3.0)), 2.0).gradient().as_slice(), &[2.0, 0.0, -6.0, 6.0]);
    assert_eq!(energy_at(&spring(Law::Rigid), 2.0).gradient().len(), 3);
}

#[differentiate(forward_vector)]
fn stiffened(k: f64) -> Spring {
    Spring { law: Law::Linear(k * k), scale: k, ..spring(Law::Rigid) }
}

#[differentiate]
fn through_a_skipped_field(x: &[f64]) -> f64 {
    energy(&stiffened(x[0]), 2.0)
}

#[test]
fn a_result_can_be_a_struct_and_a_skipped_field_is_followed() {
    let (value, tangent) = g_stiffened(3.0, 1.0);
    assert_eq!(value, stiffened(3.0));
    assert!(matches!(tangent.law, Shadow::<Law, f64>::Linear(6.0)));
    assert_gradient!(through_a_skipped_field_at, [2.0], [12.0]);
}

/// Its order is the reverse of its number's, and its default is not zero.
#[derive(Clone, Copy, PartialEq, Differentiable)]
struct Cost(f64);

impl Default for Cost {
    fn default() -> Self {
        Cost(4.0)
    }
}

impl PartialOrd for Cost {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        other.0.partial_cmp(&self.0)
    }
}

#[differentiate]
fn by_own_impls(x: &[f64]) -> f64 {
    let mut costs = [Cost(x[0]), Cost(x[1])];
    let taken = std::mem::take(&mut costs[1]);
    if costs[0] < taken { costs[1].0 * costs[0].0 } else { taken.0 }
}

#[test]
fn a_twin_asks_the_types_own_impls() {
    assert_gradient!(by_own_impls_at, [3.0, 1.0], [4.0, 0.0]);
}

struct Generator(u32);

#[derive(Differentiable)]
struct Walk<'a> {
    steps: &'a [f64],
    position: f64,
    #[differentiable(skip)]
    generator: Generator,
}

impl Generator {
    fn draw(&mut self) -> f64 {
        self.0 += 1;
        f64::from(self.0)
    }
}

fn start(steps: &[f64]) -> Walk<'_> {
    Walk { steps, position: 0.0, generator: Generator(0) }
}

#[differentiate]
fn walked(x: &[f64]) -> f64 {
    let mut walk = start(&[1.0, 10.0]);
    for (at, v) in x.iter().enumerate() {
        walk.position += v * walk.steps[at] * walk.generator.draw();
    }
    walk.position
}

#[test]
fn a_constant_that_borrows_and_cannot_be_cloned_is_lifted() {
    assert_gradient!(walked_at, [1.0, 1.0], [1.0, 20.0]);
}

#[derive(Debug, PartialEq, Differentiable)]
enum Fault {
    Negative(f64),
}

#[differentiate(forward_vector)]
fn checked(x: f64) -> Result<f64, Fault> {
    if x < 0.0 { Err(Fault::Negative(x)) } else { Ok(x * x) }
}

#[test]
fn an_error_can_carry_a_differentiated_value() {
    assert_eq!((g_checked(3.0, 1.0), g_checked(-3.0, 1.0)), (Ok((9.0, 6.0)), Err(Fault::Negative(-3.0))));
    assert_eq!(checked_at(-3.0).gradient(), Err(Fault::Negative(-3.0)));
}

#[derive(Clone, Copy, Debug, Differentiable)]
struct Lent<'a> {
    numbers: &'a [f64],
}

#[derive(Clone, Differentiable)]
struct Lenders<'a, 'b> {
    first: Lent<'a>,
    second: Lent<'b>,
}

#[derive(Differentiable)]
struct Buffers<'a, 'b> {
    from: &'a mut [f64],
    to: &'b mut [f64],
}

#[derive(Differentiable)]
struct Window<'a, T: num_traits::Float> {
    items: &'a [T],
}

#[differentiate]
fn through_lenders(x: &[f64]) -> f64 {
    let (mut from, mut to) = ([x[1] * x[1]], [0.0]);
    let buffers = Buffers { from: &mut from, to: &mut to };
    buffers.to[0] = 2.0 * buffers.from[0];
    let lenders = Lenders { first: Lent { numbers: x }, second: Lent { numbers: &to } };
    let window = Window { items: lenders.clone().first.numbers };
    window.items[0] * lenders.second.numbers[0]
}

#[test]
fn fields_may_differ_only_in_their_lifetimes() {
    assert_gradient!(through_lenders_at, [2.0, 3.0], [18.0, 24.0]);
}

#[derive(Clone, Differentiable)]
pub enum Section {
    Rod(f64),
    Tube { bore: f64, outer: f64 },
    Wire,
}

mod importing {
    use super::Section::{self, Rod, Tube, Wire};

    #[adgen::differentiate]
    fn area(section: Section) -> f64 {
        match section {
            Rod(radius) => radius * radius,
            Tube { bore, outer } => outer * outer - bore * bore,
            Wire => 0.0,
        }
    }

    #[adgen::differentiate]
    pub fn areas(x: &[f64]) -> f64 {
        area(Rod(x[0])) + area(Tube { bore: x[0], outer: x[1] }) * 2.0 + area(Wire)
    }
}

#[test]
fn a_module_may_import_the_variants() {
    assert_gradient!(importing::areas_at, [1.0, 3.0], [-2.0, 12.0]);
}

#[derive(Clone, Differentiable)]
pub enum Hollow {
    Rod(f64),
    Pipe(f64),
}

#[differentiate]
impl Hollow {
    fn wall(&self) -> f64 {
        match self {
            Self::Rod(size) => 10.0 * size,
            Self::Pipe(size) => 100.0 * size,
        }
    }
}

#[differentiate]
impl Section {
    fn wall(&self) -> f64 {
        if let Self::Rod(size) = self { *size } else { 0.0 }
    }
}

mod namesakes {
    use super::Hollow::{Pipe, Rod as Tube};
    use super::Section::Rod;

    // With `once`, no value check stands behind the choice.
    #[adgen::differentiate(once)]
    pub fn walls(x: &[f64]) -> f64 {
        let inner = {
            use super::Hollow::Rod;
            Rod(x[3]).wall()
        };
        Rod(x[0]).wall() + Tube(x[1]).wall() + Pipe(x[2]).wall() + inner
    }
}

#[test]
fn a_bare_variant_is_the_one_that_its_scope_imports() {
    assert_eq!(namesakes::walls_at(&[1.0; 4]).gradient().as_slice(), [1.0, 10.0, 100.0, 10.0]);
}
