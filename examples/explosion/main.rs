//! Solves the explosion problem at 10,000 points by Newton's method, with a generated sparse Jacobian.

mod model;

use std::error::Error;

use adgen::SparseJacobian;
use adgen::nalgebra_sparse::CsrMatrix;
use model::explosion_at;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const N: usize = 10_000;
const PRM: [f64; 2] = [1.3, 0.245828];

fn newton() -> Result<Vec<f64>> {
    let (mut x, mut f) = (vec![0.0; N], vec![0.0; N]);
    let mut jacobian = SparseJacobian::new();

    println!("step  residual  longest move");
    for step in 1..=20 {
        let matrix = jacobian.update(explosion_at(&x, &PRM, &mut f).wrt(&["x"]));
        let fall = solve(matrix, &f);
        x.iter_mut().zip(&fall).for_each(|(x, fall)| *x -= fall);
        println!("{step:4}  {:8.1e}  {:12.1e}", largest(&f), largest(&fall));
        // The residual scales with h², so it tells little. After a move this short, the next would be all rounding.
        if largest(&fall) < 1e-6 {
            println!("{N} unknowns, {} entries in the Jacobian, {} colors", matrix.nnz(), jacobian.colors());
            return Ok(x);
        }
    }
    Err("Newton's method did not converge".into())
}

/// Gaussian elimination for a tridiagonal matrix. For any other, see `examples/solvers/explosion_sweep.rs`.
fn solve(matrix: &CsrMatrix<f64>, right_side: &[f64]) -> Vec<f64> {
    let entry = |row: usize, column: usize| matrix.index_entry(row, column).into_value();
    let mut pivots: Vec<f64> = (0..N).map(|i| entry(i, i)).collect();
    let mut solution = right_side.to_vec();
    for i in 1..N {
        let factor = entry(i, i - 1) / pivots[i - 1];
        pivots[i] -= factor * entry(i - 1, i);
        solution[i] -= factor * solution[i - 1];
    }
    solution[N - 1] /= pivots[N - 1];
    for i in (0..N - 1).rev() {
        solution[i] = (solution[i] - entry(i, i + 1) * solution[i + 1]) / pivots[i];
    }
    solution
}

/// The greatest magnitude, or NaN if there is one.
fn largest(numbers: &[f64]) -> f64 {
    numbers.iter().map(|number| number.abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// The centre lies between two points. The cubic through the nearest four is of fourth order, like the scheme.
fn centre(x: &[f64]) -> f64 {
    let right = x.len() / 2;
    (9.0 * (x[right - 1] + x[right]) - (x[right - 2] + x[right + 1])) / 16.0
}

fn main() -> Result<()> {
    println!("x(0) = {:.7}", centre(&newton()?));
    Ok(())
}

#[test]
fn the_solution_is_that_of_the_continuous_problem() -> Result<()> {
    // From the equation's first integral, by quadrature.
    assert!((centre(&newton()?) - 3.2272905228).abs() < 1e-6);
    Ok(())
}
