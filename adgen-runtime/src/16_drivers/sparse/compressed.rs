//! A sparse Jacobian from compiled tangent code, with a proof in the same run that its pattern still holds.

use crate::drivers::{At, Point};
use crate::memory::Pooled;
use crate::scalar::{Linear, TaggedTangent};
use crate::sparse::Bicoloring;

/// Each batch runs the function again. With more of them, one tape for all is cheaper.
const MOST_BATCHES: usize = 4;

/// Where a row has no entry of a color.
const NO_ENTRY: u32 = u32::MAX;

/// The seeds of a coloring of columns, and the way from the compressed rows to the entries.
#[derive(Clone, Debug)]
pub(super) struct Compression(Vec<Batch>);

#[derive(Clone, Debug)]
struct Batch {
    seeds: Vec<TaggedTangent>,
    rows: Vec<Row>,
}

/// For each color of a batch, the entry that it gives and the mark of that entry's column.
#[derive(Clone, Copy, Debug)]
struct Row {
    entries: [u32; TaggedTangent::COLORS],
    marks: [u32; TaggedTangent::COLORS],
}

pub(super) enum Outcome {
    /// Every entry has been written. These are the values of the rows.
    Written(Pooled<f64>),
    /// The call has another shape, or an entry outside the pattern.
    Misfit,
    /// A NaN came out, where a zero may have had to win.
    Delicate,
}

impl Compression {
    /// None unless a few forward directions give the whole Jacobian.
    pub fn new(coloring: &Bicoloring) -> Option<Self> {
        let (pattern, colors, count) = (coloring.pattern(), coloring.forward().colors(), coloring.count());
        if coloring.reverse().count() > 0 || count > MOST_BATCHES * TaggedTangent::COLORS {
            return None;
        }
        let empty = Row { entries: [NO_ENTRY; _], marks: [0; _] };
        let batch = Batch { seeds: vec![TaggedTangent::zero(); pattern.ncols()], rows: vec![empty; pattern.nrows()] };
        let mut batches = vec![batch; count.div_ceil(TaggedTangent::COLORS).max(1)];
        let mut marks: Vec<_> = (0..count).map(|_| TaggedTangent::marks()).collect();
        for (column, &color) in colors.iter().enumerate() {
            let mark = marks.get_mut(color)?.next()?;
            let (seed, lane) =
                (&mut batches[color / TaggedTangent::COLORS].seeds[column], color % TaggedTangent::COLORS);
            (seed.lanes[lane], seed.marks[lane]) = (1.0, mark);
        }
        for (entry, (row, column)) in pattern.entries().enumerate() {
            let (batch, lane) =
                (&mut batches[colors[column] / TaggedTangent::COLORS], colors[column] % TaggedTangent::COLORS);
            batch.rows[row].entries[lane] = u32::try_from(entry).ok().filter(|entry| *entry != NO_ENTRY)?;
            batch.rows[row].marks[lane] = batch.seeds[column].marks[lane];
        }
        Some(Self(batches))
    }

    /// Overwrites `entries`. They are of use only if the outcome says so.
    pub fn evaluate<P: Point>(&self, call: &mut At<P>, entries: &mut [f64]) -> Result<Outcome, P::Failure> {
        let mut outcome = Outcome::Misfit;
        for batch in &self.0 {
            if call.ncols() != batch.seeds.len() {
                return Ok(Outcome::Misfit);
            }
            let rows = call.run_marked(&batch.seeds)?;
            if let Some(trouble) = batch.decompress(&rows.derivatives, entries) {
                return Ok(trouble);
            }
            outcome = Outcome::Written(rows.values);
        }
        Ok(outcome)
    }
}

impl Batch {
    fn decompress(&self, compressed: &[TaggedTangent], entries: &mut [f64]) -> Option<Outcome> {
        let (mut strays, mut sums) = ([0; TaggedTangent::COLORS], [0.0; TaggedTangent::COLORS]);
        for (row, tangent) in self.rows.iter().zip(compressed) {
            for lane in 0..TaggedTangent::COLORS {
                strays[lane] |= tangent.marks[lane] & !row.marks[lane];
                sums[lane] += tangent.lanes[lane].abs();
            }
            for (&entry, value) in row.entries.iter().zip(tangent.lanes) {
                if let Some(entry) = entries.get_mut(entry as usize) {
                    *entry = value;
                }
            }
        }
        if compressed.len() != self.rows.len() || strays != [0; _] {
            return Some(Outcome::Misfit);
        }
        sums.iter().any(|sum| sum.is_nan()).then_some(Outcome::Delicate)
    }
}
