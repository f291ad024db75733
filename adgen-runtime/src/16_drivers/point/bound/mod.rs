//! The [`Point`] that a generated `_at` function returns: a marked function's arguments, and closures that run it.
//!
//! Generated code builds it as `at(bind(borrowed, owned, ..))`. Throughout, `B` is the tuple of borrowed
//! arguments, `O` the tuple of what the call owns, and `E` the function's failure.

mod compiled_runs;
mod runs;

pub use compiled_runs::{CompiledClosures, sharing};
pub use runs::{Runs, bind};

use std::marker::PhantomData;
use std::mem::ManuallyDrop;

use self::compiled_runs::{CompiledRuns, SharedRuns};
use super::argument::Listing;
use super::{Exchange, Part, Point, SharedRun};
use crate::compiled::call::{Facts, Obstacle};
use crate::drivers::At;
use crate::entry::outcome::Wrap;
use crate::scalar::{Jet, TaggedTangent};
use crate::tape::{JacobianHandle, OperationHandle};

/// The arguments of a call. `runs` holds the borrowed ones and is never dropped, so that their borrows end with the
/// call's last use and not with its scope.
pub struct BoundArguments<O, R> {
    /// The arguments passed by value, and the saved contents of those passed by `&mut`.
    owned: O,
    runs: ManuallyDrop<R>,
}

/// Any [`BoundArguments`], for an `_at` whose signature cannot name `O`.
pub trait AnyArguments<E> {
    /// Its `O`.
    type Owned;
    /// Its `R`.
    type Runs: Runs<Self::Owned, E>;

    /// The two fields.
    fn parts(&self) -> (&Self::Runs, &Self::Owned);

    /// The two fields, for a run.
    fn parts_mut(&mut self) -> (&mut Self::Runs, &mut Self::Owned);

    /// Fills `listing`.
    fn list(&self, listing: &mut Listing) {
        let (runs, owned) = self.parts();
        runs.list(owned, listing);
    }
}

impl<O, E, R: Runs<O, E>> AnyArguments<E> for BoundArguments<O, R> {
    type Owned = O;
    type Runs = R;

    fn parts(&self) -> (&R, &O) {
        (&self.runs, &self.owned)
    }

    fn parts_mut(&mut self) -> (&mut R, &mut O) {
        (&mut self.runs, &mut self.owned)
    }
}

/// A marked function at a point. `W` wraps the drivers' answers as the function's result is wrapped.
pub struct Bound<W, A>(A, PhantomData<W>);

/// What `_at` returns.
#[inline]
pub fn at<W: Wrap, A: AnyArguments<W::Failure>>(arguments: A) -> At<Bound<W, A>> {
    At::new(Bound(arguments, PhantomData))
}

/// Forwards methods of [`Point`] to [`Runs`], [`CompiledRuns`] and [`SharedRuns`].
macro_rules! forward {
    (
        any: $($run:ident $D:ty),*;
        compiled: $($compiled:ident $C:ty),*;
        shared: $($shared:ident $S:ty),*;
    ) => {
        $(fn $run(&mut self, exchange: &mut Exchange<$D>) -> Result<(), W::Failure> {
            let (runs, owned) = self.0.parts_mut();
            runs.$run(owned, exchange)
        })*

        $(fn $compiled(&mut self, exchange: &mut Exchange<$C>) -> Result<(), W::Failure> {
            let (runs, owned) = self.0.parts_mut();
            let (compiled, borrowed) = runs.compiled_mut();
            compiled.$compiled(borrowed, owned, exchange)
        })*

        $(fn $shared(&self) -> Option<SharedRun<'_, $S>> {
            let (runs, owned) = self.0.parts();
            let (compiled, borrowed) = runs.compiled();
            compiled.shared().$shared(borrowed, owned)
        })*
    };
}

impl<W: Wrap, A: AnyArguments<W::Failure>> Point for Bound<W, A> {
    type Failure = W::Failure;
    type Answer<T> = W::Answer<T>;
    const COMPILED: bool = <<A::Runs as Runs<A::Owned, W::Failure>>::Compiled>::COMPILED;

    fn answer<T>(outcome: Result<T, W::Failure>) -> W::Answer<T> {
        W::answer(outcome)
    }

    fn columns(&self, parts: &mut Vec<Part>) {
        self.0.list(&mut Listing::Columns(parts));
    }

    fn rows(&self, parts: &mut Vec<Part>) -> bool {
        let mut listing = Listing::Rows(parts, false);
        self.0.list(&mut listing);
        matches!(listing, Listing::Rows(_, true))
    }

    fn inputs(&self, values: &mut Vec<f64>) {
        self.0.list(&mut Listing::Inputs(values));
    }

    #[inline(always)]
    fn facts(&self) -> Facts {
        self.0.parts().0.compiled().0.facts()
    }

    fn obstacle(&self) -> Option<Obstacle> {
        Some(self.0.parts().0.compiled().0.obstacle())
    }

    fn writes_arguments(&self) -> bool {
        let mut listing = Listing::Writes(false);
        self.0.list(&mut listing);
        matches!(listing, Listing::Writes(true))
    }

    forward! {
        any: plain (), one_direction f64, four_directions [f64; 4],
            record_jacobian_tape JacobianHandle, record_operation_tape OperationHandle;
        compiled: adjoint_strong_zero f64, adjoint_ieee f64, second_order_one Jet<1>, second_order_four Jet<4>,
            tagged_directions TaggedTangent, compiled_one f64, compiled_four [f64; 4];
        shared: shared_directions [f64; 4], shared_adjoint f64, shared_second_order Jet<4>;
    }
}
