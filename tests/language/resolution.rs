//! A twin calls the method that rustc resolves, whatever its name.

use crate::assert_gradient;
use adgen::nalgebra::Vector2;
use adgen::{Differentiable, differentiate};
use std::cell::Cell;

#[differentiate]
trait Smooth {
    fn ln(&self) -> f64;
}

#[differentiate]
impl Smooth for f64 {
    fn ln(&self) -> f64 {
        3.0 * *self
    }
}

/// A reference finds the trait first, and a value the float's own method.
#[differentiate]
fn by_receiver(x: &[f64]) -> f64 {
    let first = &x[0];
    first.ln() + x[1].ln() + (x[0] * x[1]).ln()
}

#[differentiate]
trait Rope {
    fn len(&self) -> f64;
    fn first(&self) -> f64;
    fn get(&self, at: f64) -> f64;
    fn push(&mut self, by: f64);
    fn sum(&self) -> f64;
}

#[differentiate]
impl Rope for [f64; 2] {
    fn len(&self) -> f64 {
        self[1] - self[0]
    }

    fn first(&self) -> f64 {
        self[0] * self[0]
    }

    fn get(&self, at: f64) -> f64 {
        self[0] + at * self.len()
    }

    fn push(&mut self, by: f64) {
        self[1] += by;
    }

    fn sum(&self) -> f64 {
        self[0] * self[1]
    }
}

fn half(t: f64) -> f64 {
    t / 2.0
}

#[differentiate]
fn on_array(x: &[f64]) -> f64 {
    let mut rope = [x[0], 1.0];
    rope.push(x[1]);
    let mut all = x.to_vec();
    all.push(1.0);
    let count = all.len();
    let mean = half(2.0 / count as f64) * all.iter().sum::<f64>();
    (rope.len() - 1.0).powi(2) + rope.first() + rope.get(0.25) + rope.sum() + 3.0 * mean
}

#[differentiate]
trait Taxicab {
    fn norm(self) -> f64;
    fn dot(&self, other: &Self) -> f64;
}

#[differentiate]
impl Taxicab for Vector2<f64> {
    fn norm(self) -> f64 {
        self.x.abs() + self.y.abs()
    }

    fn dot(&self, other: &Self) -> f64 {
        2.0 * self.dot(other)
    }
}

#[differentiate]
fn on_matrix(x: &[f64]) -> f64 {
    let v = Vector2::new(x[0], x[1]);
    v.norm() + v.dot(&v) + Taxicab::dot(&v, &v)
}

#[test]
fn a_marked_trait_may_have_a_library_s_names() {
    assert_gradient!(by_receiver_at, [2.0, 4.0], [3.5, 0.5]);
    assert_gradient!(on_array_at, [2.0, 5.0], [-6.0 + 4.0 + 0.75 + 6.0 + 1.0, 6.0 + 0.25 + 2.0 + 1.0]);
    assert_gradient!(on_matrix_at, [2.0, -5.0], [13.0, -31.0]);
}

mod elsewhere {
    trait Steep: num_traits::Float {
        fn first(self) -> Self {
            self * self * self
        }

        fn detached(self) -> Self {
            self + self
        }

        fn cast(self) -> Self {
            -self
        }
    }

    impl<T: num_traits::Float> Steep for T {}

    #[adgen::differentiate]
    pub fn unseen(x: &[f64]) -> f64 {
        let (first, pair) = (&x[0], [x[0], x[1]]);
        first.ln() + pair.first().unwrap() + x[1].first() + x[1].detached().cast()
    }
}

#[test]
fn a_trait_counts_only_in_its_scope_and_a_dual_hides_no_method() {
    assert_gradient!(elsewhere::unseen_at, [2.0, 5.0], [1.5, 73.0]);
}

#[derive(Clone, Differentiable)]
struct Peak {
    level: f64,
}

#[differentiate]
impl Peak {
    fn max(&mut self, level: f64) -> f64 {
        self.level = self.level.max(level);
        self.level
    }
}

fn draw(count: &Cell<usize>) -> usize {
    count.replace(count.get() + 1)
}

#[differentiate]
fn in_order(x: &[f64]) -> f64 {
    let (count, mut peaks) = (Cell::new(0), [Peak { level: 0.0 }, Peak { level: x[0] }]);
    let raised = peaks[draw(&count)].max(x[1] * peaks[draw(&count)].level);
    let mut best = Peak { level: 0.0 };
    let running: f64 = x.iter().map(|&level| best.max(level)).sum();
    raised + peaks[0].level + running + best.level
}

#[test]
fn a_method_that_mutates_runs_in_its_place() {
    assert_gradient!(in_order_at, [2.0, 5.0], [11.0, 6.0]);
}

struct Stream(u32);

impl Stream {
    fn advance(&mut self) -> f64 {
        self.0 += 1;
        f64::from(self.0)
    }

    fn weigh<T: std::ops::Add<Output = T> + Copy>(&self, t: T) -> T {
        t + t
    }
}

#[derive(Differentiable)]
struct Range {
    low: f64,
    high: f64,
}

#[differentiate]
impl Range {
    fn around(middle: f64) -> Self {
        Self { low: middle - 1.0, high: middle + 1.0 }
    }

    fn above(&self, low: f64) -> Self {
        Self { low, ..*self }
    }
}

#[differentiate]
fn zip(a: f64, b: f64) -> f64 {
    a * b
}

#[differentiate]
fn with_std_names(x: &[f64]) -> f64 {
    let (mut stream, unit) = (Stream(0), Range::around(0.0));
    let weighed: f64 = x.iter().map(|&t| stream.weigh(t) * stream.advance()).sum();
    let (raised, lowered) = (Range::around(x[0]).above(x[1]), Range { low: x[0], ..unit });
    zip(raised.low, raised.high) + lowered.low * lowered.high * unit.high + weighed
}

