//! Type aliases, which hide from the macro what they stand for.

use crate::{assert_close, assert_gradient};
use adgen::{Differentiable, differentiate};
use num_complex::Complex;

/// Stands for another crate.
mod foreign {
    #[derive(Clone, Copy)]
    pub struct Bounds<T> {
        pub low: T,
        pub high: T,
    }

    impl<T: num_traits::Float> Bounds<T> {
        pub fn around(centre: T) -> Self {
            Self { low: centre - T::one(), high: centre + centre }
        }
    }

    pub struct Table<T>(pub Vec<T>);
}

type Real = f64;
#[allow(non_camel_case_types)]
type c64 = Complex<Real>;
type Span = foreign::Bounds<Real>;
type Weights = foreign::Table<f64>;

#[differentiate]
fn widened(span: &Span, by: Real) -> Option<Span> {
    let Span { low, high } = *span;
    (by > 0.0).then_some(Span { low: low - by, high: high * by })
}

#[differentiate]
fn weighted(weights: &Weights, x: Real) -> Real {
    weights.0[0] * x
}

#[differentiate]
fn through_spans(x: &[Real]) -> Real {
    let span = widened(&Span::around(x[0]), x[1]).unwrap();
    weighted(&foreign::Table(vec![2.0]), span.high - span.low) + c64::new(x[0], Real::max(x[1], 0.0)).norm_sqr()
}

#[test]
fn a_foreign_generic_type_follows_its_numbers_and_a_constant_one_stays_plain() {
    assert_gradient!(through_spans_at, [2.0, 3.0], [14.0, 16.0]);
}

#[differentiate(compiled)]
fn cube(x: Real) -> Real {
    let square: Real = x * x;
    square * x
}

#[test]
fn an_alias_of_a_float_has_compiled_code() {
    assert_close(cube_at(2.0).gradient().as_slice(), &[12.0]);
}

type Pointer = fn(Real) -> Real;
type Boxed<'a> = Box<dyn Fn(f64) -> f64 + 'a>;
type Lent<'a> = &'a dyn Fn(f64) -> f64;

#[differentiate]
fn composed(first: Pointer, second: &Boxed<'_>, third: Lent, x: f64) -> f64 {
    third(second(first(x)))
}

#[differentiate]
fn through_functions(x: &[f64]) -> f64 {
    let second: Box<dyn Fn(f64) -> f64> = Box::new(|y| y * x[1]);
    composed(cube, &second, &|y| y + x[1], x[0])
}

#[differentiate(skip(profile))]
fn scaled(profile: Pointer, x: f64) -> f64 {
    profile(3.0) * x
}

#[test]
fn an_alias_may_be_a_function_or_a_closure() {
    assert_gradient!(through_functions_at, [2.0, 3.0], [36.0, 9.0]);
    assert_close(scaled_at(cube, 1.0).gradient().as_slice(), &[27.0]);
}

#[derive(Differentiable)]
struct Circle {
    radius: Real,
}

type Disc = Circle;

#[differentiate]
impl Disc {
    fn doubled(&self) -> Disc {
        Disc { radius: 2.0 * self.radius }
    }
}

#[differentiate]
fn hidden_aliases<Span: num_traits::Float>(x: Span) -> Span {
    type Real = u8;
    x.powi(i32::from(Real::MAX - 253))
}

#[differentiate]
fn through_other_names(x: &[f64]) -> f64 {
    hidden_aliases(Circle { radius: x[0] }.doubled().radius)
}

#[test]
fn an_alias_may_be_a_derived_type_and_a_nearer_name_hides_it() {
    assert_gradient!(through_other_names_at, [3.0], [24.0]);
}

#[differentiate]
mod narrow {
    type Real = f32;
    type Span = super::foreign::Bounds<Real>;

    fn span(x: Real) -> Span {
        Span { low: x, high: x * x }
    }

    pub fn width(x: &[f64]) -> f64 {
        let span = span(x[0] as Real);
        (span.high - span.low) as f64
    }
}

#[test]
fn a_marked_module_has_its_own_aliases() {
    use narrow::width_at;
    assert_gradient!(width_at, [3.0], [5.0]);
}

pub type Celsius = f64;
pub type Conductivity = fn(Celsius) -> f64;
pub type HeatSource<'a> = &'a dyn Fn(f64) -> f64;
pub type Clipped = std::num::Saturating<f64>;

#[differentiate]
fn unclipped(value: Clipped) -> f64 {
    value.0
}

mod importing {
    use super::{Celsius, Clipped, Conductivity, HeatSource, unclipped};

    #[adgen::differentiate]
    fn clipped(x: f64) -> Clipped {
        std::num::Saturating(x)
    }

