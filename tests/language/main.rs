//! What the attribute accepts, and what it generates for it.
#![allow(missing_docs, clippy::needless_range_loop)]

mod activity;
mod aliases;
mod anonymous;
#[path = "../common/asserting.rs"]
mod asserting;
mod bounds;
mod conversions;
mod derives;
mod dimensions;
mod effects;
mod elsewhere;
mod failures;
mod fields;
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
mod own_types;
mod projections;
mod resolution;
mod signatures;
mod spelling;
mod structs;
mod traits;

pub use asserting::{assert_close, refusal};
