//! Derivatives above the first order, from the operation tape of one run.
//!
//! Hessians come from forward mode over reverse mode, in `hessian`. For higher orders, `program` lowers the tape,
//! `series` carries truncated power series through it, and `taylor`, `tensors` and `implicit` read off their answers.

mod edges;
mod hessian;
pub(crate) mod implicit;
mod influence;
mod linearize;
mod monomials;
mod program;
mod series;
mod sides;
mod singularities;
mod special;
pub(crate) mod taylor;
pub(crate) mod tensors;
mod ties;

pub(crate) use hessian::WeightedHessian;
pub use tensors::Tensors;
pub(crate) use ties::Ties;
