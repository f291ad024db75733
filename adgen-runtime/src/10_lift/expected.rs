//! Lifts a value only if the surrounding code expects a twin.

use super::value::{AlreadyLifted, IfLifted, KeepAsIs, LiftBorrowed, LiftItems, LiftOwned};
use crate::base::Choice;
use crate::memory::Store;
use crate::shape::{Differentiable, Lifted};

choices! {
    /// It has derivatives, and goes to a parameter of the plain type `P`.
    RefuseDerivative<P>
    /// The type that the surrounding code expects, which rustc fills in.
    Expected<P>
}

impl<D> AlreadyLifted<D> {
    #[inline(always)]
    pub fn expecting<A, P>(self, _: IfLifted<A, D>, _: Expected<P>) -> IfTwinFits<A, P, D> {
        Choice::CHOSEN
    }
}

impl<D> KeepAsIs<D> {
    #[inline(always)]
    pub fn expecting<A, P>(self, _: IfLifted<A, D>, _: Expected<P>) -> Self {
        self
    }

    #[inline(always)]
    pub fn choose(self) -> Self {
        self
    }
}

macro_rules! liftable {
    ($($choice:ident)*) => { $(
        impl<D> $choice<D> {
            #[inline(always)]
            pub fn expecting<A, P>(self, _: IfLifted<A, D>, _: Expected<P>) -> IfTwinWanted<Self, P, D> {
                Choice::CHOSEN
            }
        }
    )* };
}
liftable!(LiftBorrowed LiftOwned LiftItems);

specialize! {
    (C, P, D)
    IfTwinWanted [C: Choice, P: Lifted, D] (C, P, D) => C;
    IfPlainWanted [C, P, D] (C, P, D) => KeepAsIs<D>;
}

specialize! {
    (A, P, D)
    IfTwinFits [A, P: Lifted, D] (A, P, D) => KeepAsIs<D>;
    IfBothPlain [A: Differentiable, P: Differentiable, D] (A, P, D) => KeepAsIs<D>;
    IfOnlyPlainFits [A, P: Differentiable, D] (A, P, D) => RefuseDerivative<P>;
    IfUnknown [A, P, D] (A, P, D) => KeepAsIs<D>;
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

impl<P> RefuseDerivative<P> {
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

/// As [`lift!`], unless the surrounding code expects the plain type. There a differentiated value is refused.
///
/// After `place`, the value is named twice rather than moved, so that a `&mut` is reborrowed. After
/// `beside`, it is the right side of an update, and goes by the type of the place on the left. After `quoted`, it is a
/// field of an error, which may drop its derivative. After `lent`, it is a temporary that is passed by `&mut`.
#[macro_export]
macro_rules! pass {
    (@choose $mode:ty, $it:expr, $expected:ident) => {
        match $crate::lift::how_to_lift::<$mode, _>(&$it) { first => first.choose().expecting(first, $expected).choose() }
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
