//! Sparse Jacobians: the drivers for one point, and [`SparseJacobian`] for many.

use std::borrow::BorrowMut;

use nalgebra::DVector;
use nalgebra_sparse::CsrMatrix;

use super::jacobian_by_rows::RowSweeps;
use super::jacobian_compiled::{CompiledJacobian, CompiledOutcome};
use super::state::{IfStale, SparseState, never_refused};
use crate::base::Error;
use crate::drivers::{At, Point};
use crate::entry::neighbours::Visit;
use crate::entry::once::OnceWatch;
use crate::memory::Pooled;
use crate::sparse::detect::Detector;
use crate::sparse::{Bicoloring, Pattern};
use crate::tape::JacobianRun;

impl<P: Point> At<P> {
    /// The pattern of the Jacobian, on the path that this call takes.
    ///
    /// It is structural: an entry that happens to be zero here is in it, and so is every argument of `min`, `max`
    /// and `clamp`.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, 5.0 * y]
    /// }
    ///
    /// assert_eq!(f_at(0.0, 0.0).sparsity().to_string(), "* *\n. *\n");
    /// ```
    pub fn sparsity(&mut self) -> P::Answer<Pattern> {
        let visit = Visit::start();
        P::answer(self.record_jacobian_tape().map(|run| match visit.has_shortcut() {
            true => self.settled_jacobian(visit, run).0,
            false => Detector::default().pattern(&run),
        }))
    }

    /// The Jacobian, with the entries of [`sparsity`](Self::sparsity). In a loop, use a [`SparseJacobian`].
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, 5.0 * y]
    /// }
    ///
    /// let jacobian = f_at(2.0, 3.0).sparse_jacobian();
    /// assert_eq!(jacobian.col_indices(), [0, 1, 1]);
    /// assert_eq!(jacobian.values(), [3.0, 2.0, 5.0]);
    /// ```
    pub fn sparse_jacobian(&mut self) -> P::Answer<CsrMatrix<f64>> {
        let visit = Visit::start();
        P::answer(self.record_jacobian_tape().map(|run| self.settled_jacobian(visit, run).1))
    }

    fn settled_jacobian(&mut self, visit: Visit, run: JacobianRun) -> (Pattern, CsrMatrix<f64>) {
        self.settled_matrix(visit, jacobian_of(run), None, |call| {
            Some(jacobian_of(call.record_jacobian_tape().ok()?).1)
        })
    }
}

fn jacobian_of(run: JacobianRun) -> (Pattern, CsrMatrix<f64>) {
    let pattern = Detector::default().pattern(&run);
    let mut matrix = pattern.zeros();
    run.write_entries(&Bicoloring::new(&pattern), matrix.values_mut());
    (pattern, matrix)
}

/// A sparse Jacobian that keeps its pattern and coloring from one point to the next, and is never stale.
///
/// Every update checks that the entries lie within the pattern. If they do not, the pattern is widened and colored
/// again. It only grows while the shape stays, so a model that switches back and forth soon stops changing it.
///
/// ```
/// #[adgen::differentiate]
/// fn squares(x: f64, y: f64) -> [f64; 2] {
///     [x * x, y * y]
/// }
///
/// let mut jacobian = adgen::SparseJacobian::new();
/// jacobian.update(squares_at(1.0, 2.0));
/// let version = jacobian.pattern_version();
///
/// jacobian.update(squares_at(3.0, 4.0));
/// assert_eq!(jacobian.value().as_slice(), [9.0, 16.0]);
/// assert_eq!(jacobian.matrix().values(), [6.0, 8.0]);
/// assert_eq!(jacobian.pattern().unwrap().to_string(), "* .\n. *\n");
/// assert_eq!((jacobian.colors(), jacobian.pattern_version()), (1, version));
/// ```
#[derive(Clone, Debug, Default)]
pub struct SparseJacobian {
    state: SparseState,
    /// The coloring of the state's pattern.
    coloring: Option<Bicoloring>,
    /// Made when a compiled function first needs it. None if compiled code does not suit this coloring.
    compiled: Option<CompiledJacobian>,
    /// The version of the pattern that `compiled` was last made for.
    compiled_version: u64,
    /// For a tape that has the structure of an earlier one.
    by_rows: RowSweeps,
    /// Takes the Jacobians at neighbouring points, whose entries may lie outside the pattern.
    neighbour: Option<Box<Self>>,
}

impl SparseJacobian {
    /// A Jacobian whose pattern the first update will find.
    pub fn new() -> Self {
        Self::default()
    }

