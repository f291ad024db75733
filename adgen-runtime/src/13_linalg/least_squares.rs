//! The derivatives of least-squares solutions, pseudo-inverses and polar factors.
//!
//! These are smooth where two singular values are equal, although the singular vectors are not. So they are computed by
//! Gram-Schmidt, and the plain SVD only tells the directions that count from those that are cut off.

use core::ops::{Index, IndexMut, Range};

use crate::dual::{Dual, Mode};
use crate::memory::Scratch;
use crate::rules::implicit::implicit_with;

/// A matrix of duals, by column. It needs no allocator, and is the same for each version of nalgebra.
pub struct DualMatrix<D> {
    pub entries: Scratch<Dual<D>>,
    rows: usize,
    columns: usize,
}

impl<D: Mode> Index<(usize, usize)> for DualMatrix<D> {
    type Output = Dual<D>;

    fn index(&self, (i, j): (usize, usize)) -> &Dual<D> {
        &self.entries[i + j * self.rows]
    }
}

impl<D: Mode> IndexMut<(usize, usize)> for DualMatrix<D> {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut Dual<D> {
        &mut self.entries[i + j * self.rows]
    }
}

impl<D: Mode> DualMatrix<D> {
    pub fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> Dual<D>) -> Self {
        let mut entries = Scratch::filled(Dual::fixed(0.0), rows * columns);
        for (j, column) in entries.chunks_exact_mut(rows.max(1)).enumerate() {
            column.iter_mut().enumerate().for_each(|(i, it)| *it = entry(i, j));
        }
        Self { entries, rows, columns }
    }

    fn map(&self, entry: impl Fn(Dual<D>, (usize, usize)) -> Dual<D>) -> Self {
        Self::new(self.rows, self.columns, |i, j| entry(self[(i, j)], (i, j)))
    }

    fn copy(&self) -> Self {
        self.map(|entry, _| entry)
    }

    fn transposed(&self) -> Self {
        Self::new(self.columns, self.rows, |i, j| self[(j, i)])
    }

    fn some_columns(&self, range: Range<usize>) -> Self {
        Self::new(self.rows, range.len(), |i, j| self[(i, range.start + j)])
    }

    fn times(&self, other: &Self) -> Self {
        Self::new(self.rows, other.columns, |i, j| (0..self.columns).map(|k| self[(i, k)] * other[(k, j)]).sum())
    }

    fn dot(&self, column: usize, other: &Self, its_column: usize) -> Dual<D> {
        self.column(column).iter().zip(other.column(its_column)).map(|(x, y)| *x * *y).sum()
    }

    fn column(&self, j: usize) -> &[Dual<D>] {
        &self.entries[j * self.rows..][..self.rows]
    }

    /// Takes `share` times the column `source` from the column `target`.
    fn subtract(&mut self, target: usize, share: Dual<D>, source: usize) {
        let (rows, entries) = (self.rows, &mut *self.entries);
        (0..rows).for_each(|i| entries[i + target * rows] -= share * entries[i + source * rows]);
    }
}

/// A = Q R for a tall A of full rank, where R is unit triangular and the columns of Q are orthogonal.
struct GramSchmidt<D> {
    q: DualMatrix<D>,
    /// Its diagonal holds the squared lengths of the columns of Q.
    r: DualMatrix<D>,
}

impl<D: Mode> GramSchmidt<D> {
    fn new(mut q: DualMatrix<D>) -> Self {
        let mut r = DualMatrix::new(q.columns, q.columns, |_, _| Dual::fixed(0.0));
        for k in 0..q.columns {
            r[(k, k)] = q.dot(k, &q, k);
            for j in k + 1..q.columns {
                let share = q.dot(k, &q, j) / r[(k, k)];
                q.subtract(j, share, k);
                r[(k, j)] = share;
            }
        }
        Self { q, r }
    }

