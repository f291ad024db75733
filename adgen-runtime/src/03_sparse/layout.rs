//! The forms in which solvers take a sparse matrix.

use nalgebra_sparse::{CscMatrix, CsrMatrix};

use super::pattern::{Pattern, group};
use crate::base::Error;

/// Which entries of a matrix are wanted. A triangle includes the diagonal.
///
/// ```
/// use adgen::{Layout, Pattern, Triangle};
///
/// let pattern = Pattern::from_entries(2, 2, [(0, 0), (0, 1), (1, 1)])?;
/// let count = |triangle| Layout::by_rows(&pattern, triangle).nnz();
/// assert_eq!([Triangle::Both, Triangle::Lower, Triangle::Upper].map(count), [3, 2, 3]);
/// # Ok::<(), adgen::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Triangle {
    /// All of them.
    Both,
    /// Those with row ≥ column.
    Lower,
    /// Those with row ≤ column.
    Upper,
}

impl Triangle {
    fn holds(self, row: usize, column: usize) -> bool {
        match self {
            Self::Both => true,
            Self::Lower => row >= column,
            Self::Upper => row <= column,
        }
    }
}

/// A fixed order for the entries of a pattern, or of one triangle: CSR, CSC or triplets.
///
/// Give the solver the indices once, and then let [`values_into`](Self::values_into) fill its array.
///
/// ```
/// use adgen::{Layout, Pattern, Triangle};
///
/// #[adgen::differentiate]
/// fn f(x: f64, y: f64) -> f64 {
///     x * x * y
/// }
///
/// let hessian = f_at(2.0, 3.0).sparse_hessian();
/// let layout = Layout::by_columns(&Pattern::from(&hessian), Triangle::Lower);
/// assert_eq!(layout.rows(), [0, 1]);
/// assert_eq!(layout.columns(), [0, 0]);
///
/// let mut values = vec![0.0; layout.nnz()];
/// layout.values_into(&hessian, &mut values)?;
/// assert_eq!(values, [6.0, 4.0]);
/// # Ok::<(), adgen::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Layout {
    pattern: Pattern,
    by_columns: bool,
    offsets: Vec<usize>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// For each entry, its index among the values of the whole CSR matrix.
    sources: Vec<usize>,
}

