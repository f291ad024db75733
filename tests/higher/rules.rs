//! The primitives behind custom rules and `dyn` methods, in every mode.

use std::any::TypeId;
use std::cell::Cell;

use adgen::__private::dual::Mode;
use adgen::__private::dual::custom;
use adgen::__private::rules::implicit;
use adgen::__private::tape::{Bridge, OperationHandle};
use adgen::{Dual, differentiate};

use crate::support::{Twin, all_close, close, derivatives, refused, twin};

thread_local! {
    static RULES_CALLED: Cell<usize> = const { Cell::new(0) };
}

fn key<const KEYED: bool, Function: 'static>() -> (Option<TypeId>, bool) {
    (KEYED.then(TypeId::of::<Function>), true)
}

fn sine<D: Mode, const KEYED: bool>(x: Dual<D>) -> Dual<D> {
    custom::partials(x.value.sin(), &[x], key::<KEYED, u8>(), |x, _, partials| {
        RULES_CALLED.set(RULES_CALLED.get() + 1);
        partials[0] = cosine::<D, KEYED>(x[0]);
    })
}

fn cosine<D: Mode, const KEYED: bool>(x: Dual<D>) -> Dual<D> {
    custom::partials(x.value.cos(), &[x], key::<KEYED, u16>(), |x, _, partials| partials[0] = -sine::<D, KEYED>(x[0]))
}

fn power<D: Mode>(x: Dual<D>, y: Dual<D>) -> Dual<D> {
    custom::partials(x.value.powf(y.value), &[x, y], (None, true), |x, result, partials| {
        partials.copy_from_slice(&[x[1] * result / x[0], result * x[0].ln()]);
    })
}

/// The y with y₀ + y₁ = 2 + x₀ and y₀ y₁ = x₁, by its residual.
fn roots<D: Mode>(x: &[Dual<D>]) -> Vec<Dual<D>> {
    fn residual<D: Mode>(y: &[Dual<D>], x: &[Dual<D>], out: &mut [Dual<D>]) {
        out.copy_from_slice(&[y[0] * y[1] - x[1], y[0] + y[1] - x[0] - Dual::from(2.0)]);
    }
    let plain: Vec<Dual<f64>> = x.iter().map(|x| x.value.into()).collect();
    let mut y: Vec<_> = explicit_roots(&plain).iter().map(|y| y.value.into()).collect();
    implicit::implicit(&mut y, |y, out| residual(y, x, out), |y, out| residual(y, &plain, out));
    y
}

fn explicit_roots<D: Mode>(x: &[Dual<D>]) -> Vec<Dual<D>> {
    let mean = x[0].midpoint(Dual::from(2.0));
    let spread = (mean * mean - x[1]).sqrt();
    vec![mean + spread, mean - spread]
}

fn across_a_bridge<D: Mode>(x: &[Dual<D>]) -> Vec<Dual<D>> {
    let callee: &dyn Fn(Dual<OperationHandle>, Dual<OperationHandle>) -> [Dual<OperationHandle>; 2] =
        &|x, y| [power(x, y), y.floor()];
    let mut bridge = Bridge::default();
    callee(bridge.enter(x[0]), bridge.enter(x[0] * x[1])).map(|result| bridge.leave(result)).to_vec()
}

#[track_caller]
fn same_derivatives(by_rule: impl Twin, by_table: impl Twin) {
    let x = [1.3, 0.6];
    let (mut got, mut want) = (by_rule.at(&x), by_table.at(&x));
    let weights = vec![0.7; want.value().len()];
    all_close(&got.jacobian(), want.jacobian().as_slice(), 1e-14);
    all_close(&got.vec_jac(&weights), want.vec_jac(&weights).as_slice(), 1e-14);
    all_close(&got.weighted_hessian(&weights), want.weighted_hessian(&weights).as_slice(), 1e-13);
    let (got, want) = (got.tensors(6), want.tensors(6));
    for index in (0..=6).flat_map(|order| (0..=order).map(move |ones| [vec![0; order - ones], vec![1; ones]].concat()))
    {
        (0..weights.len()).for_each(|row| close(got.get(row, &index), want.get(row, &index), 1e-11));
    }
}

