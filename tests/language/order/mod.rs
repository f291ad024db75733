//! An item expands the same wherever it stands, and items with the same tokens stay apart.

use crate::assert_gradient;
use adgen::{Differentiable, differentiate};

macro_rules! types {
    () => {
        #[derive(Clone, Copy, Differentiable)]
        struct Filter {
            state: f64,
        }

        #[differentiate]
        impl Filter {
            fn new(state: f64) -> Self {
                Self { state }
            }

            fn step(&mut self, t: f64) -> f64 {
                self.state += t;
                self.state
            }

            fn gain(&self, t: f64) -> f64 {
                self.state * t
            }

            fn add(&mut self, t: f64) -> f64 {
                self.step(t)
            }

            fn max(&mut self, t: f64) -> f64 {
                self.step(2.0 * t)
            }

            fn reduce(&mut self, t: f64) -> f64 {
                self.step(-t)
            }

            fn get(&self, t: f64) -> f64 {
                self.state * t
            }

            fn step_by(&mut self, t: f64) {
                self.step(t);
            }

            fn shape(&self) -> f64 {
                self.state
            }
        }

        #[derive(Clone, Differentiable)]
        struct Rig {
            filter: Filter,
            spare: [Filter; 1],
        }

        #[differentiate]
        trait Source {
            fn emit(&mut self, t: f64) -> f64;
            fn row(&self, t: f64) -> f64;
        }

        #[differentiate]
        impl Source for Filter {
            fn emit(&mut self, t: f64) -> f64 {
                self.step(t)
            }

            fn row(&self, t: f64) -> f64 {
                self.gain(t)
            }
        }

        struct Cursor(usize);

        #[differentiate]
        impl Cursor {
            fn advance(&mut self) -> usize {
                self.0 += 1;
                self.0
            }

            fn at(&self) -> usize {
                self.0
            }
        }
    };
}

macro_rules! functions {
    () => {
        #[differentiate]
        fn through_parameter(filter: &mut Filter, x: &[f64]) -> f64 {
            filter.state += 1.0;
            let stepped: f64 = x.iter().map(|&t| filter.step(t)).sum();
            let gain = |t: f64| filter.gain(t);
            stepped + gain(1.0) + filter.state
        }

        #[differentiate]
        fn mutating_closures(x: &[f64]) -> f64 {
            let mut filter = Filter::new(0.0);
            filter.step(x[0]);
            let local: f64 = x.iter().map(|&t| filter.step(t)).sum();
            let mut rig = Rig { filter: Filter::new(0.0), spare: [Filter::new(0.0)] };
            rig.filter.state = 0.0;
            let parts: f64 = x.iter().map(|&t| rig.filter.emit(t) + rig.spare[0].step(t)).sum();
            local + parts + through_parameter(&mut Filter::new(0.0), x)
        }

        #[differentiate]
        fn reading_closures(x: &[f64]) -> f64 {
            let mut filter = Filter::new(0.0);
            let first = filter.step(x[0]);
            let gain = |t: f64| filter.gain(t);
            first + gain(x[1]) + x.iter().map(|&t| filter.gain(t) + gain(1.0)).sum::<f64>()
        }

        #[test]
        fn a_closure_borrows_as_the_method_needs() {
            assert_gradient!(mutating_closures_at, [2.0, 3.0], [12.0, 6.0]);
            assert_gradient!(reading_closures_at, [2.0, 3.0], [13.0, 4.0]);
        }

        #[differentiate]
        fn mutating_names(x: &[f64]) -> f64 {
            let mut one = Filter::new(0.0);
            let first = one.max(x[0]) + one.reduce(x[1]);
            let mut many = [Filter::new(0.0); 2];
            x.iter().for_each(|&t| _ = many[1].add(t));
            let mut rig = Rig { filter: Filter::new(x[0]), spare: [Filter::new(0.0)] };
            let last = rig.filter.max(x[1]);
            first + one.state + many[1].state + last + rig.filter.state
        }

        #[differentiate]
        fn reading_names(x: &[f64]) -> f64 {
            let (constant, half) = (Filter::new(3.0), 0.5);
            let rig = Rig { filter: Filter::new(x[0]), spare: [constant] };
            let sized = Filter::new(x[1]);
            constant.get(x[1]) + rig.filter.get(half) + rig.filter.row(half) + rig.spare[0].row(x[0]) + sized.shape()
        }

        #[test]
        fn a_method_may_have_one_of_stds_names() {
            assert_gradient!(mutating_names_at, [2.0, 3.0], [9.0, 3.0]);
            assert_gradient!(reading_names_at, [2.0, 3.0], [4.0, 4.0]);
        }

        #[differentiate]
        fn in_a_loop(x: &[f64]) -> f64 {
            let mut filters = vec![Filter::new(x[0])];
            for filter in &mut filters {
                filter.step_by(0.5);
            }
            filters[0].state * x[1]
        }

        #[test]
        fn a_float_argument_shows_that_a_method_is_no_iterators() {
            assert_gradient!(in_a_loop_at, [2.0, 3.0], [3.0, 2.5]);
        }

        #[differentiate]
        fn updates(x: &[f64]) -> f64 {
            let (mut cursor, mut sums) = (Cursor(0), [0.0; 2]);
            sums[cursor.at()] += x[cursor.advance()];
            let mut vectors = [nalgebra::Vector1::new(0.0); 2];
            vectors[cursor.at()] += nalgebra::Vector1::new(x[cursor.at() - 1]);
            2.0 * sums[1] + vectors[1].x
        }

        #[test]
        fn an_update_keeps_its_order() {
            assert_gradient!(updates_at, [2.0, 3.0], [1.0, 2.0]);
        }
    };
}

