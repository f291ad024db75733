//! Finds the twin of what a twin calls. That needs types, which the macro cannot see, so rustc makes these choices.
//!
//! A wrong choice cannot lose a derivative: a dual that ends up where a plain float is wanted does not compile.
//!
//! A method call such as `spring.energy(x)` takes three steps:
//! 1. [`method`] searches for a twin, by the method's name and the receiver's type. [`precedence`] passes over a trait
//!    that rustc would not reach.
//! 2. [`mod@capture`] borrows or moves `spring`, as that twin needs it.
//! 3. [`mod@receiver`] lifts the receiver if need be, and wraps it in a proxy whose method `energy` is the twin.
//!
//! [`function`] and [`mod@owner`] find free and associated functions, and `dynamic` calls through `dyn`. [`mod@cast`]
//! handles `as`, [`order`] checks the order of evaluation in `+=`, and [`refusals`] has the panics for calls with no
//! twin.
#![allow(missing_docs)]

pub mod address;
pub mod capture;
pub mod cast;
#[cfg(feature = "std")]
pub mod dynamic;
pub mod elided;
pub mod elsewhere;
pub mod function;
pub mod method;
pub mod order;
pub mod overloads;
pub mod owner;
pub mod precedence;
pub mod receiver;
pub mod refusals;
pub mod resolution;
pub mod unsupported;
