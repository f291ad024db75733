//! Derivatives of the eigenvalues of a matrix that need not be symmetric. Matrices are slices, by column.

use super::number::sum;
use super::spectral::dot;
use crate::dual::{Dual, Mode};
use crate::memory::Scratch;
use crate::rules::implicit::implicit;
use crate::rules::lu::ScaledLu;

/// (A − λ) v, and the entry `pinned` of v. `pair` holds the real parts of v and λ, and then their imaginary parts.
fn eigen_residual<D: Mode>(a: impl Fn(usize) -> Dual<D>, pinned: usize, pair: &[Dual<D>], out: &mut [Dual<D>]) {
    let n = pair.len() / 2 - 1;
    let (re, im) = pair.split_at(n + 1);
    for j in 0..n {
        out[j] = dot(n, |k| a(j + k * n), re) - re[n] * re[j] + im[n] * im[j];
        out[n + 1 + j] = dot(n, |k| a(j + k * n), im) - re[n] * im[j] - im[n] * re[j];
    }
    (out[n], out[2 * n + 1]) = (re[pinned], im[pinned]);
}

/// The derivatives of both parts of an eigenvalue of any matrix. They are NaN if it is not simple.
pub fn general<D: Mode>(a: &[Dual<D>], spectrum: &[[f64; 2]], which: usize, epsilon: f64) -> [D; 2] {
    let (n, [re, im]) = (spectrum.len(), spectrum[which]);
    let size = a.iter().fold(f64::MIN_POSITIVE, |size, entry| entry.value.abs().max(size));
    let others = spectrum.iter().enumerate().filter(|(at, _)| *at != which);
    let gap = others.fold(size, |gap, (_, other)| libm::hypot(other[0] - re, other[1] - im).min(gap));
    // Rounding splits a double eigenvalue by about the square root of the machine epsilon.
    if gap <= 4.0 * libm::sqrt(epsilon) * size {
        return [sum(a.len(), |at| (f64::NAN, a[at].derivative)); 2];
    }
    // Inverse iteration, from a shift that is near enough to gain four digits in a step.
    let factors = ScaledLu::new(2 * n, |i, j| match (i % n == j % n, i / n, j / n) {
        (diagonal, 0, 0) | (diagonal, 1, 1) => {
            a[i % n + j % n * n].value - if diagonal { re + 1e-4 * gap } else { 0.0 }
        }
        (true, 0, _) => im,
        (true, ..) => -im,
        _ => 0.0,
    });
    let (mut vector, mut pinned) = (Scratch::filled(0.0, 2 * n), 0);
    vector.iter_mut().enumerate().for_each(|(k, entry)| *entry = libm::cos((k * k) as f64));
    for _ in 0..6 {
        factors.solve(&mut vector);
        pinned = (0..2 * n).max_by(|&x, &y| vector[x].abs().total_cmp(&vector[y].abs())).unwrap_or_default();
        let largest = vector[pinned];
        vector.iter_mut().for_each(|entry| *entry /= largest);
    }
    let mut pair = Scratch::filled(Dual::fixed(0.0), 2 * n + 2);
    vector.iter().enumerate().for_each(|(k, entry)| pair[k + k / n].value = *entry);
    (pair[n].value, pair[2 * n + 1].value) = (re, im);
    implicit(
        &mut pair,
        |pair, out| eigen_residual(|at| a[at], pinned % n, pair, out),
        |pair, out| eigen_residual(|at| Dual::fixed(a[at].value), pinned % n, pair, out),
    );
    [pair[n].derivative, pair[2 * n + 1].derivative]
}
