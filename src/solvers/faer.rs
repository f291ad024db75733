//! Hands sparse derivatives to faer's matrices and factorizations.

use faer::Side;
use faer::sparse::linalg::solvers::{Llt, Lu, Qr, SymbolicLlt, SymbolicLu, SymbolicQr};
use faer::sparse::linalg::{LltError, LuError};
use faer::sparse::{FaerError, SparseColMat, SparseColMatRef, SymbolicSparseColMat};

use crate::nalgebra_sparse::CsrMatrix;
use crate::{Layout, Pattern, Triangle};

/// Gives sparse derivatives to faer, and keeps each symbolic factorization for as long as the pattern stays.
///
/// ```
/// use adgen::{SparseJacobian, function, solvers::Faer};
/// use faer::{ColRef, linalg::solvers::Solve};
///
/// let f = function!(|x| [x[0] * x[0] - 4.0, x[0] * x[1] - 6.0]);
/// let (mut x, mut jacobian, mut faer) = ([1.0, 1.0], SparseJacobian::new(), Faer::new());
/// for _ in 0..8 {
///     let lu = faer.lu(jacobian.update(f.at(&x)?))?;
///     let fall = lu.solve(ColRef::from_slice(jacobian.value().as_slice()));
///     x = [x[0] - fall[0], x[1] - fall[1]];
/// }
/// assert_eq!(x, [2.0, 3.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Faer(Option<PatternCache>);

/// faer's matrix, and its symbolic factorizations, for one pattern.
#[derive(Clone, Debug)]
struct PatternCache {
    layout: Layout,
    matrix: SparseColMat<usize, f64>,
    lu: Option<SymbolicLu<usize>>,
    qr: Option<SymbolicQr<usize>>,
    cholesky: Option<SymbolicLlt<usize>>,
}

impl PatternCache {
    fn new(matrix: &CsrMatrix<f64>) -> Self {
        let layout = Layout::by_columns(&Pattern::from(matrix), Triangle::Both);
        let (offsets, rows) = (layout.offsets().to_vec(), layout.rows().to_vec());
        let pattern = SymbolicSparseColMat::new_checked(matrix.nrows(), matrix.ncols(), offsets, None, rows);
        let triplets = layout.triplets(matrix).expect("the layout was made for this matrix");
        let matrix = SparseColMat::new(pattern, triplets.map(|(_, _, value)| value).collect());
        Self { layout, matrix, lu: None, qr: None, cholesky: None }
    }

    /// Takes the values of `matrix`, if it has this pattern.
    fn refilled(mut self, matrix: &CsrMatrix<f64>) -> Option<Self> {
        self.layout.values_into(matrix, self.matrix.val_mut()).is_ok().then_some(self)
    }
}

impl Faer {
    /// Knows no pattern yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// `matrix` in faer's type. While the pattern stays, it allocates nothing.
    ///
    /// ```
    /// let jacobian = adgen::function!(|x| [x[0] * x[1], x[1]]).at(&[2.0, 3.0])?.sparse_jacobian();
    /// assert_eq!(adgen::solvers::Faer::new().matrix(&jacobian).to_dense(), faer::mat![[3.0, 2.0], [0.0, 1.0]]);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn matrix(&mut self, matrix: &CsrMatrix<f64>) -> SparseColMatRef<'_, usize, f64> {
        self.cache(matrix).matrix.as_ref()
    }

    /// The LU factorization of a square matrix, for a step of Newton's method.
    ///
    /// # Errors
    /// If the pattern is singular. Where only the values are, faer's solutions are not finite.
    ///
    /// # Panics
    /// If the matrix is not square.
    #[track_caller]
    pub fn lu(&mut self, matrix: &CsrMatrix<f64>) -> Result<Lu<usize, f64>, LuError> {
        require_shape("lu", matrix, usize::eq, "be square");
        let PatternCache { matrix, lu, .. } = self.cache(matrix);
        let symbolic = reuse(lu, || SymbolicLu::try_new(matrix.symbolic()))?;
        Lu::try_new_with_symbolic(symbolic, matrix.as_ref())
    }

    /// The QR factorization, for a step of the Gauss–Newton method.
    ///
    /// # Errors
    /// If faer runs out of memory.
    ///
    /// # Panics
    /// If the matrix has fewer rows than columns.
    ///
    /// ```
    /// use faer::linalg::solvers::SolveLstsq;
    ///
    /// let jacobian = adgen::function!(|x| [x[0], x[0]]).at(&[0.0])?.sparse_jacobian();
    /// let mean = adgen::solvers::Faer::new().qr(&jacobian)?.solve_lstsq(faer::col![1.0, 3.0]);
    /// assert!((mean[0] - 2.0).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[track_caller]
    pub fn qr(&mut self, matrix: &CsrMatrix<f64>) -> Result<Qr<usize, f64>, FaerError> {
        require_shape("qr", matrix, usize::ge, "have no fewer rows than columns");
        let PatternCache { matrix, qr, .. } = self.cache(matrix);
        let symbolic = reuse(qr, || SymbolicQr::try_new(matrix.symbolic()))?;
        Qr::try_new_with_symbolic(symbolic, matrix.as_ref())
    }

    /// The Cholesky factorization of a Hessian, of which the lower triangle is read.
    ///
    /// # Errors
    /// If the matrix is not positive definite.
    ///
    /// # Panics
    /// If the matrix is not square.
    ///
    /// ```
    /// use faer::linalg::solvers::Solve;
    ///
    /// let hessian = adgen::function!(|x| 2.0 * x[0] * x[0]).at(&[0.0])?.sparse_hessian();
    /// assert_eq!(adgen::solvers::Faer::new().cholesky(&hessian)?.solve(faer::col![8.0])[0], 2.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[track_caller]
    pub fn cholesky(&mut self, matrix: &CsrMatrix<f64>) -> Result<Llt<usize, f64>, LltError> {
        require_shape("cholesky", matrix, usize::eq, "be square");
        let PatternCache { matrix, cholesky, .. } = self.cache(matrix);
        let symbolic = reuse(cholesky, || SymbolicLlt::try_new(matrix.symbolic(), Side::Lower))?;
        Llt::try_new_with_symbolic(symbolic, matrix.as_ref(), Side::Lower)
    }

    fn cache(&mut self, matrix: &CsrMatrix<f64>) -> &mut PatternCache {
        let cached = self.0.take().filter(|cached| cached.layout.nnz() == matrix.nnz());
        self.0.insert(cached.and_then(|cached| cached.refilled(matrix)).unwrap_or_else(|| PatternCache::new(matrix)))
    }
}

/// faer's symbolic factorizations are shared, so a clone is cheap.
fn reuse<S: Clone>(cached: &mut Option<S>, analyze: impl FnOnce() -> Result<S, FaerError>) -> Result<S, FaerError> {
    match cached {
        Some(symbolic) => Ok(symbolic.clone()),
        None => Ok(cached.insert(analyze()?).clone()),
    }
}

#[track_caller]
fn require_shape(method: &str, matrix: &CsrMatrix<f64>, fits: fn(&usize, &usize) -> bool, demand: &str) {
    let (rows, columns) = (matrix.nrows(), matrix.ncols());
    assert!(
        fits(&rows, &columns),
        "adgen: the matrix for `Faer::{method}` must {demand}, but is {rows}×{columns}. \
         `.wrt` and `.of` narrow a call to some of its columns and rows"
    );
}
