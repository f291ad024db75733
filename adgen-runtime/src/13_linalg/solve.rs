//! The rule of the solution: A x = b gives A x′ = b′ − A′ x, which the factors of the plain matrix solve in O(n²).
#![allow(missing_docs)]

use core::cell::OnceCell;
use core::ops::Deref;

use nalgebra::allocator::Allocator;
use nalgebra::constraint::{SameNumberOfRows, ShapeConstraint};
use nalgebra::linalg::{Cholesky, LU, QR};
use nalgebra::{DefaultAllocator, Dim, DimMin, Matrix, OMatrix, RealField, Storage, StorageMut};

use super::factors::{Ending, Factors};
use super::hooks::Ruled;
use super::number::{entries, graft_all};
use crate::base::Choice;
use crate::dual::{Dual, Mode, Real};
use crate::rules::implicit::implicit_with;

/// Replaces `b` by the solution. `a` holds the matrix by column, unless it is constant.
fn solve_mut<D: Mode, F: Real + RealField, P: Factors<Float = F>, R: Dim, C: Dim, S: StorageMut<Dual<D, F>, R, C>>(
    factors: &P,
    a: Option<&[Dual<D>]>,
    b: &mut Matrix<Dual<D, F>, R, C, S>,
) -> P::Done
where
    ShapeConstraint: SameNumberOfRows<R, P::Size>,
    Dual<D, F>: RealField,
    DefaultAllocator: Allocator<R, C>,
{
    let (n, given, mut values) = (b.nrows(), entries::<D, _, _, _, _>(b), b.map(|number| number.value));
    let done = factors.solve_values(&mut values);
    b.iter_mut().zip(&values).for_each(|(number, value)| *number = Dual::fixed(*value));
    if !done.is_solved() {
        return done;
    }
    let mut unknowns = entries::<D, _, _, _, _>(b);
    #[cfg(feature = "std")]
    if let Some(solution) = by_products(factors, a, &given, &unknowns, n) {
        graft_all(b.iter_mut(), &solution);
        return done;
    }
    for (x, given) in unknowns.chunks_mut(n.max(1)).zip(given.chunks(n.max(1))) {
        let Some(a) = a else {
            x.copy_from_slice(given);
            factors.solve_derivatives(x);
            continue;
        };
        let entry = |i: usize, j: usize| entry_of::<P, D>(a, n, i, j);
        let residual = |x: &[Dual<D>], out: &mut [Dual<D>]| {
            (0..n).for_each(|i| out[i] = (0..n).fold(-given[i], |sum, j| sum + entry(i, j) * x[j]));
        };
        implicit_with(x, residual, |step| factors.solve_derivatives(step));
    }
    graft_all(b.iter_mut(), &unknowns);
    done
}

#[inline]
fn entry_of<P: Factors, D: Mode>(a: &[Dual<D>], n: usize, i: usize, j: usize) -> Dual<D> {
    if P::IS_SYMMETRIC && j > i { a[j + i * n] } else { a[i + j * n] }
}

/// For many right sides, the derivatives of all solutions `x` by two large products, if the mode has those.
#[cfg(feature = "std")]
fn by_products<D: Mode, P: Factors>(
    factors: &P,
    a: Option<&[Dual<D>]>,
    b: &[Dual<D>],
    x: &[Dual<D>],
    rows: usize,
) -> Option<Vec<Dual<D>>> {
    use crate::dual::product::{Factor, if_large};

    // The inverse costs as much as `rows` plain solves, and a solve of derivatives as about 32.
    if rows < 8 || b.len() < rows * (rows / 32).max(4) || D::order() > 1 {
        return None;
    }
    // Unlike a solve, a product with the inverse loses the digits of the condition number whatever the right side is.
    let (inverse, size) = factors.inverse_and_size()?;
    if !inverse.iter().all(|entry| entry.abs() * size < 1e4) {
        return None;
    }
    let mut residuals = b.to_vec();
    if let Some(a) = a {
        let whole: Vec<Dual<D>> = (0..rows * rows).map(|at| entry_of::<P, D>(a, rows, at % rows, at / rows)).collect();
        let moved = if_large(Factor::new(&whole, rows), Factor::new(x, rows))?;
        residuals.iter_mut().zip(moved).for_each(|(residual, moved)| *residual -= moved);
    }
    let inverse: Vec<Dual<D>> = inverse.into_iter().map(Dual::fixed).collect();
    if_large(Factor::new(&inverse, rows), Factor::new(&residuals, rows))
}

/// Stands in for factors that are only read. `Full`, the elimination on duals, is run if anything but a solve needs it.
pub struct Solver<Matrix, Plain, Full> {
    matrix: Matrix,
    plain: Plain,
    full: OnceCell<Full>,
    factor: fn(Matrix) -> Full,
}

impl<Matrix: Clone, Plain, Full> Deref for Solver<Matrix, Plain, Full> {
    type Target = Full;

    fn deref(&self) -> &Full {
        self.full.get_or_init(|| (self.factor)(self.matrix.clone()))
    }
}

/// A square matrix of duals, whose factors are a [`Solver`].
pub struct Factoring<X>(X);

type Square<D, F, N> = OMatrix<Dual<D, F>, N, N>;

impl<D: Mode, F: Real + RealField, N: DimMin<N, Output = N>, S: Storage<Dual<D, F>, N, N>>
    Factoring<Matrix<Dual<D, F>, N, N, S>>
