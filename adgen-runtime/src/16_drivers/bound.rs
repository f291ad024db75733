//! The [`Point`] that a generated `_at` function returns: a function's arguments, and the glue that runs it on them.

use super::shared::{SharedRun, Shares};
use super::{At, Exchange, Part, Point};
use crate::dual::{Dual, Mode};
use crate::entry::outcome::Wrap;
use crate::scalar::{Jet, TaggedTangent};
use crate::shape::Referent;
use crate::tape::{JacobianHandle, OperationHandle};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;

/// Receives one thing that is known of a call before any run.
pub enum Listing<'a> {
    /// A part for each independent.
    Columns(&'a mut Vec<Part>),
    /// The value of each column.
    Inputs(&'a mut Vec<f64>),
    /// A part for each dependent, and whether they have been given.
    Rows(&'a mut Vec<Part>, bool),
}

impl Listing<'_> {
    #[inline]
    pub(super) fn column<T: Referent + ?Sized>(&mut self, name: &'static str, value: &T) {
        match self {
            Self::Columns(parts) => parts.push(Part { name, len: value.count() }),
            Self::Inputs(values) => value.values(&mut |number| values.push(number)),
            Self::Rows(..) => {}
        }
    }

    /// Takes the name and the size of each dependent.
    #[inline]
    pub fn rows(&mut self, rows: &[(&'static str, usize)]) {
        if let Self::Rows(parts, are_given) = self {
            parts.extend(rows.iter().map(|&(name, len)| Part { name, len }));
            *are_given = true;
        }
    }
}

impl<D: Mode> Exchange<'_, D> {
    /// Appends the dependent `name`, whose numbers `duals` visits.
    #[inline]
    pub fn push(&mut self, name: &'static str, duals: impl FnOnce(&mut dyn FnMut(Dual<D>))) {
        let start = self.values.len();
        duals(&mut |dual| {
            self.values.push(dual.value);
            self.derivatives.push(dual.derivative);
        });
        self.rows.push(Part { name, len: self.values.len() - start });
    }
}

/// Runs a function in the mode `D`, on the references in `self` and the values in `O`.
pub trait Runs<O, E, D> {
    /// Makes one run.
    fn run(&mut self, owned: &mut O, exchange: &mut Exchange<D>) -> Result<(), E>;
}

macro_rules! sweeps {
    ($($method:ident: $field:tt $Function:ident $mode:ty,)*) => {
        /// The runs of a [`Point`] that only compiled code has. A compiled function cannot fail.
        pub trait Sweeps<B, O> {
            /// Whether they may be used.
            const COMPILED: bool = false;
            /// Those that threads can share.
            type Shares: Shares<B, O>;

            /// Gives them.
            fn shares(&self) -> &Self::Shares;

            $(#[doc = concat!("See [`Point::", stringify!($method), "`].")]
            fn $method(&mut self, _: &mut B, _: &mut O, _: &mut Exchange<$mode>) {})*
        }

        /// One function for each of the [`Sweeps`], in their order, and the [`Shares`].
        pub struct Compiled<const COMPILED: bool, F, S>(pub F, pub S);

        impl<B, O, const COMPILED: bool, S: Shares<B, O>, $($Function),*> Sweeps<B, O>
            for Compiled<COMPILED, ($($Function,)*), S>
        where
            $($Function: FnMut(&mut B, &mut O, &mut Exchange<$mode>),)*
        {
            const COMPILED: bool = COMPILED;
            type Shares = S;

            fn shares(&self) -> &S {
                &self.1
            }

            $(fn $method(&mut self, borrowed: &mut B, owned: &mut O, exchange: &mut Exchange<$mode>) {
                (self.0.$field)(borrowed, owned, exchange);
            })*
        }
    };
}

sweeps! {
    careful_adjoint: 0 StrongZero f64,
    hasty_adjoint: 1 Ieee f64,
    bent_once: 2 Once Jet<1>,
    bent_four_times: 3 FourTimes Jet<4>,
    marked: 4 Marks TaggedTangent,
}

impl<B, O> Sweeps<B, O> for () {
    type Shares = ();

    fn shares(&self) -> &() {
        self
    }
}

macro_rules! glue {
    ($($method:ident: $field:ident $mode:ty,)*) => {
        /// The arguments that a call borrows, with one function for each mode. Only those that run are instantiated.
        pub struct Glue<B, S, Inputs, $($field),*> {
            borrowed: B,
            sweeps: S,
            inputs: Inputs,
            $($method: $field,)*
        }

        /// All that [`Glue`] can do, without its types.
        pub trait Glued<O, E>: $(Runs<O, E, $mode> +)* {
            /// What it borrows.
            type Borrowed;
            /// The runs that only compiled code has.
            type Sweeps: Sweeps<Self::Borrowed, O>;

            /// Both of them.
            fn sweeps(&mut self) -> (&mut Self::Sweeps, &mut Self::Borrowed);

            /// The same, only to read.
            fn shared(&self) -> (&Self::Sweeps, &Self::Borrowed);

            /// Reports the independents, as they were before any run.
            fn inputs(&self, owned: &O, columns: &mut Listing);
        }

        impl<B, S: Sweeps<B, O>, O, E, Inputs, $($field),*> Glued<O, E> for Glue<B, S, Inputs, $($field),*>
        where
            Inputs: Fn(&B, &O, &mut Listing),
            Self: $(Runs<O, E, $mode> +)*,
        {
            type Borrowed = B;
            type Sweeps = S;

            fn sweeps(&mut self) -> (&mut S, &mut B) {
                (&mut self.sweeps, &mut self.borrowed)
            }

            fn shared(&self) -> (&S, &B) {
                (&self.sweeps, &self.borrowed)
            }

            fn inputs(&self, owned: &O, columns: &mut Listing) {
                (self.inputs)(&self.borrowed, owned, columns);
            }
        }

        glue!(@each [$($field)*] $($method $field $mode;)*);

        /// Makes a call. `borrowed` must need no dropping.
        #[inline]
        #[allow(clippy::too_many_arguments, reason = "one closure for each mode")]
        pub fn bind<B, O, E, Inputs: Fn(&B, &O, &mut Listing), $($field),*>(
            borrowed: B,
            owned: O,
            inputs: Inputs,
            $($method: $field,)*
        ) -> Arguments<O, Glue<B, (), Inputs, $($field),*>>
        where
            $($field: FnMut(&mut B, &mut O, &mut Exchange<$mode>) -> Result<(), E>,)*
        {
            Arguments { owned, glue: ManuallyDrop::new(Glue { borrowed, sweeps: (), inputs, $($method),* }) }
        }

        impl<O, B, Inputs, $($field),*> Arguments<O, Glue<B, (), Inputs, $($field),*>> {
            /// Adds the runs of compiled code.
            #[inline]
            pub fn compiled<S>(self, sweeps: S) -> Arguments<O, Glue<B, S, Inputs, $($field),*>> {
                let Glue { borrowed, sweeps: (), inputs, $($method),* } = ManuallyDrop::into_inner(self.glue);
                Arguments { owned: self.owned, glue: ManuallyDrop::new(Glue { borrowed, sweeps, inputs, $($method),* }) }
            }
        }

        impl<W: Wrap, H: Holds<W::Failure>> Point for Bound<W, H> {
            type Failure = W::Failure;
            type Answer<T> = W::Answer<T>;
            const COMPILED: bool = <<H::Glue as Glued<H::Owned, W::Failure>>::Sweeps>::COMPILED;

            glue!(@sweep careful_adjoint f64);
            glue!(@sweep hasty_adjoint f64);
            glue!(@sweep bent_once Jet<1>);
            glue!(@sweep bent_four_times Jet<4>);
            glue!(@sweep marked TaggedTangent);
            glue!(@share shared_directions [f64; 4]);
            glue!(@share shared_adjoint f64);
            glue!(@share shared_bend Jet<4>);

            fn answer<T>(outcome: Result<T, W::Failure>) -> W::Answer<T> {
                W::answer(outcome)
            }

            fn columns(&self, parts: &mut Vec<Part>) {
                self.0.inputs(&mut Listing::Columns(parts));
            }

            fn rows(&self, parts: &mut Vec<Part>) -> bool {
                let mut listing = Listing::Rows(parts, false);
                self.0.inputs(&mut listing);
                matches!(listing, Listing::Rows(_, true))
            }

            fn inputs(&self, values: &mut Vec<f64>) {
                self.0.inputs(&mut Listing::Inputs(values));
            }

            $(fn $method(&mut self, exchange: &mut Exchange<$mode>) -> Result<(), W::Failure> {
                let (glue, owned) = self.0.parts();
                glue.run(owned, exchange)
            })*
        }
    };
    (@sweep $method:ident $mode:ty) => {
        fn $method(&mut self, exchange: &mut Exchange<$mode>) -> Result<(), W::Failure> {
            let (glue, owned) = self.0.parts();
            let (sweeps, borrowed) = glue.sweeps();
            sweeps.$method(borrowed, owned, exchange);
            Ok(())
        }
    };
    (@share $method:ident $mode:ty) => {
        fn $method(&self) -> Option<SharedRun<'_, $mode>> {
            let (glue, owned) = self.0.shared();
            let (sweeps, borrowed) = glue.shared();
            sweeps.shares().$method(borrowed, owned)
        }
    };
    (@each $all:tt $($method:ident $field:ident $mode:ty;)*) => { $(glue!(@one $all $method $field $mode);)* };
    (@one [$($all:ident)*] $method:ident $field:ident $mode:ty) => {
        impl<B, S, O, E, Inputs, $($all),*> Runs<O, E, $mode> for Glue<B, S, Inputs, $($all),*>
        where
            $field: FnMut(&mut B, &mut O, &mut Exchange<$mode>) -> Result<(), E>,
        {
            #[inline]
            fn run(&mut self, owned: &mut O, exchange: &mut Exchange<$mode>) -> Result<(), E> {
                (self.$method)(&mut self.borrowed, owned, exchange)
            }
        }
    };
}

glue! {
    plain: Plain (),
    one_direction: One f64,
    four_directions: Four [f64; 4],
    taped: JacobianRun JacobianHandle,
    logged: OperationRun OperationHandle,
}

/// The arguments of a call. The glue is never dropped, so that a call's borrows end with its last use.
pub struct Arguments<O, G> {
    owned: O,
    glue: ManuallyDrop<G>,
}

/// [`Arguments`], for a signature that cannot name what they own.
pub trait Holds<E> {
    /// The arguments passed by value, and the saved contents of those passed by `&mut`.
    type Owned;
    /// The rest.
    type Glue: Glued<Self::Owned, E>;

    /// Both of them.
    fn parts(&mut self) -> (&mut Self::Glue, &mut Self::Owned);

    /// The same, only to read.
    fn shared(&self) -> (&Self::Glue, &Self::Owned);

    /// Reports the independents.
    fn inputs(&self, columns: &mut Listing) {
        let (glue, owned) = self.shared();
        glue.inputs(owned, columns);
    }
}

impl<O, E, G: Glued<O, E>> Holds<E> for Arguments<O, G> {
    type Owned = O;
    type Glue = G;

    fn parts(&mut self) -> (&mut G, &mut O) {
        (&mut self.glue, &mut self.owned)
    }

    fn shared(&self) -> (&G, &O) {
        (&self.glue, &self.owned)
    }
}

/// A marked function at a point. `W` is how its answers are wrapped.
pub struct Bound<W, H>(H, PhantomData<W>);

/// What `_at` returns.
#[inline]
pub fn at<W: Wrap, H: Holds<W::Failure>>(arguments: H) -> At<Bound<W, H>> {
    At::new(Bound(arguments, PhantomData))
}
