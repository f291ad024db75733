//! The derivatives of the solution of a system of equations, by the implicit function theorem.

use super::lu::ScaledLu;
use super::numbers::Numbers;
use crate::dual::custom::{all_constant, needs_rule};
use crate::dual::{Dual, Mode};
use crate::memory::Scratch;

/// Gives `unknowns`, whose values make a residual zero, the derivatives that keep it so.
///
/// `residual(unknowns, out)` evaluates the residual, with the derivatives of its other arguments. `solve` replaces a
/// vector r by J⁻¹ r, where the constant J is the residual's Jacobian by the unknowns. No value is changed.
pub fn implicit_with<D: Mode>(
    unknowns: &mut [Dual<D>],
    mut residual: impl FnMut(&[Dual<D>], &mut [Dual<D>]),
    mut solve: impl FnMut(&mut [Dual<D>]),
) {
    unknowns.iter_mut().for_each(|unknown| unknown.derivative = D::ZERO);
    let mut step = Scratch::filled(Dual::fixed(0.0), unknowns.len());
    let mut newton_step = |unknowns: &mut [Dual<D>]| {
        step.fill(Dual::fixed(0.0));
        residual(unknowns, &mut step);
        if !all_constant(&step) {
            solve(&mut step);
            for (unknown, step) in unknowns.iter_mut().zip(step.iter()) {
                unknown.derivative = unknown.derivative.plus_scaled(-1.0, step.derivative);
            }
        }
    };
    // With a frozen Jacobian, each step makes one more order exact.
    newton_step(unknowns);
    if !all_constant(unknowns) {
        D::refine(unknowns, newton_step);
    }
}

/// As [`implicit_with`], but finds and factors the Jacobian itself.
///
/// `by_unknowns` is the residual again, in forward mode and with the other arguments held constant. Where its Jacobian
/// is singular, the derivatives are infinite or NaN.
pub fn implicit<D: Mode>(
    unknowns: &mut [Dual<D>],
    residual: impl FnMut(&[Dual<D>], &mut [Dual<D>]),
    mut by_unknowns: impl FnMut(&[Dual<f64>], &mut [Dual<f64>]),
) {
    let n = unknowns.len();
    let mut point = Scratch::filled(Dual::fixed(0.0), n);
    point.iter_mut().zip(&*unknowns).for_each(|(entry, unknown)| entry.value = unknown.value);
    let mut factors = None;
    let mut derivatives = Scratch::filled(D::ZERO, n);
    implicit_with(unknowns, residual, |vector| {
        derivatives.iter_mut().zip(&*vector).for_each(|(derivative, entry)| *derivative = entry.derivative);
        factors.get_or_insert_with(|| factor_jacobian(&mut point, &mut by_unknowns)).solve(&mut derivatives);
        vector.iter_mut().zip(&*derivatives).for_each(|(entry, derivative)| entry.derivative = *derivative);
    });
}

type InForwardMode<'a> = &'a mut dyn FnMut(&[Dual<f64>], &mut [Dual<f64>]);

fn factor_jacobian(point: &mut [Dual<f64>], function: InForwardMode<'_>) -> ScaledLu {
    let n = point.len();
    let mut jacobian = Scratch::filled(Dual::fixed(0.0), n * n);
    for j in 0..n {
        point[j].derivative = 1.0;
        function(point, &mut jacobian[j * n..][..n]);
        point[j].derivative = 0.0;
    }
    ScaledLu::new(n, |i, j| jacobian[i + j * n].derivative)
}

/// The rule `implicit = ..`: gives `solution` the derivatives that keep `residual(solution, out)` zero.
///
/// `by_solution` is the residual again, with the other arguments held constant.
#[track_caller]
pub fn by_residual<D: Mode>(
    function: &str,
    inputs: &[Dual<D>],
    solution: &mut [Dual<D>],
    residual: impl Fn(&[Dual<D>], &mut Numbers<D>),
    by_solution: impl Fn(&[Dual<f64>], &mut Numbers<f64>),
) {
    fn square<E: Mode>(
        function: &str,
        residual: impl Fn(&[Dual<E>], &mut Numbers<E>),
    ) -> impl FnMut(&[Dual<E>], &mut [Dual<E>]) {
        move |solution, out| {
            let mut numbers = Numbers::default();
            residual(solution, &mut numbers);
            let (equations, unknowns) = (numbers.len(), out.len());
            assert!(
                equations == unknowns,
                "adgen: the residual of `{function}` has {equations} numbers, but its solution has {unknowns}"
            );
            out.copy_from_slice(&numbers);
        }
    }
    if needs_rule(inputs) {
        implicit(solution, square(function, residual), square(function, by_solution));
    }
}
