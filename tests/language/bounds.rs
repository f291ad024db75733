//! Generic signatures whose bounds, names or lifetimes the generated items must not take as they stand.

use adgen::{Differentiable, differentiate};
use std::cmp::Ordering;
use std::ops::Mul;

trait Stock {
    fn crates(&self) -> usize;
}

#[derive(Clone, Differentiable)]
struct Pallet;

impl Stock for Pallet {
    fn crates(&self) -> usize {
        4
    }
}

#[differentiate]
fn load<S>(mass: f64, stock: &S) -> f64
where
    S: Stock + ?Sized,
{
    mass * mass * stock.crates() as f64
}

#[differentiate(skip(stock), forward_vector)]
#[allow(clippy::multiple_bound_locations)]
fn freight<S: Stock>(rate: f64, stock: &S) -> f64
where
    S: ?Sized,
{
    rate * stock.crates() as f64
}

#[test]
fn a_where_clause_may_relax_sized() {
    assert_eq!(load_at(3.0, &Pallet).gradient()[0], 24.0);
    assert_eq!(freight_at(3.0, &Pallet as &dyn Stock).gradient()[0], 4.0);
    assert_eq!(g_freight(3.0, 1.0, &Pallet), (12.0, 4.0));
}

#[derive(Clone, Differentiable)]
struct Stage<Source, Mode, Output: Mul<Output = Output> + Copy> {
    source: Source,
    mode: Mode,
    output: Output,
    loss: f64,
}

#[differentiate]
fn delivered(stage: &Stage<f64, f64, f64>) -> f64 {
    stage.source * stage.mode + stage.output * stage.loss
}

#[differentiate]
fn area<Output: Mul<Output = Output> + Copy>(side: Output) -> Output {
    side * side
}

#[test]
fn a_type_parameter_may_be_named_as_a_trait_or_an_associated_type() {
    let stage = Stage { source: 2.0, mode: 3.0, output: 5.0, loss: 7.0 };
    assert_eq!(delivered_at(&stage).gradient().as_slice(), [3.0, 2.0, 7.0, 5.0]);
    assert_eq!(area_at(3.0).gradient()[0], 6.0);
}

#[derive(Clone, Differentiable)]
struct Tile<T> {
    area: T,
}

#[differentiate]
impl<T: Mul<Output = T> + Clone> Tile<T> {
    fn of_sides(width: T, height: T) -> Self {
        Self { area: width * height }
    }
}

#[differentiate]
fn square_tile(side: f64) -> f64 {
    Tile::of_sides(side, side).area
}

#[test]
fn a_constructor_of_a_generic_type_needs_no_float_bound() {
    assert_eq!(Tile::<f64>::of_sides_at(2.0, 5.0).gradient().as_slice(), [5.0, 2.0]);
    assert_eq!(square_tile_at(3.0).gradient()[0], 6.0);
}

#[derive(Differentiable)]
struct Survey<'a, T> {
    depths: &'a [f64],
    #[differentiable(skip)]
    sites: &'a [T],
}

#[differentiate]
#[allow(elided_lifetimes_in_paths)]
fn volume<T: Clone>(area: f64, survey: &Survey<T>) -> f64 {
    area * survey.depths[0] * survey.sites.len() as f64
}

#[differentiate]
fn dredged(area: f64, depths: &[f64]) -> f64 {
    volume(area, &Survey { depths, sites: &['n', 's'] })
}

#[test]
fn a_generic_parameter_may_hide_a_lifetime() {
    assert_eq!(dredged_at(5.0, &[3.0]).gradient().as_slice(), [6.0, 10.0]);
}

#[derive(Clone, Copy, Differentiable)]
struct Feet(f64);

#[derive(Clone, Copy, Differentiable)]
struct Inches(f64);

#[differentiate]
impl From<Feet> for Inches {
    fn from(feet: Feet) -> Self {
        Self(12.0 * feet.0)
    }
}

#[differentiate]
fn square_inches<L>(side: L) -> f64
where
    Inches: From<L>,
{
    let side = Inches::from(side);
    side.0 * side.0
}

#[differentiate]
fn two_boards(side: f64) -> f64 {
    square_inches(Feet(side)) + square_inches(Inches(side))
}

#[test]
fn a_derived_type_may_be_bounded_by_a_conversion() {
    assert_eq!(square_inches_at(Feet(2.0)).gradient()[0], 576.0);
    assert_eq!(two_boards_at(2.0).gradient()[0], 580.0);
}

#[differentiate]
trait Length {
    fn inches(&self) -> f64;
}

#[differentiate]
impl Length for Feet {
    fn inches(&self) -> f64 {
        12.0 * self.0
    }
}

#[differentiate]
impl<L: Length> PartialEq<L> for Feet {
    fn eq(&self, other: &L) -> bool {
        self.inches() == other.inches()
    }
}

#[differentiate]
impl<L: Length> PartialOrd<L> for Feet {
    fn partial_cmp(&self, other: &L) -> Option<Ordering> {
        self.inches().partial_cmp(&other.inches())
    }
}

#[differentiate]
fn clearance(door: Feet, hall: Feet) -> f64 {
    if door < hall { door.inches() } else { hall.inches() }
}

#[test]
fn a_comparison_with_any_type_of_a_trait_covers_the_type_itself() {
    assert_eq!(clearance_at(Feet(7.0), Feet(9.0)).gradient().as_slice(), [12.0, 0.0]);
    assert_eq!(clearance_at(Feet(9.0), Feet(7.0)).gradient().as_slice(), [0.0, 12.0]);
}

macro_rules! lengths {
    ($($name:ident $inches:literal)*) => { $(
        #[derive(Clone, Differentiable)]
        struct $name(f64);

        #[differentiate]
        impl Length for $name {
            fn inches(&self) -> f64 {
                $inches * self.0
            }
        }

        #[differentiate]
        impl<L: Length> PartialEq<L> for $name {
            fn eq(&self, other: &L) -> bool {
                self.inches() == other.inches()
            }
        }
    )* };
}

lengths!(Yards 36.0 Hands 4.0);

#[differentiate]
fn shorter(door: Feet, rug: Yards) -> f64 {
    if rug == Hands(9.0) || door < rug { door.inches() } else { rug.inches() }
}

#[test]
fn a_comparison_with_any_type_of_a_trait_takes_another_type_and_may_stand_in_a_macro() {
    assert_eq!(shorter_at(Feet(5.0), Yards(2.0)).gradient().as_slice(), [12.0, 0.0]);
    assert_eq!(shorter_at(Feet(7.0), Yards(2.0)).gradient().as_slice(), [0.0, 36.0]);
    assert_eq!(shorter_at(Feet(7.0), Yards(1.0)).gradient().as_slice(), [12.0, 0.0]);
}

#[differentiate]
trait Checked: Copy {
    fn unwrap(self) -> f64;
}

#[derive(Clone, Copy, Differentiable)]
struct Depth(f64);

#[differentiate]
impl Checked for Depth {
    fn unwrap(self) -> f64 {
        assert!(self.0 >= 0.0);
        2.0 * self.0
    }
}

#[differentiate]
fn depth(x: f64) -> Option<Depth> {
    (x < 9.0).then_some(Depth(x * x))
}

#[differentiate]
fn sounded(x: f64) -> Option<f64> {
    let (found, wrapped) = (depth(x)?, depth(x));
    let lent = &wrapped;
    Some(found.unwrap() + wrapped.unwrap().0 + lent.unwrap().0)
}

#[test]
fn a_variable_may_have_an_unwrap_of_its_own() {
    assert_eq!(sounded_at(3.0).gradient().unwrap()[0], 24.0);
}