    /// The transpose of A⁺, whose columns are the dual basis of the columns of A.
    fn dual_basis(self) -> DualMatrix<D> {
        let Self { mut q, r } = self;
        for k in (0..q.columns).rev() {
            let square = r[(k, k)];
            q.entries[k * q.rows..][..q.rows].iter_mut().for_each(|entry| *entry /= square);
            (k + 1..q.columns).for_each(|j| q.subtract(k, r[(k, j)], j));
        }
        q
    }

    /// A⁺ b, for a column b. Each projection acts on what the ones before it left, since rounding makes Q a little
    /// oblique.
    fn least_squares(&self, mut b: DualMatrix<D>) -> DualMatrix<D> {
        let Self { q, r } = self;
        let mut x = DualMatrix::new(q.columns, 1, |_, _| Dual::fixed(0.0));
        for k in 0..q.columns {
            x.entries[k] = q.dot(k, &b, 0) / r[(k, k)];
            (0..q.rows).for_each(|i| b.entries[i] -= x.entries[k] * q[(i, k)]);
        }
        for k in (0..q.columns).rev() {
            x.entries[k] = (k + 1..q.columns).fold(x.entries[k], |rest, j| rest - r[(k, j)] * x.entries[j]);
        }
        x
    }

    /// The shortest x with Aᵀ x = b, for a column b.
    fn minimum_norm(&self, mut b: DualMatrix<D>) -> DualMatrix<D> {
        let Self { q, r } = self;
        for k in 0..q.columns {
            b.entries[k] = (0..k).fold(b.entries[k], |rest, j| rest - r[(j, k)] * b.entries[j]);
        }
        let mut x = DualMatrix::new(q.rows, 1, |_, _| Dual::fixed(0.0));
        for k in (0..q.columns).rev() {
            let share = (b.entries[k] - q.dot(k, &x, 0)) / r[(k, k)];
            (0..q.rows).for_each(|i| x.entries[i] += share * q[(i, k)]);
        }
        x
    }
}

/// The transpose of the pseudo-inverse of a matrix of full rank.
fn dual_basis<D: Mode>(a: &DualMatrix<D>) -> DualMatrix<D> {
    if a.columns > a.rows {
        return GramSchmidt::new(a.transposed()).dual_basis().transposed();
    }
    GramSchmidt::new(a.copy()).dual_basis()
}

/// A matrix with the SVD of its values, whose singular values descend. The vectors are constants.
pub struct Decomposed<D> {
    pub a: DualMatrix<D>,
    pub u: DualMatrix<D>,
    pub sigmas: Scratch<f64>,
    pub v: DualMatrix<D>,
}

impl<D: Mode> Decomposed<D> {
    fn transposed(self) -> Self {
        Self { a: self.a.transposed(), u: self.v, sigmas: self.sigmas, v: self.u }
    }

    /// Bases of the spans of the first `rank` right singular vectors, and of the others. The matrix must not be wide.
    ///
    /// They are V₁ + V₂ X and V₂ − V₁ Xᵀ, for the X that keeps their images orthogonal. That divides only by the gaps
    /// between the two groups of singular values.
    fn subspaces(&self, rank: usize) -> [DualMatrix<D>; 2] {
        let (n, images) = (self.a.columns, self.a.times(&self.v));
        let turned = |m: &DualMatrix<D>, x: &[Dual<D>]| {
            let x = DualMatrix::new(n - rank, rank, |j, i| x[j + i * (n - rank)]);
            let (kept, cut) = (m.some_columns(0..rank), m.some_columns(rank..n));
            [cut.times(&x).map(|step, at| kept[at] + step), kept.times(&x.transposed()).map(|step, at| cut[at] - step)]
        };
        let pair = |at: usize| (at / (n - rank), at % (n - rank));
        let residual = |x: &[Dual<D>], out: &mut [Dual<D>]| {
            let [kept, cut] = turned(&images, x);
            out.iter_mut().enumerate().for_each(|(at, out)| *out = kept.dot(pair(at).0, &cut, pair(at).1));
        };
        let mut x = Scratch::filled(Dual::fixed(0.0), rank * (n - rank));
        implicit_with(&mut x, residual, |step| {
            for (at, entry) in step.iter_mut().enumerate() {
                let (kept, cut) = (self.sigmas[pair(at).0], self.sigmas[rank + pair(at).1]);
                entry.derivative = D::ZERO.plus_scaled(1.0 / ((cut - kept) * (cut + kept)), entry.derivative);
            }
        });
        turned(&self.v, &x)
    }

