//! Sparse Hessians: the drivers for one point, and [`SparseHessian`] for many.

use std::borrow::BorrowMut;

use nalgebra::DVector;
use nalgebra_sparse::CsrMatrix;

use super::hessian_compiled::CompiledHessian;
use super::state::{IfStale, SparseState, never_refused};
use crate::base::Error;
use crate::base::limits::{require_length, require_one_row};
use crate::drivers::{At, Point};
use crate::entry::neighbours::Visit;
use crate::entry::once::OnceWatch;
use crate::sparse::detect::Detector;
use crate::sparse::directions::Directions;
use crate::sparse::{Pattern, acyclic, star};
use crate::tape::OperationRun;

impl<P: Point> At<P> {
    /// The pattern of Σ wᵢ ∇²Fᵢ for any weights, on the path that this call takes.
    ///
    /// It is symmetric and structural, and has only the pairs of columns that meet in a nonlinear operation.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> f64 {
    ///     x * x * y
    /// }
    ///
    /// assert_eq!(f_at(0.0, 0.0).hessian_sparsity().to_string(), "* *\n* .\n");
    /// ```
    pub fn hessian_sparsity(&mut self) -> P::Answer<Pattern> {
        let visit = Visit::start();
        P::answer(self.record_operation_tape(2).map(|run| match visit.has_skipped() {
            true => self.pattern_with_neighbours(visit, &run),
            false => pattern_of(&run),
        }))
    }

    /// Both triangles of the Hessian of a function with one row. In a loop, use a [`SparseHessian`].
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> f64 {
    ///     x * x * y
    /// }
    ///
    /// let hessian = f_at(2.0, 3.0).sparse_hessian();
    /// assert_eq!(hessian.col_indices(), [0, 1, 0]);
    /// assert_eq!(hessian.values(), [6.0, 4.0, 4.0]);
    /// ```
    pub fn sparse_hessian(&mut self) -> P::Answer<CsrMatrix<f64>> {
        self.known_rows().into_iter().for_each(require_scalar);
        let visit = Visit::start();
        P::answer(self.record_operation_tape(2).map(|run| {
            require_scalar(run.rows.values.len());
            self.settled_hessian(visit, &[1.0], run).1
        }))
    }

    /// The pattern of `run`, and the entries that it lacks of the patterns beside the point.
    fn pattern_with_neighbours(&mut self, visit: Visit, run: &OperationRun) -> Pattern {
        let mut pattern = pattern_of(run);
        self.visit_neighbours(visit, &mut |call| {
            let beside = pattern_of(&call.record_operation_tape(2).ok()?);
            pattern = pattern.widened(beside.entries());
            Some(Vec::new())
        });
        pattern
    }

    fn settled_hessian(&mut self, visit: Visit, weights: &[f64], run: OperationRun) -> (Pattern, CsrMatrix<f64>) {
        let again = |call: &mut Self| Some(hessian_of(call.record_operation_tape(2).ok()?, weights).1);
        self.settled_matrix(visit, hessian_of(run, weights), Some(weights), again)
    }
}

fn pattern_of(run: &OperationRun) -> Pattern {
    Detector::default().pattern(run).symmetrized()
}

fn require_scalar(rows: usize) {
    require_one_row("sparse_hessian", rows, "`SparseHessian`, which takes weights");
}

fn hessian_of(run: OperationRun, weights: &[f64]) -> (Pattern, CsrMatrix<f64>) {
    let pattern = pattern_of(&run);
    let mut matrix = pattern.zeros();
    run.write_entries(weights, &star::directions(&pattern), matrix.values_mut());
    (pattern, matrix)
}

/// A sparse Σ wᵢ ∇²Fᵢ, such as the Hessian of a Lagrangian, that keeps its pattern and coloring, and is never stale.
///
/// It treats its pattern as [`SparseJacobian`](super::SparseJacobian) does, whatever the weights are. The matrix has
/// both triangles, and is exactly symmetric.
///
/// ```
/// #[adgen::differentiate]
/// fn energy(x: f64, y: f64) -> f64 {
///     x * x * x + y * y
/// }
///
/// let mut hessian = adgen::SparseHessian::new();
/// hessian.update(energy_at(1.0, 1.0), &[1.0]);
/// let version = hessian.pattern_version();
///
/// hessian.update(energy_at(2.0, 3.0), &[1.0]);
/// assert_eq!(hessian.value().as_slice(), [17.0]);
/// assert_eq!(hessian.matrix().values(), [12.0, 2.0]);
/// assert_eq!(hessian.pattern().unwrap().to_string(), "* .\n. *\n");
/// assert_eq!((hessian.colors(), hessian.pattern_version()), (1, version));
/// ```
#[derive(Clone, Debug)]
pub struct SparseHessian {
    state: SparseState,
    color: fn(&Pattern) -> Directions,
    /// The coloring of the state's pattern.
    directions: Option<Directions>,
    /// Made when a compiled function first needs it.
    compiled: Option<CompiledHessian>,
    /// Takes the Hessians at neighbouring points, whose entries may lie outside the pattern.
    neighbour: Option<Box<Self>>,
}

impl SparseHessian {
    /// A Hessian whose pattern the first update will find. It uses a star coloring.
    pub fn new() -> Self {
        Self {
            state: SparseState::symmetric(),
            color: star::directions,
            directions: None,
            compiled: None,
            neighbour: None,
        }
    }

