//! Marked traits whose impls choose some of their types: `Self`, and the trait's parameters.

use crate::assert_gradient;
use adgen::{Differentiable, differentiate};

#[differentiate]
trait Precision: num_traits::Float {
    const THIRD: Self;

    fn literal(value: f64) -> Self;
    fn cubed(self) -> Self;
}

macro_rules! precisions {
    ($($Float:ty),*) => { $(
        #[differentiate]
        impl Precision for $Float {
            const THIRD: $Float = 1.0 / 3.0;

            fn literal(value: f64) -> $Float {
                value as $Float
            }

            fn cubed(self) -> Self {
                self * self * self
            }
        }
    )* };
}

precisions!(f32, f64);

#[differentiate]
fn marked<T: Precision>(x: T) -> T {
    x.cubed() * T::THIRD
}

fn unmarked<T: Precision>(x: T) -> T {
    x.cubed() * T::literal(2.0)
}

#[differentiate]
fn by_a_scalar_trait(x: &[f64]) -> f64 {
    marked(x[0]) + unmarked(x[1])
}

#[test]
fn a_scalar_trait_may_be_for_the_floats_alone() {
    assert_gradient!(by_a_scalar_trait_at, [2.0, 3.0], [4.0, 54.0]);
}

#[derive(Clone, Copy, Differentiable)]
struct Wind {
    speed: f64,
}

#[derive(Clone, Copy, Differentiable)]
struct Sail {
    area: f64,
}

#[differentiate]
trait Loaded<By, T> {
    fn load(&self, by: &By, scaled: (T, f64), out: &mut T);

    #[differentiate(skip(self))]
    fn rated(&self, by: &By) -> T;
}

#[differentiate]
impl Loaded<Wind, f64> for Sail {
    fn load(&self, by: &Wind, scaled: (f64, f64), out: &mut f64) {
        *out = self.area * by.speed * scaled.0 + scaled.1;
    }

    #[differentiate(skip(self))]
    fn rated(&self, by: &Wind) -> f64 {
        self.area * by.speed
    }
}

#[differentiate]
fn by_arguments(x: &[f64]) -> f64 {
    let (wind, standard, mut first, mut second) = (Wind { speed: x[0] }, Sail { area: 10.0 }, 0.0, 0.0);
    Sail { area: x[1] }.load(&wind, (x[1], x[0]), &mut first);
    standard.load(&wind, (2.0, 0.0), &mut second);
    first + second + standard.rated(&wind)
}

#[test]
fn a_traits_arguments_may_be_derived_types_and_parts_of_others() {
    // b² a + a + 20 a + 10 a
    assert_gradient!(by_arguments_at, [2.0, 3.0], [40.0, 12.0]);
}

/// Named like a trait of std.
#[differentiate]
trait Error {
    fn error<'a>(&self, wind: &'a Wind, aim: &'a [f64], calls: &mut Calls) -> f64;
}

/// It holds no real number, and has no derive.
struct Calls(usize);

#[differentiate]
impl Error for Sail {
    fn error<'a>(&self, wind: &'a Wind, aim: &'a [f64], calls: &mut Calls) -> f64 {
        calls.0 += 1;
        self.area * wind.speed - aim[0]
    }
}

#[differentiate]
trait Law {
    fn of(x: f64) -> f64;
}

struct Square;

#[differentiate]
impl Law for Square {
    fn of(x: f64) -> f64 {
        x * x
    }
}

#[differentiate]
fn by_law<L: Law + ?Sized>(x: f64) -> f64 {
    L::of(x)
}

#[differentiate]
fn by_other_signatures(x: &[f64]) -> f64 {
    by_law::<Square>(Error::error(&Sail { area: x[0] }, &Wind { speed: x[1] }, x, &mut Calls(0)))
}

#[test]
fn a_trait_may_have_any_name_lifetimes_and_unsized_implementors() {
    // (a b - a)²
    assert_gradient!(by_other_signatures_at, [2.0, 3.0], [16.0, 16.0]);
}

#[differentiate]
trait Scaled {
    type Factor: num_traits::Float;

    fn size(&self, by: Self::Factor) -> Self::Factor;
}

#[differentiate]
impl Scaled for Sail {
    type Factor = f64;

    fn size(&self, by: f64) -> f64 {
        self.area * by * by
    }
}

#[differentiate]
trait Gust<T> {
    fn gust(&self, by: f64) -> T;
}

#[differentiate]
impl Gust<f64> for Wind {
    fn gust(&self, by: f64) -> f64 {
        self.speed * by
    }
}

#[differentiate]
impl Gust<[f64; 2]> for Wind {
    fn gust(&self, by: f64) -> [f64; 2] {
        [self.speed, by * by]
    }
}

#[differentiate]
fn by_results(x: &[f64]) -> f64 {
    let wind = Wind { speed: 3.0 };
    let (one, two): (f64, [f64; 2]) = (wind.gust(x[0]), wind.gust(x[1]));
    one + two[1] + Sail { area: x[0] }.size(x[1]) + Sail { area: 1.0 }.size(x[0])
}

