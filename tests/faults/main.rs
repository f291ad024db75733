//! What happens when a run goes wrong, or goes on for long.

#[path = "../common/asserting.rs"]
mod asserting;
mod borrows;
#[path = "../common/counting.rs"]
mod counting;
mod lengths;
mod memory;
mod models;
mod non_finite;
mod panics;
mod threads;

use asserting::{assert_close, refusal};
