//! Derivatives of the eigenvalues of a matrix that need not be symmetric. Matrices are slices, by column.
//!
//! The entries may have any units, so the largest of them says little about the accuracy of an eigenvalue.

use num_complex::Complex;

use super::number::sum;
use super::spectral::dot;
use crate::dual::{Dual, Mode};
use crate::memory::Scratch;
use crate::rules::implicit::implicit;
use crate::rules::lu::ScaledLu;
use crate::scalar::events::{self, Cause};

fn modulus(z: Complex<f64>) -> f64 {
    libm::hypot(z.re, z.im)
}

/// Scales each row by a power of two, and its column by the inverse, until the two are about equally large. That is a
/// change of units, which keeps the eigenvalues and rounds nothing.
fn balance<D: Mode>(a: &mut [Dual<D>], n: usize) {
    let mut scales = Scratch::filled(1.0, n);
    let mut has_changed = true;
    // A matrix that is triangular with a zero diagonal could shrink forever.
    for _ in 0..64 {
        if !core::mem::take(&mut has_changed) {
            break;
        }
        for k in 0..n {
            let size = |i: usize, j: usize| a[i + j * n].value.abs() * (scales[j] / scales[i]);
            let [row, column]: [f64; 2] = [(0..n).map(|j| size(k, j)).sum(), (0..n).map(|i| size(i, k)).sum()];
            if row.is_normal() && column.is_normal() && (row > 16.0 * column || column > 16.0 * row) {
                scales[k] = libm::ldexp(scales[k], (libm::ilogb(row) - libm::ilogb(column)) / 2);
                has_changed = true;
            }
        }
    }
    for (at, entry) in a.iter_mut().enumerate().filter(|(at, _)| scales[at / n] != scales[at % n]) {
        *entry *= Dual::fixed(scales[at / n] / scales[at % n]);
    }
}

/// An eigenvalue and its vector, as plain numbers.
struct Eigenpair {
    value: Complex<f64>,
    /// The real parts, and then the imaginary ones.
    vector: Scratch<f64>,
    /// An entry of the vector that is one. No other is much larger.
    pinned: usize,
}

