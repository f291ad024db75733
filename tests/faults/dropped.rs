//! A number that loses its derivative and comes back is refused. One that does not come back is harmless.

use std::cell::{Cell, RefCell};
use std::fmt::{Display, Write};

use adgen::{Differentiable, differentiate};
use num_traits::Float;

use crate::refusal;

#[track_caller]
fn assert_refused<T>(run: impl FnOnce() -> T) {
    let message = refusal(run);
    assert!(message.contains("lost its derivative"), "{message}");
}

fn through_text<T: Float + Display>(x: T) -> T {
    T::from(format!("{x:.8}").parse::<f64>().unwrap()).unwrap()
}

#[differentiate(forward_vector, reverse)]
fn ratio_by_text(a: f64, b: f64) -> f64 {
    through_text(a) / through_text(b)
}

#[differentiate]
fn square_by_text(x: f64) -> f64 {
    x * through_text(x)
}

#[differentiate]
fn by_format(x: f64) -> f64 {
    let text = format!("{x:e}");
    x * text.parse::<f64>().unwrap()
}

#[derive(Debug, Differentiable)]
struct Level(f64);

fn number_in(text: &str) -> f64 {
    text[6..text.len() - 1].parse().unwrap()
}

#[differentiate]
fn by_debug(x: f64) -> f64 {
    x + number_in(&format!("{:?}", Level(x)))
}

#[test]
fn through_text_that_is_parsed() {
    assert_refused(|| ratio_by_text_at(1.5, 1.5).gradient());
    assert_refused(|| g_ratio_by_text(1.5, 1.0, 2.0, 0.0));
    assert_refused(|| ratio_by_text_b(1.5, &mut 0.0, 2.0, &mut 0.0, 1.0));
    assert_refused(|| by_format_at(1e-20).gradient());
    assert_refused(|| by_debug_at(0.0).gradient());
    assert_refused(|| square_by_text_at(0.0).hessian());
}

#[differentiate]
fn offset_by_text(small: f64, large: f64) -> f64 {
    through_exact_text(small) + large
}

fn through_exact_text<T: Float + Display>(x: T) -> T {
    T::from(x.to_string().parse::<f64>().unwrap()).unwrap()
}

#[differentiate]
fn kept_while_printing(x: f64) -> f64 {
    let mut text = String::new();
    print!("{:.0}", {
        text += &x.to_string();
        &text
    });
    x + text.parse::<f64>().unwrap()
}

#[test]
fn however_small_and_wherever_it_is_formatted() {
    for (small, large) in [(1e-9, 1.0), (-1e-30, 1.0), (1.0, 1e18)] {
        assert_refused(|| offset_by_text_at(small, large).gradient());
    }
    assert_refused(|| kept_while_printing_at(0.3).gradient());
}

#[differentiate(forward_vector, skip(log))]
fn logged(x: f64, log: &mut String) -> f64 {
    write!(log, "{x}").unwrap();
    x * log.len() as f64
}

#[test]
fn a_log_is_harmless_and_is_written_once() {
    let mut log = String::new();
    assert_eq!(logged_at(1.5, &mut log).gradient()[0], 3.0);
    assert_eq!(g_logged(2.5, 1.0, &mut log), (15.0, 6.0));
    assert_eq!(log, "1.52.5");
}

struct TooCold {
    reached: f64,
}

#[differentiate]
fn heat(power: f64) -> Result<f64, TooCold> {
    if power > 10.0 { Ok(power) } else { Err(TooCold { reached: 2.0 * power }) }
}

fn salvaged<T: From<f64>>(outcome: Result<T, TooCold>) -> T {
    outcome.unwrap_or_else(|error| error.reached.into())
}

#[differentiate]
fn reads_the_error(power: f64) -> f64 {
    salvaged(heat(power))
}

#[differentiate]
fn passes_over_the_error(power: f64) -> f64 {
    heat(power).unwrap_or(3.0 * power)
}

