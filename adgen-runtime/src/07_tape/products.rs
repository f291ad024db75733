//! Products of a taped run's Jacobian with vectors.

use std::sync::Mutex;

use super::JacobianRun;
use crate::base::threads::{lock, spread};
use crate::memory::Pooled;
use crate::scalar::has_nan;

/// Directions in one sweep of a tape.
const LANES: usize = 8;

/// Gives each entry of a matrix, by its row and its column.
pub(crate) type Entries<'a> = &'a (dyn Fn(usize, usize) -> f64 + Sync);

impl JacobianRun {
    /// Writes uᵀ J.
    pub(crate) fn vec_jac(&self, u: &[f64], product: &mut [f64]) {
        let mut adjoints = Pooled::filled(0.0, self.trace.len());
        let seed = |adjoints: &mut [f64]| {
            self.rows.derivatives.iter().zip(u).for_each(|(&row, weight)| self.trace.seed(adjoints, row, weight));
        };
        seed(&mut adjoints);
        self.trace.reverse_hastily(&mut adjoints);
        let inputs = ..self.trace.inputs();
        if has_nan(&adjoints[inputs]) {
            adjoints[inputs].fill(0.0);
            seed(&mut adjoints);
            self.trace.reverse(&mut adjoints);
        }
        product.copy_from_slice(&adjoints[inputs]);
    }

    /// Writes U J by column, where U has `count` rows and the entries `u(i, k)`.
    pub(crate) fn mat_jac(&self, count: usize, u: Entries, product: &mut [f64]) {
        let product = Mutex::new(product);
        spread((0..count).step_by(LANES), |first| {
            let mut adjoints = Pooled::filled([0.0; LANES], self.trace.len());
            let lanes = LANES.min(count - first);
            for (k, &row) in self.rows.derivatives.iter().enumerate() {
                self.trace.seed(&mut adjoints, row, &batch(first, count, |i| u(i, k)));
            }
            self.trace.reverse(&mut adjoints);
            for (column, adjoint) in lock(&product).chunks_exact_mut(count).zip(adjoints.iter()) {
                column[first..first + lanes].copy_from_slice(&adjoint[..lanes]);
            }
        });
    }

    /// Writes J by column, with sweeps in whichever direction needs fewer.
    pub(crate) fn jacobian(&self, jacobian: &mut [f64]) {
        let (m, n) = (self.rows.values.len(), self.trace.inputs());
        if m == 1 {
            return self.vec_jac(&[1.0], jacobian);
        }
        if m < n {
            return self.mat_jac(m, &identity, jacobian);
        }
        spread(jacobian.chunks_mut((LANES * m).max(1)).enumerate(), |(number, columns)| {
            let mut tangents = Pooled::<[f64; LANES]>::with_capacity(self.trace.len());
            tangents.extend(read_columns([n, n], identity, number * LANES));
            self.trace.forward(&mut tangents);
            let rows = self.rows.derivatives.iter().map(|&row| self.trace.tangent(&tangents, row));
            write_columns(rows, m, columns);
        });
    }
}

pub(crate) fn identity(i: usize, j: usize) -> f64 {
    f64::from(i == j)
}

/// The entries from `first` on, padded with zeros from `count` on.
#[inline]
fn batch<const W: usize>(first: usize, count: usize, entry: impl Fn(usize) -> f64) -> [f64; W] {
    std::array::from_fn(|lane| if first + lane < count { entry(first + lane) } else { 0.0 })
}

/// The reverse of [`write_columns`]: each row of an `n` × `count` matrix, in `W` columns from `first` on.
#[inline]
pub(crate) fn read_columns<const W: usize>(
    [n, count]: [usize; 2],
    entry: impl Fn(usize, usize) -> f64,
    first: usize,
) -> impl Iterator<Item = [f64; W]> {
    (0..n).map(move |j| batch(first, count, |k| entry(j, k)))
}

/// Writes each lane of `rows` as a column of length `m`, for as many as fit in `columns`.
pub(crate) fn write_columns<const W: usize>(rows: impl Iterator<Item = [f64; W]>, m: usize, columns: &mut [f64]) {
    for (i, row) in rows.enumerate() {
        columns[i..].iter_mut().step_by(m).zip(row).for_each(|(entry, lane)| *entry = lane);
    }
}
