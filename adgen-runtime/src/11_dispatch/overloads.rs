//! Lets rustc infer a generic trait's arguments once for a call, although the call looks the trait up several times.
//!
//! `Planet` may implement both `Circle<f64>` and `Circle<[f64; 2]>`. Only the call of the twin shows which is meant, so
//! each earlier lookup is tied to the next.

use super::precedence::{InScope, OtherCall, TraitCall};
use core::marker::PhantomData;

/// The marker of a marked trait, with that trait's generic arguments.
pub trait HasArguments {
    type Arguments;
}

/// The marker with which a twin implements a trait, as in `Circle<Dual<D>>`, if its plain type does with the marker
/// `Plain`, as in `Circle<f64>`.
pub trait MarkerOfTwin<Plain> {}

specialize! {
    /// Ties the call `C` to the test of whether its trait is in scope. The value that is chosen is not used.
    fn tie_scope[C, Scope](C, PhantomData<Scope>) -> (C, Scope);
    IfSameArguments [K, M: HasArguments<Arguments = A>, T: ?Sized, P, R: ?Sized, H, A]
        (TraitCall<K, M, T, P, R, H>, InScope<A>) => OtherCall<K>;
    IfNoArguments [C, S] (C, S) => OtherCall<()>;
}
