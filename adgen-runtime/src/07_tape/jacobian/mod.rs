//! The Jacobian tape: the partial derivatives of one run, from which first derivatives and sparsity patterns follow.
//!
//! A twin writes it by computing with [`JacobianHandle`]s while a [`JacobianRecorder`] is open. This file sweeps it.

mod handle;
mod matrix_product;
mod meant_nan;
mod products;
mod recorder;
mod reverse;
mod sparse_vector;
mod write_head;

pub use handle::JacobianHandle;
pub(crate) use recorder::JacobianRecorder;
pub use reverse::Reverse;
pub use sparse_vector::SparseVector;

use std::ops::Range;

use self::matrix_product::MatrixProduct;
use self::meant_nan::MeantNan;
use super::index::TapeIndex;
use crate::memory::Pooled;
use crate::scalar::{Linear, Products};

/// An entry of the tape: a weighted sum of two earlier ones.
#[derive(Clone, Copy, Debug)]
struct WeightedSum {
    pub operands: [u32; 2],
    pub weights: [f64; 2],
}

impl WeightedSum {
    /// Fills the position of an input, or of an entry of a matrix product. It is never read.
    pub const PLACEHOLDER: Self = Self { operands: [0; 2], weights: [0.0; 2] };
}

/// A finished tape: the linearization of one run.
///
/// Its first positions are the inputs, and each later one is a weighted sum of two before it. An edge is there whenever
/// the program made the dependence, even if its weight is zero.
#[derive(Debug)]
pub(crate) struct JacobianTape {
    origin: TapeIndex,
    /// The number of inputs.
    pub inputs: usize,
    entries: Pooled<WeightedSum>,
    /// Only a tape [for reverse sweeps](JacobianRecorder::for_reverse) has any.
    matrix_products: Pooled<MatrixProduct>,
    meant_nan: MeantNan,
}

impl JacobianTape {
    /// The number of positions, inputs included.
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// The two operands of the sum at `position`, with their weights. An input has none.
    #[inline]
    pub fn edges(&self, position: usize) -> impl Iterator<Item = (usize, f64)> + use<> {
        let WeightedSum { operands, weights } = self.entries[position];
        (0..if position < self.inputs { 0 } else { 2 }).map(move |side| (operands[side] as usize, weights[side]))
    }

    /// The weight of edge number `edge`. Each position has two.
    #[inline]
    pub fn weight(&self, edge: usize) -> f64 {
        self.entries[edge / 2].weights[edge % 2]
    }

    /// Whether a NaN may have to pass through a weight of zero.
    pub fn has_passages(&self) -> bool {
        self.meant_nan.any()
    }

    /// The two operands of each sum, in order.
    #[inline]
    pub(crate) fn operands(&self) -> impl Iterator<Item = [u32; 2]> {
        self.entries[self.inputs..].iter().map(|entry| entry.operands)
    }

    /// The position that `handle` is a multiple of, and the multiple. A constant has none.
    #[inline]
    pub fn locate(&self, handle: JacobianHandle) -> Option<(usize, f64)> {
        Some((handle.index.position_on(self.origin)?, handle.weight))
    }

    /// Extends the tangents of the inputs to those of all positions.
    #[inline]
    pub fn forward<const P: usize>(&self, products: Products, tangents: &mut Pooled<[f64; P]>) {
        assert_eq!(tangents.len(), self.inputs, "adgen: a forward sweep needs one tangent for each input");
        if self.meant_nan.any() {
            return self.forward_with_nan(tangents);
        }
        // Pushing would keep each sum on the stack, in case the vector had to grow.
        tangents.resize(self.len(), [0.0; P]);
        match products {
            Products::Ieee => self.sweep_forward(tangents, Linear::add_scaled_ieee),
            Products::StrongZero => self.sweep_forward(tangents, Linear::add_scaled),
        }
    }

    #[inline(always)]
    fn sweep_forward<const P: usize>(
        &self,
        tangents: &mut [[f64; P]],
        add_scaled: impl Fn(&mut [f64; P], f64, &[f64; P]),
    ) {
        for (position, WeightedSum { operands, weights }) in self.entries.iter().enumerate().skip(self.inputs) {
            // The optimizer drops a sum with a negative zero, but not one with a positive zero.
            let mut sum = [-0.0; P];
            add_scaled(&mut sum, weights[0], &tangents[operands[0] as usize]);
            add_scaled(&mut sum, weights[1], &tangents[operands[1] as usize]);
            tangents[position] = sum;
        }
    }

    /// The tangent of `handle`, after [`forward`](Self::forward).
    #[inline]
    pub fn tangent<L: Linear>(&self, tangents: &[L], handle: JacobianHandle) -> L {
        self.locate(handle).map_or_else(L::zero, |(position, weight)| tangents[position].scaled(weight))
    }

    /// Adds `adjoint` to that of `handle`, before [`reverse`](Self::reverse).
    #[inline]
    pub fn seed<L: Linear>(&self, adjoints: &mut [L], handle: JacobianHandle, adjoint: &L) {
        if let Some((position, weight)) = self.locate(handle) {
            adjoints[position].add_scaled(weight, adjoint);
        }
    }

    /// Moves the adjoints of all positions into those of the inputs, and leaves the others zero.
    #[inline]
    pub fn reverse<L: Linear>(&self, products: Products, adjoints: &mut [L]) {
        if self.meant_nan.any() {
            self.add_meant_nan(adjoints);
        }
        match products {
            Products::Ieee => self.sweep_back(adjoints, L::add_scaled_ieee),
            Products::StrongZero => self.sweep_back(adjoints, L::add_scaled),
        }
    }

    #[inline(always)]
    fn sweep_back<L: Linear>(&self, adjoints: &mut [L], add_scaled: impl Fn(&mut L, f64, &L)) {
        assert_eq!(adjoints.len(), self.len(), "adgen: a reverse sweep needs one adjoint for each position");
        let mut end = adjoints.len();
        for product in self.matrix_products.iter().rev() {
            self.sweep_sums(product.positions.end..end, adjoints, &add_scaled);
            product.reverse(self, adjoints);
            end = product.positions.start;
        }
        self.sweep_sums(self.inputs..end, adjoints, &add_scaled);
    }

    #[inline(always)]
    fn sweep_sums<L: Linear>(&self, positions: Range<usize>, adjoints: &mut [L], add_scaled: impl Fn(&mut L, f64, &L)) {
        for position in positions.rev() {
            let WeightedSum { operands, weights } = self.entries[position];
            let adjoint = std::mem::replace(&mut adjoints[position], L::zero());
            add_scaled(&mut adjoints[operands[0] as usize], weights[0], &adjoint);
            add_scaled(&mut adjoints[operands[1] as usize], weights[1], &adjoint);
        }
    }
}
