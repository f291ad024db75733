//! The runs that every marked function has, as one closure for each mode.

use std::mem::ManuallyDrop;

use super::BoundArguments;
use super::compiled_runs::CompiledRuns;
use crate::drivers::Exchange;
use crate::drivers::argument::Listing;
use crate::tape::{JacobianHandle, OperationHandle};

/// Each row is a method of `Point`, the type parameter of its closure, and its mode.
macro_rules! runs {
    ($($run:ident: $Closure:ident $D:ty,)*) => {
        /// The arguments that a call borrows, and its closures. Only those that a driver calls are instantiated.
        pub struct RunClosures<B, C, L, $($Closure),*> {
            borrowed: B,
            compiled: C,
            list: L,
            $($run: $Closure,)*
        }

        /// Any `RunClosures`: `_at` cannot name the types of its closures.
        pub trait Runs<O, E> {
            /// The arguments that the call borrows.
            type Borrowed;
            /// The runs that only compiled code has.
            type Compiled: CompiledRuns<Self::Borrowed, O, E>;

            /// The compiled runs, and the borrowed arguments to give them.
            fn compiled(&self) -> (&Self::Compiled, &Self::Borrowed);

            /// As [`compiled`](Self::compiled), for a run on this thread.
            fn compiled_mut(&mut self) -> (&mut Self::Compiled, &mut Self::Borrowed);

            /// Fills `listing` from the arguments as they were before any run.
            fn list(&self, owned: &O, listing: &mut Listing);

            $(#[doc = concat!("See `Point::", stringify!($run), "`.")]
            fn $run(&mut self, owned: &mut O, exchange: &mut Exchange<$D>) -> Result<(), E>;)*
        }

        impl<B, C: CompiledRuns<B, O, E>, O, E, L, $($Closure),*> Runs<O, E> for RunClosures<B, C, L, $($Closure),*>
        where
            L: Fn(&B, &O, &mut Listing),
            $($Closure: FnMut(&mut B, &mut O, &mut Exchange<$D>) -> Result<(), E>,)*
        {
            type Borrowed = B;
            type Compiled = C;

            fn compiled(&self) -> (&C, &B) {
                (&self.compiled, &self.borrowed)
            }

            fn compiled_mut(&mut self) -> (&mut C, &mut B) {
                (&mut self.compiled, &mut self.borrowed)
            }

            fn list(&self, owned: &O, listing: &mut Listing) {
                (self.list)(&self.borrowed, owned, listing);
            }

            $(#[inline]
            fn $run(&mut self, owned: &mut O, exchange: &mut Exchange<$D>) -> Result<(), E> {
                (self.$run)(&mut self.borrowed, owned, exchange)
            })*
        }

        /// Binds a function's closures to its arguments. `compiled` is an `Obstacle` if it has no compiled code.
        /// `borrowed` is never dropped.
        #[inline]
        #[allow(clippy::too_many_arguments, reason = "one closure for each mode")]
        pub fn bind<B, O, C, E, L: Fn(&B, &O, &mut Listing), $($Closure),*>(
            borrowed: B,
            owned: O,
            list: L,
            $($run: $Closure,)*
            compiled: C,
        ) -> BoundArguments<O, RunClosures<B, C, L, $($Closure),*>>
        where
            $($Closure: FnMut(&mut B, &mut O, &mut Exchange<$D>) -> Result<(), E>,)*
        {
            BoundArguments { owned, runs: ManuallyDrop::new(RunClosures { borrowed, compiled, list, $($run),* }) }
        }
    };
}

runs! {
    plain: F0 (),
    one_direction: F1 f64,
    four_directions: F2 [f64; 4],
    record_jacobian_tape: F3 JacobianHandle,
    record_operation_tape: F4 OperationHandle,
}
