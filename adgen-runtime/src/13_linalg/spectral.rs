//! Derivatives of eigenvalues, singular values and their vectors, from the equations that define them.
//!
//! Matrices are slices, by column. The values of the unknowns are given, and only their derivatives are set.

use super::number::sum;
use crate::dual::{Dual, Mode};
use crate::memory::Scratch;
use crate::rules::implicit::implicit_with;
use crate::scalar::events::{self, Cause};

pub(super) fn dot<D: Mode>(terms: usize, left: impl Fn(usize) -> Dual<D>, right: &[Dual<D>]) -> Dual<D> {
    (0..terms).map(|k| left(k) * right[k]).sum()
}

/// Half the squared length. As a residual, it keeps the length of a unit vector constant.
fn half_square<D: Mode>(vector: &[Dual<D>]) -> Dual<D> {
    dot(vector.len(), |k| vector[k], vector) * Dual::fixed(0.5)
}

pub fn values<D>(numbers: &[Dual<D>]) -> Scratch<f64> {
    let mut values = Scratch::filled(0.0, numbers.len());
    values.iter_mut().zip(numbers).for_each(|(value, number)| *value = number.value);
    values
}

/// 1 / `gap`, or NaN if the gap may be only rounding. A huge quotient would cancel to a wrong number that looks right.
fn inverse_gap(gap: f64, spectrum: &[f64], epsilon: f64) -> f64 {
    let largest = spectrum.iter().fold(0.0, |largest, value| value.abs().max(largest));
    if gap.abs() > 1024.0 * epsilon * largest { 1.0 / gap } else { f64::NAN }
}

/// Notes an event if two of the `spectrum` are so close that derivatives through their vectors lose half their digits.
/// Each order divides by the gap once more.
pub fn watch_gaps<D: Mode>(a: &[Dual<D>], spectrum: &[f64], epsilon: f64) {
    let share = libm::pow(epsilon, 0.5 / D::order() as f64);
    let is_close = |a: f64, b: f64| (a - b).abs() <= share * a.abs() || inverse_gap(a - b, spectrum, epsilon).is_nan();
    let has_close = (0..spectrum.len()).any(|i| spectrum[..i].iter().any(|&other| is_close(spectrum[i], other)));
    if has_close && a.iter().any(|entry| entry.derivative.may_vary()) {
        events::note(Cause::CloseEigenvalues);
    }
}

/// What a run beside such an event multiplies row or column number `at` of a matrix by, and otherwise `None`.
///
/// Moving the inputs may not part the eigenvalues, as with a stretch that is the same along two axes. This does, and it
/// keeps a matrix's rank and the signs of its eigenvalues.
pub fn parting() -> Option<impl Fn(usize) -> f64> {
    let step = events::parting();
    (step != 0.0).then_some(move |at: usize| 1.0 + 2.0 * step * (libm::fmod(0.754_877_666 * at as f64, 1.0) - 0.5))
}

/// Sets `coordinates` to those of the derivatives of `vector` in the orthonormal `basis`.
fn project<D: Mode>(basis: &[f64], vector: &[Dual<D>], coordinates: &mut [D]) {
    for (coordinate, column) in coordinates.iter_mut().zip(basis.chunks(vector.len())) {
        *coordinate = sum(column.len(), |k| (column[k], vector[k].derivative));
    }
}

/// Sets the derivatives of `vector` to `basis` times `coordinates`, plus `weight` times the old ones if that is given.
fn combine<D: Mode>(basis: &[f64], coordinates: &[D], weight: Option<f64>, vector: &mut [Dual<D>]) {
    let n = vector.len();
    for (k, entry) in vector.iter_mut().enumerate() {
        let inside = sum(coordinates.len(), |j| (basis[k + j * n], coordinates[j]));
        entry.derivative = weight.map_or(inside, |weight| inside.plus_scaled(weight, entry.derivative));
    }
}

/// If value number `i` is repeated, the derivative of each entry of its `vector` depends on the choice of vectors.
fn mark_if_repeated<D: Mode>(vector: &mut [Dual<D>], i: usize, spectrum: &[f64], epsilon: f64) {
    let is_equal = |j: usize| j != i && inverse_gap(spectrum[j] - spectrum[i], spectrum, epsilon).is_nan();
    if (0..spectrum.len()).any(is_equal) {
        let all = sum(vector.len(), |k| (1.0, vector[k].derivative));
        vector.iter_mut().for_each(|entry| entry.derivative = entry.derivative.undefined_with(all));
    }
}

