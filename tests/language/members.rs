//! What a marked impl or trait may hold: calls of macros, generic associated types, closures and borrowed results.

use crate::assert_gradient;
use adgen::{Differentiable, differentiate};
use num_traits::Float;

#[derive(Clone, Copy, Differentiable)]
struct Pair<T = f64>(T, T);

#[differentiate]
impl std::ops::Mul for Pair {
    type Output = Pair;

    fn mul(self, other: Pair) -> Pair {
        Pair(self.0 * other.1, self.1 + other.0)
    }
}

#[differentiate]
fn by_a_default(x: &[f64]) -> f64 {
    (Pair(x[0], x[1]) * Pair(x[0], x[1])).0
}

#[test]
fn an_impl_may_leave_out_a_default_float() {
    assert_gradient!(by_a_default_at, [3.0, 5.0], [5.0, 3.0]);
}

#[derive(Clone, Differentiable)]
struct Tank {
    levels: [f64; 2],
}

macro_rules! gauges {
    ($($name:ident: $at:expr),*) => { $(
        fn $name(&self) -> f64 {
            self.levels[$at]
        }
    )* };
}

macro_rules! provided {
    ($name:ident) => {
        fn $name(&self) -> f64 {
            self.lower() * self.lower()
        }
    };
}

#[differentiate]
trait Gauged {
    fn lower(&self) -> f64;
    provided!(squared);
}

#[differentiate]
impl Gauged for Tank {
    gauges!(lower: 0);
}

#[differentiate]
impl Tank {
    gauges!(upper: 1);

    fn fill(&mut self, rate: f64) -> Result<&[f64], &'static str> {
        self.levels[0] += rate * rate;
        if rate < 0.0 { Err("it drains") } else { Ok(&self.levels) }
    }
}

#[differentiate]
fn by_macros(x: &[f64]) -> f64 {
    let tank = Tank { levels: [x[0], x[1]] };
    tank.squared() * tank.upper()
}

#[test]
fn the_crates_macros_may_declare_members() {
    assert_gradient!(by_macros_at, [3.0, 5.0], [30.0, 9.0]);
}

#[differentiate]
impl<T: Float> Pair<T> {
    fn swapped(&mut self, by: T) -> &Self {
        *self = Pair(self.1 * by, self.0);
        self
    }
}

#[test]
fn a_driver_reads_a_borrowed_result() {
    let mut tank = Tank { levels: [1.0, 2.0] };
    assert_eq!(tank.fill_at(3.0).of(&["result"]).wrt(&["rate"]).jacobian().unwrap().as_slice(), [6.0, 0.0]);
    assert_eq!(tank.fill_at(-1.0).jacobian().unwrap_err(), "it drains");
    assert_eq!(Pair(2.0, 7.0).swapped_at(3.0).of(&["result"]).wrt(&["by"]).jacobian().as_slice(), [7.0, 0.0]);
}

#[differentiate]
trait Rows {
    type Row;

    fn top(&self) -> Self::Row;
}

#[derive(Clone, Differentiable)]
struct Weighted<T>(T, f64);

#[differentiate]
impl<T: Float> Rows for Pair<T> {
    type Row = [T; 2];

    fn top(&self) -> Self::Row {
        [self.0 * self.1, self.1]
    }
}

#[differentiate]
impl<T: Copy> Rows for Weighted<T> {
    type Row = Weighted<T>;

    fn top(&self) -> Weighted<T> {
        Weighted(self.0, 2.0 * self.1)
    }
}

#[differentiate]
impl Rows for Tank {
    type Row = Vec<f64>;

    fn top(&self) -> Vec<f64> {
        vec![self.levels[1]]
    }
}

#[differentiate]
fn top_of<R: Rows>(rows: &R) -> R::Row {
    rows.top()
}

#[differentiate]
fn by_rows(x: &[f64]) -> f64 {
    top_of(&Pair(x[0], x[1]))[0] + Weighted(x[0], x[1]).top().1 + top_of(&Tank { levels: [x[1], x[0]] })[0]
}

#[test]
fn an_associated_type_may_hold_the_impls_parameter() {
    // a b + 2 b + a
    assert_gradient!(by_rows_at, [3.0, 5.0], [6.0, 5.0]);
}

#[differentiate]
trait Sample<T> {
    fn sample<F: Fn(T) -> T>(&self, curve: F) -> T;
    fn each(&self, visit: impl FnMut(T));
}

#[differentiate]
impl Sample<f64> for Tank {
    fn sample<F>(&self, curve: F) -> f64
    where
        F: Fn(f64) -> f64,
    {
        curve(self.levels[0]) + curve(1.0)
    }

    fn each(&self, mut visit: impl FnMut(f64)) {
        visit(self.levels[1]);
    }
}

#[differentiate]
fn by_closures(x: &[f64]) -> f64 {
    let tank = Tank { levels: [x[0], x[1]] };
    let mut total = tank.sample(|level| level * x[1]);
    tank.each(|level| total += level);
    total
}

#[test]
fn a_closure_may_take_the_traits_parameter() {
    // (a + 1) b + b
    assert_gradient!(by_closures_at, [3.0, 5.0], [5.0, 5.0]);
}

struct Settings {
    gain: f64,
}

#[differentiate]
fn with_statics(x: &[f64]) -> f64 {
    use std::f64::consts::*;
    use std::str::FromStr as _;
    use std::sync::LazyLock;

    const DIGIT: u8 = 4;
    fn gain() -> f64 {
        0.5
    }
    static PARSED: LazyLock<f64> = LazyLock::new(|| f64::from_str(&format!("{DIGIT}")).unwrap());
    static SETTINGS: LazyLock<Settings> = LazyLock::new(|| Settings { gain: gain() * TAU });
    x[0] * *PARSED + x[1] * SETTINGS.gain / PI
}

#[test]
fn a_static_keeps_what_its_body_imports() {
    assert_gradient!(with_statics_at, [3.0, 5.0], [4.0, 1.0]);
}
