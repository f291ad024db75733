//! A product of large matrices as one step of a Jacobian tape. Only a reverse sweep can read it.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use super::{JacobianHandle, JacobianTape, write_head};
use crate::dual::Dual;
use crate::dual::product::{Factor, Plain};
use crate::memory::{Pooled, downcast, upcast};
use crate::scalar::Linear;
use crate::tape::index::TapeIndex;

#[derive(Debug)]
pub(super) struct MatrixProduct {
    /// The positions of the result's entries, by column.
    pub positions: Range<usize>,
    values: [Plain; 2],
    /// The derivatives of each factor, unless it is constant.
    handles: [Option<Pooled<JacobianHandle>>; 2],
}

thread_local! {
    /// The origin of the innermost tape that accepts matrix products.
    static ACCEPTING: Cell<TapeIndex> = const { Cell::new(TapeIndex::CONSTANT) };
    /// The products of all running recordings, those of the innermost last.
    static PENDING: RefCell<Vec<MatrixProduct>> = const { RefCell::new(Vec::new()) };
}

/// The time during which one tape accepts matrix products.
pub(super) struct ProductScope {
    outer: TapeIndex,
    first: usize,
}

impl ProductScope {
    /// None while the thread's destructors run.
    pub fn new(origin: TapeIndex) -> Option<Self> {
        let first = PENDING.try_with(|pending| pending.borrow().len()).ok()?;
        Some(Self { outer: ACCEPTING.replace(origin), first })
    }

    /// Returns the products that were recorded.
    pub fn end(self) -> Pooled<MatrixProduct> {
        ACCEPTING.set(self.outer);
        PENDING.with_borrow_mut(|pending| match pending.len() > self.first {
            true => pending.drain(self.first..).collect(),
            false => Pooled::empty(),
        })
    }
}

/// [`Mode::product`](crate::dual::Mode::product) for a [`JacobianHandle`].
pub(super) fn record(
    left: Factor<'_, JacobianHandle>,
    right: Factor<'_, JacobianHandle>,
) -> Option<Vec<Dual<JacobianHandle>>> {
    let origin = ACCEPTING.get();
    if origin == TapeIndex::CONSTANT
        || !origin.is_on_same_tape(write_head::next_index())
        || write_head::meant_nan().any()
    {
        return None;
    }
    let values = [left.values(), right.values()];
    let result = values[0].times(&values[1]);
    let handles =
        [left, right].map(|it| (!it.is_constant()).then(|| it.entries.iter().map(|it| it.derivative).collect()));
    if handles.iter().all(Option::is_none) {
        return Some(result.entries.iter().map(|&value| Dual::fixed(value)).collect());
    }
    let positions = write_head::reserve(result.entries.len());
    let handle = |position: usize| JacobianHandle { index: origin.at(position as u32), weight: 1.0 };
    let product =
        result.entries.iter().zip(positions.clone()).map(|(&value, at)| Dual::new(value, handle(at))).collect();
    PENDING.with_borrow_mut(|pending| pending.push(MatrixProduct { positions, values, handles }));
    Some(product)
}

impl MatrixProduct {
    /// Moves the adjoints of C = A B into those of the factors: Ā += C̄ Bᵀ, and B̄ += Aᵀ C̄.
    pub fn reverse<L: Linear>(&self, tape: &JacobianTape, adjoints: &mut [L]) {
        let taken = adjoints[self.positions.clone()].iter_mut().map(|it| std::mem::replace(it, L::zero()));
        let own: Pooled<L> = taken.collect();
        let ([a, b], rows) = (&self.values, self.values[0].rows);
        let floats: Option<Pooled<f64>> = own.iter().map(downcast).collect();
        let plain = floats.map(|entries| Plain { entries, rows });
        for (side, handles) in self.handles.iter().enumerate() {
            let Some(handles) = handles else { continue };
            let by_kernel =
                |own: &Plain| if side == 0 { own.times(&b.transposed()) } else { a.transposed().times(own) };
            // The matrix kernel has IEEE products. If its result is not finite, each entry is summed with strong zeros.
            if let Some(sums) = plain.as_ref().map(by_kernel).filter(Plain::is_finite) {
                handles.iter().zip(sums.entries.iter()).for_each(|(&handle, &sum)| {
                    tape.seed(adjoints, handle, &upcast(sum).expect("the adjoints are floats"))
                });
                continue;
            }
            for (at, &handle) in handles.iter().enumerate() {
                tape.seed(adjoints, handle, &self.adjoint_of_entry(side, at, &own));
            }
        }
    }

    fn adjoint_of_entry<L: Linear>(&self, side: usize, at: usize, own: &[L]) -> L {
        let ([a, b], mut sum) = (&self.values, L::zero());
        let (i, j) = (at % self.values[side].rows, at / self.values[side].rows);
        if side == 0 {
            (0..b.columns()).for_each(|k| sum.add_scaled(b.entries[j + k * b.rows], &own[i + k * a.rows]));
        } else {
            (0..a.rows).for_each(|k| sum.add_scaled(a.entries[k + i * a.rows], &own[k + j * a.rows]));
        }
        sum
    }
}
