//! The shapes of types that `#[derive(Differentiable)]` accepts.

use crate::{assert_close, assert_gradient};
use adgen::{Differentiable, differentiate};
use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::time::Duration;

#[derive(Clone, Copy)]
enum Side {
    Left,
    Right,
}

#[derive(Clone, Copy)]
#[repr(C)]
enum Parity {
    Odd = 1,
    Even = 2,
}

#[derive(Clone, Copy, Differentiable)]
struct Nothing;

#[derive(Clone, Copy, Differentiable)]
enum Order {
    First = 1,
    Second,
}

#[derive(Clone, Differentiable)]
#[repr(C)]
struct Settings<'a> {
    gain: f64,
    side: Side,
    sides: Vec<Option<Side>>,
    parity: Parity,
    window: Range<usize>,
    powers: HashMap<String, i32>,
    used: BTreeSet<usize>,
    pause: Duration,
    label: Cow<'a, str>,
    nothing: Nothing,
    order: Order,
}

fn settings(gain: f64) -> Settings<'static> {
    Settings {
        gain,
        side: Side::Left,
        sides: vec![None, Some(Side::Right)],
        parity: Parity::Even,
        window: 1..3,
        powers: HashMap::from([("cube".to_owned(), 3)]),
        used: BTreeSet::from([0]),
        pause: Duration::from_secs(5),
        label: Cow::Borrowed("cube"),
        nothing: Nothing,
        order: Order::Second,
    }
}

#[differentiate]
fn response(settings: &Settings<'_>) -> f64 {
    let sign = match (settings.side, settings.sides[1], settings.parity, settings.order) {
        (Side::Left, Some(Side::Right), Parity::Even, Order::Second) => 1.0,
        _ => -1.0,
    };
    let count = (settings.window.len() + settings.used.len()) as f64;
    sign * count * settings.pause.as_secs_f64() * settings.gain.powi(settings.powers[&*settings.label])
}

#[differentiate]
fn response_of_square(x: &[f64]) -> f64 {
    response(&Settings { gain: x[0] * x[0], parity: Parity::Odd, order: Order::First, ..settings(0.0) })
}

#[test]
fn a_field_without_real_numbers_needs_no_derive() {
    assert_close(response_at(&settings(2.0)).gradient().as_slice(), &[180.0]);
    assert_gradient!(response_of_square_at, [1.0], [-90.0]);
}

#[derive(Clone, Differentiable)]
struct Series<T> {
    terms: Vec<T>,
}

#[derive(Differentiable)]
struct Term<'a, T> {
    series: &'a Series<T>,
    at: usize,
}

#[derive(Differentiable)]
struct Weighted<'a, T: Clone + 'a> {
    term: Term<'a, T>,
    weight: &'a f64,
}

#[derive(Differentiable)]
struct Row<'a> {
    entries: &'a [f64],
}

#[derive(Differentiable)]
struct Rows<'s, 'a> {
    rows: &'s [Row<'a>],
}

#[differentiate]
fn through_views(x: &[f64]) -> f64 {
    let series = Series { terms: vec![x[0], x[0] * x[1]] };
    let weighted = Weighted { term: Term { series: &series, at: 1 }, weight: &x[1] };
    let rows = [Row { entries: x }];
    let all = Rows { rows: &rows };
    weighted.weight * weighted.term.series.terms[weighted.term.at] + all.rows[0].entries[0]
}

#[differentiate]
fn of_term(term: &Term<'_, f64>) -> f64 {
    term.series.terms[term.at].powi(2)
}

#[test]
fn a_field_may_borrow_a_generic_or_a_borrowing_type() {
    assert_gradient!(through_views_at, [2.0, 3.0], [10.0, 12.0]);
    let series = Series { terms: vec![2.0, 3.0] };
    assert_close(of_term_at(&Term { series: &series, at: 1 }).gradient().as_slice(), &[0.0, 6.0]);
}

#[derive(Clone, Copy, Differentiable)]
struct Interval<T = f64, const OPEN: bool = false> {
    low: T,
    high: T,
}

#[derive(Clone, Copy, Differentiable)]
struct Scaled<T: Copy = f32> {
    value: T,
    scale: f64,
}

#[differentiate]
fn width(interval: &Interval, scaled: Scaled<f64>) -> f64 {
    (interval.high - interval.low) * scaled.value * scaled.scale
}

#[differentiate]
fn through_defaults(x: &[f64]) -> f64 {
    let interval: Interval = Interval { low: x[0], high: x[0] * x[1] };
    width(&interval, Scaled { value: x[1], scale: 2.0 })
}

#[test]
fn a_type_parameter_may_have_a_default() {
    assert_gradient!(through_defaults_at, [2.0, 3.0], [12.0, 20.0]);
}

/// A measurement's error, and no failure.
#[derive(Clone, Copy, Differentiable)]
struct Error {
    bias: f64,
    spread: f64,
}

#[differentiate]
impl Error {
    fn new(bias: f64) -> Self {
        Error { bias, spread: 2.0 * bias }
    }

