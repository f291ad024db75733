//! What the oracle says of one point, and how near to it an answer must be.

use adgen::Pattern;

use crate::oracle::{Jet, Number};
use crate::sample::{COLUMNS, ROWS};

/// The error allowed, as a share of the summed sizes of a derivative's terms.
const TOLERANCE: f64 = 1e-11;
/// A row with larger terms than this is too near a pole to be judged.
const LARGEST: f64 = 1e12;

pub type Outcome = Result<(), String>;

pub struct Truth {
    values: Vec<f64>,
    jets: Vec<Jet>,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Truth {
    pub fn new(rows: &[Number]) -> Self {
        let jets = rows.iter().map(|row| row.jet.as_deref().cloned().unwrap_or_default()).collect();
        Self { values: rows.iter().map(|row| row.value).collect(), jets }
    }

    /// The rows whose derivatives of this order are judged. The others only test that they harm no neighbour.
    pub fn rows(&self, order: usize) -> impl Iterator<Item = usize> + Clone {
        let is_judged =
            move |jet: &Jet| jet.sizes[..order].iter().all(|size| *size < LARGEST) && (order == 1 || !jet.is_tied);
        (0..ROWS).filter(move |&row| is_judged(&self.jets[row]))
    }

    /// Bit for bit, but that any NaN is as good as another.
    pub fn values(&self, got: &[f64]) -> Outcome {
        let same = |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan();
        let agrees = got.len() == ROWS && got.iter().zip(&self.values).all(same);
        if agrees { Ok(()) } else { Err(format!("the values are {got:?}, not {:?}", self.values)) }
    }

    fn near(&self, row: usize, order: usize, got: f64, want: f64, what: std::fmt::Arguments) -> Outcome {
        let [first, second] = self.jets[row].sizes;
        let size = if order == 1 { first } else { first * first.max(1.0) + second };
        let is_near = (got - want).abs() <= TOLERANCE * size + 1e-300;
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

    /// The pattern has just the columns that each row was computed from, whatever their values.
    pub fn pattern(&self, got: &Pattern) -> Outcome {
        (0..ROWS).try_for_each(|row| {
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
