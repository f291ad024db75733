//! The crate's own `macro_rules!`, which a twin expands.

use crate::assert_gradient;
use adgen::{Differentiable, differentiate};

macro_rules! series {
    ($at:expr => $only:expr $(,)?) => { $only };
    ($at:expr => $head:expr, $($tail:expr),+ $(,)?) => { $head + $at * series!($at => $($tail),+) };
}

macro_rules! floored {
    ($value:expr) => {{
        let t = $value;
        if t < 0.5 { 0.5 } else { $crate::macros::cube(t).powf(1.0) }
    }};
}

macro_rules! update {
    ($target:ident $operator:tt $($factor:expr);*) => { $($target $operator $factor;)* };
}

macro_rules! bind {
    ($name:ident = $value:expr) => {
        let t = $value;
        let $name = Pair { t, other: t * t };
    };
}

macro_rules! positive_or_leave {
    ($value:expr, $otherwise:literal) => {
        match $value {
            t if t > 0.0 => t,
            _ => return $otherwise,
        }
    };
}

#[derive(Differentiable)]
struct Pair {
    t: f64,
    other: f64,
}

#[differentiate]
fn cube(t: f64) -> f64 {
    t * t * t
}

#[differentiate]
fn recursive(x: &[f64]) -> f64 {
    vec![series!(x[0] + 1.0 => 1.0, x[1], 2.0,)].into_iter().sum()
}

#[differentiate]
fn hygienic(x: &[f64]) -> f64 {
    let t = x[1];
    bind!(pair = x[0]);
    let mut total = floored!(floored!(pair.t) + t - t) * t;
    update!(total *= t; pair.other);
    total
}

#[differentiate]
fn leaving(x: &[f64]) -> f64 {
    macro_rules! at {
        ($i:literal) => {
            x[$i]
        };
    }
    positive_or_leave!(at!(0), -1.0) * at!(1)
}

#[test]
fn own_macros_are_followed() {
    assert_gradient!(recursive_at, [2.0, 5.0], [17.0, 3.0]);
    assert_gradient!(hygienic_at, [1.0, 2.0], [44.0, 4.0]);
    assert_gradient!(leaving_at, [3.0, 2.0], [2.0, 3.0]);
    assert_gradient!(leaving_at, [-3.0, 2.0], [0.0, 0.0]);
}

mod hiding {
    use adgen::differentiate;

    macro_rules! matches {
        ($a:expr, $b:ident) => {
            2.0 * $a * $b
        };
    }

    macro_rules! write {
        ($target:expr, $value:expr) => {
            $target = 3.0 * $value
        };
    }

    #[differentiate]
    pub fn own(x: &[f64]) -> f64 {
        let mut y = 0.0;
        let before = y;
        write!(y, x[0]);
        matches!(x[1], y) + before
    }
}

#[differentiate]
fn standard(x: &[f64]) -> f64 {
    if matches!(x.len(), 2) { x[0] * x[1] } else { 0.0 }
}

#[test]
fn a_macro_hides_the_standard_one_only_in_its_scope() {
    assert_gradient!(hiding::own_at, [2.0, 5.0], [30.0, 12.0]);
    assert_gradient!(standard_at, [2.0, 5.0], [5.0, 2.0]);
}

const PAIR: usize = 2;

fn gain(order: usize) -> f64 {
    order as f64
}

macro_rules! by_size {
    ($size:expr, $value:expr) => {{
        let (size, gain) = ($size, gain(3));
        assert!(size > 0, "{size} is too small");
        let max = f64::max(gain, 1.0);
        match (size, size.cmp(&1)) {
            (PAIR, Less) => 0.0,
            (PAIR, _) => by_form!($value, $size) * max,
            _ => by_form!($value, 0),
        }
    }};
}

macro_rules! by_form {
    ($value:expr, 0) => {
        $value
    };
    ($value:expr, 2) => {
        0.0
    };
    ($value:expr, $other:expr) => {
        2.0 * $value
    };
}

mod exported {
    macro_rules! halved {
        ($value:expr) => {
            $value / 2.0
        };
    }
    pub(crate) use halved;
}

#[differentiate]
fn with_items(x: &[f64]) -> f64 {
    use std::cmp::Ordering::Less;
    by_size!(2, x[0]) + exported::halved!(by_size!(x.len() + 1, x[1]))
}

#[test]
fn a_macro_s_names_and_fragments_mean_what_they_do_in_rustc() {
    assert_gradient!(with_items_at, [2.0, 5.0], [6.0, 0.5]);
}

#[macro_use]
mod lent {
    macro_rules! degree {
        ($name:ident, $n:expr) => {{
            let count = $n;
            count + stringify!(count).len()
        }};
        ($other:tt, $n:expr) => {
            $n
        };
    }
}

#[allow(unused_macros)]
mod kept {
    macro_rules! degree {
        ($($any:tt)*) => {
            100
        };
    }
}

macro_rules! bump {
    ($n:ident) => {
        $n += 1
    };
}

#[differentiate]
fn by_degree(x: &[f64]) -> f64 {
    let mut n = x.len();
    bump! { n }
    x[0] * degree!(named, n) as f64 + x[1] * degree!(_, n) as f64
}

#[test]
fn a_macro_on_integers_is_the_one_in_scope_and_takes_the_rule_that_rustc_does() {
    assert_gradient!(by_degree_at, [0.0, 0.0], [8.0, 3.0]);
}

mod of_constants {
    macro_rules! dbg {
        ($a:expr) => {
            0.5 * $a
        };
    }

    const CAP: f64 = 4.0;

    #[adgen::differentiate]
    pub fn capped(x: &[f64]) -> f64 {
        let copies = std::collections::VecDeque::from([x[0]]);
        if copies[0] < CAP { copies[0] } else { dbg!(CAP) }
    }
}

#[test]
fn a_namesake_of_std_s_macro_may_take_only_constants() {
    assert_gradient!(of_constants::capped_at, [1.0], [1.0]);
    assert_gradient!(of_constants::capped_at, [9.0], [0.0]);
}

macro_rules! accumulators {
    ($($name:ident),+) => { $(let mut $name = 0.0;)+ };
}

macro_rules! require_positive {
    ($name:ident) => {
        assert!($name > 0.0, concat!(stringify!($name), " must be positive"));
        let _name = concat!("the ", stringify!($name));
    };
}

#[differentiate]
fn moments(x: &[f64]) -> f64 {
    accumulators!(first, second);
    for &item in x {
        require_positive!(item);
        (first, second) = (first + item, second + item * item);
    }
    first * second
}

#[test]
fn a_macro_may_declare_a_variable_and_quote_its_name() {
    assert_gradient!(moments_at, [1.0, 2.0], [11.0, 17.0]);
}
