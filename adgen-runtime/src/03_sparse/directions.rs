//! The directions of a coloring: their seeds, and where each entry is read in the compressed products.

use nalgebra::DMatrix;

use super::pattern::{Pattern, group};

/// Directions run, and are decompressed, in batches of this many.
pub const LANES: usize = 8;

/// The color of a column or row that no direction needs.
pub(super) const UNSEEDED: usize = usize::MAX;

/// Entry number `entry` of the pattern is in line `line` of the product along direction `color`.
#[derive(Clone, Copy)]
pub(super) struct EntrySource {
    pub entry: usize,
    pub line: usize,
    pub color: usize,
}

/// An [`EntrySource`] within its batch, kept small since every update streams through all of them.
#[derive(Clone, Copy, Debug, Default)]
struct BatchSource {
    entry: u32,
    /// The line times [`LANES`], plus the lane.
    place: u32,
}

/// Seeds that group the columns (or the rows) of a matrix, and where each entry is read in the products with them.
///
/// A *line* of a product is a row of J S, or a column of U J.
#[derive(Clone, Debug)]
pub(crate) struct Directions {
    /// The direction that seeds each column or row, or [`UNSEEDED`] if none does.
    pub colors: Vec<usize>,
    /// The number of directions.
    pub count: usize,
    /// Where the reads of each batch start.
    batches: Vec<usize>,
    reads: Vec<BatchSource>,
    /// Pairs of entries. After the last batch, the second of each is subtracted from the first, in order.
    substitutions: Vec<(usize, usize)>,
}

impl Directions {
    pub(super) fn new(colors: Vec<usize>, sources: impl Iterator<Item = EntrySource> + Clone) -> Self {
        let count = count_colors(&colors);
        let narrow = |index| u32::try_from(index).expect("adgen: a pattern may have 2^32 entries, in 2^29 rows");
        let reads = sources.map(|EntrySource { entry, line, color }| {
            (color / LANES, BatchSource { entry: narrow(entry), place: narrow(line * LANES + color % LANES) })
        });
        let (batches, reads) = group(count.div_ceil(LANES), reads);
        Self { colors, count, batches, reads, substitutions: Vec::new() }
    }

    /// Directions that read every entry from the product with its column's color.
    pub(super) fn of_columns(pattern: &Pattern, colors: Vec<usize>) -> Self {
        let colors = by_first_appearance(colors);
        let sources =
            pattern.entries().enumerate().map(|(entry, (i, j))| EntrySource { entry, line: i, color: colors[j] });
        Self::new(colors.clone(), sources)
    }

    /// Directions that read every entry from the product with its row's color.
    pub(super) fn of_rows(pattern: &Pattern, colors: Vec<usize>) -> Self {
        let colors = by_first_appearance(colors);
        let sources =
            pattern.entries().enumerate().map(|(entry, (i, j))| EntrySource { entry, line: j, color: colors[i] });
        Self::new(colors.clone(), sources)
    }

    /// No direction at all, for `len` columns or rows.
    pub(super) fn none(len: usize) -> Self {
        Self::new(vec![UNSEEDED; len], std::iter::empty())
    }

    pub(super) fn with_substitutions(self, substitutions: Vec<(usize, usize)>) -> Self {
        Self { substitutions, ..self }
    }

    /// The number of batches.
    pub fn batches(&self) -> usize {
        self.batches.len() - 1
    }

    /// The number of directions in a batch.
    pub fn width(&self, batch: usize) -> usize {
        LANES.min(self.count - batch * LANES)
    }

    /// The seed of each column or row, along `P` directions from number `first` on.
    pub fn seeds<const P: usize>(&self, first: usize) -> impl ExactSizeIterator<Item = [f64; P]> {
        self.colors.iter().map(move |color| std::array::from_fn(|lane| f64::from(*color == first + lane)))
    }

    /// Writes the entries that a batch determines, given its `product(line, lane)`.
    #[inline]
    pub fn decompress(&self, batch: usize, product: impl Fn(usize, usize) -> f64, values: &mut [f64]) {
        for &BatchSource { entry, place } in &self.reads[self.batches[batch]..self.batches[batch + 1]] {
            values[entry as usize] = product(place as usize / LANES, place as usize % LANES);
        }
    }

    /// Completes the entries of an acyclic coloring, after every batch.
    pub fn substitute(&self, values: &mut [f64]) {
        self.substitutions.iter().for_each(|&(entry, known)| values[entry] -= values[known]);
    }

    /// The seeds as the columns of a matrix.
    pub(super) fn seed_columns(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.colors.len(), self.count, |at, color| f64::from(self.colors[at] == color))
    }

    /// Decompresses the argument `name`, which is J S for a J of `nrows` rows.
    #[track_caller]
    pub(super) fn decompress_columns(&self, name: &str, product: &DMatrix<f64>, nrows: usize, values: &mut [f64]) {
        check_shape(name, product, (nrows, self.count));
        for batch in 0..self.batches() {
            self.decompress(batch, |row, lane| product[(row, batch * LANES + lane)], values);
        }
        self.substitute(values);
    }

    /// Decompresses the argument `name`, which is U J for a J of `ncols` columns.
    #[track_caller]
    pub(super) fn decompress_rows(&self, name: &str, product: &DMatrix<f64>, ncols: usize, values: &mut [f64]) {
        check_shape(name, product, (self.count, ncols));
        self.decompress_columns(name, &product.transpose(), ncols, values);
    }
}

#[track_caller]
fn check_shape(name: &str, matrix: &DMatrix<f64>, (rows, cols): (usize, usize)) {
    let (nrows, ncols) = matrix.shape();
    assert!((nrows, ncols) == (rows, cols), "adgen: `{name}` is {nrows}×{ncols}, but the coloring needs {rows}×{cols}");
}

/// Renames colors so that they first appear in the order 0, 1, 2, and so on.
pub(super) fn by_first_appearance(mut colors: Vec<usize>) -> Vec<usize> {
    let mut names = vec![UNSEEDED; count_colors(&colors)];
    let mut named = 0;
    for color in colors.iter_mut().filter(|color| **color != UNSEEDED) {
        if names[*color] == UNSEEDED {
            names[*color] = named;
            named += 1;
        }
        *color = names[*color];
    }
    colors
}

fn count_colors(colors: &[usize]) -> usize {
    colors.iter().filter(|&&color| color != UNSEEDED).max().map_or(0, |last| last + 1)
}