where
    Dual<D, F>: RealField,
    DefaultAllocator: Allocator<N, N> + Allocator<N>,
{
    fn values(&self) -> OMatrix<F, N, N> {
        self.0.map(|number| number.value)
    }

    fn solver<P, Full>(self, plain: P, factor: fn(Square<D, F, N>) -> Full) -> Solver<Square<D, F, N>, P, Full> {
        Solver { matrix: self.0.into_owned(), plain, full: OnceCell::new(), factor }
    }

    #[allow(clippy::type_complexity)]
    pub fn lu(self) -> Solver<Square<D, F, N>, LU<F, N, N>, LU<Dual<D, F>, N, N>> {
        let plain = self.values().lu();
        self.solver(plain, LU::new)
    }

    #[allow(clippy::type_complexity)]
    pub fn qr(self) -> Solver<Square<D, F, N>, QR<F, N, N>, QR<Dual<D, F>, N, N>> {
        let plain = self.values().qr();
        self.solver(plain, QR::new)
    }

    #[allow(clippy::type_complexity)]
    pub fn cholesky(self) -> Option<Solver<Square<D, F, N>, Cholesky<F, N>, Cholesky<Dual<D, F>, N>>> {
        let plain = self.values().cholesky()?;
        Some(self.solver(plain, |matrix| matrix.cholesky().expect("the values were factored")))
    }
}

/// Gives the two solving methods to `$Owner`, from its plain factors `P` and the entries of its matrix.
macro_rules! solves {
    ($Owner:ty $(, $Full:ident)?, |$it:ident| $factors:expr, $entries:expr) => {
        impl<D: Mode, F: Real + RealField, N: Dim, P: Factors<Float = F, Size = N> $(, $Full)?> $Owner
        where
            Dual<D, F>: RealField,
            DefaultAllocator: Allocator<N, N>,
        {
            pub fn solve_mut<R: Dim, C: Dim, S>(&self, b: &mut Matrix<Dual<D, F>, R, C, S>) -> P::Done
            where
                S: StorageMut<Dual<D, F>, R, C>,
                ShapeConstraint: SameNumberOfRows<R, N>,
                DefaultAllocator: Allocator<R, C>,
            {
                let $it = self;
                solve_mut($factors, $entries, b)
            }

            pub fn solve<R: Dim, C: Dim, S>(&self, b: &Matrix<Dual<D, F>, R, C, S>) -> Answer<P, OMatrix<Dual<D, F>, R, C>>
            where
                S: Storage<Dual<D, F>, R, C>,
                ShapeConstraint: SameNumberOfRows<R, N>,
                DefaultAllocator: Allocator<R, C>,
            {
                let mut solution = b.clone_owned();
                self.solve_mut(&mut solution).answer(solution)
            }
        }
    };
}

type Answer<P, X> = <<P as Factors>::Done as Ending>::Answer<X>;

solves!(Ruled<&P, D>, |it| it.0, None);
solves!(Solver<Square<D, F, N>, P, Full>, Full, |it| &it.plain, Some(&entries::<D, _, _, _, _>(&it.matrix)));

/// Lets constant factors take a differentiated right side.
macro_rules! constant_factors {
    ($($Factors:ty: $($name:ident)*;)*) => { $($(
        crate::register! {
            impl[D, F: Real + RealField, N: DimMin<N, Output = N>] Inherent $name for $Factors, D,
                where [DefaultAllocator: Allocator<N, N> + Allocator<N>];
            Ruled<(), ()>, ByRef, Constant, $Factors, Ruled<D>
        }
    )*)* };
}

constant_factors! {
    LU<F, N, N>: solve solve_mut;
    QR<F, N, N>: solve solve_mut;
    Cholesky<F, N>: solve solve_mut;
}

/// Starts the choice of what `lu`, `qr` or `cholesky` is called on.
#[inline(always)]
pub fn factored<D, T>(_: &T) -> IfSquare<T, D> {
    Choice::CHOSEN
}

specialize! {
    (T, D)
    IfSquare [D, F, N, S] (Matrix<Dual<D, F>, N, N, S>, D) => ToSolve<D>;
    IfSquareRuled [D, F, N, S] (Ruled<Matrix<Dual<D, F>, N, N, S>, D>, D) => PastRule<D>;
    IfOther [T, D] (T, D) => AsItIs<D>;
}

choices! {
    ToSolve<D>
    /// The rule of `qr` concerns only complex matrices.
    PastRule<D>
    AsItIs<D>
}

impl<D> ToSolve<D> {
    #[inline(always)]
    pub fn hold<X>(self, matrix: X) -> Factoring<X> {
        Factoring(matrix)
    }
}

impl<D> PastRule<D> {
    #[inline(always)]
    pub fn hold<X>(self, matrix: Ruled<X, D>) -> Factoring<X> {
        Factoring(matrix.0)
    }
}

impl<D> AsItIs<D> {
    #[inline(always)]
    pub fn hold<X>(self, receiver: X) -> X {
        receiver
    }
}

/// What a factorization is called on, where the factors are only read.
#[macro_export]
macro_rules! factored {
    ($mode:ty, $receiver:expr) => {
        match $receiver {
            it => $crate::linalg::solve::factored::<$mode, _>(&it).choose().hold(it),
        }
    };
}