    /// The factors of the tall matrix on the singular values above `cutoff`. With them comes the basis V of those
    /// directions, unless all count. The truncated pseudo-inverse is V (A V)⁺.
    fn truncated(self, cutoff: f64) -> (GramSchmidt<D>, Option<DualMatrix<D>>) {
        let rank = self.sigmas.iter().filter(|sigma| **sigma > cutoff).count();
        if rank == self.sigmas.len() {
            return (GramSchmidt::new(self.a), None);
        }
        let [basis, _] = self.subspaces(rank);
        (GramSchmidt::new(self.a.times(&basis)), Some(basis))
    }

    /// The pseudo-inverse, without the singular values up to `cutoff`.
    pub fn pseudo_inverse(self, cutoff: f64) -> DualMatrix<D> {
        if self.a.columns > self.a.rows {
            return self.transposed().pseudo_inverse(cutoff).transposed();
        }
        let (factors, basis) = self.truncated(cutoff);
        let inverse = factors.dual_basis().transposed();
        basis.map(|basis| basis.times(&inverse)).unwrap_or(inverse)
    }

    /// The product of that pseudo-inverse with a column.
    pub fn solver(self, cutoff: f64) -> impl Fn(DualMatrix<D>) -> DualMatrix<D> {
        let is_wide = self.a.columns > self.a.rows;
        let (factors, basis) = if is_wide { self.transposed() } else { self }.truncated(cutoff);
        move |b| match (&basis, is_wide) {
            (None, false) => factors.least_squares(b),
            (None, true) => factors.minimum_norm(b),
            (Some(basis), false) => basis.times(&factors.least_squares(b)),
            (Some(basis), true) => factors.minimum_norm(basis.transposed().times(&b)),
        }
    }

    /// P and U in A = P U. Returns `None` where U has no derivative, since too many singular values are zero.
    pub fn polar(self, epsilon: f64) -> Option<[DualMatrix<D>; 2]> {
        let (n, a) = (self.sigmas.len(), self.a.copy());
        let most = self.sigmas[0];
        // U does not depend on the size of a singular value. So a square matrix may have one that is zero, as the
        // covariance of points in a plane does: it is raised to the next.
        let is_raised = a.rows == a.columns && n > 1 && self.sigmas[n - 1] < 1e-3 * self.sigmas[n - 2];
        let least = self.sigmas[n - 1 - usize::from(is_raised)];
        (least > 1024.0 * epsilon * most).then_some(())?;
        let scale = 1.0 / (libm::sqrt(least) * libm::sqrt(most));
        let mut turn = a.map(|entry, _| entry * Dual::fixed(scale));
        if is_raised {
            let [_, right] = self.subspaces(n - 1);
            let [_, left] = self.transposed().subspaces(n - 1);
            turn = turn.map(|entry, (i, j)| entry + left[(i, 0)] * right[(j, 0)] * Dual::fixed(least * scale));
        }
        // Newton's iteration U ← (U + U⁺ᵀ) / 2. Far from U, a step halves the error. Near it, a step doubles the number
        // of correct digits, and then of correct orders.
        for _ in 0..libm::log2(most / least) as usize / 2 + 6 + (D::order() + 1).ilog2() as usize {
            let dual = dual_basis(&turn);
            turn.entries.iter_mut().zip(&*dual.entries).for_each(|(it, dual)| *it = (*it + *dual) * Dual::fixed(0.5));
        }
        Some([a.times(&turn.transposed()), turn])
    }
}
