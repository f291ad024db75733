//! Types and constants whose names look like something else: a constant, or a type of std or nalgebra.
#![allow(non_upper_case_globals, clippy::upper_case_acronyms)]

use adgen::{Differentiable, differentiate};

#[derive(Clone, Copy, Differentiable)]
struct RGB(f64, f64);

#[derive(Differentiable)]
struct Layer<T> {
    top: T,
}

const width: usize = 2;

#[derive(Clone, Copy, Differentiable)]
struct Range {
    low: f64,
    high: f64,
}

#[derive(Differentiable)]
struct Matrix<T> {
    items: Vec<T>,
    scale: f64,
}

#[derive(Clone, Copy, Differentiable)]
struct Vector3 {
    x: f64,
}

#[derive(Differentiable)]
struct Box<T> {
    side: T,
    depth: f64,
}

#[derive(Differentiable)]
struct Plot {
    range: Range,
    data: Matrix<f64>,
    frame: Box<f64>,
}

#[differentiate]
impl Vector3 {
    fn new(x: f64) -> Self {
        Vector3 { x: 2.0 * x }
    }
}

#[differentiate]
impl<T> Box<T> {
    fn new(side: T, depth: f64) -> Self {
        Box { side, depth }
    }
}

#[differentiate]
fn glare(colour: impl Into<RGB>, layer: &Layer<RGB>, weights: nalgebra::SVector<f64, width>) -> f64 {
    let colour: RGB = colour.into();
    colour.0 * layer.top.1 * weights[1]
}

#[differentiate]
fn lit(x: f64) -> f64 {
    let all = Vec::<RGB>::from([RGB(x, x)]);
    glare(all[0], &Layer { top: all[0] }, nalgebra::Vector2::new(1.0, x))
}

#[differentiate]
fn area(plot: &Plot) -> f64 {
    let (data, theirs): (&Matrix<f64>, nalgebra::Vector3<f64>) =
        (&plot.data, nalgebra::Vector3::new(1.0, plot.range.low, 0.0));
    let frame: Box<f64> = Box::new(plot.frame.side, plot.frame.depth);
    Vector3::new(plot.range.high).x * theirs.y + data.items[0] * data.scale + frame.side * frame.depth
}

#[test]
fn the_declaration_tells_what_a_name_is() {
    assert_eq!(lit_at(2.0).gradient()[0], 12.0);
    let (data, frame) = (Matrix { items: vec![3.0], scale: 4.0 }, Box { side: 5.0, depth: 6.0 });
    let plot = Plot { range: Range { low: 1.0, high: 2.0 }, data, frame };
    assert_eq!(area_at(&plot).gradient().as_slice(), [4.0, 2.0, 4.0, 3.0, 6.0, 5.0]);
}
