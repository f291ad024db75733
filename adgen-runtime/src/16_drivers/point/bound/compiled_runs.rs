//! The runs that a marked function has only if it has compiled code. Generated code gives them as tuples of functions,
//! in the order of the two tables here. An `Obstacle` stands for none.
#![allow(missing_docs)]

use std::marker::PhantomData;

use crate::compiled::call::{Facts, HasEntry, Obstacle};
use crate::drivers::point::{Exchange, SharedRun};
use crate::scalar::{Jet, TaggedTangent};

/// Each row is a method of `Point`, the index and the type parameter of its function, and its mode.
macro_rules! compiled_runs {
    ($($run:ident: $index:tt $Function:ident $D:ty,)*) => {
        /// The runs of a point that only compiled code has.
        pub trait CompiledRuns<B, O, E> {
            /// As `Point::COMPILED`.
            const COMPILED: bool = false;
            type Shared: SharedRuns<B, O, E>;

            fn facts(&self) -> Facts;

            fn obstacle(&self) -> Obstacle;

            fn shared(&self) -> &Self::Shared;

            $(fn $run(&mut self, _: &mut B, _: &mut O, _: &mut Exchange<$D>) -> Result<(), E> {
                Ok(())
            })*
        }

        impl<B, O, E, Entry: HasEntry, S: SharedRuns<B, O, E>, $($Function),*> CompiledRuns<B, O, E>
            for CompiledClosures<Entry, ($($Function,)*), S>
        where
            $($Function: FnMut(&mut B, &mut O, &mut Exchange<$D>) -> Result<(), E>,)*
        {
            const COMPILED: bool = Entry::FACTS.is_complete() && Entry::SERVES_ALL;
            type Shared = S;

            #[inline(always)]
            fn facts(&self) -> Facts {
                Entry::facts()
            }

            fn obstacle(&self) -> Obstacle {
                Entry::OBSTACLE
            }

            fn shared(&self) -> &S {
                &self.1
            }

            $(fn $run(&mut self, borrowed: &mut B, owned: &mut O, exchange: &mut Exchange<$D>) -> Result<(), E> {
                // The test keeps code that is not used from being instantiated.
                if const { Entry::FACTS.is_used() } { (self.0.$index)(borrowed, owned, exchange) } else { Ok(()) }
            })*
        }
    };
}

compiled_runs! {
    adjoint_strong_zero: 0 F0 f64,
    adjoint_ieee: 1 F1 f64,
    second_order_one: 2 F2 Jet<1>,
    second_order_four: 3 F3 Jet<4>,
    tagged_directions: 4 F4 TaggedTangent,
    compiled_one: 5 F5 f64,
    compiled_four: 6 F6 [f64; 4],
}

/// A tuple of the `CompiledRuns`, one of the `SharedRuns`, and what is known of the code that they run.
pub struct CompiledClosures<Entry, F, S>(pub F, pub S, pub PhantomData<fn() -> Entry>);

impl<B, O, E> CompiledRuns<B, O, E> for Obstacle {
    type Shared = ();

    #[inline(always)]
    fn facts(&self) -> Facts {
        Facts::DECLINED
    }

    fn obstacle(&self) -> Obstacle {
        *self
    }

    fn shared(&self) -> &() {
        &()
    }
}

macro_rules! shared_runs {
    ($($run:ident: $index:tt $Function:ident $D:ty,)*) => {
        /// The compiled runs that several threads can make at once, if the arguments are `Sync`.
        pub trait SharedRuns<B, O, E> {
            $(fn $run<'a>(&'a self, _: &'a B, _: &'a O) -> Option<SharedRun<'a, $D>> {
                None
            })*
        }

        impl<B: Sync, O: Sync, E, $($Function),*> SharedRuns<B, O, E> for ($($Function,)*)
        where
            $($Function: Fn(&B, &O, &mut Exchange<$D>) -> Result<(), E> + Sync,)*
        {
            $(fn $run<'a>(&'a self, borrowed: &'a B, owned: &'a O) -> Option<SharedRun<'a, $D>> {
                let run = &self.$index;
                Some(Box::new(move |exchange| _ = run(borrowed, owned, exchange)))
            })*
        }
    };
}

shared_runs! {
    shared_directions: 0 F0 [f64; 4],
    shared_adjoint: 1 F1 f64,
    shared_second_order: 2 F2 Jet<4>,
}

impl<B, O, E> SharedRuns<B, O, E> for () {}

specialize! {
    /// Tests whether arguments of the type `T` can be shared.
    fn sharing[T]() -> (T);
    IfSync [T: Sync] (T) => KeepsSharedRuns<T>;
    IfNotSync [T] (T) => DropsSharedRuns<T>;
}

choices! {
    KeepsSharedRuns<T>
    DropsSharedRuns<T>
}

impl<T> KeepsSharedRuns<T> {
    pub fn keep<F>(self, runs: F) -> F {
        runs
    }
}

impl<T> DropsSharedRuns<T> {
    pub fn keep<F>(self, _: F) {}
}
