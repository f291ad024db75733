//! Lifts a value only if the surrounding code expects a twin.
//!
//! In the twin of `f(scale)`, the parameter of `f` may be a dual or a plain `f64`, and the macro cannot see which. So
//! `pass!` lets rustc infer the expected type, in a `match` arm that never runs, and chooses by that type too. If a
//! dual meets a plain parameter, the user gets the message of `TakesDerivatives`.

use super::value::{AlreadyLifted, IfLifted, KeepAsIs, LiftBorrowed, LiftItems, LiftOwned};
use crate::base::Choice;
use crate::memory::Store;
use crate::shape::{Differentiable, Lifted};

choices! {
    /// The value has derivatives, but the plain type `P` is expected. Its `lift` fails to compile.
    RefuseDerivative<P>
    /// Carries `P`, the type that the surrounding code expects, for rustc to infer.
    Expected<P>
}

// `expecting` refines the choice of `how_to_lift`, which went by the value's type `A`, by the expected type `P`.
transitions! {
    impl[D] AlreadyLifted<D> {
        fn expecting[A, P](first: IfLifted<A, D>, expected: Expected<P>) -> IfTwinFits<A, P, D>;
    }

    impl[D] KeepAsIs<D> {
        fn expecting[A, P](first: IfLifted<A, D>, expected: Expected<P>) -> Self;
        fn choose[]() -> Self;
    }

    impl[D] LiftBorrowed<D> {
        fn expecting[A, P](first: IfLifted<A, D>, expected: Expected<P>) -> IfTwinWanted<Self, P, D>;
    }

    impl[D] LiftOwned<D> {
        fn expecting[A, P](first: IfLifted<A, D>, expected: Expected<P>) -> IfTwinWanted<Self, P, D>;
    }

    impl[D] LiftItems<D> {
        fn expecting[A, P](first: IfLifted<A, D>, expected: Expected<P>) -> IfTwinWanted<Self, P, D>;
    }
}

specialize! {
    (C, P, D)
    // For a plain value: keep the choice `C` if a twin is expected.
    IfTwinWanted [C: Choice, P: Lifted, D] (C, P, D) => C;
    IfPlainWanted [C, P, D] (C, P, D) => KeepAsIs<D>;
}

specialize! {
    (A, P, D)
    // For a value with no plain float in it. If `A` is `Differentiable` too, it holds no real number, as `usize`.
    IfTwinFits [A, P: Lifted, D] (A, P, D) => KeepAsIs<D>;
    IfBothPlain [A: Differentiable, P: Differentiable, D] (A, P, D) => KeepAsIs<D>;
    IfOnlyPlainFits [A, P: Differentiable, D] (A, P, D) => RefuseDerivative<P>;
    IfUnknown [A, P, D] (A, P, D) => KeepAsIs<D>;
}

specialize! {
    /// The type to expect of a temporary that is passed by `&mut` as a `P`. The callee may store derivatives in it, so
    /// it is lifted unless `P` is known to be plain. A `&mut dyn Trait` is not.
    fn lent_as[P](Expected<P>) -> (P);
    IfLentAsTwin [P: Lifted] (P) => Expected<P>;
    IfLentAsPlain [P: Differentiable] (P) => Expected<P>;
    IfLentAsOther [P] (P) => Expected<()>;
}

/// No type implements this trait. It exists for its error message.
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

/// An expected type that is yet to be inferred.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn expected<P>() -> Expected<P> {
    Choice::CHOSEN
}

/// The type of the given value, as the expected type.
pub fn expected_like<P>(_: &P) -> Expected<P> {
    Choice::CHOSEN
}

impl<P> Expected<P> {
    /// Never runs. As the value of a `match` arm, it makes rustc unify `P` with the type expected of the `match`.
    pub fn value(self) -> P {
        unreachable!()
    }
}

