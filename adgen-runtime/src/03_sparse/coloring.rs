//! The public [`Coloring`], over the algorithms in the other files.

use nalgebra::DMatrix;
use nalgebra_sparse::CsrMatrix;

use super::directions::Directions;
use super::ordering::Order;
use super::pattern::Pattern;
use super::{acyclic, distance_two, star};
use crate::base::Error;

/// Groups of columns (or rows) such that one product for each group determines the whole matrix.
///
/// Every coloring is deterministic.
///
/// ```
/// use adgen::{Coloring, Pattern};
///
/// let band = Pattern::from_entries(2, 3, [(0, 0), (0, 1), (1, 1), (1, 2)])?;
/// let coloring = Coloring::columns(&band);
/// assert_eq!((coloring.count(), coloring.colors()), (2, &[0, 1, 0][..]));
/// assert_eq!(coloring.to_string(), "0 1 .\n. 1 0\n");
/// # Ok::<(), adgen::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Coloring {
    pub(super) pattern: Pattern,
    directions: Directions,
    by_rows: bool,
}

impl Coloring {
    /// Colors the columns so that no row has a color twice.
    ///
    /// It keeps the best of several orders, for an effort in proportion to the pattern, and stops as soon as the
    /// count is that of the longest row.
    ///
    /// ```
    /// use adgen::{Coloring, Pattern};
    ///
    /// let tridiagonal = Pattern::from_entries(98, 100, (0..98).flat_map(|i| [(i, i), (i, i + 1), (i, i + 2)]))?;
    /// assert_eq!(Coloring::columns(&tridiagonal).count(), 3);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn columns(pattern: &Pattern) -> Self {
        Self::of_columns(pattern, Directions::of_columns(pattern, distance_two::best(pattern)))
    }

    /// Colors the rows so that no column has a color twice, as [`columns`](Self::columns) does the columns.
    ///
    /// ```
    /// use adgen::{Coloring, Pattern};
    ///
    /// let dense_row = Pattern::from_entries(1, 100, (0..100).map(|j| (0, j)))?;
    /// assert_eq!(Coloring::rows(&dense_row).count(), 1);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn rows(pattern: &Pattern) -> Self {
        Self::of_rows(pattern, distance_two::best(&pattern.transpose()))
    }

    /// Colors the columns greedily, in one order.
    ///
    /// ```
    /// use adgen::{Coloring, Order, Pattern};
    ///
    /// let band = Pattern::from_entries(2, 3, [(0, 0), (0, 1), (1, 1), (1, 2)])?;
    /// assert_eq!(Coloring::columns_in(&band, Order::LargestFirst).colors(), [0, 1, 0]);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn columns_in(pattern: &Pattern, order: Order) -> Self {
        Self::of_columns(pattern, Directions::of_columns(pattern, distance_two::in_order(pattern, order)))
    }

    /// Colors the rows greedily, in one order.
    ///
    /// ```
    /// use adgen::{Coloring, Order, Pattern};
    ///
    /// let pattern = Pattern::from_entries(3, 2, [(0, 0), (1, 1), (2, 1)])?;
    /// assert_eq!(Coloring::rows_in(&pattern, Order::Natural).colors(), [0, 0, 1]);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn rows_in(pattern: &Pattern, order: Order) -> Self {
        Self::of_rows(pattern, distance_two::in_order(&pattern.transpose(), order))
    }

    /// A star coloring of the columns of a symmetric matrix. Each entry, or its mirror image, is read directly.
    ///
    /// ```
    /// use adgen::{Coloring, Pattern};
    ///
    /// let arrow = Pattern::from_entries(100, 100, (0..100).flat_map(|i| [(i, i), (0, i), (i, 0)]))?;
    /// assert_eq!(Coloring::columns(&arrow).count(), 100);
    /// assert_eq!(Coloring::star(&arrow)?.count(), 2);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the pattern is not symmetric.
    pub fn star(pattern: &Pattern) -> Result<Self, Error> {
        check_symmetry(pattern)?;
        Ok(Self::of_columns(pattern, star::directions(pattern)))
    }

    /// An acyclic coloring of the columns of a symmetric matrix.
    ///
    /// It tends to take fewer colors than [`star`](Self::star). Entries are found by substitution, so the rounding
    /// error of a large one, or a NaN, reaches others.
    ///
    /// ```
    /// use adgen::{Coloring, Pattern};
    ///
    /// let chain = Pattern::from_entries(9, 9, (1..9).flat_map(|i| [(i, i - 1), (i - 1, i)]))?;
    /// assert_eq!(Coloring::star(&chain)?.count(), 3);
    /// assert_eq!(Coloring::acyclic(&chain)?.count(), 2);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the pattern is not symmetric.
    pub fn acyclic(pattern: &Pattern) -> Result<Self, Error> {
        check_symmetry(pattern)?;
        Ok(Self::of_columns(pattern, acyclic::directions(pattern)))
    }

    fn of_columns(pattern: &Pattern, directions: Directions) -> Self {
        Self { pattern: pattern.clone(), directions, by_rows: false }
    }

    fn of_rows(pattern: &Pattern, colors: Vec<usize>) -> Self {
        Self { pattern: pattern.clone(), directions: Directions::of_rows(pattern, colors), by_rows: true }
    }

    /// The number of colors.
    pub fn count(&self) -> usize {
        self.directions.count
    }

    /// The color of each column, or row. Colors are numbered by first appearance.
    pub fn colors(&self) -> &[usize] {
        &self.directions.colors
    }

    /// The seed of zeros and ones: for columns the S of J S (`jac_mat`), and for rows the U of U J (`mat_jac`).
    ///
    /// ```
    /// use adgen::{Coloring, Pattern, nalgebra::dmatrix};
    ///
    /// let band = Pattern::from_entries(2, 3, [(0, 0), (0, 1), (1, 1), (1, 2)])?;
    /// assert_eq!(Coloring::columns(&band).seed_matrix(), dmatrix![1.0, 0.0; 0.0, 1.0; 1.0, 0.0]);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn seed_matrix(&self) -> DMatrix<f64> {
        let seeds = self.directions.seed_columns();
        if self.by_rows { seeds.transpose() } else { seeds }
    }

    /// The matrix whose product with the [`seed_matrix`](Self::seed_matrix) is `compressed`.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64, z: f64) -> [f64; 2] {
    ///     [x * y, y * z]
    /// }
    ///
    /// let mut call = f_at(2.0, 3.0, 4.0);
    /// let coloring = adgen::Coloring::columns(&call.sparsity());
    /// let compressed = call.jac_mat(&coloring.seed_matrix());
    /// assert_eq!(coloring.decompress(&compressed).values(), [3.0, 2.0, 4.0, 3.0]);
    /// ```
    ///
    /// # Panics
    /// If `compressed` does not have the shape of that product.
    #[track_caller]
    pub fn decompress(&self, compressed: &DMatrix<f64>) -> CsrMatrix<f64> {
        let mut matrix = self.pattern.zeros();
        if self.by_rows {
            self.directions.decompress_rows("compressed", compressed, self.pattern.ncols(), matrix.values_mut());
        } else {
            self.directions.decompress_columns("compressed", compressed, self.pattern.nrows(), matrix.values_mut());
        }
        matrix
    }

    /// The color that the entry in row `i` and column `j` is drawn in.
    pub(super) fn color_of(&self, i: usize, j: usize) -> usize {
        self.colors()[if self.by_rows { i } else { j }]
    }
}

fn check_symmetry(pattern: &Pattern) -> Result<(), Error> {
    let entry = pattern.entries().find(|&(i, j)| !pattern.contains(j, i));
    if entry.is_some() || pattern.nrows() != pattern.ncols() {
        return Err(Error::NotSymmetric { shape: pattern.shape(), entry });
    }
    Ok(())
}
