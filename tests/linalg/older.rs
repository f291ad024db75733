//! The tests of nalgebra again, against version 0.34.
#![allow(missing_docs)]

extern crate nalgebra_0_34 as nalgebra;

#[allow(dead_code)]
#[macro_use]
#[path = "../compiled/support.rs"]
mod support;

#[allow(clippy::all)]
#[path = "../compiled/matrices.rs"]
mod compiled;
#[path = "main.rs"]
mod rules;

use rules::*;
