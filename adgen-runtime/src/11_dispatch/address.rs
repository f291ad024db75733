//! Refuses a comparison of addresses whose answer a twin cannot know.
//!
//! Each lift of a reference makes a copy. So `ptr::eq(a, b)` may be false in a twin where it is true in the function.
//! That can happen only if both have the same numbers, and are constants or come from arguments that share memory.

use core::ops::Deref;

use crate::dual::{Mode, custom::all_constant};
use crate::memory::{Arena, sharing, try_same};
use crate::rules::numbers::Numbers;
use crate::shape::{Convert, Differentiable, Down};

specialize! {
    /// Chooses how to list the numbers that a pointer `P` leads to.
    fn pointee[P](&P) -> (P);
    IfPointsToTwin ['s, P: Deref<Target: Convert<Down<&'s Arena>, Output: Differentiable>>] (P) => ListTarget<P>;
    IfPointsToPointer ['s, P: Deref<Target: Deref<Target: Convert<Down<&'s Arena>, Output: Differentiable>>>] (P)
        => ListTargetOfTarget<P>;
    IfPointsToOther [P] (P) => ListNothing<P>;
}

choices! {
    ListTarget<P>
    /// For the `&Rc<T>` of `Rc::ptr_eq`.
    ListTargetOfTarget<P>
    ListNothing<P>
}

fn listed<'s, D: Mode, T: Convert<Down<&'s Arena>, Output: Differentiable> + ?Sized>(twin: &T) -> Numbers<D> {
    let mut numbers = Numbers::default();
    // SAFETY: the twin is only read, and only during this call.
    if let Some(twin) = unsafe { try_same(twin) } {
        numbers.push_twin::<T::Output>(twin);
    }
    numbers
}

impl<'s, P: Deref<Target: Convert<Down<&'s Arena>, Output: Differentiable>>> ListTarget<P> {
    pub fn numbers<D: Mode>(self, pointer: &P) -> Numbers<D> {
        listed(&**pointer)
    }
}

impl<'s, P: Deref<Target: Deref<Target: Convert<Down<&'s Arena>, Output: Differentiable>>>> ListTargetOfTarget<P> {
    pub fn numbers<D: Mode>(self, pointer: &P) -> Numbers<D> {
        listed(&***pointer)
    }
}

impl<P> ListNothing<P> {
    pub fn numbers<D: Mode>(self, _: &P) -> Numbers<D> {
        Numbers::default()
    }
}

/// Panics if two values that seem to be apart, and have these numbers, may be copies of one.
#[track_caller]
pub fn confirm_apart<D: Mode>(left: Numbers<D>, right: Numbers<D>) {
    let are_equal = left.iter().map(|it| it.value.to_bits()).eq(right.iter().map(|it| it.value.to_bits()));
    let are_copies = || all_constant(&left) && all_constant(&right) || sharing::may_be_shared();
    assert!(
        left.is_empty() || !are_equal || !are_copies(),
        "adgen: this compares the addresses of two equal values, which may be copies of one. Compare their indices \
         instead, or name the parameters in `skip(..)`"
    );
}

/// `$compared`, which is `ptr::eq` or its like of `$left` and `$right`.
#[macro_export]
macro_rules! same_address {
    (@numbers $mode:ty, $pointer:expr) => {
        $crate::dispatch::address::pointee(&$pointer).choose().numbers::<$mode>(&$pointer)
    };
    ($mode:ty, $compared:expr, $left:expr, $right:expr) => {
        $compared || {
            $crate::dispatch::address::confirm_apart(
                $crate::same_address!(@numbers $mode, $left),
                $crate::same_address!(@numbers $mode, $right),
            );
            false
        }
    };
}
