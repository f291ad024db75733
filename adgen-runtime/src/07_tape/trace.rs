//! Reading the tape of partials.

use std::ops::Range;

use super::JacobianHandle;
use super::identity::{TapeIndex, refuse_stray};
use super::product::Product;
use crate::memory::Pooled;
use crate::scalar::Linear;

/// A weighted sum of two earlier entries.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub operands: [u32; 2],
    pub weights: [f64; 2],
}

impl Entry {
    /// Holds the place of an input or of a product's entry, and is never read.
    pub const PLACE: Self = Self { operands: [0; 2], weights: [0.0; 2] };
}

/// A finished tape: the linearization of one run.
///
/// Its first positions are the inputs, and each later one is a weighted sum of two before it. An edge is there whenever
/// the program made the dependence, even if its weight is zero.
#[derive(Debug)]
pub(crate) struct JacobianTape {
    pub(super) origin: TapeIndex,
    pub(super) inputs: usize,
    pub(super) entries: Pooled<Entry>,
    /// Only a tape [for reverse sweeps](super::JacobianRecorder::for_reverse) has any.
    pub(super) products: Pooled<Product>,
}

impl JacobianTape {
    /// The number of positions, inputs included.
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// The number of inputs.
    #[inline]
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The two positions that `position` is made of, with their weights. An input has none.
    #[inline]
    pub fn edges(&self, position: usize) -> impl Iterator<Item = (usize, f64)> + use<> {
        let Entry { operands, weights } = self.entries[position];
        (0..if position < self.inputs { 0 } else { 2 }).map(move |side| (operands[side] as usize, weights[side]))
    }

    /// The two positions that each position after the inputs is made of.
    #[inline]
    pub(crate) fn operands(&self) -> impl Iterator<Item = [u32; 2]> {
        self.entries[self.inputs..].iter().map(|entry| entry.operands)
    }

    /// The position that `slot` is a multiple of, and the multiple. A constant has none.
    #[inline]
    pub fn locate(&self, slot: JacobianHandle) -> Option<(usize, f64)> {
        if slot.key == TapeIndex::CONSTANT {
            return None;
        }
        if !slot.key.is_beside(self.origin) {
            refuse_stray();
        }
        Some((slot.key.position() as usize, slot.weight))
    }

    /// Extends the tangents of the inputs to those of all positions.
    #[inline]
    pub fn forward<L: Linear>(&self, tangents: &mut Vec<L>) {
        assert_eq!(tangents.len(), self.inputs, "adgen: a forward sweep needs one tangent for each input");
        // Pushing would keep each sum on the stack, in case the vector had to grow.
        tangents.resize(self.len(), L::zero());
        let tangents = tangents.as_mut_slice();
        for (position, Entry { operands, weights }) in self.entries.iter().enumerate().skip(self.inputs) {
            let mut sum = tangents[operands[0] as usize].scaled(weights[0]);
            sum.add_scaled(weights[1], &tangents[operands[1] as usize]);
            tangents[position] = sum;
        }
    }

    /// The tangent of `slot`, after [`forward`](Self::forward).
    #[inline]
    pub fn tangent<L: Linear>(&self, tangents: &[L], slot: JacobianHandle) -> L {
        self.locate(slot).map_or_else(L::zero, |(position, weight)| tangents[position].scaled(weight))
    }

    /// Adds `adjoint` to that of `slot`, before [`reverse`](Self::reverse).
    #[inline]
    pub fn seed<L: Linear>(&self, adjoints: &mut [L], slot: JacobianHandle, adjoint: &L) {
        if let Some((position, weight)) = self.locate(slot) {
            adjoints[position].add_scaled(weight, adjoint);
        }
    }

    /// Moves the adjoints of all positions into those of the inputs, and leaves the others zero.
    #[inline]
    pub fn reverse<L: Linear>(&self, adjoints: &mut [L]) {
        self.sweep_back(adjoints, L::add_scaled);
    }

    /// As [`reverse`](Self::reverse) with bare products, which is faster. It is right unless an input gets a NaN.
    pub(crate) fn reverse_hastily(&self, adjoints: &mut [f64]) {
        self.sweep_back(adjoints, |sum, weight, adjoint| *sum += weight * adjoint);
    }

    #[inline(always)]
    fn sweep_back<L: Linear>(&self, adjoints: &mut [L], add_scaled: impl Fn(&mut L, f64, &L)) {
        assert_eq!(adjoints.len(), self.len(), "adgen: a reverse sweep needs one adjoint for each position");
        let mut end = adjoints.len();
        for product in self.products.iter().rev() {
            self.sweep_sums(product.positions.end..end, adjoints, &add_scaled);
            product.reverse(self, adjoints);
            end = product.positions.start;
        }
        self.sweep_sums(self.inputs..end, adjoints, &add_scaled);
    }

    #[inline(always)]
    fn sweep_sums<L: Linear>(&self, positions: Range<usize>, adjoints: &mut [L], add_scaled: impl Fn(&mut L, f64, &L)) {
        for position in positions.rev() {
            let Entry { operands, weights } = self.entries[position];
            let adjoint = std::mem::replace(&mut adjoints[position], L::zero());
            add_scaled(&mut adjoints[operands[0] as usize], weights[0], &adjoint);
            add_scaled(&mut adjoints[operands[1] as usize], weights[1], &adjoint);
        }
    }
}
