//! Values, gradients, and products of the Jacobian with one vector.

use nalgebra::DVector;

use super::{At, Point};
use crate::base::limits::{require_length, require_one_row};
use crate::entry::neighbours::{Meaning, Visit, meaning};
use crate::memory::Pooled;

impl<P: Point> At<P> {
    /// The value of each row.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, x + y]
    /// }
    ///
    /// assert_eq!(f_at(2.0, 3.0).value().as_slice(), [6.0, 5.0]);
    /// ```
    pub fn value(&mut self) -> P::Answer<DVector<f64>> {
        P::answer(self.run_plain().map(|values| DVector::from_column_slice(&values)))
    }

    /// As [`value`](Self::value), into `out`.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, x + y]
    /// }
    ///
    /// let mut out = [0.0; 2];
    /// f_at(2.0, 3.0).value_into(&mut out);
    /// assert_eq!(out, [6.0, 5.0]);
    /// ```
    pub fn value_into(&mut self, out: &mut [f64]) -> P::Answer<()> {
        self.known_rows().inspect(|&m| require_length("value_into", "`out`", out.len(), m, "row"));
        P::answer(self.run_plain().map(|values| copy_rows("value_into", &values, out)))
    }

    /// The gradient of a function with one row, by reverse mode.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn area(width: f64, height: f64) -> f64 {
    ///     width * height
    /// }
    ///
    /// assert_eq!(area_at(2.0, 3.0).gradient().as_slice(), [3.0, 2.0]);
    /// ```
    pub fn gradient(&mut self) -> P::Answer<DVector<f64>> {
        P::answer(self.new_gradient().map(|(_, gradient)| gradient))
    }

    /// The value and the gradient of a function with one row.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn square(x: f64) -> f64 {
    ///     x * x
    /// }
    ///
    /// let (value, gradient) = square_at(3.0).value_and_gradient();
    /// assert_eq!((value, gradient[0]), (9.0, 6.0));
    /// ```
    pub fn value_and_gradient(&mut self) -> P::Answer<(f64, DVector<f64>)> {
        P::answer(self.new_gradient())
    }

    /// Overwrites `out` with the gradient, and returns the value. Like all `_into` drivers, it allocates nothing once
    /// the thread has run it.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn area(width: f64, height: f64) -> f64 {
    ///     width * height
    /// }
    ///
    /// let mut gradient = [0.0; 2];
    /// let value = area_at(2.0, 3.0).gradient_into(&mut gradient);
    /// assert_eq!((value, gradient), (6.0, [3.0, 2.0]));
    /// ```
    #[track_caller]
    pub fn gradient_into(&mut self, out: &mut [f64]) -> P::Answer<f64> {
        require_length("gradient_into", "`out`", out.len(), self.ncols(), "column");
        P::answer(self.write_gradient(out))
    }

    /// J v, by forward mode.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, x + y]
    /// }
    ///
    /// assert_eq!(f_at(2.0, 3.0).jac_vec(&[1.0, 10.0]).as_slice(), [23.0, 11.0]);
    /// ```
    #[track_caller]
    pub fn jac_vec(&mut self, v: &[f64]) -> P::Answer<DVector<f64>> {
        require_length("jac_vec", "`v`", v.len(), self.ncols(), "column");
        P::answer(self.settled_jac_vec(v).map(|product| DVector::from_column_slice(&product)))
    }

    /// As [`jac_vec`](Self::jac_vec), into `out`.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, x + y]
    /// }
    ///
    /// let mut out = [0.0; 2];
    /// f_at(2.0, 3.0).jac_vec_into(&[1.0, 10.0], &mut out);
    /// assert_eq!(out, [23.0, 11.0]);
    /// ```
    #[track_caller]
    pub fn jac_vec_into(&mut self, v: &[f64], out: &mut [f64]) -> P::Answer<()> {
        require_length("jac_vec_into", "`v`", v.len(), self.ncols(), "column");
        self.known_rows().inspect(|&m| require_length("jac_vec_into", "`out`", out.len(), m, "row"));
        P::answer(self.settled_jac_vec(v).map(|product| copy_rows("jac_vec_into", &product, out)))
    }