#[test]
fn an_impl_may_choose_the_result() {
    // 3 a + b² + a b² + a²
    assert_gradient!(by_results_at, [2.0, 3.0], [16.0, 18.0]);
}

#[derive(Differentiable)]
struct Reef<'a> {
    area: &'a mut f64,
}

#[differentiate]
#[allow(unknown_lints, mismatched_lifetime_syntaxes)]
impl Sail {
    fn reef(&mut self) -> Reef {
        Reef { area: &mut self.area }
    }

    fn areas(&self) -> std::slice::Iter<f64> {
        std::slice::from_ref(&self.area).iter()
    }
}

#[differentiate]
fn by_borrows(x: &[f64]) -> f64 {
    let mut sail = Sail { area: x[0] };
    *sail.reef().area *= x[1];
    sail.areas().sum()
}

#[test]
fn a_result_may_leave_out_its_lifetime() {
    assert_gradient!(by_borrows_at, [2.0, 3.0], [3.0, 2.0]);
}

#[differentiate]
trait Drag {
    fn drag(&self) -> f64;
}

#[differentiate]
impl Drag for Wind {
    fn drag(&self) -> f64 {
        self.speed * self.speed
    }
}

#[differentiate]
impl<T: Drag + ?Sized> Drag for &T {
    fn drag(&self) -> f64 {
        10.0 * (**self).drag()
    }
}

#[differentiate]
fn by_references(x: &[f64]) -> f64 {
    let (near, far) = (&Wind { speed: x[0] }, &&Wind { speed: x[1] });
    near.drag() + far.drag()
}

#[test]
fn an_impl_for_references_does_not_hide_that_of_the_referent() {
    assert_gradient!(by_references_at, [2.0, 3.0], [4.0, 60.0]);
}

#[derive(Differentiable)]
struct Offset<T>(T);

#[differentiate]
trait Frame<T: nalgebra::RealField> {
    fn axes(&self) -> &nalgebra::Matrix2<T>;
    fn offset(&self) -> Option<&Offset<T>>;
    fn stretched(&mut self, along: &nalgebra::Vector2<T>, by: f64) -> &mut nalgebra::Matrix2<T>;
}

#[derive(Differentiable)]
struct Skewed(nalgebra::Matrix2<f64>, Offset<f64>);

#[differentiate]
impl Frame<f64> for Skewed {
    fn axes(&self) -> &nalgebra::Matrix2<f64> {
        &self.0
    }

    fn offset(&self) -> Option<&Offset<f64>> {
        Some(&self.1)
    }

    fn stretched(&mut self, along: &nalgebra::Vector2<f64>, by: f64) -> &mut nalgebra::Matrix2<f64> {
        self.0[(0, 0)] *= along[0] * by;
        &mut self.0
    }
}

#[differentiate]
fn area<T: nalgebra::RealField + Copy>(frame: &mut dyn Frame<T>, along: T) -> T {
    frame.stretched(&nalgebra::Vector2::new(along, along), 2.0);
    frame.axes().determinant() + frame.offset().unwrap().0
}

#[differentiate]
fn by_lent_parts(x: &[f64]) -> f64 {
    area(&mut Skewed(nalgebra::Matrix2::new(x[0], 1.0, 0.0, x[0]), Offset(x[1])), x[1])
}

#[test]
fn an_object_may_lend_a_generic_type() {
    // 2 a² b + b
    assert_gradient!(by_lent_parts_at, [3.0, 5.0], [60.0, 19.0]);
}

#[differentiate]
trait Gain<T> {
    fn apply(&mut self, signal: T) -> T;
}

#[differentiate]
impl<T: Precision> Gain<T> for T {
    fn apply(&mut self, signal: T) -> T {
        *self * signal.cubed()
    }
}

#[differentiate]
fn through<T: Precision>(gain: &mut dyn Gain<T>, signal: T) -> T {
    gain.apply(signal)
}

#[differentiate]
fn by_gains(x: &[f64]) -> f64 {
    let mut gain = x[1];
    through(&mut 2.0_f64, x[0]) + through(&mut gain, x[0])
}

#[test]
fn a_number_may_be_an_object_of_a_trait_over_itself() {
    // (2 + b) a³
    assert_gradient!(by_gains_at, [2.0, 5.0], [84.0, 8.0]);
    assert_eq!(by_gains_at(&[2.0, 5.0]).check(), Ok(()));
}

struct Turn;

#[differentiate]
impl<T: nalgebra::RealField + Copy> Gain<T> for Turn {
    fn apply(&mut self, angle: T) -> T {
        nalgebra::Rotation3::new(nalgebra::Vector3::new(T::zero(), T::zero(), angle))[(1, 0)]
    }
}

#[differentiate]
fn turned(angle: f64) -> f64 {
    through(&mut Turn, angle)
}

#[test]
fn a_generic_object_keeps_the_rules_of_nalgebra() {
    // The sine, at the angle for which nalgebra has a shortcut.
    assert_eq!(turned_at(0.0).gradient()[0], 1.0);
    assert_eq!(turned_at(0.0).check(), Ok(()));
}
