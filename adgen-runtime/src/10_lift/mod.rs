//! Lifting: a constant becomes a twin where it meets differentiated code.
#![allow(missing_docs)]

pub mod constant;
pub mod failure;
mod items;
pub mod list;

use crate::base::Choice;
use crate::dual::Mode;
use crate::memory::{Arena, Store};
use crate::shape::{Absorb, Convert, Differentiable, Fixed, Lifted, Up};
use core::marker::PhantomData;
pub use items::Items;

/// The direction of a lift.
pub type Lift<'s, D> = Up<'s, Fixed<D>>;

#[inline(always)]
pub fn lifting<D: Mode>(arena: &Arena) -> Lift<'_, D> {
    Up::new(Fixed(PhantomData), arena)
}

/// Starts the choice of how to lift a `T`.
#[inline(always)]
pub fn site<D, T: ?Sized>(_: &T) -> IfLifted<T, D> {
    Choice::CHOSEN
}

specialize! {
    (T, D)
    IfLifted [T: Lifted + ?Sized, D] (T, D) => Already<D>;
    IfBorrowed ['s, T: Convert<Lift<'s, D>>, D] (&'s T, D) => Borrowed<D>;
    IfOwned ['s, T: Absorb<Lift<'s, D>>, D] (T, D) => Owned<D>;
    IfLiftedItems [T: Iterator<Item: Lifted>, D] (T, D) => Keep<D>;
    IfItems ['s, T: Iterator<Item: Absorb<Lift<'s, D>>>, D] (T, D) => ItemByItem<D>;
    Otherwise [T: ?Sized, D] (T, D) => Keep<D>;
}

choices! {
    /// It is a twin, or holds no real number.
    Already<D>
    /// It has no twin, or none is wanted.
    Keep<D>
    Borrowed<D>
    Owned<D>
    ItemByItem<D>
    /// It has derivatives, and goes to a parameter of the plain type `P`.
    Refuse<P>
    /// The type that the surrounding code expects, which rustc fills in.
    Expected<P>
}

impl<D> Already<D> {
    #[inline(always)]
    pub fn lift<T>(self, value: T, _: &Store) -> T {
        value
    }

    #[inline(always)]
    pub fn toward<A, P>(self, _: IfLifted<A, D>, _: Expected<P>) -> IfTwinFits<A, P, D> {
        Choice::CHOSEN
    }
}

impl<D> Keep<D> {
    #[inline(always)]
    pub fn lift<T>(self, value: T, _: &Store) -> T {
        value
    }

    #[inline(always)]
    pub fn toward<A, P>(self, _: IfLifted<A, D>, _: Expected<P>) -> Self {
        self
    }

    #[inline(always)]
    pub fn choose(self) -> Self {
        self
    }
}

impl<D: Mode> Borrowed<D> {
    #[inline(always)]
    pub fn lift<'s, T: Convert<Lift<'s, D>>>(self, value: &T, store: &'s Store<T::Output, T::Kept>) -> &'s T::Output {
        store.keep(value.convert(&mut lifting(store.arena())))
    }
}

impl<D: Mode> Owned<D> {
    #[inline(always)]
    pub fn lift<'s, T: Absorb<Lift<'s, D>>>(self, value: T, store: &'s Store<(), T::Kept>) -> T::Output {
        value.absorb(&mut lifting(store.arena()))
    }
}

impl<D: Mode> ItemByItem<D> {
    #[inline(always)]
    pub fn lift<'s, T, Kept>(self, items: T, store: &'s Store<(), Kept>) -> Items<'s, T, D>
    where
        T: Iterator<Item: Absorb<Lift<'s, D>, Kept = Kept>>,
    {
        Items::new(items, store.arena())
    }
}

macro_rules! liftable {
    ($($choice:ident)*) => { $(
        impl<D> $choice<D> {
            #[inline(always)]
            pub fn toward<A, P>(self, _: IfLifted<A, D>, _: Expected<P>) -> IfTwinWanted<Self, P, D> {
                Choice::CHOSEN
            }
        }
    )* };
}
liftable!(Borrowed Owned ItemByItem);

specialize! {
    (C, P, D)
    IfTwinWanted [C: Choice, P: Lifted, D] (C, P, D) => C;
    IfPlainWanted [C, P, D] (C, P, D) => Keep<D>;
}

specialize! {
    (A, P, D)
    IfTwinFits [A, P: Lifted, D] (A, P, D) => Keep<D>;
    IfBothPlain [A: Differentiable, P: Differentiable, D] (A, P, D) => Keep<D>;
    IfOnlyPlainFits [A, P: Differentiable, D] (A, P, D) => Refuse<P>;
    IfUnknown [A, P, D] (A, P, D) => Keep<D>;
}

/// Nothing implements this. It carries the message.
#[diagnostic::on_unimplemented(
    message = "adgen cannot follow this differentiated value: it goes where a plain `{Self}` is wanted",
    label = "this has a derivative, which would be lost",
    note = "add `#[differentiate]` to the function that takes it (and name the parameter in its `wrt`, if it has one), \
            or `#[derive(Differentiable)]` to the type that holds it",
    note = "or give that function a rule, such as `#[differentiate(partials(..))]`",
    note = "or, if the value is meant to be a constant here, wrap it in `adgen::constant(..)`"
)]
pub trait TakesDerivatives {}

