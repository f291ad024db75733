//! Derived types whose `Clone`, `Drop`, `Index` or comparisons are written by hand.

use crate::{assert_close, assert_gradient, refusal};
use adgen::{Differentiable, differentiate};
use std::cell::Cell;
use std::ops::{Deref, Index};

/// A copy starts without the cache, and with its counter at 0.
#[derive(Differentiable)]
struct Cached {
    value: f64,
    cache: Option<f32>,
    uses: i32,
}

impl Clone for Cached {
    fn clone(&self) -> Self {
        assert!(self.value <= 1.0);
        Self { value: self.value, cache: self.cache.map(|_| 0.0), uses: 0 }
    }
}

#[differentiate]
fn from_cached(x: &[f64]) -> f64 {
    let cache = if x[0] > 0.0 { None } else { Some(x[1] as f32) };
    let copies = vec![Cached { value: x[0], cache, uses: 1 }; 2];
    copies[0].value.powi(3 + copies[0].uses) + copies[0].cache.map_or(0.0, |it| it as f64)
}

#[test]
fn an_unmarked_clone_is_run_and_must_copy_every_number() {
    assert_gradient!(from_cached_at, [1.0, 0.0], [3.0, 0.0]);
    let message = refusal(|| drop(from_cached_at(&[-1.0, 0.0]).gradient()));
    assert!(message.starts_with("adgen: the `clone` of") && message.contains("Cached"), "{message}");
}

#[derive(Differentiable)]
struct Mirrored<T>(T, T, f64);

impl<T: Clone> Clone for Mirrored<T> {
    fn clone(&self) -> Self {
        Self(self.1.clone(), self.0.clone(), self.2)
    }
}

#[differentiate]
fn from_mirrored(x: &[f64]) -> f64 {
    Mirrored(x[0], x[1], 1.0).clone().0
}

#[test]
fn a_clone_that_exchanges_equal_numbers_is_refused() {
    assert!(refusal(|| drop(from_mirrored_at(&[1.0, 1.0]).gradient())).contains("Mirrored"));
}

#[derive(Differentiable)]
struct Lent<'a>(&'a [f64]);

impl Copy for Lent<'_> {}

impl Clone for Lent<'_> {
    fn clone(&self) -> Self {
        *self
    }
}

#[differentiate]
fn from_lent(x: &[f64]) -> f64 {
    let copies = [Lent(x)].to_vec();
    copies[0].0[0] * copies[0].0[1]
}

#[test]
fn a_type_that_borrows_may_clone_by_its_copy() {
    assert_gradient!(from_lent_at, [2.0, 3.0], [3.0, 2.0]);
}

#[derive(Differentiable)]
struct Backwards(Vec<f64>);

#[differentiate]
impl Deref for Backwards {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

#[differentiate]
impl Index<usize> for Backwards {
    type Output = f64;

    fn index(&self, at: usize) -> &f64 {
        &self.0[self.0.len() - 1 - at]
    }
}

#[derive(Differentiable)]
struct Forwards(Vec<f64>);

#[differentiate]
impl Deref for Forwards {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

#[differentiate]
fn indexed(x: &[f64]) -> f64 {
    Backwards(x.to_vec())[0].powi(2) + Forwards(x.to_vec())[0]
}

#[test]
fn a_types_own_index_comes_before_that_of_its_target() {
    assert_gradient!(indexed_at, [2.0, 3.0], [1.0, 6.0]);
}

/// `<` has a margin, which `partial_cmp` lacks.
#[derive(PartialEq, Differentiable)]
struct Rough(f64);

impl PartialOrd for Rough {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        self.0.partial_cmp(&other.0)
    }

