//! Hessians and their products.

use nalgebra::{DMatrix, DVector};

use super::output::{Output, new_matrix};
use super::run::are_finite;
use super::{At, Point};
use crate::base::limits::{require_length, require_one_row};
use crate::base::threads::spread;
use crate::entry::neighbours::{Meaning, Visit, meaning};
use crate::entry::once::OnceWatch;
use crate::higher::WeightedHessian;
use crate::memory::Pooled;
use crate::scalar::{Jet, Linear};
use crate::tape::OperationRun;
use crate::tape::columns::{identity, read_columns, write_columns};

/// Directions in one pair of sweeps.
const LANES: usize = 4;

impl<P: Point> At<P> {
    /// The Hessian of a function with one row. It is exactly symmetric.
    ///
    /// ```
    /// use adgen::nalgebra::dmatrix;
    ///
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> f64 {
    ///     x * x * y
    /// }
    ///
    /// assert_eq!(f_at(2.0, 3.0).hessian(), dmatrix![6.0, 4.0; 4.0, 0.0]);
    /// ```
    pub fn hessian(&mut self) -> P::Answer<DMatrix<f64>> {
        P::answer(new_matrix(|out| self.write_hessian("hessian", None, out)))
    }

    /// As [`hessian`](Self::hessian), into `out`.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> f64 {
    ///     x * x * y
    /// }
    ///
    /// let mut out = [0.0; 4];
    /// f_at(2.0, 3.0).hessian_into(&mut out);
    /// assert_eq!(out, [6.0, 4.0, 4.0, 0.0]);
    /// ```
    pub fn hessian_into(&mut self, out: &mut [f64]) -> P::Answer<()> {
        P::answer(self.write_hessian("hessian", None, Output::Given(out)))
    }

    /// Σ wᵢ ∇²Fᵢ, with one weight for each row.
    ///
    /// ```
    /// use adgen::nalgebra::dmatrix;
    ///
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * x, x * y]
    /// }
    ///
    /// assert_eq!(f_at(2.0, 3.0).weighted_hessian(&[1.0, 10.0]), dmatrix![2.0, 10.0; 10.0, 0.0]);
    /// ```
    pub fn weighted_hessian(&mut self, weights: &[f64]) -> P::Answer<DMatrix<f64>> {
        P::answer(new_matrix(|out| self.write_hessian("weighted_hessian", Some(weights), out)))
    }

    /// H v for a function with one row, at a constant multiple of the gradient's cost.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> f64 {
    ///     x * x * y
    /// }
    ///
    /// assert_eq!(f_at(2.0, 3.0).hess_vec(&[1.0, 10.0]).as_slice(), [46.0, 4.0]);
    /// ```
    #[track_caller]
    pub fn hess_vec(&mut self, v: &[f64]) -> P::Answer<DVector<f64>> {
        let n = self.ncols();
        require_length("hess_vec", "`v`", v.len(), n, "column");
        let mut product = DVector::zeros(n);
        P::answer(self.write_hess_vec(v, product.as_mut_slice()).map(|()| product))
    }

    /// As [`hess_vec`](Self::hess_vec), into `out`.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> f64 {
    ///     x * x * y
    /// }
    ///
    /// let mut out = [0.0; 2];
    /// f_at(2.0, 3.0).hess_vec_into(&[1.0, 10.0], &mut out);
    /// assert_eq!(out, [46.0, 4.0]);
    /// ```
    #[track_caller]
    pub fn hess_vec_into(&mut self, v: &[f64], out: &mut [f64]) -> P::Answer<()> {
        let n = self.ncols();
        require_length("hess_vec_into", "`v`", v.len(), n, "column");
        require_length("hess_vec_into", "`out`", out.len(), n, "column");
        P::answer(self.write_hess_vec(v, out))
    }

    fn write_hess_vec(&mut self, v: &[f64], out: &mut [f64]) -> Result<(), P::Failure> {
        let (visit, seeds) = (Visit::start(), meaning::one_direction(v));
        self.write_hess_vec_once(v, out)?;
        let meaning = Meaning { seeds: Some(&seeds), ..Meaning::new(2, &|column| [column, 0]) };
        self.settle(visit, out, &meaning, |call, out| call.write_hess_vec_once(v, out).ok());
        Ok(())
    }

    fn write_hess_vec_once(&mut self, v: &[f64], out: &mut [f64]) -> Result<(), P::Failure> {
        self.measure_rows().inspect(|&m| require_one_row("hess_vec", m, "`weighted_hessian`"));
        if P::COMPILED || self.is_compiled() {
            let (once, mut products) = (OnceWatch::start(), Pooled::filled(Jet::zero(), v.len()));
            self.second_order(P::second_order_one, &[1.0], v.as_chunks().0, &mut products)?;
            if are_finite(&products) {
                out.iter_mut().zip(&*products).for_each(|(entry, product)| *entry = product.lanes[0]);
                return Ok(());
            }
            once.allow_another_run();
        }
        self.record_operation_tape(2).map(|run| taped_hess_vec(&run, v, out))
    }

