//! The rules for nalgebra. This folder is compiled once for each supported version, which is `super::nalgebra` here.

use super::nalgebra;

mod angles;
mod blas;
mod classes;
mod decompositions;
mod determinant;
mod entries;
#[cfg(feature = "std")]
mod exponential;
mod factors;
mod geometry;
mod interpolation;
mod lifts;
mod operators;
mod refusals;
mod rotation;
mod solve;
mod solver;
mod svd_solver;