impl Eigenpair {
    /// The pair next to `guess`, by inverse iteration. Returns `None` unless it is much nearer than `gap`.
    fn near(guess: Complex<f64>, gap: f64, n: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Self> {
        // A step gains four digits if the guess is good.
        let shift = guess + 1e-4 * gap;
        let shifted = |i: usize, j: usize| entry(i, j) - if i == j { shift.re } else { 0.0 };
        let factors = ScaledLu::new(2 * n, |i, j| match (i.checked_sub(n), j.checked_sub(n)) {
            (None, None) => shifted(i, j),
            (Some(i), Some(j)) => shifted(i, j),
            (None, Some(j)) if i == j => shift.im,
            (Some(i), None) if i == j => -shift.im,
            _ => 0.0,
        });
        let mut pair = Self { value: guess, vector: Scratch::filled(0.0, 2 * n), pinned: 0 };
        pair.vector.iter_mut().enumerate().for_each(|(k, entry)| *entry = libm::cos((k * k) as f64));
        let (mut next, mut remaining) = (Scratch::filled(0.0, 2 * n), 1.0);
        for step in 0..32 {
            next.iter_mut().zip(pair.vector.iter()).for_each(|(next, entry)| *next = entry * (1e-4 * gap));
            factors.solve(&mut next);
            let (of_re, of_im) = next.split_at(n);
            let at = |k: usize| Complex::new(of_re[k], of_im[k]);
            pair.pinned = next.iter().enumerate().max_by(|x, y| x.1.abs().total_cmp(&y.1.abs()))?.0 % n;
            let scale = at(pair.pinned).inv();
            pair.value = shift + pair.at(pair.pinned) * scale * (1e-4 * gap);
            let (re, im) = pair.vector.split_at_mut(n);
            (0..n).for_each(|k| Complex { re: re[k], im: im[k] } = at(k) * scale);
            // The share of the other eigenvectors. The first estimates of the value are too rough to tell it.
            remaining *= if step < 2 { 1.0 } else { (pair.value - shift).l1_norm() / gap };
            if remaining < 1e-15 {
                return (modulus(pair.value - guess) < 0.25 * gap).then_some(pair);
            }
        }
        None
    }

    fn at(&self, k: usize) -> Complex<f64> {
        Complex::new(self.vector[k], self.vector[self.vector.len() / 2 + k])
    }

    /// How far the eigenvalue moves if each entry changes by its own size: |y|ᵀ |A| |x| / |yᵀ x|, for the left
    /// eigenvector y. It does not depend on the units, nor on large entries that the vectors hardly touch.
    fn sensitivity(&self, left: &Self, entry: impl Fn(usize, usize) -> f64) -> f64 {
        let n = self.vector.len() / 2;
        let row = |i: usize| (0..n).map(|j| entry(i, j).abs() * self.at(j).l1_norm()).sum::<f64>();
        let overlap: Complex<f64> = (0..n).map(|k| left.at(k) * self.at(k)).sum();
        (0..n).map(|i| left.at(i).l1_norm() * row(i)).sum::<f64>() / modulus(overlap)
    }

    /// The pair of `spectrum[which]`, unless rounding could have split that eigenvalue from another. The spectrum was
    /// computed before balancing, from entries of up to `size`.
    fn simple<D>(a: &[Dual<D>], size: f64, spectrum: &[Complex<f64>], which: usize, epsilon: f64) -> Option<Self> {
        let (n, guess) = (spectrum.len(), spectrum[which]);
        let entry = |i: usize, j: usize| a[i + j * n].value;
        let others = (0..n).filter(|at| *at != which).map(|at| (modulus(spectrum[at] - guess), spectrum[at]));
        let (gap, neighbour) = others.min_by(|x, y| x.0.total_cmp(&y.0))?;
        // Rounding splits a double eigenvalue by about the square root of the machine epsilon.
        let split = 4.0 * libm::sqrt(epsilon);
        if gap <= split * modulus(guess) {
            return None;
        }
        let pair = Self::near(guess, gap, n, entry)?;
        if gap > split * size {
            return Some(pair);
        }
        // The gap is real only if both of its ends are eigenvalues.
        Self::near(neighbour, gap, n, entry)?;
        let left = Self::near(guess, gap, n, |i, j| entry(j, i))?;
        (gap > 4096.0 * epsilon * pair.sensitivity(&left, entry)).then_some(pair)
    }
}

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

/// Calls `found` with the index of each eigenvalue of `a`, and the derivatives of its two parts. They are NaN if it is
/// not simple.
pub fn general<D: Mode>(
    a: &mut [Dual<D>],
    spectrum: &[Complex<f64>],
    epsilon: f64,
    mut found: impl FnMut(usize, [D; 2]),
) {
    if let [only] = a {
        return found(0, [only.derivative, D::ZERO]);
    }
    let size = a.iter().fold(0.0, |size, entry| entry.value.abs().max(size));
    // The curvatures of two close eigenvalues are huge, and cancel in a sum over both.
    let is_close = |z: Complex<f64>, other: Complex<f64>| modulus(z - other) <= libm::pow(epsilon, 0.25) * modulus(z);
    if D::order() > 1
        && (0..spectrum.len()).any(|i| spectrum[..i].iter().any(|&other| is_close(spectrum[i], other)))
        && a.iter().any(|entry| entry.derivative.may_vary())
    {
        events::note(Cause::CloseEigenvalues);
    }
    balance(a, spectrum.len());
    for which in 0..spectrum.len() {
        found(which, differentiate(a, Eigenpair::simple(a, size, spectrum, which, epsilon)));
    }
}

fn differentiate<D: Mode>(a: &[Dual<D>], pair: Option<Eigenpair>) -> [D; 2] {
    let Some(Eigenpair { value, vector, pinned }) = pair else {
        // A linear function would have no entries in a sparse Hessian.
        let unknown = Dual::new(1.0, sum(a.len(), |at| (f64::NAN, a[at].derivative)));
        return [(unknown * unknown).derivative.undefined_with(unknown.derivative); 2];
    };
    let n = vector.len() / 2;
    let mut pair = Scratch::filled(Dual::fixed(0.0), 2 * n + 2);
    vector.iter().enumerate().for_each(|(k, entry)| pair[k + k / n].value = *entry);
    (pair[n].value, pair[2 * n + 1].value) = (value.re, value.im);
    implicit(
        &mut pair,
        |pair, out| eigen_residual(|at| a[at], pinned, pair, out),
        |pair, out| eigen_residual(|at| Dual::fixed(a[at].value), pinned, pair, out),
    );
    [pair[n].derivative, pair[2 * n + 1].derivative]
}
