//! Lifting: turns a constant into a twin with zero derivatives, where it meets differentiated code.
//!
//! In the twin of `x * spring.stiffness`, `x` is a dual, so the constant must become one too. The macro cannot see
//! types, so it wraps such an expression in a macro of this layer, which picks the conversion by autoderef
//! specialization.
//!
//! - `value`: `lift!` lifts whatever has a twin.
//! - `expected`: `pass!` lifts only if the surrounding code expects a twin.
//! - `kept`: a constant that is passed by `&` is lifted once for many calls.
//! - `items`: the lifted form of an iterator.
//! - [`mod@constant`]: `stop!` goes the other way, for `adgen::constant`.
//! - [`failure`]: errors that drop the derivatives of their numbers.
//! - [`mod@list`]: `list!` lifts a value and appends its numbers to a flat list.
#![allow(missing_docs)]

pub mod constant;
mod expected;
pub mod failure;
mod items;
mod kept;
pub mod list;
mod value;

pub use expected::{Expected, RefuseDerivative, TakesDerivatives, expected, expected_like, lent_as};
pub use kept::how_to_keep;
pub use value::{IfLifted, KeepAsIs, Lift, how_to_lift, lifting};