    #[adgen::differentiate(compiled)]
    fn linear(t: Celsius) -> f64 {
        2.0 * Celsius::max(t, 0.0)
    }

    #[adgen::differentiate]
    fn flux(conductivity: Conductivity, source: HeatSource<'_>, t: Celsius) -> f64 {
        conductivity(t) * source(t)
    }

    #[adgen::differentiate]
    pub fn total(x: &[f64]) -> f64 {
        flux(linear, &|t| t * x[1], unclipped(clipped(x[0])))
    }
}

#[test]
fn an_alias_may_be_imported() {
    use importing::total_at;
    assert_gradient!(total_at, [3.0, 5.0], [60.0, 18.0]);
}

mod generic {
    use adgen::{Differentiable, differentiate};
    use nalgebra::{Point2, RealField, Vector3};

    #[derive(Clone, Copy, Differentiable)]
    struct Scaled<T> {
        value: T,
        scale: f64,
    }

    type V<T> = Vector3<T>;
    type P<T = f64> = Point2<T>;
    type S<T> = Scaled<T>;
    type Grid<T, const N: usize> = [[T; N]; N];
    type Outcome<T> = Result<T, String>;

    #[differentiate]
    fn lever<T: RealField + Copy>(arm: &V<T>) -> V<T> {
        arm.cross(&V::new(T::one(), T::zero(), T::zero()))
    }
    #[differentiate]
    fn scaled(x: f64) -> S<f64> {
        S { value: x, scale: 2.0 }
    }
    #[differentiate]
    fn product<T: Copy>(s: S<T>) -> (T, f64) {
        (s.value, s.scale)
    }
    #[differentiate]
    fn grid(x: f64) -> Outcome<Grid<f64, 2>> {
        Ok([[x, 1.0], [0.0, x]])
    }
    #[differentiate]
    fn point(x: f64) -> P {
        P::new(x, 1.0)
    }
    #[differentiate]
    fn all(v: V<f64>) -> Outcome<f64> {
        let w: V<f64> = V::new(1.0, v.y, 3.0);
        let z = V::<f64>::zeros() + V::new(1.0, 1.0, 1.0) * v.x;
        let (a, b) = product(scaled(z.x));
        Ok(lever(&w).z + a * b + grid(v.z)?[1][1] * point(v.z).x)
    }
    type Weighted<T> = (nalgebra::Point2<T>, f64);
    type State<N> = nalgebra::OVector<f64, N>;
    type Row<const N: usize> = [f64; N];
    #[differentiate]
    fn moment(load: Weighted<f64>, state: &State<nalgebra::U2>, row: Row<2>) -> f64 {
        load.0.x * load.1 + state.x * row[1]
    }
    #[test]
    fn an_alias_may_have_parameters() {
        let (load, state) = ((Point2::new(2.0, 0.0), 3.0), State::<nalgebra::U2>::new(4.0, 0.0));
        assert_eq!(moment_at(load, &state, [0.0, 5.0]).gradient().as_slice(), [3.0, 0.0, 2.0, 5.0, 0.0, 0.0, 4.0]);
        assert_eq!(all_at(V::new(1.0, 2.0, 3.0)).gradient().unwrap().as_slice(), [2.0, -1.0, 6.0]);
        assert_eq!(grid_at(1.0).jacobian().unwrap().nrows(), 4);
    }
}

type Gauged = Option<f64>;

#[differentiate]
fn gauged(x: f64) -> f64 {
    let reading = if x > 0.0 { Gauged::Some(x) } else { Gauged::None };
    match reading {
        Gauged::Some(value) => value * value,
        Gauged::None => 0.0,
    }
}

#[test]
fn an_alias_names_the_variants_of_a_pattern() {
    assert_eq!(gauged_at(3.0).gradient()[0], 6.0);
}

type Curve = fn(f64) -> f64;

#[differentiate]
fn squared(x: f64) -> f64 {
    x * x
}

#[differentiate]
fn cubed(x: f64) -> f64 {
    x * x * x
}

#[differentiate]
fn through_pointers(x: f64) -> f64 {
    let chosen: Curve = if x > 0.0 { squared } else { cubed };
    let both: [Curve; 2] = [squared, cubed];
    chosen(x) + both[1](x)
}

// After a glob, the alias could be another one, and is not written out.
#[differentiate]
fn behind_a_glob(x: f64) -> f64 {
    use std::f64::consts::*;
    let curve: Curve = cubed;
    PI * curve(x)
}

#[test]
fn a_local_function_pointer_may_have_an_alias() {
    assert_eq!(through_pointers_at(2.0).gradient()[0], 16.0);
    assert_eq!(through_pointers_at(-2.0).gradient()[0], 24.0);
    assert_close(behind_a_glob_at(2.0).gradient().as_slice(), &[12.0 * std::f64::consts::PI]);
}