    /// A Hessian with a known pattern, of which one triangle is enough.
    ///
    /// ```
    /// use adgen::{Pattern, SparseHessian};
    ///
    /// let lower = Pattern::from_entries(2, 2, [(0, 0), (1, 0)])?;
    /// let hessian = SparseHessian::with_pattern(lower);
    /// assert_eq!(hessian.pattern().unwrap().to_string(), "* *\n* .\n");
    /// # Ok::<(), adgen::Error>(())
    /// ```
    ///
    /// # Panics
    /// If the pattern is not square.
    #[track_caller]
    pub fn with_pattern(pattern: Pattern) -> Self {
        let (nrows, ncols) = pattern.shape();
        assert!(nrows == ncols, "adgen: the pattern of a Hessian is square, but `pattern` is {nrows}×{ncols}");
        let mut state = SparseState::symmetric();
        Self { directions: Some(star::directions(state.set_pattern(pattern))), state, ..Self::new() }
    }

    /// Uses an [acyclic coloring](crate::sparse::Coloring::acyclic), which tends to take fewer directions, and is less
    /// accurate where the entries differ much in size.
    ///
    /// ```
    /// use adgen::{Pattern, SparseHessian};
    ///
    /// let chain = Pattern::from_entries(9, 9, (1..9).map(|i| (i, i - 1)))?;
    /// let hessian = SparseHessian::with_pattern(chain);
    /// assert_eq!(hessian.colors(), 3);
    /// assert_eq!(hessian.acyclic().colors(), 2);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    #[must_use]
    pub fn acyclic(self) -> Self {
        Self { color: acyclic::directions, directions: self.pattern().map(acyclic::directions), compiled: None, ..self }
    }

    /// Σ wᵢ ∇²Fᵢ of `call`, which is given by value or by `&mut`.
    ///
    /// While the pattern holds, it allocates nothing that the function itself does not. If the function fails, the
    /// last answer stays.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * x, x * y]
    /// }
    ///
    /// let mut hessian = adgen::SparseHessian::new();
    /// assert_eq!(hessian.update(f_at(2.0, 3.0), &[1.0, 10.0]).values(), [2.0, 10.0, 10.0]);
    /// ```
    ///
    /// # Panics
    /// If there is not one weight for each row.
    pub fn update<P: Point>(&mut self, call: impl BorrowMut<At<P>>, weights: &[f64]) -> P::Answer<&CsrMatrix<f64>> {
        never_refused(self.evaluate(call, weights, IfStale::Widen))
    }

    /// As [`update`](Self::update), but a pattern that was given, or found earlier, is never changed.
    ///
    /// ```
    /// use adgen::{Error, Pattern, SparseHessian};
    ///
    /// #[adgen::differentiate]
    /// fn area(width: f64, height: f64) -> f64 {
    ///     width * height
    /// }
    ///
    /// let mut diagonal = SparseHessian::with_pattern(Pattern::from_entries(2, 2, [(0, 0), (1, 1)])?);
    /// let refusal = diagonal.try_update(area_at(2.0, 3.0), &[1.0]);
    /// assert!(matches!(refusal, Err(Error::OutsidePattern { entry: (0, 1), .. })));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If the Hessian has another shape than the pattern, or an entry outside it. The last answer stays.
    pub fn try_update<P: Point>(
        &mut self,
        call: impl BorrowMut<At<P>>,
        weights: &[f64],
    ) -> Result<P::Answer<&CsrMatrix<f64>>, Error> {
        self.evaluate(call, weights, IfStale::Refuse)
    }

