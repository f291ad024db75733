//! Runs of compiled code that several threads can make at once, each on its own copies of the `&mut` arguments.
#![allow(missing_docs)]

use super::at::Selection;
use super::{At, Exchange, Part, Point, Pullback};
use crate::compiled::Jet;
use crate::link::Choice;
use crate::pool::Pooled;
use crate::tangent::Linear;
use crate::threads::{self, spread_if_alike};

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
                let (columns, rows) = ((&self.columns, self.column_parts()), (&self.rows, self.row_parts()?));
                Some(Shared { run: self.point.$method()?, columns, rows })
            })*
        }
    };
}

shares! {
    shared_directions: 0 Directions [f64; 4],
    shared_adjoint: 1 Adjoint f64,
    shared_bend: 2 Bend Jet<4>,
}

impl<B, O> Shares<B, O> for () {}

/// Starts the choice of whether arguments of the type `T` can be shared.
#[inline(always)]
pub fn sharing<T>() -> IfSync<T> {
    Choice::CHOSEN
}

ladder! {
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
    columns: (&'a Selection, Pooled<Part>),
    rows: (&'a Selection, Pooled<Part>),
}

/// Numbers that are not zero and follow no pattern, for a run on which every derivative has a bearing.
fn generic<const L: usize>((selection, parts): &(&Selection, Pooled<Part>)) -> Vec<[f64; L]> {
    (0..selection.count(parts)).map(|at| std::array::from_fn(|lane| 1.5 + ((at * L + lane) as f64).sin())).collect()
}

impl<D: Linear + Copy> Shared<'_, D> {
    /// The derivatives of the rows.
    fn exchange(&self, seeds: &[D], directions: &[f64], columns: &mut [D]) -> Pooled<D> {
        let (mut values, mut derivatives, mut rows) = (Pooled::new(), Pooled::new(), Pooled::new());
        let pullback = Pullback { directions, columns, path: 0 };
        (self.run)(&mut Exchange {
            seeds,
            values: &mut values,
            derivatives: &mut derivatives,
            rows: &mut rows,
            pullback,
        });
        self.rows.0.narrow(&rows, &mut derivatives);
        derivatives
    }

    /// The adjoints of the columns.
    fn adjoints<const L: usize>(&self, seeds: &[D], directions: &[[f64; L]]) -> Pooled<D> {
        let ((columns, parts), (rows, row_parts)) = (&self.columns, &self.rows);
        let mut adjoints = Pooled::filled(D::zero(), parts.iter().map(|part| part.len).sum());
        let directions = if L > 0 { columns.widen(parts, directions, [0.0; L]) } else { Pooled::empty() };
        self.exchange(&rows.widen(row_parts, seeds, D::zero()), directions.as_flattened(), &mut adjoints);
        columns.narrow(parts, &mut adjoints);
        adjoints
    }
}

// A function may read a thread-local. So a thread takes part only if a sample run gives there what it gives here.

impl Shared<'_, [f64; 4]> {
    pub fn tangents(&self, seeds: &[[f64; 4]]) -> Pooled<[f64; 4]> {
        self.exchange(&self.columns.0.widen(&self.columns.1, seeds, [0.0; 4]), &[], &mut [])
    }

    pub fn spread<J>(&self, jobs: impl ExactSizeIterator<Item = J> + Send, work: impl Fn(J) + Sync) {
        spread_if_alike(jobs, &|| self.tangents(&generic(&self.columns)).as_flattened().to_vec(), work);
    }
}

impl Shared<'_, f64> {
    /// uᵀ J, which is right unless it has a NaN.
    pub fn pull_back(&self, u: &[f64]) -> Pooled<f64> {
        self.adjoints::<0>(u, &[])
    }

    pub fn spread<J>(&self, jobs: impl ExactSizeIterator<Item = J> + Send, work: impl Fn(J) + Sync) {
        spread_if_alike(jobs, &|| self.pull_back(generic::<1>(&self.rows).as_flattened()).to_vec(), work);
    }
}

impl Shared<'_, Jet<4>> {
    /// As [`At::bend`].
    pub fn bend(&self, weights: &[f64], directions: &[[f64; 4]]) -> Pooled<Jet<4>> {
        let seeds: Pooled<Jet<4>> = weights.iter().map(|&weight| crate::rules::Number::of(weight)).collect();
        self.adjoints(&seeds, directions)
    }

    pub fn spread<J>(&self, weights: &[f64], jobs: impl ExactSizeIterator<Item = J> + Send, work: impl Fn(J) + Sync) {
        let sample = || self.bend(weights, &generic(&self.columns)).iter().flat_map(|jet| jet.lanes).collect();
        spread_if_alike(jobs, &sample, work);
    }
}