impl Layout {
    /// Row by row, with columns in increasing order: CSR is [`offsets`](Self::offsets) and
    /// [`columns`](Self::columns).
    ///
    /// ```
    /// use adgen::{Layout, Pattern, Triangle};
    ///
    /// let pattern = Pattern::from_entries(2, 2, [(0, 0), (0, 1), (1, 1)])?;
    /// let csr = Layout::by_rows(&pattern, Triangle::Both);
    /// assert_eq!([csr.offsets(), csr.columns()], [[0, 2, 3], [0, 1, 1]]);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn by_rows(pattern: &Pattern, triangle: Triangle) -> Self {
        Self::new(pattern, triangle, false)
    }

    /// Column by column, with rows in increasing order: CSC is [`offsets`](Self::offsets) and [`rows`](Self::rows).
    ///
    /// ```
    /// use adgen::{Layout, Pattern, Triangle};
    ///
    /// let pattern = Pattern::from_entries(2, 2, [(0, 0), (0, 1), (1, 1)])?;
    /// let csc = Layout::by_columns(&pattern, Triangle::Both);
    /// assert_eq!([csc.offsets(), csc.rows()], [[0, 1, 3], [0, 0, 1]]);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn by_columns(pattern: &Pattern, triangle: Triangle) -> Self {
        Self::new(pattern, triangle, true)
    }

    fn new(pattern: &Pattern, triangle: Triangle, by_columns: bool) -> Self {
        let wanted = pattern.entries().enumerate().filter(|&(_, (i, j))| triangle.holds(i, j));
        let keyed = wanted.map(|(source, (i, j))| (if by_columns { j } else { i }, (source, (i, j))));
        let (offsets, entries) = group(if by_columns { pattern.ncols() } else { pattern.nrows() }, keyed);
        let (sources, (rows, columns)) = entries.into_iter().unzip();
        Self { pattern: pattern.clone(), by_columns, offsets, rows, columns, sources }
    }

    /// The number of entries.
    pub fn nnz(&self) -> usize {
        self.sources.len()
    }

    /// Where each row, or column, starts, and last of all the number of entries.
    pub fn offsets(&self) -> &[usize] {
        &self.offsets
    }

    /// The row of each entry.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// The column of each entry.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// Each `(row, column, value)` of `matrix`, in this order.
    ///
    /// ```
    /// use adgen::{Layout, Pattern, Triangle, nalgebra::dmatrix, nalgebra_sparse::CsrMatrix};
    ///
    /// let matrix = CsrMatrix::from(&dmatrix![1.0, 2.0; 3.0, 4.0]);
    /// let layout = Layout::by_rows(&Pattern::from(&matrix), Triangle::Lower);
    /// assert!(layout.triplets(&matrix)?.eq([(0, 0, 1.0), (1, 0, 3.0), (1, 1, 4.0)]));
    /// # Ok::<(), adgen::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the matrix has another pattern than the layout was made for.
    pub fn triplets(&self, matrix: &CsrMatrix<f64>) -> Result<impl Iterator<Item = (usize, usize, f64)>, Error> {
        Ok(self.rows.iter().zip(&self.columns).zip(self.values(matrix)?).map(|((&i, &j), value)| (i, j, value)))
    }

    /// Overwrites `values` with those of `matrix`, in this order. It allocates nothing.
    ///
    /// ```
    /// use adgen::{Layout, Pattern, Triangle, nalgebra::dmatrix, nalgebra_sparse::CsrMatrix};
    ///
    /// let matrix = CsrMatrix::from(&dmatrix![1.0, 2.0; 3.0, 4.0]);
    /// let layout = Layout::by_columns(&Pattern::from(&matrix), Triangle::Both);
    /// let mut values = [0.0; 4];
    /// layout.values_into(&matrix, &mut values)?;
    /// assert_eq!(values, [1.0, 3.0, 2.0, 4.0]);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the matrix has another pattern than the layout was made for.
    ///
    /// # Panics
    /// If `values` does not have one place for each entry.
    #[track_caller]
    pub fn values_into(&self, matrix: &CsrMatrix<f64>, values: &mut [f64]) -> Result<(), Error> {
        let (len, nnz) = (values.len(), self.nnz());
        assert!(len == nnz, "adgen: `values` has length {len}, but the layout has {nnz} entries");
        values.iter_mut().zip(self.values(matrix)?).for_each(|(place, value)| *place = value);
        Ok(())
    }

    /// The entries of `matrix` that this layout holds, as a CSR matrix.
    ///
    /// ```
    /// use adgen::{Layout, Pattern, Triangle, nalgebra::dmatrix, nalgebra_sparse::CsrMatrix};
    ///
    /// let matrix = CsrMatrix::from(&dmatrix![1.0, 2.0; 3.0, 4.0]);
    /// let layout = Layout::by_rows(&Pattern::from(&matrix), Triangle::Upper);
    /// assert_eq!(layout.to_csr(&matrix)?.values(), [1.0, 2.0, 4.0]);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the matrix has another pattern than the layout was made for.
    pub fn to_csr(&self, matrix: &CsrMatrix<f64>) -> Result<CsrMatrix<f64>, Error> {
        let lines = self.lines(matrix)?;
        Ok(if self.by_columns { lines.transpose() } else { lines })
    }

    /// The entries of `matrix` that this layout holds, as a CSC matrix.
    ///
    /// ```
    /// use adgen::{Layout, Pattern, Triangle, nalgebra::dmatrix, nalgebra_sparse::CsrMatrix};
    ///
    /// let matrix = CsrMatrix::from(&dmatrix![1.0, 2.0; 3.0, 4.0]);
    /// let layout = Layout::by_columns(&Pattern::from(&matrix), Triangle::Both);
    /// assert_eq!(layout.to_csc(&matrix)?.values(), [1.0, 3.0, 2.0, 4.0]);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the matrix has another pattern than the layout was made for.
    pub fn to_csc(&self, matrix: &CsrMatrix<f64>) -> Result<CscMatrix<f64>, Error> {
        let lines = self.lines(matrix)?;
        Ok(if self.by_columns { lines } else { lines.transpose() }.transpose_as_csc())
    }

    /// The entries as a CSR matrix, which is transposed if this layout is by columns.
    fn lines(&self, matrix: &CsrMatrix<f64>) -> Result<CsrMatrix<f64>, Error> {
        let (nrows, ncols) = self.pattern.shape();
        let (len, indices) = if self.by_columns { (nrows, &self.rows) } else { (ncols, &self.columns) };
        let mut lines = Pattern::from_rows(len, self.offsets.clone(), indices.clone()).zeros();
        self.values_into(matrix, lines.values_mut())?;
        Ok(lines)
    }

    fn values(&self, matrix: &CsrMatrix<f64>) -> Result<impl Iterator<Item = f64>, Error> {
        let indices = (matrix.row_offsets(), matrix.col_indices());
        if matrix.ncols() != self.pattern.ncols() || indices != self.pattern.csr_arrays() {
            return Err(Error::StaleLayout);
        }
        Ok(self.sources.iter().map(|&source| matrix.values()[source]))
    }
}
