//! What a twin leaves to rustc: the decisions that need types, which the macro cannot see.
//!
//! A wrong choice cannot lose a derivative: a dual that ends up where a plain float is wanted does not compile.
#![allow(missing_docs)]

pub mod capture;
pub mod cast;
#[cfg(feature = "std")]
pub mod dynamic;
pub mod function;
pub mod method;
pub mod order;
pub mod owner;
pub mod receiver;
pub mod refusals;
