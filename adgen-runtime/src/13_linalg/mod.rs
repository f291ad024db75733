//! Rules for nalgebra and num-complex.
//!
//! Their code runs on duals as it is, except where it takes a shortcut on a value or iterates until a value is small.
//! There a rule keeps the library's own value, and puts beside it the derivative of a formula that has no shortcut.

#[macro_use]
pub mod declare;
#[macro_use]
pub mod float_methods;

mod blas;
mod complex;
mod decompositions;
mod determinant;
#[cfg(feature = "std")]
mod exponential;
mod factors;
mod full_rank;
mod geometry;
mod interpolation;
pub(crate) mod number;
mod operators;
#[cfg(feature = "std")]
pub mod product;
pub mod refusals;
mod rotation;
mod series;
mod solve;
pub mod solver;
mod spectral;

/// Without an allocator there are no dynamic matrices.
#[cfg(not(feature = "std"))]
pub mod product {
    /// What a twin tries before `left * right`.
    #[inline(always)]
    pub fn product<D, L, R, Output>(_: &L, _: &R) -> Option<Output> {
        None
    }
}
