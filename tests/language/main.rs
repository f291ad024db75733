//! What the attribute accepts, and what it generates for it.
#![allow(missing_docs, clippy::needless_range_loop)]

mod activity;
mod aliases;
#[path = "../common/asserting.rs"]
mod asserting;
mod derives;
mod effects;
mod elsewhere;
mod failures;
mod generics;
mod habits;
mod handwritten;
mod long;
mod macros;
mod members;
mod methods;
mod mixing;
mod names;
mod namesakes;
mod open_types;
mod order;
mod overloads;
mod projections;
mod resolution;
mod signatures;
mod spelling;
mod structs;
mod traits;

pub use asserting::{assert_close, refusal};
