//! Sparsity patterns: where a matrix may be nonzero.

use std::ops::Range;
use std::sync::Arc;

use nalgebra_sparse::CsrMatrix;

use crate::base::Error;

/// The entries of a matrix that may be nonzero, row by row. Clones share their memory.
///
/// `Display` draws it as text, and [`svg`](Self::svg) as a picture.
///
/// ```
/// let pattern = adgen::Pattern::from_entries(2, 3, [(0, 0), (0, 2), (1, 1)])?;
/// assert_eq!(pattern.to_string(), "* . *\n. * .\n");
/// assert_eq!((pattern.nrows(), pattern.ncols(), pattern.nnz()), (2, 3, 3));
/// assert_eq!(pattern.shape(), (2, 3));
/// assert_eq!(pattern.row(0), [0, 2]);
/// assert!(pattern.contains(1, 1) && !pattern.contains(1, 2));
/// # Ok::<(), adgen::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    ncols: usize,
    offsets: Arc<Vec<usize>>,
    columns: Arc<Vec<usize>>,
}

impl Pattern {
    /// The pattern with these `(row, column)` entries, which may come in any order and more than once.
    ///
    /// ```
    /// use adgen::Pattern;
    ///
    /// assert_eq!(Pattern::from_entries(1, 3, [(0, 2), (0, 0), (0, 2)])?.row(0), [0, 2]);
    /// assert!(Pattern::from_entries(1, 3, [(0, 3)]).is_err());
    /// # Ok::<(), adgen::Error>(())
    /// ```
    ///
    /// # Errors
    /// If an entry lies outside the matrix.
    pub fn from_entries(
        rows: usize,
        cols: usize,
        entries: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        let entries: Vec<_> = entries.into_iter().collect();
        match entries.iter().find(|&&(row, column)| row >= rows || column >= cols) {
            Some(&entry) => Err(Error::EntryOutOfBounds { entry, shape: (rows, cols) }),
            None => Ok(Self::gather(rows, cols, entries.iter().copied())),
        }
    }

    /// [`from_entries`](Self::from_entries), for entries that are known to be in bounds.
    pub(crate) fn gather(rows: usize, cols: usize, entries: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        let (mut offsets, mut columns) = group(rows, entries);
        let (mut start, mut kept) = (0, 0);
        for row in 0..rows {
            let (end, first) = (offsets[row + 1], kept);
            columns[start..end].sort_unstable();
            for at in start..end {
                if kept == first || columns[kept - 1] != columns[at] {
                    columns[kept] = columns[at];
                    kept += 1;
                }
            }
            (start, offsets[row + 1]) = (end, kept);
        }
        columns.truncate(kept);
        columns.shrink_to_fit();
        Self::from_rows(cols, offsets, columns)
    }

    /// Row `i` is `columns[offsets[i]..offsets[i + 1]]`, which must be strictly increasing.
    pub(crate) fn from_rows(ncols: usize, offsets: Vec<usize>, columns: Vec<usize>) -> Self {
        Self { ncols, offsets: Arc::new(offsets), columns: Arc::new(columns) }
    }

    /// The number of rows.
    #[inline]
    pub fn nrows(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of columns.
    #[inline]
    pub fn ncols(&self) -> usize {
        self.ncols
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.nrows(), self.ncols)
    }

    /// The number of entries.
    pub fn nnz(&self) -> usize {
        self.columns.len()
    }

    /// The columns of the entries in row `i`, in increasing order.
    #[inline]
    #[track_caller]
    pub fn row(&self, i: usize) -> &[usize] {
        assert!(i < self.nrows(), "adgen: there is no row {i} in a pattern of {} rows", self.nrows());
        &self.columns[self.span(i)]
    }

    /// Whether `(row, column)` is an entry.
    pub fn contains(&self, row: usize, column: usize) -> bool {
        row < self.nrows() && self.row(row).binary_search(&column).is_ok()
    }

