//! Solves with a constant square matrix, where the right side holds derivatives.
//!
//! nalgebra's LU cannot do that, and needs an allocator for a size that is not known at compile time.

use crate::dual::Mode;
use crate::memory::Scratch;

/// LU factors with partial pivoting, of a matrix whose rows and columns were first scaled to a common size.
pub(crate) struct ScaledLu {
    /// L and U in one matrix, by row.
    entries: Scratch<f64>,
    /// The row that was swapped with row k in step k.
    pivots: Scratch<usize>,
    row_scales: Scratch<f64>,
    column_scales: Scratch<f64>,
}

/// The power of two that brings the largest of `entries` near one. Scaling by it is exact.
fn scale(entries: impl Iterator<Item = f64>) -> f64 {
    let largest = entries.fold(0.0, |largest, entry| entry.abs().max(largest));
    if largest.is_normal() { libm::ldexp(1.0, -libm::ilogb(largest)) } else { 1.0 }
}

impl ScaledLu {
    pub fn new(n: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let (mut row_scales, mut column_scales) = (Scratch::filled(1.0, n), Scratch::filled(1.0, n));
        (0..n).for_each(|i| row_scales[i] = scale((0..n).map(|j| entry(i, j))));
        (0..n).for_each(|j| column_scales[j] = scale((0..n).map(|i| row_scales[i] * entry(i, j))));
        let mut entries = Scratch::filled(0.0, n * n);
        for (at, scaled) in entries.iter_mut().enumerate() {
            *scaled = row_scales[at / n] * entry(at / n, at % n) * column_scales[at % n];
        }
        let mut pivots = Scratch::filled(0, n);
        for k in 0..n {
            let size = |i: &usize| entries[i * n + k].abs();
            pivots[k] = (k..n).rev().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(k);
            (0..n).for_each(|j| entries.swap(k * n + j, pivots[k] * n + j));
            let (pivot_row, below) = entries[k * n..].split_at_mut(n);
            for row in below.chunks_exact_mut(n).filter(|row| row[k] != 0.0) {
                let multiplier = row[k] / pivot_row[k];
                row[k] = multiplier;
                row[k + 1..]
                    .iter_mut()
                    .zip(&pivot_row[k + 1..])
                    .for_each(|(entry, above)| *entry -= multiplier * above);
            }
        }
        Self { entries, pivots, row_scales, column_scales }
    }

    /// Whether a pivot is lost in rounding, or an entry is not finite.
    pub fn is_singular(&self) -> bool {
        let n = self.pivots.len();
        let lost = |pivot: &f64| pivot.abs() <= 4.0 * n as f64 * f64::EPSILON;
        self.entries.iter().step_by(n + 1).any(lost) || !self.entries.iter().all(|entry| entry.is_finite())
    }

    /// Replaces `vector` by the solution.
    pub fn solve<D: Mode>(&self, vector: &mut [D]) {
        let n = vector.len();
        let scaled = |entry: D, factor: f64| D::ZERO.plus_scaled(factor, entry);
        let less = |vector: &[D], i: usize, columns: core::ops::Range<usize>| {
            columns.fold(vector[i], |sum, j| sum.plus_scaled(-self.entries[i * n + j], vector[j]))
        };
        (0..n).for_each(|i| vector[i] = scaled(vector[i], self.row_scales[i]));
        (0..n).for_each(|k| vector.swap(k, self.pivots[k]));
        (0..n).for_each(|i| vector[i] = less(vector, i, 0..i));
        (0..n).rev().for_each(|i| vector[i] = scaled(less(vector, i, i + 1..n), 1.0 / self.entries[i * n + i]));
        (0..n).for_each(|j| vector[j] = scaled(vector[j], self.column_scales[j]));
    }
}
