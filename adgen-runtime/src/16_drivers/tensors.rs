//! Tensors of any order, of a function, of its inverse, and of what it defines implicitly.

use nalgebra::{DMatrix, DVector};

use super::output::new_matrix;
use super::{At, Point};
use crate::base::Error;
use crate::base::limits::{require_length, require_matrix_room, require_square};
use crate::higher::implicit::ImplicitVariable;
use crate::higher::{Tensors, implicit, tensors};
use crate::tape::OperationRun;

impl<P: Point> At<P> {
    /// All derivatives up to `order`, of each row by the columns.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> f64 {
    ///     x * x * y
    /// }
    ///
    /// assert_eq!(f_at(2.0, 3.0).tensors(3).get(0, &[0, 0, 1]), 2.0);
    /// ```
    #[track_caller]
    pub fn tensors(&mut self, order: usize) -> P::Answer<Tensors> {
        Tensors::require_room("tensors", 1, self.ncols(), order);
        P::answer(
            self.settled_tensors(order, |run| Ok(tensors::along("tensors", run, order, None))).map(never_singular),
        )
    }

    /// All derivatives up to `order` of z ↦ F(x + S z) at z = 0, where S is the n × p matrix `directions`.
    ///
    /// ```
    /// use adgen::nalgebra::dmatrix;
    ///
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> f64 {
    ///     x * x * y
    /// }
    ///
    /// // Along the diagonal, f is a cubic that starts with z³.
    /// let diagonal = dmatrix![1.0; 1.0];
    /// assert_eq!(f_at(2.0, 3.0).tensors_along(3, &diagonal).get(0, &[0, 0, 0]), 6.0);
    /// ```
    #[track_caller]
    pub fn tensors_along(&mut self, order: usize, directions: &DMatrix<f64>) -> P::Answer<Tensors> {
        const DRIVER: &str = "tensors_along";
        require_length(DRIVER, "a column of `directions`", directions.nrows(), self.ncols(), "column of the call");
        Tensors::require_room(DRIVER, 1, directions.ncols(), order);
        P::answer(
            self.settled_tensors(order, |run| Ok(tensors::along(DRIVER, run, order, Some(directions))))
                .map(never_singular),
        )
    }

    /// The w with J w = b, by a dense factorization of the square Jacobian.
    ///
    /// It is an error if the Jacobian is singular.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, x + y]
    /// }
    ///
    /// assert_eq!(f_at(2.0, 4.0).jac_solve(&[8.0, 3.0])?.as_slice(), [1.0, 2.0]);
    /// assert_eq!(f_at(2.0, 2.0).jac_solve(&[8.0, 3.0]), Err(adgen::Error::SingularJacobian));
    /// # Ok::<(), adgen::Error>(())
    /// ```
    #[track_caller]
    pub fn jac_solve(&mut self, b: &[f64]) -> P::Answer<Result<DVector<f64>, Error>> {
        let n = self.ncols();
        require_length("jac_solve", "`b`", b.len(), n, "unknown");
        self.known_rows().inspect(|&m| require_square("jac_solve", m, n));
        require_matrix_room("jac_solve", n, n, "`sparse_jacobian` and a sparse solver");
        P::answer(new_matrix(|out| self.write_jacobian(out)).map(|jacobian| solve(&jacobian, b)))
    }

    /// All derivatives up to `order` of F⁻¹ at F(x). Its outputs are this call's columns, and its variables the rows.
    ///
    /// It is an error if the Jacobian is singular.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn square(x: f64) -> f64 {
    ///     x * x
    /// }
    ///
    /// // The square root at 4.
    /// let root = square_at(2.0).inverse_tensors(2)?;
    /// assert_eq!([root.get(0, &[0]), root.get(0, &[0, 0])], [0.25, -1.0 / 32.0]);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    #[track_caller]
    pub fn inverse_tensors(&mut self, order: usize) -> P::Answer<Result<Tensors, Error>> {
        const DRIVER: &str = "inverse_tensors";
        let n = self.ncols();
        Tensors::require_room(DRIVER, n, n, order);
        self.known_rows().inspect(|&m| require_square(DRIVER, m, n));
        P::answer(self.settled_tensors(order, |run| {
            require_square(DRIVER, run.rows.values.len(), n);
            let (unknowns, variables): (Vec<_>, Vec<_>) = (0..n).map(|i| (i, ImplicitVariable::Row(i))).unzip();
            implicit::tensors(DRIVER, run, order, &unknowns, &variables)
        }))
    }

    /// All derivatives up to `order` of the unknowns by the other columns, with every row held at its value.
    ///
    /// There must be one of the `unknown_columns` for each row. They are the outputs, in the order given, and the other
    /// columns are the variables, in their own order. It is an error if the Jacobian by the unknowns is singular.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn area(width: f64, height: f64) -> f64 {
    ///     width * height
    /// }
    ///
    /// // At the same area, the height is 8 / width.
    /// let height = area_at(2.0, 4.0).implicit_tensors(2, &[1])?;
    /// assert_eq!([height.get(0, &[0]), height.get(0, &[0, 0])], [-2.0, 2.0]);
    /// # Ok::<(), adgen::Error>(())
    /// ```
    #[track_caller]
    pub fn implicit_tensors(&mut self, order: usize, unknown_columns: &[usize]) -> P::Answer<Result<Tensors, Error>> {
        const DRIVER: &str = "implicit_tensors";
        let variables = other_columns(self.ncols(), unknown_columns);
        Tensors::require_room(DRIVER, unknown_columns.len(), variables.len(), order);
        let check = |m| require_length(DRIVER, "`unknown_columns`", unknown_columns.len(), m, "row");
        self.known_rows().into_iter().for_each(check);
        P::answer(self.settled_tensors(order, |run| {
            check(run.rows.values.len());
            implicit::tensors(DRIVER, run, order, unknown_columns, &variables)
        }))
    }

    /// What `read` makes of an operation tape of this `order`.
    fn settled_tensors(
        &mut self,
        order: usize,
        read: impl Fn(&OperationRun) -> Result<Tensors, Error>,
    ) -> Result<Result<Tensors, Error>, P::Failure> {
        self.settled_series(
            order,
            |call| call.record_operation_tape(order).map(|run| read(&run)),
            |tensors, visit| tensors.iter_mut().for_each(|it| visit(it.all_entries_mut())),
            |tensors, entry| tensors.as_ref().map_or([0; 2], |it| it.place(entry)),
        )
    }
}

fn never_singular(tensors: Result<Tensors, Error>) -> Tensors {
    tensors.expect("only the tensors of an inverse need a solve")
}

fn solve(jacobian: &DMatrix<f64>, b: &[f64]) -> Result<DVector<f64>, Error> {
    require_square("jac_solve", jacobian.nrows(), jacobian.ncols());
    let mut solution = DVector::from_column_slice(b);
    implicit::factor(jacobian, |j| j)?.solve(solution.as_mut_slice());
    Ok(solution)
}

#[track_caller]
fn other_columns(columns: usize, unknowns: &[usize]) -> Vec<ImplicitVariable> {
    let mut known = vec![true; columns];
    for &j in unknowns {
        assert!(
            j < columns,
            "adgen: in `implicit_tensors`, `unknown_columns` has {j}, but there are {columns} columns"
        );
        assert!(std::mem::take(&mut known[j]), "adgen: in `implicit_tensors`, `unknown_columns` has {j} twice");
    }
    (0..columns).filter(|&j| known[j]).map(ImplicitVariable::Column).collect()
}