impl<P> Refuse<P> {
    pub fn lift<A>(self, _: A, _: &Store) -> P
    where
        P: TakesDerivatives,
    {
        unreachable!()
    }
}

#[inline(always)]
pub fn expected<P>() -> Expected<P> {
    Choice::CHOSEN
}

/// The expected that a value of this type would fill.
pub fn expected_like<P>(_: &P) -> Expected<P> {
    Choice::CHOSEN
}

impl<P> Expected<P> {
    /// Stands in an arm that never runs, where rustc unifies `P` with the type that it expects.
    pub fn value(self) -> P {
        unreachable!()
    }
}

/// The twin of a value, if its type has one. The store, by default a temporary, owns what the twin borrows.
#[macro_export]
macro_rules! lift {
    ($mode:ty, $value:expr) => {
        $crate::lift!($mode, $value, $crate::memory::Store::new())
    };
    ($mode:ty, $value:expr, $store:expr) => {
        match ($value, &$store) {
            (it, store) => $crate::lift::site::<$mode, _>(&it).choose().lift(it, store),
        }
    };
}

/// As [`lift!`], unless the surrounding code expects the plain type. There a differentiated value is refused.
///
/// After `place`, the value is named twice rather than moved, so that a `&mut` is reborrowed. After
/// `beside`, it is the right side of an update, and goes by the type of the place on the left. After `quoted`, it is a
/// field of an error, which may drop its derivative. After `lent`, it is a temporary that is passed by `&mut`.
#[macro_export]
macro_rules! pass {
    (@choose $mode:ty, $it:expr, $expected:ident) => {
        match $crate::lift::site::<$mode, _>(&$it) { site => site.choose().toward(site, $expected).choose() }
    };
    (beside $mode:ty, $value:expr, $place:expr) => {
        match ($value, &$crate::memory::Store::new()) {
            (it, store) => {
                let expected = if false { $crate::lift::expected_like(&$place) } else { $crate::lift::expected() };
                $crate::pass!(@choose $mode, it, expected).lift(it, store)
            }
        }
    };
    (quoted $mode:ty, $value:expr) => { $crate::pass!(quoted $mode, $value, $crate::memory::Store::new()) };
    (quoted $mode:ty, $value:expr, $store:expr) => {
        match ($value, &$store, $crate::lift::expected()) {
            (_, _, expected) if false => expected.value(),
            (it, store, expected) => {
                use $crate::lift::failure::Unquoted as _;
                $crate::pass!(@choose $mode, it, expected).quoted().lift(it, store)
            }
        }
    };
    (lent $mode:ty, $value:expr) => {
        match ($value, &mut ::core::option::Option::None, &$crate::memory::Store::new(), $crate::lift::expected()) {
            (.., expected) if false => expected.value(),
            (it, slot, store, expected) => slot.insert($crate::pass!(@choose $mode, it, expected).lift(it, store)),
        }
    };
    (place $mode:ty, $value:expr) => { $crate::pass!(place $mode, $value, $crate::memory::Store::new()) };
    (place $mode:ty, $value:expr, $store:expr) => {
        match (&$store, $crate::lift::expected()) {
            (_, expected) if false => expected.value(),
            (store, expected) => $crate::pass!(@choose $mode, $value, expected).lift($value, store),
        }
    };
    ($mode:ty, $value:expr) => { $crate::pass!($mode, $value, $crate::memory::Store::new()) };
    ($mode:ty, $value:expr, $store:expr) => {
        match ($value, &$store, $crate::lift::expected()) {
            (_, _, expected) if false => expected.value(),
            (it, store, expected) => $crate::pass!(@choose $mode, it, expected).lift(it, store),
        }
    };
}
