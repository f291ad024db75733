//! The objectives of GradBench's evals, as plain Rust. Matrices lie in slices, row by row.

pub mod ba;
pub mod gmm;
pub mod ht;
pub mod lstm;
pub mod small;