    /// uᵀ J, by reverse mode.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, x + y]
    /// }
    ///
    /// assert_eq!(f_at(2.0, 3.0).vec_jac(&[1.0, 10.0]).as_slice(), [13.0, 12.0]);
    /// ```
    pub fn vec_jac(&mut self, u: &[f64]) -> P::Answer<DVector<f64>> {
        let mut product = DVector::zeros(self.ncols());
        P::answer(self.write_vec_jac("vec_jac", u, product.as_mut_slice()).map(|()| product))
    }

    /// As [`vec_jac`](Self::vec_jac), into `out`.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, x + y]
    /// }
    ///
    /// let mut out = [0.0; 2];
    /// f_at(2.0, 3.0).vec_jac_into(&[1.0, 10.0], &mut out);
    /// assert_eq!(out, [13.0, 12.0]);
    /// ```
    #[track_caller]
    pub fn vec_jac_into(&mut self, u: &[f64], out: &mut [f64]) -> P::Answer<()> {
        require_length("vec_jac_into", "`out`", out.len(), self.ncols(), "column");
        P::answer(self.write_vec_jac("vec_jac_into", u, out))
    }

    pub(super) fn settled_jac_vec(&mut self, v: &[f64]) -> Result<Pooled<f64>, P::Failure> {
        let (visit, seeds) = (Visit::start(), meaning::one_direction(v));
        let mut product = self.run_one_direction(v)?.derivatives;
        let meaning = Meaning { seeds: Some(&seeds), ..Meaning::new(1, &|row| [row, 0]) };
        self.settle(visit, &mut product, &meaning, |call, out| {
            call.run_one_direction(v).ok().map(|rows| out.copy_from_slice(&rows.derivatives))
        });
        Ok(product)
    }

    fn new_gradient(&mut self) -> Result<(f64, DVector<f64>), P::Failure> {
        let mut gradient = DVector::zeros(self.ncols());
        Ok((self.write_gradient(gradient.as_mut_slice())?, gradient))
    }

    fn write_gradient(&mut self, out: &mut [f64]) -> Result<f64, P::Failure> {
        Ok(self.reverse_sweep(&[1.0], out, |m| require_one_row("gradient", m, "`jacobian` or `vec_jac`"))?[0])
    }

    pub(super) fn write_vec_jac(&mut self, driver: &str, u: &[f64], out: &mut [f64]) -> Result<(), P::Failure> {
        let check = |m| require_length(driver, "`u`", u.len(), m, "row");
        if !crate::scalar::has_nan(u) {
            return self.reverse_sweep(u, out, check).map(drop);
        }
        let run = self.record_for_probe()?;
        check(run.rows.values.len());
        run.vec_jac(u, out);
        Ok(())
    }

    /// Writes uᵀ J, and gives the value of each row. `check` gets the number of rows as soon as that is known.
    #[inline]
    fn reverse_sweep(&mut self, u: &[f64], out: &mut [f64], check: impl Fn(usize)) -> Result<Pooled<f64>, P::Failure> {
        let (visit, weights) = (Visit::start(), meaning::one_output(u));
        let values = self.pull_back_once(u, out, &check)?;
        let meaning = Meaning { weights: Some(&weights), ..Meaning::new(1, &|column| [0, column]) };
        self.settle(visit, out, &meaning, |call, out| call.pull_back_once(u, out, &check).ok().map(drop));
        Ok(values)
    }

    #[inline]
    fn pull_back_once(&mut self, u: &[f64], out: &mut [f64], check: impl Fn(usize)) -> Result<Pooled<f64>, P::Failure> {
        self.measure_rows().into_iter().for_each(&check);
        if P::COMPILED || self.is_compiled() {
            return self.pull_back(u, out);
        }
        let run = self.record_for_reverse()?;
        check(run.rows.values.len());
        run.vec_jac(u, out);
        Ok(run.rows.values)
    }
}

fn copy_rows(driver: &str, rows: &[f64], out: &mut [f64]) {
    require_length(driver, "`out`", out.len(), rows.len(), "row");
    out.copy_from_slice(rows);
}