#[test]
fn a_type_or_a_function_may_have_one_of_std_s_names() {
    assert_gradient!(with_std_names_at, [2.0, 5.0], [8.0, 7.0]);
}

fn doubled<T: num_traits::Float>(t: T) -> T {
    t + t
}

#[differentiate]
fn renaming(x: &[f64]) -> f64 {
    use doubled as zip;
    zip(x[0]) * self::zip(x[0], x[1])
}

#[test]
fn an_import_in_a_body_hides_a_marked_function() {
    assert_gradient!(renaming_at, [2.0, 5.0], [40.0, 8.0]);
}

#[differentiate]
trait Load {
    fn load(&self) -> f64;
}

#[differentiate]
impl Load for Peak {
    fn load(&self) -> f64 {
        self.level
    }
}

impl Peak {
    fn load(&self) -> f64 {
        2.0 * self.level
    }
}

#[differentiate]
fn loaded(level: f64, by_trait: bool) -> f64 {
    if by_trait { Load::load(&Peak { level }) } else { Peak { level }.load() }
}

#[test]
fn an_unmarked_method_that_hides_a_marked_one_is_refused_even_where_they_agree() {
    assert_eq!(loaded_at(0.0, true).gradient()[0], 1.0);
    assert!(crate::refusal(|| loaded_at(0.0, false).gradient()).contains("the inherent method `load`"));
}

#[differentiate]
fn coupling(a: &Peak, b: &Peak, strength: f64) -> f64 {
    if std::ptr::eq(a, b) { 0.0 } else { strength * a.level * b.level }
}

#[differentiate]
fn coupled(strength: f64, other: usize) -> f64 {
    let peaks = [Peak { level: 2.0 }, Peak { level: 3.0 }];
    coupling(&peaks[0], &peaks[other], strength)
}

#[test]
fn the_address_of_a_copy_is_refused_even_where_the_values_agree() {
    assert_eq!(coupled_at(0.0, 1).gradient()[0], 6.0);
    assert!(crate::refusal(|| coupled_at(0.0, 0).gradient()).contains("compares the addresses"));
}

#[differentiate]
#[allow(clippy::ptr_arg)]
fn with_first(peaks: &Vec<Peak>, peak: &Peak, strength: f64) -> f64 {
    if std::ptr::eq(peaks.first().unwrap(), peak) { 2.0 * strength } else { strength }
}

#[differentiate]
fn of_pair(peaks: &[&Peak], strength: f64) -> f64 {
    coupling(peaks[0], peaks[1], strength)
}

#[test]
fn the_addresses_of_arguments_that_share_memory_are_refused() {
    let (a, b) = (Peak { level: 1.0 }, Peak { level: 1.0 });
    assert!(crate::refusal(|| coupling_at(&a, &a, 0.0).gradient()).contains("compares the addresses"));
    assert_eq!(coupling_at(&a, &b, 0.0).gradient()[2], 1.0);
    assert!(crate::refusal(|| of_pair_at(&[&a, &a], 0.0).gradient()).contains("compares the addresses"));
    let peaks = vec![Peak { level: 3.0 }];
    assert!(crate::refusal(|| with_first_at(&peaks, &peaks[0], 0.0).gradient()).contains("compares the addresses"));
    assert_eq!(with_first_at(&peaks, &a, 0.0).gradient()[2], 1.0);
}

trait Eased {
    fn abs(&self) -> f64;
}

impl Eased for f64 {
    fn abs(&self) -> f64 {
        self * self
    }
}

#[differentiate]
fn beside_unmarked(x: &[f64]) -> f64 {
    let scale = &3.0;
    x[0].abs() * (x[1] - 9.0).abs() * scale.abs()
}

#[test]
fn an_unmarked_trait_is_no_obstacle_where_the_library_s_method_comes_first() {
    assert_gradient!(beside_unmarked_at, [2.0, 5.0], [36.0, -18.0]);
}

mod out_of_sight {
    use crate::assert_gradient;
    use adgen::differentiate as ad;
    use adgen::{Differentiable, differentiate};

    mod store {
        #[derive(Clone, Copy, adgen::Differentiable)]
        pub struct Cell {
            pub charge: f64,
        }

        impl Cell {
            fn stored(&self) -> f64 {
                0.0
            }

            pub fn is_flat(&self) -> bool {
                self.stored() == 0.0
            }
        }
    }

    #[cfg(any())]
    mod left_out {
        impl super::store::Cell {
            pub fn stored(&self) -> f64 {
                0.0
            }
        }
    }

    #[differentiate]
    trait Stored {
        fn stored(&self) -> f64;
    }

    #[differentiate]
    impl Stored for store::Cell {
        fn stored(&self) -> f64 {
            self.charge * self.charge
        }
    }

    #[derive(Differentiable)]
    struct Load(f64);

    macro_rules! marked {
        ($($item:item)*) => { $(#[differentiate] $item)* };
    }

    marked! {
        impl Load {
            fn doubled(current: f64) -> Self {
                Self(2.0 * current)
            }
        }
    }

    #[ad]
    impl Load {
        fn tripled(current: f64) -> Self {
            Self(3.0 * current)
        }
    }

    #[differentiate]
    fn budget(x: &[f64]) -> f64 {
        store::Cell { charge: x[0] }.stored() + Load::doubled(x[1]).0 + Load::tripled(x[1]).0
    }

    #[test]
    fn only_a_method_that_is_built_visible_and_unmarked_hides_another() {
        assert!(store::Cell { charge: 1.0 }.is_flat());
        assert_gradient!(budget_at, [3.0, 1.0], [6.0, 5.0]);
    }
}
