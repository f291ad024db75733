//! [`At`], the call that has the drivers, and narrowing it to some of its columns and rows.

use super::run::narrowed;
use super::selection::Selection;
use super::{Part, Point};
use crate::entry::once::OnceWatch;
use crate::memory::Pooled;

/// A function together with its arguments, as `f_at(..)` returns it. Its methods are the drivers.
///
/// Columns are the independents and rows the dependents, flattened in declaration order, with the return value last.
/// A driver may run the function several times, always from the same arguments, and leaves the outputs as one run
/// would. The option `once` allows it only one run.
///
/// `P` stands for the function and cannot be named: [`boxed`](Self::boxed) gives a call whose type can.
///
/// A driver's `P::Answer<T>` is a plain `T`. If the function returns an `Option` or a `Result`, it is wrapped likewise.
///
/// Every driver panics on a vector or matrix of the wrong size, and on a request that is too large to hold.
///
/// ```
/// #[adgen::differentiate]
/// fn ratio(a: f64, b: f64) -> Option<f64> {
///     (b != 0.0).then(|| a / b)
/// }
///
/// let mut call = ratio_at(6.0, 2.0);
/// assert_eq!(call.ncols(), 2);
/// assert_eq!(call.gradient().unwrap().as_slice(), [0.5, -1.5]);
/// assert_eq!(ratio_at(6.0, 0.0).gradient(), None);
/// ```
#[must_use = "a call does nothing until a driver is asked for"]
pub struct At<P> {
    pub(super) point: P,
    pub(super) columns: Selection,
    pub(super) rows: Selection,
    /// Whether the twin has passed the value check for these arguments and rows.
    pub(super) is_checked: bool,
    /// The dependents of a compiled function that returns a `Vec`, once a run has shown their sizes.
    pub(super) measured: Option<Pooled<Part>>,
    /// At a neighbouring point, the value of every column, kept or not. Otherwise it is empty.
    pub(super) moved: Pooled<f64>,
    /// The rows of the latest run, if that has met an event or was at a neighbouring point.
    pub(super) values: Option<Pooled<f64>>,
}

impl<P: Point> At<P> {
    #[doc(hidden)]
    pub fn new(point: P) -> Self {
        Self {
            point,
            columns: Selection::ALL,
            rows: Selection::ALL,
            is_checked: false,
            measured: None,
            moved: Pooled::empty(),
            values: None,
        }
    }

    /// Keeps only the columns of these independents, in declaration order, and holds the others constant.
    ///
    /// It replaces an earlier choice. Panics if a name is not that of an independent.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn area(width: f64, height: f64) -> f64 {
    ///     width * height
    /// }
    ///
    /// assert_eq!(area_at(2.0, 3.0).wrt(&["height"]).gradient().as_slice(), [2.0]);
    /// ```
    #[track_caller]
    pub fn wrt(mut self, independents: &[&str]) -> Self {
        self.columns = Selection::of(independents);
        self.columns.check(&self.column_parts(), "wrt", "independent");
        self
    }

    /// Keeps only the rows of these dependents, in declaration order. `"result"` names the return value.
    ///
    /// It replaces an earlier choice. A driver panics if a name is not that of a dependent.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn cube(side: f64, face: &mut f64) -> f64 {
    ///     *face = side * side;
    ///     *face * side
    /// }
    ///
    /// assert_eq!(cube_at(3.0, &mut 0.0).of(&["face"]).gradient()[0], 6.0);
    /// assert_eq!(cube_at(3.0, &mut 0.0).of(&["result"]).gradient()[0], 27.0);
    /// ```
    pub fn of(mut self, dependents: &[&str]) -> Self {
        (self.rows, self.is_checked) = (Selection::of(dependents), false);
        self
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.columns.count(&self.column_parts())
    }

    /// The dependents, if their sizes are known with no further run.
    pub(super) fn row_parts(&self) -> Option<Pooled<Part>> {
        let mut parts = Pooled::new();
        let parts = if self.point.rows(&mut parts) { Some(parts) } else { self.measured.clone() };
        parts.inspect(|parts| self.rows.check(parts, "of", "dependent"))
    }

    /// The number of rows, if it is known before any run. A driver checks it then, so that a mistake touches no output.
    pub(super) fn known_rows(&self) -> Option<usize> {
        self.row_parts().map(|parts| self.rows.count(&parts))
    }

    /// As [`known_rows`](Self::known_rows), but for compiled code it makes a plain run if need be: an adjoint sweep
    /// needs its seeds before it starts.
    #[inline]
    pub(super) fn measure_rows(&mut self) -> Option<usize> {
        let known = self.known_rows();
        if known.is_some() || !self.is_compiled() {
            return known;
        }
        let once = OnceWatch::start();
        self.measured = narrowed::dependents(|exchange| self.point.plain(exchange)).ok();
        once.allow_another_run();
        self.known_rows()
    }

    pub(super) fn column_parts(&self) -> Pooled<Part> {
        let mut parts = Pooled::new();
        self.point.columns(&mut parts);
        parts
    }
}
