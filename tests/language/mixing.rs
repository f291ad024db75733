//! Plain values and plain code in the middle of differentiated code.

use crate::assert_gradient;
use adgen::{Differentiable, differentiate};
use num_traits::Float;

#[derive(Clone, Differentiable)]
struct Row {
    cells: Vec<f64>,
    width: usize,
}

impl Row {
    fn of_ones(width: usize) -> Self {
        Self { cells: vec![1.0; width], width }
    }

    fn cell(&self, at: usize) -> f64 {
        self.cells[at - 1]
    }
}

#[derive(Differentiable)]
struct Sheet {
    top: Row,
}

#[differentiate]
impl Row {
    fn scale_first(&mut self, by: f64) {
        self.cells[0] *= by;
    }
}

#[differentiate]
impl Sheet {
    fn whole(&mut self) -> &mut Self {
        self
    }
}

#[differentiate]
fn with_sizes(x: &[f64]) -> f64 {
    let (given, weights) = (Row { cells: x.to_vec(), width: 2 }, Row::of_ones(2));
    let mut sheet = Sheet { top: Row::of_ones(given.width) };
    sheet.whole().top.scale_first(x[0] * x[1]);
    sheet.top.cells[0] * weights.cell(given.width)
}

#[test]
fn an_integer_of_a_twin_goes_to_unmarked_code() {
    assert_gradient!(with_sizes_at, [2.0, 5.0], [5.0, 2.0]);
}

#[derive(Clone, Copy, PartialEq, Differentiable)]
enum Bound<T> {
    Open,
    At(T),
}

#[differentiate]
trait Limit<T: Float> {
    fn is_met(&mut self, value: T) -> bool;
}

#[differentiate]
impl<T: Float> Limit<T> for T {
    fn is_met(&mut self, value: T) -> bool {
        value > *self
    }
}

#[differentiate]
fn grown<T: Float>(mut value: T, factor: Bound<T>, limit: &mut dyn Limit<T>) -> T {
    assert!(factor != Bound::<_>::Open);
    while let (Bound::At(factor), false) = (factor, limit.is_met(value)) {
        value = value * factor;
    }
    value
}

#[differentiate]
fn growth(x: &[f64]) -> f64 {
    grown(x[0], Bound::At(x[1]), &mut 20.0)
}

#[test]
fn constants_take_their_types_from_generic_code() {
    assert_gradient!(growth_at, [2.0, 5.0], [25.0, 20.0]);
}

fn floor<T: Float>() -> T {
    T::from(0.5).unwrap()
}

#[differentiate]
trait Spread<T> {
    fn spread(self) -> T;
}

#[differentiate]
impl Spread<(f64, f64)> for f64 {
    fn spread(self) -> (f64, f64) {
        (self, self * self)
    }
}

#[differentiate]
fn at_least<T: Float>(value: T) -> (T, Bound<T>) {
    let least = floor();
    (if value < least { -floor::<T>() * least } else { value * least }, Bound::Open)
}

#[differentiate]
fn inferred(x: &[f64]) -> f64 {
    at_least(x[0]).0 * Spread::<(f64, f64)>::spread(x[1]).1
}

#[test]
fn a_type_may_be_inferred_from_later_code_or_named_on_a_trait() {
    assert_gradient!(inferred_at, [2.0, 5.0], [12.5, 10.0]);
}

#[differentiate]
impl Row {
    fn scaled_twice(&self, by: f64) -> Vec<Row> {
        [by, by * by].map(|by| Row { cells: vec![self.cells[0] * by], width: 1 }).into()
    }

    fn values(&self) -> &[f64] {
        &self.cells
    }
}

#[differentiate]
fn through_temporaries(x: &[f64]) -> f64 {
    Row { cells: vec![x[0]], width: 1 }.scaled_twice(x[1])[1].values()[0]
}

#[test]
fn a_result_may_borrow_from_a_part_of_a_temporary() {
    assert_gradient!(through_temporaries_at, [2.0, 5.0], [25.0, 20.0]);
}

#[derive(Debug, PartialEq)]
struct OutOfRange(f64);

impl OutOfRange {
    fn by(excess: f64) -> Self {
        Self(excess)
    }
}

#[differentiate]
fn arcsine(t: f64) -> Result<f64, OutOfRange> {
    if t > 1.0 { Err(OutOfRange::by(t - 1.0)) } else { Ok(t.asin()) }
}

#[test]
fn an_error_s_constructor_quotes_a_number() {
    assert_eq!(arcsine_at(0.0).gradient().unwrap()[0], 1.0);
    assert_eq!(arcsine_at(3.0).gradient(), Err(OutOfRange(2.0)));
}
