//! A point behind a `Box<dyn ..>` or a `&mut`.

use std::any::TypeId;
use std::convert::Infallible;

use super::{Exchange, Part, Point, SharedRun};
use crate::compiled::call::{Facts, Obstacle};
use crate::scalar::{Jet, TaggedTangent};
use crate::tape::{JacobianHandle, OperationHandle};

/// Declares `DynPoint` and the three impls that only forward, from one list of the methods of [`Point`].
macro_rules! forwarding_impls {
    ($($methods:tt)*) => {
        /// A [`Point`] that cannot fail, without the items that keep it from being a trait object.
        trait DynPoint {
            declare!($($methods)*);
        }

        impl<P: Point<Failure = Infallible>> DynPoint for P {
            forward!(Point, Infallible, |this| *this, $($methods)*);
        }

        impl Point for Boxed<'_> {
            type Failure = Infallible;
            type Answer<T> = T;

            fn answer<T>(Ok(answer): Result<T, Infallible>) -> T {
                answer
            }

            forward!(DynPoint, Infallible, |this| *this.0, $($methods)*);
        }

        impl<P: Point> Point for &mut P {
            type Failure = P::Failure;
            type Answer<T> = P::Answer<T>;
            const COMPILED: bool = P::COMPILED;

            fn answer<T>(outcome: Result<T, P::Failure>) -> P::Answer<T> {
                P::answer(outcome)
            }

            forward!(Point, P::Failure, |this| **this, $($methods)*);
        }
    };
}

macro_rules! declare {
    (queries { $($query:ident($($name:ident: $ty:ty)?) -> $output:ty;)* } runs { $($run:ident: $D:ty,)* }) => {
        $(fn $query(&self $(, $name: $ty)?) -> $output;)*
        $(fn $run(&mut self, exchange: &mut Exchange<$D>) -> Result<(), Infallible>;)*
    };
}

/// Defines each method as a call of that of `$Trait` on `$inner`.
macro_rules! forward {
    (
        $Trait:ident, $Failure:ty, |$this:ident| $inner:expr,
        queries { $($query:ident($($name:ident: $ty:ty)?) -> $output:ty;)* } runs { $($run:ident: $D:ty,)* }
    ) => {
        $(fn $query(&self $(, $name: $ty)?) -> $output {
            let $this = self;
            $Trait::$query(&$inner $(, $name)?)
        })*

        $(fn $run(&mut self, exchange: &mut Exchange<$D>) -> Result<(), $Failure> {
            let $this = self;
            $Trait::$run(&mut $inner, exchange)
        })*
    };
}

forwarding_impls! {
    queries {
        columns(parts: &mut Vec<Part>) -> ();
        rows(parts: &mut Vec<Part>) -> bool;
        inputs(values: &mut Vec<f64>) -> ();
        facts() -> Facts;
        obstacle() -> Option<Obstacle>;
        is_proved() -> bool;
        writes_arguments() -> bool;
        function() -> TypeId;
        shared_directions() -> Option<SharedRun<'_, [f64; 4]>>;
        shared_adjoint() -> Option<SharedRun<'_, f64>>;
        shared_second_order() -> Option<SharedRun<'_, Jet<4>>>;
    }
    runs {
        plain: (),
        one_direction: f64,
        four_directions: [f64; 4],
        record_jacobian_tape: JacobianHandle,
        record_operation_tape: OperationHandle,
        compiled_one: f64,
        compiled_four: [f64; 4],
        adjoint_strong_zero: f64,
        adjoint_ieee: f64,
        second_order_one: Jet<1>,
        second_order_four: Jet<4>,
        tagged_directions: TaggedTangent,
    }
}

/// The point of a [`Call`](crate::drivers::Call).
pub struct Boxed<'a>(Box<dyn DynPoint + 'a>);

impl<'a> Boxed<'a> {
    pub(crate) fn new(point: impl Point<Failure = Infallible> + 'a) -> Self {
        Self(Box::new(point))
    }
}