    fn lt(&self, other: &Self) -> bool {
        self.0 + 0.5 < other.0
    }
}

#[differentiate]
fn roughly_least(x: &[f64]) -> f64 {
    if Rough(x[0]) < Rough(x[1] + 0.25) { x[0] } else { x[1] }
}

#[test]
fn each_comparison_is_the_types_own() {
    assert_gradient!(roughly_least_at, [1.0, 1.0], [0.0, 1.0]);
}

struct Generator(u32);

/// A copy is at rest. Its generator cannot be cloned.
#[derive(Differentiable)]
struct Body<T> {
    place: T,
    speed: f64,
    #[differentiable(skip)]
    generator: Generator,
}

#[differentiate]
impl<T: Clone> Clone for Body<T> {
    fn clone(&self) -> Self {
        Self { place: self.place.clone(), speed: 0.0, generator: Generator(self.generator.0 + 1) }
    }
}

#[derive(Differentiable)]
struct Halving(f64);

mod elsewhere {
    #[adgen::differentiate]
    impl Clone for super::Halving {
        fn clone(&self) -> Self {
            Self(0.5 * self.0)
        }
    }
}

#[derive(Clone, Differentiable)]
struct Holder(Vec<Halving>);

#[differentiate]
fn from_marked_clones(x: &[f64]) -> f64 {
    let body = Body { place: x[0], speed: x[1], generator: Generator(1) }.clone();
    body.place.powi(body.generator.0 as i32) + body.speed + Holder(vec![Halving(x[2])]).clone().0[0].0
}

#[test]
fn a_marked_clone_is_differentiated() {
    assert_gradient!(from_marked_clones_at, [3.0, 0.0, 0.0], [6.0, 0.0, 0.5]);
}

thread_local! {
    static DROPS: Cell<u32> = const { Cell::new(0) };
}

/// Adds its square to the total when it ends.
#[derive(Differentiable)]
struct Pending<'a> {
    amount: f64,
    total: &'a mut f64,
}

#[differentiate]
impl Drop for Pending<'_> {
    fn drop(&mut self) {
        *self.total += self.amount * self.amount;
    }
}

#[derive(Differentiable)]
struct Counted(Vec<f64>);

#[differentiate]
impl Drop for Counted {
    fn drop(&mut self) {
        DROPS.set(DROPS.get() + 1);
    }
}

fn counted() -> Counted {
    DROPS.set(0);
    Counted(vec![2.0])
}

#[differentiate]
fn with_destructors(x: &[f64]) -> f64 {
    let mut total = x[0];
    drop(Pending { amount: x[1], total: &mut total });
    let mut lifted = counted();
    lifted.0[0] *= total;
    let (value, before) = (lifted.0[0], DROPS.get());
    drop(lifted);
    value.powi(10 * before as i32 + DROPS.get() as i32)
}

#[test]
fn a_marked_destructor_runs_once_and_is_differentiated() {
    assert_gradient!(with_destructors_at, [1.0, 3.0], [2.0, 12.0]);
}

#[derive(Differentiable)]
struct Logged(f64);

#[differentiate(skip(self))]
impl Drop for Logged {
    fn drop(&mut self) {
        DROPS.set(DROPS.get() + 1);
    }
}

#[differentiate]
fn of_logged(logged: &Logged) -> f64 {
    logged.0 * logged.0
}

#[test]
fn a_skipped_destructor_does_not_run_for_a_copy() {
    let logged = Logged(3.0);
    assert_close(of_logged_at(&logged).gradient().as_slice(), &[6.0]);
    assert_eq!(DROPS.get(), 0);
}

/// Its `max` is that of each number.
#[derive(PartialEq, PartialOrd, Differentiable)]
struct Corner(f64, f64);

impl Eq for Corner {}

#[allow(clippy::derive_ord_xor_partial_ord)]
impl Ord for Corner {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.total_cmp(&other.0)
    }

    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.max(other.1))
    }
}

#[differentiate]
fn lower_corner(x: &[f64]) -> f64 {
    Corner(1.0, x[0]).min(Corner(0.0, x[1])).1
}

