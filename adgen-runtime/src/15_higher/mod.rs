//! Derivatives above the first order, from the log of one run.

mod hessian;
pub(crate) mod implicit;
mod linearize;
mod monomials;
mod program;
mod series;
mod singularities;
mod special;
pub(crate) mod taylor;
pub(crate) mod tensors;
mod ties;

pub(crate) use hessian::WeightedHessian;
pub use tensors::Tensors;