    /// A Jacobian with a known pattern, which may have more entries than any one call.
    ///
    /// ```
    /// use adgen::{Pattern, SparseJacobian};
    ///
    /// let diagonal = Pattern::from_entries(100, 100, (0..100).map(|i| (i, i)))?;
    /// assert_eq!(SparseJacobian::with_pattern(diagonal).colors(), 1);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn with_pattern(pattern: Pattern) -> Self {
        let mut state = SparseState::default();
        Self { coloring: Some(Bicoloring::new(state.set_pattern(pattern))), state, ..Self::default() }
    }

    /// The Jacobian of `call`, which is given by value or by `&mut`.
    ///
    /// While the pattern holds, it allocates nothing that the function itself does not. If the function fails, the
    /// last answer stays.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn larger(x: f64, y: f64) -> f64 {
    ///     if x > y { x } else { y }
    /// }
    ///
    /// let mut jacobian = adgen::SparseJacobian::new();
    /// assert_eq!(jacobian.update(larger_at(2.0, 1.0)).values(), [1.0]);
    /// // The other branch widens the pattern.
    /// assert_eq!(jacobian.update(larger_at(1.0, 2.0)).values(), [0.0, 1.0]);
    /// ```
    pub fn update<P: Point>(&mut self, call: impl BorrowMut<At<P>>) -> P::Answer<&CsrMatrix<f64>> {
        never_refused(self.evaluate(call, IfStale::Widen))
    }

    /// As [`update`](Self::update), but a pattern that was given, or found earlier, is never changed.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn larger(x: f64, y: f64) -> f64 {
    ///     if x > y { x } else { y }
    /// }
    ///
    /// let mut jacobian = adgen::SparseJacobian::new();
    /// assert_eq!(jacobian.try_update(larger_at(2.0, 1.0))?.values(), [1.0]);
    /// let other_branch = jacobian.try_update(larger_at(1.0, 2.0));
    /// assert!(matches!(other_branch, Err(adgen::Error::OutsidePattern { entry: (0, 1), .. })));
    /// # Ok::<(), adgen::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the Jacobian has another shape than the pattern, or an entry outside it. The last answer stays.
    pub fn try_update<P: Point>(&mut self, call: impl BorrowMut<At<P>>) -> Result<P::Answer<&CsrMatrix<f64>>, Error> {
        self.evaluate(call, IfStale::Refuse)
    }

    fn evaluate<P: Point>(
        &mut self,
        mut call: impl BorrowMut<At<P>>,
        if_stale: IfStale,
    ) -> Result<P::Answer<&CsrMatrix<f64>>, Error> {
        let (call, visit, last) = (call.borrow_mut(), Visit::start(), self.state.last_answer(if_stale));
        if let Err(failure) = self.evaluate_once(call, if_stale)? {
            return Ok(P::answer(Err(failure)));
        }
        let mut neighbour = self.neighbour.take();
        let corrections = call.corrections(visit, &self.state.matrix, None, &mut |call, show| {
            let neighbour = neighbour.get_or_insert_with(|| Box::new(self.clone()));
            never_refused(neighbour.evaluate_once(call, IfStale::Widen)).ok().map(|()| show(&neighbour.state.matrix))
        });
        self.neighbour = neighbour;
        if let Some(pattern) = self.state.correct(&corrections, last)? {
            self.coloring = Some(Bicoloring::new(pattern));
        }
        Ok(P::answer(Ok(&self.state.matrix)))
    }

    fn evaluate_once<P: Point>(
        &mut self,
        call: &mut At<P>,
        if_stale: IfStale,
    ) -> Result<Result<(), P::Failure>, Error> {
        let once = OnceWatch::start();
        let is_stale = match self.evaluate_compiled(call, if_stale) {
            Ok(Some(CompiledOutcome::Written(_))) => return Ok(Ok(())),
            Ok(outcome) => matches!(outcome, Some(CompiledOutcome::Stale)),
            Err(failure) => return Ok(Err(failure)),
        };
        let run = match call.record_jacobian_tape() {
            Ok(run) => run,
            Err(failure) => return Ok(Err(failure)),
        };
        let last_structure = self.state.structure_version;
        let is_new = self.state.cover(&run, if_stale)?.map(|it| self.coloring = Some(Bicoloring::new(it))).is_some();
        // Compiled code may need several runs. And it may see a dependence where the tape sees none, every time.
        if once.has_run() || is_stale && !is_new {
            (self.compiled, self.compiled_version) = (None, self.state.version);
        }
        // Running compiled code now also allocates the buffers that later updates need.
        let compiled = if is_new { self.evaluate_compiled(call, IfStale::Widen) } else { Ok(None) };
        if let Ok(Some(CompiledOutcome::Varies)) = compiled {
            // Those runs have overwritten the outputs, so the answer needs a new tape.
            self.compiled = None;
            return self.evaluate_once(call, if_stale);
        }
        let is_written = matches!(compiled, Ok(Some(CompiledOutcome::Written(_))));
        if let Some(coloring) = self.coloring.as_ref().filter(|_| !is_written) {
            let (versions, values) =
                ([self.state.version, self.state.structure_version], self.state.matrix.values_mut());
            // A path that changes at each update would not repay the plan.
            if is_new || versions[1] == last_structure {
                self.by_rows.plan(&run, versions, coloring);
            }
            if !self.by_rows.write_entries(&run, versions, values) {
                run.write_entries(coloring, values);
            }
            self.state.set_value(&run.rows.values);
        }
        Ok(Ok(()))
    }

    /// None if the function has no compiled code, or that does not suit the coloring.
    fn evaluate_compiled<P: Point>(
        &mut self,
        call: &mut At<P>,
        if_stale: IfStale,
    ) -> Result<Option<CompiledOutcome>, P::Failure> {
        if !call.is_compiled() {
            return Ok(None);
        }
        if std::mem::replace(&mut self.compiled_version, self.state.version) != self.state.version {
            self.compiled = self.coloring.as_ref().and_then(CompiledJacobian::new);
        }
        let Some(compiled) = &self.compiled else { return Ok(None) };
        // If the pattern may not be widened, an error must leave the last answer, so the entries go to a spare buffer.
        let mut spare = (if_stale == IfStale::Refuse).then(|| Pooled::filled(0.0, self.state.matrix.nnz()));
        let outcome = compiled.evaluate(call, spare.as_mut().map_or(self.state.matrix.values_mut(), |spare| spare))?;
        if let CompiledOutcome::Written(values) = &outcome {
            self.state.set_value(values);
            spare.inspect(|spare| self.state.matrix.values_mut().copy_from_slice(spare));
        }
        Ok(Some(outcome))
    }

    /// The Jacobian of the last update.
    pub fn matrix(&self) -> &CsrMatrix<f64> {
        &self.state.matrix
    }

    /// The value of each row at the last update.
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

    /// The number of forward and reverse directions together.
    pub fn colors(&self) -> usize {
        self.coloring.as_ref().map_or(0, Bicoloring::count)
    }
}
