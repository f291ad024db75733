//! What happens when a run goes wrong, or goes on for long.

#[path = "../common/asserting.rs"]
mod asserting;
mod borrows;
mod constants;
#[path = "../common/counting.rs"]
mod counting;
mod depth;
mod dropped;
mod lengths;
mod memory;
mod models;
mod nearby;
mod non_finite;
mod once;
mod other_function;
mod panics;
#[path = "../common/runs.rs"]
mod runs;
mod statics;
mod threads;
mod varying;

use asserting::{assert_close, refusal};