#[differentiate]
fn upper_corner(x: &[f64]) -> f64 {
    Corner(1.0, x[0]).max(Corner(0.0, x[1])).1
}

#[test]
fn a_handwritten_max_is_refused() {
    assert_gradient!(lower_corner_at, [2.0, 3.0], [0.0, 1.0]);
    assert!(refusal(|| drop(upper_corner_at(&[2.0, 3.0]).gradient())).starts_with("adgen: the `Ord::max`"));
}

/// Its `clone_from` takes over the position, and keeps the bias.
#[derive(Differentiable)]
struct Gauge {
    position: f64,
    bias: f64,
}

#[differentiate]
impl Clone for Gauge {
    fn clone(&self) -> Self {
        Self { position: self.position, bias: self.bias }
    }

    fn clone_from(&mut self, source: &Self) {
        self.position = source.position;
    }
}

/// Its unmarked `clone_from` does the same while it is locked.
#[derive(Differentiable)]
struct Dial {
    bias: f64,
    is_locked: bool,
}

impl Clone for Dial {
    fn clone(&self) -> Self {
        Self { bias: self.bias, is_locked: self.is_locked }
    }

    fn clone_from(&mut self, source: &Self) {
        if !self.is_locked {
            self.bias = source.bias;
        }
    }
}

#[differentiate]
fn reading(x: &[f64], is_locked: bool) -> f64 {
    let mut gauges = vec![Gauge { position: 0.0, bias: 0.0 }];
    gauges.clone_from(&vec![Gauge { position: x[0], bias: x[1] }]);
    let mut dial = Dial { bias: 0.0, is_locked };
    dial.clone_from(&Dial { bias: x[2], is_locked });
    gauges[0].position + gauges[0].bias + dial.bias
}

#[test]
fn a_marked_clone_from_is_followed_and_any_other_is_tested() {
    assert_eq!(reading_at(&[0.0; 3], false).gradient().as_slice(), [1.0, 0.0, 1.0]);
    let message = refusal(|| drop(reading_at(&[0.0; 3], true).gradient()));
    assert!(message.starts_with("adgen: the `clone_from` of") && message.contains("Dial"), "{message}");
}

thread_local!(static COPIES: Cell<usize> = const { Cell::new(0) });

#[derive(Differentiable)]
struct Bracket {
    low: f64,
    high: f64,
}

impl Clone for Bracket {
    fn clone(&self) -> Self {
        assert!(1.0 <= self.low && self.low <= self.high);
        COPIES.set(COPIES.get() + 1);
        Self { low: self.low, high: self.high }
    }
}

#[differentiate]
fn span(low: f64, high: f64) -> f64 {
    let bracket = Bracket { low, high }.clone();
    bracket.high - bracket.low
}

#[differentiate(once)]
fn single_span(low: f64, high: f64) -> f64 {
    span(low, high)
}

#[test]
fn a_clone_may_check_its_numbers_and_count_its_calls() {
    assert_eq!(single_span_at(1.0, 2.0).gradient().as_slice(), [-1.0, 1.0]);
    assert_eq!(COPIES.get(), 1);
    assert_eq!(span_at(2.0, 2.0).gradient().as_slice(), [-1.0, 1.0]);
    assert_eq!(span_at(1.0, 1.0).gradient().as_slice(), [-1.0, 1.0]);
}

macro_rules! window {
    ($(#[$attribute:meta])* $name:ident) => {
        $(#[$attribute])*
        #[derive(Differentiable)]
        struct $name<'a>(&'a [f64], f64);
    };
}

window!(
    #[derive(Clone)]
    Window
);

#[differentiate]
fn from_window(x: &[f64]) -> f64 {
    let copy = Window(x, x[0]).clone();
    copy.0[1] * copy.1
}

#[test]
fn a_macro_may_derive_the_clone_of_a_type_that_borrows() {
    assert_gradient!(from_window_at, [2.0, 3.0], [3.0, 2.0]);
}
