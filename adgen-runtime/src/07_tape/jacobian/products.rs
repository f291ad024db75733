//! The Jacobian of a run, and its products with vectors and matrices, by sweeps of its Jacobian tape.

use std::sync::Mutex;

use crate::base::threads::{lock, spread};
use crate::memory::Pooled;
use crate::scalar::{Products, has_nan, retry_on_nan};
use crate::tape::JacobianRun;
use crate::tape::columns::{Entries, batch, identity, read_columns, write_columns};

/// Directions in one sweep of a tape.
const LANES: usize = 8;

impl JacobianRun {
    /// Writes uᵀ J.
    pub(crate) fn vec_jac(&self, u: &[f64], product: &mut [f64]) {
        retry_on_nan(|products| {
            let mut adjoints = Pooled::filled(0.0, self.tape.len());
            self.rows.derivatives.iter().zip(u).for_each(|(&row, weight)| self.tape.seed(&mut adjoints, row, weight));
            self.tape.reverse(products, &mut adjoints);
            product.copy_from_slice(&adjoints[..self.tape.inputs]);
            ((), has_nan(product))
        });
    }

    /// Writes U J by column, where U has `count` rows and the entries `u(i, k)`.
    pub(crate) fn mat_jac(&self, count: usize, u: Entries, product: &mut [f64]) {
        let product = Mutex::new(product);
        spread((0..count).step_by(LANES), |first| {
            let mut adjoints = Pooled::filled([0.0; LANES], self.tape.len());
            let lanes = LANES.min(count - first);
            for (k, &row) in self.rows.derivatives.iter().enumerate() {
                self.tape.seed(&mut adjoints, row, &batch(first, count, |i| u(i, k)));
            }
            self.tape.reverse(Products::StrongZero, &mut adjoints);
            for (column, adjoint) in lock(&product).chunks_exact_mut(count).zip(adjoints.iter()) {
                column[first..first + lanes].copy_from_slice(&adjoint[..lanes]);
            }
        });
    }

    /// Writes J by column, with sweeps in whichever direction needs fewer.
    pub(crate) fn jacobian(&self, jacobian: &mut [f64]) {
        let (m, n) = (self.rows.values.len(), self.tape.inputs);
        if m == 1 {
            return self.vec_jac(&[1.0], jacobian);
        }
        if m < n {
            return self.mat_jac(m, &identity, jacobian);
        }
        self.jac_mat(n, &identity, jacobian);
    }

    /// Writes J S by column, where S has `count` columns and the entries `seed(j, k)`.
    pub(crate) fn jac_mat(&self, count: usize, seed: Entries, product: &mut [f64]) {
        let (m, n) = (self.rows.values.len(), self.tape.inputs);
        spread(product.chunks_mut((LANES * m).max(1)).enumerate(), |(number, columns)| {
            let mut tangents = Pooled::<[f64; LANES]>::with_capacity(self.tape.len());
            tangents.extend(read_columns([n, count], seed, number * LANES));
            self.tape.forward(Products::StrongZero, &mut tangents);
            let rows = self.rows.derivatives.iter().map(|&row| self.tape.tangent(&tangents, row));
            write_columns(rows, m, columns);
        });
    }
}