/// As [`lift!`](crate::lift!), unless the surrounding code expects the plain type. There it refuses a differentiated
/// value.
///
/// A leading word selects a variant:
/// - `place`: the value is a variable or a field. It is named twice and not moved, so that a `&mut` is reborrowed.
/// - `beside`: the value is the `b` of `a += b`, and the expected type is that of `a`.
/// - `quoted`: the value goes into an error, and may drop its derivative there.
/// - `lent`: the value is a temporary that is passed by `&mut`.
/// - `kept`, also before `place`: the value is a constant argument that `$keeper` may keep a copy of.
#[macro_export]
macro_rules! pass {
    (@choose $mode:ty, $it:expr, $expected:ident) => {
        match $crate::lift::how_to_lift::<$mode, _>(&$it) {
            first_ => first_.choose().expecting(first_, $expected).choose()
        }
    };
    (@keep $keeper:ident $mode:ty, $it:expr, $store:ident, $expected:ident) => {
        match $crate::lift::how_to_keep($crate::pass!(@choose $mode, $it, $expected), &$it).choose() {
            how_ => how_.lent(&*$keeper, $expected, how_.by(&*$keeper).lift($it, $store)),
        }
    };
    (kept $keeper:ident place $mode:ty, $value:expr, $store:expr) => {
        match (&$store, $crate::lift::expected()) {
            (_, expected_) if false => expected_.value(),
            (store_, expected_) => $crate::pass!(@keep $keeper $mode, $value, store_, expected_),
        }
    };
    (kept $keeper:ident $mode:ty, $value:expr, $store:expr) => {
        match ($value, &$store, $crate::lift::expected()) {
            (_, _, expected_) if false => expected_.value(),
            (it_, store_, expected_) => $crate::pass!(@keep $keeper $mode, it_, store_, expected_),
        }
    };
    (beside $mode:ty, $value:expr, $place:expr) => {
        match ($value, &$crate::memory::Store::new()) {
            (it_, store_) => {
                let expected_ = if false { $crate::lift::expected_like(&$place) } else { $crate::lift::expected() };
                $crate::pass!(@choose $mode, it_, expected_).lift(it_, store_)
            }
        }
    };
    (quoted $mode:ty, $value:expr) => { $crate::pass!(quoted $mode, $value, $crate::memory::Store::new()) };
    (quoted $mode:ty, $value:expr, $store:expr) => {
        match ($value, &$store, $crate::lift::expected()) {
            (_, _, expected_) if false => expected_.value(),
            (it_, store_, expected_) => {
                use $crate::lift::failure::Unquoted as _;
                $crate::pass!(@choose $mode, it_, expected_).quoted().lift(it_, store_)
            }
        }
    };
    (lent $mode:ty, $value:expr) => {
        match ($value, &mut ::core::option::Option::None, &$crate::memory::Store::new(), $crate::lift::expected()) {
            (.., expected_) if false => expected_.value(),
            (it_, slot_, store_, expected_) => {
                let expected_ = $crate::lift::lent_as(expected_).choose();
                slot_.insert($crate::pass!(@choose $mode, it_, expected_).lift(it_, store_))
            }
        }
    };
    (place $mode:ty, $value:expr) => { $crate::pass!(place $mode, $value, $crate::memory::Store::new()) };
    (place $mode:ty, $value:expr, $store:expr) => {
        match (&$store, $crate::lift::expected()) {
            (_, expected_) if false => expected_.value(),
            (store_, expected_) => $crate::pass!(@choose $mode, $value, expected_).lift($value, store_),
        }
    };
    ($mode:ty, $value:expr) => { $crate::pass!($mode, $value, $crate::memory::Store::new()) };
    ($mode:ty, $value:expr, $store:expr) => {
        match ($value, &$store, $crate::lift::expected()) {
            (_, _, expected_) if false => expected_.value(),
            (it_, store_, expected_) => $crate::pass!(@choose $mode, it_, expected_).lift(it_, store_),
        }
    };
}
