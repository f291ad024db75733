//! The Jacobian's pattern, and its compressed products, from the tape of partials.

use std::cell::Cell;
use std::sync::Mutex;

use crate::base::threads::{lock, spread};
use crate::memory::Pooled;
use crate::scalar::{Linear, times};
use crate::sparse::Bicoloring;
use crate::sparse::detect::{Dependencies, EMPTY, Graph, Vertex};
use crate::sparse::directions::{Directions, LANES};
use crate::tape::JacobianRun;

impl JacobianRun {
    /// The position of each row. The tape is its own graph of dependencies.
    fn row_vertices(&self) -> impl Iterator<Item = Vertex> {
        self.rows
            .derivatives
            .iter()
            .map(|&row| self.trace.locate(row).map_or(EMPTY, |(position, _)| position as Vertex))
    }

    /// Writes the value of each entry of a pattern that covers this run.
    pub(super) fn write_entries(&self, coloring: &Bicoloring, values: &mut [f64]) {
        let values = &Mutex::new(values);
        for (directions, mode) in [(coloring.forward(), Mode::Forward), (coloring.reverse(), Mode::Reverse)] {
            spread(0..directions.batches(), |batch| {
                let hastily = match directions.width(batch) {
                    1 => Self::sweep::<1, Bare<1>>,
                    2 => Self::sweep::<2, Bare<2>>,
                    3 | 4 => Self::sweep::<4, Bare<4>>,
                    5 | 6 => Self::sweep::<6, Bare<6>>,
                    _ => Self::sweep::<LANES, Bare<LANES>>,
                };
                if hastily(self, mode, directions, batch, values) {
                    self.sweep::<LANES, [f64; LANES]>(mode, directions, batch, values);
                }
            });
        }
    }

    /// Evaluates and decompresses one batch, and tells whether a NaN came out.
    fn sweep<const P: usize, L>(
        &self,
        mode: Mode,
        directions: &Directions,
        batch: usize,
        values: &Mutex<&mut [f64]>,
    ) -> bool
    where
        L: Linear + From<[f64; P]> + AsRef<[f64]>,
    {
        let Self { rows, trace } = self;
        let seeds = directions.seeds(batch * LANES).map(L::from);
        let mut lanes = Pooled::<L>::with_capacity(trace.len());
        let nan = Cell::new(false);
        let checked = |value: f64| {
            nan.set(nan.get() | value.is_nan());
            value
        };
        match mode {
            Mode::Forward => {
                lanes.extend(seeds);
                trace.forward(&mut lanes);
                let product = |row: usize, lane: usize| match trace.locate(rows.derivatives[row]) {
                    Some((position, weight)) => checked(times(weight, lanes[position].as_ref()[lane])),
                    None => 0.0,
                };
                directions.decompress(batch, product, &mut lock(values));
            }
            Mode::Reverse => {
                lanes.resize(trace.len(), L::zero());
                rows.derivatives.iter().zip(seeds).for_each(|(&row, seed)| trace.seed(&mut lanes, row, &seed));
                trace.reverse(&mut lanes);
                directions.decompress(batch, |column, lane| checked(lanes[column].as_ref()[lane]), &mut lock(values));
            }
        }
        nan.get()
    }
}

#[derive(Clone, Copy)]
enum Mode {
    Forward,
    Reverse,
}

/// Lanes with bare products, in which zero does not win. They are faster, and right unless a NaN comes out.
#[derive(Clone)]
struct Bare<const P: usize>([f64; P]);

impl<const P: usize> From<[f64; P]> for Bare<P> {
    fn from(lanes: [f64; P]) -> Self {
        Self(lanes)
    }
}

impl<const P: usize> AsRef<[f64]> for Bare<P> {
    fn as_ref(&self) -> &[f64] {
        &self.0
    }
}

impl<const P: usize> Linear for Bare<P> {
    fn zero() -> Self {
        Self([0.0; P])
    }

    fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    fn scaled(&self, weight: f64) -> Self {
        Self(self.0.map(|lane| weight * lane))
    }

    fn add_scaled(&mut self, weight: f64, other: &Self) {
        self.accumulate(&other.scaled(weight));
    }

    fn accumulate(&mut self, other: &Self) {
        self.0.accumulate(&other.0);
    }
}

impl Dependencies for JacobianRun {
    fn shape(&self) -> (usize, usize) {
        (self.rows.values.len(), self.trace.inputs())
    }

    fn outline(&self) -> impl Iterator<Item = [u32; 2]> {
        self.trace.operands().chain(self.row_vertices().map(|row| [EMPTY, row]))
    }

    fn build(&self, graph: &mut Graph, _: &mut Vec<Vertex>) {
        graph.joins.reset(self.trace.len());
        graph.joins.extend(self.trace.operands());
        graph.rows.extend(self.row_vertices());
    }
}