    fn square(&self) -> f64 {
        self.bias.powi(2) + self.spread.powi(2)
    }
}

#[differentiate]
fn mean_square(x: &[f64]) -> f64 {
    Error::new(x[0]).square()
}

#[test]
fn a_type_may_be_called_error() {
    assert_gradient!(mean_square_at, [3.0], [30.0]);
}

const UNIT: Error = Error { bias: 1.0, spread: 3.0 };
static TABLE: [Error; 2] = [UNIT, Error { bias: 0.0, spread: 2.0 }];

impl Error {
    const NONE: Self = Self { bias: 0.0, spread: 0.0 };
}

#[differentiate]
fn from_constants(x: &[f64]) -> f64 {
    let mut total = Error::NONE;
    total.bias += x[0] * UNIT.square();
    let other = if x[0] > 0.0 { Error { bias: x[1], ..TABLE[1] } } else { UNIT };
    total.square() + other.square()
}

#[test]
fn a_constant_of_a_derived_type_is_lifted() {
    assert_gradient!(from_constants_at, [2.0, 3.0], [400.0, 6.0]);
}

#[derive(Differentiable)]
struct Tank {
    level: f64,
    area: f64,
}

#[differentiate]
impl Tank {
    fn filled(&self, volume: f64) -> Self {
        Self { level: self.level + volume / self.area, ..*self }
    }
}

#[differentiate(skip(fixed))]
fn stored(x: &[f64], fixed: &Tank) -> f64 {
    let own = Tank { level: x[0], area: x[1] }.filled(4.0);
    let other = Tank { level: x[0], ..*fixed };
    let emptied = Tank { level: 0.0, ..own };
    own.level * emptied.area + other.level * other.area
}

#[test]
fn the_rest_of_a_literal_may_be_borrowed() {
    let fixed = Tank { level: 0.0, area: 5.0 };
    assert_close(stored_at(&[2.0, 3.0], &fixed).gradient().as_slice(), &[8.0, 2.0]);
}

#[differentiate(name = product)]
fn product_of_terms(series: &Series<f64>) -> f64 {
    series.terms[0] * series.terms[1]
}

#[differentiate]
fn through_renamed(x: &[f64]) -> f64 {
    product_of_terms(&Series { terms: x.to_vec() })
}

#[test]
fn a_function_that_is_found_by_name_may_take_a_private_type() {
    assert_gradient!(through_renamed_at, [2.0, 3.0], [3.0, 2.0]);
}

trait Arithmetic: num_traits::Float {}
impl<T: num_traits::Float> Arithmetic for T {}

#[derive(Clone, Copy, Differentiable)]
struct Stepper<T: Arithmetic> {
    step: T,
    side: Side,
    order: Order,
}

impl<T: Arithmetic> Stepper<T> {
    fn error(&self) -> T {
        if matches!(self.side, Side::Left) { self.step.powi(self.order as i32) } else { self.step }
    }
}

#[differentiate]
trait ForceField {
    fn force(&self) -> f64;
}

#[differentiate]
impl ForceField for Tank {
    fn force(&self) -> f64 {
        self.level * self.area
    }
}

#[derive(Differentiable)]
struct Doubled<F: ForceField>(F);

trait Basis {}
struct Laboratory;
impl Basis for Laboratory {}

#[derive(Differentiable)]
struct Place<T, B>(T, std::marker::PhantomData<B>);

#[derive(Differentiable)]
struct Segment<B: Basis, T>([Place<T, B>; 2]);

#[differentiate]
fn of_parameters(stepper: &Stepper<f64>, field: &Doubled<Tank>, segment: &Segment<Laboratory, f64>) -> f64 {
    stepper.error() + 2.0 * field.0.force() + segment.0[1].0 - segment.0[0].0
}

#[test]
fn a_parameter_is_a_number_a_model_or_a_label_whatever_its_bound_is_called() {
    let stepper = Stepper { step: 3.0, side: Side::Left, order: Order::Second };
    let field = Doubled(Tank { level: 4.0, area: 5.0 });
    let segment = Segment([0.0, 1.0].map(|at| Place(at, std::marker::PhantomData)));
    assert_close(of_parameters_at(&stepper, &field, &segment).gradient().as_slice(), &[6.0, 10.0, 8.0, -1.0, 1.0]);
}

#[differentiate]
trait Fit {
    type ErrorVector;
    type Error;

    fn errors(&self, x: f64) -> Result<Self::ErrorVector, Self::Error>;
}

#[differentiate]
impl Fit for Tank {
    type ErrorVector = [f64; 2];
    type Error = std::fmt::Error;

    fn errors(&self, x: f64) -> Result<[f64; 2], std::fmt::Error> {
        Ok([x - self.level, x * self.area])
    }
}

#[differentiate]
fn misfit(x: &[f64]) -> f64 {
    let errors = Tank { level: x[0], area: 3.0 }.errors(x[1]).unwrap();
    errors[0] + errors[1]
}

#[test]
fn only_the_error_of_a_result_stays_plain() {
    assert_gradient!(misfit_at, [1.0, 2.0], [-1.0, 4.0]);
}