#[test]
fn rules_by_partials_give_every_order() {
    twin!(Rule, |x| vec![sine::<D, true>(x[0] * x[1]) * cosine::<D, false>(x[1]), power(x[0], x[1]).exp()]);
    twin!(Table, |x| vec![(x[0] * x[1]).sin() * x[1].cos(), x[0].powf(x[1]).exp()]);
    same_derivatives(Rule, Table);
}

#[test]
fn keyed_rules_close_into_a_cycle() {
    twin!(Sine, |x| vec![sine::<D, true>(x[0])]);
    close(derivatives(Sine.at(&[0.4]), 41)[41], 0.4_f64.cos(), 1e-13);
    assert_eq!(RULES_CALLED.get(), 1);
}

#[test]
fn an_implicit_rule_gives_every_order() {
    twin!(Rule, |x| roots(x).iter().map(|y| y.sin()).collect());
    twin!(Table, |x| explicit_roots(x).iter().map(|y| y.sin()).collect());
    same_derivatives(Rule, Table);
    twin!(OneOfTwo, |x| vec![roots(x)[1]]);
    twin!(OneFromTable, |x| vec![explicit_roots(x)[1]]);
    same_derivatives(OneOfTwo, OneFromTable);
}

#[test]
fn a_bridge_serves_every_mode() {
    twin!(Bridged, |x| across_a_bridge(x));
    twin!(Direct, |x| vec![x[0].powf(x[0] * x[1]), (x[0] * x[1]).floor()]);
    same_derivatives(Bridged, Direct);
}

#[differentiate(tangent = area_tangent)]
fn area(width: f64, height: f64) -> [f64; 2] {
    [width * height, height]
}

fn area_tangent(width: f64, g_width: f64, height: f64, g_height: f64) -> ([f64; 2], [f64; 2]) {
    (area(width, height), [g_width * height + width * g_height, g_height])
}

#[differentiate]
fn volume(width: f64, height: f64) -> f64 {
    let [area, depth] = area(width, height);
    area * depth
}

#[test]
fn a_first_order_rule_refuses_the_second() {
    let mut call = volume_at(2.0, 3.0);
    assert_eq!([call.gradient().as_slice(), call.jacobian().as_slice()], [[9.0, 12.0]; 2]);
    assert_eq!(call.tensors(1).get(0, &[1]), 12.0);
    refused(&["`area`", "order 2"], || call.hessian());
}

#[test]
fn a_rule_with_an_infinite_partial_is_a_root() {
    twin!(SquaredRoot, |x| {
        let half = |_: &[_], root, partials: &mut [_]| partials[0] = Dual::from(0.5) / root;
        vec![custom::partials(x[0].value.abs(), &[x[0] * x[0]], (None, true), half).powi(2)]
    });
    assert!(SquaredRoot.at(&[0.0]).hessian()[0].is_nan());
    assert!(derivatives(SquaredRoot.at(&[0.0]), 2)[2].is_nan());
}

thread_local! {
    static RESIDUALS_CALLED: Cell<usize> = const { Cell::new(0) };
}

/// The y with y² = x.
fn root<D: Mode>(x: Dual<D>) -> Dual<D> {
    let mut y = [Dual::from(x.value.sqrt())];
    let slope = Dual::from(2.0 * y[0].value);
    implicit::implicit_with(&mut y, |y, out| out[0] = y[0] * y[0] - x, |step| step[0] /= slope);
    y[0]
}

#[test]
fn implicit_rules_nest_and_are_recorded_twice_whatever_the_degree() {
    twin!(Square, |x| {
        let mut y = [Dual::from(x[0].value.powi(2))];
        let residual = |y: &[Dual<D>], out: &mut [Dual<D>]| {
            RESIDUALS_CALLED.set(RESIDUALS_CALLED.get() + 1);
            out[0] = root(y[0]) - x[0];
        };
        implicit::implicit_with(&mut y, residual, |step| step[0] *= Dual::from(2.0 * x[0].value));
        vec![root(y[0]).exp()]
    });
    let mut call = Square.at(&[4.0]);
    call.gradient();
    RESIDUALS_CALLED.set(0);
    all_close(&derivatives(call, 10), &[4.0_f64.exp(); 11], 1e-11);
    assert_eq!(RESIDUALS_CALLED.get(), 2);
}
