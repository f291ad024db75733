//! The Jacobian's pattern, and its compressed products, from a Jacobian tape.

use crate::compiled::{Avx2, MayWiden};
use std::cell::Cell;
use std::sync::Mutex;

use crate::base::threads::{lock, spread};
use crate::memory::Pooled;
use crate::scalar::{Products, retry_on_nan, times};
use crate::sparse::Bicoloring;
use crate::sparse::detect::{Dependencies, DependencyGraph, EMPTY, Vertex};
use crate::sparse::directions::{Directions, LANES};
use crate::tape::JacobianRun;

/// Runs a `sweep` on the derivatives `D`, with AVX2 if that is worth it.
#[inline(always)]
fn widely<D>(sweep: impl FnOnce()) {
    match Avx2::detect().filter(|_| D::WANTS_AVX2) {
        Some(avx2) => avx2.run(sweep),
        None => sweep(),
    }
}

impl JacobianRun {
    /// The position of each row. The tape is its own graph of dependencies.
    fn row_vertices(&self) -> impl Iterator<Item = Vertex> {
        self.rows.derivatives.iter().map(|&row| self.tape.locate(row).map_or(EMPTY, |(position, _)| position as Vertex))
    }

    /// Writes the value of each entry of a pattern that covers this run.
    pub(super) fn write_entries(&self, coloring: &Bicoloring, values: &mut [f64]) {
        let values = &Mutex::new(values);
        for (directions, is_forward) in [(&coloring.forward, true), (&coloring.reverse, false)] {
            spread(0..directions.batches(), |batch| {
                let sweep = match directions.width(batch) {
                    1 => Self::sweep::<1>,
                    2 => Self::sweep::<2>,
                    3 | 4 => Self::sweep::<4>,
                    5 | 6 => Self::sweep::<6>,
                    _ => Self::sweep::<LANES>,
                };
                retry_on_nan(|products| ((), sweep(self, is_forward, products, directions, batch, values)));
            });
        }
    }

    /// Evaluates and decompresses one batch, and tells whether a NaN came out.
    fn sweep<const P: usize>(
        &self,
        is_forward: bool,
        products: Products,
        directions: &Directions,
        batch: usize,
        values: &Mutex<&mut [f64]>,
    ) -> bool {
        let Self { rows, tape } = self;
        let seeds = directions.seeds::<P>(batch * LANES);
        let mut lanes = Pooled::with_capacity(tape.len());
        let has_nan = Cell::new(false);
        let checked = |value: f64| {
            has_nan.set(has_nan.get() | value.is_nan());
            value
        };
        if is_forward {
            lanes.extend(seeds);
            widely::<[f64; P]>(
                #[inline(always)]
                || tape.forward(products, &mut lanes),
            );
            let product = |row: usize, lane: usize| match tape.locate(rows.derivatives[row]) {
                Some((position, weight)) => checked(times(weight, lanes[position][lane])),
                None => 0.0,
            };
            directions.decompress(batch, product, &mut lock(values));
        } else {
            lanes.resize(tape.len(), [0.0; P]);
            rows.derivatives.iter().zip(seeds).for_each(|(&row, seed)| tape.seed(&mut lanes, row, &seed));
            widely::<[f64; P]>(
                #[inline(always)]
                || tape.reverse(products, &mut lanes),
            );
            directions.decompress(batch, |column, lane| checked(lanes[column][lane]), &mut lock(values));
        }
        has_nan.get()
    }
}

impl Dependencies for JacobianRun {
    fn shape(&self) -> (usize, usize) {
        (self.rows.values.len(), self.tape.inputs)
    }

    fn structure(&self) -> impl Iterator<Item = [u32; 2]> {
        self.tape.operands().chain(self.row_vertices().map(|row| [EMPTY, row]))
    }

    fn build(&self, graph: &mut DependencyGraph, _: &mut Pooled<Vertex>) {
        graph.joins.reset(self.tape.len());
        graph.joins.extend(self.tape.operands());
        graph.rows.extend(self.row_vertices());
    }
}
