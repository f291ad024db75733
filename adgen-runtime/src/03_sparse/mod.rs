//! Sparsity patterns, their colorings, and compression.
//!
//! The steps, in order: `detect` finds a [`Pattern`], a coloring groups its columns or rows into few
//! `Directions`, and those say where each entry is to be read in the compressed products.

pub(crate) mod acyclic;
mod bicoloring;
mod buckets;
mod color_sets;
mod coloring;
pub(crate) mod detect;
pub(crate) mod directions;
mod distance_two;
mod layout;
mod ordering;
mod pattern;
mod picture;
pub(crate) mod star;

pub use bicoloring::Bicoloring;
pub use coloring::Coloring;
pub use layout::{Layout, Triangle};
pub use ordering::Order;
pub use pattern::Pattern;
