//! A sparse Jacobian from compiled tangent code, with a proof in the same run that its pattern still holds.

use crate::drivers::run::arbitrary;
use crate::drivers::{At, Point};
use crate::entry::once::OnceWatch;
use crate::memory::Pooled;
use crate::scalar::{Linear, TaggedTangent};
use crate::sparse::Bicoloring;

/// Colors in one batch.
const WIDTH: usize = TaggedTangent::COLORS;

/// Each batch runs the function again. With more of them, one tape for all is cheaper.
const MOST_BATCHES: usize = 4;

/// Where a row has no entry of a color.
const NO_ENTRY: u32 = u32::MAX;

/// The tagged seeds of a coloring of the columns, and which entry each compressed product gives.
#[derive(Clone, Debug)]
pub(super) struct CompiledJacobian(Vec<ColorBatch>);

#[derive(Clone, Debug)]
struct ColorBatch {
    seeds: Vec<TaggedTangent>,
    rows: Vec<CompressedRow>,
}

/// For each color of a batch, the entry that it gives in this row, and the tag of that entry's column.
#[derive(Clone, Copy, Debug)]
struct CompressedRow {
    entries: [u32; WIDTH],
    tags: [u32; WIDTH],
}

pub(super) enum CompiledOutcome {
    /// Every entry has been written. These are the values of the rows.
    Written(Pooled<f64>),
    /// The call has another shape, or an entry outside the pattern.
    Stale,
    /// The IEEE products gave a NaN, or a twin has raised a doubt. No tagged run has strong zeros, so the caller records a tape.
    HasNan,
    /// The runs differ, so the caller records a tape.
    Varies,
}

impl CompiledJacobian {
    /// None unless a few forward directions give the whole Jacobian.
    pub fn new(coloring: &Bicoloring) -> Option<Self> {
        let (pattern, colors, count) = (&coloring.pattern, &coloring.forward.colors, coloring.count());
        if coloring.reverse.count > 0 || count > MOST_BATCHES * WIDTH {
            return None;
        }
        let empty = CompressedRow { entries: [NO_ENTRY; _], tags: [0; _] };
        let batch =
            ColorBatch { seeds: vec![TaggedTangent::zero(); pattern.ncols()], rows: vec![empty; pattern.nrows()] };
        let mut batches = vec![batch; count.div_ceil(WIDTH).max(1)];
        let mut tags: Vec<_> = (0..count).map(|_| TaggedTangent::tags()).collect();
        for (column, &color) in colors.iter().enumerate() {
            let tag = tags.get_mut(color)?.next()?;
            let (seed, lane) = (&mut batches[color / WIDTH].seeds[column], color % WIDTH);
            (seed.lanes[lane], seed.tags[lane]) = (1.0, tag);
        }
        for (entry, (row, column)) in pattern.entries().enumerate() {
            let (batch, lane) = (&mut batches[colors[column] / WIDTH], colors[column] % WIDTH);
            batch.rows[row].entries[lane] = u32::try_from(entry).ok().filter(|entry| *entry != NO_ENTRY)?;
            batch.rows[row].tags[lane] = batch.seeds[column].tags[lane];
        }
        Some(Self(batches))
    }

    /// Overwrites `entries`. They are right only if the outcome is `Written`.
    pub fn evaluate<P: Point>(&self, call: &mut At<P>, entries: &mut [f64]) -> Result<CompiledOutcome, P::Failure> {
        let (first, later) = self.0.split_first().expect("there is at least one batch");
        if call.ncols() != first.seeds.len() {
            return Ok(CompiledOutcome::Stale);
        }
        let once = OnceWatch::start();
        let Some(rows) = call.run_tagged(&first.seeds)? else { return Ok(CompiledOutcome::HasNan) };
        if let Some(failure) = first.decompress(&rows.derivatives, entries) {
            once.allow_another_run();
            return Ok(failure);
        }
        if later.is_empty() {
            return Ok(CompiledOutcome::Written(rows.values));
        }
        drop(rows.derivatives);
        let agreement = call.agreement(once, rows.values, |call| {
            let seed = |&lanes| TaggedTangent { lanes, ..TaggedTangent::zero() };
            let seeds: Pooled<TaggedTangent> = arbitrary(call.ncols()).iter().map(seed).collect();
            Ok(call.run_tagged(&seeds)?.iter().flat_map(|it| it.derivatives.iter()).map(|it| it.lanes[0]).collect())
        })?;
        for batch in later {
            let Some(rows) = call.run_tagged(&batch.seeds)? else { return Ok(CompiledOutcome::HasNan) };
            if !(agreement.holds() && agreement.admits(&rows.values)) {
                return Ok(CompiledOutcome::Varies);
            }
            if let Some(failure) = batch.decompress(&rows.derivatives, entries) {
                return Ok(failure);
            }
        }
        Ok(CompiledOutcome::Written(agreement.values))
    }
}

impl ColorBatch {
    fn decompress(&self, compressed: &[TaggedTangent], entries: &mut [f64]) -> Option<CompiledOutcome> {
        let (mut foreign_tags, mut sums) = ([0; WIDTH], [0.0; WIDTH]);
        for (row, tangent) in self.rows.iter().zip(compressed) {
            for lane in 0..WIDTH {
                foreign_tags[lane] |= tangent.tags[lane] & !row.tags[lane];
                sums[lane] += tangent.lanes[lane].abs();
            }
            for (&entry, value) in row.entries.iter().zip(tangent.lanes) {
                if let Some(entry) = entries.get_mut(entry as usize) {
                    *entry = value;
                }
            }
        }
        if compressed.len() != self.rows.len() || foreign_tags != [0; _] {
            return Some(CompiledOutcome::Stale);
        }
        sums.iter().any(|sum| sum.is_nan()).then_some(CompiledOutcome::HasNan)
    }
}
