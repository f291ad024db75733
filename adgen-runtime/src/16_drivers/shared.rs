//! Runs of compiled code that several threads can make at once, each on its own copies of the `&mut` arguments.
#![allow(missing_docs)]

use std::convert::Infallible;

use super::selection::Kept;
use super::{At, Exchange, Point, narrowed};
use crate::base::threads::spread_if_alike;
use crate::base::{Choice, threads};
use crate::memory::Pooled;
use crate::scalar::{Jet, Linear};

/// Such a run, in the mode `D`.
pub type SharedRun<'a, D> = Box<dyn Fn(&mut Exchange<D>) + Sync + 'a>;

macro_rules! shares {
    ($($method:ident: $field:tt $Function:ident $mode:ty,)*) => {
        /// The runs of a [`Point`] that threads can share, if its arguments `B` and `O` are `Sync`.
        pub trait Shares<B, O> {
            $(fn $method<'a>(&'a self, _: &'a B, _: &'a O) -> Option<SharedRun<'a, $mode>> {
                None
            })*
        }

        impl<B: Sync, O: Sync, $($Function),*> Shares<B, O> for ($($Function,)*)
        where
            $($Function: Fn(&B, &O, &mut Exchange<$mode>) + Sync,)*
        {
            $(fn $method<'a>(&'a self, borrowed: &'a B, owned: &'a O) -> Option<SharedRun<'a, $mode>> {
                let run = &self.$field;
                Some(Box::new(move |exchange| run(borrowed, owned, exchange)))
            })*
        }

        impl<P: Point> At<P> {
            $(/// None unless there are threads and enough `jobs` for them, and the call is compiled and can be shared.
            #[inline]
            pub(super) fn $method(&self, jobs: usize) -> Option<Shared<'_, $mode>> {
                if !threads::ARE_ENABLED || !threads::might_help(jobs) || !self.is_compiled() {
                    return None;
                }
                Some(Shared {
                    run: self.point.$method()?,
                    nrows: self.foreseen_rows()?,
                    ncols: self.ncols(),
                    rows: self.rows.among(|| self.compiled_rows()),
                    columns: self.columns.among(|| self.column_parts()),
                })
            })*
        }
    };
}

shares! {
    shared_directions: 0 Directions [f64; 4],
    shared_adjoint: 1 Adjoint f64,
    shared_bend: 2 WeightTangent Jet<4>,
}

impl<B, O> Shares<B, O> for () {}

/// Starts the choice of whether arguments of the type `T` can be shared.
#[inline(always)]
pub fn sharing<T>() -> IfSync<T> {
    Choice::CHOSEN
}

specialize! {
    (T)
    IfSync [T: Sync] (T) => Anywhere<T>;
    IfLocal [T] (T) => OnlyHere<T>;
}

choices! {
    Anywhere<T>
    OnlyHere<T>
}

impl<T> Anywhere<T> {
    pub fn keep<F>(self, runs: F) -> F {
        runs
    }
}

impl<T> OnlyHere<T> {
    pub fn keep<F>(self, _: F) {}
}

/// A call as other threads see it.
pub(super) struct Shared<'a, D> {
    run: SharedRun<'a, D>,
    nrows: usize,
    ncols: usize,
    rows: Kept<'a>,
    columns: Kept<'a>,
}

/// Numbers that are not zero and follow no pattern, for a run on which every derivative has a bearing.
fn generic<const L: usize>(len: usize) -> Vec<[f64; L]> {
    (0..len).map(|at| std::array::from_fn(|lane| 1.5 + ((at * L + lane) as f64).sin())).collect()
}

impl<D> Shared<'_, D> {
    fn runner(&self) -> impl FnOnce(&mut Exchange<D>) -> Result<(), Infallible> {
        |exchange| {
            (self.run)(exchange);
            Ok(())
        }
    }
}

// A function may read a thread-local. So a thread takes part only if a sample run gives there what it gives here.

impl Shared<'_, [f64; 4]> {
    /// The derivatives of the rows.
    pub fn tangents(&self, seeds: &[[f64; 4]]) -> Pooled<[f64; 4]> {
        let Ok(rows) = narrowed::forward((&self.columns, self.rows.selection), seeds, [0.0; 4], self.runner());
        rows.derivatives
    }

    pub fn spread<J>(&self, jobs: impl ExactSizeIterator<Item = J> + Send, work: impl Fn(J) + Sync) {
        spread_if_alike(jobs, &|| self.tangents(&generic(self.ncols)).as_flattened().to_vec(), work);
    }
}

impl Shared<'_, f64> {
    /// uᵀ J, which is right unless it has a NaN.
    pub fn pull_back(&self, u: &[f64]) -> Pooled<f64> {
        let mut product = Pooled::filled(0.0, self.ncols);
        let Ok(_) = narrowed::reverse((&self.columns, &self.rows), u, &[], &mut product, self.runner());
        product
    }

    pub fn spread<J>(&self, jobs: impl ExactSizeIterator<Item = J> + Send, work: impl Fn(J) + Sync) {
        spread_if_alike(jobs, &|| self.pull_back(generic::<1>(self.nrows).as_flattened()).to_vec(), work);
    }
}

impl Shared<'_, Jet<4>> {
    /// The products of [`narrowed::bend`].
    pub fn bend(&self, weights: &[f64], directions: &[[f64; 4]]) -> Pooled<Jet<4>> {
        let mut products = Pooled::filled(Jet::zero(), self.ncols);
        let Ok(_) = narrowed::bend((&self.columns, &self.rows), weights, directions, &mut products, self.runner());
        products
    }

    pub fn spread<J>(&self, weights: &[f64], jobs: impl ExactSizeIterator<Item = J> + Send, work: impl Fn(J) + Sync) {
        let sample = || self.bend(weights, &generic(self.ncols)).iter().flat_map(|jet| jet.lanes).collect();
        spread_if_alike(jobs, &sample, work);
    }
}
