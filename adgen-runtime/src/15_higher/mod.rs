//! Derivatives above the first order, from the log of one run.

mod closed;
mod curvature;
pub(crate) mod implicit;
mod linearize;
mod monomials;
mod program;
mod roots;
mod series;
pub(crate) mod taylor;
pub(crate) mod tensors;
mod ties;

pub(crate) use curvature::Curvature;
pub use tensors::Tensors;
