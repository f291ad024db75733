//! What the oracle says of one point, and how near to it an answer must be.

use adgen::Pattern;

use crate::oracle::{Jet, Oracle};
use crate::sample::{COLUMNS, ROWS, Sample};

/// The error allowed, as a share of the summed sizes of a derivative's terms.
const TOLERANCE: f64 = 1e-11;
/// The same for each order, where the derivative must come from neighbouring points. A formula that divides by a
/// product of two zeros leaves few digits there.
const FROM_NEIGHBOURS: [f64; 3] = [1e-6, 1e-6, 1e-4];
/// A row with larger terms than this is too near a pole to be judged.
const LARGEST: f64 = 1e12;

pub type Outcome = Result<(), String>;

pub struct Truth {
    values: Vec<f64>,
    jets: Vec<Jet>,
    /// For each row, the highest order at which it is smooth.
    orders: [usize; ROWS],
    is_round: bool,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Truth {
    pub fn new(oracle: &mut Oracle, sample: &Sample) -> Self {
        let rows = oracle.rows(sample);
        let orders = if sample.is_round { oracle.smooth_orders(sample, &rows) } else { [2; ROWS] };
        let jets = rows.iter().map(|row| row.jet.as_deref().cloned().unwrap_or_default()).collect();
        Self { values: rows.iter().map(|row| row.value).collect(), jets, orders, is_round: sample.is_round }
    }

    /// The rows whose derivatives of this order are judged. The others only test that they harm no neighbour.
    pub fn rows(&self, order: usize) -> impl Iterator<Item = usize> + Clone {
        let is_judged =
            move |jet: &Jet| jet.sizes[..order].iter().all(|size| *size < LARGEST) && (order == 1 || !jet.is_tied);
        (0..ROWS).filter(move |&row| order <= self.orders[row] && is_judged(&self.jets[row]))
    }

    /// How many rows are judged whose path has other derivatives than their formula.
    pub fn rows_off_path(&self) -> usize {
        self.rows(1).filter(|&row| self.jets[row].is_off_path).count()
    }

    /// Bit for bit, but that any NaN is as good as another.
    pub fn values(&self, got: &[f64]) -> Outcome {
        let same = |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan();
        let agrees = got.len() == ROWS && got.iter().zip(&self.values).all(same);
        if agrees { Ok(()) } else { Err(format!("the values are {got:?}, not {:?}", self.values)) }
    }

    fn near(&self, row: usize, order: usize, got: f64, want: f64, what: std::fmt::Arguments) -> Outcome {
        let jet = &self.jets[row];
        // The terms of a slope may all be zero at a round point, and those at its neighbours are not.
        let allowed = if jet.is_off_path { FROM_NEIGHBOURS[order] * jet.size(2) } else { TOLERANCE * jet.size(order) };
        let is_near = (got - want).abs() <= allowed + 1e-300;
        if is_near { Ok(()) } else { Err(format!("{what} of row {row} is {got:e}, not {want:e}")) }
    }

    pub fn slopes(&self, direction: &[f64], got: impl Fn(usize) -> f64) -> Outcome {
        let want = |row: usize| dot(&self.jets[row].gradient, direction);
        self.rows(1).try_for_each(|row| self.near(row, 1, got(row), want(row), format_args!("the slope")))
    }

    pub fn gradient(&self, row: usize, got: impl Fn(usize) -> f64) -> Outcome {
        let want = self.jets[row].gradient;
        (0..COLUMNS).try_for_each(|j| self.near(row, 1, got(j), want[j], format_args!("entry {j}")))
    }

    pub fn jacobian(&self, got: impl Fn(usize, usize) -> f64) -> Outcome {
        self.rows(1).try_for_each(|row| self.gradient(row, |j| got(row, j)))
    }

    pub fn hessian(&self, row: usize, got: impl Fn(usize, usize) -> f64) -> Outcome {
        let (want, mut pairs) = (self.jets[row].hessian, (0..COLUMNS * COLUMNS).map(|at| (at / COLUMNS, at % COLUMNS)));
        pairs.try_for_each(|(i, j)| self.near(row, 2, got(i, j), want[i][j], format_args!("entry ({i}, {j})")))
    }

    /// `got` is the Hessian of `row` times `direction`.
    pub fn hessian_product(&self, row: usize, direction: &[f64], got: &[f64]) -> Outcome {
        let want = self.jets[row].hessian.map(|line| dot(&line, direction));
        (0..COLUMNS).try_for_each(|i| self.near(row, 2, got[i], want[i], format_args!("entry {i}")))
    }

    pub fn curvatures(&self, direction: &[f64], got: impl Fn(usize) -> f64) -> Outcome {
        let want = |row: usize| dot(&self.jets[row].hessian.map(|line| dot(&line, direction)), direction);
        self.rows(2).try_for_each(|row| self.near(row, 2, got(row), want(row), format_args!("the curvature")))
    }

    /// The pattern has just the columns that each row was computed from, whatever their values. Where the
    /// neighbours take other paths, it need only have every nonzero.
    pub fn pattern(&self, got: &Pattern) -> Outcome {
        self.jacobian(|row, j| if got.row(row).contains(&j) { self.jets[row].gradient[j] } else { 0.0 })?;
        (0..ROWS).filter(|&row| !self.is_round && !self.jets[row].is_off_path).try_for_each(|row| {
            let want: Vec<usize> = (0..COLUMNS).filter(|j| self.jets[row].sources >> j & 1 == 1).collect();
            if got.row(row) == want { Ok(()) } else { Err(format!("row {row} is {:?}, not {want:?}", got.row(row))) }
        })
    }

    pub fn hessian_pattern(&self, got: &Pattern) -> Outcome {
        let kept =
            |row: usize, i: usize, j: usize| if got.row(i).contains(&j) { self.jets[row].hessian[i][j] } else { 0.0 };
        self.rows(2).try_for_each(|row| self.hessian(row, |i, j| kept(row, i, j)))
    }
}