/// Differentiates A v = λ v and |v| = 1, for the symmetric A whose lower triangle is in `a`.
pub fn symmetric<D: Mode>(
    a: &[Dual<D>],
    eigenvalues: &mut [Dual<D>],
    vectors: &mut [Dual<D>],
    wants_vectors: bool,
    epsilon: f64,
) {
    let (n, spectrum, basis) = (eigenvalues.len(), values(eigenvalues), values(vectors));
    if wants_vectors || D::order() > 1 {
        watch_gaps(a, &spectrum, epsilon);
    }
    let entry = |i: usize, j: usize| a[i.max(j) + i.min(j) * n];
    let (mut pair, mut coordinates) = (Scratch::filled(Dual::fixed(0.0), n + 1), Scratch::filled(D::ZERO, n));
    for i in 0..n {
        let vector = &mut vectors[i * n..][..n];
        if !wants_vectors && D::order() == 1 {
            let row = |j: usize| sum(n, |k| (vector[k].value, entry(j, k).derivative));
            eigenvalues[i].derivative = sum(n, |j| (vector[j].value, row(j)));
            continue;
        }
        pair[..n].copy_from_slice(vector);
        pair[n] = eigenvalues[i];
        let residual = |pair: &[Dual<D>], out: &mut [Dual<D>]| {
            (0..n).for_each(|j| out[j] = dot(n, |k| entry(j, k), pair) - pair[n] * pair[j]);
            out[n] = half_square(&pair[..n]);
        };
        implicit_with(&mut pair, residual, |step| {
            project(&basis, &step[..n], &mut coordinates);
            let along = core::mem::replace(&mut step[n].derivative, D::ZERO.plus_scaled(-1.0, coordinates[i]));
            for (j, coordinate) in coordinates.iter_mut().enumerate() {
                *coordinate = if j == i {
                    along
                } else {
                    D::ZERO.plus_scaled(inverse_gap(spectrum[j] - spectrum[i], &spectrum, epsilon), *coordinate)
                };
            }
            combine(&basis, &coordinates, None, &mut step[..n]);
        });
        mark_if_repeated(&mut pair[..n], i, &spectrum, epsilon);
        vector.copy_from_slice(&pair[..n]);
        eigenvalues[i] = pair[n];
    }
}

/// Differentiates A v = σ u, Aᵀ u = σ v and |u| = |v| = 1. The vectors are the columns of `left` and `right`.
pub fn singular<D: Mode>(
    a: &[Dual<D>],
    sigmas: &mut [Dual<D>],
    left: &mut [Dual<D>],
    right: &mut [Dual<D>],
    epsilon: f64,
) {
    let rank = sigmas.len();
    let (m, n) = (left.len() / rank, right.len() / rank);
    let (spectrum, us, vs) = (values(sigmas), values(left), values(right));
    // There is one more equation than there are unknowns, so the last entry is padding.
    let mut triple = Scratch::filled(Dual::fixed(0.0), m + n + 2);
    let (mut p, mut q) = (Scratch::filled(D::ZERO, rank), Scratch::filled(D::ZERO, rank));
    for i in 0..rank {
        let (left, right, own) = (&mut left[i * m..][..m], &mut right[i * n..][..n], spectrum[i]);
        triple[..m].copy_from_slice(left);
        triple[m..m + n].copy_from_slice(right);
        triple[m + n] = sigmas[i];
        let residual = |triple: &[Dual<D>], out: &mut [Dual<D>]| {
            let (u, v, sigma) = (&triple[..m], &triple[m..m + n], triple[m + n]);
            (0..m).for_each(|j| out[j] = dot(n, |k| a[j + k * m], v) - sigma * u[j]);
            (0..n).for_each(|k| out[m + k] = dot(m, |j| a[j + k * m], u) - sigma * v[k]);
            (out[m + n], out[m + n + 1]) = (half_square(u), half_square(v));
        };
        // The part of a residual that the vectors do not span is divided by −σ.
        let beyond = |len: usize| (len > rank).then(|| -inverse_gap(own, &spectrum, epsilon));
        implicit_with(&mut triple, residual, |step| {
            project(&us, &step[..m], &mut p);
            project(&vs, &step[m..m + n], &mut q);
            let (along_u, along_v) = (step[m + n].derivative, step[m + n + 1].derivative);
            step[m + n].derivative = D::ZERO.plus_scaled(-0.5, p[i]).plus_scaled(-0.5, q[i]);
            for (j, &other) in spectrum.iter().enumerate() {
                let weight = inverse_gap(other - own, &spectrum, epsilon) / (other + own);
                let mixed = |x: D, y: D| D::ZERO.plus_scaled(weight * own, x).plus_scaled(weight * other, y);
                let (of_u, of_v) = if j == i { (along_u, along_v) } else { (mixed(p[j], q[j]), mixed(q[j], p[j])) };
                p[j] = beyond(m).map_or(of_u, |weight| of_u.plus_scaled(-weight, p[j]));
                q[j] = beyond(n).map_or(of_v, |weight| of_v.plus_scaled(-weight, q[j]));
            }
            combine(&us, &p, beyond(m), &mut step[..m]);
            combine(&vs, &q, beyond(n), &mut step[m..m + n]);
        });
        mark_if_repeated(&mut triple[..m + n], i, &spectrum, epsilon);
        left.copy_from_slice(&triple[..m]);
        right.copy_from_slice(&triple[m..m + n]);
        sigmas[i] = triple[m + n];
    }
}