    fn write_hessian(&mut self, driver: &str, weights: Option<&[f64]>, out: Output<'_>) -> Result<(), P::Failure> {
        let (visit, n, terms) = (Visit::start(), self.ncols(), meaning::one_output(weights.unwrap_or(&[1.0])));
        let (out, place) = (out.sized(driver, n, n, "`sparse_hessian` or `hess_vec`"), meaning::by_columns(n));
        self.write_hessian_once(driver, weights, out)?;
        let meaning = Meaning { weights: Some(&terms), ..Meaning::new(2, &place) };
        self.settle(visit, out, &meaning, |call, out| call.write_hessian_once(driver, weights, out).ok());
        Ok(())
    }

    fn write_hessian_once(&mut self, driver: &str, weights: Option<&[f64]>, out: &mut [f64]) -> Result<(), P::Failure> {
        let n = self.ncols();
        self.measure_rows().inspect(|&m| require_weights(driver, weights, m));
        let is_compiled = self.is_compiled_for(n.div_ceil(LANES)) && n > 0;
        if !(is_compiled && self.write_compiled_hessian(weights.unwrap_or(&[1.0]), out)?) {
            taped_hessian(driver, &self.record_operation_tape(2)?, weights, out);
        }
        // The two triangles are summed in different orders, so their mean makes the matrix exactly symmetric.
        for j in 0..n {
            for i in 0..j {
                let mean = out[i + j * n].midpoint(out[j + i * n]);
                (out[i + j * n], out[j + i * n]) = (mean, mean);
            }
        }
        Ok(())
    }

    /// Returns false if an entry is not finite, or the runs differ. The caller then records a tape, and overwrites `out`.
    fn write_compiled_hessian(&mut self, weights: &[f64], out: &mut [f64]) -> Result<bool, P::Failure> {
        let n = self.ncols();
        let (once, mut products) = (OnceWatch::start(), Pooled::filled(Jet::zero(), n));
        let write = |products: &[Jet<LANES>], columns: &mut [f64]| {
            write_columns(products.iter().map(|product| product.lanes), n, columns);
            are_finite(products)
        };
        let first = self.second_order(P::second_order_four, weights, &unit_directions(0, n), &mut products)?;
        if !write(&products, out) {
            once.allow_another_run();
            return Ok(false);
        }
        if n <= LANES {
            return Ok(true);
        }
        let agreement = self.second_order_agreement(once, first.values, weights)?;
        let mut batches = out.chunks_mut(LANES * n).enumerate().skip(1);
        if let Some(shared) = self.share(P::shared_second_order, batches.len()) {
            shared.spread(weights, &mut batches, |(number, columns)| {
                if agreement.holds() {
                    let (products, run) = shared.second_order(weights, &unit_directions(number * LANES, n));
                    agreement.require(agreement.admits(&run.values) && write(&products, columns));
                }
            });
        }
        for (number, columns) in batches.take_while(|_| agreement.holds()) {
            let directions = unit_directions(number * LANES, n);
            let run = self.second_order(P::second_order_four, weights, &directions, &mut products)?;
            agreement.require(agreement.admits(&run.values) && write(&products, columns));
        }
        Ok(agreement.holds())
    }
}

fn require_weights(driver: &str, weights: Option<&[f64]>, rows: usize) {
    match weights {
        Some(weights) => require_length(driver, "`weights`", weights.len(), rows, "row"),
        None => require_one_row(driver, rows, "`weighted_hessian`"),
    }
}

fn taped_hess_vec(run: &OperationRun, v: &[f64], out: &mut [f64]) {
    require_one_row("hess_vec", run.rows.values.len(), "`weighted_hessian`");
    out.copy_from_slice(v);
    WeightedHessian::new(run, &[1.0]).multiply(out.as_chunks_mut::<1>().0);
}

fn taped_hessian(driver: &str, run: &OperationRun, weights: Option<&[f64]>, out: &mut [f64]) {
    let (m, n) = (run.rows.values.len(), run.tape.inputs);
    require_weights(driver, weights, m);
    let hessian = WeightedHessian::new(run, weights.unwrap_or(&[1.0]));
    spread(out.chunks_mut((LANES * n).max(1)).enumerate(), |(number, columns)| {
        let mut products = unit_directions(number * LANES, n);
        hessian.multiply(&mut products);
        write_columns(products.iter().copied(), n, columns);
    });
}

/// The columns of the n × n identity from `first` on.
fn unit_directions(first: usize, n: usize) -> Pooled<[f64; LANES]> {
    read_columns([n, n], identity, first).collect()
}
