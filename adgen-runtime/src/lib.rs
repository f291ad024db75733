//! The run-time half of [adgen](https://docs.rs/adgen).
//!
//! Depend on `adgen`, which re-exports what users need. The rest is for generated code, and may change in any release.
#![cfg_attr(not(feature = "std"), no_std)]

// The layers, in order. Each imports only those above it.
#[macro_use]
#[path = "01_base/mod.rs"]
pub mod base;

#[path = "02_memory/mod.rs"]
pub mod memory;

#[cfg(feature = "std")]
#[path = "03_sparse/mod.rs"]
pub mod sparse;

#[path = "04_scalar/mod.rs"]
pub mod scalar;

#[path = "05_dual/mod.rs"]
pub mod dual;

#[path = "06_shape/mod.rs"]
pub mod shape;

#[cfg(feature = "std")]
#[path = "07_tape/mod.rs"]
pub mod tape;

#[path = "08_compiled/mod.rs"]
pub mod compiled;

#[path = "09_rules/mod.rs"]
pub mod rules;

#[path = "10_lift/mod.rs"]
pub mod lift;

#[path = "11_dispatch/mod.rs"]
pub mod dispatch;

#[path = "12_entry/mod.rs"]
pub mod entry;

#[path = "13_linalg/mod.rs"]
pub mod linalg;

#[cfg(feature = "ndarray")]
#[path = "14_arrays/mod.rs"]
pub mod arrays;

#[cfg(feature = "std")]
#[path = "15_higher/mod.rs"]
pub mod higher;

#[cfg(feature = "std")]
#[path = "16_drivers/mod.rs"]
pub mod drivers;

#[cfg(feature = "nalgebra-0-34")]
pub use nalgebra_0_34;
#[cfg(feature = "std")]
pub use nalgebra_sparse;
pub use {nalgebra, num_traits};
