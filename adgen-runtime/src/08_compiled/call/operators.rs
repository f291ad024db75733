//! Finds the compiled code of an operator by the types of its operands.
#![allow(missing_docs)]

use core::marker::PhantomData;
use core::ops;

use super::{NoSweeps, SomeCall, Sweep, SweepCall, Sweeps};
use crate::compiled::unknown;

/// Gives the compiled code of the operator `Self` for the tuple `Operands`, of which a shadow is passed for `N - 1`.
///
/// `M` is any type of the implementing crate, which satisfies the orphan rule. rustc infers it.
pub trait Overloads<M, Operands, const N: usize> {
    type Sweeps: Sweeps;
    type Output;

    #[track_caller]
    fn call(operands: Operands, call: impl SomeCall<N>) -> Self::Output;
}

/// The type that std's operator gives.
pub trait Operates<Operands> {
    type Output;
}

macro_rules! operators {
    ($($Binary:ident $Name:ident $Assigning:ident $AssigningName:ident;)*) => { $(
        pub struct $Name;
        pub struct $AssigningName;

        impl<L: ops::$Binary<R>, R> Operates<(L, R)> for $Name {
            type Output = L::Output;
        }

        impl<Operands> Operates<Operands> for $AssigningName {
            type Output = ();
        }
    )* };
}

operators! {
    Add AddOperator AddAssign AddAssignOperator;
    Sub SubOperator SubAssign SubAssignOperator;
    Mul MulOperator MulAssign MulAssignOperator;
    Div DivOperator DivAssign DivAssignOperator;
    Rem RemOperator RemAssign RemAssignOperator;
}

pub struct NegOperator;

impl<L: ops::Neg> Operates<(L,)> for NegOperator {
    type Output = L::Output;
}

/// The search for the operator `K`. Its method `call` is that of [`NotOverloaded`] if the impl is not marked.
pub struct OperatorSearch<K, M, Operands, const N: usize>(PhantomData<(K, M, Operands)>);

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn search<K, M, Operands, const N: usize>(_: &Operands) -> OperatorSearch<K, M, Operands, N> {
    OperatorSearch(PhantomData)
}

impl<K: Overloads<M, Operands, N>, M, Operands, const N: usize> OperatorSearch<K, M, Operands, N> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn call<P: Sweep>(self, operands: Operands, mut call: SweepCall<'_, P, K::Sweeps, N>) -> K::Output {
        K::call(operands, &mut call)
    }
}

pub trait NotOverloaded<K: Operates<Operands>, Operands, const N: usize>: Sized {
    /// Never runs.
    fn call<P: Sweep>(self, _: Operands, _: SweepCall<'_, P, NoSweeps, N>) -> K::Output {
        unknown()
    }
}

impl<K: Operates<Operands>, Operands, const N: usize> NotOverloaded<K, Operands, N>
    for OperatorSearch<K, (), Operands, N>
{
}
