//! Lifting: a constant becomes a twin where it meets differentiated code.
#![allow(missing_docs)]

pub mod constant;
mod expected;
pub mod failure;
mod items;
pub mod list;
mod value;

pub use expected::{Expected, RefuseDerivative, expected, expected_like};
pub use value::{IfLifted, KeepAsIs, Lift, how_to_lift, lifting};
