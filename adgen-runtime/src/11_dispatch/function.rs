//! Finds the twin or the rule of a function that is called by path.
//!
//! For a marked function, its hidden macro gives a key, and [`Callee`] leads from the key to the twin. A call such as
//! `libm::erf(x)` or `Rotation3::new(v)` has no hidden macro. There the name selects a candidate rule, and the type of
//! the function item shows whether the callee is really the function that the rule is for.

use num_traits::Num;

use super::unsupported::{ReturnsMatrix, RuledName, Supported, screen_function};
use crate::memory::is_same;

/// Leads from the key in a marked function's hidden macro to the type that has its twin.
///
/// `M` is any type of the implementing crate, which satisfies the orphan rule. rustc infers it.
pub trait Callee<M, D> {
    /// The type that has the twin as an associated function.
    type Object;
}

/// Gives a replacement for the function item `F`, whose name has the key `Self`.
///
/// This is how nalgebra's constructors get their rules, and how a function is found whose option `name = ..` leaves it
/// without a hidden macro.
pub trait Replaces<M, F, D> {
    type Function;

    fn replace(original: F) -> Self::Function;
}

choices! {
    /// The key `K` among free functions.
    Free<K>
    UseReplacement<K, M, D>
    UseOriginal<D>
    /// The function may be from a version of nalgebra that has no rules.
    ScreenOriginal<Arguments>
    UseLibmRule<D>
}

specialize! {
    /// Looks for a replacement of the function `F` under the key `K`.
    fn replacement[K, D, M, F](&F) -> (K, M, F, D);
    IfReplaced [K: Replaces<M, F, D>, M, F, D] (K, M, F, D) => UseReplacement<K, M, D>;
    // This also takes a path through a trait, such as `ComplexFloat::exp`, whose result is not yet known.
    IfOfNumbers [K: RuledName, M, F: ReturnsMatrix<M, Value: Num>, D] (K, M, F, D) => UseOriginal<D>;
    IfSupported [K: RuledName, M, F: ReturnsMatrix<M, Value: Supported>, D] (K, M, F, D) => UseOriginal<D>;
    IfSuspect [K: RuledName, M, F: ReturnsMatrix<M>, D] (K, M, F, D) => ScreenOriginal<M>;
    IfNotReplaced [K, F, D] (K, (), F, D) => UseOriginal<D>;
}

impl<K, M, D> UseReplacement<K, M, D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn function<F>(self, original: F) -> K::Function
    where
        K: Replaces<M, F, D>,
    {
        K::replace(original)
    }
}

impl<Arguments> ScreenOriginal<Arguments> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn function<F: ReturnsMatrix<Arguments>>(self, original: F) -> F {
        screen_function::<F, Arguments>();
        original
    }
}

/// Panics unless two function items are the same one.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn confirm<A, B>(called: A, marked: B) {
    let _ = (called, marked);
    assert!(
        is_same::<A, B>(),
        "adgen: `{}` is called with differentiated values, but has no `#[differentiate]`. Only its namesake `{}` has",
        core::any::type_name::<A>(),
        core::any::type_name::<B>()
    );
}

specialize! {
    /// Tests whether a callee `A` is `B`, libm's function of the same name.
    fn compare[D, A, B](&A, B) -> (A, B, D);
    IfSame [A, D] (A, A, D) => UseLibmRule<D>;
    IfDifferent [A, B, D] (A, B, D) => UseOriginal<D>;
}

impl<D> UseLibmRule<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn or<F, R>(self, _: F, rule: R) -> R {
        rule
    }
}

impl<D> UseOriginal<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn function<F>(self, original: F) -> F {
        original
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn or<F, R>(self, original: F, _: R) -> F {
        original
    }
}

pub use libm;

/// The fallback for a name that libm lacks. In `unmarked_function!`, an inner glob import shadows it if libm has the
/// name.
pub fn absent() {}

/// As [`absent`], for a name that has no rule.
pub fn absent_rule<D>() {}

/// The function `$function`, or what [`Replaces`] it under `$key`.
#[macro_export]
macro_rules! replaced {
    ($mode:ty, $key:ty, $function:expr) => {
        match $function {
            it_ => $crate::dispatch::function::replacement::<$key, $mode, _, _>(&it_).choose().function(it_),
        }
    };
}

/// What a twin calls for a free function without a hidden macro: a replacement, a rule for libm, or else the function.
#[macro_export]
macro_rules! unmarked_function {
    ($mode:ty, $name:ident, $function:expr) => {
        match $crate::replaced!($mode, $crate::dispatch::function::Free<$crate::key!($name)>, $function) {
            it_ => $crate::dispatch::function::compare::<$mode, _, _>(&it_, {
                use $crate::dispatch::function::absent as $name;
                {
                    use $crate::dispatch::function::libm::*;
                    $name
                }
            })
            .choose()
            .or(it_, {
                use $crate::dispatch::function::absent_rule as $name;
                {
                    use $crate::dual::libm::*;
                    $name::<$mode>
                }
            }),
        }
    };
}