    /// Every `(row, column)`, row by row.
    ///
    /// ```
    /// let pattern = adgen::Pattern::from_entries(2, 2, [(1, 0), (0, 1)])?;
    /// assert!(pattern.entries().eq([(0, 1), (1, 0)]));
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.rows().enumerate().flat_map(|(i, row)| row.iter().map(move |&j| (i, j)))
    }

    /// The pattern of the transposed matrix.
    ///
    /// ```
    /// let pattern = adgen::Pattern::from_entries(2, 3, [(0, 0), (0, 2), (1, 1)])?;
    /// assert_eq!(pattern.transpose().to_string(), "* .\n. *\n* .\n");
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn transpose(&self) -> Self {
        let (offsets, rows) = group(self.ncols, self.entries().map(|(i, j)| (j, i)));
        Self::from_rows(self.nrows(), offsets, rows)
    }

    /// The pattern of blocks: row `i` belongs to block `block_of_row[i]`, and column `j` to `block_of_col[j]`.
    ///
    /// ```
    /// let diagonal = adgen::Pattern::from_entries(4, 4, (0..4).map(|i| (i, i)))?;
    /// assert_eq!(diagonal.blocks(&[0, 0, 1, 1], &[0, 0, 0, 1]).to_string(), "* .\n* *\n");
    /// # Ok::<(), adgen::Error>(())
    /// ```
    ///
    /// # Panics
    /// If a slice does not name one block for each row, or column.
    #[track_caller]
    pub fn blocks(&self, block_of_row: &[usize], block_of_col: &[usize]) -> Self {
        for (name, blocks, len) in
            [("block_of_row", block_of_row, self.nrows()), ("block_of_col", block_of_col, self.ncols)]
        {
            assert!(blocks.len() == len, "adgen: `{name}` has length {}, but the pattern needs {len}", blocks.len());
        }
        let entries = self.entries().map(|(i, j)| (block_of_row[i], block_of_col[j]));
        Self::gather(count_labels(block_of_row), count_labels(block_of_col), entries)
    }

    /// This pattern with more entries, which are in bounds.
    pub(crate) fn widened(&self, entries: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        Self::gather(self.nrows(), self.ncols, self.entries().chain(entries))
    }

    /// The least symmetric pattern that holds this one, which is square.
    pub(crate) fn symmetrized(self) -> Self {
        let mirrored = self.transpose();
        if self == mirrored { self } else { self.widened(mirrored.entries()) }
    }

    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = &[usize]> + Clone {
        let columns = self.columns.as_slice();
        self.offsets.windows(2).map(move |ends| &columns[ends[0]..ends[1]])
    }

    /// Where the entries of row `i` stand among all entries.
    #[inline]
    pub(crate) fn span(&self, i: usize) -> Range<usize> {
        self.offsets[i]..self.offsets[i + 1]
    }

    /// Where `(i, j)`, which is an entry, stands among all entries.
    pub(crate) fn position(&self, i: usize, j: usize) -> usize {
        self.offsets[i] + self.row(i).partition_point(|&column| column < j)
    }

    pub(crate) fn longest_row(&self) -> usize {
        self.rows().map(<[usize]>::len).max().unwrap_or(0)
    }

    /// How many entries each column has.
    pub(crate) fn column_lengths(&self) -> Vec<usize> {
        let mut lengths = vec![0; self.ncols];
        self.columns.iter().for_each(|&j| lengths[j] += 1);
        lengths
    }

    /// The row offsets and column indices of the CSR format.
    pub(crate) fn csr_arrays(&self) -> (&[usize], &[usize]) {
        (&self.offsets, &self.columns)
    }

    /// The matrix with a stored zero at each entry.
    pub(crate) fn zeros(&self) -> CsrMatrix<f64> {
        let (offsets, columns) = (self.offsets.to_vec(), self.columns.to_vec());
        CsrMatrix::try_from_csr_data(self.nrows(), self.ncols, offsets, columns, vec![0.0; self.nnz()])
            .expect("the rows of a pattern are sorted and in bounds")
    }
}

/// The pattern of a matrix's stored entries, zero or not.
impl<T> From<&CsrMatrix<T>> for Pattern {
    fn from(matrix: &CsrMatrix<T>) -> Self {
        Self::from_rows(matrix.ncols(), matrix.row_offsets().to_vec(), matrix.col_indices().to_vec())
    }
}

/// How many labels there are, if they are numbered from zero.
pub(super) fn count_labels(labels: &[usize]) -> usize {
    labels.iter().max().map_or(0, |last| last + 1)
}

/// Sorts `(key, item)` pairs by key, stably and in linear time. Gives where each key starts, and the items.
pub(super) fn group<T: Copy + Default>(
    keys: usize,
    pairs: impl Iterator<Item = (usize, T)> + Clone,
) -> (Vec<usize>, Vec<T>) {
    // Key k is counted at k + 2, so after the prefix sum its start is at k + 1. Filling moves that on to the start of
    // key k + 1, which is where it belongs.
    let mut offsets = vec![0; keys + 2];
    pairs.clone().for_each(|(key, _)| offsets[key + 2] += 1);
    for key in 1..offsets.len() {
        offsets[key] += offsets[key - 1];
    }
    let mut items = vec![T::default(); offsets[keys + 1]];
    pairs.for_each(|(key, item)| {
        items[offsets[key + 1]] = item;
        offsets[key + 1] += 1;
    });
    offsets.pop();
    (offsets, items)
}