#[derive(Differentiable)]
struct Line<T> {
    slopes: [T; 2],
}

impl<T: num_traits::Float> Line<T> {
    fn value(&self, t: T) -> T {
        self.slopes[0] * t
    }
}

#[differentiate]
fn with_unmarked_methods(x: &[f64]) -> f64 {
    let (mut line, mut vector) = (Line { slopes: [x[0], 0.0] }, nalgebra::Vector2::new(x[0], 0.0));
    (line.slopes[1], vector.y) = (x[1], 0.0);
    let own: f64 = line.slopes.iter().map(|&t| line.value(t)).sum();
    let (value, whole) = (|t: f64| line.value(t), &vector);
    own + value(1.0) + x.iter().map(|t| vector.lp_norm(1) * t).sum::<f64>() + whole.x
}

#[test]
fn a_closure_shares_what_an_unmarked_method_reads() {
    assert_gradient!(with_unmarked_methods_at, [2.0, 3.0], [16.0, 4.0]);
}

mod types_first {
    use super::*;

    types!();
    functions!();
}

mod types_last {
    use super::*;

    functions!();
    types!();
}

macro_rules! scaled {
    ($($module:ident $scale:literal)*) => {$(
        pub mod $module {
            const SCALE: f64 = $scale;

            #[adgen::differentiate]
            pub fn square(x: &[f64]) -> f64 {
                SCALE * x[0] * x[0]
            }
        }
    )*};
}

scaled!(one 1.0 two 2.0);
scaled!(four 4.0);

macro_rules! scaled_within {
    ($($module:ident $scale:literal)*) => {
        #[differentiate]
        pub mod within {$(
            pub mod $module {
                pub fn square(x: &[f64]) -> f64 {
                    SCALE * x[0] * x[0]
                }

                const SCALE: f64 = $scale;
            }
        )*}
    };
}

scaled_within!(eight 8.0 sixteen 16.0);

mod included {
    const SCALE: f64 = 32.0;
    include!("twice.rs");
}

mod included_again {
    const SCALE: f64 = 64.0;
    include!("twice.rs");
}

#[differentiate]
fn all_squares(x: &[f64]) -> f64 {
    let of_macros = one::square(x) + two::square(x) + four::square(x);
    let of_one_item = within::eight::square(x) + within::sixteen::square(x);
    of_macros + of_one_item + included::square(x) + included_again::square(x)
}

#[test]
fn items_with_the_same_tokens_stay_apart() {
    assert_gradient!(all_squares_at, [0.5], [127.0]);
}

#[derive(Clone, Differentiable)]
struct Gain(f64);

#[differentiate]
impl Gain {
    fn raise(&mut self, x: f64) -> f64 {
        use std::ops::Mul;
        let scaled = |t: f64| self.0.mul(t);
        self.0 += scaled(x);
        self.0
    }
}

#[differentiate]
fn reads_with_std(x: &[f64]) -> f64 {
    let (mut taken, mut scaled) = (Some(x[0]), Some(x[0]));
    let first = taken.take().unwrap();
    if let Some(ref mut value) = scaled {
        *value *= x[1];
    }
    let or_else = |t: f64| taken.unwrap_or(t);
    let times = |t: f64| scaled.map_or(t, |value| value * t);
    first * or_else(x[1]) + times(x[1]) + Gain(x[0]).raise(x[1])
}

#[test]
fn a_closure_that_only_reads_with_stds_methods_is_not_mut() {
    assert_gradient!(reads_with_std_at, [2.0, 3.0], [16.0, 16.0]);
}
