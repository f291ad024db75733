//! Compiled tangent and adjoint code, against differences and against the twin.
#![deny(unsafe_code)]
// These programs are written to exercise the generator, and not as one would write them.
#![allow(clippy::all, unused_assignments, unused_mut)]

#[macro_use]
mod support;

mod callbacks;
mod calls;
mod checkpoints;
mod closures;
mod control;
#[allow(unsafe_code)]
#[path = "../common/counting.rs"]
mod counting;
mod drivers;
mod fallback;
mod geometry;
mod matrices;
mod methods;
mod mixed;
mod namesakes;
mod references;
mod scalars;
mod sequences;
mod signatures;
mod structs;
mod traits;
