//! Rules for nalgebra and num-complex.
//!
//! Their generic code runs on duals as it is. That gives wrong derivatives where it takes a shortcut on a value, as for
//! a rotation by a zero angle, or iterates until a value is small. There a rule keeps the library's own value, and
//! takes the derivative from a formula that has no shortcut.
//!
//! [`declare`] has the macros that declare rules, and `number` the helpers that read and set derivatives.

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
