//! The runs that a marked function has only if it has compiled code. Generated code gives them as tuples of functions,
//! in the order of the two tables here. `()` stands for none.
#![allow(missing_docs)]

use crate::drivers::point::{Exchange, SharedRun};
use crate::scalar::{Jet, TaggedTangent};

/// Each row is a method of `Point`, the index and the type parameter of its function, and its mode.
macro_rules! compiled_runs {
    ($($run:ident: $index:tt $Function:ident $D:ty,)*) => {
        /// The runs of a point that only compiled code has. A compiled function cannot fail.
        pub trait CompiledRuns<B, O> {
            /// Whether the runs may be used. It is false if, say, a callee has no compiled code.
            const COMPILED: bool = false;
            type Shared: SharedRuns<B, O>;

            fn shared(&self) -> &Self::Shared;

            $(fn $run(&mut self, _: &mut B, _: &mut O, _: &mut Exchange<$D>) {})*
        }

        impl<B, O, const COMPILED: bool, S: SharedRuns<B, O>, $($Function),*> CompiledRuns<B, O>
            for CompiledClosures<COMPILED, ($($Function,)*), S>
        where
            $($Function: FnMut(&mut B, &mut O, &mut Exchange<$D>),)*
        {
            const COMPILED: bool = COMPILED;
            type Shared = S;

            fn shared(&self) -> &S {
                &self.1
            }

            $(fn $run(&mut self, borrowed: &mut B, owned: &mut O, exchange: &mut Exchange<$D>) {
                (self.0.$index)(borrowed, owned, exchange);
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
}

/// A tuple of the `CompiledRuns`, and one of the `SharedRuns`.
pub struct CompiledClosures<const COMPILED: bool, F, S>(pub F, pub S);

impl<B, O> CompiledRuns<B, O> for () {
    type Shared = ();

    fn shared(&self) -> &() {
        self
    }
}

macro_rules! shared_runs {
    ($($run:ident: $index:tt $Function:ident $D:ty,)*) => {
        /// The compiled runs that several threads can make at once, if the arguments are `Sync`.
        pub trait SharedRuns<B, O> {
            $(fn $run<'a>(&'a self, _: &'a B, _: &'a O) -> Option<SharedRun<'a, $D>> {
                None
            })*
        }

        impl<B: Sync, O: Sync, $($Function),*> SharedRuns<B, O> for ($($Function,)*)
        where
            $($Function: Fn(&B, &O, &mut Exchange<$D>) + Sync,)*
        {
            $(fn $run<'a>(&'a self, borrowed: &'a B, owned: &'a O) -> Option<SharedRun<'a, $D>> {
                let run = &self.$index;
                Some(Box::new(move |exchange| run(borrowed, owned, exchange)))
            })*
        }
    };
}

shared_runs! {
    shared_directions: 0 F0 [f64; 4],
    shared_adjoint: 1 F1 f64,
    shared_second_order: 2 F2 Jet<4>,
}

impl<B, O> SharedRuns<B, O> for () {}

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