    fn evaluate<P: Point>(
        &mut self,
        mut call: impl BorrowMut<At<P>>,
        weights: &[f64],
        if_stale: IfStale,
    ) -> Result<P::Answer<&CsrMatrix<f64>>, Error> {
        let (call, visit, last) = (call.borrow_mut(), Visit::start(), self.state.last_answer(if_stale));
        if let Err(failure) = self.evaluate_once(call, weights, if_stale)? {
            return Ok(P::answer(Err(failure)));
        }
        let mut neighbour = self.neighbour.take();
        let corrections = call.corrections(visit, &self.state.matrix, Some(weights), &mut |call, show| {
            let neighbour = neighbour.get_or_insert_with(|| Box::new(self.clone()));
            let outcome = never_refused(neighbour.evaluate_once(call, weights, IfStale::Widen));
            outcome.ok().map(|()| show(&neighbour.state.matrix))
        });
        self.neighbour = neighbour;
        if let Some(pattern) = self.state.correct(&corrections, last)? {
            (self.directions, self.compiled) = (Some((self.color)(pattern)), None);
        }
        Ok(P::answer(Ok(&self.state.matrix)))
    }

    fn evaluate_once<P: Point>(
        &mut self,
        call: &mut At<P>,
        weights: &[f64],
        if_stale: IfStale,
    ) -> Result<Result<(), P::Failure>, Error> {
        call.measure_rows().inspect(|&m| require_length("SparseHessian::update", "`weights`", weights.len(), m, "row"));
        let once = OnceWatch::start();
        if self.evaluate_compiled(call, weights) {
            return Ok(Ok(()));
        }
        once.allow_another_run();
        // If compiled code gives other values than the tape, a second tape leaves the outputs that go with the matrix.
        for is_first in [true, false] {
            match call.record_operation_tape(2) {
                Ok(run) => self.evaluate_taped(&run, weights, if_stale)?,
                Err(failure) => return Ok(Err(failure)),
            }
            let may_compile = is_first && call.is_compiled() && !once.has_run();
            let Some(directions) = self.directions.as_ref().filter(|_| may_compile) else { break };
            let compiled = self.compiled.get_or_insert_with(|| CompiledHessian::new(directions));
            if compiled.remember_path(call, weights, directions, self.state.value.as_slice()) {
                break;
            }
        }
        Ok(Ok(()))
    }

    /// Returns whether compiled code has written the answer.
    fn evaluate_compiled<P: Point>(&mut self, call: &mut At<P>, weights: &[f64]) -> bool {
        let (Some(compiled), Some(directions), true) = (&mut self.compiled, &self.directions, call.is_compiled())
        else {
            return false;
        };
        let values = compiled.evaluate(call, weights, directions, self.state.matrix.values_mut());
        values.inspect(|values| self.state.set_value(values)).is_some()
    }

    fn evaluate_taped(&mut self, run: &OperationRun, weights: &[f64], if_stale: IfStale) -> Result<(), Error> {
        require_length("SparseHessian::update", "`weights`", weights.len(), run.rows.values.len(), "row");
        if let Some(pattern) = self.state.cover(run, if_stale)? {
            (self.directions, self.compiled) = (Some((self.color)(pattern)), None);
        }
        if let Some(directions) = &self.directions {
            run.write_entries(weights, directions, self.state.matrix.values_mut());
        }
        self.state.set_value(&run.rows.values);
        Ok(())
    }

    /// The Hessian of the last update.
    pub fn matrix(&self) -> &CsrMatrix<f64> {
        &self.state.matrix
    }

    /// The value of each row at the last update, without its weight.
    pub fn value(&self) -> &DVector<f64> {
        &self.state.value
    }

    /// The pattern of [`matrix`](Self::matrix), once there is one.
    pub fn pattern(&self) -> Option<&Pattern> {
        self.state.pattern.as_ref()
    }

    /// A number that changes with the pattern. While it stays, so does a symbolic factorization.
    pub fn pattern_version(&self) -> u64 {
        self.state.version
    }

    /// The number of directions, each of which is one product with the Hessian.
    pub fn colors(&self) -> usize {
        self.directions.as_ref().map_or(0, |directions| directions.count)
    }
}

impl Default for SparseHessian {
    fn default() -> Self {
        Self::new()
    }
}