#[test]
fn through_an_error_that_unmarked_code_reads() {
    assert_refused(|| reads_the_error_at(1.0).gradient());
    assert_eq!(reads_the_error_at(11.0).gradient()[0], 1.0);
    assert_eq!(passes_over_the_error_at(1.0).gradient()[0], 3.0);
}

#[derive(Default)]
struct Notes {
    seen: RefCell<Vec<f64>>,
}

#[differentiate(wrt(x), partials(x = 3.0 * x * x))]
fn noted_cube(x: f64, notes: &Notes) -> f64 {
    remember(notes, x * x);
    x * x * x
}

fn remember(notes: &Notes, number: f64) {
    notes.seen.borrow_mut().push(number);
}

thread_local!(static LAST: Cell<f64> = const { Cell::new(1.0) });

/// Starts from its last root.
#[differentiate(partials(a = 0.5 / a.sqrt()))]
fn warm_root(a: f64) -> f64 {
    let mut root = LAST.get();
    while (root * root - a).abs() > 1e-10 {
        root = 0.5 * (root + a / root);
    }
    LAST.set(root);
    root
}

#[differentiate(wrt(x))]
fn with_by_products(x: f64, reads_notes: bool, reads_global: bool) -> f64 {
    let notes = Notes::default();
    let mut total = noted_cube(x, &notes) + warm_root(x) * warm_root(x);
    if reads_notes {
        total += notes.seen.borrow().last().unwrap();
    }
    if reads_global {
        total += LAST.get();
    }
    total
}

#[test]
fn through_a_by_product_of_a_rule() {
    assert_refused(|| with_by_products_at(2.0, true, false).gradient());
    assert_refused(|| with_by_products_at(2.0, false, true).gradient());
    assert!((with_by_products_at(2.0, false, false).gradient()[0] - 13.0).abs() < 1e-9);
}

#[differentiate(forward_vector, reverse)]
fn weighted_by_text(x: f64, weight: &dyn Fn(usize) -> usize) -> f64 {
    let text = x.to_string();
    let number: f64 = text.parse().unwrap();
    number * weight(1) as f64
}

#[differentiate(forward_vector, once)]
fn once_by_text(x: f64) -> f64 {
    x * <f64 as std::str::FromStr>::from_str(&format!("{x}")).unwrap()
}

#[differentiate(forward_vector, wrt(x))]
fn configured(x: f64, [factor, power]: [&str; 2], log: &RefCell<String>) -> f64 {
    let factor: f64 = factor.parse().unwrap();
    write!(log.borrow_mut(), "{x}").unwrap();
    factor * x.powi(power.parse().unwrap())
}

#[differentiate]
fn field_of(text: &str) -> f64 {
    #[cfg(target_os = "none")]
    text.parse::<u8>();
    text.parse().unwrap()
}

#[differentiate(once)]
fn once_by_callee(x: f64) -> f64 {
    x * field_of(&x.to_string())
}

#[differentiate(once)]
fn switched(x: f64, squares: &str) -> f64 {
    let _label = x.to_string();
    if squares.parse::<bool>().unwrap() { x * x } else { x }
}

#[test]
fn a_parsed_switch_holds_no_number() {
    assert_eq!(switched_at(3.0, "true").gradient()[0], 6.0);
}

#[test]
fn through_a_callee_that_takes_only_text() {
    assert_refused(|| once_by_callee_at(2.0).gradient());
}

#[test]
fn through_text_in_a_run_that_cannot_be_repeated() {
    assert_refused(|| g_weighted_by_text(2.0, 1.0, &|i| i));
    assert_refused(|| weighted_by_text_b(2.0, &mut 0.0, &|i| i, 1.0));
    assert_refused(|| g_once_by_text(2.0, 1.0));
    assert_refused(|| once_by_text_at(2.0).gradient());
    assert_eq!(g_configured(2.0, 1.0, ["1.5", "2"], &RefCell::default()), (6.0, 6.0));
}
