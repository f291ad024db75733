//! Programs that look compilable, and are not. They must still compile, and be right on their twins.

use std::cell::Cell;
use std::ops::{Deref, Index, Mul};

use adgen::differentiate;
use adgen::nalgebra::{DVector, Vector2};

const AXIS: Vector2<f64> = Vector2::new(0.5, 2.0);
const MIDDLE: std::ops::Range<usize> = 2..4;

#[differentiate]
fn first_of(v: Vector2<f64>) -> f64 {
    v.x
}

#[differentiate]
fn sorted_product(x: &[f64]) -> f64 {
    let mut sorted = x.to_vec();
    sorted.sort_unstable_by(|a, b| a.total_cmp(b));
    sorted[0] * sorted[4]
}

#[differentiate]
fn by_way_of_sorting(x: &[f64]) -> f64 {
    sorted_product(x).sin()
}

#[differentiate]
fn scaled_by_axis(a: f64) -> f64 {
    let mut v = AXIS;
    v[0] *= a;
    v[0] * v[1]
}

type Long = adgen::nalgebra::Vector6<f64>;
type Number = f64;
type Pair = [f64; 2];

#[differentiate]
fn through_aliases(long: &Long, number: Number, pair: &mut Pair) -> Number {
    pair[1] *= long[5];
    number + number
}

#[differentiate]
fn middle(long: Long) -> f64 {
    long[3] * long.norm()
}

/// It has the name of nalgebra's constructor, and its type, but another meaning.
struct Polar;

#[differentiate]
impl Polar {
    #[allow(clippy::new_ret_no_self)]
    fn new(radius: f64, angle: f64) -> Vector2<f64> {
        Vector2::new(radius * angle.cos(), radius * angle.sin())
    }
}

mod own {
    #[adgen::differentiate(partials(x = 3.0 * x * x))]
    pub fn erf(x: f64) -> f64 {
        x * x * x
    }
}

programs! { []
    aliases_of_other_types(x) {
        let (long, mut pair) = (Long::new(x[0], x[1], x[2], x[3], x[4], x[5]), [x[0], x[1]]);
        through_aliases(&long, x[2], &mut pair) * pair[1] + middle(long)
    }

    a_chained_item_that_the_loop_changes(x) {
        let (mut last, mut sum) = (x[0], 0.0);
        for next in x[1..].iter().copied().chain([last]) {
            sum += last * next;
            last = next;
        }
        sum
    }

    a_constructor_of_ones_own(x) {
        Polar::new(x[0], x[1]).x
    }

    a_namesake_of_libm(x) {
        own::erf(x[0] * x[1])
    }

    a_constant_matrix_as_a_factor(x) {
        let turn = adgen::nalgebra::Rotation2::new(0.3);
        (turn * Vector2::new(x[0], x[1] * x[2])).y
    }

    a_vector_as_a_factor(x) {
        let v = AXIS * x[0];
        let w = v.abs() * x[1];
        w.dot(&v) + first_of(w)
    }

    a_vector_as_an_array(x) {
        let mut v = DVector::from_element(3, 1.0);
        v.fill(x[0]);
        v[1] *= x[1];
        v[1] * v[2] + scaled_by_axis(x[2])
    }

    a_deque_as_a_vec(x) {
        let mut queue = std::collections::VecDeque::from([1.0, 2.0]);
        queue[0] *= x[0];
        queue.swap(0, 1);
        queue[1] * x[1]
    }

    a_heap_of_rows(x) {
        let mut rows = Vec::new();
        rows.push(AXIS);
        rows[0][1] *= x[0];
        rows[0][1] * x[1]
    }

    a_range_as_an_index(x) {
        let mut y = 1.0;
        for v in &x[MIDDLE] {
            y *= v;
        }
        y
    }

    a_callee_on_its_twin(x) {
        by_way_of_sorting(x) * x[0]
    }
}

/// The caller's variable and the macro's are two, even under one name.
macro_rules! with_namesakes {
    ($t:ident) => {
        programs! { []
            a_variable_of_a_macro(x) {
                let $t = 2.0 * x[0];
                let t = 3.0 * x[1];
                $t * t.sin()
            }

            a_parameter_of_a_macro(x) {
                let $t = 2.0 * x[0];
                (1..3).map(|t| $t * x[t]).sum()
            }
        }
    };
}

with_namesakes!(t);

programs! { []
    a_condition_in_a_repeated_item(x) {
        let items = vec![
            {
                let mut y = x[0];
                y *= x[1];
                #[cfg(false)]
                {
                    y *= x[2];
                }
                y
            };
            x.len()
        ];
        items[0] * items[1]
    }
}

/// Gives the next of its entries at each look.
struct Dial(Cell<usize>, [Setting; 4]);

struct Setting {
    gain: f64,
    at: usize,
}

impl Dial {
    fn new() -> Self {
        Self(Cell::new(0), [0, 1, 2, 3].map(|at| Setting { gain: at as f64 + 1.0, at }))
    }
}

impl Deref for Dial {
    type Target = Setting;

    fn deref(&self) -> &Setting {
        &self.1[self.0.replace(self.0.get() + 1)]
    }
}

impl Index<usize> for Dial {
    type Output = f64;

    fn index(&self, _: usize) -> &f64 {
        &self.gain
    }
}

impl Mul<f64> for &Dial {
    type Output = f64;

    fn mul(self, factor: f64) -> f64 {
        self.gain * factor
    }
}

/// A test of each function of two numbers and a dial, with its value and its gradient at (2, 5).
macro_rules! dialed {
    ($($name:ident($x:ident, $dial:ident) $body:block = $value:expr, $gradient:expr;)*) => { $(
        #[test]
        fn $name() {
            #[differentiate(reverse, skip($dial))]
            fn f($x: &[f64], $dial: &Dial) -> f64 $body

            let mut x_b = [0.0; 2];
            assert_eq!((f_b(&[2.0, 5.0], &mut x_b, &Dial::new(), 1.0), x_b), ($value, $gradient));
        }
    )* };
}

dialed! {
    an_index_that_changes_in_a_loop(x, dial) { (0..3).fold(x[0], |y, _| y * dial[0]) } = 12.0, [6.0, 0.0];
    an_operator_that_changes(x, dial) { x[0] * (dial * 2.0) + x[1] * (dial * 2.0) } = 24.0, [2.0, 4.0];
    a_field_that_changes(x, dial) { x[dial.at] * x[dial.at] } = 10.0, [5.0, 2.0];
    a_receiver_that_changes(x, dial) { dial[0].mul_add(x[0], x[1]) } = 7.0, [1.0, 1.0];
}
